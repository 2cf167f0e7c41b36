//! What the parts of one step's fit share.

use std::borrow::Cow;

use super::targets::Operator;
use crate::kernel::{Halt, Kernel, Precision};
use crate::numeric::clock::Clock;
use crate::numeric::random::{Address, Purpose};
use crate::policy::network::Network;
use crate::policy::{Fit, Policy};
use crate::proof::sample::expectation::OnFault;
use crate::search::fit::network::{self, Data};
use crate::search::plan::{Recipe, Training};

/// A network that starts from random weights gets this many times the updates.
const COLD_START: usize = 3;

/// A fit, and what a later round can start from besides.
#[derive(Debug, Clone)]
pub struct Fitted {
    pub fit: Fit,
    /// One for each function, where there was one.
    pub critics: Vec<Option<Network>>,
    /// Whether every step after the first had all its base points.
    pub is_complete: bool,
    /// The mean share of the recipe's sizes that the time allowed.
    pub share: f64,
}

/// Base points, and for each the estimated value of each listed action.
#[derive(Debug, Clone, Default)]
pub struct Scored {
    pub points: Vec<f64>,
    pub scores: Vec<f32>,
}

pub struct Step<'a> {
    pub kernel: &'a Kernel,
    pub recipe: Recipe,
    pub clock: &'a Clock,
    /// The round, and the place of this fit in it, which address its streams.
    pub place: [usize; 2],
    /// The time in the model. It is always 0 where there is no deadline.
    pub step: usize,
    /// The fit so far, and which of its steps was the last to be fitted.
    pub current: &'a Fitted,
    pub last: Option<usize>,
    /// An earlier round's fit.
    pub earlier: Option<&'a Fitted>,
}

/// Networks that a new one can start from.
#[derive(Clone, Copy)]
pub struct Starts<'a> {
    of_earlier_round: Option<&'a Network>,
    of_last_step: Option<&'a Network>,
}

impl<'a> Step<'a> {
    pub fn address(&self, purpose: Purpose) -> Address {
        let address = Address::new(self.kernel.model.settings.seed, purpose);
        address.at(self.place[0]).at(self.place[1])
    }

    /// An impatient spline has the same successors at every backup. Otherwise standing still would
    /// keep the luckiest of them all, and be the policy's choice.
    pub fn targets_address(&self) -> Address {
        let is_repeated = self.recipe.is_impatient_spline();
        let address = Address::new(self.kernel.model.settings.seed, Purpose::Targets);
        address
            .at(self.place[0])
            .at(if is_repeated { 0 } else { self.place[1] })
    }

    pub fn operator(&self) -> Operator<'a> {
        Operator {
            kernel: self.kernel,
            guide: &self.current.fit.values,
            clock: self.clock,
            step: self.step,
            sampling: self.recipe.sampling,
            successors: self.recipe.successors,
            on_fault: OnFault::Ignore,
            precision: match self.recipe.is_theorem {
                true => Precision::Double,
                false => Precision::Single,
            },
        }
    }

    /// The best guess so far at this step's actions: a policy, and the step to ask it for.
    pub fn known_policy(&self) -> Option<(&'a Policy, usize)> {
        let of_earlier_round = self.earlier.map(|earlier| (&earlier.fit.policy, self.step));
        of_earlier_round.or(self.last.map(|last| (&self.current.fit.policy, last)))
    }

    /// `pick` finds the network in question at one step of a fit.
    pub fn starts(&self, pick: impl Fn(&'a Fitted, usize) -> Option<&'a Network>) -> Starts<'a> {
        let own_step = match self.last == Some(self.step) {
            true => Some(self.current),
            false => self.earlier,
        };
        Starts {
            of_earlier_round: own_step.and_then(|fitted| pick(fitted, self.step)),
            of_last_step: self.last.and_then(|last| pick(self.current, last)),
        }
    }

    pub fn network(
        &self,
        data: &Data,
        starts: Starts,
        training: Training,
        address: Address,
    ) -> Result<Network, Halt> {
        let (start, updates) = starts.choose(data, training, address);
        let (generator, is_over) = (&mut address.at(0).generator(), || self.clock.is_over());
        // From inside the pool, each minibatch's fork costs no wake-up.
        rayon::scope(|_| network::trained(start, data, updates, generator, &is_over))
            .ok_or(Halt::Stopped)
    }
}

impl Starts<'_> {
    /// The network to start from, and the updates that it needs.
    pub fn choose(self, data: &Data, training: Training, address: Address) -> (Network, usize) {
        let Training {
            width,
            depth,
            updates,
        } = training;
        let generator = &mut address.generator();
        let has_shape = |network: &&Network| {
            network.layers.len() == depth + 1 && network.layers[0].biases.len() <= width
        };
        match [self.of_earlier_round, self.of_last_step].map(|start| start.filter(has_shape)) {
            [Some(network), _] => (network::widened(network, data, width, generator), updates),
            [None, Some(network)] => (network::moved_to(network, data), updates),
            [None, None] => (
                network::random(data, width, depth, generator),
                COLD_START * updates,
            ),
        }
    }
}

/// The first `kept` coordinates of each point.
pub fn leading(points: &[f64], dimension: usize, kept: usize) -> Cow<'_, [f64]> {
    let own = points.chunks(dimension).flat_map(|point| &point[..kept]);
    match kept == dimension {
        true => points.into(),
        false => own.copied().collect(),
    }
}
