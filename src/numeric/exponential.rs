//! The exponential of a matrix, by scaling, a Taylor series and squaring.
//!
//! Each squaring doubles the error, and a stiff matrix takes many. So the sums are carried in
//! pairs of doubles (Dekker, 1971), which leaves the result right to rounding error. Only
//! operations that IEEE 754 defines are used, in a fixed order: every processor gives the same bits.

/// The matrix is halved until its norm is at most 2 to minus this.
const SMALL_NORM_BITS: i32 = 6;
/// At that norm the first term left out is below 1e-33.
const TERMS: usize = 12;

/// A number as the sum of a double and what rounding to that double left out.
#[derive(Debug, Clone, Copy, Default)]
struct Pair(f64, f64);

impl Pair {
    fn sum(a: f64, b: f64) -> Self {
        let sum = a + b;
        let part = sum - a;
        Self(sum, (a - (sum - part)) + (b - part))
    }

    fn plus(self, other: Self) -> Self {
        let Self(sum, error) = Self::sum(self.0, other.0);
        Self::sum(sum, error + (self.1 + other.1))
    }

    fn times(self, other: Self) -> Self {
        let product = self.0 * other.0;
        let error = self.0.mul_add(other.0, -product);
        Self(product, error + (self.0 * other.1 + self.1 * other.0))
    }

    fn over(self, divisor: f64) -> Self {
        let quotient = self.0 / divisor;
        Self(
            quotient,
            (quotient.mul_add(-divisor, self.0) + self.1) / divisor,
        )
    }
}

/// `exp(factor * matrix)`, for a square matrix given row by row.
pub struct Exponential {
    size: usize,
    halved: Vec<Pair>,
    squarings: usize,
}

impl Exponential {
    /// `None` unless `factor * matrix` has a finite norm.
    pub fn new(size: usize, matrix: &[f64], factor: f64) -> Option<Self> {
        let scaled = matrix
            .iter()
            .map(|&entry| Pair(entry, 0.0).times(Pair(factor, 0.0)));
        let scaled: Vec<Pair> = scaled.collect();
        let row_sum = |row: &[Pair]| row.iter().map(|entry| entry.0.abs()).sum::<f64>();
        let norm = scaled.chunks(size).map(row_sum).fold(0.0, f64::max);
        let squarings = (libm::frexp(norm).1 + SMALL_NORM_BITS).max(0);
        let halve = |entry: &Pair| {
            Pair(
                libm::scalbn(entry.0, -squarings),
                libm::scalbn(entry.1, -squarings),
            )
        };
        norm.is_finite().then(|| Self {
            size,
            halved: scaled.iter().map(halve).collect(),
            squarings: squarings as usize,
        })
    }

    /// The multiplications that [`Exponential::entries`] makes, at most.
    pub fn cost(&self) -> usize {
        self.size.pow(3).saturating_mul(TERMS + self.squarings)
    }

    /// Row by row. An entry that overflows is infinite or NaN.
    pub fn entries(&self) -> Vec<f64> {
        let mut result = vec![Pair::default(); self.halved.len()];
        for term in (1..=TERMS + 1).rev() {
            result = self.product(&self.halved, &result);
            result
                .iter_mut()
                .for_each(|entry| *entry = entry.over(term as f64));
            let diagonal = result.iter_mut().step_by(self.size + 1);
            diagonal.for_each(|entry| *entry = entry.plus(Pair(1.0, 0.0)));
        }
        for _ in 0..self.squarings {
            result = self.product(&result, &result);
        }
        result.iter().map(|entry| entry.0 + entry.1).collect()
    }

    fn product(&self, left: &[Pair], right: &[Pair]) -> Vec<Pair> {
        let mut product = vec![Pair::default(); left.len()];
        for (sums, row) in product.chunks_mut(self.size).zip(left.chunks(self.size)) {
            let terms = row.iter().zip(right.chunks(self.size));
            for (factor, row) in terms.filter(|(factor, _)| factor.0 != 0.0) {
                for (sum, &entry) in sums.iter_mut().zip(row) {
                    *sum = sum.plus(factor.times(entry));
                }
            }
        }
        product
    }
}
