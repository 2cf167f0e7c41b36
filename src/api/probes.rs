//! Trying each `extern` function before a run and after it, for the certificate's fingerprint.
//!
//! A function may be defined only where the system can go, so the probes are arguments that short
//! runs under random actions really call it with.

use std::sync::{Arc, Mutex, PoisonError};

use rand::RngExt;

use crate::certificate::ExternRecord;
use crate::kernel::{Edges, Fault, Kernel, OPEN};
use crate::language::diagnostic::catalogue::FUNCTION_FAULTS;
use crate::model::external::{Batch, Functions, Supplied, Wobble};
use crate::model::{Model, show};
use crate::numeric::columns::{Column, TILE};
use crate::numeric::random::{Address, Purpose};

/// Enough to spread over the states, and few enough to read in the file.
const PROBES: usize = 32;
const RUNS: usize = 64;
/// Each is a call, and a simulator may be slow.
const STEPS: usize = 12;
/// The probes that are also tried alone, where libraries take another path than for a batch.
const ALONE: usize = 4;

type Log = Arc<Mutex<Vec<Vec<f64>>>>;

/// One for each `extern`, unless one is missing or fails.
pub fn fingerprints(model: &Model) -> Result<Vec<ExternRecord>, Fault> {
    Fault::in_functions(model)?;
    if model.externs.is_empty() {
        return Ok(Vec::new());
    }
    let (mut watched, mut logs) = (Functions::default(), Vec::new());
    for function in model.graph.supplied() {
        let (function, log) = (function.clone(), Log::default());
        logs.push(log.clone());
        let name = function.declared.name.clone();
        let watch = move |batch: Batch| {
            let samples = Vec::from_iter(batch.samples().map(<[f64]>::to_vec));
            let results = function.evaluate(&samples.concat());
            let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
            log.extend(samples);
            Ok(results)
        };
        watched.0.insert(name, Arc::new(watch));
    }
    // A function's NaN is reported before a fit is spent on it. Other faults are left to the run.
    if let Err(fault) = wander(&Kernel::compile(model.clone().supplied(&watched)))
        && FUNCTION_FAULTS.contains(&fault.diagnostic().code)
    {
        Fault::in_functions(model)?;
        return Err(fault);
    }
    let record = |(function, log): (&Arc<Supplied>, Log)| {
        let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
        fingerprint(function, std::mem::take(&mut log))
    };
    let records = model.graph.supplied().zip(logs).map(record).collect();
    Fault::in_functions(model).map(|()| records)
}

/// Fails if a function has failed since its fingerprint was taken, or has changed.
pub fn confirm(model: &Model, records: &[ExternRecord]) -> Result<(), Fault> {
    for (function, record) in model.graph.supplied().zip(records) {
        let probes = record.probes.concat();
        let results = [&record.values.concat()[..], &function.evaluate(&probes)];
        function.compare(&probes, results, Wobble::SameBatch);
    }
    Fault::in_functions(model)
}

/// For each function that is less steady than the spec's own arithmetic.
pub fn notes(records: &[ExternRecord]) -> impl Iterator<Item = String> {
    let is_coarse = |record: &&ExternRecord| record.rounding > Wobble::DOUBLE;
    records.iter().filter(is_coarse).map(|record| {
        format!(
            "the results of `{}` move by about {} of their size with the batch that they are in; the intervals assume that so small a change does not matter, as where noise blurs it",
            record.name,
            show::significant(record.rounding, 1, 1.0..10.0)
        )
    })
}

fn wander(kernel: &Kernel) -> Result<(), Fault> {
    let (model, actions) = (&kernel.model, &kernel.model.actions);
    let mut stream = Address::new(0, Purpose::Probes).stream();
    let (mut edges, mut start) = (
        Edges::with_controls(model),
        Column::zeros(model.dimension()),
    );
    for run in 0..RUNS {
        kernel.draw_initial(run % model.initials.len(), &mut stream, &mut start, 1)?;
        for (column, start) in edges.states.iter_mut().zip(&start) {
            column[run] = start[0];
        }
    }
    edges.count = RUNS;
    let (mut stepper, mut sets) = (kernel.stepper(), kernel.sets.frame());
    for step in 0..STEPS {
        let outcomes = kernel.outcomes(&mut sets, step, &edges.states, edges.count)?;
        let open = Vec::from_iter((0..edges.count).filter(|&run| outcomes[run] == OPEN));
        for (place, &run) in open.iter().enumerate() {
            (edges.states.iter_mut()).for_each(|column| column[place] = column[run]);
            let listed = stream.scalar.random_range(0..kernel.action_count());
            for (column, &value) in edges.controls.iter_mut().zip(&actions.listed()[listed]) {
                column[place] = value;
            }
            for range in actions.ranges() {
                let value = range.low + (range.high - range.low) * stream.scalar.random::<f64>();
                edges.controls[range.coordinate][place] = value.min(range.high);
            }
        }
        edges.count = open.len();
        if open.is_empty() {
            break;
        }
        let next = stepper.advance(step, &edges, &mut stream)?;
        edges.states.copy_from_slice(next);
    }
    Ok(())
}

/// Picks the probes from `met`, and tries them in batches of several shapes.
fn fingerprint(function: &Supplied, mut met: Vec<Vec<f64>>) -> ExternRecord {
    let gives = function.declared.gives();
    let is_finite = |values: &[f64]| values.iter().all(|value| value.is_finite());
    met.retain(|sample| is_finite(sample));
    met.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    met.dedup();
    let count = met.len().min(PROBES);
    let mut probes = Vec::from_iter((0..count).map(|index| met[index * met.len() / count].clone()));
    // JSON has no NaN.
    let first = function.evaluate(&probes.concat());
    let mut are_finite = first.chunks(gives).map(is_finite);
    probes.retain(|_| are_finite.next() == Some(true));

    let results = function.evaluate(&probes.concat());
    let values = Vec::from_iter(results.chunks(gives).map(<[f64]>::to_vec));
    let difference = |order: Vec<usize>, batches| {
        let [samples, expected] = [&probes, &values]
            .map(|rows| Vec::from_iter(order.iter().flat_map(|&row| rows[row].iter().copied())));
        function.compare(&samples, [&expected, &function.evaluate(&samples)], batches)
    };
    let all = 0..probes.len();
    let mut rounding = difference(all.clone().collect(), Wobble::SameBatch);
    let alone = all.clone().step_by(PROBES / ALONE).map(|row| vec![row]);
    let large = [TILE - 1, 4 * TILE].map(|size| all.clone().rev().cycle().take(size).collect());
    for order in alone.chain(large) {
        rounding = rounding.max(difference(order, Wobble::OtherBatch));
    }
    ExternRecord {
        name: function.declared.name.clone(),
        probes,
        values,
        rounding,
    }
}
