//! Where paths stop, on a box of states.

use super::enclose::{Forks, Form, Frame, Interval, Program, Slot};
use super::problem::{Event, Problem};

pub struct Sets {
    program: Program,
    time: Slot,
    reals: Vec<Slot>,
    modes: Vec<Slot>,
    safe: Slot,
    target: Option<Slot>,
}

/// What may happen somewhere in a box. Where a set may be undefined, anything may.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Possible {
    pub success: bool,
    pub failure: bool,
    pub goes_on: bool,
}

impl Possible {
    pub const ANYTHING: Self = Self {
        success: true,
        failure: true,
        goes_on: true,
    };
    pub const GOES_ON: Self = Self {
        success: false,
        failure: false,
        goes_on: true,
    };

    pub fn includes(self, event: Event) -> bool {
        if event == Event::Success {
            self.success
        } else {
            self.failure
        }
    }

    pub fn is_decided(self) -> bool {
        u8::from(self.success) + u8::from(self.failure) + u8::from(self.goes_on) == 1
    }
}

impl Sets {
    pub fn new(problem: &Problem) -> Sets {
        let (model, (reals, modes)) = (problem.model, problem.split(&problem.states));
        let roots: Vec<_> = model.target.into_iter().chain([model.safe]).collect();
        let inputs: Vec<_> = [vec![problem.time], modes.clone()]
            .into_iter()
            .chain(reals.iter().map(|&id| vec![id]))
            .collect();
        let program = Program::compile(&problem.graph, &roots, &inputs, &[], reals.len());
        Sets {
            time: program.slot(problem.time),
            reals: program.slots(&reals),
            modes: program.slots(&modes),
            safe: program.slot(model.safe),
            target: model.target.map(|id| program.slot(id)),
            program,
        }
    }

    pub fn frame(&self) -> Frame {
        self.program.frame()
    }

    /// It does not look at the deadline.
    pub fn over(
        &self,
        frame: &mut Frame,
        time: usize,
        reals: &[Interval],
        modes: &[Interval],
    ) -> Possible {
        self.program
            .update(frame, self.time, Form::point(time as f64));
        for (axis, (&slot, &range)) in self.reals.iter().zip(reals).enumerate() {
            let symbol = Some(axis).filter(|&axis| axis < super::enclose::SYMBOLS);
            self.program
                .update(frame, slot, Form::spanning(range, symbol));
        }
        for (&slot, &value) in self.modes.iter().zip(modes) {
            self.program.update(frame, slot, value.into());
        }
        self.program.run(frame, &mut Forks::default());
        let target = self
            .target
            .map_or(Interval::point(0.0), |slot| frame[slot].range);
        let (safe, is_outside) = (frame[self.safe].range, !target.is(1.0));
        if target.is_undefined() || (is_outside && safe.is_undefined()) {
            return Possible::ANYTHING;
        }
        Possible {
            success: !target.is(0.0),
            failure: is_outside && !safe.is(1.0),
            goes_on: is_outside && !safe.is(0.0),
        }
    }
}
