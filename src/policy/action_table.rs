//! A policy that lists an action for each cell of a grid with uneven edges.

/// Cells are numbered so that the last axis varies fastest.
#[derive(Debug, Clone, PartialEq)]
pub struct ActionTable {
    pub axes: Vec<TableAxis>,
    /// The joint actions that `steps` refer to. If the spec's actions are finite, these are they.
    pub actions: Vec<Vec<f64>>,
    /// One for each step, or one for all steps where there is no deadline.
    pub steps: Vec<Runs>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct TableAxis {
    /// The state coordinate that it reads.
    pub coordinate: usize,
    /// The least value in each cell but the first. Sorted; a cell between equal ones is empty.
    pub starts: Vec<f64>,
}

/// Stretches of cells that share an action.
#[derive(Debug, Clone, PartialEq)]
pub struct Runs {
    /// The first cell of each run but the first. Sorted.
    pub starts: Vec<u64>,
    /// One for each run.
    pub actions: Vec<u32>,
}

impl ActionTable {
    /// Cell numbers stay exact as doubles, in JSON and in exported code.
    pub const MOST_CELLS: u64 = 1 << 53;

    /// The number of cells on `axes`, unless there are too many.
    pub fn cells(axes: &[TableAxis]) -> Option<u64> {
        let mut sizes = axes.iter().map(|axis| axis.starts.len() as u64 + 1);
        sizes
            .try_fold(1, u64::checked_mul)
            .filter(|&cells| cells <= Self::MOST_CELLS)
    }

    pub fn cell(axes: &[TableAxis], state: impl Fn(usize) -> f64) -> u64 {
        axes.iter().fold(0, |cell, axis| {
            let value = state(axis.coordinate);
            let place = axis.starts.partition_point(|&start| start <= value);
            cell * (axis.starts.len() as u64 + 1) + place as u64
        })
    }

    pub fn runs(&self, step: usize) -> &Runs {
        &self.steps[step.min(self.steps.len() - 1)]
    }

    /// An index into `actions`.
    pub fn action(&self, step: usize, state: impl Fn(usize) -> f64) -> u32 {
        self.runs(step).action(Self::cell(&self.axes, state))
    }
}

impl Runs {
    /// From the cells whose action matters, in order. Any other joins the run before it.
    pub fn of(cells: impl IntoIterator<Item = (u64, u32)>) -> Runs {
        let (mut starts, mut actions) = (Vec::new(), Vec::new());
        for (cell, action) in cells {
            if actions.last() != Some(&action) {
                starts.extend(actions.last().map(|_| cell));
                actions.push(action);
            }
        }
        actions.resize(starts.len() + 1, 0);
        Runs { starts, actions }
    }

    pub fn action(&self, cell: u64) -> u32 {
        self.actions[self.starts.partition_point(|&start| start <= cell)]
    }

    /// The action of each of the first `cells` cells.
    pub fn expand(&self, cells: usize) -> Vec<u32> {
        let mut all = Vec::with_capacity(cells);
        let ends = self
            .starts
            .iter()
            .map(|&start| cells.min(start as usize))
            .chain([cells]);
        for (end, &action) in ends.zip(&self.actions) {
            all.resize(end, action);
        }
        all
    }
}
