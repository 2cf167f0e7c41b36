//! Running the prover that a spec asks for, or the better of the two.

mod contest;
mod notes;
mod route;
mod sweeping;

use std::time::Duration;

pub use route::{Route, lines_about_the_fit, refusal};

use crate::kernel::Kernel;
use crate::language::diagnostic::Diagnostic;
use crate::numeric::clock::Clock;
use crate::proof::claim::Status;
use crate::proof::solution::Solution;
use crate::proof::sweep::problem::Unsweepable;
use crate::search::solve;
use crate::search::sweep::{End, Prepared};
use contest::Contest;
use sweeping::Sweeping;

#[derive(Debug, Clone, Copy)]
pub enum Progress {
    Sampling(solve::Progress),
    /// A round starts, counted from 0. `widest` is of the intervals so far.
    Sweeping {
        round: usize,
        widest: f64,
    },
    /// Sampling has met the accuracy, slowly. The sweep would have needed about this long.
    SweepIsFaster {
        needed: Duration,
    },
}

/// When the clock runs out, the result is the best valid interval so far. `memory` is in bytes.
pub fn solve(
    kernel: &Kernel,
    route: &Route,
    memory: usize,
    clock: &Clock,
    on_progress: &dyn Fn(Progress),
) -> Result<Solution, Diagnostic> {
    let model = &kernel.model;
    let contest = Contest {
        kernel,
        memory,
        clock,
        on_progress,
    };
    let solved = match route {
        Route::SampleFirst(plan) => contest.run(plan, false),
        Route::SweepFirst(plan) => contest.run(plan, true),
        Route::Sample(plan) => {
            let on_progress = |progress| on_progress(Progress::Sampling(progress));
            solve::solve(kernel, plan, clock, &on_progress).map(|mut solution| {
                let is_short = solution.status == Status::Inconclusive && !clock.is_interrupted();
                if is_short && Prepared::new(model).is_ok() {
                    let note = "this spec can also be swept: try `--method sweep`";
                    solution.notes.push(note.into());
                }
                solution
            })
        }
        Route::Sweep => {
            let prepared = Prepared::new(model).map_err(|why| refusal(model, why, memory))?;
            let mut run = Sweeping::new(&prepared, memory, on_progress);
            run.run_while(clock, |_| true);
            if run.end == Some(End::Memory) && run.best().is_none() {
                return Err(refusal(model, Unsweepable::Memory, memory));
            }
            run.solution(kernel, clock)
        }
    };
    solved.map_err(|fault| fault.diagnostic())
}
