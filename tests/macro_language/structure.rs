//! The `dx/dt = v` pairs, seen in what a solve costs.

use std::f64::consts::TAU;

use abm_runtime::System;
use abm_runtime::prelude::*;

use crate::{assert_close, one_evaluation_a_step};

abm_system! {
    struct Kepler {
        state { v: [2], r: [2] }
        dr/dt = v;
        dv/dt = -r / norm(r)^3;
    }
}

#[test]
fn an_acceleration_of_positions_takes_one_evaluation_a_step() {
    let start = [0.0, 3f64.sqrt(), 0.5, 0.0];
    for second_order in [true, false] {
        let solver = Solver::new(Kepler::default()).rtol(1e-12).second_order(second_order);
        let orbit = solver.propagate(0.0, start, TAU).unwrap();
        assert_close(orbit.y_end().as_slice(), &start, 1e-8);
        assert_eq!(one_evaluation_a_step(orbit.stats()), second_order);
    }
}

#[test]
fn a_chain_of_pairs_and_a_damped_pair_solve_together() {
    abm_system! {
        struct Mixed {
            state { a, v, x, q, p }
            dx/dt = v;
            dv/dt = a;
            da/dt = -v;
            dq/dt = p;
            dp/dt = -2 * p - q;
        }
    }
    let end =
        Solver::new(Mixed::default()).rtol(1e-12).propagate(0.0, [0.0, 1.0, 0.0, 0.0, 1.0], 2.0).unwrap();
    let ((sin, cos), decay) = (2f64.sin_cos(), (-2f64).exp());
    assert_close(end.y_end().as_slice(), &[-sin, cos, sin, 2.0 * decay, -decay], 1e-10);
    assert!(!one_evaluation_a_step(end.stats()));
}

#[test]
fn a_velocity_is_noticed_wherever_it_is_read() {
    abm_system! {
        struct Ring {
            state { x: [8], v: [8] }
            dx[i]/dt = v[i];
            dv[i]/dt = x[(i + 1) % 8] - x[i];
            output speed = norm(v);
        }
    }
    abm_system! {
        struct Friction {
            state { x: [8], v: [8] }
            dx/dt = v;
            dv[i]/dt = if sum(v) > 0 { -x[i] } else { x[i] };
        }
    }
    assert_eq!([Ring::<f64>::ONE_EVALUATION, Friction::<f64>::ONE_EVALUATION], [true, false]);
}

#[test]
fn a_declared_order_above_twelve_gives_the_weights_of_the_loop() {
    macro_rules! growth {
        ($order:literal) => {{
            abm_system! {
                struct Growth {
                    order $order;
                    state { y }
                    dy/dt = y;
                }
            }
            Solver::new(Growth::default())
                .paper_adaptive(14, 1e-12)
                .propagate(0.0, [1.0], 2.0)
                .unwrap()
                .y_end()[0]
        }};
    }
    assert_close(&[growth!(14), growth!(3)], &[2f64.exp(); 2], 1e-8);
}

#[test]
fn a_huge_constant_beside_a_pair_is_not_integrated_twice() {
    abm_system! {
        struct Drift {
            state { x, v, mass }
            dx/dt = v;
            dv/dt = 0;
            dmass/dt = 0;
        }
    }
    let end = Solver::new(Drift::<f32>::with_defaults(24)).propagate(0.0, [0.0, 1.0, 2e30], 1e9).unwrap();
    assert!((end.y_end()[0] / 1e9 - 1.0).abs() < 1e-6);
    assert_eq!(end.y_end()[2], 2e30);
}
