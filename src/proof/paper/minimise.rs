//! The one-dimensional search that splits a risk or an accuracy. Any split is valid.

/// The point of `low..high` at which a unimodal cost is least, and that cost.
pub fn golden_section(mut low: f64, mut high: f64, cost: impl Fn(f64) -> f64) -> (f64, f64) {
    const RATIO: f64 = 0.618_033_988_749_895;
    let probe = |from: f64, to: f64| {
        let point = from + RATIO * (to - from);
        (point, cost(point))
    };
    let (mut left, mut right) = (probe(high, low), probe(low, high));
    for _ in 0..40 {
        if left.1 < right.1 {
            (high, right) = (right.0, left);
            left = probe(high, low);
        } else {
            (low, left) = (left.0, right);
            right = probe(low, high);
        }
    }
    left
}
