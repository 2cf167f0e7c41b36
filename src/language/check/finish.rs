//! The checks that need the whole spec, and the model that comes out of them.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Checked, Checker, Outcome, initial, players, stopping};
use crate::language::diagnostic::{Diagnostic, catalogue, number};
use crate::model::limits;
use crate::model::span::{Span, Spanned};
use crate::model::{Binary, Graph, Horizon, Id, Input, Model, Node, Objective, Unary};

impl Checker<'_> {
    pub(super) fn check_whole(&mut self) {
        self.check_nothing_is_missing();
        self.check_initials_are_complete();
        self.check_statements_agree();
        if !self.has_errors() {
            let outcome = self.check_indices_in_time();
            self.report(outcome);
        }
    }

    pub(super) fn finish(mut self) -> Checked {
        let model = self.model();
        let mut diagnostics = self.diagnostics;
        if model.is_none() {
            diagnostics.retain(Diagnostic::is_error);
        }
        diagnostics.sort_by_key(|found| found.span().map_or(usize::MAX, |span| span.start));
        if model.is_none() && diagnostics.len() > limits::ERRORS {
            diagnostics.truncate(limits::ERRORS);
            diagnostics.push(catalogue::too_many_errors(limits::ERRORS));
        }
        diagnostics.truncate(limits::ERRORS + 1);
        Checked {
            model,
            diagnostics,
            symbols: self.scope.symbols,
        }
    }

    pub(super) fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    fn check_nothing_is_missing(&mut self) {
        let parts = &self.parts;
        let has = |word| parts.seen.contains_key(word);
        for state in &parts.states {
            let (name, span) = (&state.variable.name, state.variable.span);
            if state.updated_at.is_none() && !parts.maybe_updated.contains(name.as_str()) {
                self.diagnostics.push(catalogue::missing_update(span, name));
            }
        }
        let first = parts.states.first().map_or("x", |s| &s.variable.name);
        if !has("state") {
            self.diagnostics.push(catalogue::missing_state());
        }
        if !["safe", "avoid", "target", "task"].into_iter().any(has) {
            self.diagnostics.push(catalogue::missing_property(first));
        }
        if !has("horizon") {
            let end = Span::new(self.text.len(), self.text.len());
            let newline = if self.text.ends_with(['\n', '\r']) {
                ""
            } else {
                "\n"
            };
            let error = catalogue::missing_horizon().fix(end, format!("{newline}horizon 10\n"));
            self.diagnostics.push(error);
        }
        if !has("initial") {
            let example = match parts.states.is_empty() {
                true => "x = 0".into(),
                false => initial::example(&parts.states),
            };
            self.diagnostics.push(catalogue::missing_initial(&example));
        }
    }

    fn check_statements_agree(&mut self) {
        let seen = |word| self.parts.seen.get(word).copied();
        if let Some((task, target)) = seen("task").zip(seen("target")) {
            let error = catalogue::task_and_target(task.max(target));
            self.diagnostics
                .push(error.label(task.min(target), "the first"));
        }
        if let (Some(Horizon::Infinite), Some(line)) = (self.parts.horizon, seen("horizon")) {
            let error = |&span| catalogue::time_without_deadline(span).label(line, "no deadline");
            let errors = self.parts.times.iter().take(limits::ERRORS).map(error);
            self.diagnostics.extend(errors);
        }
    }

    /// Refuses an index that depends on `time` alone and is sure to spoil a set or an update.
    fn check_indices_in_time(&mut self) -> Outcome<()> {
        let parts = &self.parts;
        let Some(Horizon::Steps(horizon)) = parts.horizon else {
            return Ok(());
        };
        let regions = parts.safe.iter().chain(&parts.avoid).chain(&parts.target);
        let regions: Vec<Id> = regions.map(|region| region.value).collect();
        let updates = parts.states.iter().flat_map(|state| &state.update);
        let mut everything: Vec<Id> = updates.map(|next| next.confined).collect();
        everything.extend(regions.iter().chain(&parts.step_conditions));
        let mut seen = FxHashSet::default();
        // This is a courtesy, since the run would find the fault too. So it gives up quietly.
        let mut allowance = limits::COMPILE_WORK / 10;
        let mut afford = |work: usize| {
            allowance = allowance.saturating_sub(work);
            allowance > 0
        };
        let graph = &self.build.graph;
        for &(Spanned { value, span }, size) in &parts.indices {
            if !seen.insert((value, size)) {
                continue;
            }
            let cost = graph.reachable(&[value]).len();
            if !afford(cost)
                || graph.reads(&[value], |input| input != Input::Time)
                || graph.calls(&[value])
            {
                continue;
            }
            for time in 0..=horizon {
                if !afford(cost) {
                    return Ok(());
                }
                let index = graph.evaluate(&[value], |_| time as f64)[0];
                let is_valid = index.fract() == 0.0 && (1.0..=size as f64).contains(&index);
                let roots = if time < horizon {
                    &everything
                } else {
                    &regions
                };
                if !is_valid && afford(graph.len()) && spoils(graph, roots, value, time) {
                    return Err(
                        catalogue::index_beyond_horizon(span, number(index), size, time).into(),
                    );
                }
            }
        }
        Ok(())
    }

    fn model(&mut self) -> Option<Model> {
        if self.has_errors() {
            return None;
        }
        let mut safe: Vec<Id> = self.parts.safe.iter().map(|safe| safe.value).collect();
        let graph = &mut self.build.graph;
        safe.extend(
            self.parts
                .avoid
                .iter()
                .map(|avoid| graph.unary(Unary::Not, avoid.value)),
        );
        let always = graph.constant(1.0);
        let safe = safe
            .iter()
            .fold(always, |a, &b| graph.binary(Binary::And, a, b));

        let parts = std::mem::take(&mut self.parts);
        let modes = parts.states.iter().flat_map(|state| {
            let coordinates = 0..state.variable.coordinates().len();
            coordinates.map(|index| state.set.as_ref().map(|set| set.coordinate(index)))
        });
        let next = parts.states.iter().flat_map(|state| &state.update);
        let mut next: Vec<_> = next.cloned().collect();
        let updates: Vec<Id> = next.iter().map(|next| next.confined).collect();
        let mut model = Model {
            graph: std::mem::take(&mut self.build.graph),
            modes: modes.collect(),
            hidden: Vec::new(),
            onward: updates.clone(),
            updates,
            states: parts.states.into_iter().map(|s| s.variable).collect(),
            actions: players::joined(parts.actions),
            task: None,
            disturbances: players::joined(parts.disturbances),
            externs: parts.externs,
            rounded_ties: (self.diagnostics.iter())
                .filter(|found| found.code == catalogue::CONSTANT_TIE)
                .filter_map(Diagnostic::span)
                .collect(),
            has_new_syntax: parts.has_new_syntax,
            sources: parts.sources,
            safe,
            target: parts.target.map(|target| target.value),
            horizon: parts.horizon.expect("a missing horizon is an error"),
            initials: parts
                .initials
                .into_iter()
                .map(initial::Line::finish)
                .collect(),
            objective: parts.objective.unwrap_or(Objective::Maximize),
            requirements: parts.requirements,
            settings: parts.settings,
            origins: std::mem::take(&mut self.build.origins),
            data: parts.data,
        };
        next.extend(parts.task.map(|task| task.lower_into(&mut model).into()));
        self.warn(&mut model, parts.target, &parts.avoid);
        stopping::let_modes_leave(&mut model, &next);
        stopping::add_step_conditions(&mut model, &parts.step_conditions);
        Some(model)
    }
}

/// Whether `index` makes one of `roots` undefined at `time`, whatever the other inputs are.
fn spoils(graph: &Graph, roots: &[Id], index: Id, time: usize) -> bool {
    #[derive(Clone, Copy, Default)]
    struct Facts {
        varies: bool,
        is_spoilt: bool,
    }
    let values = graph.trace(roots, |_| time as f64);
    let mut facts: FxHashMap<Id, Facts> = FxHashMap::default();
    let mut reads_index = FxHashSet::from_iter([index]);
    for id in graph.reachable(roots) {
        let node = graph.node(id);
        let spoilt = |operand: Id| facts[&operand].is_spoilt;
        if node
            .operands()
            .any(|operand| reads_index.contains(&operand))
        {
            reads_index.insert(id);
        }
        let varies = matches!(node, Node::Input(input) if input != Input::Time)
            || matches!(node, Node::Call(..))
            || node.operands().any(|operand| facts[&operand].varies);
        // A side that is known to leave the result open cannot hide the other's fault.
        let open = |side: Id| spoilt(side) || !facts[&side].varies;
        let is_undefined = values[&id].is_nan() && reads_index.contains(&id);
        let is_spoilt = match node {
            _ if !varies => is_undefined,
            Node::Select(test, yes, no) if facts[&test].varies => {
                spoilt(test) || (spoilt(yes) && spoilt(no))
            }
            Node::Select(test, yes, no) => {
                spoilt(test) || spoilt(if values[&test] == 1.0 { yes } else { no })
            }
            Node::Binary(Binary::And | Binary::Or, a, b) => {
                is_undefined && open(a) && open(b) && (spoilt(a) || spoilt(b))
            }
            Node::Binary(Binary::Guard, test, _)
                if !facts[&test].varies && values[&test] != 1.0 =>
            {
                reads_index.contains(&test)
            }
            _ => node.operands().any(spoilt),
        };
        facts.insert(id, Facts { varies, is_spoilt });
    }
    roots.iter().any(|root| facts[root].is_spoilt)
}
