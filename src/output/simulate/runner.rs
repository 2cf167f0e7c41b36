//! One tile of runs in closed loop.

use super::adversary::Mind;
use super::{Ending, Simulation, Standing};
use crate::kernel::{Edges, Frame, Halt, Stepper};
use crate::numeric::columns::Column;
use crate::numeric::random::Stream;
use crate::policy::guide::Scratch;

/// One thread's working memory.
pub struct Runner<'a> {
    simulation: &'a Simulation<'a>,
    stepper: Stepper<'a>,
    sets: Frame,
    safety: Frame,
    edges: Edges,
    scratch: Scratch,
    mind: Mind,
}

/// Follows runs, which are numbered within their tile.
pub trait Watcher {
    /// The run goes on from edge number `edge`.
    fn acts(&mut self, _run: usize, _edges: &Edges, _edge: usize) {}

    fn ends(&mut self, run: usize, ending: Ending, step: usize, states: &[Column], sample: usize);
}

impl<'a> Runner<'a> {
    pub fn new(simulation: &'a Simulation<'a>) -> Self {
        let kernel = simulation.kernel;
        Runner {
            simulation,
            stepper: kernel.stepper(),
            sets: kernel.sets.frame(),
            safety: simulation.safety.frame(),
            edges: Edges::with_controls(&kernel.model),
            scratch: Scratch::default(),
            mind: Mind::default(),
        }
    }

    pub fn run(
        &mut self,
        line: usize,
        count: usize,
        stream: &mut Stream,
        watcher: &mut impl Watcher,
    ) -> Result<(), Halt> {
        let (simulation, clock) = (self.simulation, self.simulation.clock);
        let mut living = Vec::from_iter(0..count);
        (simulation.kernel).draw_initial(line, stream, &mut self.edges.states, count)?;
        for step in 0..=simulation.length {
            clock.check()?;
            self.stop(step, &mut living, watcher)?;
            if living.is_empty() {
                break;
            }
            let edges = &mut self.edges;
            edges.count = living.len();
            simulation.pilot.act(step, edges, &mut self.scratch);
            (simulation.adversary).answer(step, edges, &mut self.mind, stream, clock)?;
            for (edge, &run) in living.iter().enumerate() {
                watcher.acts(run, edges, edge);
            }
            let next = self.stepper.advance(step, edges, stream)?;
            for (column, next) in edges.states.iter_mut().zip(next) {
                column[..living.len()].copy_from_slice(&next[..living.len()]);
            }
        }
        Ok(())
    }

    /// Ends the runs that stop at `step`, and moves the others to the front, in order.
    fn stop(
        &mut self,
        step: usize,
        living: &mut Vec<usize>,
        watcher: &mut impl Watcher,
    ) -> Result<(), Halt> {
        let Simulation { kernel, safety, .. } = self.simulation;
        let (states, count) = (&mut self.edges.states, living.len());
        let outcomes = kernel.outcomes(&mut self.sets, step, states, count)?;
        let is_last = step == self.simulation.length;
        let safe =
            is_last.then(|| &safety.run(&mut self.safety, [states, &[]], &[step as f64], count)[0]);
        let mut kept = 0;
        for sample in 0..count {
            let ending = match Standing::of(&kernel.model, outcomes[sample]) {
                Standing::Open if !is_last => {
                    states
                        .iter_mut()
                        .for_each(|column| column[kept] = column[sample]);
                    living[kept] = living[sample];
                    kept += 1;
                    continue;
                }
                Standing::Open => Ending::Unfinished,
                Standing::Success => Ending::Success,
                _ if safe.is_some_and(|safe| safe[sample] == 1.0) => Ending::OutOfTime,
                _ => Ending::Unsafe,
            };
            watcher.ends(living[sample], ending, step, states, sample);
        }
        living.truncate(kept);
        Ok(())
    }
}
