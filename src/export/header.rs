//! The comment that opens an exported file.

use super::Subject;
use crate::model::{Variable, show};
use crate::text::Lines;

/// More actions than this are left to the file's own table.
const LISTED_ACTIONS: usize = 64;

/// Lines with no line break or invisible character in them. `usage` explains the interface.
pub fn lines(subject: &Subject, usage: &str) -> Vec<String> {
    let (model, version) = (subject.model, env!("CARGO_PKG_VERSION"));
    let actions = &model.actions;
    let mut lines = vec![
        format!("A policy exported by racheck {version}."),
        String::new(),
    ];
    lines.extend(usage.lines().map(String::from));
    lines.push(String::new());
    lines.push(match model.horizon {
        0 => "The horizon is 0, so there is no step at which to act.".into(),
        horizon => format!("Steps run from 0 to {}.", horizon - 1),
    });
    lines.push("Stop once the state is in the target or unsafe: no action matters there.".into());

    lines.extend([String::new(), "State:".into()]);
    for (index, mode) in model.modes.iter().enumerate() {
        let values = mode.as_ref().map_or(String::new(), |values| {
            format!(", one of {}", show::numbers(values, false))
        });
        let name = show::coordinate(&model.states, index);
        lines.push(format!("  state[{index}] is {name}{values}"));
    }
    lines.extend(labels(&model.states));

    lines.extend([String::new(), "Action:".into()]);
    if actions.variables.is_empty() {
        lines.push("  The spec has none: the index is always 0, and there are no values.".into());
    } else {
        for index in 0..actions.values[0].len() {
            let name = show::coordinate(&actions.variables, index);
            lines.push(format!("  action[{index}] is {name}"));
        }
        lines.extend(labels(&actions.variables));
        if actions.values.len() <= LISTED_ACTIONS {
            for (index, values) in actions.values.iter().enumerate() {
                let action = show::values(&actions.variables, values);
                lines.push(format!("  index {index}: {action}"));
            }
        }
    }

    lines.push(String::new());
    lines.extend(subject.claims.iter().cloned());
    lines.extend([String::new(), "The spec:".into()]);
    let source = Lines::new(subject.source.trim_end());
    lines.extend((0..source.count()).map(|line| format!("  | {}", source.line(line))));
    lines.iter().map(|line| visible(line.trim_end())).collect()
}

fn labels(variables: &[Variable]) -> impl Iterator<Item = String> {
    let labelled = variables
        .iter()
        .filter(|variable| !variable.labels.is_empty());
    labelled.map(|variable| {
        let one = |(label, value): &(String, Vec<f64>)| {
            format!(
                "{label} = {}",
                show::numbers(value, variable.length.is_some())
            )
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
