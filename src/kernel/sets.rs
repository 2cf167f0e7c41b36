//! Where a path stops, and what it is then paid.
//!
//! Every property is "maximise an expected payoff": `objective minimize` flips each payoff here,
//! and the interval is flipped back when it is reported.

use super::stage::inputs;
use super::tape::{Frame, Inputs, Tape};
use crate::model::{Binary, Input, Model, Objective};
use crate::numeric::columns::Column;

/// The outcome of a state at which the path goes on. Any other outcome is a payoff, 0 or 1.
pub const OPEN: f64 = -1.0;

/// The payoff of a path that never stops, or whose time is up.
pub fn payoff_of_going_on(model: &Model) -> f64 {
    f64::from(model.target.is_none() == (model.objective == Objective::Maximize))
}

pub struct Sets {
    tape: Tape,
}

impl Sets {
    pub fn compile(model: &Model) -> Sets {
        let mut graph = model.graph.clone();
        let (success, failure) = match model.objective {
            Objective::Maximize => (graph.constant(1.0), graph.constant(0.0)),
            Objective::Minimize => (graph.constant(0.0), graph.constant(1.0)),
        };
        let time = graph.input(Input::Time);
        let deadline = model.horizon.deadline();
        let horizon = graph.constant(deadline.map_or(f64::MAX, |steps| steps as f64));
        let open = graph.constant(OPEN);
        let time_is_up = graph.binary(Binary::LessEqual, horizon, time);
        let at_end = graph.constant(payoff_of_going_on(model));
        let if_safe = graph.select(time_is_up, at_end, open);
        let mut outcome = graph.select(model.safe, if_safe, failure);
        if let Some(target) = model.target {
            outcome = graph.select(target, success, outcome);
        }
        let states = inputs(&mut graph, Input::State, model.dimension());
        let given = Inputs {
            columns: [&states, &[]],
            scalars: &[time],
        };
        let tape = Tape::compile(&graph, given, &[outcome]);
        Sets { tape }
    }

    pub fn frame(&self) -> Frame {
        self.tape.frame()
    }

    /// NaN where a set is undefined.
    pub fn outcomes_or_nan<'f>(
        &self,
        frame: &'f mut Frame,
        step: usize,
        states: &[Column],
        count: usize,
    ) -> &'f Column {
        &self.tape.run(frame, [states, &[]], &[step as f64], count)[0]
    }
}
