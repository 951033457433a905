//! The Jacobian: from the user's closure, from a declaration in dual numbers, or by differences.

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use nalgebra::DMatrix;
use num_traits::Float;

use super::evaluator::{Evaluator, Exit};
use super::{Obstacle, Settings};
use crate::linear::{Band, Entry, Lanes, MOST_BYTES, Sparse, TooLarge, check_size};
use crate::method::{Equations, Fault, Integrator};
use crate::scalar::{Dual, Real, assign, first_non_finite, zero};

/// Up to this size, dual numbers with a slope for every component are faster than sparse ones.
const DENSE_DUALS: usize = 8;
/// Up to this size, a check of the bandwidth can afford the whole matrix.
const CHECKED_SIZE: usize = 2000;

/// Each is built on first use.
pub(super) struct Space<T> {
    given: Option<DMatrix<T>>,
    /// Time, the state, and the rates.
    duals: Vec<Dual<T>>,
    /// Three states, for differences.
    probes: Vec<T>,
}

impl<T> Space<T> {
    pub fn new() -> Self {
        Self { given: None, duals: Vec::new(), probes: Vec::new() }
    }
}

/// An entry in which the Jacobian in use departs from differences.
pub(crate) struct Disagreement {
    pub row: usize,
    pub column: usize,
    /// `None` outside the bandwidth.
    pub given: Option<f64>,
    pub differenced: f64,
}

impl<T: Real> Evaluator<'_, T> {
    /// Returns the evaluations that it took.
    pub fn jacobian(&mut self, t: &T, y: &[T], jacobian: &mut Sparse) -> Result<usize, Exit> {
        let (before, band) = (self.stats.evaluations, self.settings.band(y.len()));
        self.stats.jacobians += 1;
        // Where a function is infinitely steep, as sqrt is at 0, a chord still guides the iteration.
        let is_known = self.given(t, y, band, jacobian)?
            || self.settings.declared && self.exact(t, y, jacobian)? && jacobian.first_non_finite().is_none();
        if !is_known {
            self.differences(t, y, band, jacobian)?;
        }
        match jacobian.first_non_finite() {
            None => Ok(self.stats.evaluations - before),
            Some(Entry { row, column, .. }) => Err(Exit::Unsolved(Obstacle::NotFinite([row, column]))),
        }
    }

    /// False without a closure, or if only the band of its matrix would fit in memory.
    fn given(&mut self, t: &T, y: &[T], band: Band, jacobian: &mut Sparse) -> Result<bool, Exit> {
        let (len, bits) = (y.len(), self.clock.bits());
        if !self.settings.has_jacobian || check_size::<T>(Band::dense(len).entries()).is_err() {
            return Ok(false);
        }
        check_size::<Lanes>(band.entries())?;
        let zeros = || DMatrix::from_vec(len, len, vec![zero(bits); len * len]);
        let matrix = self.space.given.get_or_insert_with(zeros);
        self.equations.given_jacobian(t, y, matrix);
        if let Some((rows, columns)) = Some(matrix.shape()).filter(|shape| *shape != (len, len)) {
            self.space.given = None;
            let message = format!("its Jacobian is {rows} by {columns}, but the state has {len} components");
            return Err(Fault::Failed(message.into()).into());
        }
        jacobian.entries.clear();
        for (j, column) in matrix.as_mut_slice().chunks_exact_mut(len.max(1)).enumerate() {
            for i in band.rows(j) {
                let value = column[i].to_f64();
                if value != 0.0 {
                    jacobian.push(i, j, value);
                    column[i].set_zero();
                }
            }
        }
        Ok(true)
    }

    /// False if the equations do not run on dual numbers.
    fn exact(&mut self, t: &T, y: &[T], jacobian: &mut Sparse) -> Result<bool, Exit> {
        let (len, bits, duals) = (y.len(), self.clock.bits(), &mut self.space.duals);
        if duals.is_empty() {
            // A longer row would make the band too large in any order.
            let most = (MOST_BYTES / (size_of::<Lanes>() * len.max(1)) as u64) as u32;
            let mut zero =
                if len <= DENSE_DUALS { Dual::zero(len, bits) } else { Dual::sparse_zero(most, bits) };
            zero.is_rough = true;
            duals.resize(2 * len + 1, zero);
            duals[1..=len].iter_mut().enumerate().for_each(|(i, dual)| dual.seed(i));
        }
        let (arguments, rates) = duals.split_at_mut(len + 1);
        arguments.iter_mut().zip([t].into_iter().chain(y)).for_each(|(dual, value)| dual.value.set(value));
        if len == 0 || !self.equations.dual_rates(&arguments[0], &arguments[1..], rates) {
            return Ok(false);
        }
        jacobian.entries.clear();
        for (row, rate) in rates.iter().enumerate() {
            if !rate.for_each_slope(|column, slope| jacobian.push(row, column, slope.to_f64())) {
                return Err(TooLarge(MOST_BYTES).into());
            }
        }
        Ok(true)
    }

    fn differences(&mut self, t: &T, y: &[T], band: Band, jacobian: &mut Sparse) -> Result<(), Exit> {
        check_size::<Lanes>(band.entries())?;
        let mut probes = core::mem::take(&mut self.space.probes);
        probes.resize(3 * y.len(), zero(self.clock.bits()));
        let outcome = self.forward_differences(t, y, band, &mut probes, jacobian);
        self.space.probes = probes;
        outcome
    }

    /// Columns that share no row of the band move together.
    fn forward_differences(
        &mut self,
        t: &T,
        y: &[T],
        band: Band,
        probes: &mut [T],
        jacobian: &mut Sparse,
    ) -> Result<(), Exit> {
        let (len, bits, tolerances) = (y.len(), self.clock.bits(), &self.settings.tolerances);
        let (base, rest) = probes.split_at_mut(len);
        let (probe, moved) = rest.split_at_mut(len);
        self.rates(t, y, base)?;
        if first_non_finite(base).is_some() {
            return Err(Exit::NOT_FINITE);
        }
        // In machine floats a little over the root of epsilon: on a fine mesh the rounding of the large terms
        // would swamp the small ones. More than 128 bits would add nothing to a result in f64.
        let root = Float::exp2(if T::MACHINE { -0.4 } else { -0.5 } * f64::from(bits.min(128)));
        // A component near zero moves by a share of the size that its absolute tolerance suggests.
        let (mut least, _) = tolerances.largest(y, bits, &|i, value| value.set(&y[i]));
        least.max_in(&least.ratio(1, 1));
        least.mul_f64(Float::sqrt(root));
        let [mut shift, mut other, origin] = [0; 3].map(|_| zero::<T>(bits));
        let too_small = T::smallest(bits).sqrt();
        let groups = len.min(band.lower + band.upper + 1);
        assign(probe, y);
        jacobian.entries.clear();
        for group in 0..groups {
            // Away from zero, which is the edge of most domains; failing that, the other way.
            for direction in [root, -root] {
                for j in (group..len).step_by(groups) {
                    shift.set_abs(&y[j]);
                    tolerances.set_scale(&mut other, j, &y[j]);
                    other.mul_in(&least);
                    shift.max_in(&other);
                    if y[j] == origin && shift < too_small {
                        shift.set_f64(root);
                    }
                    shift.mul_f64(if y[j] < origin { -direction } else { direction });
                    probe[j].set_add(&y[j], &shift);
                }
                match self.rates(t, probe, moved) {
                    Ok(()) if first_non_finite(moved).is_none() => break,
                    Err(exit) if direction < 0.0 => return Err(exit),
                    _ => {}
                }
            }
            for j in (group..len).step_by(groups) {
                shift.set_sub(&probe[j], &y[j]);
                probe[j].set(&y[j]);
                for i in band.rows(j).filter(|&i| moved[i] != base[i]) {
                    other.set_sub(&moved[i], &base[i]);
                    other.div_in(&shift);
                    jacobian.push(i, j, other.to_f64());
                }
            }
        }
        Ok(())
    }
}

/// Checks the user's Jacobian and bandwidth at the integrator's state. Of the entries that are wrong by
/// enough to slow the iteration at the present step, returns the worst.
pub(crate) fn disagreement<T: Real>(
    settings: &Settings<T>,
    integrator: &mut Integrator<T>,
    equations: &mut dyn Equations<T>,
) -> Option<Disagreement> {
    let Integrator { clock, y, stats, .. } = integrator;
    if !settings.has_jacobian && settings.bandwidth.is_none() {
        return None;
    }
    let (t, step, len) = (clock.t.clone(), clock.proposed.to_f64(), y.len());
    let (band, mut used, mut differenced) = (settings.band(len), Sparse::default(), Sparse::default());
    let mut evaluator = Evaluator { equations, clock, stats, settings, space: &mut Space::new() };
    let is_given = evaluator.given(&t, y, band, &mut used).ok()?;
    evaluator
        .differences(&t, y, if len <= CHECKED_SIZE { Band::dense(len) } else { band }, &mut differenced)
        .ok()?;
    let mut entries = alloc::collections::BTreeMap::<_, [f64; 2]>::new();
    for (side, matrix) in [used, differenced].iter().enumerate() {
        for entry in &matrix.entries {
            entries.entry((entry.row as usize, entry.column as usize)).or_default()[side] = entry.value;
        }
    }
    let scale = |i: usize| {
        let mut scale = y[i].clone();
        settings.tolerances.set_scale(&mut scale, i, &y[i]);
        scale
    };
    let weighed = entries.into_iter().filter_map(|((row, column), [given, differenced])| {
        let (inside, gap) = (band.rows(column).contains(&row), Float::abs(given - differenced));
        let weight = step * gap * (scale(column) / scale(row)).to_f64();
        let is_wrong = (is_given || !inside) && gap > 0.05 * Float::abs(differenced) && weight > 1e-3;
        is_wrong
            .then_some((weight, Disagreement { row, column, given: inside.then_some(given), differenced }))
    });
    weighed.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, worst)| worst)
}
