//! Learning real actions: try some near the network's own, and move it towards the better ones.

use super::moves::{self, Moves};
use super::step::{Step, leading};
use crate::kernel::Halt;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::fast_exp;
use crate::numeric::random::Purpose;
use crate::policy::network::{Network, logistic};
use crate::search::fit::network::{self, Data, Loss};
use crate::search::plan::Training;

/// For each pass, how far candidates lie from the network's action, in half ranges. The first looks
/// everywhere. Where two far actions are both good it lands between them, and the rest climb out.
const REACHES: [Option<f64>; 4] = [None, Some(0.6), Some(0.3), Some(0.12)];
/// Actions tried from each point, of which the first is the network's own.
const CANDIDATES: usize = 12;
/// A candidate counts 1/e as much as the best when it is behind by this share of the mean
/// shortfall. On a plateau, that aims at the middle.
const TEMPERATURE: f32 = 0.3;
/// What a point counts for where no candidate is better than another.
const LEAST_WEIGHT: f32 = 1e-3;
/// The most positions that one pass holds, and the most points for each update.
const MOST_POSITIONS: usize = 1 << 23;
const POINTS_AN_UPDATE: usize = 24;

impl Step<'_> {
    pub(super) fn steering(
        &self,
        critic: &Network,
        points: &[f64],
        training: Training,
    ) -> Result<Network, Halt> {
        let model = &self.kernel.model;
        let outputs = model.action_count() * model.actions.ranges().len();
        let most =
            (MOST_POSITIONS / (outputs * CANDIDATES)).min(POINTS_AN_UPDATE * training.updates);
        let points = moves::thinned(points, model.dimension(), most.max(1));
        let read = leading(&points, model.dimension(), model.policy_dimension());
        let data = |targets, weights| Data {
            points: &read,
            dimension: model.policy_dimension(),
            targets,
            outputs,
            loss: Loss::Positions { weights },
        };
        let address = self.address(Purpose::Steering);
        let starts = self.starts(|fitted, step| fitted.fit.policy.steering.get(step));
        let (mut steering, updates) = starts.choose(&data(&[], &[]), training, address);
        for (pass, reach) in REACHES.into_iter().enumerate() {
            let generator = &mut address.at(pass).generator();
            let mut tried = Moves::every(model, &points, Vec::new());
            tried.each *= CANDIDATES;
            let own = self.positions(&steering, &points);
            for (index, own) in own.chunks(model.actions.ranges().len()).enumerate() {
                let listed = (index % model.action_count()) as u32;
                tried.listed.extend([listed; CANDIDATES]);
                tried.positions.extend(own);
                for &centre in (1..CANDIDATES).flat_map(|_| own) {
                    tried.positions.push(match reach {
                        Some(reach) => moves::near(centre, reach, generator),
                        None => moves::any_position(generator),
                    });
                }
            }
            let (targets, weights) = preferred(&tried.positions, &self.odds(critic, &tried)?);
            let data = Data {
                targets: &targets,
                loss: Loss::Positions { weights: &weights },
                ..data(&[], &[])
            };
            let (updates, is_over) = (updates.div_ceil(REACHES.len()), || self.clock.is_over());
            steering = network::trained(steering, &data, updates, generator, &is_over)
                .ok_or(Halt::Stopped)?;
        }
        Ok(steering)
    }

    /// For each point and listed action, the positions of the real coordinates.
    pub(super) fn positions(&self, steering: &Network, points: &[f64]) -> Vec<f32> {
        let mut states = Column::zeros(self.kernel.model.dimension());
        let (mut scratch, mut positions) = (Vec::new(), Vec::new());
        for points in points.chunks(TILE * states.len()) {
            let count = columns::load(&mut states, points);
            steering.outputs(&states, count, &mut scratch, &mut positions);
        }
        positions
            .iter()
            .map(|position| position.clamp(-1.0, 1.0))
            .collect()
    }
}

/// For each run of candidates, a mean that leans to the best, and how much the choice matters.
fn preferred(positions: &[f32], odds: &[f32]) -> (Vec<f32>, Vec<f32>) {
    let reals = positions.len() / odds.len();
    let (mut targets, mut weights) = (Vec::new(), Vec::new());
    for (positions, odds) in positions
        .chunks(reals * CANDIDATES)
        .zip(odds.chunks(CANDIDATES))
    {
        let best = odds.iter().copied().fold(f32::MIN, f32::max);
        let mean = odds.iter().sum::<f32>() / CANDIDATES as f32;
        let scale = 1.0 / (TEMPERATURE * (best - mean)).max(1e-6);
        let shares: [f32; CANDIDATES] =
            std::array::from_fn(|place| fast_exp::exp(((odds[place] - best) * scale).max(-30.0)));
        let total: f32 = shares.iter().sum();
        for real in 0..reals {
            let terms = positions[real..].iter().step_by(reals).zip(shares);
            targets.push(terms.map(|(position, share)| position * share).sum::<f32>() / total);
            weights.push(LEAST_WEIGHT + (logistic(best) - logistic(mean)).max(0.0).sqrt());
        }
    }
    (targets, weights)
}
