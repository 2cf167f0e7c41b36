//! Making one large call in place of many small ones.
//!
//! A call from Python costs as much as hundreds of samples. So work is first rehearsed: its calls
//! are noted and answered with NaN, and then made together. When it is done in earnest, a call whose
//! arguments have the very same bits gets the stored results, and any other goes to the function.
//! A rehearsal that foresees the wrong calls therefore only wastes time.

use std::cell::Cell;
use std::sync::Arc;

use crate::model::external::Supplied;

/// While one lives, this thread's tapes find its results.
pub struct Rehearsal(());

#[derive(Default)]
struct Script {
    calls: Vec<Noted>,
    /// The latest call that was found. Work repeats its calls in nearly the order of its rehearsal.
    cursor: usize,
    is_noting: bool,
}

struct Noted {
    function: Arc<Supplied>,
    samples: Vec<f64>,
    results: Vec<f64>,
}

thread_local! {
    static SCRIPT: Cell<Option<Script>> = const { Cell::new(None) };
}

impl Rehearsal {
    /// Whatever `work` computes from a call is NaN, and must be thrown away.
    pub fn of(work: impl FnOnce()) -> Rehearsal {
        let rehearsal = Rehearsal(());
        SCRIPT.set(Some(Script {
            is_noting: true,
            ..Script::default()
        }));
        work();
        let mut pending = SCRIPT.take().unwrap_or_default().calls;
        let mut calls = Vec::with_capacity(pending.len());
        while let Some(function) = pending.first().map(|first| first.function.clone()) {
            let is_own = |noted: &mut Noted| Arc::ptr_eq(&noted.function, &function);
            let own = Vec::from_iter(pending.extract_if(.., is_own));
            let samples = Vec::from_iter(own.iter().map(|noted| &noted.samples[..])).concat();
            let (results, mut done) = (function.evaluate(&samples), 0);
            for mut noted in own {
                let length = noted.results.len();
                noted.results.copy_from_slice(&results[done..][..length]);
                done += length;
                calls.push(noted);
            }
        }
        SCRIPT.set(Some(Script {
            calls,
            ..Script::default()
        }));
        rehearsal
    }
}

impl Drop for Rehearsal {
    fn drop(&mut self) {
        SCRIPT.set(None);
    }
}

/// Gives `take` the results of `samples`.
pub fn answer(function: &Arc<Supplied>, samples: Vec<f64>, take: impl FnOnce(&[f64])) {
    // It stays out of reach during a call, in case the function runs tapes of its own.
    let Some(mut script) = SCRIPT.take() else {
        return take(&function.evaluate(&samples));
    };
    if script.is_noting {
        let count = samples.len() / function.declared.takes();
        let results = vec![f64::NAN; count * function.declared.gives()];
        take(&results);
        script.calls.push(Noted {
            function: function.clone(),
            samples,
            results,
        });
    } else if let Some(found) = script.find(function, &samples) {
        script.cursor = found;
        take(&script.calls[found].results);
    } else {
        take(&function.evaluate(&samples));
    }
    SCRIPT.set(Some(script));
}

impl Script {
    fn find(&self, function: &Arc<Supplied>, samples: &[f64]) -> Option<usize> {
        let is_same = |&index: &usize| {
            let noted = &self.calls[index];
            let mut pairs = noted.samples.iter().zip(samples);
            Arc::ptr_eq(&noted.function, function)
                && noted.samples.len() == samples.len()
                && pairs.all(|(a, b)| a.to_bits() == b.to_bits())
        };
        let order = self.cursor..self.calls.len();
        order.chain((0..self.cursor).rev()).find(is_same)
    }
}
