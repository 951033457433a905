//! The same method on modified divided differences (Shampine and Gordon, *Computer Solution of
//! Ordinary Differential Equations*, chapter 5; Hairer, Nørsett and Wanner, *Solving Ordinary
//! Differential Equations I*, III.5).
//!
//! With gaps psi_i = t_n - t_(n-i), row i of the history is phi_i = psi_1 ... psi_i f[t_n, ..., t_(n-i)].
//! For a step h, with the gaps psi' that hold after it:
//!
//! - beta_i = prod over j <= i of psi'_j / psi_j, which rescales row i to the new gaps;
//! - c(0, q) = 1 / q and c(i, q) = c(i - 1, q) - (h / psi'_i) c(i - 1, q + 1);
//! - row i adds h c(i, 1) beta_i phi_i to the first integral, and h^2 c(i, 2) beta_i phi_i to the second.

use alloc::boxed::Box;
use alloc::vec;
use alloc::vec::Vec;
use core::array::from_fn;

use super::ROWS;
use super::unrolled::unrolled_newton;
use crate::scalar::Real;

/// psi_1, psi_2, ... and their reciprocals.
pub(crate) struct Grid<C> {
    pub gaps: [C; ROWS],
    pub inverses: [C; ROWS],
}

/// beta_i, c(i, 1) and c(i, 2).
pub(crate) struct Coefficients<C> {
    pub beta: [C; ROWS],
    pub once: [C; ROWS],
    pub twice: [C; ROWS],
    /// How many rows have a beta of exactly 1, as far as is known.
    pub unscaled: usize,
}

/// The accepted grid, the grid after the step, and the step's coefficients.
pub(crate) type Parts<'a, C> = (&'a mut Grid<C>, &'a mut Grid<C>, &'a mut Coefficients<C>);

/// The grid behind the last accepted point, and the coefficients of the step being tried.
pub(crate) struct Newton<C> {
    grids: [Grid<C>; 2],
    /// Which grid is the accepted one.
    second_is_past: bool,
    pub(crate) coefficients: Coefficients<C>,
    triangle: Option<Triangle<C>>,
}

/// Every c(i, q), kept so that a run of equal steps recomputes only the rows that changed.
struct Triangle<C> {
    /// Row i holds c(i, 1), c(i, 2), ...
    rows: Vec<Vec<C>>,
    /// The gaps that the rows were computed for, and their reciprocals.
    gaps: Vec<[C; 2]>,
    order: usize,
    spare: [C; 2],
}

impl<C: Clone> Newton<C> {
    /// `constant(1.0)` must be one, and `constant(0.5)` a half.
    #[inline(always)]
    pub(crate) fn filled(constant: impl Fn(f64) -> C) -> Self {
        let all = |value: f64| from_fn(|_| constant(value));
        Self {
            grids: [Grid { gaps: all(1.0), inverses: all(1.0) }, Grid { gaps: all(1.0), inverses: all(1.0) }],
            second_is_past: false,
            coefficients: Coefficients { beta: all(1.0), once: all(1.0), twice: all(0.5), unscaled: 1 },
            triangle: None,
        }
    }

    #[inline(always)]
    pub(crate) fn parts(&mut self) -> Parts<'_, C> {
        let [first, second] = &mut self.grids;
        let (past, next) = if self.second_is_past { (second, first) } else { (first, second) };
        (past, next, &mut self.coefficients)
    }

    pub(crate) fn past(&self) -> &Grid<C> {
        &self.grids[usize::from(self.second_is_past)]
    }

    /// Makes the prepared step part of the past.
    #[inline(always)]
    pub(crate) fn accept(&mut self) {
        self.second_is_past = !self.second_is_past;
    }
}

impl<T: Real> Newton<T> {
    /// Orders above `unrolled_order` will use the loop.
    #[inline(never)]
    pub(crate) fn new(max_order: usize, unrolled_order: usize, bits: u32) -> Box<Self> {
        // Written in place: it has room for the highest order, and a short run would notice each copy.
        let mut newton = Box::write(Box::new_uninit(), Self::filled(|value| T::from_f64(value, bits)));
        if !T::MACHINE || max_order > unrolled_order.min(super::UNROLLED_ORDER) {
            let one = T::from_f64(1.0, bits);
            let row = |i| (1..=(max_order + 2 - i) as i32).map(|q| one.ratio(1, q)).collect();
            newton.triangle = Some(Triangle {
                rows: (0..=max_order).map(row).collect(),
                gaps: vec![[one.clone(), one.clone()]; max_order],
                order: 0,
                spare: [one.clone(), one],
            });
        }
        newton
    }

    #[inline(always)]
    pub(crate) fn prepare(&mut self, step: &T, order: usize, unrolled_order: usize) {
        if order > unrolled_order || !unrolled_newton(self, step, order) {
            self.prepare_by_loop(step, order);
        }
    }

    #[inline(never)]
    fn prepare_by_loop(&mut self, step: &T, order: usize) {
        // After a run of equal steps both grids are the same, and so is everything else.
        if !T::MACHINE && order < self.coefficients.unscaled && *step == self.past().gaps[0] {
            return;
        }
        let Some(mut triangle) = self.triangle.take() else { return };
        let (past, next, out) = self.parts();
        let [factor, term] = &mut triangle.spare;
        let mut current = order <= triangle.order;
        let mut unscaled = 1;
        for i in 0..order {
            let gap = &mut next.gaps[i];
            match i.checked_sub(1) {
                Some(nearer) => gap.set_add(step, &past.gaps[nearer]),
                None => gap.set(step),
            }
            let [known_gap, inverse] = &mut triangle.gaps[i];
            current = current && gap == known_gap;
            let (above, below) = triangle.rows.split_at_mut(i + 1);
            if !current {
                triangle.order = order;
                known_gap.set(gap);
                inverse.set_div(&out.beta[0], gap);
                factor.set_mul(step, inverse);
                for (integral, pair) in below[0].iter_mut().zip(above[i].windows(2)).take(order + 1 - i) {
                    term.set_mul(factor, &pair[1]);
                    integral.set_sub(&pair[0], term);
                }
            }
            out.once[i + 1].set(&below[0][0]);
            out.twice[i + 1].set(&below[0][1]);
            next.inverses[i].set(inverse);

            let (lower, higher) = out.beta.split_at_mut(i + 1);
            if unscaled == i + 1 && *gap == past.gaps[i] {
                unscaled += 1;
                higher[0].set(&lower[0]);
            } else {
                factor.set_mul(gap, &past.inverses[i]);
                higher[0].set_mul(&lower[i], factor);
            }
        }
        out.unscaled = unscaled;
        self.triangle = Some(triangle);
    }
}

/// Turns coefficients of phi_0, phi_1, ... into those of f_0, f_1 - f_0, f_2 - f_0, ..., in place.
///
/// `time(j)` is the time of f_j, newest first.
pub(crate) fn to_lagrange<'a, T: Real>(
    coefficients: &mut [T],
    time: impl Fn(usize) -> &'a T,
    [sum, ratio, term]: &mut [T; 3],
) {
    // f_j enters phi_i, for i >= j, as -prod over 0 < l <= i, l != j, of (t_0 - t_l) / (t_j - t_l).
    for j in 1..coefficients.len() {
        sum.set_zero();
        for l in (1..coefficients.len()).rev() {
            if l >= j {
                sum.sub_in(&coefficients[l]);
            }
            if l != j {
                ratio.set_sub(time(0), time(l));
                term.set_sub(time(j), time(l));
                ratio.div_in(term);
                sum.mul_in(ratio);
            }
        }
        coefficients[j].set(sum);
    }
}
