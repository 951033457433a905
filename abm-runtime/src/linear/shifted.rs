//! The matrices z - h J for four complex numbers z at once.

use multiversion::multiversion;

use super::{Band, Lanes, Lu, Ordering, Singular, Sparse, TooLarge};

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

pub(crate) struct Shifted(Lu<Lanes>);

impl Shifted {
    pub fn new() -> Self {
        Self(Lu::new())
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
        self.0.clear(if size <= UNROLLED { Band::dense(size) } else { ordering.band })?;
        let outcome = factor(&mut self.0, shifts, step, jacobian, &ordering.places);
        Ok(outcome.map_err(|Singular(place)| Singular(ordering.index_at(place))))
    }

    #[inline]
    pub fn solve(&self, x: &mut [Lanes]) {
        solve(&self.0, x);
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
