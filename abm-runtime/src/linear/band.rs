//! LU factors of a band matrix, with row exchanges. A dense matrix is the widest band.

use alloc::vec::Vec;
use core::ops::{Mul, Range, Sub};

use super::{TooLarge, check_size};

/// The diagonal stays the pivot while its square is this share of the largest. An exchange widens U.
const THRESHOLD: f64 = 0.01;

/// An entry of a matrix.
pub(crate) trait Number: Copy + Mul<Output = Self> + Sub<Output = Self> {
    const ZERO: Self;
    fn is_zero(&self) -> bool;
    /// The squared modulus.
    fn square(&self) -> f64;
    fn reciprocal(&self) -> Self;
}

impl Number for f64 {
    const ZERO: Self = 0.0;

    #[inline(always)]
    fn is_zero(&self) -> bool {
        *self == 0.0
    }

    #[inline(always)]
    fn square(&self) -> f64 {
        self * self
    }

    #[inline(always)]
    fn reciprocal(&self) -> Self {
        1.0 / self
    }
}

/// The shape of a square matrix, by the diagonals below and above the main one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Band {
    pub size: usize,
    pub lower: usize,
    pub upper: usize,
}

impl Band {
    #[inline(always)]
    pub const fn dense(size: usize) -> Self {
        Self { size, lower: size.saturating_sub(1), upper: size.saturating_sub(1) }
    }

    /// The entries kept of each column. Row exchanges can add `lower` diagonals to U.
    #[inline(always)]
    pub fn height(&self) -> usize {
        self.size.min(2 * self.lower + self.upper + 1)
    }

    pub fn entries(&self) -> u64 {
        self.size as u64 * self.height() as u64
    }

    /// Where row 0 of a column would lie.
    #[inline(always)]
    fn origin(&self, column: usize) -> usize {
        let height = self.height();
        if height == self.size { column * height } else { column * (height - 1) + self.lower + self.upper }
    }

    #[inline(always)]
    pub fn index(&self, row: usize, column: usize) -> usize {
        self.origin(column) + row
    }

    /// One past the last row of a column.
    #[inline(always)]
    fn end(&self, column: usize) -> usize {
        self.size.min(column + self.lower + 1)
    }

    /// The rows of a column that lie within the band.
    pub fn rows(&self, column: usize) -> Range<usize> {
        column.saturating_sub(self.upper)..self.end(column)
    }

    /// About the multiplications of one solve, and of the factors.
    pub fn work(&self) -> (f64, f64) {
        let [size, lower, upper] = [self.size, self.lower, self.upper].map(|count| count as f64);
        let solve = size * (lower + upper + 1.0).min(size);
        (solve, solve + size * (lower * upper).min(size * size / 3.0))
    }
}

/// The column in which no pivot was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Singular(pub usize);

/// A matrix by columns, and then its factors: L, the reciprocals of the pivots, and U with each column
/// divided by its pivot, which keeps that product off the chain of back substitution.
pub(crate) struct Lu<E> {
    pub band: Band,
    pub entries: Vec<E>,
    pivots: Vec<usize>,
    /// The diagonals of U in use.
    filled: usize,
}

impl<E: Number> Lu<E> {
    pub fn new() -> Self {
        Self { band: Band::default(), entries: Vec::new(), pivots: Vec::new(), filled: 0 }
    }

    /// Becomes a zero matrix of this shape.
    #[inline(always)]
    pub fn clear(&mut self, band: Band) -> Result<(), TooLarge> {
        check_size::<E>(band.entries())?;
        self.band = band;
        self.entries.clear();
        self.entries.resize(band.entries() as usize, E::ZERO);
        self.pivots.resize(band.size, 0);
        Ok(())
    }

    /// The shape, as constants that unroll every loop unless `N` is 0.
    #[inline(always)]
    fn shape<const N: usize>(&self) -> Band {
        if N == 0 { self.band } else { Band::dense(N) }
    }

    /// Factors a column at a time, from those to its left. `N` is the size of a dense matrix, or 0.
    #[inline(always)]
    pub fn factor<const N: usize>(&mut self) -> Result<(), Singular> {
        let band = self.shape::<N>();
        let (entries, pivots) = (&mut self.entries[..band.entries() as usize], &mut self.pivots[..band.size]);
        self.filled = band.upper;
        for j in 0..band.size {
            let (first, end) = (if N == 0 { j.saturating_sub(self.filled) } else { 0 }, band.end(j));
            let (done, rest) = entries.split_at_mut(band.index(first, j));
            let column = &mut rest[..end - first];
            for k in first..j {
                if pivots[k] != k {
                    column.swap(k - first, pivots[k] - first);
                }
                let (pivot_row, below) = column[k - first..].split_at_mut(1);
                if N == 0 && band.lower > 2 && pivot_row[0].is_zero() {
                    continue;
                }
                subtract(below, &done[band.index(k + 1, k)..band.index(band.end(k), k)], pivot_row[0]);
            }
            let (above, below) = column.split_at_mut(j - first);
            let pivot = choose_pivot(below).ok_or(Singular(j))?;
            if pivot != 0 {
                below.swap(0, pivot);
                self.filled = self.filled.max(band.upper + pivot);
            }
            let reciprocal = below[0].reciprocal();
            below[0] = reciprocal;
            for entry in &mut below[1..] {
                *entry = *entry * reciprocal;
            }
            for entry in above {
                *entry = *entry * reciprocal;
            }
            pivots[j] = j + pivot;
        }
        Ok(())
    }

    /// Replaces a right-hand side by the solution.
    #[inline(always)]
    pub fn solve<const N: usize>(&self, x: &mut [E]) {
        let band = self.shape::<N>();
        let (entries, pivots) = (&self.entries[..band.entries() as usize], &self.pivots[..band.size]);
        let (x, filled) = (&mut x[..band.size], if N == 0 { self.filled } else { N });
        for k in 0..band.size.saturating_sub(1) {
            if pivots[k] != k {
                x.swap(k, pivots[k]);
            }
            let (known, end) = (x[k], band.end(k));
            subtract(&mut x[k + 1..end], &entries[band.index(k + 1, k)..band.index(end, k)], known);
        }
        for k in (0..band.size).rev() {
            let (known, top) = (x[k], k.saturating_sub(filled));
            subtract(&mut x[top..k], &entries[band.index(top, k)..band.index(k, k)], known);
            x[k] = known * entries[band.index(k, k)];
        }
    }
}

#[inline(always)]
fn subtract<E: Number>(target: &mut [E], column: &[E], factor: E) {
    for (target, entry) in target.iter_mut().zip(column) {
        *target = *target - *entry * factor;
    }
}

#[inline(always)]
pub(super) fn choose_pivot<E: Number>(candidates: &[E]) -> Option<usize> {
    let diagonal = candidates[0].square();
    let (mut best, mut largest) = (0, diagonal);
    for (i, candidate) in candidates.iter().enumerate().skip(1) {
        let square = candidate.square();
        if square > largest && THRESHOLD * square > diagonal {
            (best, largest) = (i, square);
        }
    }
    (f64::MIN_POSITIVE..f64::MAX).contains(&largest).then_some(best)
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    /// Entries in (-1, 1) within the band, and a zero diagonal, which forces exchanges.
    fn matrix(band: Band) -> DMatrix<f64> {
        DMatrix::from_fn(band.size, band.size, |i, j| {
            let inside = i != j && i <= j + band.lower && j <= i + band.upper;
            if inside { ((3 * i * i + 7 * j * j + i * j + 1) as f64).sin() } else { 0.0 }
        })
    }

    fn factors<const N: usize>(band: Band, matrix: &DMatrix<f64>) -> Result<Lu<f64>, Singular> {
        let mut lu = Lu::new();
        lu.clear(band).unwrap();
        for (at, &entry) in matrix.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
            lu.entries[band.index(at % band.size, at / band.size)] = entry;
        }
        lu.factor::<N>().map(|()| lu)
    }

    fn check<const N: usize>(band: Band) {
        let (matrix, known) = (matrix(band), DVector::from_fn(band.size, |i, _| 1.0 + i as f64));
        let mut x = &matrix * &known;
        factors::<N>(band, &matrix).unwrap().solve::<N>(x.as_mut_slice());
        assert!((x - known).amax() < 1e-8, "{band:?}");
    }

    #[test]
    fn every_shape_solves_with_row_exchanges() {
        check::<2>(Band::dense(2));
        check::<4>(Band::dense(4));
        check::<0>(Band::dense(13));
        for (lower, upper) in [(1, 1), (2, 3), (4, 2), (9, 9)] {
            check::<0>(Band { size: 20, lower, upper });
        }
    }

    #[test]
    fn a_singular_matrix_names_its_column() {
        let matrix = DMatrix::from_row_slice(3, 3, &[1.0, 2.0, 0.0, 2.0, 4.0, 1.0, 4.0, 8.0, 1.0]);
        assert_eq!(factors::<3>(Band::dense(3), &matrix).err(), Some(Singular(1)));
    }
}
