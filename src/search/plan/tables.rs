//! Whether q can be read from a table, and how fine that must be.

use crate::kernel::Kernel;
use crate::model::{Input, Method, geometry};
use crate::proof::paper::base_distribution;
use crate::proof::sample::smoothing::Shape;

/// A table of q is off by about this at each step, over the fourth power of its resolution, before
/// its axes magnify it.
const TABLE_ERROR: f64 = 0.0329;
/// The share of the accuracy that those errors may add up to.
const TABLE_ERROR_SHARE: f64 = 0.05;
/// The limits of a table's entries to a standard deviation, and of those between the sets' outer
/// faces on one axis.
const RESOLUTION: [f64; 2] = [4.0, 32.0];
const TABLE_SIDE: f64 = 900.0;
/// The most operations of the sets, over all steps, that planning looks through for a table of q.
const MOVING_SET_WORK: usize = 1 << 20;

/// In three coordinates a table costs the cube of its resolution. The first round's have these, for
/// the fit and for the dual, and each later round adds 1.
const FIRST_SOLID: [usize; 2] = [2, 4];

/// How fine a table of q must be for its error, summed over the horizon, to be a small part of
/// the accuracy, or else as fine as it can be. `None` if the model does not allow a table.
pub fn finest(kernel: &Kernel) -> Option<usize> {
    let (model, noise) = (&kernel.model, kernel.shifted_gaussian.as_ref()?);
    let (steps, dimension) = (model.horizon.deadline()?, model.dimension());
    let shape = Shape::of(dimension);
    let needed = TABLE_ERROR * shape.magnification * steps as f64
        / (TABLE_ERROR_SHARE * model.settings.accuracy);
    let needed = needed
        .sqrt()
        .sqrt()
        .ceil()
        .clamp(RESOLUTION[0], RESOLUTION[1]);
    let sets: Vec<_> = model.target.into_iter().chain([model.safe]).collect();
    let moves = model.graph.reads(&sets, |input| input == Input::Time);
    if !model.actions.is_finite()
        || moves && steps * model.graph.reachable(&sets).len() > MOVING_SET_WORK
    {
        return None;
    }
    // In standard deviations, between the outer faces on each axis.
    let mut spans = vec![0.0; dimension];
    for step in 0..=if moves { steps } else { 0 } {
        let mut faces = vec![Vec::new(); dimension];
        for &set in &sets {
            let cuts = geometry::cuts(&model.graph, set, dimension, step)?;
            faces
                .iter_mut()
                .zip(cuts)
                .for_each(|(faces, cuts)| faces.extend(cuts));
        }
        for ((span, faces), deviation) in spans.iter_mut().zip(faces).zip(&noise.deviations) {
            let [low, high] = [f64::min, f64::max].map(|end| faces.iter().copied().reduce(end));
            *span = f64::max(
                *span,
                (high.unwrap_or(0.0) - low.unwrap_or(0.0)) / deviation,
            );
        }
    }
    if dimension == 2 {
        return spans
            .iter()
            .all(|span| span * needed <= TABLE_SIDE)
            .then_some(needed as usize);
    }
    // racheck 0.1 cannot replay such a table, and `method auto` has the sweep for these models.
    if model.settings.method != Method::Sample && !model.uses_additions() {
        return None;
    }
    let fits = |&resolution: &usize| {
        let side = |span: &f64| (span + 2.0 * shape.margin) * resolution as f64 + 5.0;
        spans.iter().map(side).product::<f64>() * steps as f64 <= shape.entry_limit as f64
    };
    let is_bounded = base_distribution::unbounded_axis(model).is_none();
    (FIRST_SOLID[1]..=needed as usize)
        .rev()
        .find(fits)
        .filter(|_| is_bounded)
}

/// The resolutions of one round, for the fit and for the dual.
pub fn resolutions(kernel: &Kernel, finest: usize, round: usize) -> [usize; 2] {
    match kernel.model.dimension() {
        2 => [finest; 2],
        _ => FIRST_SOLID.map(|first| finest.min(first + round)),
    }
}
