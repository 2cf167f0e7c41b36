//! The bits of single-precision fused multiply-adds, on a processor that has none.
//!
//! The product of two singles is exact as a double, so adding a third rounds only once. Rounding
//! that again, to single precision, gives the fused result unless it lies exactly half way between
//! two singles, or outside their normal range. Those chains are done again the slow way.

/// Whether the baseline processor lacks the instruction, so that `mul_add` calls a function.
pub const IS_NEEDED: bool = !cfg!(any(target_feature = "fma", target_arch = "aarch64"));

/// Columns whose sums stay in registers together. It divides the length of every row.
const STRIP: usize = 16;
/// The bits of a double that a single lacks, and half its last place.
const DROPPED: u64 = (1 << 29) - 1;
const HALF: u64 = 1 << 28;
/// A product of singles that is no smaller is a multiple of the least subnormal. So is any sum of
/// such products and a single, which then needs no rounding where it is subnormal.
const LEAST_PRODUCT: f64 = 1e-30;
/// No chain of terms below this comes near overflow.
const MOST_TERM: f64 = 1e30;

/// `x.mul_add(0.2, 0.5)`. Rounding twice is harmless for these two constants, at every `x`.
#[inline(always)]
pub fn gate(x: f32) -> f32 {
    (f64::from(x) * f64::from(0.2_f32) + 0.5) as f32
}

/// The right factor of a product, in double precision.
pub struct Widened {
    /// By strip, then by row.
    strips: Vec<[f64; STRIP]>,
    sizes: [f64; 2],
}

impl Widened {
    pub fn new(entries: &[f32], columns: usize) -> Widened {
        let (pieces, width) = (entries.as_chunks::<STRIP>().0, columns / STRIP);
        let strips = (0..width).flat_map(|strip| pieces.iter().skip(strip).step_by(width));
        Widened {
            strips: strips.map(|piece| piece.map(f64::from)).collect(),
            sizes: sizes(entries),
        }
    }

    /// Adds each row times its factor to `sums`, in order.
    pub fn accumulate(&self, factors: &[f32], sums: &mut [f32]) {
        let [least, most] = sizes(factors);
        let is_in_range = least * self.sizes[0] >= LEAST_PRODUCT
            && most * self.sizes[1] <= MOST_TERM
            && sizes(sums)[1] <= MOST_TERM;
        let strips = self.strips.chunks_exact(factors.len().max(1));
        for (rows, sums) in strips.zip(sums.as_chunks_mut::<STRIP>().0) {
            if is_in_range && chains(factors, rows, sums) {
                continue;
            }
            for (factor, row) in factors.iter().zip(rows) {
                for (sum, &entry) in sums.iter_mut().zip(row) {
                    *sum = factor.mul_add(entry as f32, *sum);
                }
            }
        }
    }
}

/// False, with `out` as it was, if some sum fell half way between two singles.
#[inline(never)]
fn chains(factors: &[f32], rows: &[[f64; STRIP]], out: &mut [f32; STRIP]) -> bool {
    let mut sums = out.map(f64::from);
    // What rounding takes from a raised sum is 0 exactly where the sum was half way.
    let mut least_dropped = [u64::MAX; STRIP];
    for (&factor, row) in factors.iter().zip(rows) {
        let factor = f64::from(factor);
        for lane in 0..STRIP {
            let raised = (factor * row[lane] + sums[lane])
                .to_bits()
                .wrapping_add(HALF);
            sums[lane] = f64::from_bits(raised & !DROPPED);
            least_dropped[lane] &= u64::from(f64::from_bits(raised) != sums[lane]).wrapping_neg();
        }
    }
    let is_exact = least_dropped == [u64::MAX; STRIP];
    if is_exact {
        *out = sums.map(|sum| sum as f32);
    }
    is_exact
}

/// The least size that is not 0, and the largest, which is NaN if any is.
fn sizes(values: &[f32]) -> [f64; 2] {
    let (mut least, mut most) = (i32::MAX, 0);
    for value in values {
        let size = value.abs().to_bits() as i32;
        least = least.min(size.wrapping_sub(1) & i32::MAX);
        most = most.max(size);
    }
    [least.min(f32::MAX.to_bits() as i32), most].map(|bits| f32::from_bits(bits as u32).into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::random;
    use crate::testing::{address, between};

    /// Larger numbers make an exact sum, and smaller ones leave a half.
    #[test]
    fn the_gate_is_fused_wherever_its_sum_is_inexact() {
        let sizes = (1e-8_f32.to_bits()..0.125_f32.to_bits()).map(f32::from_bits);
        let differs = |&x: &f32| [x, -x].iter().any(|&x| gate(x) != x.mul_add(0.2, 0.5));
        assert_eq!(sizes.into_iter().find(differs), None);
    }

    #[test]
    fn chains_have_the_fused_bits_at_ties_and_at_any_size() {
        let generator = &mut address(1).generator();
        for case in 0..4000 {
            let scale = [1.0, 1.0, 1e-15, 1e-21, 1e15, 1e19][case % 6];
            // Numbers of few bits make sums that lie half way.
            let kept = [u32::MAX, u32::MAX << 11, u32::MAX << 12, u32::MAX << 22][case / 6 % 4];
            let mut draw = |count: usize, scale: f64| -> Vec<f32> {
                let one = |_| match random::index(generator, 20) {
                    0 => 0.0,
                    _ => {
                        f32::from_bits((between(generator, -scale, scale) as f32).to_bits() & kept)
                    }
                };
                (0..count).map(one).collect()
            };
            let (factors, right) = (draw(9, scale), draw(9 * 32, scale));
            let mut found = draw(32, scale * scale);
            let mut expected = found.clone();
            for (factor, row) in factors.iter().zip(right.chunks(32)) {
                for (sum, &entry) in expected.iter_mut().zip(row) {
                    *sum = factor.mul_add(entry, *sum);
                }
            }
            Widened::new(&right, 32).accumulate(&factors, &mut found);
            let bits = |sums: Vec<f32>| Vec::from_iter(sums.into_iter().map(f32::to_bits));
            assert_eq!(bits(found), bits(expected), "case {case}");
        }
    }
}
