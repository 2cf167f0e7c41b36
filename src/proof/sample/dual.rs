//! The upper end: a martingale dual over coalescing paths.
//!
//! A replicate follows every action from every node, level by level. An edge adds `q - V(y)` to a
//! path's score, where `y` is its coupled successor and `q` estimates `E[V(y)]`; `U` is the best
//! score plus payoff of any path.
//!
//! **Why `E[U]` is at least the optimum.** Follow any policy through the graph. Given the earlier
//! levels, each successor has the kernel's law, so the states are a true run. Each `q` is unbiased
//! or provably high given the earlier levels, which alone decide how many points it gets, so the
//! score along the run is a submartingale. Merging only raises a score. Closing a node credits it
//! 1, which no policy beats, and is decided before the level's draws, so it is a stopping time.
//! Without a deadline, every node that is open after a fixed number of levels is closed in that way.
//! An edge may take `V(y)` itself for `q`, which is unbiased too, and leaves the score as it was.
//!
//! **Why `U <= 3`.** An open score is at most 1, an edge adds at most 1, and so does closing.

mod crew;

use std::ops::Range;

use super::expectation::{BLOCK, Draws, Estimator, OnFault};
use super::level::Level;
use super::smoothing::Smoothed;
use crate::kernel::{BATCH_LIMIT, EdgeFrame, Edges, Frame, Halt, Kernel, OPEN};
use crate::numeric::clock::Clock;
use crate::numeric::columns::{self, Column, TILE};
use crate::numeric::parallel;
use crate::numeric::random::{Address, Generator};
use crate::policy::guide::{Guide, Samples, Valuer};
use crate::proof::sample::coupling::{Coupler, Coupling};

// Stored certificates replay only with these two values.
/// The share of the accuracy that closing nodes early may add to a replicate.
const CLOSING_SLACK: f64 = 1.0 / 32.0;
/// An edge is worthless below this. Of a replicate's many edges, none should be lucky enough to matter.
const WORTHLESS: f64 = 1e-6;

/// What a replicate may spend. It sets the width, never the validity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Effort {
    /// The most open nodes on a level.
    pub node_limit: usize,
    pub inner: Inner,
    /// Whether it also closes the nodes whose credit is about what the fit expects of the replicate,
    /// and samples no q on the edges that the fit holds to be worthless.
    pub is_thrifty: bool,
}

/// How q is found.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Inner {
    /// From up to `points` quasi-Monte Carlo points: all of them for an edge within `tie` of the
    /// level's best, and fewer the further behind it is.
    Sampled { points: usize, tie: f64 },
    /// From a table with this many entries to a standard deviation, plus its proven error.
    Tabulated { resolution: usize },
}

pub struct Dual<'a> {
    kernel: &'a Kernel,
    coupling: Coupling,
    guide: &'a dyn Guide,
    effort: Effort,
    /// For tabulated q: V at steps 1 to the horizon.
    tables: Vec<Smoothed>,
    /// The most levels: the deadline, if there is one.
    length: usize,
    /// A replicate that needs more successors than this stops the dual, as the clock would.
    pub most_work: u64,
}

#[derive(Debug, Clone, Copy)]
pub struct Replicate {
    pub value: f64,
    /// Open nodes, over all levels.
    #[cfg_attr(not(test), expect(dead_code, reason = "tests of merging count them"))]
    pub nodes: usize,
    /// Whether the credit of a node that the limit closed is what set the value.
    pub is_limited: bool,
    /// Whether the credit of a path that was still going at the last level is.
    pub is_unfinished: bool,
    /// The successors that it valued.
    pub work: u64,
}

impl Effort {
    /// The largest node limit whose levels fit in a thread's memory.
    pub fn most_nodes(kernel: &Kernel) -> usize {
        let edges = (1 << 23) / kernel.model.dimension().max(4);
        (edges / kernel.action_count()).max(1)
    }
}

impl<'a> Dual<'a> {
    /// `None` if the effort asks for tables that this model and fit do not allow, or if the model
    /// has choices that no edge stands for. Without a deadline, paths are cut after `length` steps.
    pub fn new(
        kernel: &'a Kernel,
        guide: &'a dyn Guide,
        effort: Effort,
        length: usize,
        clock: &Clock,
    ) -> Result<Option<Self>, Halt> {
        let model = &kernel.model;
        if !model.actions.is_finite() || model.has_disturbance() {
            return Ok(None);
        }
        let tables = match effort.inner {
            Inner::Sampled { .. } => Some(Vec::new()),
            Inner::Tabulated { resolution } => {
                let table = |_: &mut (), step: usize| {
                    clock.check()?;
                    Ok::<_, Halt>(Smoothed::new(kernel, guide, step + 1, resolution))
                };
                parallel::map(kernel.steps(), || (), table)?
                    .into_iter()
                    .collect()
            }
        };
        Ok(tables.map(|tables| Dual {
            kernel,
            coupling: Coupling::find(&kernel.model),
            guide,
            effort,
            tables,
            length: model.horizon.deadline().unwrap_or(length),
            most_work: u64::MAX,
        }))
    }

    /// The first node has no fitted value to go by.
    fn is_thrifty_at(&self, step: usize) -> bool {
        self.effort.is_thrifty && step > 0
    }
}

/// How a replicate stands.
struct Walk {
    generator: Generator,
    /// The best total of a path that has ended, and the best credit under the node limit.
    best: f64,
    limited: f64,
    /// The least, over the levels so far, of the best total that the fit expected.
    expected: f64,
    nodes: usize,
}

#[derive(Clone, Copy)]
struct Node {
    /// Its place in the level it arrived in.
    index: usize,
    score: f64,
    fitted: f64,
}

/// One thread's memory, reused from replicate to replicate.
struct Walker<'a> {
    dual: &'a Dual<'a>,
    clock: &'a Clock,
    coupler: Coupler<'a>,
    estimator: Estimator<'a>,
    means: Option<EdgeFrame>,
    sets: Frame,
    valuer: Valuer,
    /// Successors, with their score plus q.
    arrivals: Level,
    open: Vec<Node>,
    open_states: Vec<f64>,
    /// A guess at each edge's q.
    forecasts: Vec<f32>,
    edges: Edges,
    windows: Vec<Range<u32>>,
    estimates: Column,
}

impl<'a> Walker<'a> {
    fn new(dual: &'a Dual<'a>, clock: &'a Clock) -> Self {
        let (kernel, dimension) = (dual.kernel, dual.kernel.model.dimension());
        let shifted = kernel.shifted_gaussian.as_ref();
        Walker {
            dual,
            clock,
            coupler: Coupler::new(kernel, &dual.coupling),
            estimator: Estimator::new(kernel, dual.guide, clock, OnFault::Stop),
            means: shifted.map(|noise| noise.mean.frame()),
            sets: kernel.sets.frame(),
            valuer: Valuer::default(),
            arrivals: Level::new(dimension),
            open: Vec::new(),
            open_states: Vec::new(),
            forecasts: Vec::new(),
            edges: Edges::new(dimension),
            windows: Vec::new(),
            estimates: Column::default(),
        }
    }

    fn start(&mut self, line: usize, address: Address) -> Result<Walk, Halt> {
        let (kernel, mut stream) = (self.dual.kernel, address.stream());
        let states = &mut self.edges.states;
        kernel.draw_initial(line, &mut stream, states, 1)?;
        let outcome = kernel.outcomes(&mut self.sets, 0, states, 1)?[0];
        let mut best = f64::NEG_INFINITY;
        self.estimator.work = 0;
        self.open.clear();
        self.arrivals.clear();
        if outcome == OPEN {
            self.arrivals.merge(states, &[0.0]);
            self.open.push(Node {
                index: 0,
                score: 0.0,
                fitted: 0.0,
            });
        } else {
            best = outcome;
        }
        Ok(Walk {
            generator: stream.scalar,
            best,
            limited: f64::NEG_INFINITY,
            expected: f64::INFINITY,
            nodes: 0,
        })
    }

    /// Makes the calls that `expand` will.
    fn rehearse(&mut self, step: usize) {
        let (kernel, actions) = (self.dual.kernel, self.dual.kernel.action_count());
        let (Some(noise), Some(frame)) = (&kernel.shifted_gaussian, &mut self.means) else {
            return;
        };
        let total = self.open.len() * actions;
        for range in (0..total.div_ceil(TILE)).map(|index| parallel::piece(index, TILE, total)) {
            self.edges.load(&self.open_states, actions, range);
            noise.mean.run(frame, &self.edges, &[step as f64]);
        }
    }

    fn finish(&self, walk: Walk) -> Replicate {
        let credits = self.open.iter().map(|node| node.score + 1.0);
        let unfinished = credits.fold(f64::NEG_INFINITY, f64::max);
        let value = walk.best.max(walk.limited).max(unfinished);
        Replicate {
            value,
            nodes: walk.nodes,
            is_limited: walk.limited == value,
            is_unfinished: unfinished == value,
            work: self.estimator.work,
        }
    }

    /// Closes nodes before any draw of their level.
    fn close(&mut self, step: usize, walk: &mut Walk) {
        let mut to_beat = walk.best.max(walk.limited);
        if self.dual.is_thrifty_at(step) {
            let totals = self.open.iter().map(|node| node.score + node.fitted);
            walk.expected = walk.expected.min(totals.fold(to_beat, f64::max));
            let slack = CLOSING_SLACK * self.dual.kernel.model.settings.accuracy;
            to_beat = to_beat.max(walk.expected + slack);
        }
        self.open.retain(|node| {
            let stays = node.score <= 1.0 && node.score + 1.0 > to_beat;
            if !stays {
                walk.best = walk.best.max(node.score + 1.0);
            }
            stays
        });
        let limit = self.dual.effort.node_limit;
        if self.open.len() > limit {
            self.open
                .sort_unstable_by(|a, b| b.score.total_cmp(&a.score).then(a.index.cmp(&b.index)));
            walk.limited = walk.limited.max(self.open[limit].score + 1.0);
            self.open.truncate(limit);
        }
        let dimension = self.edges.states.len();
        self.open_states.clear();
        for node in &self.open {
            self.open_states
                .extend(&self.arrivals.states[node.index * dimension..][..dimension]);
        }
    }

    /// Follows every edge of the open nodes.
    fn expand(&mut self, step: usize, best: f64, generator: &mut Generator) -> Result<(), Halt> {
        let (kernel, actions) = (self.dual.kernel, self.dual.kernel.action_count());
        let (inner, is_thrifty) = (self.dual.effort.inner, self.dual.is_thrifty_at(step));
        let lead = match inner {
            Inner::Sampled { .. } => {
                self.estimator.renew_batch(generator);
                self.forecast(step).max(best)
            }
            Inner::Tabulated { .. } => best,
        };
        self.coupler
            .draw(step, &self.open_states, &mut self.edges, generator);
        self.arrivals.clear();
        let total = self.open.len() * actions;
        for range in (0..total.div_ceil(TILE)).map(|index| parallel::piece(index, TILE, total)) {
            self.clock.check()?;
            self.estimator.work += range.len() as u64;
            if self.estimator.work > self.dual.most_work {
                return Err(Halt::Stopped);
            }
            self.edges.load(&self.open_states, actions, range.clone());
            let successors = self.coupler.successors(&self.edges)?;
            match (inner, &kernel.shifted_gaussian, &mut self.means) {
                (Inner::Sampled { points, tie }, ..) => {
                    self.windows.clear();
                    self.windows.extend(range.clone().map(|edge| {
                        let node = self.open[edge / actions];
                        let forecast = self.forecasts.get(edge).map(|&guess| f64::from(guess));
                        let behind = lead - node.score - forecast.unwrap_or(node.fitted);
                        // A node's value is its best action's, and samples vary most at one half.
                        let guess = forecast.or(is_thrifty.then_some(node.fitted.min(0.5)));
                        match is_thrifty && guess.is_some_and(|guess| guess < WORTHLESS) {
                            true => 0..0,
                            false => 0..blocks(points, tie, behind, guess),
                        }
                    }));
                    let draws = Draws::Batch(&self.windows);
                    self.estimator
                        .estimate(step, &self.edges, draws, &mut self.estimates)?;
                    if self.windows.iter().any(Range::is_empty) {
                        let (next, count) = (step + 1, range.len());
                        let outcomes = kernel.outcomes(&mut self.sets, next, successors, count)?;
                        let samples = Samples::new(successors, outcomes, count);
                        let values = self.valuer.values(self.dual.guide, next, samples);
                        for edge in (0..count).filter(|&edge| self.windows[edge].is_empty()) {
                            self.estimates[edge] = values[edge];
                        }
                    }
                }
                (Inner::Tabulated { .. }, Some(noise), Some(frame)) => {
                    let means = noise.mean.run(frame, &self.edges, &[step as f64]);
                    self.dual.tables[step].at_least(means, range.len(), &mut self.estimates);
                }
                _ => self.estimates.fill(1.0),
            }
            let mut done = 0;
            for node in range.start / actions..range.end.div_ceil(actions) {
                let end = range.end.min((node + 1) * actions) - range.start;
                self.estimates[done..end]
                    .iter_mut()
                    .for_each(|q| *q += self.open[node].score);
                done = end;
            }
            self.arrivals
                .merge(successors, &self.estimates[..range.len()]);
        }
        Ok(())
    }

    /// Asks the fit for each edge's value, and returns the best total that it expects.
    fn forecast(&mut self, step: usize) -> f64 {
        let (states, actions) = (&mut self.edges.states, self.dual.kernel.action_count());
        self.forecasts.clear();
        for points in self.open_states.chunks(TILE * states.len()) {
            let count = columns::load(states, points);
            let (guide, scratch) = (self.dual.guide, &mut self.valuer.scratch);
            guide.forecast(step, states, count, scratch, &mut self.forecasts);
        }
        let totals = self.open.iter().enumerate().map(|(place, node)| {
            let guesses = self.forecasts.get(place * actions..(place + 1) * actions);
            let best_guess = |guesses: &[f32]| guesses.iter().copied().fold(0.0, f32::max).into();
            node.score + guesses.map_or(node.fitted, best_guess)
        });
        totals.fold(f64::NEG_INFINITY, f64::max)
    }

    /// Stops the arrivals that stop at `step`, and charges the others their W.
    fn settle(&mut self, step: usize, best: &mut f64) -> Result<(), Halt> {
        let (kernel, states) = (self.dual.kernel, &mut self.edges.states);
        self.open.clear();
        for (tile_index, points) in self.arrivals.states.chunks(TILE * states.len()).enumerate() {
            let count = columns::load(states, points);
            let outcomes = kernel.outcomes(&mut self.sets, step, states, count)?;
            // W must be the very function that q integrates.
            let table = self.dual.tables.get(step - 1);
            let guide = table.map_or(self.dual.guide, |table| table);
            let samples = Samples::new(states, outcomes, count);
            let values = self.valuer.values(guide, step, samples);
            for sample in 0..count {
                let (index, fitted) = (tile_index * TILE + sample, values[sample]);
                let arrival = self.arrivals.scores[index];
                if outcomes[sample] == OPEN {
                    self.open.push(Node {
                        index,
                        score: arrival - fitted,
                        fitted,
                    });
                } else {
                    *best = best.max(arrival);
                }
            }
        }
        Ok(())
    }
}

/// How many blocks of points an edge gets: enough that their noise, which falls about as the
/// power -2/3, is unlikely to make up what the edge is `behind`.
fn blocks(points: usize, tie: f64, behind: f64, forecast: Option<f64>) -> u32 {
    let spread = forecast.map_or(1.0, |value| 2.0 * (value * (1.0 - value)).max(0.02).sqrt());
    let slack = behind.max(tie) / (tie * spread);
    let (mut points, mut room) = (points.min(BATCH_LIMIT), slack * slack * slack);
    while points > BLOCK && room >= 4.0 {
        (points, room) = (points / 2, room / 4.0);
    }
    points.div_ceil(BLOCK).max(1) as u32
}
