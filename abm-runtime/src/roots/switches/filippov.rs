//! Filippov's mix of the rates on either side of the surfaces that a solution slides on.
//!
//! Surface j has a weight αⱼ, from 0 on its lower side to 1 on its upper. A corner is a choice of one
//! side for each. On a few surfaces the mix is multilinear in the weights, over all corners. On more,
//! each must add its own term to the rates, so that one corner each and one in common are enough.

use alloc::vec;
use alloc::vec::Vec;

use crate::scalar::{Real, epsilon};

pub(super) const MOST_MULTILINEAR: usize = 3;
const MOST_ITERATIONS: usize = 30;

pub(super) fn corners(surfaces: usize) -> usize {
    if surfaces <= MOST_MULTILINEAR { 1 << surfaces } else { surfaces + 1 }
}

/// The side of `surface` at a corner: 0 for the lower, 1 for the upper.
pub(super) fn side_at(surfaces: usize, corner: usize, surface: usize) -> usize {
    if surfaces <= MOST_MULTILINEAR { corner >> surface & 1 } else { usize::from(corner == surface + 1) }
}

/// The mix of the values `at` the corners. Equal values give themselves, exactly.
pub(super) fn mix<T: Real>(weights: &[T], at: &dyn Fn(usize) -> T) -> T {
    if weights.len() > MOST_MULTILINEAR {
        let base = at(0);
        let terms = weights.iter().enumerate().map(|(j, weight)| weight.clone() * (at(j + 1) - base.clone()));
        return terms.fold(base.clone(), |sum, term| sum + term);
    }
    let Some((last, others)) = weights.split_last() else { return at(0) };
    let (lower, upper) = (mix(others, at), mix(others, &|corner| at(corner | 1 << others.len())));
    lower.clone() + last.clone() * (upper - lower)
}

/// The derivative of that by one weight.
pub(super) fn partial<T: Real>(weights: &[T], surface: usize, at: &dyn Fn(usize) -> T) -> T {
    if weights.len() > MOST_MULTILINEAR {
        return at(surface + 1) - at(0);
    }
    mix(weights, &|corner| at(corner | 1 << surface) - at(corner & !(1 << surface)))
}

/// The weights that keep a solution on every surface.
pub(super) struct Balance<T> {
    pub weights: Vec<T>,
    /// Whether each surface's upper side pushes further down than its lower side does.
    pub attracts: Vec<bool>,
    /// Row by row, the derivatives of each surface's speed by the weights.
    matrix: Vec<T>,
}

impl<T: Real> Balance<T> {
    /// `speeds` holds, surface by surface, how fast the rates of each corner carry the solution up across it.
    pub fn new(surfaces: usize, speeds: &[T], bits: u32) -> Self {
        let corners = corners(surfaces);
        let speed = |surface: usize| move |corner: usize| speeds[surface * corners + corner].clone();
        let weights = vec![T::from_f64(0.5, bits); surfaces];
        let mut balance = Self { weights, attracts: Vec::new(), matrix: Vec::new() };
        for iteration in 0..MOST_ITERATIONS {
            let Self { weights, attracts, matrix } = &mut balance;
            matrix.clear();
            matrix.extend(
                (0..surfaces * surfaces).map(|at| partial(weights, at % surfaces, &speed(at / surfaces))),
            );
            if iteration == 0 {
                attracts.extend(matrix.iter().step_by(surfaces + 1).map(|own| *own < own.ratio(0, 1)));
            }
            let mut errors: Vec<T> = (0..surfaces).map(|surface| mix(weights, &speed(surface))).collect();
            balance.solve(&mut errors);
            balance.weights.iter_mut().zip(&errors).for_each(|(weight, error)| weight.sub_in(error));
            let is_linear = !(2..=MOST_MULTILINEAR).contains(&surfaces);
            if is_linear || errors.iter().all(|error| error.clone() * error.clone() < epsilon(bits)) {
                break;
            }
        }
        balance
    }

    /// Turns changes of the speeds, in any number of columns row by row, into the changes of the weights
    /// that cause them. A weight that the others make redundant does not change.
    pub fn solve(&self, changes: &mut [T]) {
        let (len, Some(first)) = (self.weights.len(), self.matrix.first()) else { return };
        let (columns, zero) = (changes.len() / len, first.ratio(0, 1));
        let least = epsilon::<T>(zero.precision()) * zero.ratio(64, 1);
        let scaled_row = |(row, changes): (&[T], &[T])| {
            let mut largest = zero.clone();
            row.iter().for_each(|entry| largest.max_in(&entry.clone().abs()));
            let scaled =
                |entry: &T| if largest > zero { entry.clone() / largest.clone() } else { zero.clone() };
            row.iter().chain(changes).map(scaled).collect()
        };
        let mut rows: Vec<Vec<T>> =
            self.matrix.chunks(len).zip(changes.chunks(columns.max(1))).map(scaled_row).collect();
        // Gauss-Jordan elimination with partial pivoting.
        let mut solved: Vec<(usize, Vec<T>)> = Vec::new();
        for unknown in 0..len {
            let size = |row: &usize| rows[*row][unknown].clone().abs();
            let usable = (0..rows.len()).filter(|row| size(row) > least);
            let Some(best) = usable.reduce(|a, b| if size(&b) > size(&a) { b } else { a }) else { continue };
            let mut pivot = rows.swap_remove(best);
            let divisor = pivot[unknown].clone();
            pivot.iter_mut().for_each(|entry| entry.div_in(&divisor));
            for row in rows
                .iter_mut()
                .chain(solved.iter_mut().map(|(_, row)| row))
                .filter(|row| row[unknown] != zero)
            {
                let factor = row[unknown].clone();
                row.iter_mut()
                    .zip(&pivot)
                    .for_each(|(entry, other)| entry.sub_in(&(other.clone() * factor.clone())));
            }
            solved.push((unknown, pivot));
        }
        changes.fill(zero);
        for (unknown, row) in solved {
            changes[unknown * columns..][..columns].clone_from_slice(&row[len..]);
        }
    }
}
