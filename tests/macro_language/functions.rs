//! Calls of the user's own Rust functions.

use std::cell::Cell;

use abm_runtime::prelude::*;

use crate::{BITS, big};

thread_local!(static CALLS: Cell<usize> = const { Cell::new(0) });

fn counted(x: f64) -> f64 {
    CALLS.set(CALLS.get() + 1);
    x
}

mod eos {
    pub fn third<T: abm_runtime::Real>(x: T, scale: T) -> T {
        x.ratio(1, 3) * x * scale
    }
}

#[test]
fn a_generic_function_keeps_every_digit() {
    abm_system! {
        struct Generic {
            state { x }
            dx/dt = eos::third(x, 2);
        }
    }
    assert_eq!(Generic::default().rates(0.0, &[1.0].into())[0], 2.0 / 3.0);
    assert_eq!(Generic::with_precision(BITS).rates(big(0.0), &[big(1.0)].into())[0], big(2.0) / 3);
}

#[test]
fn an_f64_function_serves_f32_too() {
    abm_system! {
        struct Machine {
            state { x }
            dx/dt = counted(x) + f64::cbrt(8 * x);
        }
    }
    assert_eq!(Machine::<f32>::with_defaults(24).rates(0.0, &[1.0].into())[0], 3.0);
}

#[test]
fn only_the_branch_taken_is_evaluated_and_equal_calls_are_shared() {
    abm_system! {
        struct Lazy {
            state { x, z }
            let costly = counted(x);
            dx/dt = if x > 0 { costly * counted(x) } else { 0 };
            dz/dt = if x > 0 { costly } else { 1 };
        }
    }
    assert_eq!(Lazy::default().rates(0.0, &[-1.0, 0.0].into()).as_slice(), [0.0, 1.0]);
    assert_eq!(CALLS.get(), 0);
    assert_eq!(Lazy::default().rates(0.0, &[3.0, 0.0].into()).as_slice(), [9.0, 3.0]);
    assert_eq!(CALLS.get(), 1);
}

#[test]
fn work_on_parameters_is_done_once_and_again_after_they_change() {
    abm_system! {
        struct Ramp {
            params { slope = 1 }
            state { x }
            dx/dt = counted(2 * slope) * t;
            event switch = t - 1;
        }
    }
    let reverse = Event::declared("switch").system_action(|ramp: &mut Ramp, _, _| ramp.slope = -2.0);
    let solution = Solver::new(Ramp::default()).event(reverse).solve(0.0, [0.0], 2.0).unwrap();
    assert!((solution.y_end()[0] + 5.0).abs() < 1e-9);
    assert_eq!(CALLS.get(), 2);
}
