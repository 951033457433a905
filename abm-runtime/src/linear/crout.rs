//! Crout's factors of z - h J for a band Jacobian, as long as no exchange is needed.
//!
//! There is then no fill, and each sweep of a solve reads one array from end to end. On a long mesh,
//! which waits on memory, that is a third of what [`Lu`](super::Lu) reads.

use alloc::vec::Vec;

use super::band::{Number, choose_pivot};
use super::{Band, Lanes, Sparse};

/// By rows, each divided by its pivot. Rows near the corners are padded with zeros.
#[derive(Default)]
pub(super) struct Crout {
    band: Band,
    /// h J, as a band.
    jacobian: Vec<f64>,
    /// The part of each row left of the diagonal, and then the reciprocal of its pivot.
    left: Vec<Lanes>,
    right: Vec<Lanes>,
    row: Vec<Lanes>,
}

impl Crout {
    /// The diagonals below and above the main one, as constants that unroll the loops unless `W` is 0.
    #[inline(always)]
    fn widths<const W: usize>(&self) -> (usize, usize) {
        if W == 0 { (self.band.lower, self.band.upper) } else { (W, W) }
    }

    /// The diagonals on each side, or 0 if the sides differ.
    pub fn width(&self) -> usize {
        if self.band.lower == self.band.upper { self.band.lower } else { 0 }
    }

    /// Takes in `step * jacobian`, with rows and columns at their `places`.
    pub fn load(&mut self, band: Band, step: f64, jacobian: &Sparse, places: &[u32]) {
        let (lower, upper) = (band.lower.max(1), band.upper.max(1));
        self.band = Band { lower, upper, ..band };
        self.jacobian.clear();
        self.jacobian.resize(band.size * (lower + upper + 1), 0.0);
        for entry in &jacobian.entries {
            let [row, column] = [entry.row, entry.column].map(|i| places[i as usize] as usize);
            self.jacobian[row * (lower + upper) + lower + column] += step * entry.value;
        }
        self.left.resize(band.size * (lower + 1), Lanes::ZERO);
        self.right.resize(band.size * upper, Lanes::ZERO);
        self.row.resize(lower + upper + 1, Lanes::ZERO);
    }

    /// False if some diagonal entry will not do as a pivot.
    #[inline(always)]
    pub fn factor<const W: usize>(&mut self, shifts: Lanes) -> bool {
        let (lower, upper) = self.widths::<W>();
        let row = &mut self.row[..lower + upper + 1];
        let rows = self.jacobian.chunks_exact(row.len()).zip(self.left.chunks_exact_mut(lower + 1));
        for (i, (given, left)) in rows.enumerate() {
            for (at, (entry, value)) in row.iter_mut().zip(given).enumerate() {
                *entry = if at == lower { shifts } else { Lanes::ZERO };
                entry.add_real(-value);
            }
            for at in 0..lower {
                let factor = row[at];
                if i + at < lower || W == 0 && factor.is_zero() {
                    continue;
                }
                let above = &self.right[(i + at - lower) * upper..][..upper];
                for (entry, &other) in row[at + 1..].iter_mut().zip(above) {
                    *entry = *entry - other * factor;
                }
            }
            if choose_pivot(&row[lower..]) != Some(0) {
                return false;
            }
            let (reciprocal, right) = (row[lower].reciprocal(), &mut self.right[i * upper..][..upper]);
            for (scaled, &entry) in left[..lower].iter_mut().zip(&*row) {
                *scaled = entry * reciprocal;
            }
            for (scaled, &entry) in right.iter_mut().zip(&row[lower + 1..]) {
                *scaled = entry * reciprocal;
            }
            left[lower] = reciprocal;
        }
        true
    }

    /// Replaces a right-hand side by the solution. The newest unknown joins last, and stays in a register.
    #[inline(always)]
    pub fn solve<const W: usize>(&self, x: &mut [Lanes]) {
        let ((lower, upper), mut newest) = (self.widths::<W>(), Lanes::ZERO);
        for (i, left) in self.left.chunks_exact(lower + 1).enumerate() {
            let mut sum = x[i] * left[lower];
            for (at, &entry) in left[..lower - 1].iter().enumerate() {
                if let Some(&known) = x.get((i + at).wrapping_sub(lower)) {
                    sum = sum - entry * known;
                }
            }
            newest = sum - left[lower - 1] * newest;
            x[i] = newest;
        }
        newest = Lanes::ZERO;
        for (i, right) in self.right.chunks_exact(upper).enumerate().rev() {
            let mut sum = x[i];
            for (at, &entry) in right[1..].iter().enumerate() {
                if let Some(&known) = x.get(i + 2 + at) {
                    sum = sum - entry * known;
                }
            }
            newest = sum - right[0] * newest;
            x[i] = newest;
        }
    }
}
