//! What is legal but probably not meant. Each warning is given only when its claim is certain.

use super::Checker;
use super::scope::SymbolKind;
use crate::diagnostic::catalogue;
use crate::model::{Id, Input, Model};
use crate::span::{Span, Spanned};
use crate::syntax::ast::Expr;

impl Checker<'_> {
    pub(super) fn warn(&mut self, model: &mut Model, target: Option<Spanned<Id>>, avoid: &[Spanned<Id>]) {
        self.warn_of_unused_names();
        self.warn_of_decided_starts(model);
        let _ = (target, avoid);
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
                SymbolKind::Noise => "it does not disturb the system",
                _ => "it has no effect on the result",
            };
            if symbol.references.is_empty() && !symbol.name.starts_with('_') {
                let warning = catalogue::unused(symbol.span, &symbol.name, consequence);
                let warning = warning.fix(symbol.span, format!("_{}", symbol.name));
                self.diagnostics.push(warning);
            }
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
                [_, 1.0] => catalogue::starts_in_target(initial.span),
                [0.0] | [0.0, 0.0] => catalogue::starts_unsafe(initial.span),
                _ => continue,
            };
            self.diagnostics.push(warning);
        }
    }
}

/// The most nodes that one kind of warning may visit.
const EFFORT: usize = 1_000_000;

fn evaluate(model: &Model, sets: &[Id], state: &[f64], time: usize) -> Vec<f64> {
    model.graph.evaluate(sets, |input| match input {
        Input::State(index) => state[index],
        _ => time as f64,
    })
}
