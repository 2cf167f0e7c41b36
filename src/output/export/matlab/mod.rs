//! One function file, for MATLAB since R2016b and for GNU Octave. It takes many states at once.

use super::next_stage::{LOST, NextStage, WON};
use super::program::{Entries, Program, Routine};
use super::{header, is_name};
use crate::certificate::Opened;

const USAGE: &str = "\
`state` is a vector in the order below, or a matrix with one state in each row. `index` is the
number of the action to take, from 0, and `action` has its values, with a row for each state.
It is an error if `step` is out of range, or a state has the wrong size or is not finite.";

const STAGE_CHECK: &str = "\
if ~isnumeric(stage) || ~any(numel(stage) == [1, size(points, 1)]) ...
        || ~all(stage(:) >= 0 & stage(:) < tables.stages & stage(:) == fix(stage(:)))
    error('racheck:stage', 'the stage must be a whole number from 0 and below %d', tables.stages);
end
points = [points(:, 1:end - 1), double(stage(:)) + zeros(size(points, 1), 1), points(:, end)];
stage = next_stage(points, tables) + zeros(size(points, 1), 1);
if any(isnan(stage))
    error('racheck:state', 'the conditions of the task are undefined in this state');
end
";

/// The most characters of a name in MATLAB.
const LONGEST_NAME: usize = 63;
/// The keywords of MATLAB and Octave, and the functions that exported code defines or calls.
const TAKEN: &str = "\
    break case catch classdef continue do else elseif end end_try_catch end_unwind_protect endfor \
    endfunction endif endswitch endwhile for function global if otherwise parfor persistent return \
    spmd switch try until unwind_protect unwind_protect_cleanup while \
    checked_points choose_actions constant_tables decide_leaves exact_mod look_up \
    network_scores next_stage pick rbf_scores steered \
    Inf NaN abs acos all any asin atan atan2 ceil cos cosh cumsum double error exp find fix floor \
    isempty isfinite islogical ismatrix isnan isnumeric isreal isvector log log10 log2 max min numel ones \
    reshape round sign sin sinh size sqrt sum tan tanh unique zeros";

/// MATLAB calls a function by the name of its file.
pub struct FunctionName(String);

#[derive(Debug, thiserror::Error)]
pub enum BadName {
    #[error(
        "MATLAB cannot call `{0}`: a name is an ASCII letter followed by letters, digits and `_`, {LONGEST_NAME} in all at most"
    )]
    Spelling(String),
    #[error("`{0}` is a keyword of MATLAB, or a function that the policy needs")]
    Taken(String),
}

impl Default for FunctionName {
    fn default() -> Self {
        FunctionName("policy".into())
    }
}

impl std::str::FromStr for FunctionName {
    type Err = BadName;

    fn from_str(text: &str) -> Result<Self, BadName> {
        if !is_name(text) || text.len() > LONGEST_NAME {
            Err(BadName::Spelling(text.into()))
        } else if TAKEN.split(' ').any(|word| word == text) {
            Err(BadName::Taken(text.into()))
        } else {
            Ok(FunctionName(text.into()))
        }
    }
}

pub fn source(
    opened: &Opened,
    program: &Program,
    next_stage: Option<NextStage>,
    FunctionName(name): &FunctionName,
) -> String {
    let model = &opened.kernel.model;
    let stage = model.task.as_ref().map_or("", |_| ", stage");
    let call = format!("[index, action{stage}] = {name}(step, state{stage})");
    let mut usage = format!("  {call}\n\n{USAGE}");
    if model.task.is_some() {
        usage += &format!(
            "

`stage` is the progress of the task. Pass 0 at the start of each run, call once at every step, and
pass on the stage that comes back. Stop once that is {WON}, for won, or {LOST}, for lost."
        );
    }
    let mut code = format!("function {call}\n");
    for line in header::lines(opened, &usage, |index| format!("({})", index + 1)) {
        // The space keeps the user's text from opening a block comment or a section.
        code += format!("% {line}").trim_end();
        code += "\n";
    }
    code += "
persistent tables
if isempty(tables)
    tables = constant_tables();
end
points = checked_points(step, state, tables);
";
    code.extend(model.task.as_ref().map(|_| STAGE_CHECK));
    code += "[index, action] = choose_actions(points, tables);\n";
    let is_steered = !program.steering.is_empty();
    code.extend(is_steered.then_some("action = steered(points, index, action, tables);\n"));
    code += "end\n";
    let routines = [
        (true, include_str!("choose.m")),
        (program.uses(Routine::Rbf), include_str!("rbf.m")),
        (program.uses(Routine::Network), include_str!("network.m")),
        (is_steered, include_str!("steer.m")),
        (model.task.is_some(), include_str!("task.m")),
    ];
    for (_, routine) in routines.into_iter().filter(|&(is_used, _)| is_used) {
        code.extend(["\n", routine]);
    }
    if let Some(NextStage {
        assignments,
        result,
    }) = next_stage
    {
        code += "\nfunction stage = next_stage(points, tables)\n";
        for (name, expression) in assignments {
            code += &format!("{name} = {expression};\n");
        }
        code += &format!("stage = {result};\nend\n");
    }
    code + &tables(opened, program)
}

fn tables(opened: &Opened, program: &Program) -> String {
    let (model, rows) = (&opened.kernel.model, program.rows.len());
    let list = |entries: &Entries| format!("[{}]", entries.lines("", " ..."));
    let (deadline, size) = (model.horizon.deadline(), model.actions.dimension());
    let values = list(&Entries::Reals(program.rows.concat()));
    let indices = program.indices.clone().map(Entries::Packed);
    let horizon = deadline.map_or("Inf".into(), |steps| steps.to_string());
    let mut fields = vec![
        ("horizon", horizon),
        ("state_size", model.declared_dimension().to_string()),
        ("root", program.root.to_string()),
        ("rows", format!("reshape({values}, {size}, {rows})'")),
        (
            "indices",
            indices.map_or(format!("0:{}", rows - 1), |it| list(&it)),
        ),
    ];
    let stages = model.task.as_ref().map(|task| task.stages.len());
    fields.extend(stages.map(|count| ("stages", count.to_string())));
    fields.extend(
        program
            .tables
            .iter()
            .map(|it| (&it.name[..], list(&it.entries))),
    );
    let mut code = String::from("\nfunction tables = constant_tables()\n");
    for (name, value) in fields {
        code += &format!("tables.{name} = {value};\n");
    }
    for (name, calls) in [("calls", &program.calls), ("steering", &program.steering)] {
        code += &format!("tables.{name} = {{}};\n");
        for call in calls {
            let (routine, arguments) = (call.routine.scores(), call.arguments("own."));
            code += &format!(
                "tables.{name}{{end + 1}} = @(inputs, own) {routine}(inputs, {arguments});\n"
            );
        }
    }
    code + "end\n"
}
