//! The statements that give one number or make one choice.

use super::arguments::{Signature, choice, signature};
use super::{Checker, Outcome};
use crate::language::diagnostic::{catalogue, number};
use crate::language::syntax::ast::{Argument, Expr, Name};
use crate::model::limits;
use crate::model::span::{Span, Spanned};
use crate::model::{
    Apriori, AssumedScaling, Base, ClassChoice, ClassKind, Holdout, Horizon, Method, Objective,
    PolicyKind, Relation, Requirement, Samples,
};

/// What may follow a statement word that makes a choice.
#[rustfmt::skip]
pub fn choices(word: &str) -> &'static [Signature] {
    const OBJECTIVES: &[Signature] = &[
        option("maximize", &[], "the best probability that any policy achieves"),
        option("minimize", &[], "the least probability that any policy achieves"),
    ];
    const CLASSES: &[Signature] = &[
        option("auto", &["p"], "racheck picks the function class; p is the norm of the fit"),
        option("rbf", &["count", "width", "p"], "Gaussians, whose sd is `width` in state units"),
        option("cells", &["count", "p"], "constant on each cell, with `count` cells an axis"),
        option("spline", &["count", "p"], "a tensor spline, with `count` knots an axis"),
        option("network", &["width", "depth", "p"], "a small neural network"),
    ];
    const BASES: &[Signature] = &[
        option("uniform", &[], "base points spread over the safe set, outside the target"),
        option("explore", &[], "base points where runs from the initial states go"),
    ];
    const POLICIES: &[Signature] = &[
        option("greedy", &[], "the action with the best fitted value"),
        option("tree", &["depth"], "a classification tree"),
    ];
    const BOUNDS: &[Signature] = &[
        option("holdout", &["N", "M", "B", "B0"], "the sample-based error bound"),
        option("apriori", &["bellman_error", "B", "B0"], "the a-priori error bound").required(1),
    ];
    const METHODS: &[Signature] = &[
        option("auto", &[], "racheck picks how the interval is proved"),
        option("sample", &[], "by sampling, at a confidence, in any dimension"),
        option("sweep", &[], "with certainty, for up to three real coordinates; exact on a finite model"),
    ];
    match word {
        "method" => METHODS,
        "objective" => OBJECTIVES,
        "class" => CLASSES,
        "base" => BASES,
        "policy" => POLICIES,
        "bound" => BOUNDS,
        _ => &[],
    }
}

const SAMPLES: Signature = option("samples", &["N", "M", "M0"], "the sample sizes of the fit");

const fn option(name: &'static str, of: &'static [&'static str], about: &'static str) -> Signature {
    signature(name, of, about).positional(0).required(0)
}

/// The checked arguments of a choice, by name.
struct Options(Vec<(&'static str, f64)>);

impl Options {
    fn real(&self, name: &str) -> Option<f64> {
        let found = self.0.iter().find(|(given, _)| *given == name);
        found.map(|&(_, value)| value)
    }

    fn count(&self, name: &str) -> Option<usize> {
        self.real(name).map(|value| value as usize)
    }

    fn assumed(&self) -> AssumedScaling {
        AssumedScaling {
            step: self.real("B"),
            initial: self.real("B0"),
        }
    }
}

impl<'a> Checker<'a> {
    pub(super) fn setting(&mut self, word: &'a str, expr: &Expr, span: Span) -> Outcome<()> {
        if word != "bound" {
            self.once(word, span)?;
        }
        match word {
            "horizon" => self.parts.horizon = Some(self.horizon(expr)?),
            "accuracy" => {
                self.parts.settings.accuracy = self.fraction(expr, limits::validate_accuracy)?;
            }
            "confidence" => {
                self.parts.settings.confidence =
                    self.fraction(expr, limits::validate_confidence)?;
            }
            "seed" => self.parts.settings.seed = self.seed(expr)?,
            _ => {
                let (chosen, arguments) = choice(expr, word, choices(word))?;
                if word == "bound" {
                    self.once(chosen.name, span)?;
                }
                let options = self.options(chosen, arguments, expr.span)?;
                let settings = &mut self.parts.settings;
                match Method::named(chosen.name).filter(|_| word == "method") {
                    Some(method) => (settings.method, settings.method_span) = (method, Some(span)),
                    None => self.make_choice(chosen.name, &options, span),
                }
            }
        }
        Ok(())
    }

    pub(super) fn require(&mut self, at_least: bool, threshold: &Expr) -> Outcome<()> {
        let threshold = self.fraction(threshold, |value| match (0.0..=1.0).contains(&value) {
            true => Ok(value),
            false => Err(limits::SettingError::Probability),
        })?;
        let relation = match at_least {
            true => Relation::AtLeast,
            false => Relation::AtMost,
        };
        self.parts.requirements.push(Requirement {
            relation,
            threshold,
        });
        Ok(())
    }

    pub(super) fn budget(&mut self, amount: &Expr, unit: Option<Name>, span: Span) -> Outcome<()> {
        self.once("budget", span)?;
        let value = self.number(amount)?;
        let Some(unit) = unit else {
            let error = catalogue::missing_unit(amount.span, self.quote(amount.span));
            return Err(error.fix(Span::new(span.end, span.end), " s").into());
        };
        let found = format!("{} {}", number(value), unit.text);
        let refuse = |rule: limits::SettingError| {
            catalogue::bad_setting(amount.span.to(unit.span), rule.to_string(), found)
        };
        self.parts.settings.budget = limits::validate_budget(value, unit.text).map_err(refuse)?;
        Ok(())
    }

    pub(super) fn samples(&mut self, arguments: &[Argument], span: Span) -> Outcome<()> {
        self.once("samples", span)?;
        let options = self.options(SAMPLES, arguments, span)?;
        let value = Samples {
            base_points: options.count("N"),
            successors: options.count("M"),
            initial_samples: options.count("M0"),
        };
        self.parts.settings.samples = Some(Spanned { value, span });
        Ok(())
    }

    fn horizon(&mut self, expr: &Expr) -> Outcome<Horizon> {
        const WHAT: &str = "the horizon";
        let value = self.constant(expr, WHAT)?;
        if self.known_scalar(&value, WHAT)? == f64::INFINITY {
            return Ok(Horizon::Infinite);
        }
        let steps = self.known_whole(&value, WHAT, 0)?;
        super::at_most(steps, limits::HORIZON, "steps", expr.span).map(Horizon::Steps)
    }

    fn number(&mut self, expr: &Expr) -> Outcome<f64> {
        let value = self.constant(expr, "a setting")?;
        self.known_scalar(&value, "a setting")
    }

    fn fraction(
        &mut self,
        expr: &Expr,
        validate: fn(f64) -> Result<f64, limits::SettingError>,
    ) -> Outcome<f64> {
        let value = self.number(expr)?;
        validate(value).map_err(|rule| {
            let error = catalogue::bad_setting(expr.span, rule.to_string(), number(value));
            match validate(value / 100.0) {
                Ok(meant) if value > 1.0 => {
                    catalogue::suggest(error, expr.span, &number(meant)).into()
                }
                _ => error.into(),
            }
        })
    }

    fn seed(&mut self, expr: &Expr) -> Outcome<u64> {
        // Read from the digits where possible: a float holds only 53 bits.
        if let Ok(seed) = self.source(expr.span).parse() {
            return Ok(seed);
        }
        match self.whole(expr, "the seed", 0)? as u64 {
            seed if seed < 1 << 53 => Ok(seed),
            _ => {
                let rule = "a large seed must be written in digits, and be below 2^64";
                Err(catalogue::bad_setting(expr.span, rule, self.quote(expr.span)).into())
            }
        }
    }

    fn options(&mut self, of: Signature, arguments: &[Argument], span: Span) -> Outcome<Options> {
        let bound = self.bind(of, arguments, span)?;
        let given = of.parameters.iter().zip(bound);
        let given = given.filter_map(|(&name, expr)| Some((name, expr?)));
        let check =
            |checker: &mut Self, (name, expr)| Ok((name, checker.option(of.name, name, expr)?));
        self.each(given, check).map(Options)
    }

    fn option(&mut self, owner: &str, name: &str, expr: &Expr) -> Outcome<f64> {
        let counts = match (owner, name) {
            ("rbf", "count") => Some(1..=limits::RBF_COUNT),
            ("cells", "count") => Some(1..=limits::AXIS_COUNT),
            ("spline", "count") => Some(2..=limits::AXIS_COUNT),
            ("network", "width") => Some(1..=limits::NETWORK_WIDTH),
            ("network", "depth") => Some(1..=limits::NETWORK_DEPTH),
            ("tree", "depth") => Some(0..=limits::TREE_DEPTH),
            (_, "N") => Some(1..=limits::BASE_POINTS),
            (_, "M" | "M0") => Some(1..=limits::SUCCESSORS),
            _ => None,
        };
        let what = format!("`{name}`");
        let value = self.constant(expr, "a setting")?;
        let found = self.known_scalar(&value, &what)?;
        if let Some(counts) = counts {
            let count = self.known_whole(&value, &what, *counts.start())?;
            if count > *counts.end() {
                return Err(catalogue::too_large(expr.span, what, counts.end()).into());
            }
            return Ok(count as f64);
        }
        let rule = match name {
            "p" if !(1.0..=limits::FIT_NORM).contains(&found) => {
                format!("`p` must be between 1 and {}", limits::FIT_NORM)
            }
            "bellman_error" if (0.0..1.0).contains(&found) => return Ok(found),
            "bellman_error" => format!("{what} must be at least 0 and below 1"),
            _ if found > 0.0 && found.is_finite() => return Ok(found),
            _ => format!("{what} must be positive and finite"),
        };
        Err(catalogue::bad_setting(expr.span, rule, number(found)).into())
    }

    fn make_choice(&mut self, chosen: &str, options: &Options, span: Span) {
        let settings = &mut self.parts.settings;
        let (count, depth) = (options.count("count"), options.count("depth"));
        let class = |kind| {
            let norm = options.real("p").unwrap_or(2.0);
            let value = ClassChoice { kind, norm };
            Some(Spanned { value, span })
        };
        let base = |value| Some(Spanned { value, span });
        match chosen {
            "maximize" => self.parts.objective = Some(Objective::Maximize),
            "minimize" => self.parts.objective = Some(Objective::Minimize),
            "auto" => settings.class = class(ClassKind::Auto),
            "rbf" => {
                let width = options.real("width");
                settings.class = class(ClassKind::Rbf { count, width });
            }
            "cells" => settings.class = class(ClassKind::Cells { count }),
            "spline" => settings.class = class(ClassKind::Spline { count }),
            "network" => {
                let width = options.count("width");
                settings.class = class(ClassKind::Network { width, depth });
            }
            "uniform" => settings.base = base(Base::Uniform),
            "explore" => settings.base = base(Base::Explore),
            "greedy" => settings.policy = PolicyKind::Greedy,
            "tree" => settings.policy = PolicyKind::Tree { depth },
            "holdout" => {
                let value = Holdout {
                    base_points: options.count("N"),
                    successors: options.count("M"),
                    assumed: options.assumed(),
                };
                settings.holdout = Some(Spanned { value, span });
            }
            _ => {
                settings.apriori = options.real("bellman_error").map(|bellman_error| {
                    let value = Apriori {
                        bellman_error,
                        assumed: options.assumed(),
                    };
                    Spanned { value, span }
                });
            }
        }
    }
}
