//! Branches that have no value past their boundary, and switches that need no restart.

use std::f64::consts::PI;

use abm_runtime::prelude::*;

use crate::{assert_near, assert_right, end};

#[test]
fn a_branch_need_not_exist_past_its_boundary() {
    abm_system! {
        struct Roots {
            state { x, guarded, folded, clipped, entropy, tank }
            dx/dt = -1;
            dguarded/dt = if x > 0 { sqrt(x) } else { 0 };
            dfolded/dt = sqrt(abs(x - 0.5));
            dclipped/dt = max(x + 0.5, 0)^1.5;
            dentropy/dt = if x > 0.25 { (x - 0.25) * ln(x - 0.25) } else { 0 };
            dtank/dt = if tank > 0 { -2 * sqrt(tank) } else { 0 };
        }
    }
    let found = end(Roots::default(), 0.0, &[1.0, 0.0, 0.0, 0.0, 0.0, 0.64], 2.0);
    let folded = (0.5f64.powf(1.5) + 1.5f64.powf(1.5)) / 1.5;
    let exact = [-1.0, 2.0 / 3.0, folded, 1.5f64.powf(2.5) / 2.5, 0.5625 * (0.75f64.ln() / 2.0 - 0.25), 0.0];
    found.iter().zip(exact).for_each(|(found, exact)| assert_right(found, exact));
}

#[test]
fn a_function_of_the_users_is_never_called_past_its_guard() {
    fn checked(x: f64) -> f64 {
        assert!(x >= 0.0, "called with {x}");
        1.0 + x
    }
    abm_system! {
        struct Guarded {
            state { x, by_if, by_abs, by_time }
            dx/dt = -1;
            dby_if/dt = if x > 0 { checked(x) } else { 0 };
            dby_abs/dt = checked(abs(x - 0.5));
            dby_time/dt = if t < 1.5 { checked(1.5 - t) } else { 0 };
        }
    }
    let found = end(Guarded::default(), 0.0, &[1.0, 0.0, 0.0, 0.0], 2.0);
    found.iter().zip([-1.0, 1.5, 3.25, 2.625]).for_each(|(found, exact)| assert_right(found, exact));
}

#[test]
fn a_removable_singularity_is_not_landed_on() {
    abm_system! { struct Sinc { state { y } dy/dt = (1 - cos(t - 5)) / (t - 5)^2 + sin(t - 5) / (t - 5) * 0.5; } }
    // Si(5), from Abramowitz and Stegun's table 5.1.
    let si = 1.549_931_244_9;
    assert_right(&end(Sinc::default(), 0.0, &[0.0], 10.0)[0], 3.0 * si - 0.4 * (1.0 - f64::cos(5.0)));
}

#[test]
fn an_argument_that_is_zero_but_for_rounding_costs_little() {
    abm_system! {
        struct Noise {
            state { x, v, y }
            dx/dt = v;
            dv/dt = -x;
            dy/dt = abs(x^2 + v^2 - 1) * 1e-6 + max(sin(t)^2 + cos(t)^2, 1) * min(x, x + 1e-30);
        }
    }
    let run = Solver::new(Noise::default()).propagate(0.0, [1.0, 0.0, 0.0], 20.5 * PI).unwrap();
    assert_near(run.y_end()[2], 1.0, 1e-6);
    assert!(run.stats().steps < 3000, "{:?}", run.stats());
}

#[test]
fn stairs_finer_than_the_tolerance_are_not_climbed_one_by_one() {
    abm_system! {
        struct Rounded {
            state { x, y }
            dx/dt = -round(1e9 * x) / 1e9;
            dy/dt = 1 + floor(1e9 * t) / 1e9;
        }
    }
    let run = Solver::new(Rounded::default()).rtol(1e-6).propagate(0.0, [1.0, 1.0], 1.0).unwrap();
    assert_near(run.y_end()[0], f64::exp(-1.0), 1e-5);
    assert_near(run.y_end()[1], 2.5, 1e-5);
}

#[test]
fn a_run_may_start_on_a_switch_with_no_speed_across_it() {
    abm_system! {
        struct Rest {
            state { x, v, w }
            dx/dt = v;
            dv/dt = t;
            dw/dt = (if x > 0 { 1 } else { 0 }) + (if x >= 0 { 0 } else { 5 }) - v * abs(v);
        }
    }
    assert_right(&end(Rest::default(), 0.0, &[0.0; 3], 2.0)[2], 0.4);
    assert_right(&end(Rest::default(), 0.0, &[0.0; 3], -2.0)[2], -8.4);
}
