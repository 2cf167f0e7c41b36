//! A small multilayer perceptron with one output for each action.

pub mod product;
mod unfused;

use crate::kernel::{Edges, OPEN};
use crate::numeric::columns::{Column, TILE};
use crate::numeric::fast_exp;
use crate::numeric::simd::{self, vectorised};
use crate::policy::Malformed;
use crate::policy::guide::{Samples, clip};
use product::{Bias, LANES, Left, Product, aligned};

/// The input is `(x - centre) * scale`. Every layer but the last ends in [`activation`], and the
/// last gives the log-odds of each action's value.
#[derive(Debug, Clone, PartialEq)]
pub struct Network {
    pub centre: Vec<f64>,
    pub scale: Vec<f64>,
    pub layers: Vec<Layer>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Layer {
    /// By input, then by output.
    pub weights: Vec<f32>,
    pub biases: Vec<f32>,
}

/// Inputs are clamped to this, so that heavy tails cannot overflow a layer.
pub const INPUT_LIMIT: f64 = 30.0;
/// Samples that go through the layers together; their activations stay in the first cache.
const GROUP: usize = 64;

/// `x t^2 (3 - 2t)` with `t = clamp(x / 5 + 1/2, 0, 1)`: a smooth ramp that needs no exponential.
#[inline(always)]
fn activation(x: f32, unclamped: f32) -> f32 {
    let t = clip(unclamped);
    x * t * t * (3.0 - 2.0 * t)
}

#[inline(always)]
pub fn logistic(odds: f32) -> f32 {
    1.0 / (1.0 + fast_exp::exp(-odds.clamp(-30.0, 30.0)))
}

/// From log-odds to probabilities.
pub fn to_values(mut odds: Vec<f32>) -> Vec<f32> {
    vectorised(
        #[inline(always)]
        || {
            for odds in &mut odds {
                *odds = logistic(*odds);
            }
        },
    );
    odds
}

impl Network {
    /// Every output is 0.
    pub fn zero(dimension: usize, outputs: usize) -> Network {
        Network {
            centre: vec![0.0; dimension],
            scale: vec![1.0; dimension],
            layers: vec![Layer {
                weights: vec![0.0; dimension * outputs],
                biases: vec![0.0; outputs],
            }],
        }
    }

    pub fn validate(&self, dimension: usize, outputs: usize) -> Result<(), Malformed> {
        let mut inputs = dimension;
        for layer in &self.layers {
            let mut numbers = layer.weights.iter().chain(&layer.biases);
            let is_finite = numbers.all(|v| v.is_finite());
            if !is_finite
                || layer.biases.is_empty()
                || layer.weights.len() != inputs * layer.biases.len()
            {
                return Err(Malformed::Layer);
            }
            inputs = layer.biases.len();
        }
        let is_sound =
            |list: &Vec<f64>| list.len() == dimension && list.iter().all(|v| v.is_finite());
        if self.layers.is_empty()
            || inputs != outputs
            || !is_sound(&self.centre)
            || !is_sound(&self.scale)
        {
            return Err(Malformed::NetworkShape(dimension, outputs));
        }
        Ok(())
    }

    /// The value of the best action, at the open samples only.
    pub fn best_value(&self, samples: Samples, scratch: &mut Vec<f32>, out: &mut Column<f32>) {
        let (mut chosen, mut count) = ([0; TILE], 0);
        for (sample, &outcome) in samples.outcomes[..samples.count].iter().enumerate() {
            chosen[count % TILE] = sample as u8;
            count += usize::from(outcome == OPEN);
        }
        self.forward(
            samples.states,
            &chosen[..count],
            scratch,
            |group, outputs, stride| {
                let mut best = [f32::NEG_INFINITY; GROUP];
                vectorised(
                    #[inline(always)]
                    || {
                        for row in outputs.chunks_exact(stride) {
                            for (best, &odds) in best.iter_mut().zip(row) {
                                *best = if odds > *best { odds } else { *best };
                            }
                        }
                        for best in &mut best {
                            *best = logistic(*best);
                        }
                    },
                );
                for (&sample, value) in group.iter().zip(best) {
                    out[sample as usize] = value;
                }
            },
        );
    }

    pub fn best_output(
        &self,
        states: &[Column],
        count: usize,
        scratch: &mut Vec<f32>,
        out: &mut Column<u32>,
    ) {
        self.forward(
            states,
            &EVERY[..count],
            scratch,
            |group, outputs, stride| {
                let mut best = [f32::NEG_INFINITY; GROUP];
                let out = &mut out[group[0] as usize..][..group.len()];
                out.fill(0);
                for (index, row) in (0..).zip(outputs.chunks_exact(stride)) {
                    for ((best, out), &odds) in best.iter_mut().zip(out.iter_mut()).zip(row) {
                        (*best, *out) = if odds > *best {
                            (odds, index)
                        } else {
                            (*best, *out)
                        };
                    }
                }
            },
        );
    }

    /// Appends every output, sample by sample.
    pub fn outputs(
        &self,
        states: &[Column],
        count: usize,
        scratch: &mut Vec<f32>,
        out: &mut Vec<f32>,
    ) {
        let take = |group: &[u8], outputs: &[f32], stride| {
            for place in 0..group.len() {
                out.extend(outputs[place..].iter().step_by(stride));
            }
        };
        self.forward(states, &EVERY[..count], scratch, take);
    }

    /// Appends every action's value, sample by sample.
    pub fn values(
        &self,
        states: &[Column],
        count: usize,
        scratch: &mut Vec<f32>,
        out: &mut Vec<f32>,
    ) {
        let mut odds = Vec::new();
        self.outputs(states, count, scratch, &mut odds);
        out.extend(to_values(odds));
    }

    /// The run of outputs that belongs to each edge's listed action, one for each column of `out`.
    pub fn positions(&self, edges: &Edges, scratch: &mut Vec<f32>, out: &mut [Column<f32>]) {
        let take = |group: &[u8], outputs: &[f32], stride: usize| {
            for (place, sample) in group.iter().map(|&sample| sample as usize).enumerate() {
                let first = edges.actions[sample] as usize * out.len();
                for (output, column) in (first..).zip(out.iter_mut()) {
                    column[sample] = outputs[output * stride + place];
                }
            }
        };
        self.forward(&edges.states, &EVERY[..edges.count], scratch, take);
    }

    /// Gives `take` each group of the `chosen` samples, its outputs row by row, and their stride.
    fn forward(
        &self,
        states: &[Column],
        chosen: &[u8],
        scratch: &mut Vec<f32>,
        mut take: impl FnMut(&[u8], &[f32], usize),
    ) {
        let arch = simd::arch();
        let widest = self.layers.iter().map(|layer| layer.biases.len());
        let states = &states[..self.centre.len()];
        let half = GROUP * widest.fold(states.len(), usize::max);
        let (mut given, mut made) = aligned(scratch, 2 * half).split_at_mut(half);
        for group in chosen.chunks(GROUP) {
            let (stride, mut inputs) = (group.len().next_multiple_of(LANES), states.len());
            let mut picked = [0.0; GROUP];
            for (axis, row) in given.chunks_exact_mut(stride).take(inputs).enumerate() {
                for (entry, &sample) in picked.iter_mut().zip(group) {
                    *entry = states[axis][sample as usize];
                }
                simd::vectorised_on(
                    arch,
                    #[inline(always)]
                    || {
                        let (centre, scale) = (self.centre[axis], self.scale[axis]);
                        for (entry, &x) in row.iter_mut().zip(&picked) {
                            *entry = standardise(x, centre, scale);
                        }
                    },
                );
            }
            for (depth, Layer { weights, biases }) in self.layers.iter().enumerate() {
                let out = &mut made[..biases.len() * stride];
                arch.dispatch(Product {
                    bias: Bias::ByRow(biases),
                    left: Left::new(weights, 1, biases.len()),
                    right: &given[..inputs * stride],
                    out,
                    columns: stride,
                });
                if depth + 1 < self.layers.len() {
                    activate(arch, out);
                }
                (inputs, given, made) = (biases.len(), made, given);
            }
            take(group, &given[..inputs * stride], stride);
        }
    }
}

fn activate(arch: pulp::Arch, sums: &mut [f32]) {
    if matches!(arch, pulp::Arch::Scalar) {
        for sum in sums {
            *sum = activation(*sum, unfused::gate(*sum));
        }
        return;
    }
    simd::vectorised_on(
        arch,
        #[inline(always)]
        || {
            for sum in sums {
                *sum = activation(*sum, sum.mul_add(0.2, 0.5));
            }
        },
    );
}

#[inline(always)]
pub fn standardise(x: f64, centre: f64, scale: f64) -> f32 {
    ((x - centre) * scale).clamp(-INPUT_LIMIT, INPUT_LIMIT) as f32
}

const EVERY: [u8; TILE] = {
    assert!(TILE <= 256, "samples are numbered in bytes");
    let (mut all, mut sample) = ([0; TILE], 0);
    while sample < TILE {
        all[sample] = sample as u8;
        sample += 1;
    }
    all
};
