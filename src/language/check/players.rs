//! `action` and `disturbance` lines: what the controller and the adversary choose from.

use super::scope::SymbolKind;
use super::sets::{self, FiniteSet};
use super::value::show;
use super::{Checker, Outcome, REPORTED, at_most};
use crate::language::syntax::ast::{Expr, Name};
use crate::model::{ActionSpace, Actions, RealRange, Variable, limits};

/// One such line.
pub struct Choice {
    pub variable: Variable,
    pub values: Values,
}

pub enum Values {
    Listed(FiniteSet),
    /// The ends of each coordinate.
    Box(Vec<(f64, f64)>),
}

impl Values {
    fn count(&self) -> usize {
        match self {
            Self::Listed(set) => set.members.len(),
            Self::Box(_) => 1,
        }
    }

    fn show(&self) -> String {
        match self {
            Self::Listed(set) => set.show(),
            Self::Box(sides) => {
                let is_cube = sides.iter().all(|side| *side == sides[0]);
                let shown = if is_cube { &sides[..1] } else { sides };
                let (lows, highs): (Vec<f64>, Vec<f64>) = shown.iter().copied().unzip();
                format!("{}..{}", show(&lows), show(&highs))
            }
        }
    }
}

impl<'a> Checker<'a> {
    /// `kind` is `Action` or `Disturbance`.
    pub(super) fn player(
        &mut self,
        name: Name<'a>,
        kind: SymbolKind,
        declared: &Expr,
    ) -> Outcome<()> {
        let choice = self.new_choice(name, kind, declared);
        let Some(choice) = self.report(choice) else {
            return self.declare_input(name, kind, Err(REPORTED));
        };
        self.declare_variable(name, kind, &choice.variable, Some(choice.values.show()))?;
        self.choices_of(kind).push(choice);
        Ok(())
    }

    fn choices_of(&mut self, kind: SymbolKind) -> &mut Vec<Choice> {
        match kind {
            SymbolKind::Action => &mut self.parts.actions,
            _ => &mut self.parts.disturbances,
        }
    }

    fn new_choice(&mut self, name: Name, kind: SymbolKind, declared: &Expr) -> Outcome<Choice> {
        let (length, values) = self.choice_type(declared)?;
        let earlier = self.choices_of(kind);
        let count: usize = earlier.iter().map(|choice| choice.values.count()).product();
        let variable = Variable {
            name: name.text.into(),
            offset: earlier
                .last()
                .map_or(0, |last| last.variable.coordinates().end),
            length,
            labels: match &values {
                Values::Listed(set) => set.labels.clone(),
                Values::Box(_) => Vec::new(),
            },
            span: name.span,
        };
        let (joint, coordinates) = match kind {
            SymbolKind::Action => ("joint actions", "action coordinates"),
            _ => ("joint disturbances", "disturbance coordinates"),
        };
        at_most(
            count * values.count(),
            limits::ACTIONS,
            joint,
            declared.span,
        )?;
        let width = variable.coordinates().end;
        at_most(width, limits::ACTION_DIMENSION, coordinates, declared.span)?;
        Ok(Choice { variable, values })
    }
}

/// The product of all the lines of one player.
pub fn joined(choices: Vec<Choice>) -> Actions {
    let (mut variables, mut lists, mut ranges) = (Vec::new(), Vec::new(), Vec::new());
    for Choice { variable, values } in choices {
        lists.push(match values {
            Values::Listed(set) => set.members,
            Values::Box(sides) => {
                let all = variable.coordinates().zip(&sides);
                let all = all.map(|(coordinate, &(low, high))| RealRange {
                    coordinate,
                    low,
                    high,
                });
                ranges.extend(all.filter(|range| range.low < range.high));
                vec![
                    sides
                        .iter()
                        .map(|&(low, high)| low.midpoint(high))
                        .collect(),
                ]
            }
        });
        variables.push(variable);
    }
    let listed = sets::product(lists.iter().map(Vec::as_slice));
    let space = match ranges.is_empty() {
        true => ActionSpace::Finite(listed),
        false => ActionSpace::Real { listed, ranges },
    };
    Actions { variables, space }
}
