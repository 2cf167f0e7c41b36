//! C99 with no headers, no library and no allocation.

use super::header;
use super::program::{Entries, Program, Routine, wrapped};
use crate::certificate::Opened;

const USAGE: &str = "\
  int racheck_policy(int step, const double *state, double *action);

Reads RACHECK_STATE_SIZE numbers from `state` and returns the index of the action to take.
Unless `action` is null, it also writes that action's RACHECK_ACTION_SIZE values there.
Returns -1, and writes nothing, if `step` is out of range or the state is not finite.

Compile this file on its own or #include it. It needs no library, allocates nothing and keeps
no state. Do not use -ffast-math, which would remove the test for a finite state.";

pub fn source(opened: &Opened, program: &Program, prefix: &str) -> String {
    let (model, capitals) = (&opened.kernel.model, prefix.to_ascii_uppercase());
    // One pass, so that a prefix may itself hold the default one.
    let renamed = |code: &str| {
        let parts = code
            .split("racheck_")
            .map(|part| part.replace("RACHECK_", &format!("{capitals}_")));
        parts.collect::<Vec<_>>().join(&format!("{prefix}_"))
    };
    let mut comment = String::from("/*\n");
    for line in header::lines(opened, &renamed(USAGE)) {
        comment += format!(" * {}", inert(&line)).trim_end();
        comment += "\n";
    }

    let (actions, size) = (model.action_count(), model.actions.dimension());
    let index = match actions {
        0..=256 => "unsigned char",
        257..=65_536 => "unsigned short",
        _ => "long",
    };
    let mut code = format!(
        " */

#define RACHECK_HORIZON {}
#define RACHECK_STATE_SIZE {}
#define RACHECK_ACTION_SIZE {size}
#define RACHECK_ACTION_COUNT {actions}

int racheck_policy(int step, const double *state, double *action);

typedef {index} racheck_index;
",
        model.horizon.steps(),
        model.declared_dimension(),
    );
    let routines = program.routines();
    if routines
        .iter()
        .any(|&routine| matches!(routine, Routine::Rbf | Routine::Network))
    {
        code += &format!("enum {{ RACHECK_SCRATCH = {} }};\n", program.scratch.max(1));
    }
    for routine in routines {
        code += "\n";
        code += match routine {
            Routine::First => include_str!("first.c"),
            Routine::Knots => include_str!("knots.c"),
            Routine::Cells => include_str!("cells.c"),
            Routine::Tree => include_str!("tree.c"),
            Routine::Rbf => include_str!("rbf.c"),
            Routine::Network => include_str!("network.c"),
        };
    }
    code += &array(
        "racheck_action_values",
        &Entries::Reals(model.actions.listed().concat()),
    );
    for table in &program.tables {
        code += &array(&table.name, &table.entries);
    }

    code += "\nstatic long racheck_choose_action(int step, const double *state)\n{\n";
    code += &match &program.first {
        Some(call) => format!(
            "    long first = step == 0 ? {} : -1;\n    if (first >= 0)\n        return first;\n",
            call.text
        ),
        None => "    (void)state;\n".into(),
    };
    code += "    switch (step) {\n";
    for (step, choice) in program.steps.iter().enumerate() {
        code += &format!("    case {step}:\n        return {};\n", choice.text());
    }
    code += "    default:\n        return -1;\n    }\n}\n\n";
    code += include_str!("policy.c");
    comment + &renamed(&code)
}

fn array(name: &str, entries: &Entries) -> String {
    let kind = match entries {
        Entries::Reals(_) => "double",
        Entries::Weights(_) => "float",
        Entries::Counts(_) => "long",
        Entries::Actions(_) => "racheck_index",
    };
    let mut literals = entries.literals("f");
    // C has no empty arrays.
    literals.resize(literals.len().max(1), "0".into());
    format!(
        "\nstatic const {kind} {name}[] = {{{}}};\n",
        wrapped(literals)
    )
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
