//! The method of the paper: its weights, its orders of convergence, its claims and its star.

mod claims;
mod convergence;
mod polynomial;
mod stars;
mod steps;
mod weights;

use abm_runtime::DerivativeFn;
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

const BITS: u32 = 256;

/// One type for every right-hand side, so that the stepper is compiled once a scalar.
type Rates<T> = fn(T, &DVector<T>, &mut DVector<T>);
type Plain<T> = Solver<'static, DerivativeFn<Rates<T>, DVector<T>>>;

fn big(value: f64) -> Float {
    Float::with_val(BITS, value)
}
