//! Values between the nodes, from the corrector's own polynomial (the paper's equation 12), as
//! in Shampine and Gordon's INTRP.
//!
//! At t = t_n + theta h the integrals of the Newton basis follow the recurrence of a step:
//! c(i, q) = gamma_i c(i - 1, q) - eta_i c(i - 1, q + 1), with eta_i = theta h / psi_i and
//! gamma_i = (psi_(i-1) - h) / psi_i + eta_i. Written as a departure from the chord between the two
//! nodes, the result meets both exactly.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;

use super::Wanted;
use crate::coefficients::to_lagrange;
use crate::problem::Layout;
use crate::scalar::{Real, assign, zero};

/// The history after a step, in either form.
pub(crate) enum Rows<'a, T> {
    /// By slot and row.
    Differences(&'a dyn Fn(usize, usize) -> &'a T),
    /// By age.
    Values { time: &'a dyn Fn(usize) -> &'a T, slope: &'a dyn Fn(usize) -> &'a [T] },
}

pub(crate) struct Polynomial<T> {
    /// Whether `whole` belongs to these gaps.
    has_whole: bool,
    /// The same step in units of its size. Built on first use, and of order 0 until it is fitted.
    approximate: Option<Box<Polynomial<f64>>>,
    order: usize,
    /// psi_1, psi_2, ...
    gaps: Vec<T>,
    /// The first and second integrals of each basis polynomial over the whole step.
    whole: [Vec<T>; 2],
    /// What each row adds to a component, and to a position.
    weights: [Vec<T>; 2],
    /// Each basis polynomial's value.
    values: Vec<T>,
    /// 1 / q.
    first_row: Vec<T>,
    row: Vec<T>,
    theta: T,
    spare: [T; 3],
}

impl<T: Real> Polynomial<T> {
    pub fn new(max_order: usize, bits: u32) -> Self {
        let zeros = || vec![zero::<T>(bits); max_order + 2];
        Self {
            has_whole: false,
            approximate: None,
            order: 0,
            gaps: zeros(),
            whole: [zeros(), zeros()],
            weights: [zeros(), zeros()],
            values: zeros(),
            first_row: (1..=max_order as i32 + 2).map(|q| zero::<T>(bits).ratio(1, q)).collect(),
            row: zeros(),
            theta: zero(bits),
            spare: from_fn(|_| zero(bits)),
        }
    }

    /// Readies a step of this order. `set_gap(i, gap)` gives psi_(i+1) at the step's end.
    pub fn fit(&mut self, order: usize, set_gap: impl Fn(usize, &mut T)) {
        self.order = order;
        for (i, gap) in self.gaps[..order].iter_mut().enumerate() {
            set_gap(i, gap);
        }
        self.has_whole = false;
        if let Some(approximate) = &mut self.approximate {
            approximate.order = 0;
        }
    }

    /// Fills `weights` with the departure from the chord at the theta that `set_theta` gives. It is in
    /// units of h and h^2, which are applied last: h^2 alone may overflow.
    fn weigh(&mut self, set_theta: impl FnOnce(&mut T, &T)) {
        if !core::mem::replace(&mut self.has_whole, true) {
            self.theta.set_f64(1.0);
            self.integrate_basis();
            core::mem::swap(&mut self.whole, &mut self.weights);
        }
        set_theta(&mut self.theta, &self.gaps[0]);
        self.integrate_basis();
        let [once, twice] = &mut self.weights;
        for i in 0..=self.order {
            once[i].sub_in(&self.whole[0][i]);
            once[i].mul_in(&self.theta);
            twice[i].mul_in(&self.theta);
            twice[i].sub_in(&self.whole[1][i]);
            twice[i].mul_in(&self.theta);
        }
    }

    /// [`Polynomial::weigh`] in `f64`.
    fn weigh_roughly(&mut self, set_theta: impl FnOnce(&mut T, &T)) {
        set_theta(&mut self.theta, &self.gaps[0]);
        let max_order = self.gaps.len() - 2;
        let approximate = self
            .approximate
            .get_or_insert_with(|| Box::new(Polynomial::new(max_order, f64::MANTISSA_DIGITS)));
        if approximate.order == 0 {
            approximate
                .fit(self.order, |i, gap| *gap = (self.gaps[i].clone() / self.gaps[0].clone()).to_f64());
        }
        approximate.weigh(|theta, _| *theta = self.theta.to_f64());
        for (weights, rough) in self.weights.iter_mut().zip(&approximate.weights) {
            weights.iter_mut().zip(&rough[..=self.order]).for_each(|(weight, &rough)| weight.set_f64(rough));
        }
    }

    /// Fills `weights` with c(i, 1) and c(i, 2), and `values`, at `theta`.
    fn integrate_basis(&mut self) {
        let ([gamma, eta, term], step) = (&mut self.spare, &self.gaps[0]);
        let row = &mut self.row[..self.order + 2];
        assign(row, &self.first_row);
        self.values[0].set_f64(1.0);
        for i in 0..=self.order {
            if i > 0 {
                eta.set_mul(&self.theta, step);
                gamma.set_zero();
                if i > 1 {
                    gamma.set(&self.gaps[i - 2]);
                }
                gamma.sub_in(step);
                gamma.add_in(eta);
                gamma.div_in(&self.gaps[i - 1]);
                eta.div_in(&self.gaps[i - 1]);
                for q in 0..self.order + 2 - i {
                    term.set_mul(eta, &row[q + 1]);
                    row[q].mul_in(gamma);
                    row[q].sub_in(term);
                }
                term.set_mul(&self.values[i - 1], gamma);
                self.values[i].set(term);
            }
            self.weights[0][i].set(&row[0]);
            self.weights[1][i].set(&row[1]);
        }
    }

    /// The state at `t`, or its derivative. `times` and `ends` are the step's two nodes.
    /// `factors` is empty, or has each position's rate over its velocity.
    #[expect(clippy::too_many_arguments, reason = "three kinds of owner lend these pieces")]
    pub fn evaluate(
        &mut self,
        t: &T,
        times: [&T; 2],
        ends: [&[T]; 2],
        rows: &Rows<T>,
        (layout, factors): (&Layout, &[T]),
        wanted: Wanted,
        out: &mut [T],
    ) {
        let derivative = wanted == Wanted::Derivative;
        if t == times[1] && !derivative {
            return assign(out, ends[1]);
        }
        let set_theta = |theta: &mut T, step: &T| {
            theta.set_sub(t, times[0]);
            theta.div_in(step);
        };
        if !T::MACHINE && wanted == Wanted::Approximate {
            self.weigh_roughly(set_theta);
        } else {
            self.weigh(set_theta);
        }
        let (count, step, theta) = (self.order + 1, &self.gaps[0], &self.theta);
        let [once, twice] = &mut self.weights;
        let other = if derivative { &mut self.values } else { twice };
        let (once, other) = (&mut once[..count], &mut other[..count]);
        if let Rows::Values { time, .. } = rows {
            to_values(once, time, &mut self.spare);
            if derivative || layout.runs.iter().any(|run| run.positions.is_some()) {
                to_values(other, time, &mut self.spare);
            }
        }
        let [term, chord, _] = &mut self.spare;
        let mut add_chord = |sum: &mut T, component: usize| {
            sum.mul_in(step);
            chord.set_sub(&ends[1][component], &ends[0][component]);
            chord.mul_in(theta);
            sum.add_in(chord);
            sum.add_in(&ends[0][component]);
        };
        for (slot, (rate, position)) in layout.slots().enumerate() {
            // The derivative of a position is its velocity.
            let value = if derivative { position } else { Some(rate) };
            if let Some(value) = value {
                rows.combine(once, slot, rate, &mut out[value], term);
                add_chord(&mut out[value], rate);
            }
            let factor = position.and_then(|position| factors.get(position));
            if derivative {
                position.zip(factor).into_iter().for_each(|(position, factor)| out[position].mul_in(factor));
                rows.combine(other, slot, rate, &mut out[rate], term);
            } else if let Some(position) = position {
                rows.combine(other, slot, rate, &mut out[position], term);
                out[position].mul_in(step);
                factor.into_iter().for_each(|factor| out[position].mul_in(factor));
                add_chord(&mut out[position], position);
            }
        }
    }
}

/// Turns weights of the differences into those of each value less the oldest, and of the oldest itself.
/// After a start the old nodes crowd together and have large weights, which then meet small numbers.
fn to_values<'a, T: Real>(weights: &mut [T], time: &dyn Fn(usize) -> &'a T, spare: &mut [T; 3]) {
    let mut newest = weights[0].ratio(0, 1);
    weights.iter().rev().for_each(|weight| newest.add_in(weight));
    to_lagrange(weights, time, spare);
    weights.swap(0, weights.len() - 1);
    weights[0] = newest;
}

impl<T: Real> Rows<'_, T> {
    fn combine(&self, weights: &[T], slot: usize, component: usize, sum: &mut T, term: &mut T) {
        let oldest = weights.len() - 1;
        sum.set_zero();
        for (i, weight) in weights.iter().enumerate().rev() {
            match self {
                Self::Differences(entry) => term.set(entry(slot, i)),
                Self::Values { slope, .. } if i == oldest => term.set(&slope(i)[component]),
                Self::Values { slope, .. } => term.set_sub(&slope(i)[component], &slope(oldest)[component]),
            }
            term.mul_in(weight);
            sum.add_in(term);
        }
    }
}
