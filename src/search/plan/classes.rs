//! Which function class a spec gets, and how each class grows from round to round.
//!
//! The sizes here are tuning, and have no theory behind them: the first round's are meant to
//! certify an easy spec at once, and each later round costs a few times the one before.

use crate::model::{ClassKind, Model};
use crate::policy::{Class, Knots, network_weights};

/// The most numbers in all the steps' functions, which a certificate must hold.
pub const STORED_NUMBERS: usize = 1 << 22;
/// What one step may store at any horizon; less is no function at all.
const LEAST_STORED: usize = 64;
/// The most combinations of modes for which a grid is affordable, by the number of real axes.
const SPLINE_MODES: [f64; 4] = [4096.0, 256.0, 16.0, 0.0];
/// Beyond this many coordinates, Gaussians cover the space too thinly.
const RBF_DIMENSIONS: usize = 3;
/// With fewer base points than this to a Gaussian, or to a cell, a fit follows the noise.
const POINTS_A_GAUSSIAN: usize = 10;
const POINTS_A_CELL: usize = 4;
/// The theorem's sample sizes grow with the cells, so it gets very few.
const THEOREM_CELLS: f64 = 4.0;
/// A network takes the first of these widths that can be stored, or else the narrowest.
const WIDTHS: [usize; 3] = [64, 32, 16];
const NARROWEST: usize = 8;
const HIDDEN_LAYERS: usize = 2;
/// Warm starts let each step of a longer horizon get by with less training, down to a floor.
const FULLY_TRAINED_STEPS: f64 = 10.0;
const LEAST_TRAINING: f64 = 0.02;

/// A class at one round, and the samples that it would like.
pub struct Wish {
    pub class: Class,
    pub base_points: f64,
    pub successors: f64,
    /// The most successors over all steps, base points and actions.
    pub work: f64,
}

pub struct Growth<'a> {
    pub model: &'a Model,
    pub round: usize,
    /// Whether q is read from a table, which makes a spline's knots cheap.
    pub is_tabulated: bool,
}

impl Growth<'_> {
    pub fn wish(&self, kind: ClassKind) -> Wish {
        match kind {
            ClassKind::Rbf { count, width } => self.rbf(count, width),
            ClassKind::Cells { count } => self.cells(count),
            ClassKind::Spline { count } => self.spline(count),
            ClassKind::Network { width, depth } => self.network(width, depth),
            ClassKind::Auto => self.network(None, None),
        }
    }

    fn rbf(&self, count: Option<usize>, width: Option<f64>) -> Wish {
        let (dimension, outputs) = (self.model.policy_dimension(), self.model.action_count() + 1);
        // In two coordinates, the first round has the paper's 50.
        let wanted = self.grown(12.0 * (dimension * dimension).min(16) as f64 + 2.0, 2.0) as usize;
        let affordable = self
            .supported(POINTS_A_GAUSSIAN)
            .min(self.stored() / outputs);
        let count = count.unwrap_or(wanted.min(affordable.max(2)));
        Wish {
            class: Class::Rbf { count, width },
            base_points: self.grown(40.0 * count as f64, 1.5),
            successors: self.grown(128.0, 1.5),
            work: self.grown(1e8, 4.0),
        }
    }

    fn cells(&self, count: Option<usize>) -> Wish {
        let dimension = self.model.policy_dimension() as f64;
        let wanted = match self.model.settings.apriori {
            Some(_) => THEOREM_CELLS,
            None => self.grown(libm::pow(32.0, dimension.min(2.0)), 3.0),
        };
        let most = self.supported(POINTS_A_CELL).min(self.stored());
        // The nudge keeps an exact root from being rounded down.
        let per_axis = libm::pow(wanted.min(most as f64), 1.0 / dimension) + 1e-9;
        let count = count.unwrap_or(per_axis.max(1.0) as usize);
        let cells = libm::pow(count as f64, dimension);
        Wish {
            class: Class::Cells { count },
            base_points: self.grown(16.0 * cells.max(256.0), 1.5),
            successors: self.grown(64.0, 1.5),
            work: self.grown(1e8, 4.0),
        }
    }

    fn spline(&self, count: Option<usize>) -> Wish {
        let (real, modes) = (real_axes(self.model), mode_count(self.model));
        let (density, knots, successors) = match real {
            _ if self.is_tabulated => (3.0, 16384.0, 256.0),
            0 | 1 => (8.0, 512.0, 1024.0),
            _ => (3.0, 4096.0, 512.0),
        };
        let (knots, base_points) = match count {
            Some(count) => (
                Knots::PerAxis(count),
                libm::pow(count as f64, real as f64) * modes,
            ),
            None => (
                Knots::PerDeviation(self.grown(density, 1.5)),
                (self.grown(knots, 2.0) * modes).min(self.stored() as f64),
            ),
        };
        Wish {
            class: Class::Spline { knots },
            base_points,
            successors: self.grown(successors, 2.0),
            work: self.grown(3e8, 4.0),
        }
    }

    fn network(&self, width: Option<usize>, depth: Option<usize>) -> Wish {
        let (dimension, actions) = (self.model.policy_dimension(), self.model.action_count());
        let depth = depth.unwrap_or(HIDDEN_LAYERS);
        let fits =
            |&width: &usize| network_weights(dimension, width, depth, actions) <= self.stored();
        let width = width.or(WIDTHS.into_iter().find(fits)).unwrap_or(NARROWEST);
        let share = FULLY_TRAINED_STEPS / self.steps() as f64;
        let share = share.clamp(LEAST_TRAINING, 1.0).sqrt();
        let updates = (self.grown(1500.0, 3.0) * share) as usize;
        Wish {
            class: Class::Network {
                width,
                depth,
                updates,
            },
            base_points: self.grown(16384.0, 3.0) * share,
            successors: 16.0,
            work: self.grown(4e7, 3.0),
        }
    }

    /// A size that is `first` in the first round, and `factor` times as large in each next one.
    fn grown(&self, first: f64, factor: f64) -> f64 {
        first * libm::pow(factor, self.round as f64)
    }

    fn steps(&self) -> usize {
        self.model.horizon.steps().max(1)
    }

    /// The most numbers in one step's function.
    fn stored(&self) -> usize {
        (STORED_NUMBERS / self.steps()).max(LEAST_STORED)
    }

    /// The most parameters that the spec's own N supports, at `each` base points to one.
    fn supported(&self, each: usize) -> usize {
        let given = self.model.settings.given_sizes().base_points;
        given.map_or(usize::MAX, |points| points / each)
    }
}

/// Splines win while a grid is affordable, and networks beyond. Sizes or a norm of the user's own
/// ask for the paper's regression, and its theorem for a class with an exact minimiser.
pub fn kind(model: &Model) -> ClassKind {
    let (settings, given) = (&model.settings, model.settings.given_sizes());
    let wants_regression =
        given.base_points.or(given.successors).is_some() || settings.norm() != 2.0;
    let affords_grid =
        mode_count(model) <= SPLINE_MODES[real_axes(model).min(SPLINE_MODES.len() - 1)];
    let asked = settings.class.map(|class| class.value.kind);
    match asked.unwrap_or(ClassKind::Auto) {
        ClassKind::Auto if settings.apriori.is_some() => ClassKind::Cells { count: None },
        ClassKind::Auto if wants_regression && model.policy_dimension() <= RBF_DIMENSIONS => {
            ClassKind::Rbf {
                count: None,
                width: None,
            }
        }
        ClassKind::Auto if !wants_regression && affords_grid => ClassKind::Spline { count: None },
        ClassKind::Auto => ClassKind::Network {
            width: None,
            depth: None,
        },
        chosen => chosen,
    }
}

pub fn real_axes(model: &Model) -> usize {
    model.modes.iter().filter(|mode| mode.is_none()).count()
}

pub fn mode_count(model: &Model) -> f64 {
    model.modes[..model.policy_dimension()]
        .iter()
        .flatten()
        .map(|values| values.len() as f64)
        .product()
}
