//! Whether the scaling factors, the hold-out bound and the a-priori bound follow.

use super::compare::{Findings, ROUNDING, SPEC_SAYS};
use crate::certificate::{
    AprioriRecord, BaseRecord, Basis, ClassRecord, HoldoutRecord, Provenance, Sampled, Scaling,
};
use crate::policy::{Class, Function};
use crate::proof::paper::holdout::{Sizes, StepError};
use crate::proof::paper::scaling::{Factor, Factors};
use crate::proof::paper::statements::{Apriori, Holdout};
use crate::proof::paper::{NoBound, apriori, base_distribution, theorem};

pub fn check(opened: &Sampled, findings: &mut Findings) {
    let (certificate, model) = (opened.certificate, &opened.kernel.model);
    let (plan, settings) = (opened.plan, &model.settings);
    if plan.base == BaseRecord::Uniform && base_distribution::unbounded_axis(model).is_some() {
        findings.add("plan.base", "is uniform, but the safe set is unbounded");
    }
    let bounded = Factors::bounded(model, plan.base.into());
    let of_holdout = settings.holdout.map(|bound| bound.value.assumed);
    let of_apriori = settings.apriori.map(|bound| bound.value.assumed);
    let own = bounded.assuming(of_apriori.or(of_holdout).unwrap_or_default());
    let stated = [plan.step_factor, plan.initial_factor];
    let factors = findings.factors("plan", stated, &plan.scaling, &own);

    match (&certificate.apriori, of_apriori) {
        (Some(stated), Some(_)) => check_apriori(opened, stated, &factors, findings),
        (Some(_), None) => findings.add("apriori", "is stated, but the spec does not ask for it"),
        (None, _) => {}
    }
    match (&certificate.holdout, of_holdout) {
        (Some(stated), Some(assumed)) => {
            check_holdout(opened, stated, &bounded.assuming(assumed), findings)
        }
        (Some(_), None) => findings.add("holdout", "is stated, but the spec does not ask for it"),
        (None, _) => {}
    }
    let is_bounded = certificate.holdout.is_some() || certificate.apriori.is_some();
    let mut results = certificate.results.iter();
    if let Some(line) = results.position(|result| is_bounded && result.estimate.is_none()) {
        let message = "is null, but a bound on its error is stated";
        findings.add(format!("results[{line}].estimate"), message);
    }
}

pub fn holdout_sizes(holdout: &HoldoutRecord) -> Sizes {
    Sizes {
        base: holdout.base.into(),
        base_points: holdout.base_points,
        successors: holdout.successors,
    }
}

fn check_holdout(opened: &Sampled, stated: &HoldoutRecord, own: &Factors, findings: &mut Findings) {
    let (plan, model) = (opened.plan, &opened.kernel.model);
    findings.expect("holdout.base", &stated.base, "the plan has", &plan.base);
    let given = model.settings.holdout.map(|bound| bound.value);
    let (points, successors) =
        given.map_or((None, None), |given| (given.base_points, given.successors));
    for (field, stated, given) in [
        ("holdout.N", stated.base_points, points),
        ("holdout.M", stated.successors, successors),
    ] {
        findings.expect(field, &stated, SPEC_SAYS, &given.unwrap_or(stated));
    }
    let values = [stated.step_factor, stated.initial_factor];
    let factors = findings.factors("holdout", values, &stated.scaling, own);
    let steps = stated.steps.iter().map(|step| StepError {
        fit_error: step.fit_error,
        bias: step.bias,
    });
    let (sizes, samples) = (holdout_sizes(stated), plan.initial_samples);
    let concluded = Holdout::conclude(model, sizes, &factors, samples, steps.collect());
    let expected = HoldoutRecord {
        // Prose that claims nothing may be reworded by a later release.
        reason: stated.reason.clone(),
        scaling: stated.scaling.clone(),
        ..HoldoutRecord::from(&concluded)
    };
    findings.expect("holdout", stated, "the measured errors give", &expected);
}

fn check_apriori(
    opened: &Sampled,
    stated: &AprioriRecord,
    factors: &Factors,
    findings: &mut Findings,
) {
    let (plan, model) = (opened.plan, &opened.kernel.model);
    let mut fitted = opened.fit.values.functions.iter();
    let class = theorem_class(plan.class);
    let Some(class) = class.filter(|&class| fitted.all(|function| holds(class, function))) else {
        let message = "is not a class of the a-priori theorem that holds the stored `values`";
        return findings.add("plan.class", message);
    };

    let problem = match theorem::problem(model, class, plan.base_points, factors) {
        Ok(problem) => problem,
        Err(reason) => return findings.add("apriori", format!("does not apply: {reason}")),
    };
    let expected = AprioriRecord::from(&Apriori::conclude(&problem, class, factors));
    findings.expect("apriori", stated, SPEC_SAYS, &expected);
    let (n, m, m0) = (plan.base_points, plan.successors, plan.initial_samples);
    if !apriori::Sizes::meet(&problem, n as f64, m as f64, m0 as f64) {
        let message = format!("needs more than `plan.N` = {n}, `plan.M` = {m}, `plan.M0` = {m0}");
        findings.add("apriori.accuracy", message);
    }
}

/// The theorem needs random base points, which a spline does not have.
fn theorem_class(class: ClassRecord) -> Option<Class> {
    match class {
        ClassRecord::Rbf { count, width } => Some(Class::Rbf { count, width }),
        ClassRecord::Cells { count } => Some(Class::Cells { count }),
        ClassRecord::Spline { .. } => None,
        ClassRecord::Network {
            width,
            depth,
            updates,
        } => Some(Class::Network {
            width,
            depth,
            updates,
        }),
    }
}

fn holds(class: Class, function: &Function) -> bool {
    match (class, function) {
        (_, Function::Constant(_)) => true,
        (Class::Rbf { count, .. }, Function::Rbf(rbf)) => rbf.basis.len() <= count,
        (Class::Cells { count }, Function::Cells(partition, _)) => {
            partition.counts.iter().all(|&slices| slices <= count)
        }
        (Class::Network { width, depth, .. }, Function::Network(network)) => {
            let mut hidden = network.layers.iter().rev().skip(1);
            hidden.len() <= depth && hidden.all(|layer| layer.biases.len() <= width)
        }
        _ => false,
    }
}

impl Findings {
    /// The stated B and B0. Each may be looser than `own`, as an older release's bound may be.
    fn factors(
        &mut self,
        parent: &str,
        [step, initial]: [Option<f64>; 2],
        scaling: &Scaling,
        own: &Factors,
    ) -> Factors {
        let field = |name: &str| format!("{parent}.{name}");
        Factors {
            step: self.factor(field("B"), step, &scaling.step, &own.step),
            initial: self.factor(field("B0"), initial, &scaling.initial, &own.initial),
        }
    }

    fn factor(
        &mut self,
        field: String,
        stated: Option<f64>,
        Provenance { basis, detail }: &Provenance,
        own: &Result<Factor, NoBound>,
    ) -> Result<Factor, NoBound> {
        let fault = match (stated, basis, own) {
            (None, Basis::None, Ok(own)) if own.value.is_infinite() => return Ok(own.clone()),
            (None, Basis::None, _) => return Err(NoBound::Stated(detail.clone())),
            (None, ..) | (_, Basis::None, _) => "contradicts its `basis` in `scaling`".into(),
            (Some(value), _, Err(reason)) => format!("is {value}, but it has no bound: {reason}"),
            (Some(_), _, Ok(own)) if own.is_assumed != (*basis == Basis::Assumption) => {
                "must be marked as an assumption exactly when the spec declares it".into()
            }
            (Some(value), _, Ok(own)) if value >= own.value * (1.0 - ROUNDING) => {
                return Ok(Factor {
                    value,
                    ..own.clone()
                });
            }
            (Some(value), _, Ok(own)) => format!("is {value}, but only {} is justified", own.value),
        };
        self.add(field, fault);
        own.clone()
    }
}
