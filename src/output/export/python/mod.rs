//! Python 3 with no imports.

use super::header;
use super::program::{Entries, Program, Routine, wrapped};
use crate::certificate::Opened;
use crate::model::{Variable, show};

const USAGE: &str = "\
  index, action = policy(step, state)

`state` is a sequence of numbers in the order of STATE_NAMES, or a number if there is only one.
`index` is the number of the action to take, and `action` is ACTIONS[index]: its values in the
order of ACTION_NAMES. ACTION_LABELS[index] is the action as the spec would write it.
Raises ValueError if `step` is out of range, or the state has the wrong size or is not finite.";

pub fn source(opened: &Opened, program: &Program) -> String {
    let model = &opened.kernel.model;
    // Without this line, Python would look for an encoding in the user's text.
    let mut code = String::from("# -*- coding: utf-8 -*-\n#\n");
    for line in header::lines(opened, USAGE) {
        code += format!("# {line}").trim_end();
        code += "\n";
    }
    let (variables, actions) = (&model.actions.variables, model.actions.listed());
    let names = |variables: &[Variable], count: usize| {
        wrapped((0..count).map(|index| string(&show::coordinate(variables, index))))
    };
    let tuple = |values: &Vec<f64>| match &Entries::Reals(values.clone()).literals("")[..] {
        [only] => format!("({only},)"),
        literals => format!("({})", literals.join(", ")),
    };
    code += &format!(
        "\nHORIZON = {}\nSTATE_NAMES = ({})\nACTION_NAMES = ({})\nACTIONS = ({})\nACTION_LABELS = ({})\n\n\n{}",
        model.horizon.steps(),
        names(&model.states, model.declared_dimension()),
        names(variables, actions[0].len()),
        wrapped(actions.iter().map(tuple)),
        wrapped(
            actions
                .iter()
                .map(|values| string(&show::values(variables, values)))
        ),
        include_str!("policy.py"),
    );
    for routine in program.routines() {
        code += "\n\n";
        code += match routine {
            Routine::First => include_str!("first.py"),
            Routine::Knots => include_str!("knots.py"),
            Routine::Cells => include_str!("cells.py"),
            Routine::Tree => include_str!("tree.py"),
            Routine::Rbf => include_str!("rbf.py"),
            Routine::Network => include_str!("network.py"),
        };
    }
    code += "\n";
    for table in &program.tables {
        code += &format!(
            "\n{} = ({})\n",
            table.name,
            wrapped(table.entries.literals(""))
        );
    }
    code += "\n_RULES = (\n";
    for choice in &program.steps {
        code += &format!("    lambda state: {},\n", choice.text());
    }
    let first = program.first.as_ref().map_or("None", |call| &call.text);
    code + &format!(")\n\n\ndef _stored_first_action(state):\n    return {first}\n")
}

/// A literal in plain ASCII.
fn string(text: &str) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        ' '..='~' => c.to_string(),
        '\0'..='\u{FFFF}' => format!("\\u{:04x}", c as u32),
        _ => format!("\\U{:08x}", c as u32),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}
