//! How a spec asks to be solved. `None` leaves a choice to the plan.

use std::time::Duration;

use crate::model::span::{Span, Spanned};

#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// Half the width of the interval.
    pub accuracy: f64,
    pub confidence: f64,
    pub budget: Duration,
    pub seed: u64,
    pub method: Method,
    /// The `method` line, unless there is none or an override beats it.
    pub method_span: Option<Span>,
    pub class: Option<Spanned<ClassChoice>>,
    pub base: Option<Spanned<Base>>,
    pub samples: Option<Spanned<Samples>>,
    pub policy: PolicyKind,
    pub holdout: Option<Spanned<Holdout>>,
    pub apriori: Option<Spanned<Apriori>>,
}

/// How the interval is proved.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Method {
    /// Whichever of the others suits the model.
    #[default]
    Auto,
    /// By sampling, at a confidence.
    Sample,
    /// By enclosing the value at every state, with certainty.
    Sweep,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ClassChoice {
    pub kind: ClassKind,
    /// The p of the p-norm that the fit minimises.
    pub norm: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ClassKind {
    Auto,
    Rbf {
        count: Option<usize>,
        width: Option<f64>,
    },
    /// `count` is per axis.
    Cells {
        count: Option<usize>,
    },
    /// `count` is the number of knots per axis.
    Spline {
        count: Option<usize>,
    },
    Network {
        width: Option<usize>,
        depth: Option<usize>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Base {
    Uniform,
    Explore,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Samples {
    /// The paper's N.
    pub base_points: Option<usize>,
    /// The paper's M.
    pub successors: Option<usize>,
    /// The paper's M0.
    pub initial_samples: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PolicyKind {
    Greedy,
    Tree { depth: Option<usize> },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Holdout {
    pub base_points: Option<usize>,
    pub successors: Option<usize>,
    pub assumed: AssumedScaling,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Apriori {
    pub bellman_error: f64,
    pub assumed: AssumedScaling,
}

/// Scaling factors that the user declares.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct AssumedScaling {
    /// The paper's B.
    pub step: Option<f64>,
    /// The paper's B0.
    pub initial: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            accuracy: 0.01,
            confidence: 0.95,
            budget: Duration::from_secs(60),
            seed: 0,
            method: Method::Auto,
            method_span: None,
            class: None,
            base: None,
            samples: None,
            policy: PolicyKind::Greedy,
            holdout: None,
            apriori: None,
        }
    }
}

impl Method {
    /// Every method.
    pub const ALL: [Method; 3] = [Method::Auto, Method::Sample, Method::Sweep];

    /// As a spec writes it.
    pub fn name(self) -> &'static str {
        match self {
            Method::Auto => "auto",
            Method::Sample => "sample",
            Method::Sweep => "sweep",
        }
    }

    /// The method that a spec calls `name`.
    pub fn named(name: &str) -> Option<Method> {
        Method::ALL.into_iter().find(|method| method.name() == name)
    }
}

impl ClassKind {
    /// Whether the spec fixes how many numbers a function has.
    pub fn has_size(self) -> bool {
        match self {
            ClassKind::Auto => false,
            ClassKind::Rbf { count, .. }
            | ClassKind::Cells { count }
            | ClassKind::Spline { count } => count.is_some(),
            ClassKind::Network { width, .. } => width.is_some(),
        }
    }
}

impl Settings {
    /// The sizes that a `samples` line fixes.
    pub fn given_sizes(&self) -> Samples {
        self.samples
            .map(|samples| samples.value)
            .unwrap_or_default()
    }

    /// The p of the p-norm that a fit minimises.
    pub fn norm(&self) -> f64 {
        self.class.map_or(2.0, |class| class.value.norm)
    }
}
