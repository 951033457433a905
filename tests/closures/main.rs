//! Closures as users bring them, with no option set: forced, switched on, late in time, and on plain
//! Rust states. Every expected value is a closed form.

mod events;
mod forcing;
mod jumps;
mod plain;
mod precision;
mod scales;
mod schedules;

use abm_runtime::prelude::*;
pub use abm_runtime::rug::Float as Big;
use abm_runtime::{DerivativeFn, Solution};

type Boxed<'a, T> = Box<dyn FnMut(T, &[T], &mut [T]) + 'a>;
type Closure<'a, T> = DerivativeFn<Boxed<'a, T>, [T]>;

/// Forward and backward in time.
const DIRECTIONS: [f64; 2] = [1.0, -1.0];
/// The precision of the big floats, whose default rtol is then about 1e-12.
const BITS: u32 = 80;

fn n<T: Real>(value: f64) -> T {
    T::from_f64(value, BITS)
}

fn default_rtol<T: Real>() -> f64 {
    match n::<T>(0.0).precision() {
        24 => 1e-5,
        53 => 1e-9,
        _ => 2e-12,
    }
}

/// The problem as stated forward, or with `direction` -1 its mirror image in time.
fn solver<'a, T: Real>(
    direction: f64,
    mut f: impl FnMut(T, &[T], &mut [T]) + 'a,
) -> Solver<'a, Closure<'a, T>> {
    let boxed: Boxed<T> = Box::new(move |t, y, dy| {
        f(t * n(direction), y, dy);
        dy.iter_mut().for_each(|rate| *rate = rate.clone() * n(direction));
    });
    Solver::from_slices(boxed)
}

/// Propagates over `span`, mirrored like the solver.
#[track_caller]
fn run<'a, T: Real>(
    solver: Solver<'a, Closure<'a, T>>,
    direction: f64,
    span: [f64; 2],
    y0: &[f64],
) -> Solution<DVector<T>> {
    let y0: Vec<T> = y0.iter().map(|&value| n(value)).collect();
    match solver.propagate(n(span[0] * direction), y0, n(span[1] * direction)) {
        Ok(solution) => solution,
        Err(error) => panic!("over {span:?}, in the direction {direction}: {error}"),
    }
}

/// Within a hundred tolerances.
#[track_caller]
fn assert_right<T: Real>(found: &T, exact: f64, rtol: f64) {
    let error = (found.to_f64() / exact - 1.0).abs() / rtol;
    assert!(error <= 100.0, "{found} is {error:.0} tolerances of {rtol:e} from {exact}");
}

/// Makes each `fn name<T: Real>(direction: f64)` a test for each scalar.
#[macro_export]
macro_rules! in_every_scalar {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            #[test]
            fn in_f32() {
                $crate::DIRECTIONS.into_iter().for_each(super::$name::<f32>);
            }

            #[test]
            fn in_f64() {
                $crate::DIRECTIONS.into_iter().for_each(super::$name::<f64>);
            }

            #[test]
            fn in_big_floats() {
                $crate::DIRECTIONS.into_iter().for_each(super::$name::<$crate::Big>);
            }
        }
    )*};
}
