//! What is legal but probably not meant. Each warning is given only when its claim is certain.

use std::ops::Range;

use super::Checker;
use super::scope::SymbolKind;
use super::value::{abridge, show};
use crate::language::diagnostic::catalogue;
use crate::language::syntax::ast::Expr;
use crate::model::geometry::bounding_box;
use crate::model::span::{Span, Spanned};
use crate::model::{Binary, Id, Input, Model, Node};

impl Checker<'_> {
    pub(super) fn warn(
        &mut self,
        model: &mut Model,
        target: Option<Spanned<Id>>,
        avoid: &[Spanned<Id>],
    ) {
        self.warn_of_unused_names();
        self.warn_of_decided_starts(model);
        self.warn_of_visible_parameters(model);
        if let Some(target) = target {
            self.warn_of_target(model, target, avoid);
        }
    }

    /// `{0,5, 1,5}` has four members, but its spacing suggests two.
    pub(super) fn warn_of_decimal_commas<'e, 't: 'e>(
        &mut self,
        entries: impl Iterator<Item = &'e Expr<'t>> + Clone,
    ) {
        let pairs = entries.clone().zip(entries.skip(1));
        let is_tight = |(a, b): (&Expr, &Expr)| a.span.end + 1 == b.span.start;
        let tight: Vec<bool> = pairs.clone().map(is_tight).collect();
        let is_paired = tight.contains(&false) && !tight.windows(2).any(|two| two[0] && two[1]);
        let mut doubtful = pairs.filter_map(|(a, b)| self.comma_between_digits(a, b));
        if let Some(span) = doubtful.next().filter(|_| is_paired) {
            let text = self.source(span);
            let meant = text.replace(',', ".");
            let warning = catalogue::doubtful_comma(span, text, &meant);
            let warning = warning.fix(span, meant).fix(span, text.replace(',', ", "));
            self.diagnostics.push(warning);
        }
    }

    /// The span of `a,b` if it reads as one number with a decimal comma.
    pub(super) fn comma_between_digits(&self, a: &Expr, b: &Expr) -> Option<Span> {
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (whole, fraction) = (self.source(a.span), self.source(b.span));
        let is_number = is_digits(whole.trim_start_matches('-')) && is_digits(fraction);
        (is_number && a.span.end + 1 == b.span.start).then(|| a.span.to(b.span))
    }

    fn warn_of_unused_names(&mut self) {
        for symbol in &self.scope.symbols {
            let consequence = match symbol.kind {
                SymbolKind::Action => "every choice of it leads to the same next state",
                SymbolKind::Noise | SymbolKind::Disturbance => "it does not disturb the system",
                _ => "it has no effect on the result",
            };
            let is_local = matches!(symbol.kind, SymbolKind::Parameter | SymbolKind::Index);
            if symbol.references.is_empty() && !is_local && !symbol.name.starts_with('_') {
                let warning = catalogue::unused(symbol.span, &symbol.name, consequence);
                let warning = warning.fix(symbol.span, format!("_{}", symbol.name));
                self.diagnostics.push(warning);
            }
        }
    }

    /// A state that is drawn once and never changes is often meant to be hidden from the policy.
    fn warn_of_visible_parameters(&mut self, model: &Model) {
        let is_fixed =
            |axis: usize| model.graph.node(model.updates[axis]) == Node::Input(Input::State(axis));
        let is_drawn = |axis: usize| {
            let mut starts = model.initials.iter().map(|initial| initial.state[axis]);
            starts.any(|id| model.graph.as_constant(id).is_none())
        };
        for state in model
            .states
            .iter()
            .filter(|_| model.actions.offers_a_choice())
        {
            let mut parameters = state
                .coordinates()
                .filter(|&axis| is_fixed(axis) && is_drawn(axis));
            let name = match (
                parameters.next(),
                parameters.count() + 1 == state.coordinates().len(),
            ) {
                (None, _) => continue,
                (Some(_), true) => state.name.clone(),
                (Some(axis), false) => crate::model::show::coordinate(&model.states, axis),
            };
            self.diagnostics
                .push(catalogue::visible_parameter(state.span, name));
        }
    }

    fn warn_of_decided_starts(&mut self, model: &Model) {
        let sets: Vec<Id> = [model.safe].into_iter().chain(model.target).collect();
        let affordable = EFFORT / model.graph.reachable(&sets).len();
        for initial in model.initials.iter().take(affordable) {
            let Some(point) = model.initial_point(initial) else {
                continue;
            };
            let warning = match evaluate(model, &sets, &point, 0)[..] {
                [_, 1.0] if model.task.is_some() => catalogue::task_done_at_start(initial.span),
                [0.0, 0.0] if model.task.is_some() => catalogue::task_lost_at_start(initial.span),
                [_, 1.0] => catalogue::starts_in_target(initial.span),
                [0.0] | [0.0, 0.0] => catalogue::starts_unsafe(initial.span),
                _ => continue,
            };
            self.diagnostics.push(warning);
        }
    }

    fn warn_of_target(&mut self, model: &mut Model, target: Spanned<Id>, avoid: &[Spanned<Id>]) {
        let mut effort = EFFORT;
        let is_empty_at = |model: &Model, time| {
            bounding_box(&model.graph, target.value, model.dimension(), time).is_none()
        };
        let (times, are_all) = times_to_try(model, target.value, &mut effort);
        if are_all && times.into_iter().all(|time| is_empty_at(model, time)) {
            return self.diagnostics.push(catalogue::empty_target(target.span));
        }
        for avoid in avoid {
            let both = model.graph.binary(Binary::And, target.value, avoid.value);
            let mut times = times_to_try(model, both, &mut effort).0;
            if let Some(point) = times.find_map(|time| inner_point(model, both, time)) {
                let values = model
                    .states
                    .iter()
                    .map(|state| format!("{} = {}", state.name, show(&point[state.coordinates()])));
                let warning = catalogue::target_overlaps(target.span, abridge(values, ", "));
                self.diagnostics
                    .push(warning.label(avoid.span, "to be avoided"));
            }
            if effort == 0 {
                break;
            }
        }
    }
}

/// The steps at which a set may differ, as many as `effort` pays for, and whether that is all.
fn times_to_try(model: &Model, set: Id, effort: &mut usize) -> (Range<usize>, bool) {
    let moves = model.graph.reads(&[set], |input| input == Input::Time);
    let wanted = model
        .horizon
        .deadline()
        .filter(|_| moves)
        .map_or(1, |steps| steps + 1);
    let cost = model.graph.reachable(&[set]).len() * (2 * model.dimension() + 10);
    let count = wanted.min(*effort / cost);
    *effort = effort.saturating_sub(cost * count.max(1));
    (0..count, count == wanted)
}

/// The middle of the set's box, if it is in the set with room on every side.
fn inner_point(model: &Model, set: Id, time: usize) -> Option<Vec<f64>> {
    let bounds = bounding_box(&model.graph, set, model.dimension(), time)?;
    let middle = |(&(low, high), mode): (&(f64, f64), &Option<Vec<f64>>)| match mode {
        Some(values) => values.iter().copied().find(|v| (low..=high).contains(v)),
        None => Some(match (low.is_finite(), high.is_finite()) {
            (true, true) => low.midpoint(high),
            (true, false) => low + 1.0,
            (false, true) => high - 1.0,
            (false, false) => 0.0,
        }),
    };
    let point: Vec<f64> = bounds
        .iter()
        .zip(&model.modes)
        .map(middle)
        .collect::<Option<_>>()?;
    let is_inside = |point: &[f64]| evaluate(model, &[set], point, time) == [1.0];
    let has_room = |axis: usize| {
        [-1e-9, 1e-9].into_iter().all(|step| {
            let mut moved = point.clone();
            moved[axis] += step * point[axis].abs().max(1.0);
            is_inside(&moved)
        })
    };
    let mut real_axes = (0..point.len()).filter(|&axis| model.modes[axis].is_none());
    (is_inside(&point) && real_axes.all(has_room)).then_some(point)
}

/// The most nodes that one kind of warning may visit.
const EFFORT: usize = 1_000_000;

fn evaluate(model: &Model, sets: &[Id], state: &[f64], time: usize) -> Vec<f64> {
    model.graph.evaluate(sets, |input| match input {
        Input::State(index) => state[index],
        _ => time as f64,
    })
}
