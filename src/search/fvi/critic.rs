//! The value after the action and before the noise: one network for all actions.
//!
//! It reads the parts of the update that the noise has not yet touched, so edges that lead to the
//! same place share their samples. An action then costs one evaluation rather than many successors.

use super::moves::{self, Loader, Moves};
use super::step::Step;
use crate::kernel::{Edges, Halt};
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::{self, Purpose};
use crate::policy::guide::{Controller, Scratch};
use crate::policy::network::Network;
use crate::search::fit::network::{Data, Loss};
use crate::search::plan::{CriticSizes, Sampling, feature_count};

/// Tiles in one task.
const TASK_TILES: usize = 8;
/// The share of the edges whose action is random. The others take the best that is known, near
/// which the critic must be sharpest.
const RANDOM_SHARE: f64 = 0.5;
/// How far those others may stray from a real action, in half ranges.
const STRAYING: f64 = 0.3;

impl Step<'_> {
    pub(super) fn critic(&self, points: &[f64], sizes: CriticSizes) -> Result<Network, Halt> {
        let dimension = self.kernel.model.dimension();
        let origins: Vec<f64> = match sizes.edges * dimension > points.len() {
            true => points
                .iter()
                .copied()
                .cycle()
                .take(sizes.edges * dimension)
                .collect(),
            false => moves::thinned(points, dimension, sizes.edges),
        };
        let moves = self.likely_moves(&origins);
        let mut operator = self.operator();
        (operator.sampling, operator.successors) = (Sampling::QuasiApart, sizes.successors);
        let targets = operator.apply(&moves, self.address(Purpose::Critic).at(0))?;
        let features = self.on_features(&moves, |features, count, _, out| {
            (0..count).for_each(|edge| out.extend(columns::row(features, edge)))
        })?;
        let data = Data {
            points: &features,
            dimension: features.len() / targets.len(),
            targets: &targets,
            outputs: 1,
            loss: Loss::Values { norm: 2.0 },
        };
        let starts = self.starts(|fitted, step| fitted.critics.get(step)?.as_ref());
        self.network(
            &data,
            starts,
            sizes.training,
            self.address(Purpose::Critic).at(1),
        )
    }

    /// The log-odds of each move's value.
    pub(super) fn odds(&self, critic: &Network, moves: &Moves) -> Result<Vec<f32>, Halt> {
        self.on_features(moves, |features, count, scratch, out| {
            critic.outputs(features, count, scratch, out)
        })
    }

    /// One move from each of `origins`.
    fn likely_moves<'p>(&self, origins: &'p [f64]) -> Moves<'p> {
        let model = &self.kernel.model;
        let (mut edges, mut scratch) = (Edges::new(model.dimension()), Scratch::default());
        let mut steered = Column::zeros(model.actions.ranges().len());
        let generator = &mut self.address(Purpose::Critic).at(2).generator();
        let (mut listed, mut positions, known) = (Vec::new(), Vec::new(), self.known_policy());
        for points in origins.chunks(TILE * model.dimension()) {
            edges.count = columns::load(&mut edges.states, points);
            if let Some((policy, step)) = known {
                policy.choose(
                    step,
                    &edges.states,
                    edges.count,
                    &mut scratch,
                    &mut edges.actions,
                );
                policy.steer(step, &edges, &mut scratch, &mut steered);
            }
            for edge in 0..edges.count {
                if known.is_none() || random::uniform(generator) < RANDOM_SHARE {
                    listed.push(random::index(generator, model.action_count()) as u32);
                    positions.extend(steered.iter().map(|_| moves::any_position(generator)));
                } else {
                    listed.push(edges.actions[edge]);
                    let stray =
                        |column: &Column<f32>| moves::near(column[edge], STRAYING, generator);
                    positions.extend(steered.iter().map(stray));
                }
            }
        }
        Moves {
            points: origins,
            each: 1,
            listed,
            positions,
        }
    }

    /// What `take` appends for each tile of the moves' features, in order.
    fn on_features<T: Copy + Send>(
        &self,
        moves: &Moves,
        take: impl Fn(&[Column], usize, &mut Vec<f32>, &mut Vec<T>) + Sync,
    ) -> Result<Vec<T>, Halt> {
        let (kernel, total) = (self.kernel, moves.count(&self.kernel.model));
        let is_raw = feature_count(kernel).is_none();
        let workspace = || {
            let buffers = (Vec::<Column>::new(), Vec::new());
            (
                Loader::new(&kernel.model),
                kernel.edge_part.frame(),
                buffers,
            )
        };
        let tasks = total.div_ceil(TASK_TILES * TILE);
        let parts = parallel::map(
            tasks,
            workspace,
            |(loader, frame, (features, scratch)), task| {
                self.clock.check()?;
                let (own, mut out) = (parallel::piece(task, TASK_TILES * TILE, total), Vec::new());
                for start in own.clone().step_by(TILE) {
                    let edges = loader.load(moves, start..own.end.min(start + TILE));
                    features.clear();
                    match is_raw {
                        true => features.extend(edges.states.iter().chain(&edges.controls)),
                        false => {
                            features.extend(kernel.edge_part.run(frame, edges, &[self.step as f64]))
                        }
                    }
                    for entry in features.iter_mut().flat_map(|column| column.iter_mut()) {
                        *entry = if entry.is_finite() { *entry } else { 0.0 };
                    }
                    take(features, edges.count, scratch, &mut out);
                }
                Ok::<_, Halt>(out)
            },
        )?;
        Ok(parts.concat())
    }
}
