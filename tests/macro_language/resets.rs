//! Sensitivities through the blocks of events, and of outputs, against closed forms.

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Method, Table};

use crate::assert_close;

abm_system! {
    struct Pills {
        params { dose = 3, first = 2, period = 8, k = 0.1 }
        state { a }
        da/dt = -k * a;
        event pill at first every period => { a += dose; };
    }
}

/// By the dose, the first time, the period and k, at t = 20: a is the sum of `dose exp(-k (t - t_j))`.
fn by_pills() -> Vec<f64> {
    let sum = |term: &dyn Fn(f64, f64) -> f64| {
        [0.0, 1.0, 2.0]
            .map(|j| (18.0 - 8.0 * j, j))
            .map(|(age, j)| term(age, j) * (-0.1 * age).exp())
            .iter()
            .sum()
    };
    vec![sum(&|_, _| 1.0), sum(&|_, _| 0.3), sum(&|_, j| 0.3 * j), sum(&|age, _| -3.0 * age)]
}

#[test]
fn by_the_dose_its_time_and_its_period() {
    for method in [Method::Adams, Method::Radau] {
        let solver = Solver::new(Pills::default()).method(method).rtol(1e-11);
        let run = solver.solve_with_sensitivities(0.0, [0.0], 20.0, By::Parameters).unwrap();
        assert_close(run.y_end.as_slice(), &by_pills(), 1e-8);
        assert_close(&[run.at(5.0).unwrap()[(0, 1)]], &[0.3 * f64::exp(-0.3)], 1e-8);
    }
}

#[test]
fn in_other_scalars() {
    fn check<T: Real>(bits: u32, accuracy: f64) {
        let n = |value: f64| T::from_f64(value, bits);
        let solver = Solver::new(Pills::with_defaults(bits));
        let run = solver.propagate_with_sensitivities(n(0.0), [n(0.0)], n(20.0), By::Parameters).unwrap();
        assert_close(&run.y_end.iter().map(T::to_f64).collect::<Vec<_>>(), &by_pills(), accuracy);
    }
    check::<f32>(24, 1e-3);
    check::<Float>(160, 1e-13);
}

abm_system! {
    struct Ball {
        params { g = 2, e = 0.5 }
        state { z, v }
        dz/dt = v;
        dv/dt = -g;
        output energy = v^2 / 2 + g * z;
        event floor = z, falling => { v = -e * v; };
    }
}

/// The ball lands at T = sqrt(2 z / g), and at t = 1.5 has z = e g T s - g s^2 / 2, where s = t - T.
#[test]
fn through_a_bounce_and_of_an_output() {
    let run =
        Solver::new(Ball::default()).propagate_with_sensitivities(0.0, [1.0, 0.0], 1.5, By::All).unwrap();
    let of = |result| ["z", "g", "e"].map(|by| run.of(result, by).unwrap());
    assert_close(&of("z"), &[0.25, 0.0, 1.0], 1e-8);
    assert_close(&of("v"), &[1.5, -0.75, 2.0], 1e-8);
    // The energy is e^2 g z.
    assert_close(&of("energy"), &[0.5, 0.25, 2.0], 1e-8);
    assert_eq!(run.of("entropy", "g"), None);
}

/// The second landing is at (1 + 2 e) T, and leaves the speed e^2 g T.
#[test]
fn at_a_terminal_event_with_a_block() {
    let solver = Solver::new(Ball::default()).event(Event::declared("floor").terminal_after(2));
    let run = solver.propagate_with_sensitivities(0.0, [1.0, 0.0], 9.0, By::All).unwrap();
    let of = |result| ["z", "g", "e"].map(|by| run.of(result, by).unwrap());
    assert_close(
        &[of("t"), of("z"), of("v")].concat(),
        &[1.0, -0.5, 2.0, 0.0, 0.0, 0.0, 0.25, 0.125, 2.0],
        1e-8,
    );
}

#[test]
fn a_kick_to_a_body_that_is_stuck() {
    abm_system! {
        struct Kicked {
            params { when = 2, kick = 3 }
            state { x, v }
            dx/dt = v;
            dv/dt = 0.5 - signum(v);
            event blow at when => { v += kick; };
        }
    }
    // v = kick - s / 2 and x = kick s - s^2 / 4, where s = t - when.
    let solver = Solver::new(Kicked::default());
    let run = solver.propagate_with_sensitivities(0.0, [0.0, 0.0], 4.0, By::Parameters).unwrap();
    assert_close(run.y_end.as_slice(), &[-2.0, 0.5, 2.0, 1.0], 1e-7);
}

#[test]
fn a_dose_at_the_time_of_a_switch() {
    abm_system! {
        struct Both {
            params { off = 2, when = 2 }
            state { a }
            da/dt = (if t < off { 1 } else { 0 }) - a;
            event pill at when => { a += 5; };
        }
    }
    let run =
        Solver::new(Both::default()).propagate_with_sensitivities(0.0, [0.0], 3.0, By::Parameters).unwrap();
    assert_close(run.y_end.as_slice(), &[1.0, 5.0].map(|jump| jump * f64::exp(-1.0)), 1e-7);
}

#[test]
fn under_a_table_and_with_a_size() {
    abm_system! {
        struct Tanks {
            size n = 2;
            params { rain: Table, share = 0.5 }
            state { w: [n] }
            dw[i]/dt = (i + 1) * share * rain(t);
            output total = sum(w);
        }
    }
    let rain = Table::steps(&[0.0, 100.0, 101.0, 900.0], &[0.0, 8.0, 0.0, 0.0]).unwrap();
    let run = |end| {
        let solver = Solver::new(Tanks { n: 3, rain: rain.clone(), share: 0.5 });
        solver.propagate_with_sensitivities(0.0, [0.0; 3], end, By::Parameters)
    };
    assert_close(&[run(800.0).unwrap().of("total", "share").unwrap()], &[48.0], 1e-8);
    let error = run(1000.0).unwrap_err();
    assert!(error.kind() == ErrorKind::OutsideDomain && error.to_string().contains("rain"), "{error}");
}

#[test]
fn a_tiny_component_keeps_its_own_scale() {
    abm_system! { struct Seed { params { k = 1 } state { soil, plant } dsoil/dt = 0; dplant/dt = k * plant; } }
    let run =
        Solver::new(Seed::default()).propagate_with_sensitivities(0.0, [1.0, 1e-20], 40.0, By::Parameters);
    assert_close(&[run.unwrap().of("plant", "k").unwrap() / (40e-20 * 40f64.exp())], &[1.0], 1e-7);
}
