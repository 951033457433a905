//! The matrices z - h J for four complex numbers z at once.

use multiversion::multiversion;

use super::crout::Crout;
use super::{Band, Lanes, Lu, Ordering, Singular, Sparse, TooLarge, check_size};

/// Up to this size a matrix is dense, and has code of its own without loops.
const UNROLLED: usize = 4;

macro_rules! by_size {
    ($lu:ident.$method:ident($($argument:expr),*)) => {
        match $lu.band.size {
            1 => $lu.$method::<1>($($argument),*),
            2 => $lu.$method::<2>($($argument),*),
            3 => $lu.$method::<3>($($argument),*),
            4 => $lu.$method::<4>($($argument),*),
            _ => $lu.$method::<0>($($argument),*),
        }
    };
}

macro_rules! by_width {
    ($crout:ident.$method:ident($($argument:expr),*)) => {
        match $crout.width() {
            1 => $crout.$method::<1>($($argument),*),
            2 => $crout.$method::<2>($($argument),*),
            _ => $crout.$method::<0>($($argument),*),
        }
    };
}

pub(crate) struct Shifted {
    lu: Lu<Lanes>,
    /// Stands in for `lu` while the band is narrow and its diagonal makes the pivots.
    crout: Option<Crout>,
}

impl Shifted {
    pub fn new() -> Self {
        Self { lu: Lu::new(), crout: None }
    }

    /// Factors `shifts - step * jacobian`, with rows and columns in the given order. The inner error
    /// counts columns as the Jacobian does.
    pub fn factor(
        &mut self,
        shifts: Lanes,
        step: f64,
        jacobian: &Sparse,
        ordering: &Ordering,
    ) -> Result<Result<(), Singular>, TooLarge> {
        let size = ordering.band.size;
        if size > UNROLLED && ordering.band.height() < size {
            check_size::<Lanes>(ordering.band.entries())?;
            let crout = self.crout.get_or_insert_default();
            crout.load(ordering.band, step, jacobian, &ordering.places);
            if factor_in_order(crout, shifts) {
                self.lu = Lu::new();
                return Ok(Ok(()));
            }
        }
        self.crout = None;
        self.lu.clear(if size <= UNROLLED { Band::dense(size) } else { ordering.band })?;
        let outcome = factor(&mut self.lu, shifts, step, jacobian, &ordering.places);
        Ok(outcome.map_err(|Singular(place)| Singular(ordering.index_at(place))))
    }

    #[inline]
    pub fn solve(&self, x: &mut [Lanes]) {
        match &self.crout {
            Some(crout) => solve_in_order(crout, x),
            None => solve(&self.lu, x),
        }
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn factor(
    lu: &mut Lu<Lanes>,
    shifts: Lanes,
    step: f64,
    jacobian: &Sparse,
    places: &[u32],
) -> Result<(), Singular> {
    let band = lu.band;
    for i in 0..band.size {
        lu.entries[band.index(i, i)] = shifts;
    }
    for entry in &jacobian.entries {
        let (row, column) = (places[entry.row as usize], places[entry.column as usize]);
        lu.entries[band.index(row as usize, column as usize)].add_real(-step * entry.value);
    }
    by_size!(lu.factor())
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn solve(lu: &Lu<Lanes>, x: &mut [Lanes]) {
    by_size!(lu.solve(x));
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn factor_in_order(crout: &mut Crout, shifts: Lanes) -> bool {
    by_width!(crout.factor(shifts))
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn solve_in_order(crout: &Crout, x: &mut [Lanes]) {
    by_width!(crout.solve(x));
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;

    #[test]
    fn every_band_solves_with_and_without_exchanges() {
        let (size, shifts) = (23, Lanes([3.0, 4.0, 5.0, 6.0, 0.0, 1.0, -2.0, 3.0]));
        let unknown = |i: usize| Lanes(core::array::from_fn(|part| ((8 * i + part) as f64).cos()));
        for (lower, upper) in [(0, 0), (1, 1), (2, 2), (0, 2), (3, 0), (4, 3)] {
            // The long step makes the diagonal small beside its neighbours, which would ruin a triangle.
            for step in [0.1, 1e3].into_iter().take(if lower * upper > 0 { 2 } else { 1 }) {
                let (band, mut jacobian) = (Band { size, lower, upper }, Sparse::default());
                let mut x: Vec<_> = (0..size).map(|i| shifts * unknown(i)).collect();
                for j in 0..size {
                    for i in band.rows(j).filter(|&i| i != j) {
                        let value = 1.5 + ((3 * i + 7 * j) as f64).sin();
                        jacobian.push(i, j, value);
                        x[i] = x[i] - Lanes(unknown(j).0.map(|part| step * value * part));
                    }
                }
                let (mut ordering, mut factors) = (Ordering::natural(size), Shifted::new());
                ordering.band = band;
                factors.factor(shifts, step, &jacobian, &ordering).unwrap().unwrap();
                assert_eq!(factors.crout.is_none(), step > 1.0);
                factors.solve(&mut x);
                let is_right = |i: usize| (x[i] - unknown(i)).0.iter().all(|error| error.abs() < 1e-8);
                assert!((0..size).all(is_right), "{band:?} at {step}");
            }
        }
    }
}
