//! The error allowed to a derivative.
//!
//! ∂yᵢ/∂θ has the rtol of yᵢ, and its atol divided by a typical change of θ. So a parameter of 1e35
//! has its derivative as accurate as one of 1 has.

use alloc::vec::Vec;

use super::columns::{Columns, Input};
use super::tangent::Tangent;
use crate::driver::{Options, Settings};
use crate::problem::Tolerance;
use crate::scalar::Real;
use crate::system::Differentiable;

/// Gives `options` the tolerances of the extended state, from the `settings` of the plain one.
pub(super) fn extend<T: Real, S: Differentiable<Scalar = T>>(
    options: &mut Options<T>,
    settings: &Settings<T>,
    columns: &Columns,
    y0: &[T],
    system: &S,
) {
    let parameters = system.parameter_values();
    let (t0, t_end, bits, given) = (&settings.t0, &settings.t_end, settings.bits, &settings.tolerances);
    let [zero, one] = [0.0, 1.0].map(|value| T::from_f64(value, bits));
    let (rtol, atol) = (|row| given.relative.of(row).clone(), |row| given.absolute.of(row).clone());
    let usable = |size: T| if size.is_finite() && size > zero { size } else { one.clone() };
    // Below atol / rtol, a component counts as zero.
    let has_atol = |row| atol(row) > T::smallest(bits);
    let floor = |row| if has_atol(row) { atol(row) / rtol(row) } else { zero.clone() };
    let size = |row: usize| usable(y0[row].clone().abs() + floor(row));

    let start = columns.start(y0, bits);
    let mut rates = start.clone();
    Tangent::<S>::new(system, columns, bits).derivative(t0, start.as_slice(), rates.as_mut_slice());
    let span = (t_end.clone() - t0.clone()).abs();
    let typical_change = |(column, input): (usize, &Input)| match *input {
        Input::State(row) => size(row),
        Input::Parameter(parameter) => {
            // A tiny value may be a perturbation. Then take the change that would tell over the span.
            let mut effect = one.clone();
            for row in 0..columns.rows() {
                effect.max_in(
                    &(rates[columns.derivative(row, column)].clone().abs() * span.clone() / size(row)),
                );
            }
            let mut change = usable(parameters[parameter].clone().abs());
            change.max_in(&(one.clone() / effect));
            change
        }
    };
    let changes: Vec<T> = columns.inputs.iter().enumerate().map(typical_change).collect();

    options.rtol = Some(Tolerance::Each(columns.arrange(|row, _| rtol(row))));
    options.atol = Some(Tolerance::Each(columns.arrange(|row, column| match column {
        None => atol(row),
        // Most derivatives start from zero, where an rtol alone cannot be met.
        Some(column) if !has_atol(row) => rtol(row) * rtol(row) * size(row) / changes[column].clone(),
        Some(column) => atol(row) / changes[column].clone(),
    })));
}
