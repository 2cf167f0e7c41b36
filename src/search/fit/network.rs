//! Training a network by Adam on minibatches, the same at any thread count.

use crate::numeric::random::{self, Generator};
use crate::numeric::simd::{self, vectorised};
use crate::policy::network::product::{Bias, LANES, Left, Product, aligned};
use crate::policy::network::{Layer, Network, activation, gate, logistic, standardise};
use crate::search::fit::sorted;

pub struct Data<'a> {
    /// One point after another.
    pub points: &'a [f64],
    pub dimension: usize,
    /// Values in [0, 1], `outputs` for each point.
    pub targets: &'a [f32],
    pub outputs: usize,
}

#[derive(Debug, Clone, Copy)]
pub struct Schedule {
    pub updates: usize,
    /// The learning rate at the start; it falls linearly to 0.
    pub rate: f32,
    pub norm: f32,
}

/// The samples of half a minibatch. The halves run side by side.
const HALF: usize = 128;

/// Random weights, with outputs that start at even odds.
pub fn random(data: &Data, width: usize, depth: usize, generator: &mut Generator) -> Network {
    let mut sizes = vec![data.dimension];
    sizes.extend(std::iter::repeat_n(width, depth));
    let mut draw = |count: usize, size: f64| -> Vec<f32> {
        (0..count)
            .map(|_| (size * (2.0 * random::uniform(generator) - 1.0)) as f32)
            .collect()
    };
    let hidden = sizes.windows(2).map(|pair| Layer {
        weights: draw(pair[0] * pair[1], (6.0 / pair[0] as f64).sqrt()),
        biases: draw(pair[1], 1.0),
    });
    let mut layers: Vec<Layer> = hidden.collect();
    layers.push(Layer {
        weights: vec![0.0; sizes[depth] * data.outputs],
        biases: vec![0.0; data.outputs],
    });
    let (centre, scale) = standardisation(data);
    Network {
        centre,
        scale,
        layers,
    }
}

/// The same weights on inputs standardised for other data.
pub fn moved_to(network: &Network, data: &Data) -> Network {
    let (centre, scale) = standardisation(data);
    Network {
        centre,
        scale,
        layers: network.layers.clone(),
    }
}

/// `None` if interrupted. A run that diverges leaves the network as it was.
pub fn trained(
    start: Network,
    data: &Data,
    schedule: Schedule,
    generator: &mut Generator,
    interrupted: &(dyn Fn() -> bool + Sync),
) -> Option<Network> {
    let standard =
        |(x, axis): (&f64, usize)| standardise(*x, start.centre[axis], start.scale[axis]);
    let with_axes = data.points.iter().zip((0..data.dimension).cycle());
    let inputs: Vec<f32> = with_axes.map(standard).collect();
    let mut layers: Vec<Padded> = start.layers.iter().map(Padded::new).collect();
    let mut halves = [(); 2].map(|_| Half::new(&layers));
    let mut order: Vec<u32> = (0..(inputs.len() / data.dimension) as u32).collect();
    let (mut next, mut decays) = (0, [1.0f32; 2]);
    for update in 0..schedule.updates {
        if interrupted() {
            return None;
        }
        for half in &mut halves {
            for row in &mut half.rows {
                let swap = next + random::index(generator, order.len() - next);
                order.swap(next, swap);
                (*row, next) = (order[next] as usize, (next + 1) % order.len());
            }
        }
        let [first, second] = &mut halves;
        let work = |half: &mut Half| half.differentiate(&layers, &inputs, data, schedule.norm);
        rayon::join(|| work(first), || work(second));
        decays = [decays[0] * MOMENTUM, decays[1] * SQUARE_MOMENTUM];
        let progress = update as f32 / schedule.updates as f32;
        let warm_up = (50.0 * progress + 0.02).min(1.0);
        let rate = schedule.rate * warm_up * (1.0 - progress) * (1.0 - decays[1]).sqrt()
            / (1.0 - decays[0]);
        for (depth, layer) in layers.iter_mut().enumerate() {
            layer.descend(
                [first.gradient(depth, layer), second.gradient(depth, layer)],
                rate,
            );
        }
    }
    let trained = Network {
        layers: layers.iter().map(Padded::unpadded).collect(),
        ..start.clone()
    };
    Some(if trained.validate(data.dimension, data.outputs).is_ok() {
        trained
    } else {
        start
    })
}

/// Centres and scales from quantiles, which heavy tails do not upset.
fn standardisation(data: &Data) -> (Vec<f64>, Vec<f64>) {
    let stride = (data.points.len() / data.dimension).div_ceil(4096) * data.dimension;
    let of_axis = |axis: usize| {
        let values = sorted(data.points[axis..].iter().step_by(stride).copied());
        let low = values[values.len() / 50];
        let high = values[values.len() - 1 - values.len() / 50];
        let scales = [
            4.0 / (high - low),
            4.0 / (values[values.len() - 1] - values[0]),
        ];
        let scale = scales.into_iter().find(|scale| scale.is_normal());
        (0.5 * low + 0.5 * high, scale.unwrap_or(1.0))
    };
    (0..data.dimension).map(of_axis).unzip()
}

const MOMENTUM: f32 = 0.9;
const SQUARE_MOMENTUM: f32 = 0.99;

/// A layer whose rows are whole vectors. The padding gets no gradient, and stays 0.
struct Padded {
    inputs: usize,
    outputs: usize,
    stride: usize,
    /// One row an input, then the biases.
    weights: Vec<f32>,
    /// One row an output, for the backward pass.
    transposed: Vec<f32>,
    moments: [Vec<f32>; 2],
}

impl Padded {
    fn new(layer: &Layer) -> Padded {
        let outputs = layer.biases.len();
        let inputs = layer.weights.len() / outputs;
        let stride = outputs.next_multiple_of(LANES);
        let mut weights = vec![0.0; (inputs + 1) * stride];
        for (padded, row) in weights
            .chunks_mut(stride)
            .zip(layer.weights.chunks(outputs).chain([&layer.biases[..]]))
        {
            padded[..outputs].copy_from_slice(row);
        }
        let moments = [(); 2].map(|_| vec![0.0; weights.len()]);
        let transposed = vec![0.0; outputs * inputs.next_multiple_of(LANES)];
        let mut padded = Padded {
            inputs,
            outputs,
            stride,
            weights,
            transposed,
            moments,
        };
        padded.transpose();
        padded
    }

    fn unpadded(&self) -> Layer {
        let rows = self
            .weights
            .chunks(self.stride)
            .flat_map(|row| &row[..self.outputs]);
        let mut weights: Vec<f32> = rows.copied().collect();
        let biases = weights.split_off(self.inputs * self.outputs);
        Layer { weights, biases }
    }

    fn transpose(&mut self) {
        let length = self.inputs.next_multiple_of(LANES);
        for (output, row) in self.transposed.chunks_mut(length).enumerate() {
            let by_input = self.weights.chunks_exact(self.stride);
            for (entry, weights) in row[..self.inputs].iter_mut().zip(by_input) {
                *entry = weights[output];
            }
        }
    }

    fn descend(&mut self, [first, second]: [&[f32]; 2], rate: f32) {
        let [means, squares] = &mut self.moments;
        vectorised(
            #[inline(always)]
            || {
                let moments = means.iter_mut().zip(squares.iter_mut());
                let weights = self.weights.iter_mut().zip(moments);
                for ((weight, (mean, square)), (a, b)) in weights.zip(first.iter().zip(second)) {
                    let gradient = a + b;
                    *mean = MOMENTUM * *mean + (1.0 - MOMENTUM) * gradient;
                    // Subnormal numbers are slow, so neither moment may decay into them.
                    *mean = if mean.abs() < 1e-20 { 0.0 } else { *mean };
                    *square = SQUARE_MOMENTUM * *square
                        + (1.0 - SQUARE_MOMENTUM) * gradient * gradient
                        + 1e-14;
                    *weight -= rate * *mean / square.sqrt();
                }
            },
        );
        self.transpose();
    }
}

/// The working memory for half a minibatch. Matrices have one row a sample.
struct Half {
    rows: [usize; HALF],
    inputs: Vec<f32>,
    /// By layer: its outputs; their derivatives, which become the errors; its gradient.
    outputs: Vec<Vec<f32>>,
    errors: Vec<Vec<f32>>,
    gradients: Vec<Vec<f32>>,
    passed_back: Vec<f32>,
}

impl Half {
    fn new(layers: &[Padded]) -> Half {
        let buffers = || vec![Vec::new(); layers.len()];
        Half {
            rows: [0; HALF],
            inputs: Vec::new(),
            outputs: buffers(),
            errors: buffers(),
            gradients: buffers(),
            passed_back: Vec::new(),
        }
    }

    fn gradient(&mut self, depth: usize, layer: &Padded) -> &[f32] {
        aligned(&mut self.gradients[depth], layer.weights.len())
    }

    /// The inputs of a layer and their stride, and its outputs.
    fn around<'a>(
        inputs: &'a [f32],
        outputs: &'a mut [Vec<f32>],
        layers: &[Padded],
        depth: usize,
    ) -> (&'a [f32], usize, &'a mut [f32]) {
        let (earlier, own) = outputs.split_at_mut(depth);
        let own = aligned(&mut own[0], HALF * layers[depth].stride);
        match earlier.last_mut() {
            Some(given) => (
                aligned(given, HALF * layers[depth - 1].stride),
                layers[depth - 1].stride,
                own,
            ),
            None => (inputs, layers[0].inputs, own),
        }
    }

    fn differentiate(&mut self, layers: &[Padded], inputs: &[f32], data: &Data, norm: f32) {
        self.inputs.clear();
        for row in self.rows {
            self.inputs
                .extend(&inputs[row * data.dimension..][..data.dimension]);
        }
        self.forward(layers, data, norm);
        self.backward(layers);
    }

    fn forward(&mut self, layers: &[Padded], data: &Data, norm: f32) {
        for (depth, layer) in layers.iter().enumerate() {
            let (entries, row_stride, out) =
                Half::around(&self.inputs, &mut self.outputs, layers, depth);
            let (right, biases) = layer.weights.split_at(layer.inputs * layer.stride);
            let left = Left::new(entries, row_stride, 1);
            simd::arch().dispatch(Product {
                bias: Bias::ByColumn(biases),
                left,
                right,
                out,
                columns: layer.stride,
            });
            let errors = aligned(&mut self.errors[depth], out.len());
            vectorised(
                #[inline(always)]
                || {
                    if depth + 1 < layers.len() {
                        for (x, slope) in out.iter_mut().zip(errors) {
                            let t = gate(*x);
                            *slope = t * (t * t.mul_add(-2.0, 3.0) + 1.2 * *x * (1.0 - t));
                            *x = activation(*x);
                        }
                        return;
                    }
                    for odds in out.iter_mut() {
                        *odds = logistic(*odds);
                    }
                    let samples = errors
                        .chunks_mut(layer.stride)
                        .zip(out.chunks(layer.stride));
                    for ((errors, values), row) in samples.zip(self.rows) {
                        let targets = &data.targets[row * data.outputs..][..data.outputs];
                        for ((error, &value), &target) in errors.iter_mut().zip(values).zip(targets)
                        {
                            *error = loss_slope(value, target, norm);
                        }
                    }
                },
            );
        }
    }

    fn backward(&mut self, layers: &[Padded]) {
        let multiply = |left: Left, right: &[f32], out: &mut [f32], columns| {
            simd::arch().dispatch(Product {
                bias: Bias::None,
                left,
                right,
                out,
                columns,
            });
        };
        for (depth, layer) in layers.iter().enumerate().rev() {
            let (entries, inner_stride, _) =
                Half::around(&self.inputs, &mut self.outputs, layers, depth);
            let (earlier, own) = self.errors.split_at_mut(depth);
            let errors = &*aligned(&mut own[0], HALF * layer.stride);
            let gradient = aligned(&mut self.gradients[depth], layer.weights.len());
            let (of_weights, of_biases) = gradient.split_at_mut(layer.inputs * layer.stride);
            let ones = Left::new(&[1.0], 0, 0);
            let inputs = Left::new(entries, 1, inner_stride);
            multiply(inputs, errors, of_weights, layer.stride);
            multiply(ones, errors, of_biases, layer.stride);
            let Some(slopes) = earlier.last_mut() else {
                return;
            };
            let out = aligned(&mut self.passed_back, HALF * inner_stride);
            let left = Left::new(errors, layer.stride, 1);
            multiply(left, &layer.transposed, out, inner_stride);
            let slopes = aligned(slopes, out.len());
            vectorised(
                #[inline(always)]
                || {
                    slopes
                        .iter_mut()
                        .zip(out)
                        .for_each(|(slope, passed)| *slope *= *passed)
                },
            );
        }
    }
}

/// The derivative of the loss in the log-odds. For p = 2 the loss is the cross-entropy, whose
/// minimiser is the same conditional mean and whose gradient does not vanish near 0 and 1.
#[inline(always)]
fn loss_slope(value: f32, target: f32, norm: f32) -> f32 {
    let error = value - target;
    if norm == 2.0 {
        return error;
    }
    libm::powf(error.abs(), norm - 1.0).copysign(error) * (value * (1.0 - value) + 0.01)
}
