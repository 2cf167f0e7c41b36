//! The gradient of a loss over part of a minibatch.

use super::optimiser::{multiply, transpose};
use crate::numeric::simd::{self, vectorised};
use crate::policy::guide::clip;
use crate::policy::network::product::{Bias, LANES, Left, Product, aligned};
use crate::policy::network::{Layer, logistic};

/// The samples that go through the layers together; their activations stay in the cache.
const GROUP: usize = 128;
/// Only the largest output is ever used, so an output counts half when it is this far behind, in
/// log-odds. The rest keep some weight, so that none can drift to the front unnoticed.
const NEAR_BEST: f32 = 0.3;
const LEAST_WEIGHT: f32 = 0.05;

pub struct Data<'a> {
    /// One point after another.
    pub points: &'a [f64],
    pub dimension: usize,
    /// `outputs` for each point.
    pub targets: &'a [f32],
    pub outputs: usize,
    pub loss: Loss<'a>,
}

#[derive(Clone, Copy)]
pub enum Loss<'a> {
    /// Targets lie in [0, 1] and outputs are their log-odds, in this p-norm.
    Values { norm: f32 },
    /// Targets lie in [-1, 1], to which outputs are clamped in use. Each has a weight.
    Positions { weights: &'a [f32] },
}

/// A layer whose rows are whole vectors. The padding gets no gradient, and stays 0.
pub struct Padded {
    pub inputs: usize,
    pub outputs: usize,
    stride: usize,
    /// One row an input, then the biases.
    weights: Vec<f32>,
    /// One row an output, for the backward pass.
    transposed: Vec<f32>,
}

impl Padded {
    pub fn new(layer: &Layer) -> Padded {
        let outputs = layer.biases.len();
        let (inputs, stride) = (
            layer.weights.len() / outputs,
            outputs.next_multiple_of(LANES),
        );
        let mut weights = vec![0.0; (inputs + 1) * stride];
        let rows = layer.weights.chunks(outputs).chain([&layer.biases[..]]);
        for (padded, row) in weights.chunks_mut(stride).zip(rows) {
            padded[..outputs].copy_from_slice(row);
        }
        let mut padded = Padded {
            inputs,
            outputs,
            stride,
            weights,
            transposed: vec![0.0; outputs * inputs.next_multiple_of(LANES)],
        };
        padded.descend(&[], 0.0);
        padded
    }

    pub fn unpadded(&self) -> Layer {
        let rows = self.weights.chunks(self.stride);
        let mut weights: Vec<f32> = rows.flat_map(|row| &row[..self.outputs]).copied().collect();
        let biases = weights.split_off(self.inputs * self.outputs);
        Layer { weights, biases }
    }

    pub fn descend(&mut self, step: &[f32], rate: f32) {
        for (weight, step) in self.weights.iter_mut().zip(step) {
            *weight -= rate * step;
        }
        let (weights, length) = (&self.weights[..self.inputs * self.stride], self.inputs);
        let length = length.next_multiple_of(LANES);
        transpose(weights, self.stride, &mut self.transposed, length);
    }
}

/// One thread's working memory. Matrices have one row a sample.
pub struct Differentiator {
    /// By layer, laid out like its weights.
    pub gradients: Vec<Vec<f32>>,
    inputs: Vec<f32>,
    /// By layer: its outputs, and their derivatives, which become the errors.
    outputs: Vec<Vec<f32>>,
    errors: Vec<Vec<f32>>,
    scratch: Vec<f32>,
}

impl Differentiator {
    pub fn new(layers: &[Padded]) -> Self {
        let zeros = |layer: &Padded| vec![0.0; layer.weights.len()];
        Differentiator {
            gradients: layers.iter().map(zeros).collect(),
            inputs: Vec::new(),
            outputs: vec![Vec::new(); layers.len()],
            errors: vec![Vec::new(); layers.len()],
            scratch: Vec::new(),
        }
    }

    /// Sums over the points `rows` of `data`, whose standardised form is `inputs`.
    pub fn run(&mut self, layers: &[Padded], inputs: &[f32], data: &Data, rows: &[usize]) {
        self.gradients.iter_mut().for_each(|sums| sums.fill(0.0));
        for rows in rows.chunks(GROUP) {
            self.inputs.clear();
            for row in rows {
                self.inputs
                    .extend(&inputs[row * data.dimension..][..data.dimension]);
            }
            self.forward(layers, data, rows);
            self.backward(layers, rows.len());
        }
    }

    fn forward(&mut self, layers: &[Padded], data: &Data, rows: &[usize]) {
        for (depth, layer) in layers.iter().enumerate() {
            let (entries, row_stride, out) =
                around(&self.inputs, &mut self.outputs, layers, depth, rows.len());
            let (right, biases) = layer.weights.split_at(layer.inputs * layer.stride);
            simd::arch().dispatch(Product {
                bias: Bias::ByColumn(biases),
                left: Left::new(entries, row_stride, 1),
                right,
                out,
                columns: layer.stride,
            });
            let errors = aligned(&mut self.errors[depth], out.len());
            vectorised(
                #[inline(always)]
                || match depth + 1 < layers.len() {
                    true => activate(out, errors),
                    false => data.errors(rows, out, errors, &mut self.scratch),
                },
            );
        }
    }

    fn backward(&mut self, layers: &[Padded], count: usize) {
        for (depth, layer) in layers.iter().enumerate().rev() {
            let (entries, inner_stride, _) =
                around(&self.inputs, &mut self.outputs, layers, depth, count);
            let (earlier, own) = self.errors.split_at_mut(depth);
            let errors = &*aligned(&mut own[0], count * layer.stride);
            let fresh = aligned(&mut self.scratch, layer.inputs * layer.stride);
            multiply(
                Left::new(entries, 1, inner_stride),
                errors,
                fresh,
                layer.stride,
            );
            let (of_weights, of_biases) = self.gradients[depth].split_at_mut(fresh.len());
            vectorised(
                #[inline(always)]
                || {
                    add(of_weights, fresh);
                    for errors in errors.chunks_exact(layer.stride) {
                        add(of_biases, errors);
                    }
                },
            );
            let Some(slopes) = earlier.last_mut() else {
                return;
            };
            let passed = aligned(&mut self.scratch, count * inner_stride);
            let left = Left::new(errors, layer.stride, 1);
            multiply(left, &layer.transposed, passed, inner_stride);
            let slopes = aligned(slopes, passed.len());
            vectorised(
                #[inline(always)]
                || {
                    for (slope, passed) in slopes.iter_mut().zip(passed) {
                        *slope *= *passed;
                    }
                },
            );
        }
    }
}

#[inline(always)]
pub fn add(sums: &mut [f32], terms: &[f32]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}

/// The inputs of a layer and their stride, and its outputs.
fn around<'a>(
    inputs: &'a [f32],
    outputs: &'a mut [Vec<f32>],
    layers: &[Padded],
    depth: usize,
    count: usize,
) -> (&'a [f32], usize, &'a mut [f32]) {
    let (earlier, own) = outputs.split_at_mut(depth);
    let own = aligned(&mut own[0], count * layers[depth].stride);
    match earlier.last_mut() {
        Some(given) => {
            let stride = layers[depth - 1].stride;
            (aligned(given, count * stride), stride, own)
        }
        None => (inputs, layers[0].inputs, own),
    }
}

/// The network's activation up to rounding, and its slope.
#[inline(always)]
fn activate(sums: &mut [f32], slopes: &mut [f32]) {
    for (x, slope) in sums.iter_mut().zip(slopes) {
        let t = clip(0.2 * *x + 0.5);
        let ramp = t * t * (3.0 - 2.0 * t);
        *slope = ramp + 1.2 * *x * t * (1.0 - t);
        *x *= ramp;
    }
}

impl Data<'_> {
    /// The derivative of the loss in each output.
    #[inline(always)]
    fn errors(&self, rows: &[usize], outputs: &[f32], errors: &mut [f32], scratch: &mut Vec<f32>) {
        let (stride, used) = (outputs.len() / rows.len(), self.outputs);
        // Without their padding, the outputs of all the samples fill whole vectors.
        let (own, rest) = aligned(scratch, 3 * rows.len() * used).split_at_mut(rows.len() * used);
        let (targets, weights) = rest.split_at_mut(own.len());
        for (sample, (outputs, row)) in outputs.chunks_exact(stride).zip(rows).enumerate() {
            let best = outputs[..used]
                .iter()
                .fold(f32::MIN, |a, &b| if b > a { b } else { a });
            for (output, &value) in outputs[..used].iter().enumerate() {
                let (place, given) = (sample * used + output, row * used + output);
                (own[place], targets[place]) = (value, self.targets[given]);
                weights[place] = match self.loss {
                    Loss::Values { .. } => best - value,
                    Loss::Positions { weights } => weights[given],
                };
            }
        }
        let entries = own.iter_mut().zip(targets.iter().zip(weights.iter()));
        match self.loss {
            // The cross-entropy: its minimiser is the same conditional mean, and its gradient does
            // not vanish near 0 and 1.
            Loss::Values { norm: 2.0 } => {
                for (odds, (target, behind)) in entries {
                    let weight = LEAST_WEIGHT
                        + 1.0 / (1.0 + behind * behind * (1.0 / (NEAR_BEST * NEAR_BEST)));
                    *odds = weight * (logistic(*odds) - target);
                }
            }
            Loss::Values { norm } => {
                for (odds, (target, _)) in entries {
                    let (value, error) = (logistic(*odds), logistic(*odds) - target);
                    let slope = libm::powf(error.abs(), norm - 1.0).copysign(error);
                    *odds = slope * (value * (1.0 - value) + 0.01);
                }
            }
            Loss::Positions { .. } => {
                for (position, (&target, weight)) in entries {
                    let is_beyond = target.abs() == 1.0 && *position * target > 1.0;
                    *position = if is_beyond {
                        0.0
                    } else {
                        weight * (*position - target)
                    };
                }
            }
        }
        for (errors, own) in errors.chunks_exact_mut(stride).zip(own.chunks_exact(used)) {
            for (error, &own) in errors.iter_mut().zip(own) {
                *error = own;
            }
        }
    }
}
