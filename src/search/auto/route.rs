//! Which provers a spec goes to. It depends on the spec alone.

use crate::kernel::Kernel;
use crate::language::diagnostic::Diagnostic;
use crate::language::diagnostic::catalogue::{self, SweepNeeded, Unswept};
use crate::model::{ClassKind, Method, Model, PolicyKind, Variable, limits, show};
use crate::proof::solution::DEFAULT_MEMORY;
use crate::proof::sweep::menu::MOST_RANGES;
use crate::proof::sweep::plane::AXES;
use crate::proof::sweep::problem::Unsweepable;
use crate::search::plan::{self, Plan};
use crate::search::sweep::Prepared;

#[derive(Debug, Clone)]
pub enum Route {
    Sample(Plan),
    /// The sweep takes over, if it can, once sampling shows that it will not get there.
    SampleFirst(Plan),
    /// The sweep, if it can take the model and for as long as it looks the better of the two.
    SweepFirst(Plan),
    Sweep,
}

impl Route {
    pub fn of(kernel: &Kernel) -> Result<Route, Diagnostic> {
        let (model, settings) = (&kernel.model, &kernel.model.settings);
        let sweep = || match Prepared::new(model) {
            Ok(_) => Ok(Route::Sweep),
            Err(why) => Err(refusal(model, why, DEFAULT_MEMORY)),
        };
        match (settings.method, beyond_sampling(model)) {
            (Method::Sample, Some(why)) => Err(catalogue::unsampleable(settings.method_span, why)),
            (Method::Sample, None) => plan::plan(kernel).map(Route::Sample),
            (Method::Sweep, _) | (Method::Auto, Some(_)) => sweep(),
            (Method::Auto, None) if !lines_about_the_fit(model).is_empty() => {
                plan::plan(kernel).map(Route::Sample)
            }
            (Method::Auto, None) => match plan::plan(kernel) {
                Ok(plan) if model.uses_additions() => Ok(Route::SweepFirst(plan)),
                Ok(plan) => Ok(Route::SampleFirst(plan)),
                Err(unaffordable) => sweep().or(Err(unaffordable)),
            },
        }
    }

    /// That of sampling, if it may run.
    pub fn plan(&self) -> Option<&Plan> {
        match self {
            Route::Sample(plan) | Route::SampleFirst(plan) | Route::SweepFirst(plan) => Some(plan),
            Route::Sweep => None,
        }
    }
}

/// The statements that ask for something which only fitted value iteration has.
pub fn lines_about_the_fit(model: &Model) -> Vec<&'static str> {
    let settings = &model.settings;
    let class = settings.class.map(|class| class.value.kind);
    let lines = [
        ("class", class.is_some_and(|kind| kind != ClassKind::Auto)),
        ("base", settings.base.is_some()),
        ("samples", settings.samples.is_some()),
        ("policy tree", settings.policy != PolicyKind::Greedy),
        ("bound holdout", settings.holdout.is_some()),
        ("bound apriori", settings.apriori.is_some()),
    ];
    let present = lines.into_iter().filter(|&(_, is_present)| is_present);
    present.map(|(line, _)| line).collect()
}

/// Why the sweep cannot take a model, at the declaration that is too much.
pub fn refusal(model: &Model, why: Unsweepable, memory: usize) -> Diagnostic {
    let holding = |variables: &[Variable], coordinate: Option<usize>| {
        let holds = |variable: &&Variable| variable.coordinates().any(|at| Some(at) == coordinate);
        Some(variables.iter().find(holds)?.span)
    };
    let (span, why) = match why {
        Unsweepable::RealCoordinates(count) => {
            let mut reals = (0..model.dimension()).filter(|&axis| model.modes[axis].is_none());
            let why = Unswept::RealCoordinates { count, most: AXES };
            (holding(&model.states, reals.nth(AXES)), why)
        }
        Unsweepable::RealChoices(count) => {
            let (players, most) = ([&model.actions, &model.disturbances], MOST_RANGES);
            let span = players.into_iter().find_map(|player| {
                let excess = player.ranges().get(most);
                holding(&player.variables, excess.map(|range| range.coordinate))
            });
            (span, Unswept::RealChoices { count, most })
        }
        Unsweepable::Extern => (
            model.externs.first().map(|first| first.span),
            Unswept::Extern,
        ),
        Unsweepable::Noise => (None, Unswept::Noise),
        Unsweepable::Memory => (None, Unswept::Memory(show::bytes(memory))),
    };
    let (line, needed) = (model.settings.method_span, beyond_sampling(model));
    catalogue::unsweepable(span.unwrap_or(model.states[0].span), why, line, needed)
}

fn beyond_sampling(model: &Model) -> Option<SweepNeeded> {
    let finest = limits::MIN_SAMPLED_ACCURACY;
    match model.disturbances.variables.first() {
        Some(disturbance) => Some(SweepNeeded::Disturbance(disturbance.span)),
        None => (model.settings.accuracy < finest).then_some(SweepNeeded::Accuracy(finest)),
    }
}
