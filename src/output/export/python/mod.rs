//! Python 3. Only a task's conditions need an import.

use super::header;
use super::next_stage::{LOST, NextStage, WON};
use super::program::{Call, Entries, Program, Routine, wrapped};
use crate::certificate::Opened;
use crate::model::{Model, Variable, show};

const USAGE: &str = "\
`state` is a sequence of numbers in the order of STATE_NAMES, or a number if there is only one.
`index` is the number of the action to take, and `action` its values in the order of ACTION_NAMES.
Raises ValueError if `step` is out of range, or the state has the wrong size or is not finite.";

const FINITE_USAGE: &str = "
ACTIONS[index] is `action`, and ACTION_LABELS[index] is the action as the spec would write it.";

const TASK_USAGE: &str = "

`stage` is the progress of the task. Pass 0 at the start of each run, call once at every step, and
pass on the stage that comes back. Stop once that is WON or LOST.";

pub fn source(opened: &Opened, program: &Program, next_stage: Option<NextStage>) -> String {
    let model = &opened.kernel.model;
    let stage = model.task.as_ref().map_or("", |_| ", stage");
    let mut usage = format!("  index, action{stage} = policy(step, state{stage})\n\n{USAGE}");
    usage.extend(model.actions.is_finite().then_some(FINITE_USAGE));
    usage.extend(model.task.as_ref().map(|_| TASK_USAGE));
    // Without this line, Python would look for an encoding in the user's text.
    let mut code = String::from("# -*- coding: utf-8 -*-\n#\n");
    for line in header::lines(opened, &usage, |index| format!("[{index}]")) {
        code += format!("# {line}").trim_end();
        code += "\n";
    }
    code += &constants(model, program);
    let routines = [
        (model.task.is_none(), include_str!("policy.py")),
        (model.task.is_some(), include_str!("task.py")),
        (true, include_str!("choose.py")),
        (!program.steering.is_empty(), include_str!("steer.py")),
        (program.uses(Routine::Rbf), include_str!("rbf.py")),
        (program.uses(Routine::Network), include_str!("network.py")),
    ];
    for (_, routine) in routines.into_iter().filter(|&(is_used, _)| is_used) {
        code.extend(["\n\n", routine]);
    }
    if let Some(NextStage {
        assignments,
        result,
    }) = next_stage
    {
        code += "\n\ndef _next_stage(point):\n";
        for (name, expression) in assignments {
            code += &format!("    {name} = {expression}\n");
        }
        code += &format!("    return {result}\n");
    }
    let indices = match &program.indices {
        Some(indices) => tuple(Entries::Packed(indices.clone()).lines("", "")),
        None => "range(len(_ROWS))".into(),
    };
    code += &format!("\n\n_INDICES = {indices}\n_ROOT = {}\n", program.root);
    for table in &program.tables {
        code += &format!(
            "\n_{} = {}\n",
            table.name,
            tuple(table.entries.lines("", ""))
        );
    }
    for (name, calls) in [("_CALLS", &program.calls), ("_STEERING", &program.steering)] {
        let line = |call: &Call| {
            format!(
                "\n    lambda inputs: _{}(inputs, {})",
                call.routine.scores(),
                call.arguments("_")
            )
        };
        code += &format!(
            "\n{name} = {}\n",
            tuple(Vec::from_iter(calls.iter().map(line)).join(","))
        );
    }
    code
}

fn constants(model: &Model, program: &Program) -> String {
    let list = |entries: Vec<String>| tuple(wrapped(entries, " ", ""));
    let names = |variables: &[Variable], count: usize| {
        let names = (0..count).map(|index| string(&show::coordinate(variables, index)));
        list(names.collect())
    };
    let row = |values: &Vec<f64>| match &Entries::Reals(values.clone()).literals("")[..] {
        [only] => format!("({only},)"),
        literals => format!("({})", literals.join(", ")),
    };
    let mut code = String::from("\n");
    if let Some(task) = &model.task {
        let stages = task.stages.iter().map(|stage| string(&stage.remaining));
        let stages = list(stages.collect());
        code += &format!("import math\n\nWON = {WON}\nLOST = {LOST}\nSTAGES = {stages}\n");
    }
    let (actions, deadline) = (&model.actions, model.horizon.deadline());
    code += &format!(
        "HORIZON = {}\nSTATE_NAMES = {}\nACTION_NAMES = {}\n",
        deadline.map_or("float(\"inf\")".into(), |steps| steps.to_string()),
        names(&model.states, model.declared_dimension()),
        names(&actions.variables, actions.dimension()),
    );
    let rows = list(program.rows.iter().map(row).collect());
    if !actions.is_finite() {
        return code + &format!("_ROWS = {rows}\n");
    }
    let label = |values: &Vec<f64>| string(&show::values(&actions.variables, values));
    let labels = list(program.rows.iter().map(label).collect());
    code + &format!("ACTIONS = {rows}\nACTION_LABELS = {labels}\n_ROWS = ACTIONS\n")
}

fn tuple(lines: String) -> String {
    match lines.is_empty() {
        true => "()".into(),
        false => format!("({lines},\n)"),
    }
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
