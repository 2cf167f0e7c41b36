//! Training a network on minibatches, the same at any thread count.

mod gradient;
mod optimiser;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

pub use gradient::{Data, Loss};

use crate::numeric::random::{self, Generator};
use crate::policy::network::{Layer, Network, standardise};
use crate::search::fit::sorted;
use gradient::{Differentiator, Padded};
use optimiser::Optimiser;

/// The samples of half a minibatch. The halves run side by side.
const HALF: usize = 256;
/// The learning rate at its highest. It then falls linearly to 0.
const RATE: f32 = 0.03;
/// The updates over which it rises, while the optimiser finds its directions.
const WARM_UP: f32 = 10.0;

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

/// The same function with `width` units in each hidden layer. The new ones are random, and unread.
pub fn widened(network: &Network, data: &Data, width: usize, generator: &mut Generator) -> Network {
    let fresh = random(data, width, network.layers.len() - 1, generator).layers;
    let overlay = |(mut wide, narrow): (Layer, &Layer)| {
        let (outputs, mut rows) = (
            narrow.biases.len(),
            narrow.weights.chunks(narrow.biases.len()),
        );
        for row in wide.weights.chunks_mut(wide.biases.len()) {
            match rows.next() {
                Some(old) => row[..outputs].copy_from_slice(old),
                None => row[..outputs].fill(0.0),
            }
        }
        wide.biases[..outputs].copy_from_slice(&narrow.biases);
        wide
    };
    Network {
        layers: fresh
            .into_iter()
            .zip(&network.layers)
            .map(overlay)
            .collect(),
        ..network.clone()
    }
}

/// `None` if interrupted. A run that diverges leaves the network as it was.
pub fn trained(
    start: Network,
    data: &Data,
    updates: usize,
    generator: &mut Generator,
    interrupted: &(dyn Fn() -> bool + Sync),
) -> Option<Network> {
    let standard =
        |(x, axis): (&f64, usize)| standardise(*x, start.centre[axis], start.scale[axis]);
    let with_axes = data.points.iter().zip((0..data.dimension).cycle());
    let inputs: Vec<f32> = with_axes.map(standard).collect();
    let mut layers: Vec<Padded> = start.layers.iter().map(Padded::new).collect();
    let optimiser = |layer: &Padded| Optimiser::new(layer.inputs + 1, layer.outputs);
    let mut optimisers: Vec<Optimiser> = layers.iter().map(optimiser).collect();
    let [mut first, mut second] = [(); 2].map(|_| Differentiator::new(&layers));
    let mut order: Vec<u32> = (0..(inputs.len() / data.dimension) as u32).collect();
    let (mut rows, mut next) = (vec![0; 2 * HALF], 0);
    for update in 0..updates {
        if interrupted() {
            return None;
        }
        for row in &mut rows {
            let swap = next + random::index(generator, order.len() - next);
            order.swap(next, swap);
            (*row, next) = (order[next] as usize, (next + 1) % order.len());
        }
        rayon::join(
            || first.run(&layers, &inputs, data, &rows[..HALF]),
            || second.run(&layers, &inputs, data, &rows[HALF..]),
        );
        let rising = ((update + 1) as f32 / WARM_UP).min(1.0);
        let rate = RATE * rising * (1.0 - update as f32 / updates as f32);
        (
            &mut layers,
            &mut optimisers,
            &mut first.gradients,
            &second.gradients,
        )
            .into_par_iter()
            .for_each(|(layer, optimiser, sums, more)| {
                gradient::add(sums, more);
                optimiser.step(sums);
                layer.descend(sums, rate);
            });
    }
    let trained = Network {
        layers: layers.iter().map(Padded::unpadded).collect(),
        ..start.clone()
    };
    let is_sound = trained.validate(data.dimension, data.outputs).is_ok();
    Some(if is_sound { trained } else { start })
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
