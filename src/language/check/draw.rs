//! The standard variates that one noise is made from.

use super::{Checker, Outcome, at_most};
use crate::model::law::{Family, Law};
use crate::model::span::Span;
use crate::model::{Id, Input, Source, limits};

/// One noise, or one state of an `initial` line, being drawn.
pub struct Draw<'d> {
    pub name: &'d str,
    /// The number of components, and where that was declared.
    pub declared: Option<(usize, Span)>,
    pub sources: &'d mut Vec<Source>,
}

/// One component's law: `location + scale * standard`, or the exponential of that, where the
/// standard variate is the member of `family` with the parameters `first` and `second`.
#[derive(Clone, Copy)]
pub(super) struct Form {
    pub family: Family,
    pub first: Id,
    pub second: Id,
    pub location: Id,
    pub scale: Id,
    pub is_exponent: bool,
}

/// Where the variates of one component come from.
pub(super) struct Variates<'v> {
    name: String,
    sources: &'v mut Vec<Source>,
    law: Span,
}

impl Draw<'_> {
    pub(super) fn component(&mut self, index: usize, count: usize, law: Span) -> Variates<'_> {
        let name = match count {
            1 => self.name.into(),
            _ => format!("{}[{}]", self.name, index + 1),
        };
        let sources = &mut *self.sources;
        Variates { name, sources, law }
    }
}

impl Checker<'_> {
    pub(super) fn variate(&mut self, law: Law, from: &mut Variates) -> Outcome<Id> {
        self.source_within(law, None, from)
    }

    pub(super) fn source_within(
        &mut self,
        law: Law,
        range: Option<(f64, f64)>,
        from: &mut Variates,
    ) -> Outcome<Id> {
        let index = from.sources.len();
        at_most(
            index + 1,
            limits::NOISE_SOURCES,
            "noise components",
            from.law,
        )?;
        let name = from.name.clone();
        from.sources.push(Source { law, range, name });
        self.build.at = from.law;
        Ok(self.build.graph.input(Input::Source(index)))
    }
}
