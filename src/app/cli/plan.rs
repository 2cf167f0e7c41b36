//! `racheck plan`, and the summary that comes before a run.

use std::path::PathBuf;

use super::spec::Spec;
use super::terminal::{self, Stream, Style, printable};
use super::{Error, Exit, flags, table};
use crate::certificate::PlanRecord;
use crate::job::Job;
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::model::{Base, Model, Variable, show};
use crate::output::wording;
use crate::proof::paper::scaling;
use crate::proof::sample::coupling::Method;
use crate::search::plan::{Class, Factor, Knots, Recipe, Sampling, needs_dual};

const EXAMPLES: &str = "\
Examples:
  racheck plan model.ra
  racheck plan model.ra --accuracy 0.001 --json";

/// Show what a run would do, and the a-priori sample sizes, without running it
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The spec to plan
    spec: PathBuf,
    #[command(flatten)]
    settings: flags::Settings,
    #[command(flatten)]
    output: flags::Output,
}

pub fn run(args: Args) -> Result<Exit, Error> {
    let spec = Spec::read(&args.spec)?;
    let job = spec.job(args.settings.overrides())?;
    if !args.output.quiet {
        spec.show_warnings(&job);
    }
    if args.output.json {
        terminal::print_json_text(&PlanRecord::new(&job).to_json())?;
    } else {
        terminal::print(&in_full(&spec.name, &job))?;
    }
    Ok(Exit::Success)
}

pub fn summary(name: &str, job: &Job) -> String {
    let (model, plan) = (&job.kernel.model, &job.plan);
    let first = &plan.rounds[0].recipe;
    let replicates = match needs_dual(model) {
        true => format!(" and about {} replicates", plan.expected_replicates),
        false => String::new(),
    };
    format!(
        "plan for {name}: {}, at most {}, budget {}\n  \
         fit: class {}, base {}, N = {}, M = {}, M0 = {}\n  \
         each initial state: {} rollouts at first{replicates}, at a risk of {:.2e} for each end and round",
        count(model.action_count(), "action"),
        count(plan.rounds.len(), "round"),
        budget(model),
        first.class.name(),
        base(first.base),
        first.base_points,
        first.successors,
        plan.initial_samples,
        plan.first_rollouts,
        plan.split.dual_risk(),
    )
}

fn in_full(name: &str, job: &Job) -> String {
    let model = &job.kernel.model;
    let sections = [
        ("Problem", problem(model)),
        ("Noise and coupling", noise(job)),
        ("Fitted value iteration", fitting(job)),
        ("Interval", interval(job)),
        ("Scaling factors", factors(job)),
        ("A-priori sample sizes", theorem(job)),
    ];
    let mut text = format!("{}: {}\n", printable(name), wording::question(model));
    for (title, body) in sections {
        text += &format!("\n{}\n{body}", Stream::Output.paint(Style::Heading, title));
    }
    text
}

fn problem(model: &Model) -> String {
    let settings = &model.settings;
    let actions = match &model.actions.variables[..] {
        [] => "none".into(),
        variables => format!("{}: {}", model.action_count(), declared(variables)),
    };
    let drawn = model
        .initials
        .iter()
        .filter(|initial| !initial.sources.is_empty());
    let initial = match drawn.count() {
        0 => count(model.initials.len(), "state"),
        drawn => format!(
            "{}, {drawn} drawn from a law",
            count(model.initials.len(), "state")
        ),
    };
    let mut lines = vec![
        (
            "state",
            format!(
                "{}: {}",
                count(model.declared_dimension(), "coordinate"),
                declared(&model.states)
            ),
        ),
        ("actions", actions),
        ("initial", initial),
    ];
    if !model.requirements.is_empty() {
        lines.push((
            "require",
            format!("probability {}", wording::requirements(model)),
        ));
    }
    lines.extend([
        ("accuracy", number(settings.accuracy)),
        ("confidence", number(settings.confidence)),
        ("budget", budget(model)),
        ("seed", settings.seed.to_string()),
    ]);
    fields(&lines)
}

fn noise(job: &Job) -> String {
    let model = &job.kernel.model;
    let kernel = match &model.sources[..] {
        [] => "deterministic",
        _ if scaling::is_linear_gaussian(model) => "linear-Gaussian",
        _ => "general, sampled",
    };
    let mut lines = vec![("kernel", kernel.to_owned())];
    if !model.sources.is_empty() {
        let names: Vec<_> = model
            .sources
            .iter()
            .map(|source| source.name.clone())
            .collect();
        lines.push((
            "noise",
            format!("{} a step: {}", count(names.len(), "draw"), listed(&names)),
        ));
    }
    if !needs_dual(model) {
        lines.push((
            "coupling",
            "not needed, as there is no choice to make".into(),
        ));
        return fields(&lines);
    }
    let methods = job.kernel.coupling().methods.iter().enumerate();
    let methods = methods.take(model.declared_dimension());
    let methods = methods.map(|(axis, &method)| (show::coordinate(&model.states, axis), method));
    let row = |(names, method): (String, Method)| {
        let (found, merging) = match method {
            Method::Gaussian => ("additive Gaussian noise", "on a lattice"),
            Method::ScaledGaussian => (
                "Gaussian noise of varying scale",
                "on a lattice for each scale",
            ),
            Method::Unimodal => ("additive unimodal noise", "on a lattice"),
            Method::Delayed => (
                "noise that arrives through another coordinate",
                "on a lattice, every second step",
            ),
            Method::Mode => ("a discrete mode", "where equal"),
            Method::Shared => (
                "no additive noise of its own",
                "only where equal, so the interval may stay wide",
            ),
        };
        vec![names, found.into(), merging.into()]
    };
    let rows: Vec<_> = runs(methods).into_iter().map(row).collect();
    fields(&lines) + "\n" + &table::columns(&["coordinate", "found", "paths merge"], &rows)
}

fn fitting(job: &Job) -> String {
    let plan = &job.plan;
    let first = &plan.rounds[0].recipe;
    let mut lines = vec![
        ("base", base(first.base).to_owned()),
        ("norm", format!("p = {}", number(first.norm))),
        ("M0", plan.initial_samples.to_string()),
    ];
    if let Some((sizes, _)) = &plan.holdout {
        lines.push((
            "hold-out",
            format!("N = {}, M = {}", sizes.base_points, sizes.successors),
        ));
    }
    if let rounds @ 2.. = plan.rounds.len() {
        lines.push((
            "rounds",
            format!("at most {rounds}; the run ends once the accuracy is met"),
        ));
    }
    let row = |(rounds, recipe): (String, &Recipe)| {
        vec![
            rounds,
            class(recipe.class),
            recipe.base_points.to_string(),
            recipe.successors.to_string(),
            sampling(recipe).into(),
            recipe
                .tree_depth
                .map_or("greedy".into(), |depth| format!("tree of depth {depth}")),
        ]
    };
    let rounds = plan.rounds.iter().enumerate();
    let rounds = rounds.map(|(index, round)| ((index + 1).to_string(), &round.recipe));
    let rows: Vec<_> = runs(rounds).into_iter().map(row).collect();
    let headings = ["round", "class", "N", "M", "successors", "policy"];
    fields(&lines) + "\n" + &table::columns(&headings, &rows)
}

fn interval(job: &Job) -> String {
    let (plan, split) = (&job.plan, job.plan.split);
    let rollouts = format!(
        "{} for each initial state at first, in at most {} batches a round, each end at a risk of {:.2e}",
        plan.first_rollouts,
        split.batches,
        split.batch_risk()
    );
    let replicates = match needs_dual(&job.kernel.model) {
        true => format!(
            "about {} for each initial state if the fit is good, at a risk of {:.2e}",
            plan.expected_replicates,
            split.dual_risk()
        ),
        false => "none: with no choice to make, rollouts give both ends".into(),
    };
    let shares = format!(
        "{}, split evenly over {}, 2 ends and {}",
        show::number(1.0 - split.confidence),
        count(split.initial_states, "initial state"),
        count(split.rounds, "round")
    );
    fields(&[
        ("risk", shares),
        ("rollouts", rollouts),
        ("replicates", replicates),
    ])
}

fn factors(job: &Job) -> String {
    let describe = |factor: &Result<Factor, String>| match factor {
        Ok(factor) => {
            let basis = if factor.is_assumed {
                "an assumption"
            } else {
                "a bound"
            };
            format!("{}, {basis}: {}", number(factor.value), factor.method)
        }
        Err(reason) => format!("no bound: {reason}"),
    };
    let factors = &job.plan.factors;
    fields(&[
        ("B", describe(&factors.step)),
        ("B0", describe(&factors.initial)),
    ])
}

fn theorem(job: &Job) -> String {
    let (plan, settings) = (&job.plan, &job.kernel.model.settings);
    let solved = match &plan.theorem {
        Ok(solved) => solved,
        Err(reason) => return fields(&[("none", reason.clone())]),
    };
    let (first, sizes) = (&plan.rounds[0].recipe, &solved.sizes);
    let row = |(name, ln, run): (&str, f64, usize)| {
        let needed = match ln {
            f64::NEG_INFINITY => "none".into(),
            _ => show::from_logarithm(ln),
        };
        vec![name.into(), needed, run.to_string()]
    };
    let rows = [
        ("N", sizes.ln_base_points, first.base_points),
        ("M", sizes.ln_successors, first.successors),
        ("M0", sizes.ln_initial_samples, plan.initial_samples),
    ];
    let (bellman_error, role) = match settings.apriori {
        Some(_) => ("as declared", "`bound apriori` runs at these sizes"),
        None => (
            "which gives the least sizes",
            "for comparison only: the interval does not rest on the theorem",
        ),
    };
    let problem = &solved.problem;
    let lines = [
        ("due to", sizes.dominant(problem)),
        (
            "class",
            format!(
                "pseudo-dimension at most {}",
                number(problem.pseudo_dimension)
            ),
        ),
        (
            "",
            format!(
                "Bellman error {}, {bellman_error}",
                number(problem.bellman_error)
            ),
        ),
        ("use", role.into()),
    ];
    table::columns(&["size", "theorem", "round 1"], &rows.map(row)) + "\n" + &fields(&lines)
}

fn fields(lines: &[(&str, String)]) -> String {
    let line = |(name, value): &(&str, String)| format!("  {name:<10}  {}\n", printable(value));
    lines.iter().map(line).collect()
}

/// Neighbours with equal values become one entry.
fn runs<T: PartialEq>(items: impl Iterator<Item = (String, T)>) -> Vec<(String, T)> {
    let mut runs: Vec<(Vec<String>, T)> = Vec::new();
    for (name, value) in items {
        match runs.last_mut() {
            Some((names, last)) if *last == value => names.push(name),
            _ => runs.push((vec![name], value)),
        }
    }
    runs.into_iter()
        .map(|(names, value)| (listed(&names), value))
        .collect()
}

fn listed(names: &[String]) -> String {
    match names {
        [first, _, _, _, .., last] => format!("{first} to {last}"),
        few => few.join(", "),
    }
}

/// `x[1..2], heater`.
fn declared(variables: &[Variable]) -> String {
    let one = |variable: &Variable| match variable.length {
        Some(length) => format!("{}[1..{length}]", variable.name),
        None => variable.name.clone(),
    };
    variables.iter().map(one).collect::<Vec<_>>().join(", ")
}

fn budget(model: &Model) -> String {
    format!("{} s", number(model.settings.budget.as_secs_f64()))
}

fn base(base: Base) -> &'static str {
    match base {
        Base::Uniform => "uniform",
        Base::Explore => "explore",
    }
}

fn class(class: Class) -> String {
    let size = match class {
        Class::Rbf { count, width: None } => format!("{count} functions"),
        Class::Rbf {
            count,
            width: Some(width),
        } => format!("{count} functions of width {}", show::number(width)),
        Class::Cells { count }
        | Class::Spline {
            knots: Knots::PerAxis(count),
        } => format!("{count} per axis"),
        Class::Spline {
            knots: Knots::PerDeviation(density),
        } => format!("{density:.1} knots per sd"),
        Class::Network {
            width,
            depth,
            updates,
        } => format!("{depth} x {width} units, {updates} updates"),
    };
    format!("{}, {size}", class.name())
}

fn sampling(recipe: &Recipe) -> &'static str {
    match recipe.sampling {
        Sampling::Independent => "independent",
        Sampling::QuasiApart | Sampling::QuasiShared => "quasi-random",
        Sampling::Tabulated(_) => "closed form",
    }
}
