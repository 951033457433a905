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

abm_system! {
    struct Springs {
        params { m: [2] = [4, 1e6] }
        state { q: [2], p: [2] }
        dq/dt = component_div(p, m);
        dp/dt = -component_mul([1, 1e6], q);
    }
}

#[test]
fn a_momentum_over_a_mass_steps_as_the_velocity_does() {
    abm_system! {
        struct Velocities {
            state { q: [2] }
            d2q/dt2 = -component_mul([1 / 4, 1], q);
        }
    }
    let exact = |t: f64| [(t / 2.0).cos(), t.cos(), -2.0 * (t / 2.0).sin(), -1e6 * t.sin()];
    for explicit_weights in [false, true] {
        let solver = Solver::new(Springs::default()).rtol(1e-11).atol_each([1e-11, 1e-11, 4e-11, 1e-5]);
        let run = solver
            .explicit_weights(explicit_weights)
            .output_times([7.3])
            .solve(0.0, exact(0.0), 40.0)
            .unwrap();
        assert_close(run.y_end().as_slice(), &exact(40.0), 1e-8);
        assert_close(run.samples()[0].as_slice(), &exact(7.3), 1e-9);
        assert_close(run.at(7.3).unwrap().as_slice(), &exact(7.3), 1e-9);
        assert!(one_evaluation_a_step(run.stats()));
        let plain = Solver::new(Velocities::default()).rtol(1e-11).atol(1e-11).propagate(
            0.0,
            [1.0, 1.0, 0.0, 0.0],
            40.0,
        );
        assert!(run.stats().steps.abs_diff(plain.unwrap().stats().steps) < run.stats().steps / 20);
    }
}

#[test]
fn a_mass_may_change_differ_between_members_and_be_differentiated_by() {
    let start = [1.0, 0.0, 0.0, 0.0];
    let lighter = Event::new(|t: f64, _: &SVector<f64, 4>| t - TAU)
        .system_action(|it: &mut Springs, _, _| it.m[0] = 1.0);
    let run =
        Solver::new(Springs::default()).rtol(1e-11).event(lighter).solve(0.0, start, TAU + 2.0).unwrap();
    assert_close(&[run.at(2.0).unwrap()[0], run.y_end()[0]], &[1f64.cos(), -2f64.cos()], 1e-9);

    let masses: Vec<_> = (1..=64).map(f64::from).collect();
    let springs = |m: f64| Solver::new(Springs { m: [m, 1e6].into() }).rtol(1e-11);
    for (m, end) in
        masses.iter().zip(abm_runtime::ensemble(&masses, |&m| springs(m).stepper(0.0, start, 30.0)))
    {
        assert_close(&[end.unwrap().y_end()[0]], &[(30.0 / m.sqrt()).cos()], 1e-8);
    }
    let run = springs(4.0).solve_with_sensitivities(0.0, start, 2.0, By::Parameters).unwrap();
    assert_close(
        &[run.of("q[0]", "m[0]").unwrap(), run.solution.at(1.0).unwrap()[0]],
        &[1f64.sin() / 8.0, 0.5f64.cos()],
        1e-9,
    );
}

#[test]
fn a_chain_of_compartments_keeps_its_total_to_rounding() {
    abm_system! {
        struct Epidemic {
            params { beta = 0.5, gamma = 0.1 }
            state { s, i, r }
            ds/dt = -beta * s * i;
            di/dt = beta * s * i - gamma * i;
            dr/dt = gamma * i;
        }
    }
    let end = Solver::new(Epidemic::default()).rtol(1e-4).propagate(0.0, [0.75, 0.25, 0.0], 50.0).unwrap();
    assert_close(&[end.y_end().sum()], &[1.0], 1e-10);
}
