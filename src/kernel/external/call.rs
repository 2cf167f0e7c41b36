//! The instruction that calls a function for a tile.

use std::sync::Arc;

use super::rehearsal;
use crate::kernel::operation::Slot;
use crate::model::external::Supplied;
use crate::numeric::columns::Column;

#[derive(Debug, Clone)]
pub struct Call {
    /// How many of the tape's column steps run before it.
    pub position: usize,
    pub function: Arc<Supplied>,
    pub arguments: Vec<Slot>,
    /// Each coordinate of the result that is used, and its register.
    pub results: Vec<(usize, usize)>,
}

impl Call {
    pub fn run(
        &self,
        scalars: &[f64],
        given: [&[Column]; 2],
        registers: &mut [Column],
        count: usize,
    ) {
        let (takes, gives) = (self.arguments.len(), self.function.declared.gives());
        let mut samples = vec![0.0; count * takes];
        for (place, &slot) in self.arguments.iter().enumerate() {
            let rows = samples.chunks_exact_mut(takes);
            let column = match slot {
                Slot::Given(group, index) => &given[group][index],
                Slot::Register(index) => &registers[index],
                Slot::Scalar(index) => {
                    rows.for_each(|row| row[place] = scalars[index]);
                    continue;
                }
            };
            for (row, &value) in rows.zip(column.iter()) {
                row[place] = value;
            }
        }
        rehearsal::answer(&self.function, samples, |results| {
            for &(coordinate, register) in &self.results {
                let rows = results.chunks_exact(gives);
                for (entry, row) in registers[register].iter_mut().zip(rows) {
                    *entry = row[coordinate];
                }
            }
        });
    }
}
