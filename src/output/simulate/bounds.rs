//! What a swept certificate proves at any state. The file does not hold it, so it is swept again.

use std::collections::BTreeMap;

use crate::certificate::Opened;
use crate::numeric::clock::Clock;
use crate::proof::claim::Interval;
use crate::proof::sweep::enclose::Interval as Range;
use crate::proof::sweep::problem::Side;
use crate::proof::sweep::{self, Bound, Proof, Unproved};

pub const SIDES: [Side; 2] = [Side::AnyPolicy, Side::OnePolicy];

/// What a command may spend on sweeping again.
#[derive(Clone, Copy)]
pub struct Allowance<'a> {
    /// In bytes.
    pub memory: usize,
    pub clock: &'a Clock,
}

/// Both ends at some steps. A point has the coordinates that a policy reads.
pub struct Bounds<'a> {
    proof: Proof<'a, 'a>,
    /// By step, then by side.
    kept: BTreeMap<usize, Vec<Bound>>,
}

/// `None` for a certificate that comes from samples, or whose sweep proved nothing.
pub fn proof(opened: &Opened, memory: usize) -> Result<Option<Proof<'_, '_>>, Unproved> {
    let swept = opened.swept();
    swept.map_or(Ok(None), |swept| swept.proof(&opened.kernel.model, memory))
}

/// A point with its hidden coordinates, which are 0 wherever a path goes on.
pub fn completed<T: Clone>(proof: &Proof, point: &[T], zero: T) -> Vec<T> {
    let mut state = point.to_vec();
    state.resize(proof.problem.model.dimension(), zero);
    state
}

impl<'a> Bounds<'a> {
    pub fn of(
        opened: &'a Opened,
        steps: &[usize],
        allowance: Allowance,
    ) -> Result<Option<Self>, Unproved> {
        let Some(proof) = proof(opened, allowance.memory)? else {
            return Ok(None);
        };
        let own = steps.iter().map(|&step| (proof.own_step(step), Vec::new()));
        let mut kept: BTreeMap<usize, Vec<Bound>> = own.collect();
        let until = steps.iter().copied().min().unwrap_or(0);
        proof.sweep(&SIDES, until, allowance.clock, &mut |_, bound| {
            if let Some(sides) = kept.get_mut(&bound.step) {
                sides.push(bound);
            }
        })?;
        Ok(Some(Bounds { proof, kept }))
    }

    pub fn at(&self, step: usize, point: &[f64]) -> Interval {
        let state = completed(&self.proof, point, 0.0);
        self.interval(step, |bound| bound.at(&self.proof.problem, &state))
    }

    /// Holds the probability from every point of a box.
    pub fn over(&self, step: usize, sides: &[Range]) -> Interval {
        let sides = completed(&self.proof, sides, Range::point(0.0));
        self.interval(step, |bound| bound.over(&self.proof.problem, &sides))
    }

    /// The only points at which anything is proved, where they lie apart on real axes.
    pub fn scattered(&self, step: usize) -> Option<Vec<Vec<f64>>> {
        let problem = Some(&self.proof.problem).filter(|it| !it.reals.is_empty())?;
        let mut states = self.sides(step)[0].listed_states(problem)?;
        for state in &mut states {
            state.truncate(problem.model.policy_dimension());
        }
        Some(states)
    }

    fn interval(&self, step: usize, read: impl Fn(&Bound) -> f64) -> Interval {
        let sides = self.sides(step);
        sweep::interval(&self.proof.problem, [read(&sides[0]), read(&sides[1])])
    }

    /// `step` is one of those that were asked for.
    fn sides(&self, step: usize) -> &[Bound] {
        &self.kept[&self.proof.own_step(step)]
    }
}
