//! The last step's polynomial in powers of time, for machine floats. Events and samples read one step
//! many times, and in this form a reading is Horner's rule alone.
//!
//! With x = (t - t_new) / h, the derivative is the sum of phi_i times the product over j <= i of
//! (psi_(j-1) + x h) / psi_j: the polynomial of `interpolant/adams.rs`. Its integral departs from the
//! chord between the nodes by h x (x + 1) R(x), so both are met exactly.

use alloc::vec::Vec;

use multiversion::multiversion;

use super::Differences;
use crate::method::Integrator;
use crate::problem::MOST_LANES;
use crate::scalar::{Arithmetic, Block, Real, Times, zero};

pub(crate) struct PowerSeries<T: Real> {
    /// The number of the step that it is fitted to.
    step: Option<usize>,
    /// For each pack and integral, a row: the start, the chord, and R from its highest power down.
    rows: Vec<T::Block>,
    /// The components of each row, and 1 if they are positions.
    indices: Vec<([usize; MOST_LANES], usize)>,
    /// The derivative of one pack, from its lowest power up.
    powers: Vec<T::Block>,
    /// 1 / (q + 1) and 1 / ((q + 1) (q + 2)), which integrate x^q once and twice.
    integrals: Vec<[T; 2]>,
}

impl<T: Real> PowerSeries<T> {
    pub fn new() -> Self {
        Self { step: None, rows: Vec::new(), indices: Vec::new(), powers: Vec::new(), integrals: Vec::new() }
    }

    /// The state at a time within the last step.
    pub fn evaluate(&mut self, history: &Differences<T>, integrator: &Integrator<T>, t: &T, out: &mut [T]) {
        if self.step.replace(integrator.stats.steps) != Some(integrator.stats.steps) {
            if self.indices.is_empty() {
                self.allocate(history);
            }
            fit(self, history, integrator.order, &integrator.trial, &integrator.y);
        }
        let theta = (t.clone() - integrator.clock.previous.clone()) / history.newton.past().gaps[0].clone();
        let x = theta.clone() - t.ratio(1, 1);
        let square = x.clone() * x.clone();
        let [mut low, mut high, mut term] = zeros::<T, 3>();
        for (row, (indices, integral)) in self.rows.chunks(row_len(history)).zip(&self.indices) {
            // Odd and even powers apart, which halves the wait for each product.
            let (start, chord, pairs) =
                (&row[0], &row[1], &row[2..].as_chunks().0[..(integrator.order + integral).div_ceil(2)]);
            low.set_zero();
            high.set_zero();
            for [odd, even] in pairs {
                term.set_times(&high, &square);
                high.set_add(&term, odd);
                term.set_times(&low, &square);
                low.set_add(&term, even);
            }
            term.set_times(&high, &x);
            term.add_in(&low);
            low.set_times(&term, &x);
            low.add_in(chord);
            term.set_times(&low, &theta);
            term.add_in(start);
            for (value, &index) in term.lanes().iter().zip(indices) {
                if let Some(component) = out.get_mut(index) {
                    component.set(value);
                }
            }
        }
    }

    fn allocate(&mut self, history: &Differences<T>) {
        for indices in &history.index_table {
            self.indices.push((indices.rates, 0));
            self.indices.extend(indices.has_positions().then_some((indices.positions, 1)));
        }
        let [blank] = zeros::<T, 1>();
        self.rows.resize(self.indices.len() * row_len(history), blank.clone());
        self.powers.resize(history.stride, blank);
        let inverse = |count: usize| T::from_f64(1.0 / count as f64, 0);
        self.integrals.extend((1..=history.stride).map(|q| [inverse(q), inverse(q * (q + 1))]));
    }
}

/// The start, the chord, and an even number of coefficients.
fn row_len<T: Real>(history: &Differences<T>) -> usize {
    2 + history.stride.next_multiple_of(2)
}

#[inline(always)]
fn zeros<T: Real, const N: usize>() -> [T::Block; N] {
    core::array::from_fn(|_| T::Block::splat(&zero(0)))
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn fit<T: Real>(
    series: &mut PowerSeries<T>,
    history: &Differences<T>,
    order: usize,
    before: &[T],
    after: &[T],
) {
    let (grid, powers) = (history.newton.past(), &mut series.powers[..=order]);
    let (step, integrals) = (&grid.gaps[0], &series.integrals[..=order]);
    let mut fitted = series.rows.chunks_mut(row_len(history)).zip(&series.indices);
    let [mut lower, mut term, mut sum] = zeros::<T, 3>();
    for (block, (packed, rows)) in history.packs.iter().zip(history.rows.chunks(history.stride)).enumerate() {
        // Horner's rule on the Newton form. The powers so far lie from `i` on.
        powers[order].set(&rows[order]);
        for i in (1..order).rev() {
            let constant = grid.gaps[i - 1].clone() * grid.inverses[i].clone();
            let linear = step.clone() * grid.inverses[i].clone();
            lower.set(&rows[i]);
            for q in i..order {
                term.set_times(&powers[q + 1], &constant);
                sum.set_add(&term, &lower);
                lower.set_times(&powers[q + 1], &linear);
                powers[q].set(&sum);
            }
            powers[order].set(&lower);
        }
        // The first factor is x itself.
        powers[0].set(&rows[0]);
        for (row, &(ref indices, integral)) in fitted.by_ref().take(1 + usize::from(block < history.paired)) {
            for (lane, &index) in indices.iter().enumerate().take(T::Block::WIDTH) {
                if let Some((before, after)) = before.get(index).zip(after.get(index)) {
                    row[0].lanes_mut()[lane].set(before);
                    row[1].lanes_mut()[lane].set_sub(after, before);
                }
            }
            // Synthetic division by x + 1. A second integral has one more power.
            let count = order + integral;
            let (padding, quotient) = row[2..][..count.next_multiple_of(2)].split_at_mut(count % 2);
            padding.iter_mut().for_each(Arithmetic::set_zero);
            sum.set_zero();
            for (coefficient, (power, weights)) in quotient.iter_mut().zip(powers.iter().zip(integrals).rev())
            {
                term.set_times(power, &weights[integral]);
                term.sub_in(&sum);
                sum.set(&term);
                if integral == 1 {
                    // One h at a time: h^2 alone may overflow.
                    term.set_times(&sum, step);
                    term.mul_in(&packed.factor);
                }
                coefficient.set_times(&term, step);
            }
        }
    }
}
