//! The comment that opens an exported file.

use crate::certificate::Opened;
use crate::language::text::Lines;
use crate::model::{Actions, Variable, show};
use crate::output::claims;
use crate::output::results::{Field, ResultTable};

/// More actions or stages than this are left to the file's own tables.
const LISTED: usize = 64;

/// Lines with no line break or invisible character in them. `usage` explains the interface, and
/// `entry` indexes an array from 0 as the language would.
pub fn lines(opened: &Opened, usage: &str, entry: fn(usize) -> String) -> Vec<String> {
    let (model, version) = (&opened.kernel.model, env!("CARGO_PKG_VERSION"));
    let spec = &opened.certificate.spec;
    let name = &spec.name;
    let title = format!("The policy for {name}, exported by racheck {version}.");
    let mut lines = vec![title, String::new()];
    lines.extend(certified(opened));
    lines.extend([String::new(), "How to call it:".into(), String::new()]);
    lines.extend(usage.lines().map(String::from));
    lines.push(String::new());
    lines.push(match model.horizon.deadline() {
        None => "There is no deadline: steps run from 0 without end.".into(),
        Some(0) => "The horizon is 0, so there is no step at which to act.".into(),
        Some(horizon) => format!("Steps run from 0 to {}.", horizon - 1),
    });
    lines.push("Stop once the state is in the target or unsafe: no action matters there.".into());

    lines.extend([String::new(), "State:".into()]);
    for (index, mode) in model.modes[..model.declared_dimension()].iter().enumerate() {
        let values = mode
            .as_ref()
            .map_or(String::new(), |values| format!(", {}", show::among(values)));
        let name = show::coordinate(&model.states, index);
        lines.push(format!("  state{} is {name}{values}", entry(index)));
    }
    lines.extend(labels(&model.states));
    lines.extend([String::new(), "Action:".into()]);
    lines.extend(actions(&model.actions, entry));
    if let Some(task) = &model.task {
        lines.extend([String::new(), "What is left to do at each stage:".into()]);
        let stages = task.stages.iter().enumerate().take(LISTED);
        lines.extend(stages.map(|(number, stage)| format!("  {number}: {}", stage.remaining)));
        let rest = task.stages.len().saturating_sub(LISTED);
        lines.extend((rest > 0).then(|| format!("  and {rest} more")));
    }

    lines.extend([
        String::new(),
        format!("The spec, with SHA-256 {}:", spec.sha256),
    ]);
    let source = Lines::new(spec.source.trim_end());
    lines.extend((0..source.count()).map(|line| format!("  | {}", source.line(line))));
    lines.iter().map(|line| visible(line.trim_end())).collect()
}

fn actions(actions: &Actions, entry: fn(usize) -> String) -> Vec<String> {
    if actions.variables.is_empty() {
        return vec!["  The spec has none: the index is always 0, and there are no values.".into()];
    }
    let range = |index| actions.ranges().iter().find(|it| it.coordinate == index);
    let coordinate = |index| {
        let ends = range(index).map(|it| [it.low, it.high].map(show::number));
        let ends = ends.map_or(String::new(), |[low, high]| {
            format!(", from {low} to {high}")
        });
        let name = show::coordinate(&actions.variables, index);
        format!("  action{} is {name}{ends}", entry(index))
    };
    let mut lines: Vec<String> = (0..actions.dimension()).map(coordinate).collect();
    lines.extend(labels(&actions.variables));
    let mut finite = actions.variables.clone();
    finite.retain(|variable| variable.coordinates().all(|index| range(index).is_none()));
    if finite.is_empty() {
        lines.push("  No action is chosen from a list, so the index is always 0.".into());
    } else if actions.listed().len() <= LISTED {
        let one = |(index, values): (usize, &Vec<f64>)| {
            format!("  index {index}: {}", show::values(&finite, values))
        };
        lines.extend(actions.listed().iter().enumerate().map(one));
    }
    lines
}

fn certified(opened: &Opened) -> Vec<String> {
    let model = &opened.kernel.model;
    let (status, question) = (claims::status(opened).name(), claims::question(model));
    let mut lines = vec![
        format!("Status: {status}."),
        format!("Bounds on {question}:"),
    ];
    let table = ResultTable::of(opened);
    for line in 0..model.initials.len() {
        let [interval, initial] = [Field::Interval, Field::Initial].map(|at| table.cell(line, at));
        lines.push(format!("  {interval} from {initial}"));
    }
    lines.push(claims::guarantee(opened));
    lines.push(match opened.swept() {
        None => "Nothing is claimed for other initial states.".into(),
        Some(_) => "`racheck grid` gives what is proved from other states.".into(),
    });
    if !model.requirements.is_empty() {
        let required = claims::requirements(model);
        lines.push(format!("The spec requires a probability {required}."));
    }
    lines.extend(claims::unfitted_policy(opened).map(String::from));
    for flag in claims::overrides(opened) {
        lines.push(format!("It was run with {flag}"));
    }
    lines
}

fn labels(variables: &[Variable]) -> impl Iterator<Item = String> {
    let labelled = variables
        .iter()
        .filter(|variable| !variable.labels.is_empty());
    labelled.map(|variable| {
        let one = |(label, value): &(String, Vec<f64>)| {
            let value = show::numbers(value, variable.length.is_some());
            format!("{label} = {value}")
        };
        let list: Vec<_> = variable.labels.iter().map(one).collect();
        format!("  labels of {}: {}", variable.name, list.join(", "))
    })
}

/// Control characters could end a comment, and direction marks could disguise where it ends.
fn visible(line: &str) -> String {
    let shown = |c: char| match c {
        '\t' => "    ".into(),
        ' '..='~' => c.to_string(),
        _ => c.escape_debug().to_string(),
    };
    line.chars().map(shown).collect()
}
