//! A small multilayer perceptron with one output for each action.

pub mod product;

use crate::kernel::OPEN;
use crate::numeric::columns::{Column, TILE};
use crate::numeric::fast_exp;
use crate::numeric::simd::{self, vectorised};
use crate::policy::Malformed;
use crate::policy::guide::Samples;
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
pub fn activation(x: f32) -> f32 {
    let t = gate(x);
    x * t * t * t.mul_add(-2.0, 3.0)
}

#[inline(always)]
pub fn gate(x: f32) -> f32 {
    let t = x.mul_add(0.2, 0.5);
    let t = if t > 0.0 { t } else { 0.0 };
    if t < 1.0 { t } else { 1.0 }
}

#[inline(always)]
pub fn logistic(odds: f32) -> f32 {
    1.0 / (1.0 + fast_exp::exp(-odds.clamp(-30.0, 30.0)))
}

impl Network {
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

    /// Appends every action's value, sample by sample.
    pub fn values(
        &self,
        states: &[Column],
        count: usize,
        scratch: &mut Vec<f32>,
        out: &mut Vec<f32>,
    ) {
        let start = out.len();
        self.forward(
            states,
            &EVERY[..count],
            scratch,
            |group, outputs, stride| {
                for place in 0..group.len() {
                    out.extend(outputs[place..].iter().step_by(stride));
                }
            },
        );
        vectorised(
            #[inline(always)]
            || {
                for odds in &mut out[start..] {
                    *odds = logistic(*odds);
                }
            },
        );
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
                    simd::vectorised_on(
                        arch,
                        #[inline(always)]
                        || {
                            for sum in out {
                                *sum = activation(*sum);
                            }
                        },
                    );
                }
                (inputs, given, made) = (biases.len(), made, given);
            }
            take(group, &given[..inputs * stride], stride);
        }
    }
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
