//! Co-safe formulas in negation normal form.

use super::diagram::Test;
use super::numbering::Numbering;
use crate::model::task::Condition;

/// The last step of an operator without bounds.
pub const NEVER: usize = usize::MAX;
/// The characters of a formula that anyone would read.
const LONGEST_SHOWN: usize = 200;

pub type Formulas = Numbering<Formula>;
pub type FormulaId = usize;

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Formula {
    /// Like any condition, it counts as false until its step is seen.
    Constant(bool),
    /// A condition has this truth value.
    Literal(Test, bool),
    Joined(Joint, Vec<FormulaId>),
    Timed(Timed),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Joint {
    And,
    Or,
}

/// With `Or`, `left until[from..to] right`: `right` holds at some step of the window, and `left` at
/// every step before that one. With `And`, its dual: at every step of the window `right` holds,
/// unless `left` held at some step before.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Timed {
    pub joint: Joint,
    pub left: FormulaId,
    pub right: FormulaId,
    pub from: usize,
    pub to: usize,
}

impl Joint {
    pub fn flipped_if(self, flips: bool) -> Joint {
        if (self == Joint::And) == flips {
            Joint::Or
        } else {
            Joint::And
        }
    }
}

impl Timed {
    /// The same window, seen from the next step, if it lasts until then.
    pub fn later(self) -> Option<Timed> {
        Some(Timed {
            from: self.from.saturating_sub(1),
            to: if self.to == NEVER {
                NEVER
            } else {
                self.to.checked_sub(1)?
            },
            ..self
        })
    }
}

impl Formulas {
    /// Whether `weak` plainly holds wherever `strong` does. Without this, overlapping windows
    /// would make exponentially many states that only minimising merges.
    pub fn implies(&self, strong: FormulaId, weak: FormulaId) -> bool {
        match (&self[strong], &self[weak]) {
            _ if strong == weak => true,
            (Formula::Timed(a), Formula::Timed(b))
                if (a.joint, a.left, a.right) == (b.joint, b.left, b.right) =>
            {
                let (inner, outer) = if a.joint == Joint::Or { (a, b) } else { (b, a) };
                outer.from <= inner.from && inner.to <= outer.to
            }
            (Formula::Timed(a), Formula::Timed(b)) => {
                let is_eventually = b.joint == Joint::Or
                    && (b.from, b.to) == (0, NEVER)
                    && self[b.left] == Formula::Constant(true);
                is_eventually && a.joint == Joint::Or && self.implies(a.right, weak)
            }
            (Formula::Joined(Joint::And, parts), _) => {
                parts.iter().any(|&part| self.implies(part, weak))
            }
            _ => false,
        }
    }

    /// A choice among lists of formulas that must all hold, as a spec would write it.
    pub fn show(&self, choices: &[Vec<FormulaId>], conditions: &[Condition]) -> String {
        let mut writer = Writer {
            formulas: self,
            conditions,
            text: String::new(),
        };
        for (index, choice) in choices.iter().enumerate() {
            writer.push(if index > 0 { " or " } else { "" });
            match choice[..] {
                [only] => writer.write(only, false, Binding::Or),
                _ => writer.join(choice, " and ", false, Binding::And),
            }
        }
        match writer.text.char_indices().nth(LONGEST_SHOWN) {
            Some((end, _)) => format!("{}…", &writer.text[..end]),
            None => writer.text,
        }
    }
}

/// From loosest to tightest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Or,
    And,
    Until,
    Prefix,
}

struct Writer<'f> {
    formulas: &'f Formulas,
    conditions: &'f [Condition],
    text: String,
}

impl Writer<'_> {
    fn push(&mut self, text: &str) {
        self.text.push_str(text);
    }

    /// Puts brackets round what binds more loosely than `least`.
    fn write(&mut self, id: FormulaId, is_negated: bool, least: Binding) {
        // A character has at most four bytes.
        if self.text.len() > 4 * LONGEST_SHOWN {
            return;
        }
        match self.formulas[id] {
            Formula::Constant(value) => {
                self.push(if value != is_negated { "true" } else { "false" })
            }
            Formula::Literal(test, wanted) => {
                self.push(if wanted == is_negated { "not " } else { "" });
                self.push(&self.conditions[test.condition].name);
            }
            Formula::Joined(joint, ref parts) => {
                let (word, own) = match joint.flipped_if(is_negated) {
                    Joint::And => (" and ", Binding::And),
                    Joint::Or => (" or ", Binding::Or),
                };
                self.bracket(own < least, |writer| {
                    writer.join(parts, word, is_negated, own)
                });
            }
            Formula::Timed(timed) => self.timed(timed, is_negated, least),
        }
    }

    fn timed(&mut self, timed: Timed, is_negated: bool, least: Binding) {
        let is_idle = self.formulas[timed.left] == Formula::Constant(timed.joint == Joint::Or);
        let bounds = match (timed.from, timed.to) {
            (_, 0) => return self.write(timed.right, is_negated, least),
            (0, NEVER) => String::new(),
            (from, NEVER) => format!("[{from}..inf]"),
            (from, to) => format!("[{from}..{to}]"),
        };
        match (timed.joint.flipped_if(is_negated), is_idle) {
            (_, true) if (timed.from, timed.to) == (1, 1) => self.push("next "),
            (Joint::Or, true) => self.push(&format!("eventually{bounds} ")),
            (Joint::And, true) => self.push(&format!("always{bounds} ")),
            (Joint::And, false) => {
                self.push("not ");
                return self.timed(timed, !is_negated, Binding::Prefix);
            }
            (Joint::Or, false) => {
                return self.bracket(Binding::Until < least, |writer| {
                    writer.write(timed.left, is_negated, Binding::Prefix);
                    writer.push(&format!(" until{bounds} "));
                    writer.write(timed.right, is_negated, Binding::Until);
                });
            }
        }
        self.write(timed.right, is_negated, Binding::Prefix);
    }

    fn join(&mut self, parts: &[FormulaId], word: &str, is_negated: bool, least: Binding) {
        for (index, &part) in parts.iter().take(LONGEST_SHOWN).enumerate() {
            self.push(if index > 0 { word } else { "" });
            self.write(part, is_negated, least);
        }
    }

    fn bracket(&mut self, is_needed: bool, write: impl FnOnce(&mut Self)) {
        self.push(if is_needed { "(" } else { "" });
        write(self);
        self.push(if is_needed { ")" } else { "" });
    }
}
