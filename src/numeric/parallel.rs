//! Parallel loops whose results do not depend on the number of threads.

use std::sync::atomic::{AtomicUsize, Ordering};

/// Runs `task` on `0..count` with one `workspace` a thread, and returns the results in index
/// order. After a failure no later task starts, and the failure returned is the earliest.
pub fn map<W, T: Send, E: Send>(
    count: usize,
    workspace: impl Fn() -> W + Sync,
    task: impl Fn(&mut W, usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    match prefix(count, workspace, task) {
        (results, None) => Ok(results),
        (_, Some(error)) => Err(error),
    }
}

/// Like [`map`], but also keeps the results that came before a failure.
pub fn prefix<W, T: Send, E: Send>(
    count: usize,
    workspace: impl Fn() -> W + Sync,
    task: impl Fn(&mut W, usize) -> Result<T, E> + Sync,
) -> (Vec<T>, Option<E>) {
    use rayon::prelude::*;
    let next = AtomicUsize::new(0);
    let work = |_| {
        let (mut state, mut done) = (None, Vec::new());
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            if index >= count {
                return done;
            }
            let result = task(state.get_or_insert_with(&workspace), index);
            if result.is_err() {
                next.fetch_max(count, Ordering::Relaxed);
            }
            done.push((index, result));
        }
    };
    let workers = rayon::current_num_threads().min(count);
    let mut all: Vec<_> = (0..workers).into_par_iter().flat_map_iter(work).collect();
    all.sort_unstable_by_key(|(index, _)| *index);
    let mut results = Vec::with_capacity(all.len());
    for (_, result) in all {
        match result {
            Ok(value) => results.push(value),
            Err(error) => return (results, Some(error)),
        }
    }
    (results, None)
}

/// The items of piece `index` when `total` items are cut into pieces of `size`.
pub fn piece(index: usize, size: usize, total: usize) -> std::ops::Range<usize> {
    index * size..total.min((index + 1) * size)
}
