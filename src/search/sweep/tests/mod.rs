//! Whole steps and whole runs of the sweep, against references that share none of its code.
//!
//! CI runs a quick share of the generated cases. `RACHECK_CASES=12 cargo test --lib sweep` runs
//! several hundred specs in each test. A failure prints its spec and its seed, for `RACHECK_SEED`.

mod closed_forms;
mod games;
mod one_step;
mod plain;
mod shipped;
mod specs;
mod whole_runs;

use super::{Prepared, Swept};
use crate::language::{self, Overrides};
use crate::model::Model;
use crate::numeric::clock::Clock;
use crate::policy::ActionTable;
use crate::proof::sweep::recipe::Recipe;
use crate::proof::sweep::{Proved, prove};

const MEMORY: usize = 1 << 30;

/// A data file that is not in `specs/` holds twelve rows of two correlated columns.
#[track_caller]
fn model(text: &str) -> Model {
    let row = |row: i32| {
        format!(
            "{} {}\n",
            f64::from(row % 7 - 3) / 8.0,
            f64::from(row - 5) / 10.0
        )
    };
    let data = |file: &str| match file {
        "rows.csv" => Ok((0..12).map(row).collect()),
        _ => Ok(crate::testing::shipped(file)),
    };
    match language::compile(text, &Overrides::default(), &data) {
        Ok((model, _)) => model,
        Err(errors) => panic!("{}\n{text}", errors[0].render("spec", text, false)),
    }
}

/// The best result after each of the first `count` rounds, or of as many as there are.
fn rounds(model: &Model, count: usize) -> Vec<Swept> {
    let prepared = Prepared::new(model).unwrap();
    let (mut sweeper, mut results) = (prepared.start(MEMORY), Vec::new());
    for _ in 0..count {
        let end = sweeper.round(&Clock::unlimited());
        results.push(sweeper.best.clone().unwrap());
        if end.is_some() {
            break;
        }
    }
    results
}

fn proved<'m>(model: &'m Model, recipe: &Recipe, policy: &ActionTable, step: usize) -> Proved<'m> {
    prove(model, recipe, policy, step, MEMORY, &Clock::unlimited()).unwrap()
}
