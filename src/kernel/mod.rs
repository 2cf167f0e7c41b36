//! The model in a form that runs: tapes for the dynamics and the sets, samplers for the noise.

pub mod affine;
mod external;
mod fault;
mod gaussian;
mod gaussian_single;
mod noise;
mod operation;

mod sets;
pub mod stage;
pub mod tape;
#[cfg(test)]
mod tests;

pub use external::Rehearsal;
pub use fault::{Fault, Halt};
pub use noise::{BATCH_LIMIT, Noise, Precision};
pub use sets::{OPEN, Sets, payoff_of_going_on};
pub use stage::{EdgeFrame, EdgeTape, Edges};
pub use tape::{Frame, Tape};

use crate::model::limits;
use crate::model::{Input, Model};
use crate::numeric::columns::{self, Column};
use crate::numeric::random::Stream;

use stage::{frontier, inputs};
use tape::Inputs;

/// The update runs in three parts, so that many samples of one edge, or one sample for many
/// edges, repeat only the last.
pub struct Kernel {
    pub model: Model,
    pub sets: Sets,
    pub noise: Noise,
    /// What depends on state and action, but not on noise.
    pub edge_part: EdgeTape,
    /// What depends on noise, but not on state or action.
    pub noise_part: Tape,
    /// The next state, from the outputs of the other two.
    pub mixed_part: Tape,
    pub shifted_gaussian: Option<affine::ShiftedGaussian>,
    initials: Vec<(Noise, Tape)>,
}

/// One thread's registers for stepping a kernel.
pub struct Stepper<'k> {
    kernel: &'k Kernel,
    sources: Vec<Column>,
    edge_part: EdgeFrame,
    noise_part: Frame,
    mixed_part: Frame,
}

impl Kernel {
    pub fn compile(model: Model) -> Kernel {
        let mut graph = model.graph.clone();
        let is_source = |input| matches!(input, Input::Source(_));
        let is_edge = |input| {
            matches!(
                input,
                Input::State(_) | Input::Action(_) | Input::Disturbance(_)
            )
        };
        let is_time = |input| input == Input::Time;
        let of_edge = frontier(&graph, &model.updates, is_edge, is_time);
        let mut of_noise = frontier(&graph, &model.updates, is_source, is_time);
        // A batch stores each of these for every point.
        if of_noise.len() > limits::NOISE_SOURCES {
            of_noise = inputs(&mut graph, Input::Source, model.sources.len());
        }
        let scalars = &[graph.input(Input::Time)];
        let most_sources = model.initials.iter().map(|initial| initial.sources.len());
        let most_sources = most_sources.fold(model.sources.len(), usize::max);
        let sources = inputs(&mut graph, Input::Source, most_sources);
        let edge_part = EdgeTape::compile(&model, &mut graph, scalars, &of_edge);
        let compile =
            |columns, outputs| Tape::compile(&graph, Inputs { columns, scalars }, outputs);
        let initials = model.initials.iter().map(|initial| {
            let tape = compile([&sources, &[]], &initial.state);
            (Noise::new(&initial.sources), tape)
        });
        Kernel {
            sets: Sets::compile(&model),
            noise: Noise::new(&model.sources),
            edge_part,
            noise_part: compile([&sources, &[]], &of_noise),
            mixed_part: compile([&of_edge, &of_noise], &model.updates),
            shifted_gaussian: affine::ShiftedGaussian::find(&model),
            initials: initials.collect(),

            model,
        }
    }

    /// The most steps that a sampled path takes. Without a deadline, it is then left unfinished.
    pub fn steps(&self) -> usize {
        self.model.horizon.deadline().unwrap_or(limits::HORIZON)
    }

    /// The joint actions that an edge's action indexes.
    pub fn actions(&self) -> &[Vec<f64>] {
        self.model.actions.listed()
    }

    pub fn action_count(&self) -> usize {
        self.actions().len()
    }

    /// For each state, the payoff if a path stops there at `step`, and otherwise [`OPEN`].
    pub fn outcomes<'f>(
        &self,
        frame: &'f mut Frame,
        step: usize,
        states: &[Column],
        count: usize,
    ) -> Result<&'f Column, Fault> {
        let outcomes = self.sets.outcomes_or_nan(frame, step, states, count);
        // Every path comes through here at every step, so a failure stops a run at once.
        Fault::in_functions(&self.model)?;
        match columns::first_not_finite(std::slice::from_ref(outcomes), count) {
            None => Ok(outcomes),
            Some(sample) => {
                let state = columns::row(states, sample).collect();
                Err(Fault::in_sets(&self.model, step, state))
            }
        }
    }

    pub fn stepper(&self) -> Stepper<'_> {
        Stepper {
            kernel: self,
            sources: Column::zeros(self.noise.count()),
            edge_part: self.edge_part.frame(),
            noise_part: self.noise_part.frame(),
            mixed_part: self.mixed_part.frame(),
        }
    }

    /// Independent draws of the state that `initial` line number `line` gives.
    pub fn draw_initial(
        &self,
        line: usize,
        stream: &mut Stream,
        states: &mut [Column],
        count: usize,
    ) -> Result<(), Fault> {
        let initial = &self.model.initials[line];
        if initial.sources.is_empty() {
            for (column, &id) in states.iter_mut().zip(&initial.state) {
                column[..count].fill(self.model.graph.as_constant(id).unwrap_or(f64::NAN));
            }
            return Ok(());
        }
        let (noise, tape) = &self.initials[line];
        let (mut frame, mut sources) = (tape.frame(), Column::zeros(noise.count()));
        noise.draw(stream, &mut sources, count);
        states.copy_from_slice(tape.run(&mut frame, [&sources, &[]], &[0.0], count));
        columns::first_not_finite(states, count).map_or(Ok(()), |sample| {
            let sources = columns::row(&sources, sample).collect();
            Err(Fault::in_initial(&self.model, initial, sources))
        })
    }

    /// The fault of edge number `edge`, whose successor under `sources` is not finite.
    pub fn fault(&self, step: usize, edges: &Edges, edge: usize, sources: Vec<f64>) -> Fault {
        let state = columns::row(&edges.states, edge).collect();
        let control = edges.control(&self.model, edge);
        Fault::in_update(&self.model, step, state, &control, sources)
    }
}

impl Stepper<'_> {
    /// One independent successor for each edge.
    pub fn advance(
        &mut self,
        step: usize,
        edges: &Edges,
        stream: &mut Stream,
    ) -> Result<&[Column], Fault> {
        self.draw(edges, stream);
        self.successors(step, edges)
    }

    /// The noise of the next call of [`Stepper::successors`].
    pub fn draw(&mut self, edges: &Edges, stream: &mut Stream) {
        (self.kernel.noise).draw(stream, &mut self.sources, edges.count);
    }

    /// Runs the update on the noise that was drawn, and checks nothing.
    pub fn update(&mut self, step: usize, edges: &Edges) {
        let (kernel, time, count) = (self.kernel, &[step as f64], edges.count);
        let of_edge = kernel.edge_part.run(&mut self.edge_part, edges, time);
        let sources = [&self.sources[..], &[]];
        let of_noise = kernel
            .noise_part
            .run(&mut self.noise_part, sources, time, count);
        (kernel.mixed_part).run(&mut self.mixed_part, [of_edge, of_noise], time, count);
    }

    /// One for each edge, under the noise that was drawn.
    pub fn successors(&mut self, step: usize, edges: &Edges) -> Result<&[Column], Fault> {
        self.update(step, edges);
        let next = self.mixed_part.outputs();
        match columns::first_not_finite(next, edges.count) {
            None => Ok(next),
            Some(edge) => {
                let sources = columns::row(&self.sources, edge).collect();
                Err(self.kernel.fault(step, edges, edge, sources))
            }
        }
    }
}
