//! Unbiased estimates of `E[V(x') | x, action]`, for FVI's targets and the dual's q.
//!
//! Each estimate is the plain mean of V over successors that each have the kernel's law, and
//! their number is fixed before any is drawn.

use std::ops::Range;

use crate::kernel::{EdgeFrame, Edges, Fault, Frame, Halt, Kernel, Precision};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::random::{Generator, Stream};
use crate::numeric::simd::vectorised;
use crate::policy::guide::{Guide, Samples, Valuer};

/// Successors are laid out in blocks of this many, each of one edge.
pub const BLOCK: usize = 8;
const BLOCKS: usize = TILE / BLOCK;

/// Where the successors' noise comes from.
pub enum Draws<'a> {
    /// This many independent draws for each edge.
    Independent(&'a mut Stream, usize),
    /// For each edge, a range of blocks of the current quasi-Monte Carlo batch.
    Batch(&'a [Range<u32>]),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnFault {
    Stop,
    /// For knots and padding that no run need ever visit: the successor is worth 0.
    Ignore,
}

/// One thread's estimator.
pub struct Estimator<'a> {
    kernel: &'a Kernel,
    guide: &'a dyn Guide,
    clock: &'a Clock,
    on_fault: OnFault,
    /// Of independent draws. `Double` unless no bound counts on them.
    pub precision: Precision,
    /// The successors that it has valued.
    pub work: u64,
    edge_part: EdgeFrame,
    batch: Batch,
    tile: Successors,
    sums: Vec<[f64; BLOCK]>,
}

/// The points of a batch that have been needed so far.
#[derive(Default)]
struct Batch {
    shift: Vec<u64>,
    /// By tile: the noise part of the update, and how many points it holds.
    tiles: Vec<(Vec<Column>, usize)>,
}

/// A tile of successors being put together.
struct Successors {
    blocks: Vec<Block>,
    sources: Vec<Column>,
    of_edge: Vec<Column>,
    of_noise: Vec<Column>,
    noise_part: Frame,
    mixed_part: Frame,
    sets: Frame,
    valuer: Valuer,
    flushes: u32,
}

#[derive(Clone, Copy)]
struct Block {
    edge: u32,
    /// Which block of the batch, or of the edge's independent draws.
    index: u32,
}

impl<'a> Estimator<'a> {
    pub fn new(
        kernel: &'a Kernel,
        guide: &'a dyn Guide,
        clock: &'a Clock,
        on_fault: OnFault,
    ) -> Self {
        Estimator {
            kernel,
            guide,
            clock,
            on_fault,
            precision: Precision::Double,
            work: 0,
            edge_part: kernel.edge_part.frame(),
            batch: Batch::default(),
            tile: Successors {
                blocks: Vec::with_capacity(BLOCKS),
                sources: Column::zeros(kernel.noise.count()),
                of_edge: Column::zeros(kernel.edge_part.frame().outputs().len()),
                of_noise: Column::zeros(kernel.noise_part.frame().outputs().len()),
                noise_part: kernel.noise_part.frame(),
                mixed_part: kernel.mixed_part.frame(),
                sets: kernel.sets.frame(),
                valuer: Valuer::default(),
                flushes: 0,
            },
            sums: vec![[0.0; BLOCK]; TILE],
        }
    }

    /// Randomises a new batch. One batch serves one step only.
    pub fn renew_batch(&mut self, generator: &mut Generator) {
        self.kernel.noise.shift(generator, &mut self.batch.shift);
        self.batch.tiles.iter_mut().for_each(|(_, made)| *made = 0);
    }

    /// Estimates for a tile of edges that start at `step`.
    pub fn estimate(
        &mut self,
        step: usize,
        edges: &Edges,
        mut draws: Draws,
        out: &mut Column,
    ) -> Result<(), Halt> {
        self.kernel
            .edge_part
            .run(&mut self.edge_part, edges, &[step as f64]);
        if let Draws::Batch(ranges) = draws {
            let blocks = ranges[..edges.count].iter().map(|range| range.end).max();
            self.extend_batch(step, blocks.unwrap_or(0) as usize * BLOCK);
        }
        self.sums[..edges.count].fill([0.0; BLOCK]);
        self.tile.blocks.clear();
        for edge in 0..edges.count {
            let (mut range, samples) = match &draws {
                Draws::Independent(_, samples) => (0..samples.div_ceil(BLOCK) as u32, *samples),
                Draws::Batch(ranges) => (ranges[edge].clone(), ranges[edge].len() * BLOCK),
            };
            out[edge] = samples as f64;
            while !range.is_empty() {
                let (room, edge) = (BLOCKS - self.tile.blocks.len(), edge as u32);
                let end = range.end.min(range.start + room as u32);
                self.tile
                    .blocks
                    .extend((range.start..end).map(|index| Block { edge, index }));
                range.start = end;
                if self.tile.blocks.len() == BLOCKS {
                    self.flush(step, edges, &mut draws)?;
                }
            }
        }
        if !self.tile.blocks.is_empty() {
            self.flush(step, edges, &mut draws)?;
        }
        for (out, sums) in out.iter_mut().zip(&self.sums[..edges.count]) {
            *out = sums.iter().sum::<f64>() / *out;
        }
        Ok(())
    }

    fn extend_batch(&mut self, step: usize, points: usize) {
        let (kernel, Batch { shift, tiles }, tile) = (self.kernel, &mut self.batch, &mut self.tile);
        for index in 0..points.div_ceil(TILE) {
            if index == tiles.len() {
                tiles.push((tile.of_noise.clone(), 0));
            }
            let ((of_noise, made), count) = (&mut tiles[index], TILE.min(points - index * TILE));
            if *made < count {
                kernel.noise.shifted(shift, index, &mut tile.sources, count);
                let sources = [&tile.sources[..], &[]];
                let (frame, time) = (&mut tile.noise_part, &[step as f64]);
                of_noise.copy_from_slice(kernel.noise_part.run(frame, sources, time, count));
                *made = count;
            }
        }
    }

    /// Evaluates V on the pending blocks and adds them to their edges' sums.
    fn flush(&mut self, step: usize, edges: &Edges, draws: &mut Draws) -> Result<(), Halt> {
        let (kernel, tile, time) = (self.kernel, &mut self.tile, &[step as f64]);
        tile.flushes = tile.flushes.wrapping_add(1);
        if tile.flushes % 4 == 0 {
            self.clock.check()?;
        }
        let count = tile.blocks.len() * BLOCK;
        self.work += count as u64;
        spread(&tile.blocks, &mut tile.of_edge, |feature, block| {
            [self.edge_part.outputs()[feature][block.edge as usize]; BLOCK]
        });
        let of_noise = match draws {
            Draws::Independent(stream, _) => {
                kernel
                    .noise
                    .draw_at(self.precision, stream, &mut tile.sources, count);
                kernel
                    .noise_part
                    .run(&mut tile.noise_part, [&tile.sources, &[]], time, count)
            }
            Draws::Batch(_) => {
                spread(&tile.blocks, &mut tile.of_noise, |feature, block| {
                    let index = block.index as usize;
                    self.batch.tiles[index / BLOCKS].0[feature].as_chunks().0[index % BLOCKS]
                });
                &tile.of_noise
            }
        };
        let states =
            kernel
                .mixed_part
                .run(&mut tile.mixed_part, [&tile.of_edge, of_noise], time, count);
        let outcomes = kernel
            .sets
            .outcomes_or_nan(&mut tile.sets, step + 1, states, count);
        let bad_state = columns::first_not_finite(states, count);
        let bad_outcome = columns::first_not_finite(std::slice::from_ref(outcomes), count);
        if self.on_fault == OnFault::Stop {
            if let Some(mut sample) = bad_state {
                let Block { edge, index } = tile.blocks[sample / BLOCK];
                if let Draws::Batch(_) = draws {
                    let index = index as usize;
                    let (shift, sources) = (&self.batch.shift, &mut tile.sources);
                    kernel.noise.shifted(shift, index / BLOCKS, sources, TILE);
                    sample = index % BLOCKS * BLOCK + sample % BLOCK;
                }
                let sources = columns::row(&tile.sources, sample).collect();
                return Err(kernel.fault(step, edges, edge as usize, sources).into());
            }
            if let Some(sample) = bad_outcome {
                let state = columns::row(states, sample).collect();
                return Err(Fault::in_sets(&kernel.model, step + 1, state).into());
            }
        }
        let values =
            tile.valuer
                .values(self.guide, step + 1, Samples::new(states, outcomes, count));
        if bad_outcome.is_some() {
            values.iter_mut().for_each(|value| *value = value.max(0.0));
        }
        if let Draws::Independent(_, samples) = *draws
            && samples % BLOCK != 0
        {
            for (block, values) in tile.blocks.iter().zip(values.as_chunks_mut::<BLOCK>().0) {
                if block.index as usize == samples / BLOCK {
                    values[samples % BLOCK..].fill(0.0);
                }
            }
        }
        vectorised(
            #[inline(always)]
            || {
                let mut rest = values.as_chunks::<BLOCK>().0;
                for run in tile.blocks.chunk_by(|a, b| a.edge == b.edge) {
                    let mut sums = self.sums[run[0].edge as usize];
                    for values in rest.split_off(..run.len()).unwrap_or_default() {
                        sums = std::array::from_fn(|lane| sums[lane] + values[lane]);
                    }
                    self.sums[run[0].edge as usize] = sums;
                }
            },
        );
        tile.blocks.clear();
        Ok(())
    }
}

#[inline(always)]
fn spread(blocks: &[Block], columns: &mut [Column], fetch: impl Fn(usize, Block) -> [f64; BLOCK]) {
    vectorised(
        #[inline(always)]
        || {
            for (feature, column) in columns.iter_mut().enumerate() {
                for (out, &block) in column.as_chunks_mut().0.iter_mut().zip(blocks) {
                    *out = fetch(feature, block);
                }
            }
        },
    );
}
