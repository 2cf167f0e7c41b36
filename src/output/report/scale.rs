//! One axis of a plot: where values go, and which are labelled.

use super::markup::shortened;
use crate::model::show;

#[derive(Debug, Clone)]
pub enum Scale {
    Linear(f64, f64),
    /// Logarithmic, between these powers of ten.
    Powers(i32, i32),
    /// Steps 0 to this one, each with a band of its own.
    Steps(usize),
    /// Sorted values and their names, each with a band of its own.
    Categories(Vec<(f64, String)>),
}

impl Scale {
    /// From 0 to 1, with room for a mark at either end.
    pub const PROBABILITY: Scale = Scale::Linear(-0.03, 1.03);

    /// A logarithmic scale that holds `values`, which are positive and finite.
    pub fn powers_around(values: impl Iterator<Item = f64>) -> Scale {
        let ends = values
            .map(f64::log10)
            .map(|power| ((power - 0.05).floor() as i32, (power + 0.05).ceil() as i32));
        let (low, high) = ends
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
            .unwrap_or((0, 1));
        Scale::Powers(low, high)
    }

    /// From 0 at the start of the axis to 1 at its end.
    pub fn share(&self, value: f64) -> f64 {
        match self {
            Scale::Linear(low, high) => (value - low) / (high - low),
            Scale::Powers(low, high) => (value.log10() - f64::from(*low)) / f64::from(high - low),
            Scale::Steps(last) => (value + 0.5) / (last + 1) as f64,
            Scale::Categories(list) => {
                let index = list[1..].partition_point(|(own, _)| *own <= value);
                (index as f64 + 0.5) / list.len() as f64
            }
        }
    }

    pub fn value(&self, share: f64) -> f64 {
        let band = |count: usize| ((share * count as f64) as usize).min(count - 1);
        match self {
            Scale::Linear(low, high) => low + (high - low) * share,
            Scale::Powers(low, high) => {
                10_f64.powf(f64::from(*low) + f64::from(high - low) * share)
            }
            Scale::Steps(last) => band(last + 1) as f64,
            Scale::Categories(list) => list[band(list.len())].0,
        }
    }

    /// The shares and texts of labels that fit into `room` characters.
    pub fn ticks(&self, room: usize, most: usize) -> Vec<(f64, String)> {
        let fits = |ticks: &Vec<(f64, String)>| {
            let widest = ticks
                .iter()
                .map(|(_, text)| text.chars().count())
                .max()
                .unwrap_or(0);
            ticks.len() * (widest + 2) <= room
        };
        let mut tries = (2..=most).rev().map(|count| self.about(count));
        tries.find(fits).unwrap_or_else(|| self.about(2))
    }

    fn about(&self, count: usize) -> Vec<(f64, String)> {
        let place = |(value, text)| (self.share(value), text);
        match *self {
            Scale::Linear(low, high) => {
                let spacing = round_spacing((high - low) / count as f64);
                multiples(low, high, spacing)
                    .into_iter()
                    .map(|value| place((value, label(value, spacing))))
                    .collect()
            }
            Scale::Powers(low, high) => {
                let (low, high) = (f64::from(low), f64::from(high));
                let spacing = round_spacing(((high - low) / (count + 2) as f64).max(1.0));
                let tick = |power: f64| {
                    let value = 10_f64.powf(power);
                    let text = if power.abs() <= 4.0 {
                        show::number(value)
                    } else {
                        format!("1e{power}").replace('-', "−")
                    };
                    ((power - low) / (high - low), text)
                };
                multiples(low, high, spacing)
                    .into_iter()
                    .map(tick)
                    .collect()
            }
            Scale::Steps(last) => {
                let spacing = round_spacing((last as f64 / count as f64).max(1.0)) as usize;
                (0..=last)
                    .step_by(spacing)
                    .map(|step| place((step as f64, step.to_string())))
                    .collect()
            }
            Scale::Categories(ref list) => {
                let spacing = round_spacing((list.len() as f64 / count as f64).max(1.0));
                let shown = list.iter().step_by(spacing as usize);
                shown
                    .map(|(value, name)| place((*value, shortened(name, 8))))
                    .collect()
            }
        }
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
pub fn round_spacing(least: f64) -> f64 {
    let power = 10_f64.powf(least.log10().floor());
    let mut spacings = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
    spacings
        .find(|&spacing| spacing >= least * (1.0 - 1e-9))
        .unwrap_or(10.0 * power)
}

/// The multiples of `spacing` from `low` to `high`.
pub fn multiples(low: f64, high: f64, spacing: f64) -> Vec<f64> {
    let first = (low / spacing - 1e-9).ceil();
    let values = (0..100).map(|index| (first + f64::from(index)) * spacing);
    values
        .take_while(|&value| value <= high + 1e-9 * spacing)
        .collect()
}

/// A multiple of `spacing`, with as many digits as its neighbours.
pub fn label(value: f64, spacing: f64) -> String {
    let decimals = (-spacing.log10() - 1e-9).ceil().max(0.0) as usize;
    let text = match value.abs() {
        size if size < 0.5 * spacing => "0".into(),
        size if (1e-4..1e6).contains(&size)
            || size > 1e4 * spacing && size < 1e15 && decimals < 15 =>
        {
            format!("{value:.decimals$}")
        }
        _ => format!("{:e}", show::number(value).parse().unwrap_or(value)),
    };
    text.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn texts(scale: Scale) -> Vec<String> {
        scale
            .ticks(100, 5)
            .into_iter()
            .map(|(_, text)| text)
            .collect()
    }

    #[test]
    fn ticks_are_round_and_distinct_at_any_size() {
        assert_eq!(
            texts(Scale::Linear(17.3, 22.2)),
            ["18", "19", "20", "21", "22"]
        );
        assert_eq!(
            texts(Scale::Linear(-0.21, 0.21)),
            ["−0.2", "−0.1", "0", "0.1", "0.2"]
        );
        assert_eq!(
            texts(Scale::Linear(0.0, 3e-9)),
            ["0", "1e−9", "2e−9", "3e−9"]
        );
        assert_eq!(
            texts(Scale::Linear(7e6, 7e6 + 3.0)),
            ["7000000", "7000001", "7000002", "7000003"]
        );
        assert_eq!(texts(Scale::Steps(2)), ["0", "1", "2"]);
        assert_eq!(
            texts(Scale::powers_around([0.04, 485.0].into_iter())),
            ["0.01", "0.1", "1", "10", "100", "1000"]
        );
    }
}
