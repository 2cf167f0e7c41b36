//! C99 with no allocation. Only a task's conditions need a header, and may need a library.

use super::header;
use super::next_stage::{LOST, NextStage, WON};
use super::program::{Entries, Program, Routine};
use crate::certificate::Opened;
use crate::model::Model;

const USAGE: &str = "\
Reads RACHECK_STATE_SIZE numbers from `state` and returns the index of the action to take.
Unless `action` is null, it also writes that action's RACHECK_ACTION_SIZE values there.
Returns -1, and writes nothing, if `step` is out of range or the state is not finite.

Compile this file on its own or #include it. It allocates nothing and keeps no state.
Do not use -ffast-math, which would remove the test for a finite state.";

const TASK_USAGE: &str = "\
`*stage` is the progress of the task. Set it to 0 before each run, and call once at every step:
each call moves it on. Stop once it is RACHECK_WON or RACHECK_LOST. The call returns -1 if it was
no stage, or if the task's conditions are undefined in `state`. Those may need linking with -lm.";

pub fn source(
    opened: &Opened,
    program: &Program,
    next_stage: Option<NextStage>,
    prefix: &str,
) -> String {
    let (model, capitals) = (&opened.kernel.model, prefix.to_ascii_uppercase());
    // One pass, so that a prefix may itself hold the default one.
    let renamed = |code: &str| {
        let parts = code
            .split("racheck_")
            .map(|part| part.replace("RACHECK_", &format!("{capitals}_")));
        parts.collect::<Vec<_>>().join(&format!("{prefix}_"))
    };
    let mut usage = format!("  {};\n\n{USAGE}", signature(model));
    usage.extend(model.task.iter().flat_map(|_| ["\n\n", TASK_USAGE]));
    let mut comment = String::from("/*\n");
    for line in header::lines(opened, &renamed(&usage), |index| format!("[{index}]")) {
        comment += format!(" * {}", inert(&line)).trim_end();
        comment += "\n";
    }

    let mut code = format!(" */\n\n{}", definitions(model, program));
    code += &array("action_values", &Entries::Reals(program.rows.concat()));
    if let Some(indices) = &program.indices {
        code += &array("action_indices", &Entries::Packed(indices.clone()));
    }
    for table in &program.tables {
        code += &array(&table.name, &table.entries);
    }
    let routines = [
        (true, include_str!("decide.c")),
        (program.uses(Routine::Rbf), include_str!("rbf.c")),
        (program.uses(Routine::Network), include_str!("network.c")),
        (!program.steering.is_empty(), include_str!("ranges.c")),
    ];
    for (_, routine) in routines.into_iter().filter(|&(is_used, _)| is_used) {
        code.extend(["\n", routine]);
    }
    if let Some(NextStage {
        assignments,
        result,
    }) = next_stage
    {
        code += "\nstatic double racheck_next_stage(const double *point)\n{\n";
        for (name, expression) in assignments {
            code += &format!("    double {name} = {expression};\n");
        }
        code += &format!("    (void)point;\n    return {result};\n}}\n");
    }
    code += &choose(program);
    code += &policy(model);
    comment + &renamed(&code)
}

fn signature(model: &Model) -> String {
    let stage = model.task.as_ref().map_or("", |_| ", int *stage");
    format!("int racheck_policy(int step, const double *state, double *action{stage})")
}

fn definitions(model: &Model, program: &Program) -> String {
    let mut code = String::new();
    if let Some(task) = &model.task {
        let stages = task.stages.len();
        code += &format!(
            "#include <math.h>

#define RACHECK_STAGE_COUNT {stages}
#define RACHECK_WON ({WON})
#define RACHECK_LOST ({LOST})
"
        );
    }
    if let Some(deadline) = model.horizon.deadline() {
        code += &format!("#define RACHECK_HORIZON {deadline}\n");
    }
    code + &format!(
        "#define RACHECK_STATE_SIZE {}
#define RACHECK_ACTION_SIZE {}
#define RACHECK_ACTION_COUNT {}

{};

#define RACHECK_INPUTS {}
#define RACHECK_REALS {}
#define RACHECK_LEAVES {}
#define RACHECK_SCRATCH {}
",
        model.declared_dimension(),
        model.actions.dimension(),
        model.action_count(),
        signature(model),
        model.policy_dimension(),
        model.actions.ranges().len(),
        program.rows.len() + program.calls.len(),
        program.scratch.max(1),
    )
}

fn choose(program: &Program) -> String {
    let mut code = format!(
        "
static long racheck_choose_action(const double *point, double *action)
{{
    long row = racheck_decide(point, {});
",
        program.root
    );
    if !program.calls.is_empty() {
        code += "    switch (row) {\n";
        for (leaf, call) in (program.rows.len()..).zip(&program.calls) {
            let arguments = call.arguments("racheck_");
            let call = match call.routine {
                Routine::Rbf => format!("racheck_best_rbf(point, {arguments})"),
                Routine::Network => format!("racheck_run_network(point, {arguments}, 0, 0)"),
            };
            code += &format!("    case {leaf}:\n        row = {call};\n        break;\n");
        }
        code += "    default:\n        break;\n    }\n";
    }
    code += "    for (int entry = 0; action && entry < RACHECK_ACTION_SIZE; entry++)
        action[entry] = racheck_action_values[row * RACHECK_ACTION_SIZE + entry];
";
    if let Some(last) = program.steering.len().checked_sub(1) {
        code +=
            "    double reals[RACHECK_REALS] = {0};\n    switch ((long)point[RACHECK_INPUTS]) {\n";
        for (step, call) in program.steering.iter().enumerate() {
            let label = if step < last {
                format!("case {step}")
            } else {
                "default".into()
            };
            let call = format!(
                "racheck_run_network(point, {}, row, reals)",
                call.arguments("racheck_")
            );
            code += &format!("    {label}:\n        {call};\n        break;\n");
        }
        code += "    }\n    if (action)\n        racheck_place_reals(reals, action);\n";
    }
    code + match program.indices {
        Some(_) => "    return racheck_action_indices[row];\n}\n",
        None => "    return row;\n}\n",
    }
}

fn policy(model: &Model) -> String {
    let is_late = model
        .horizon
        .deadline()
        .map(|_| " || step >= RACHECK_HORIZON");
    let advance = "    if (!stage || *stage < 0 || *stage >= RACHECK_STAGE_COUNT)
        return -1;
    point[RACHECK_STATE_SIZE] = *stage;
    double next = racheck_next_stage(point);
    if (isnan(next))
        return -1;
    *stage = (int)next;
";
    format!(
        "
{}
{{
    double point[RACHECK_INPUTS + 1];
    if (step < 0{})
        return -1;
    for (int axis = 0; axis < RACHECK_STATE_SIZE; axis++) {{
        if (!(state[axis] - state[axis] < 1)) /* infinite or NaN */
            return -1;
        point[axis] = state[axis];
    }}
    point[RACHECK_INPUTS] = step;
{}    return (int)racheck_choose_action(point, action);
}}
",
        signature(model),
        is_late.unwrap_or_default(),
        model.task.as_ref().map_or("", |_| advance),
    )
}

fn array(name: &str, entries: &Entries) -> String {
    let kind = match entries {
        Entries::Reals(_) => "double",
        Entries::Weights(_) => "float",
        Entries::Counts(_) => "long",
        Entries::Packed(counts) => match counts.iter().max().unwrap_or(&0) {
            0..=0xff => "unsigned char",
            0x100..=0xffff => "unsigned short",
            _ => "long",
        },
    };
    let literals = entries.lines("f", "");
    // C has no empty arrays.
    let literals = if literals.is_empty() { "0" } else { &literals };
    format!("\nstatic const {kind} racheck_{name}[] = {{{literals}}};\n")
}

/// Breaks up whatever would end a comment, open another, form a trigraph or join two lines.
fn inert(line: &str) -> String {
    let mut text = String::new();
    for next in line.chars() {
        if let (Some('*'), '/') | (Some('/'), '*') | (Some('?'), '?') =
            (text.chars().next_back(), next)
        {
            text.push(' ');
        }
        text.push(next);
    }
    if text.ends_with('\\') {
        text + " |"
    } else {
        text
    }
}
