//! One step of a table as text. Most runs take two or three characters.
//!
//! The text is a list of whole numbers: the first run's action, then for each further run the cells
//! from the start of the last and its action. A number is written in base 32, highest digit first,
//! with its last digit from the first half of the base64 alphabet and the others from the second.

use crate::policy::{ActionTable, Runs};

const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const BASE: u64 = 32;

pub fn encode(runs: &Runs) -> String {
    let (mut text, mut last) = (String::new(), 0);
    push(&mut text, runs.actions[0].into(), 0);
    for (&start, &action) in runs.starts.iter().zip(&runs.actions[1..]) {
        push(&mut text, start - std::mem::replace(&mut last, start), 0);
        push(&mut text, action.into(), 0);
    }
    text
}

/// `None` unless each run starts at one of `cells` cells and has one of `actions` actions.
pub fn decode(text: &str, cells: u64, actions: usize) -> Option<Runs> {
    let mut bytes = text.bytes();
    let action = |number: u64| {
        u32::try_from(number)
            .ok()
            .filter(|_| number < actions as u64)
    };
    let mut runs = Runs {
        starts: Vec::new(),
        actions: vec![action(number(&mut bytes)?)?],
    };
    while bytes.len() > 0 {
        let start = runs.starts.last().unwrap_or(&0) + number(&mut bytes)?;
        runs.starts.push(Some(start).filter(|_| start < cells)?);
        runs.actions.push(action(number(&mut bytes)?)?);
    }
    Some(runs)
}

fn push(text: &mut String, number: u64, half: u64) {
    if number >= BASE {
        push(text, number / BASE, BASE);
    }
    text.push(ALPHABET[(half + number % BASE) as usize].into());
}

fn number(bytes: &mut impl Iterator<Item = u8>) -> Option<u64> {
    let mut number = 0;
    while number <= ActionTable::MOST_CELLS {
        let byte = bytes.next()?;
        let digit = ALPHABET.iter().position(|&letter| letter == byte)? as u64;
        number = number * BASE + digit % BASE;
        if digit < BASE {
            return Some(number);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_spelt_as_documented() {
        // 33 is 1 * 32 + 1, and 1024 is 1 * 32 * 32.
        let runs = Runs::of([(0, 2), (33, 0), (33 + 1024, 31)]);
        assert_eq!(encode(&runs), "ChBAhgAf");
        assert_eq!(decode("ChBAhgAf", 1058, 32), Some(runs));
    }

    #[test]
    fn the_last_cell_of_the_largest_table_comes_back() {
        let runs = Runs::of([(0, 0), (ActionTable::MOST_CELLS - 1, u32::MAX - 1)]);
        let decoded = decode(&encode(&runs), ActionTable::MOST_CELLS, u32::MAX as usize);
        assert_eq!(decoded, Some(runs));
    }

    #[test]
    fn what_names_no_cell_or_action_is_refused() {
        let endless = "/".repeat(100) + "A";
        for text in ["", "h", "AB", "A B", "AKA", "AAD", "é", &endless] {
            assert_eq!(decode(text, 10, 3), None, "{text}");
        }
    }
}
