//! The library's specs, on their first and coarsest mesh.

use std::collections::BTreeMap;

use super::super::Prepared;
use super::{MEMORY, model};
use crate::numeric::clock::Clock;
use crate::testing::shipped;

#[test]
fn each_spec_that_can_be_swept_holds_its_reference_values() {
    let (table, mut references) = (shipped("reference.csv"), BTreeMap::<_, Vec<_>>::new());
    for row in table.lines().skip(1) {
        let (name, numbers) = row.split_once(',').unwrap();
        let numbers = Vec::from_iter(numbers.split(',').map(|cell| cell.parse::<f64>().unwrap()));
        references.entry(name).or_default().push(numbers);
    }
    let mut informative = 0;
    for (name, rows) in references {
        let model = model(&shipped(&format!("{name}.ra")));
        let Ok(prepared) = Prepared::new(&model) else {
            continue;
        };
        // Hundreds of sweeps over real choices take seconds, so those get the least mesh that fits.
        let is_slow = model.horizon.deadline().is_none() && !model.actions.is_finite();
        let within = |memory: usize| {
            let mut sweeper = prepared.start(memory);
            sweeper.round(&Clock::unlimited());
            sweeper.best
        };
        let least = if is_slow { 16 } else { MEMORY.ilog2() };
        let swept = (least..=MEMORY.ilog2()).find_map(|power| within(1 << power));
        let swept = swept.unwrap_or_else(|| panic!("{name} has no result"));
        for row in rows {
            let (interval, value, tolerance) =
                (swept.intervals[row[0] as usize - 1], row[1], row[2]);
            let holds = interval.lower <= value + tolerance && value - tolerance <= interval.upper;
            assert!(holds, "{name}: {interval:?} misses {value}");
        }
        informative += usize::from(swept.widest() < 0.5);
    }
    assert!(informative >= 10, "{informative}");
}
