//! Which provers a run may use, and what a sweep of the model would be made of.

use serde::Serialize;

use super::layout::{field, listed};
use crate::model::{Method, Model, show};
use crate::proof::solution::DEFAULT_MEMORY;
use crate::proof::sweep::chain::Chain;
use crate::proof::sweep::finite::is_discrete;
use crate::proof::sweep::noise::Kind;
use crate::search::auto::{self, Route};
use crate::search::planned::PlannedSpec;
use crate::search::sweep::Prepared;

/// The keys that `racheck plan --json` has beside `plan`.
#[derive(Serialize)]
pub struct Methods {
    /// In the order in which they are tried.
    pub methods: Vec<&'static str>,
    pub sweep: Option<SweepPlan>,
    /// Why `sweep` is null.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep_reason: Option<String>,
}

#[derive(Serialize)]
pub struct SweepPlan {
    /// Whether the states are listed, for an exact result, if runs reach few enough.
    pub listed: bool,
    /// The operators of one step on a grid, from the next state backwards. Empty if no grid serves.
    pub chain: Vec<String>,
    /// Sources of noise by name: those integrated exactly, cut into bins, and taken outcome by outcome.
    pub smoothed: Vec<String>,
    pub binned: Vec<String>,
    pub enumerated: Vec<String>,
}

impl Methods {
    pub fn of(planned: &PlannedSpec) -> Methods {
        let model = &planned.kernel.model;
        let prepared = Prepared::new(model);
        let order = match planned.route {
            Route::Sweep => &[Method::Sweep][..],
            Route::SampleFirst(_) if prepared.is_ok() => &[Method::Sample, Method::Sweep],
            Route::SweepFirst(_) if prepared.is_ok() => &[Method::Sweep, Method::Sample],
            _ => &[Method::Sample],
        };
        let reason = |&why| auto::refusal(model, why, DEFAULT_MEMORY).message;
        Methods {
            methods: order.iter().map(|method| method.name()).collect(),
            sweep: prepared.as_ref().ok().map(SweepPlan::of),
            sweep_reason: prepared.as_ref().err().map(reason),
        }
    }

    pub fn starts_with_sweep(&self) -> bool {
        self.methods[0] == Method::Sweep.name()
    }

    /// What the `method` in force comes to for this spec.
    pub fn explained(&self, model: &Model) -> String {
        let (asked, first) = (model.settings.method, self.methods[0]);
        match (self.methods.len(), auto::lines_about_the_fit(model).first()) {
            _ if asked != Method::Auto => asked.name().into(),
            (1, Some(line)) if !self.starts_with_sweep() => {
                format!("auto: sample, as the spec has a `{line}` line")
            }
            (1, _) => format!("auto: {first}"),
            _ if self.starts_with_sweep() => "auto: sweep, and sample if that looks better".into(),
            _ => "auto: sample, and sweep if that will not get there".into(),
        }
    }
}

impl SweepPlan {
    fn of(Prepared { problem, chain }: &Prepared) -> SweepPlan {
        let model = problem.model;
        let name = |source: usize| model.sources[source].name.clone();
        let Some(chain) = chain else {
            return SweepPlan {
                listed: true,
                chain: Vec::new(),
                smoothed: Vec::new(),
                binned: Vec::new(),
                enumerated: (0..model.sources.len()).map(name).collect(),
            };
        };
        let sums = chain.links.iter().flat_map(|link| &link.sums);
        let drawn = |is_continuous: bool| {
            let draws = chain.draws.iter();
            let draws = draws.filter(|draw| matches!(draw.kind, Kind::Continuous) == is_continuous);
            draws.map(|draw| name(draw.source)).collect()
        };
        SweepPlan {
            listed: is_discrete(problem),
            chain: operators(model, chain),
            smoothed: sums.map(|sum| name(sum.source)).collect(),
            binned: drawn(true),
            enumerated: drawn(false),
        }
    }
}

pub fn sweep_section(model: &Model, methods: &Methods) -> String {
    let Some(sweep) = &methods.sweep else {
        return field("none", methods.sweep_reason.as_deref().unwrap_or_default());
    };
    let reals = (0..model.dimension()).filter(|&axis| model.modes[axis].is_none());
    let reals = Vec::from_iter(reals.map(|axis| show::coordinate(&model.states, axis)));
    let layers = model
        .modes
        .iter()
        .flatten()
        .map(|values| values.len() as f64);
    let grid = match (listed(&reals), show::number(layers.product())) {
        (_, layers) if reals.is_empty() => format!("a cell for each of {layers}"),
        (reals, layers) if layers == "1" => format!("a grid over {reals}"),
        (reals, layers) => format!("a grid over {reals}, in {layers} layers of modes"),
    };
    if sweep.listed && (reals.is_empty() || sweep.chain.is_empty()) {
        return field("states", "listed one by one, for an exact result");
    }
    let mut text = match sweep.listed {
        true => field(
            "states",
            format!("listed if runs reach few, and otherwise {grid}"),
        ),
        false => field("states", grid),
    };
    text += &field("each step", sweep.chain.join(", "));
    for (name, sources, remark) in [
        (
            "binned",
            &sweep.binned,
            ", so the width may fall only as fast as the cells' sides",
        ),
        ("discrete", &sweep.enumerated, ""),
    ] {
        text.extend((!sources.is_empty()).then(|| field(name, listed(sources) + remark)));
    }
    text
}

fn operators(model: &Model, chain: &Chain) -> Vec<String> {
    const PULL_BACK: &str = "pull back";
    const ADVERSARY: &str = "choose the disturbance";
    let (mut all, mut is_disturbed) = (vec!["stop".to_owned()], model.has_disturbance());
    for link in &chain.links {
        all.extend(link.map.as_ref().map(|_| PULL_BACK.into()));
        if link.map.as_ref().is_some_and(|map| map.is_disturbed) {
            all.push(ADVERSARY.into());
            is_disturbed = false;
        }
        let names = link.sums.iter().map(|sum| &model.sources[sum.source].name);
        all.extend(names.map(|name| format!("smooth {name}")));
    }
    all.push(PULL_BACK.into());
    let last = [
        ("sum over the noise", !chain.draws.is_empty()),
        (ADVERSARY, is_disturbed),
        ("choose the action", model.actions.offers_a_choice()),
    ];
    all.extend(last.iter().filter(|each| each.1).map(|each| each.0.into()));
    all
}
