//! Saying what holds a run's width, and what to change.

use super::line::Line;
use super::merging;
use super::outlook::Obstacle;
use super::session::Session;
use super::trial::Trial;
use crate::model::{Model, Objective, PolicyKind, show};
use crate::proof::claim::{Verdict, as_probability};
use crate::proof::sample::evidence::{has_choice, needs_dual};

/// The most coordinates that a note names.
const NAMED: usize = 3;

pub fn explain(session: Session, trial: &Trial, has_paper_bounds: bool) -> Vec<String> {
    let (model, split, mut notes) = (session.model(), &session.plan.split, Vec::new());
    let [policy_end, other_end] = ends(model);
    let obstacle = trial.obstacle(session);
    if session.clock.is_interrupted() {
        notes.push("the run was interrupted; the intervals are valid as they stand".into());
    }
    if trial
        .lines
        .iter()
        .any(|line| line.evidence.is_crossed(model, split))
    {
        notes.push(format!(
            "the two ends of an interval crossed, so the {other_end} end is withheld; chance does that in fewer runs than the confidence allows, but if another `seed` does it too, it is a fault in racheck"
        ));
    } else if let Some((obstacle, line)) = obstacle.zip(trial.worst_line(session)) {
        notes.extend(match obstacle {
            Obstacle::Samples => too_few_samples(session, trial),
            Obstacle::Fit => Some(poor_fit(session, line)),
            Obstacle::Paths => Some(paths_apart(model)),
            Obstacle::Unfinished => Some(unfinished(session, trial, line)),
            Obstacle::RealActions => None,
        });
    }
    let is_open = |line: &Line| line.evidence.decided.is_none();
    if has_choice(model) && !needs_dual(model) && trial.lines.iter().any(is_open) {
        let ranges = model.actions.ranges();
        let name = show::coordinate(&model.actions.variables, ranges[0].coordinate);
        let advice = match obstacle {
            Some(_) => "; to bound the best of a few values, list them, as with `linspace`",
            None => "",
        };
        notes.push(format!(
            "the {other_end} end is {}, as sampling cannot bound the best of all real values of `{name}`; the {policy_end} end certifies the policy{advice}",
            as_probability(model, 1.0)
        ));
    }
    if trial.verdict(model) == Verdict::Undecided {
        let is_undecided = |line: &&Line| line.interval.verdict(model) == Verdict::Undecided;
        notes.extend(
            trial
                .lines
                .iter()
                .find(is_undecided)
                .map(|line| undecided(session, line)),
        );
    }
    if !has_paper_bounds {
        notes.push(
            "a `bound` that the spec asks for is missing: its samples could not all be drawn"
                .into(),
        );
    }
    notes
}

/// The end that the policy certifies, and the other.
fn ends(model: &Model) -> [&'static str; 2] {
    match model.objective {
        Objective::Maximize => ["lower", "upper"],
        Objective::Minimize => ["upper", "lower"],
    }
}

fn rounded(value: f64, digits: usize) -> String {
    show::significant(value, digits, 1e-4..1e9)
}

fn too_few_samples(session: Session, trial: &Trial) -> Option<String> {
    let has_fit = trial.lines.iter().all(|line| line.estimate.is_some());
    Some(match (session.is_cut.get(), has_fit || !has_choice(session.model())) {
        _ if session.clock.is_interrupted() => return None,
        (true, true) => "the budget ran out before enough samples were drawn; the intervals are valid, and a longer `budget` will narrow them".into(),
        (true, false) => "the budget ran out before a fit was certified, so the policy is an arbitrary one; give a longer `budget`".into(),
        (false, _) => "the plan's batches of samples ran out before the accuracy was met; ask for a coarser `accuracy`".into(),
    })
}

fn poor_fit(session: Session, line: &Line) -> String {
    let (settings, given) = (
        &session.model().settings,
        session.model().settings.given_sizes(),
    );
    let sized = settings.class.filter(|class| class.value.kind.has_size());
    let limits = [
        ("the size in `class`", sized.is_some()),
        (
            "`samples`",
            given.base_points.or(given.successors).is_some(),
        ),
        ("`policy tree`", settings.policy != PolicyKind::Greedy),
        ("`bound apriori`", settings.apriori.is_some()),
    ];
    let limits = Vec::from_iter(limits.iter().filter(|limit| limit.1).map(|limit| limit.0));
    let advice = match (&limits[..], session.is_cut.get()) {
        ([_, ..], _) => format!(
            "the fit is held back by {}, and may do better without",
            limits.join(" and ")
        ),
        ([], true) => "the budget ran out before a better fit, so give a longer `budget`".into(),
        ([], false) => format!(
            "no round of the plan did better, so ask for an `accuracy` of about {}{}",
            rounded(0.6 * line.interval.width(), 2),
            if settings.class.is_some() {
                ", or remove the `class` line"
            } else {
                ""
            }
        ),
    };
    format!(
        "the fit leaves a gap of about {} between the policy and the dual, and the {} end still certifies the policy; {advice}",
        rounded(line.gap(), 2),
        ends(session.model())[0]
    )
}

fn paths_apart(model: &Model) -> String {
    let mut apart = merging::apart(model);
    apart.retain(|apart| !apart.advice.is_empty());
    let said = |apart: &merging::Apart| {
        format!(
            "`{}` {}",
            show::coordinate(&model.states, apart.axis),
            apart.cause
        )
    };
    let (cause, advice) = match apart.first() {
        Some(first) => {
            let causes = Vec::from_iter(apart.iter().take(NAMED).map(said));
            (format!("paths cannot merge, as {}", causes.join(", and ")), first.advice.as_str())
        }
        None => (
            "too few paths merge, as the noise is small beside the actions' effect or the states are many".into(),
            "fewer actions or a shorter `horizon` would tighten it",
        ),
    };
    let [policy_end, other_end] = ends(model);
    format!(
        "the {other_end} end stays loose, and the {policy_end} end still certifies the policy: {cause}; {advice}"
    )
}

fn unfinished(session: Session, trial: &Trial, line: &Line) -> String {
    let length = trial.planned(session).length;
    let share = line.latest.map_or(0.0, |(batch, _)| {
        batch.unfinished as f64 / batch.runs as f64
    });
    let fact = match share >= 0.5 * line.gap() {
        true => format!("{}% of runs were still going", rounded(100.0 * share, 2)),
        false => "some choices keep a run going".into(),
    };
    format!(
        "{fact} after {length} steps, and sampling cannot tell how such runs end; give a finite `horizon`, or end hopeless runs with an `avoid`"
    )
}

fn undecided(session: Session, line: &Line) -> String {
    let model = session.model();
    let (achieved, ceiling) = (line.achieved(), line.ceiling());
    let is_in_gap = |threshold: f64| {
        let payoff = as_probability(model, threshold);
        payoff > achieved.mean + 2.0 * achieved.standard_error
            && payoff <= ceiling.mean - 2.0 * ceiling.standard_error
    };
    let thresholds = model
        .requirements
        .iter()
        .map(|requirement| requirement.threshold);
    let mut inside = thresholds
        .filter(|threshold| (line.interval.lower..=line.interval.upper).contains(threshold));
    let threshold = inside.next().unwrap_or_default();
    let why = match as_probability(model, threshold) {
        _ if line.latest.is_none() => "no runs were finished".into(),
        1.0 if achieved.mean == 1.0 => "no run went against it, but samples never give certainty".into(),
        _ if is_in_gap(threshold) => format!(
            "the policy achieves about {}, and a better one is not ruled out; more samples would not decide it",
            rounded(as_probability(model, achieved.mean), 6)
        ),
        _ => "the probability may be too close to it to tell; a longer `budget` decides any that differs".into(),
    };
    format!("the `require` threshold {threshold} lies inside an interval: {why}")
}
