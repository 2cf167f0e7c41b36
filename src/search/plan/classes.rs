//! Which function class a spec gets, and how each class grows from round to round.
//!
//! The sizes here are tuning, and have no theory behind them: the first round's are meant to
//! certify an easy spec at once, and each later round costs a few times the one before.

use super::recipe::{CriticSizes, FEWEST_UPDATES, Training};
use crate::model::{ClassKind, Model};
use crate::policy::{Class, Fit, Knots, network_weights};

/// The most numbers in all the steps' functions, which a certificate must hold.
pub const STORED_NUMBERS: usize = 1 << 22;
/// What one step may store at any horizon; less is no function at all.
const LEAST_STORED: usize = 64;
/// The most combinations of modes for which a grid is affordable, by the number of real axes.
const SPLINE_MODES: [f64; 4] = [4096.0, 256.0, 16.0, 2.0];
/// Beyond this many coordinates, Gaussians cover the space too thinly.
const RBF_DIMENSIONS: usize = 3;
/// With fewer base points than this to a Gaussian, or to a cell, a fit follows the noise.
const POINTS_A_GAUSSIAN: usize = 10;
const POINTS_A_CELL: usize = 4;
/// The theorem's sample sizes grow with the cells, so it gets very few.
const THEOREM_CELLS: f64 = 4.0;
/// A network's width in each round. It is halved until the networks can be stored.
const WIDTHS: [usize; 6] = [32, 32, 32, 32, 48, 64];
/// With more coordinates than this, it widens a round sooner.
const FEW_COORDINATES: usize = 8;
const NARROWEST: usize = 8;
/// A network's cost grows about as this power of its width.
const WIDTH_COST: f64 = 1.3;
const HIDDEN_LAYERS: usize = 2;
/// Warm starts let each step of a longer horizon get by with less training, down to a floor.
const FULLY_TRAINED_STEPS: f64 = 10.0;
const TRAINING_DECAY: f64 = 0.75;
const LEAST_TRAINING: f64 = 0.02;
/// A network's updates at each step of the first round.
const FIRST_UPDATES: f64 = 60.0;
/// For each update: base points, and a critic's edges. Each is then seen about ten times.
const POINTS_AN_UPDATE: f64 = 40.0;
const EDGES_AN_UPDATE: f64 = 64.0;
/// A regression averages over its points, so each needs few.
const SUCCESSORS: usize = 16;
/// A critic has one edge where a step has one for each action.
const CRITIC_SUCCESSORS: usize = 32;
/// What each round multiplies the cost of a fit by, about.
pub const ROUND_GROWTH: f64 = 4.0;
/// Without a deadline: the backups of the first round. Each later one adds half as many again.
const FIRST_BACKUPS: f64 = 32.0;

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
            work: self.grown(1e8, ROUND_GROWTH),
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
            work: self.grown(1e8, ROUND_GROWTH),
        }
    }

    fn spline(&self, count: Option<usize>) -> Wish {
        let (real, modes) = (real_axes(self.model), mode_count(self.model));
        // Without a table, a grid that is too coarse for the noise loses more than few successors do.
        let (density, knots, knot_growth, successors, work) = match real {
            0 | 1 => (8.0, 512.0, 2.0, 1024.0, 3e8),
            2 if self.is_tabulated => (3.0, 16384.0, 2.0, 256.0, 3e8),
            2 => (3.0, 16384.0, 4.0, 512.0, 1e8),
            _ => (2.0, 16384.0, 3.0, 256.0, 2e8),
        };
        let (knots, base_points) = match count {
            Some(count) => (
                Knots::PerAxis(count),
                libm::pow(count as f64, real as f64) * modes,
            ),
            None => (
                Knots::PerDeviation(self.grown(density, 1.5)),
                (self.grown(knots, knot_growth) * modes).min(self.stored() as f64),
            ),
        };
        Wish {
            class: Class::Spline { knots },
            base_points,
            successors: self.grown(successors, 2.0),
            work: self.grown(work, ROUND_GROWTH),
        }
    }

    fn network(&self, width: Option<usize>, depth: Option<usize>) -> Wish {
        let depth = depth.unwrap_or(HIDDEN_LAYERS);
        let width =
            width.unwrap_or_else(|| self.storable(self.width(), depth, self.model.action_count()));
        let updates = self.updates();
        Wish {
            class: Class::Network {
                width,
                depth,
                updates,
            },
            base_points: POINTS_AN_UPDATE * updates as f64,
            successors: SUCCESSORS as f64,
            work: self.grown(7e6, ROUND_GROWTH),
        }
    }

    pub fn critic(&self) -> CriticSizes {
        let updates = self.updates();
        CriticSizes {
            training: Training {
                width: self.width(),
                depth: HIDDEN_LAYERS,
                updates,
            },
            edges: (EDGES_AN_UPDATE * updates as f64) as usize,
            successors: if self.model.sources.is_empty() {
                1
            } else {
                CRITIC_SUCCESSORS
            },
        }
    }

    /// `None` without real actions. An action is simpler than a value, and gets fewer units.
    pub fn steering(&self) -> Option<Training> {
        let outputs = self.model.action_count() * self.model.actions.ranges().len();
        (outputs > 0).then(|| Training {
            width: self.storable(WIDTHS[0], HIDDEN_LAYERS, outputs),
            depth: HIDDEN_LAYERS,
            updates: self.updates(),
        })
    }

    pub fn backups(&self) -> usize {
        let unbounded = self.grown(FIRST_BACKUPS, 1.5) as usize;
        self.model.horizon.deadline().unwrap_or(unbounded)
    }

    fn updates(&self) -> usize {
        let share = FULLY_TRAINED_STEPS / self.backups().max(1) as f64;
        let share = libm::pow(share, TRAINING_DECAY).clamp(LEAST_TRAINING, 1.0);
        let share = share / libm::pow(self.width() as f64 / WIDTHS[0] as f64, WIDTH_COST);
        ((self.grown(FIRST_UPDATES, ROUND_GROWTH) * share) as usize).max(FEWEST_UPDATES)
    }

    fn width(&self) -> usize {
        let sooner = usize::from(self.model.policy_dimension() > FEW_COORDINATES);
        WIDTHS[(self.round + sooner).min(WIDTHS.len() - 1)]
    }

    fn storable(&self, wanted: usize, depth: usize, outputs: usize) -> usize {
        let dimension = self.model.policy_dimension();
        let fits =
            |&width: &usize| network_weights(dimension, width, depth, outputs) <= self.stored();
        let widths = std::iter::successors(Some(wanted), |width| Some(width / 2));
        let mut widths = widths.take_while(|&width| width > NARROWEST);
        widths.find(fits).unwrap_or(NARROWEST)
    }

    /// A size that is `first` in the first round, and `factor` times as large in each next one.
    fn grown(&self, first: f64, factor: f64) -> f64 {
        first * libm::pow(factor, self.round as f64)
    }

    /// The most numbers in one step's function.
    fn stored(&self) -> usize {
        (STORED_NUMBERS / Fit::steps(self.model).max(1)).max(LEAST_STORED)
    }

    /// The most parameters that the spec's own N supports, at `each` base points to one.
    fn supported(&self, each: usize) -> usize {
        let given = self.model.settings.given_sizes().base_points;
        given.map_or(usize::MAX, |points| points / each)
    }
}

/// The class to start with, and one to try against it if the first round falls short.
///
/// Splines win while a grid is affordable, and networks beyond; in between only trying tells. Sizes
/// or a norm of the user's own ask for the paper's regression, and its theorem for a class with an
/// exact minimiser.
pub fn kinds(model: &Model, is_tabulated: bool) -> (ClassKind, Option<ClassKind>) {
    let (settings, given) = (&model.settings, model.settings.given_sizes());
    let wants_regression =
        given.base_points.or(given.successors).is_some() || settings.norm() != 2.0;
    let real = real_axes(model);
    let affords_grid = SPLINE_MODES
        .get(real)
        .is_some_and(|&most| mode_count(model) <= most);
    let asked = settings.class.map(|class| class.value.kind);
    let (count, width, depth) = (None, None, None);
    let (spline, network) = (
        ClassKind::Spline { count },
        ClassKind::Network { width, depth },
    );
    let first = match asked.unwrap_or(ClassKind::Auto) {
        ClassKind::Auto if settings.apriori.is_some() => ClassKind::Cells { count },
        ClassKind::Auto if !model.actions.is_finite() => network,
        ClassKind::Auto if wants_regression && model.policy_dimension() <= RBF_DIMENSIONS => {
            ClassKind::Rbf { count, width: None }
        }
        ClassKind::Auto if wants_regression || !affords_grid => network,
        ClassKind::Auto if real < 2 || is_tabulated || settings.holdout.is_some() && real == 2 => {
            spline
        }
        ClassKind::Auto if settings.holdout.is_some() => network,
        ClassKind::Auto if real == 2 => return (spline, Some(network)),
        ClassKind::Auto => return (network, Some(spline)),
        chosen => chosen,
    };
    (first, None)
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
