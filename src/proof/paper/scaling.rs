//! Upper bounds on the paper's scaling factors B and B0.
//!
//! Base points at step `k` are uniform on `S_k`, the states where a path does not stop at step
//! `k`. With `t` the kernel's density, the factors are
//!
//! ```text
//! B0 = vol(S_1) * sup over y and a of t(y | x0, a)
//! B  = max over k = 1..T-2 of vol(S_k+1) / vol(S_k) * sup over y of ∫ max_a t(y | x, a) dx
//! ```
//!
//! with the integral over `S_k`. It is at most `vol(S_k)` times the density's peak, and at most the
//! integral over all space, which the `gaussian` module bounds.

mod gaussian;
mod linear;
#[cfg(test)]
mod tests;
mod volume;

use rustc_hash::FxHashSet;

use super::no_bound::NoBound;
use crate::model::{AssumedScaling, Base, Binary, Graph, Id, Input, Model, Unary};
use gaussian::Density;
use linear::Structure;

#[derive(Debug, Clone, PartialEq)]
pub struct Factor {
    /// One that racheck finds is rounded up to five digits.
    pub value: f64,
    /// Whether the user declared it, rather than racheck having bounded it.
    pub is_assumed: bool,
    /// How it was found.
    pub method: String,
}

/// Each is an upper bound, or the reason why there is none.
#[derive(Debug, Clone, PartialEq)]
pub struct Factors {
    /// The paper's B.
    pub step: Result<Factor, NoBound>,
    /// The paper's B0, the largest over the initial states.
    pub initial: Result<Factor, NoBound>,
}

impl Factors {
    /// What racheck can justify for this base distribution.
    pub fn bounded(model: &Model, base: Base) -> Factors {
        let mut found = bound(model);
        for factor in [&mut found.step, &mut found.initial] {
            if base == Base::Explore && factor.is_ok() {
                *factor = Err(NoBound::NotUniform);
            }
        }
        found
    }

    /// These, with what the user declares in their place.
    pub fn assuming(&self, assumed: AssumedScaling) -> Factors {
        let declared = |value: Option<f64>, otherwise: &Result<Factor, NoBound>| match value {
            Some(value) => Ok(Factor {
                value,
                is_assumed: true,
                method: "declared in the spec".into(),
            }),
            None => otherwise.clone(),
        };
        Factors {
            step: declared(assumed.step, &self.step),
            initial: declared(assumed.initial, &self.initial),
        }
    }

    /// B and B0, or why one that the horizon needs is missing.
    pub fn values(&self, model: &Model) -> Result<(f64, f64), NoBound> {
        is_in_scope(model)?;
        if model.has_initial_law() {
            return Err(NoBound::InitialLaw);
        }
        let value =
            |factor: &Result<Factor, NoBound>, name: &'static str, is_needed: bool| match factor {
                Ok(factor) => Ok(factor.value),
                Err(reason) if is_needed => Err(NoBound::Factor(name, Box::new(reason.clone()))),
                Err(_) => Ok(1.0),
            };
        Ok((
            value(&self.step, "B", model.horizon.steps() > 2)?,
            value(&self.initial, "B0", model.horizon.steps() > 1)?,
        ))
    }

    /// One sentence for each factor that the user declares.
    pub fn assumptions(&self) -> Vec<String> {
        let declared = |(name, factor): (&str, &Result<Factor, NoBound>)| {
            let factor = factor.as_ref().ok().filter(|factor| factor.is_assumed)?;
            Some(format!("{name} is at most {}, as declared", factor.value))
        };
        [("B", &self.step), ("B0", &self.initial)]
            .into_iter()
            .filter_map(declared)
            .collect()
    }
}

/// Whether the paper speaks of such a problem at all.
pub fn is_in_scope(model: &Model) -> Result<(), NoBound> {
    match model.horizon.deadline() {
        None => Err(NoBound::NoDeadline),
        Some(_) if !model.actions.is_finite() => Err(NoBound::RealActions),
        Some(_) => Ok(()),
    }
}

fn bound(model: &Model) -> Factors {
    match is_in_scope(model).and_then(|()| Analysis::new(model)) {
        Ok(mut analysis) => Factors {
            initial: analysis.initial_factor(),
            step: analysis.step_factor(),
        },
        Err(reason) => Factors {
            step: Err(reason.clone()),
            initial: Err(reason),
        },
    }
}

/// Whether, for each action and step, the next state is affine in the state and in normal noise.
pub fn is_linear_gaussian(model: &Model) -> bool {
    Structure::of(model).is_ok()
}

/// A moment's work, which every plan spends at most.
const NODE_VISITS: usize = 10_000_000;

/// The work left, in visits to a node. It is counted, not timed, so that plans are reproducible.
struct Budget(usize);

impl Budget {
    fn spend(&mut self, work: usize) -> Result<(), NoBound> {
        self.0 = self.0.checked_sub(work).ok_or(NoBound::TooVaried)?;
        Ok(())
    }
}

struct Analysis<'a> {
    model: &'a Model,
    structure: Structure<'a>,
    /// The model's graph, extended by `running`.
    graph: Graph,
    /// True where a path goes on.
    running: Id,
    budget: Budget,
    /// The density last asked for, with its step; always 0 if the dynamics do not read `time`.
    density: Option<(usize, Density)>,
}

impl<'a> Analysis<'a> {
    fn new(model: &'a Model) -> Result<Self, NoBound> {
        let structure = Structure::of(model)?;
        let mut graph = model.graph.clone();
        let target = model.target.unwrap_or_else(|| graph.constant(0.0));
        let outside = graph.unary(Unary::Not, target);
        let running = graph.binary(Binary::And, model.safe, outside);
        Ok(Self {
            model,
            structure,
            graph,
            running,
            budget: Budget(NODE_VISITS),
            density: None,
        })
    }

    fn initial_factor(&mut self) -> Result<Factor, NoBound> {
        let peak = self.density(0)?.peak;
        if self.model.has_initial_law() {
            return Err(NoBound::InitialNotFixed);
        }
        let (_, volume) = self.region(1)?;
        factor(
            volume.most * peak,
            &format!("the Gaussian density's peak times {}", volume.name()),
        )
    }

    fn step_factor(&mut self) -> Result<Factor, NoBound> {
        let last = self.model.horizon.steps().saturating_sub(1).max(1);
        let sets_move = self
            .graph
            .reads(&[self.running], |input| input == Input::Time);
        let steps = if sets_move || self.structure.reads_time {
            (last - 1).max(1)
        } else {
            1
        };
        let mut here = self.region(1)?;
        let mut largest = (0.0, String::new());
        let mut seen = FxHashSet::default();
        for step in 1..=steps {
            let next = if sets_move && step < last {
                self.region(step + 1)?
            } else {
                here
            };
            if seen.insert((here.0, next.0)) || self.structure.reads_time {
                let density = self.density(step)?;
                let growth = if here.0 == next.0 {
                    1.0
                } else {
                    next.1.most / here.1.least
                };
                let whole = growth * density.integral.clone()?;
                let peaked = next.1.most * density.peak;
                let found = if whole < peaked {
                    (
                        whole,
                        "the integral over all states of the largest density over the actions"
                            .into(),
                    )
                } else {
                    (
                        peaked,
                        format!("the Gaussian density's peak times {}", next.1.name()),
                    )
                };
                if found.0 > largest.0 {
                    largest = found;
                }
            }
            here = next;
        }
        factor(largest.0, &largest.1)
    }

    /// The condition for going on at `step`, and its set's volume.
    fn region(&mut self, step: usize) -> Result<(Id, volume::Volume), NoBound> {
        let step = step.min(self.model.horizon.steps());
        let now =
            |graph: &mut Graph, input| (input == Input::Time).then(|| graph.constant(step as f64));
        let condition = self.graph.substitute(&[self.running], now)[0];
        let volume = volume::of(
            &self.graph,
            condition,
            self.model.dimension(),
            &mut self.budget,
        )?;
        Ok((condition, volume))
    }

    fn density(&mut self, step: usize) -> Result<&Density, NoBound> {
        let step = if self.structure.reads_time { step } else { 0 };
        let density = match self.density.take() {
            Some((known, density)) if known == step => density,
            _ => Density::of(
                &self.structure.systems(step, &mut self.budget)?,
                &mut self.budget,
            )?,
        };
        Ok(&self.density.insert((step, density)).1)
    }
}

fn factor(value: f64, method: &str) -> Result<Factor, NoBound> {
    if !(1e-300..1e300).contains(&value) {
        return Err(NoBound::OutOfRange);
    }
    // The margin covers the rounding errors of the linear algebra.
    let value = value * (1.0 + 1e-6);
    let exponent = libm::log10(value).floor() - 4.0;
    let digits = (value / libm::pow(10.0, exponent)).ceil();
    let value = format!("{digits}e{exponent}").parse().unwrap_or(value);
    Ok(Factor {
        value,
        is_assumed: false,
        method: method.into(),
    })
}
