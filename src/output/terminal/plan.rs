//! What a run will do: in full, and as the summary that comes before it.

use serde::Serialize;

use super::layout::{Colour, Style, columns, field, listed, printable};
use super::methods::{Methods, sweep_section};
use crate::certificate::{PlanRecord, laid_out};
use crate::language::diagnostic::catalogue::count;
use crate::language::diagnostic::number;
use crate::model::{Actions, Base, Model, Variable, show};
use crate::output::claims;
use crate::policy::{Class, Knots};
use crate::proof::paper::scaling;
use crate::proof::paper::scaling::Factor;
use crate::proof::sample::coupling::Coupling;
use crate::proof::sample::coupling::Method;
use crate::proof::sample::evidence::{has_choice, needs_dual};
use crate::search::auto::Route;
use crate::search::plan::{Plan, Recipe, Sampling};
use crate::search::planned::PlannedSpec;
use crate::search::solve::merging;

pub fn summary(name: &str, planned: &PlannedSpec) -> String {
    let model = &planned.kernel.model;
    if let Route::Sample(plan) | Route::SampleFirst(plan) = &planned.route {
        return sampling_summary(name, model, plan);
    }
    let methods = Methods::of(planned);
    if let Some(plan) = planned
        .route
        .plan()
        .filter(|_| !methods.starts_with_sweep())
    {
        return sampling_summary(name, model, plan);
    }
    let (name, method) = (printable(name), methods.explained(model));
    let body = sweep_section(model, &methods);
    format!(
        "plan for {name}: method {method}, budget {}\n{body}",
        budget(model)
    )
}

/// `record` is the `plan` key of a certificate, unless the spec is only swept.
pub fn as_json(record: Option<PlanRecord>, planned: &PlannedSpec) -> String {
    #[derive(Serialize)]
    struct Document {
        plan: Option<PlanRecord>,
        #[serde(flatten)]
        methods: Methods,
    }
    laid_out(&Document {
        plan: record,
        methods: Methods::of(planned),
    })
}

fn sampling_summary(name: &str, model: &Model, plan: &Plan) -> String {
    let first = &plan.rounds[0].recipe;
    let replicates = match needs_dual(model) {
        true => format!(" and about {} replicates", plan.expected_replicates),
        false => String::new(),
    };
    format!(
        "plan for {}: {}, at most {}, budget {}\n  \
         fit: class {}, base {}, N = {}, M = {}, M0 = {}\n  \
         each initial state: {} rollouts at first{replicates}, at a risk of {:.2e} for each end and round",
        printable(name),
        match model.actions.is_finite() {
            true => count(model.action_count(), "action"),
            false => "real actions".into(),
        },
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

pub fn in_full(colour: Colour, name: &str, planned: &PlannedSpec) -> String {
    let model = &planned.kernel.model;
    let methods = Methods::of(planned);
    let mut sections = vec![("Problem", problem(model, &methods))];
    sections.extend(planned.route.plan().into_iter().flat_map(|plan| {
        [
            ("Noise and coupling", noise(colour, model)),
            ("Fitted value iteration", fitting(colour, plan)),
            ("Interval", interval(model, plan)),
            ("Scaling factors", factors(plan)),
            ("A-priori sample sizes", theorem(colour, model, plan)),
        ]
    }));
    let place = if methods.starts_with_sweep() {
        1
    } else {
        sections.len()
    };
    sections.insert(place, ("Sweep", sweep_section(model, &methods)));
    let mut text = format!("{}: {}\n", printable(name), claims::question(model));
    for (title, body) in sections {
        text += &format!("\n{}\n{body}", colour.paint(Style::Heading, title));
    }
    text
}

fn problem(model: &Model, methods: &Methods) -> String {
    let settings = &model.settings;
    let initials = model.initials.iter();
    let states = count(initials.len(), "state");
    let initial = match initials.filter(|line| !line.sources.is_empty()).count() {
        0 => states,
        drawn => format!("{states}, {drawn} drawn from a law"),
    };
    let size = count(model.declared_dimension(), "coordinate");
    let mut text = field("state", format!("{size}: {}", declared(&model.states)));
    text += &field("actions", choices(&model.actions));
    if model.has_disturbance() {
        text += &field("adversary", choices(&model.disturbances));
    }
    if let Some(task) = &model.task {
        let stages = count(task.stages.len(), "stage");
        text += &field("task", format!("{stages}: {}", task.formula));
    }
    text += &field("initial", initial);
    if !model.requirements.is_empty() {
        let required = claims::requirements(model);
        text += &field("require", format!("probability {required}"));
    }
    text + &field("accuracy", number(settings.accuracy))
        + &field("confidence", number(settings.confidence))
        + &field("budget", budget(model))
        + &field("seed", settings.seed)
        + &field("method", methods.explained(model))
}

/// "4: heat[1..2]", or "2 real coordinates: thrust[1..2]".
fn choices(player: &Actions) -> String {
    let (listed, reals) = (player.listed().len(), player.ranges().len());
    let size = match (listed, count(reals, "real coordinate")) {
        _ if player.variables.is_empty() => return "none".into(),
        _ if player.is_finite() => listed.to_string(),
        (1, reals) => reals,
        (_, reals) => format!("{listed}, each with {reals}"),
    };
    format!("{size}: {}", declared(&player.variables))
}

fn noise(colour: Colour, model: &Model) -> String {
    let kernel = match &model.sources[..] {
        [] => "deterministic",
        _ if scaling::is_linear_gaussian(model) => "linear-Gaussian",
        _ => "general, sampled",
    };
    let mut text = field("kernel", kernel);
    if !model.sources.is_empty() {
        let names = Vec::from_iter(model.sources.iter().map(|source| source.name.clone()));
        let draws = count(names.len(), "draw");
        text += &field("noise", format!("{draws} a step: {}", listed(&names)));
    }
    if !needs_dual(model) {
        let reason = match has_choice(model) {
            true => "not needed, as real actions have no dual",
            false => "not needed, as there is no choice to make",
        };
        return text + &field("coupling", reason);
    }
    let apart = merging::apart(model);
    let methods = Coupling::find(model).methods;
    let methods = methods.iter().enumerate().take(model.declared_dimension());
    let methods = methods.map(|(axis, &method)| {
        let cause = apart.iter().find(|apart| apart.axis == axis);
        let cause = cause.map_or("", |apart| &apart.cause);
        (show::coordinate(&model.states, axis), (method, cause))
    });
    let row = |(names, (method, cause)): (String, (Method, &str))| {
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
            Method::Shared => (cause, "only where equal, so the interval may stay wide"),
        };
        vec![names, found.into(), merging.into()]
    };
    let rows: Vec<_> = runs(methods).into_iter().map(row).collect();
    text += &("\n".to_owned() + &columns(colour, &["coordinate", "found", "paths merge"], &rows));
    match apart.iter().find(|apart| !apart.advice.is_empty()) {
        Some(first) => text + "\n" + &field("to merge", &first.advice),
        None => text,
    }
}

fn fitting(colour: Colour, plan: &Plan) -> String {
    let first = &plan.rounds[0].recipe;
    let mut text = field("base", base(first.base));
    text += &field("norm", format!("p = {}", number(first.norm)));
    text += &field("M0", plan.initial_samples);
    if let Some((sizes, _)) = &plan.holdout {
        let sizes = format!("N = {}, M = {}", sizes.base_points, sizes.successors);
        text += &field("hold-out", sizes);
    }
    if let rounds @ 2.. = plan.rounds.len() {
        let rounds = format!("at most {rounds}; the run ends once the accuracy is met");
        text += &field("rounds", rounds);
    }
    if let Some(rival) = &plan.rival {
        let name = rival.rounds[0].recipe.class.name();
        text += &field(
            "or else",
            format!("class {name}, if round 1 falls short and that does better"),
        );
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
    text + "\n" + &columns(colour, &headings, &rows)
}

fn interval(model: &Model, plan: &Plan) -> String {
    let split = plan.split;
    let rollouts = format!(
        "{} for each initial state at first, in at most {} batches a round, each end at a risk of {:.2e}",
        plan.first_rollouts,
        split.batches,
        split.batch_risk()
    );
    let replicates = match needs_dual(model) {
        true => format!(
            "about {} for each initial state if the fit is good, at a risk of {:.2e}",
            plan.expected_replicates,
            split.dual_risk()
        ),
        false if has_choice(model) => {
            "none: with real actions, only the policy's end is proved".into()
        }
        false => "none: with no choice to make, rollouts give both ends".into(),
    };
    field("risk", claims::risk(model, split.rounds))
        + &field("rollouts", rollouts)
        + &field("replicates", replicates)
}

fn factors(plan: &Plan) -> String {
    let describe = |factor: &Result<Factor, _>| match factor {
        Ok(factor) if factor.is_assumed => {
            format!("{}, an assumption: {}", number(factor.value), factor.method)
        }
        Ok(factor) => format!("{}, a bound: {}", number(factor.value), factor.method),
        Err(reason) => format!("no bound: {reason}"),
    };
    let factors = &plan.factors;
    field("B", describe(&factors.step)) + &field("B0", describe(&factors.initial))
}

fn theorem(colour: Colour, model: &Model, plan: &Plan) -> String {
    let settings = &model.settings;
    let solved = match &plan.theorem {
        Ok(solved) => solved,
        Err(reason) => return field("none", reason),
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
    let [dimension, error] = [problem.pseudo_dimension, problem.bellman_error].map(number);
    columns(colour, &["size", "theorem", "round 1"], &rows.map(row))
        + "\n"
        + &field("due to", sizes.dominant(problem))
        + &field("class", format!("pseudo-dimension at most {dimension}"))
        + &field("", format!("Bellman error {error}, {bellman_error}"))
        + &field("use", role)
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
