//! The end of the page: how the result was reached, what it rests on, and the spec.

use super::claims;
use super::markup::{self, escape, grouped};
use crate::certificate::{
    BaseRecord, Basis, ClassRecord, Magnitude, Opened, PlanRecord, Provenance, ResultRecord,
};
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::language::text::Lines;
use crate::model::{Objective, PolicyKind, show};
use crate::output::wording;
use crate::search::plan::needs_dual;

pub fn plan(opened: &Opened) -> String {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let (plan, run) = (&certificate.plan, &certificate.run);
    let base = match plan.base {
        BaseRecord::Uniform => "uniform over the safe set, outside any target",
        BaseRecord::Explore => "where runs from the initial states go",
    };
    let policy = match model.settings.policy {
        _ if model.action_count() == 1 => "none: there is no choice of action".into(),
        PolicyKind::Greedy => format!("greedy among {} actions", model.action_count()),
        PolicyKind::Tree { .. } => format!(
            "a decision tree at each step, among {} actions",
            model.action_count()
        ),
    };
    let sizes = [plan.base_points, plan.successors, plan.initial_samples];
    let risk = format!(
        "{}, split evenly over {}, 2 ends and {}",
        show::number(1.0 - model.settings.confidence),
        count(plan.split.initial_states, "initial state"),
        count(plan.split.rounds, "round"),
    );
    let cut = if run.cut {
        ", shaped by the budget or an interrupt"
    } else {
        ""
    };
    let rows = [
        (
            "Function class",
            format!(
                "{}; fitted in the {}-norm",
                class(plan.class),
                number(plan.p)
            ),
        ),
        ("Base points", base.into()),
        (
            "Sample sizes",
            three_sizes(sizes.map(|size| grouped(size as u64))),
        ),
        (
            "A-priori sizes",
            apriori_sizes(plan, model.settings.apriori.is_some()),
        ),
        (
            "Scaling factor B",
            factor(plan.step_factor, &plan.scaling.step),
        ),
        (
            "Scaling factor B0",
            factor(plan.initial_factor, &plan.scaling.initial),
        ),
        ("Policy", policy),
        ("Risk", risk),
        (
            "Round",
            format!(
                "{} of at most {}",
                certificate.replay.round.saturating_add(1),
                plan.rounds.len()
            ),
        ),
        ("Seed", certificate.seed.to_string()),
        (
            "Run",
            format!(
                "{:.1} s on {}, racheck {}{cut}",
                run.seconds,
                count(run.threads, "thread"),
                run.version
            ),
        ),
    ];
    let rows = rows.map(|(name, value)| vec![name.into(), markup::prose(&value)]);
    markup::table(&[("Item", "key"), ("Choice", "text")], rows) + &evidence(opened)
}

pub fn assumptions(opened: &Opened) -> String {
    let (certificate, model) = (&opened.certificate, &opened.kernel.model);
    let mut all = vec![
        "The system behaves as the spec says, with noise drawn afresh at each step. Nothing is claimed for other initial states.".to_owned(),
        format!(
            "The confidence is over racheck’s own pseudo-random samples: the chance that an interval misses is at most {}.",
            show::number(1.0 - model.settings.confidence)
        ),
        "The intervals assume nothing of the fit. A poor fit can only make them wider.".into(),
    ];
    all.extend(
        (model.action_count() > 1)
            .then(|| "The controller knows the step and the whole state exactly.".into()),
    );
    let of_data = |name| {
        format!("The rows of {name} are taken as the noise’s exact law, not as a sample of it.")
    };
    all.extend(model.data.keys().map(of_data));
    let conditional = [
        (
            "a-priori",
            certificate.apriori.as_ref().map(|bound| &bound.assumptions),
        ),
        (
            "hold-out",
            certificate.holdout.as_ref().map(|bound| &bound.assumptions),
        ),
    ];
    for (bound, assumptions) in conditional {
        let sentence = |assumption| format!("For the {bound} bound only: {assumption}.");
        all.extend(assumptions.into_iter().flatten().map(sentence));
    }
    markup::list(all)
}

pub fn spec(opened: &Opened) -> String {
    let spec = &opened.certificate.spec;
    let flags = claims::overrides(opened);
    let flags: Vec<String> = flags
        .iter()
        .map(|flag| format!("<code>{}</code>", escape(flag)))
        .collect();
    let mut html = match flags.is_empty() {
        true => String::new(),
        false => format!(
            "<p>It was run with {}, in place of its own values.</p>\n",
            flags.join(", ")
        ),
    };
    let source = Lines::new(spec.source.trim_end());
    let line = |index| format!("<span>{}</span>", escape(source.line(index)));
    let lines: Vec<String> = (0..source.count()).map(line).collect();
    html += &format!("<pre>{}</pre>\n", lines.join("\n"));
    html + &format!(
        "<p class=\"small\">SHA-256 <code>{}</code></p>\n",
        escape(&spec.sha256)
    )
}

/// The samples behind each interval.
fn evidence(opened: &Opened) -> String {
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
    let explanation = if needs_dual(model) {
        headings.push(("Replicates of the dual", "number"));
        format!(
            "The {policy_end} end is a Clopper–Pearson bound from rollouts of the policy. The {dual_end} end comes from a martingale dual, which bounds every policy."
        )
    } else {
        "With no choice to make, both ends are Clopper–Pearson bounds from rollouts.".into()
    };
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
        let mut row = vec![
            (line + 1).to_string(),
            escape(&claims::initial(model, result)),
        ];
        row.extend(counts.map(|count| count.map_or("–".into(), grouped)));
        row
    };
    format!(
        "<p>{explanation}</p>\n{}",
        markup::table(&headings, results.iter().enumerate().map(row))
    )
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
        return format!(
            "none: {}",
            plan.apriori_reason
                .as_deref()
                .unwrap_or("the theorem does not apply")
        );
    };
    let size = |size: &Magnitude| match *size {
        Magnitude::Number(count) if count < 1e9 => grouped(count as u64),
        Magnitude::Number(count) => format!("{count:.2e}"),
        Magnitude::Huge(ref text) => text.clone(),
    };
    let role = if are_run {
        "which this run used"
    } else {
        "for comparison only"
    };
    format!(
        "{}, {role}",
        three_sizes(
            [
                &sizes.base_points,
                &sizes.successors,
                &sizes.initial_samples
            ]
            .map(size)
        )
    )
}

fn factor(value: Option<f64>, Provenance { basis, detail }: &Provenance) -> String {
    match (value, basis) {
        (Some(value), Basis::Bound) => format!("at most {}: {detail}", wording::error_bound(value)),
        (Some(value), _) => format!("{}, assumed: {detail}", number(value)),
        (None, _) => format!("no bound: {detail}"),
    }
}
