//! Gaussian elimination for `solve`, `inverse` and `det`, on any operand.
//!
//! Pivots are chosen by value alone. Any choice gives the same smooth function, so it is no switch.

use num_traits::Float;

use crate::scalar::{Operand, Real};

/// Copies an n × n matrix and its right-hand `sides` from `from` to `to`, and solves them there. With
/// no sides, the entry after the matrix gets the determinant. Four entries follow as spares.
#[inline]
pub fn eliminate<A: Operand>(arrays: &mut [A], numbers: [i64; 4]) {
    let [from, to, n, sides] = numbers.map(|number| number as usize);
    let (before, after) = arrays.split_at_mut(to);
    let (entries, spares) = after.split_at_mut(n * (n + sides));
    let [result, factor, term, zero, ..] = spares else { return };
    entries.iter_mut().zip(&before[from..]).for_each(|(entry, given)| entry.set(given));
    zero.set_zero();
    let mut system = Augmented { entries, n, factor, term, zero };
    if sides == 0 { system.determinant(result) } else { system.solve() }
}

struct Augmented<'a, A> {
    /// Column by column.
    entries: &'a mut [A],
    n: usize,
    factor: &'a mut A,
    term: &'a mut A,
    zero: &'a A,
}

impl<A: Operand> Augmented<'_, A> {
    /// Zero only for a zero, even where a big float lies below the range of `f64`.
    #[inline]
    fn size(&self, row: usize, column: usize) -> f64 {
        let entry = self.entries[row + self.n * column].real();
        let size = Float::abs(entry.to_f64());
        if size == 0.0 && entry != self.zero.real() { f64::from_bits(1) } else { size }
    }

    /// Brings the largest entry from row k down, within `columns` columns from k, to the diagonal.
    /// Tells whether that changes the sign of the determinant.
    #[inline]
    fn pivot(&mut self, k: usize, columns: usize) -> bool {
        let (n, mut best, mut largest) = (self.n, (k, k), 0.0);
        for column in k..k + columns {
            for row in k..n {
                let size = self.size(row, column);
                if size > largest || size.is_nan() {
                    (best, largest) = ((row, column), size);
                }
            }
        }
        if best.0 != k {
            self.entries.chunks_exact_mut(n).for_each(|column| column.swap(k, best.0));
        }
        if best.1 != k {
            (0..n).for_each(|row| self.entries.swap(row + n * k, row + n * best.1));
        }
        (best.0 != k) != (best.1 != k)
    }

    /// Clears column k below the diagonal, and keeps the negated multipliers there.
    #[inline]
    fn clear(&mut self, k: usize) {
        let (left, right) = self.entries.split_at_mut(self.n * (k + 1));
        let multipliers = &mut left[self.n * k..];
        self.factor.set_neg(&multipliers[k]);
        for row in k + 1..self.n {
            self.term.set_div(&multipliers[row], self.factor);
            multipliers[row].set(self.term);
            for column in right.chunks_exact_mut(self.n) {
                self.term.set_mul(&multipliers[row], &column[k]);
                column[row].add_in(self.term);
            }
        }
    }

    /// Whether pivot k is no more than the rounding of what was subtracted from it.
    #[inline]
    fn is_rounding(&self, k: usize) -> bool {
        let subtracted: f64 = (0..k).map(|j| self.size(k, j) * self.size(j, k)).sum();
        let epsilon = Float::powi(2.0, 1 - self.zero.real().precision() as i32);
        self.size(k, k) < self.n as f64 * epsilon * subtracted && subtracted.is_finite()
    }

    /// By partial pivoting. A singular matrix leaves a division by zero in the solutions.
    #[inline]
    fn solve(&mut self) {
        let n = self.n;
        for k in 0..n {
            self.pivot(k, 1);
            if self.is_rounding(k) {
                self.entries[k + n * k].set_zero();
            }
            self.clear(k);
        }
        let (matrix, sides) = self.entries.split_at_mut(n * n);
        for side in sides.chunks_exact_mut(n) {
            for (k, column) in matrix.chunks_exact(n).enumerate().rev() {
                self.term.set_div(&side[k], &column[k]);
                side[k].set(self.term);
                self.factor.set_neg(&side[k]);
                for row in 0..k {
                    self.term.set_mul(&column[row], self.factor);
                    side[row].add_in(self.term);
                }
            }
        }
    }

    /// Complete pivoting leaves zero pivots for last, so a singular matrix has the right derivative too.
    fn determinant(&mut self, result: &mut A) {
        result.set_integer(1);
        for k in 0..self.n {
            let swapped = self.pivot(k, self.n - k);
            self.term.set_mul(result, &self.entries[k + self.n * k]);
            if swapped {
                result.set_neg(self.term)
            } else {
                result.set(self.term)
            }
            if self.size(k, k) != 0.0 {
                self.clear(k);
            }
        }
    }
}
