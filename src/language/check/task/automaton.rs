//! The minimal automaton of a formula.
//!
//! A state is what is left to do: a choice among lists of formulas that must all hold from the next
//! step on. Reading a step rewrites each formula into a function of that step's conditions. A
//! condition at a later step counts as false, so no formula holds yet, and a path has won exactly
//! when one of its lists is empty. Moore's refinement then merges the states that no future tells
//! apart.

use rustc_hash::{FxHashMap, FxHashSet};

use super::diagram::{Branch, DiagramId, Diagrams};
use super::formula::{Formula, FormulaId, Formulas, Joint};
use super::numbering::Numbering;
use crate::model::limits;
use crate::model::task::Condition;

/// The steps that finding one automaton may take: a fraction of a second.
const WORK: usize = 10_000_000;
/// What storing a new branch or state costs, against comparing two formulas.
const STORING: usize = 8;

/// The numbers of the two states that stop a path. Those of the stages follow.
pub const LOST: usize = 0;
pub const WON: usize = 1;
pub const FIRST_STAGE: usize = 2;

pub struct TooLarge;

pub struct Minimal {
    pub diagrams: Diagrams,
    /// For each stage, the number of the state that follows it.
    pub steps: Vec<DiagramId>,
    /// For each stage, what is left to do.
    pub remaining: Vec<String>,
    /// Whether the first stage, which is then the only one, never wins.
    pub is_hopeless: bool,
}

pub fn minimal(
    formulas: Formulas,
    root: FormulaId,
    conditions: &[Condition],
) -> Result<Minimal, TooLarge> {
    let mut search = Search {
        formulas,
        ..Search::default()
    };
    let start =
        [Vec::new(), vec![Vec::new()], vec![vec![root]]].map(|state| search.states.add(state));
    let (reached, steps) = search.explore(start)?;
    let (diagrams, steps) = search
        .diagrams
        .relabelled(&steps, |state| reached.number_of(&state));
    let class = search.classes(&diagrams, &steps)?;

    // Classes are numbered in the order of their first members.
    let mut firsts: Vec<usize> = Vec::new();
    for (state, &own) in class.iter().enumerate() {
        if own == FIRST_STAGE + firsts.len() {
            firsts.push(state);
        }
    }
    let is_hopeless = firsts.is_empty();
    firsts.extend(is_hopeless.then_some(FIRST_STAGE));
    let roots: Vec<DiagramId> = firsts.iter().map(|&state| steps[state]).collect();
    let (diagrams, steps) = diagrams.relabelled(&roots, |state| class[state]);
    let edges = diagrams.fold(&steps, |branch: Branch<usize>| match branch {
        Branch::Leaf(_) => 1,
        Branch::Fork(_, yes, no) => yes.saturating_add(no),
    });
    if edges.into_iter().fold(0, usize::saturating_add) > limits::TASK_EDGES {
        return Err(TooLarge);
    }
    let show = |&state: &usize| {
        search
            .formulas
            .show(&search.states[reached[state]], conditions)
    };
    Ok(Minimal {
        diagrams,
        steps,
        remaining: firsts.iter().map(show).collect(),
        is_hopeless,
    })
}

/// Any one of these lists will do. Both levels are sorted.
type State = Vec<Vec<FormulaId>>;

#[derive(Default)]
struct Search {
    formulas: Formulas,
    states: Numbering<State>,
    /// Their leaves number `states`.
    diagrams: Diagrams,
    progressed: FxHashMap<FormulaId, DiagramId>,
    combined: FxHashMap<(Joint, DiagramId, DiagramId), DiagramId>,
    work: usize,
}

impl Search {
    fn spend(&mut self, work: usize) -> Result<(), TooLarge> {
        self.work = self.work.saturating_add(work);
        if self.work > WORK {
            Err(TooLarge)
        } else {
            Ok(())
        }
    }

    /// The states that `start` leads to, and the step from each.
    fn explore(
        &mut self,
        start: [usize; 3],
    ) -> Result<(Numbering<usize>, Vec<DiagramId>), TooLarge> {
        let (mut reached, mut steps) = (Numbering::default(), Vec::new());
        let mut seen = FxHashSet::default();
        for state in start {
            reached.add(state);
        }
        while let Some(&state) = reached.get(steps.len()) {
            let mut step = self.diagrams.leaf(LOST);
            for list in self.states[state].clone() {
                let all = self.progress_all(Joint::And, &list)?;
                step = self.combine(Joint::Or, step, all)?;
            }
            steps.push(step);
            let mut pending = vec![step];
            while let Some(id) = pending.pop() {
                match self.diagrams[id] {
                    _ if !seen.insert(id) => {}
                    Branch::Leaf(next) => drop(reached.add(next)),
                    Branch::Fork(_, yes, no) => pending.extend([no, yes]),
                }
            }
        }
        Ok((reached, steps))
    }

    /// The class of each state, given the step from each.
    fn classes(
        &mut self,
        diagrams: &Diagrams,
        steps: &[DiagramId],
    ) -> Result<Vec<usize>, TooLarge> {
        let mut class: Vec<usize> = (0..steps.len())
            .map(|state| usize::from(state == WON))
            .collect();
        let mut count = FIRST_STAGE;
        loop {
            self.spend(diagrams.len() + steps.len())?;
            let (_, futures) = diagrams.relabelled(steps, |state| class[state]);
            let mut kinds = Numbering::default();
            class = class
                .into_iter()
                .zip(futures)
                .map(|kind| kinds.add(kind))
                .collect();
            match kinds.len() {
                same if same == count => return Ok(class),
                many if many > FIRST_STAGE + limits::TASK_STAGES => return Err(TooLarge),
                more => count = more,
            }
        }
    }

    /// What is left of a formula once a step has been read, by that step's conditions.
    fn progress(&mut self, id: FormulaId) -> Result<DiagramId, TooLarge> {
        if let Some(&known) = self.progressed.get(&id) {
            return Ok(known);
        }
        let result = match self.formulas[id].clone() {
            Formula::Constant(holds) => self.decided(holds),
            Formula::Literal(test, wanted) => {
                let (yes, no) = (self.decided(wanted), self.decided(!wanted));
                self.diagrams.fork(test, yes, no)
            }
            Formula::Joined(joint, parts) => self.progress_all(joint, &parts)?,
            Formula::Timed(timed) => {
                let mut result = self.decided(timed.joint == Joint::And);
                if let Some(later) = timed.later() {
                    let later = self.formulas.add(Formula::Timed(later));
                    let later = self.diagrams.leaf(self.states.add(vec![vec![later]]));
                    let left = self.progress(timed.left)?;
                    result = self.combine(timed.joint.flipped_if(true), left, later)?;
                }
                if timed.from == 0 {
                    let right = self.progress(timed.right)?;
                    result = self.combine(timed.joint, right, result)?;
                }
                result
            }
        };
        self.progressed.insert(id, result);
        Ok(result)
    }

    fn progress_all(&mut self, joint: Joint, parts: &[FormulaId]) -> Result<DiagramId, TooLarge> {
        let mut whole = self.decided(joint == Joint::And);
        for &part in parts {
            let part = self.progress(part)?;
            whole = self.combine(joint, whole, part)?;
        }
        Ok(whole)
    }

    fn decided(&mut self, is_won: bool) -> DiagramId {
        self.diagrams.leaf(if is_won { WON } else { LOST })
    }

    fn combine(&mut self, joint: Joint, a: DiagramId, b: DiagramId) -> Result<DiagramId, TooLarge> {
        self.spend(1)?;
        let (neutral, decisive) = if joint == Joint::And {
            (WON, LOST)
        } else {
            (LOST, WON)
        };
        let is = |id: DiagramId, state| self.diagrams[id] == Branch::Leaf(state);
        if a == b || is(b, neutral) || is(a, decisive) {
            return Ok(a);
        } else if is(a, neutral) || is(b, decisive) {
            return Ok(b);
        } else if let Some(&known) = self.combined.get(&(joint, a, b)) {
            return Ok(known);
        }
        self.spend(STORING)?;
        let result = match (self.diagrams[a], self.diagrams[b]) {
            (Branch::Leaf(a), Branch::Leaf(b)) => {
                let state = self.join(joint, a, b)?;
                self.diagrams.leaf(self.states.add(state))
            }
            _ => {
                let tests = [a, b]
                    .into_iter()
                    .filter_map(|id| self.diagrams.first_test(id));
                let test = tests.min().expect("one of the two is a fork");
                let (a, b) = (self.diagrams.sides(a, test), self.diagrams.sides(b, test));
                let (yes, no) = (
                    self.combine(joint, a.0, b.0)?,
                    self.combine(joint, a.1, b.1)?,
                );
                self.diagrams.fork(test, yes, no)
            }
        };
        self.combined.insert((joint, a, b), result);
        Ok(result)
    }

    /// Two states as one, without the formulas and the lists that others make needless.
    fn join(&mut self, joint: Joint, a: usize, b: usize) -> Result<State, TooLarge> {
        let size = |state: &State| state.iter().map(Vec::len).sum::<usize>();
        let (first, second) = (&self.states[a], &self.states[b]);
        let entries = match joint {
            Joint::Or => size(first) + size(second),
            Joint::And => size(first) * second.len() + size(second) * first.len(),
        };
        self.spend(entries.saturating_mul(entries + STORING))?;
        let (formulas, a, b) = (&self.formulas, &self.states[a], &self.states[b]);
        let both = |x: &Vec<FormulaId>, y: &Vec<FormulaId>| {
            let all = x.iter().chain(y).copied();
            without_needless(all, |&one, &other| formulas.implies(other, one))
        };
        let lists: Vec<Vec<FormulaId>> = match joint {
            Joint::Or => a.iter().chain(b).cloned().collect(),
            Joint::And => a
                .iter()
                .flat_map(|x| b.iter().map(|y| both(x, y)))
                .collect(),
        };
        Ok(without_needless(lists, |one, other| {
            let follows =
                |&weak: &FormulaId| one.iter().any(|&strong| formulas.implies(strong, weak));
            other.iter().all(follows)
        }))
    }
}

/// The sorted items, less each that `is_needless` beside one that was kept.
fn without_needless<T: Ord>(
    items: impl IntoIterator<Item = T>,
    is_needless: impl Fn(&T, &T) -> bool,
) -> Vec<T> {
    let mut kept: Vec<T> = Vec::new();
    for item in items {
        if !kept.iter().any(|other| is_needless(&item, other)) {
            kept.retain(|other| !is_needless(other, &item));
            kept.push(item);
        }
    }
    kept.sort_unstable();
    kept
}
