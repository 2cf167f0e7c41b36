//! The end of the page: how the result was reached, what it rests on, and the spec.

use maud::{Markup, html};

use super::markup::{self, cell, grouped};
use crate::certificate::{
    BaseRecord, Basis, Certificate, ClassRecord, Magnitude, Opened, PlanRecord, Provenance,
    ResultRecord, Sampled,
};
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::language::text::Lines;
use crate::model::external::Extern;
use crate::model::{Objective, PolicyKind, show};
use crate::output::results::{BLANK, Field, ResultTable};
use crate::output::{claims, rounding};
use crate::proof::sample::evidence::needs_dual;

pub fn plan(opened: &Opened, Sampled { plan, replay, .. }: Sampled) -> Markup {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let base = match plan.base {
        BaseRecord::Uniform => "uniform over the safe set, outside any target",
        BaseRecord::Explore => "where runs from the initial states go",
    };
    let policy = match model.settings.policy {
        _ if !model.actions.offers_a_choice() => "none: there is no choice of action".into(),
        _ if !model.actions.is_finite() => {
            "a network gives the real coordinates of the action".into()
        }
        PolicyKind::Greedy => format!("greedy among {} actions", model.action_count()),
        PolicyKind::Tree { .. } => format!(
            "a decision tree at each step, among {} actions",
            model.action_count()
        ),
    };
    let sizes = [plan.base_points, plan.successors, plan.initial_samples];
    let sizes = three_sizes(sizes.map(|size| grouped(size as u64)));
    let apriori = apriori_sizes(plan, model.settings.apriori.is_some());
    let class = format!(
        "{}; fitted in the {}-norm",
        class(plan.class),
        number(plan.p)
    );
    let step_factor = factor(plan.step_factor, &plan.scaling.step);
    let initial_factor = factor(plan.initial_factor, &plan.scaling.initial);
    let round = replay.round.saturating_add(1);
    let rows = [
        ("Function class", class),
        ("Base points", base.into()),
        ("Sample sizes", sizes),
        ("A-priori sizes", apriori),
        ("Scaling factor B", step_factor),
        ("Scaling factor B0", initial_factor),
        ("Policy", policy),
        ("Risk", claims::risk(model, plan.split.rounds)),
        ("Round", format!("{round} of at most {}", plan.rounds.len())),
        ("Seed", certificate.seed.to_string()),
        ("Run", run(certificate)),
    ];
    let row = |(name, value): &(&str, String)| vec![cell(name), markup::prose(value)];
    let choices = markup::table(&[("Item", "key"), ("Choice", "text")], rows.iter().map(row));
    html! { (choices) (evidence(opened)) }
}

/// How long it took, and on what.
pub fn run(Certificate { run, .. }: &Certificate) -> String {
    let threads = count(run.threads, "thread");
    let mut ran = format!("{:.1} s on {threads}, racheck {}", run.seconds, run.version);
    ran.extend(run.cut.then_some(", shaped by the budget or an interrupt"));
    ran
}

pub fn assumptions(opened: &Opened) -> Markup {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let behaves = "The system behaves as the spec says, with noise drawn afresh at each step.";
    let mut all = match opened.swept() {
        None => vec![
            format!("{behaves} Nothing is claimed for other initial states."),
            format!(
                "The confidence is over racheck’s own pseudo-random samples: the chance that an interval misses is at most {}.",
                show::number(1.0 - model.settings.confidence)
            ),
            "The intervals assume nothing of the fit. A poor fit can only make them wider.".into(),
        ],
        Some(_) => vec![
            behaves.into(),
            "Its arithmetic is that of real numbers, on the spec’s constants as doubles.".into(),
        ],
    };
    if model.actions.offers_a_choice() {
        all.push("The controller knows the step and the whole state exactly.".into());
    }
    if model.has_disturbance() {
        all.push("The disturbance is chosen against the objective, knowing the state and the action but not that step’s noise.".into());
    }
    let of_extern = |declared: &Extern| {
        format!(
            "The function {} is deterministic, and is the one that the run was given.",
            declared.name
        )
    };
    all.extend(model.externs.iter().map(of_extern));
    let of_data = |name| {
        format!("The rows of {name} are taken as the noise’s exact law, not as a sample of it.")
    };
    all.extend(model.data.keys().map(of_data));
    let apriori = certificate.apriori.as_ref().map(|bound| &bound.assumptions);
    let holdout = certificate.holdout.as_ref().map(|bound| &bound.assumptions);
    for (bound, assumptions) in [("a-priori", apriori), ("hold-out", holdout)] {
        let sentence = |assumption| format!("For the {bound} bound only: {assumption}.");
        all.extend(assumptions.into_iter().flatten().map(sentence));
    }
    markup::list(&all)
}

pub fn spec(opened: &Opened) -> Markup {
    let spec = &opened.certificate.spec;
    let flags = claims::overrides(opened);
    let source = Lines::new(spec.source.trim_end());
    html! {
        @if !flags.is_empty() {
            p { "It was run with " @for flag in &flags { code { (flag) } ", " } "in place of its own values." }
        }
        pre { @for line in 0..source.count() { @if line > 0 { "\n" } span { (source.line(line)) } } }
        p.small { "SHA-256 " code { (spec.sha256) } }
    }
}

/// The samples behind each interval.
fn evidence(opened: &Opened) -> Markup {
    let (model, results) = (&opened.kernel.model, &opened.certificate.results);
    let (policy_end, dual_end) = match model.objective {
        Objective::Maximize => ("lower", "upper"),
        Objective::Minimize => ("upper", "lower"),
    };
    let mut headings = vec![
        ("", "index"),
        ("Initial state", "text"),
        ("Rollouts", "number"),
        ("Property held in", "number"),
    ];
    let explanation = if !model.actions.is_finite() {
        format!(
            "The {policy_end} end is a Clopper–Pearson bound from rollouts of the policy. Samples cannot cover every real action, so they prove no {dual_end} end."
        )
    } else if needs_dual(model) {
        headings.push(("Replicates of the dual", "number"));
        format!(
            "The {policy_end} end is a Clopper–Pearson bound from rollouts of the policy. The {dual_end} end comes from a martingale dual, which bounds every policy."
        )
    } else {
        "With no choice to make, both ends are Clopper–Pearson bounds from rollouts.".into()
    };
    let table = ResultTable::of(opened);
    let row = |(line, result): (usize, &ResultRecord)| {
        let held = result.rollouts.map(|batch| match model.objective {
            Objective::Maximize => batch.successes,
            Objective::Minimize => batch.runs.saturating_sub(batch.successes),
        });
        let counts = [
            result.rollouts.map(|batch| batch.runs),
            held,
            result.dual.map(|dual| dual.replicates),
        ];
        let mut row = vec![html! { (line + 1) }, cell(table.cell(line, Field::Initial))];
        row.extend(counts.map(|count| cell(count.map_or(BLANK.into(), grouped))));
        row
    };
    html! { p { (explanation) } (markup::table(&headings, results.iter().enumerate().map(row))) }
}

fn class(class: ClassRecord) -> String {
    match class {
        ClassRecord::Rbf { count, width } => {
            let width = width.map_or(String::new(), |width| {
                format!(" of width {}", number(width))
            });
            format!("rbf: at most {count} radial basis functions{width}")
        }
        ClassRecord::Cells { count } => format!("cells: {count} on each axis"),
        ClassRecord::Spline {
            count: Some(count), ..
        } => format!("spline: {count} knots on each axis"),
        ClassRecord::Spline { density, .. } => format!(
            "spline: up to {:.1} knots to a standard deviation of the noise",
            density.unwrap_or(0.0)
        ),
        ClassRecord::Network { width, depth, .. } => {
            format!("network: {} of {width} units", count(depth, "hidden layer"))
        }
    }
}

fn three_sizes([base_points, successors, initial_samples]: [String; 3]) -> String {
    format!("N = {base_points}, M = {successors}, M0 = {initial_samples}")
}

fn apriori_sizes(plan: &PlanRecord, are_run: bool) -> String {
    let Some(sizes) = &plan.apriori else {
        let reason = plan.apriori_reason.as_deref();
        return format!("none: {}", reason.unwrap_or("the theorem does not apply"));
    };
    let size = |size: &Magnitude| match *size {
        Magnitude::Number(count) if count < 1e9 => grouped(count as u64),
        Magnitude::Number(count) => format!("{count:.2e}"),
        Magnitude::Huge(ref text) => text.clone(),
    };
    let all = [
        &sizes.base_points,
        &sizes.successors,
        &sizes.initial_samples,
    ];
    match are_run {
        true => three_sizes(all.map(size)) + ", which this run used",
        false => three_sizes(all.map(size)) + ", for comparison only",
    }
}

fn factor(value: Option<f64>, Provenance { basis, detail }: &Provenance) -> String {
    match (value, basis) {
        (Some(value), Basis::Bound) => {
            format!("at most {}: {detail}", rounding::error_bound(value))
        }
        (Some(value), _) => format!("{}, assumed: {detail}", number(value)),
        (None, _) => format!("no bound: {detail}"),
    }
}
