//! Compiles the bulk of the solver here, once, and not again in each build of each user's crate.
//!
//! A crate reuses the generic code that its dependencies have instantiated: all of it in a debug
//! build, and the functions marked `#[inline(never)]` in a release build. So the large functions
//! off the hot path carry that mark, and depend on no more than the scalar where they can.

use nalgebra::DVector;

use crate::{Real, Solver};

type Rates<T> = fn(T, &DVector<T>, &mut DVector<T>);

fn solve<T: Real>(rates: Rates<T>, t0: T, y0: DVector<T>, t_end: T) -> bool {
    Solver::from_fn(rates).solve(t0, y0, t_end).is_ok()
}

/// Never called, but exported, so that it is compiled.
#[inline(never)]
pub fn solve_f64(rates: Rates<f64>, t0: f64, y0: DVector<f64>, t_end: f64) -> bool {
    solve(rates, t0, y0, t_end)
}

/// The same for big floats.
#[cfg(feature = "rug")]
#[inline(never)]
pub fn solve_big(
    rates: Rates<rug::Float>,
    t0: rug::Float,
    y0: DVector<rug::Float>,
    t_end: rug::Float,
) -> bool {
    solve(rates, t0, y0, t_end)
}
