//! What the paper's theorems need: the scaling factors, and the a-priori sample sizes.

use super::apriori::{self, Infeasible, Problem, Sizes};
use super::scaling;
use crate::language::diagnostic::Diagnostic;
use crate::model::limits;
use crate::model::{AssumedScaling, Base, Model, show};
use crate::search::plan::recipe::{Class, Recipe};

/// Samples that a second of budget is taken to buy. A constant, since the plan must not depend on
/// the machine.
const SAMPLES_A_SECOND: f64 = 2e8;

#[derive(Debug, Clone, PartialEq)]
pub struct Factor {
    pub value: f64,
    /// Whether the user declared it, rather than racheck having bounded it.
    pub is_assumed: bool,
    pub method: String,
}

/// Each is an upper bound, or the reason why there is none.
#[derive(Debug, Clone, PartialEq)]
pub struct Factors {
    /// The paper's B.
    pub step: Result<Factor, String>,
    /// The paper's B0, the largest over the initial states.
    pub initial: Result<Factor, String>,
}

/// The a-priori theorem's sizes for the spec's accuracy and confidence.
#[derive(Debug, Clone)]
pub struct Theorem {
    pub problem: Problem,
    pub sizes: Sizes,
}

impl Factors {
    /// What racheck can justify for this base distribution.
    pub fn bounded(model: &Model, base: Base) -> Factors {
        let mut found = scaling::bound(model);
        for factor in [&mut found.step, &mut found.initial] {
            if base == Base::Explore && factor.is_ok() {
                *factor = Err("racheck bounds it only for `base uniform`".into());
            }
        }
        let bounded = |factor: scaling::Factor| Factor {
            value: factor.value,
            is_assumed: false,
            method: factor.method,
        };
        Factors {
            step: found.step.map(bounded),
            initial: found.initial.map(bounded),
        }
    }

    /// These, with what the user declares in their place.
    pub fn assuming(&self, assumed: AssumedScaling) -> Factors {
        let declared = |value: Option<f64>, otherwise: &Result<Factor, String>| match value {
            Some(value) => Ok(Factor {
                value,
                is_assumed: true,
                method: "declared in the spec".into(),
            }),
            None => otherwise.clone(),
        };
        Factors {
            step: declared(assumed.step, &self.step),
            initial: declared(assumed.initial, &self.initial),
        }
    }

    /// B and B0, or why one that the horizon needs is missing.
    pub fn values(&self, model: &Model) -> Result<(f64, f64), String> {
        if model
            .initials
            .iter()
            .any(|initial| !initial.sources.is_empty())
        {
            return Err("the paper's bounds are for initial points, not distributions".into());
        }
        let value = |factor: &Result<Factor, String>, name: &str, is_needed: bool| match factor {
            Ok(factor) => Ok(factor.value),
            Err(reason) if is_needed => Err(format!("{name} has no bound: {reason}")),
            Err(_) => Ok(1.0),
        };
        Ok((
            value(&self.step, "B", model.horizon.steps() > 2)?,
            value(&self.initial, "B0", model.horizon.steps() > 1)?,
        ))
    }

    /// One sentence for each factor that the user declares.
    pub fn assumptions(&self) -> Vec<String> {
        let declared = |(name, factor): (&str, &Result<Factor, String>)| {
            let factor = factor.as_ref().ok().filter(|factor| factor.is_assumed)?;
            Some(format!("{name} is at most {}, as declared", factor.value))
        };
        [("B", &self.step), ("B0", &self.initial)]
            .into_iter()
            .filter_map(declared)
            .collect()
    }
}

/// Without `bound apriori` the Bellman error is taken as 0, which gives the least sizes.
pub fn problem(model: &Model, recipe: &Recipe, factors: &Factors) -> Result<Problem, String> {
    let (settings, (step_factor, initial_factor)) = (&model.settings, factors.values(model)?);
    Ok(Problem {
        accuracy: settings.accuracy,
        confidence: settings.confidence,
        horizon: model.horizon.steps(),
        actions: model.action_count(),
        initial_states: model.initials.len(),
        norm: recipe.norm,
        pseudo_dimension: recipe.pseudo_dimension(model.policy_dimension(), model.action_count()),
        step_factor,
        initial_factor,
        bellman_error: settings
            .apriori
            .map_or(0.0, |bound| bound.value.bellman_error),
    })
}

/// All that the a-priori statement is conditional on.
pub fn assumptions(problem: &Problem, class: Class, factors: &Factors) -> Vec<String> {
    let mut assumptions = vec![format!(
        "the inherent Bellman error of the class is at most {}, as declared",
        problem.bellman_error
    )];
    if !matches!(class, Class::Cells { .. }) {
        assumptions.push(format!(
            "each `{}` fit is the exact minimiser of its empirical p-norm",
            class.name()
        ));
    }
    assumptions.extend(factors.assumptions());
    assumptions
}

/// The sizes that `bound apriori` must run at, if they are within reach.
pub fn required(
    model: &Model,
    problem: Result<Problem, String>,
    span: crate::model::span::Span,
) -> Result<Theorem, Diagnostic> {
    let error =
        |code, message: &str, label: String| Diagnostic::error(code, message).label(span, label);
    if let Some(samples) = model.settings.samples {
        let conflict = error(
            "E0803",
            "`samples` and `bound apriori` both set the sample sizes",
            "the theorem sets them".into(),
        );
        return Err(conflict
            .label(samples.span, "and so does this")
            .hint("remove one of the two lines"));
    }
    let problem = problem.map_err(|reason| {
        error("E0804", "the a-priori theorem does not apply", reason).hint("declare a missing factor as an assumption, with `B = ` or `B0 = `, or remove this line")
    })?;
    let most_points =
        limits::BASE_POINTS.min(50_000_000 / model.action_count().max(model.dimension())) as f64;
    let most_samples = (SAMPLES_A_SECOND * model.settings.budget.as_secs_f64().max(60.0)).min(1e15);
    let is_in_reach = |sizes: &Sizes| {
        sizes.total_samples() <= most_samples
            && sizes.base_points() <= most_points
            && sizes.successors().max(sizes.initial_samples()) <= limits::SUCCESSORS as f64
    };
    let label = match apriori::solve(&problem) {
        Ok(sizes) if is_in_reach(&sizes) => return Ok(Theorem { problem, sizes }),
        Ok(sizes) => {
            let [n, m, m0] = [
                sizes.ln_base_points,
                sizes.ln_successors,
                sizes.ln_initial_samples,
            ]
            .map(show::from_logarithm);
            format!(
                "accuracy {} needs N = {n}, M = {m} and M0 = {m0}",
                problem.accuracy
            )
        }
        Err(Infeasible { floor }) => format!(
            "the Bellman error alone grows to {}, more than the accuracy {}",
            show::number(floor),
            problem.accuracy
        ),
    };
    let hint = match apriori::best_accuracy(&problem, most_samples, most_points) {
        Some(best) => format!(
            "the best accuracy within reach of this budget is {}",
            (best * 1e3).ceil() / 1e3
        ),
        None => "no accuracy below 1 is within reach of this budget".into(),
    };
    let hint = format!("{hint}; without this line racheck still certifies an interval");
    Err(error("E0805", "the a-priori sample sizes are out of reach", label).hint(hint))
}
