//! Ordered decision diagrams: functions from the truth values of conditions to numbers. Two
//! diagrams in one table are the same function exactly when they have the same id.

use super::numbering::Numbering;

pub type Diagrams = Numbering<Branch<DiagramId>>;
pub type DiagramId = usize;

/// A condition, ordered as diagrams test it. One that may be undefined comes after the others, so
/// that `x > 0 and log(x) < 1` is false at 0 whichever way round it is written.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Test {
    pub is_fallible: bool,
    pub condition: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Branch<T> {
    Leaf(usize),
    /// What follows if the condition holds, and if it does not.
    Fork(Test, T, T),
}

impl Diagrams {
    pub fn leaf(&mut self, value: usize) -> DiagramId {
        self.add(Branch::Leaf(value))
    }

    /// `test` must come before all that `yes` and `no` test.
    pub fn fork(&mut self, test: Test, yes: DiagramId, no: DiagramId) -> DiagramId {
        if yes == no {
            yes
        } else {
            self.add(Branch::Fork(test, yes, no))
        }
    }

    pub fn first_test(&self, id: DiagramId) -> Option<Test> {
        match self[id] {
            Branch::Leaf(_) => None,
            Branch::Fork(test, ..) => Some(test),
        }
    }

    /// What is left of `id` if `test` holds, and if it does not. It must test nothing earlier.
    pub fn sides(&self, id: DiagramId, test: Test) -> (DiagramId, DiagramId) {
        match self[id] {
            Branch::Fork(own, yes, no) if own == test => (yes, no),
            _ => (id, id),
        }
    }

    /// Works up from the leaves to each of `roots`, visiting each branch once.
    pub fn fold<T: Copy>(
        &self,
        roots: &[DiagramId],
        mut visit: impl FnMut(Branch<T>) -> T,
    ) -> Vec<T> {
        let mut known = vec![None; self.len()];
        let fold = |&root: &DiagramId| self.fold_one(root, &mut known, &mut visit);
        roots.iter().map(fold).collect()
    }

    fn fold_one<T: Copy>(
        &self,
        id: DiagramId,
        known: &mut [Option<T>],
        visit: &mut impl FnMut(Branch<T>) -> T,
    ) -> T {
        if let Some(result) = known[id] {
            return result;
        }
        let branch = match self[id] {
            Branch::Leaf(value) => Branch::Leaf(value),
            Branch::Fork(test, yes, no) => Branch::Fork(
                test,
                self.fold_one(yes, known, visit),
                self.fold_one(no, known, visit),
            ),
        };
        *known[id].insert(visit(branch))
    }

    /// `roots` in a table of their own, with other numbers at their leaves.
    pub fn relabelled(
        &self,
        roots: &[DiagramId],
        mut label: impl FnMut(usize) -> usize,
    ) -> (Diagrams, Vec<DiagramId>) {
        let mut table = Diagrams::default();
        let roots = self.fold(roots, |branch| match branch {
            Branch::Leaf(value) => table.leaf(label(value)),
            Branch::Fork(test, yes, no) => table.fork(test, yes, no),
        });
        (table, roots)
    }
}
