//! Drawing many replicates, in crews that go through their levels together.

use std::ops::Range;

use super::{Dual, Replicate, Walk, Walker};
use crate::kernel::{Halt, Rehearsal};
use crate::numeric::clock::Clock;
use crate::numeric::parallel;
use crate::numeric::random::Address;

/// Replicates that share each call of an `extern`. Their levels make some thousands of samples.
const CREW: u64 = 16;

impl Dual<'_> {
    /// Gives `take` the replicates `range` in index order. If the clock stops them, it has had
    /// those before the first that was cut.
    pub fn replicates(
        &self,
        line: usize,
        address: Address,
        range: Range<u64>,
        clock: &Clock,
        mut take: impl FnMut(Replicate),
    ) -> Result<(), Halt> {
        const WAVE: u64 = 1 << 12;
        // With tables a level is so little work that a call of an `extern` would outweigh it.
        let shares_calls = !self.kernel.model.externs.is_empty() && !self.tables.is_empty();
        let size = if shares_calls { CREW } else { 1 };
        // Crews are whole whatever the range, so a replay calls a function on the same batches.
        let crews = range.start / size..range.end.div_ceil(size);
        for first in crews.clone().step_by(WAVE as usize) {
            let (done, halt) = parallel::prefix(
                WAVE.min(crews.end - first) as usize,
                || Vec::from_iter((0..size).map(|_| Walker::new(self, clock))),
                |crew, index| {
                    let members = (first + index as u64) * size..;
                    self.in_step(crew, line, members.map(|member| address.child(member)))
                },
            );
            let numbered = (first * size..).zip(done.into_iter().flatten());
            let wanted = numbered.filter(|(index, _)| range.contains(index));
            wanted.for_each(|(_, replicate)| take(replicate));
            halt.map_or(Ok(()), Err)?;
        }
        Ok(())
    }

    /// One replicate for each walker, level by level. They share nothing but calls of functions.
    fn in_step(
        &self,
        crew: &mut [Walker],
        line: usize,
        addresses: impl Iterator<Item = Address>,
    ) -> Result<Vec<Replicate>, Halt> {
        let start = |(walker, address): (&mut Walker, _)| walker.start(line, address);
        let mut walks: Vec<Walk> = (crew.iter_mut().zip(addresses))
            .map(start)
            .collect::<Result<_, _>>()?;
        for step in 0..self.length {
            for (walker, walk) in crew.iter_mut().zip(&mut walks) {
                walker.close(step, walk);
            }
            if crew.iter().all(|walker| walker.open.is_empty()) {
                break;
            }
            let _answers = (crew.len() > 1)
                .then(|| Rehearsal::of(|| crew.iter_mut().for_each(|it| it.rehearse(step))));
            for (walker, walk) in crew.iter_mut().zip(&mut walks) {
                if !walker.open.is_empty() {
                    walk.nodes += walker.open.len();
                    walker.expand(step, walk.best.max(walk.limited), &mut walk.generator)?;
                    walker.settle(step + 1, &mut walk.best)?;
                }
            }
        }
        Ok((crew.iter().zip(walks))
            .map(|(walker, walk)| walker.finish(walk))
            .collect())
    }
}
