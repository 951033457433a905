//! Pulses in time and layers in the state, sharp and smooth.

use std::f64::consts::PI;

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

use crate::{Patient, assert_near, assert_right, end};

abm_system! {
    struct Pulse {
        params { from = 50, to = 51 }
        state { a }
        da/dt = (if t >= from && t < to { 200 } else { 0 }) - 0.1 * a;
    }
}

abm_system! {
    struct Bell {
        params { at = 30, width = 0.05, wave = 0 }
        state { a }
        da/dt = wave * sin(t) + exp(-((t - at) / width)^2);
    }
}

abm_system! {
    struct Layer {
        params { at = 40, half = 0.1 }
        state { x, a }
        dx/dt = 1;
        da/dt = if abs(x - at) < half { 10 } else { 0 };
    }
}

fn pulse() -> f64 {
    2000.0 * (1.0 - f64::exp(-0.1)) * f64::exp(-0.9)
}

#[test]
fn a_pulse_is_found_and_its_crossings_are_counted() {
    let run = Solver::new(Pulse::default()).solve(0.0, [0.0], 60.0).unwrap();
    assert_right(&run.y_end()[0], 77.380437138);
    assert_right(&run.at(50.5).unwrap()[0], 2000.0 * (1.0 - f64::exp(-0.05)));
    assert_eq!(run.stats().crossings, 2);
}

#[test]
fn a_pulse_is_found_anywhere_in_any_span() {
    for (t0, from) in [(0.0, 0.0), (-50.0, 0.0), (-1e3, -1.0), (0.0, 1e6), (1.7e9, 1.7e9 + 3600.0)] {
        assert_right(&end(Pulse { from, to: from + 1.0 }, t0, &[0.0], from + 10.0)[0], pulse());
    }
    assert_right(&end(Pulse::default(), 0.0, &[0.0], 51.0)[0], pulse() * f64::exp(0.9));
    assert_near(end(Pulse::default(), 60.0, &[pulse()], 45.0)[0], 0.0, 1e-5);
    let with_stops = Solver::new(Pulse::default()).stops([50.0, 50.5, 51.0]).propagate(0.0, [0.0], 60.0);
    assert_right(&with_stops.unwrap().y_end()[0], pulse());
}

#[test]
fn a_repeated_pulse_is_found_every_time() {
    assert_right(&end(Patient::default(), 0.0, &[0.0], 110.0)[0], 27.809234917);
    for (period, length, span) in [(0.1, 0.001, 20.0), (86400.0, 1.0, 432_010.0), (1.0, 0.999, 50.0)] {
        let patient = Patient { period, length, ..Patient::default() };
        assert_right(&end(patient.clone(), 0.0, &[0.0], span)[0], patient.exact(span));
    }
}

#[test]
fn a_smooth_pulse_is_found() {
    assert_right(&end(Bell::default(), 0.0, &[0.0], 100.0)[0], 0.0886226925);
    for (at, width, t_end) in [(50.0, 1e-3, 100.0), (3.0, 0.05, 1e6), (7e4, 0.5, 1e5), (-30.0, 0.05, -100.0)]
    {
        let exact = width * PI.sqrt() * f64::signum(t_end);
        assert_right(&end(Bell { at, width, wave: 0.0 }, 0.0, &[0.0], t_end)[0], exact);
    }
    let on_a_wave = end(Bell { width: 1e-3, wave: 1.0, ..Bell::default() }, 0.0, &[0.0], 100.0);
    assert_near(on_a_wave[0], 1.0 - f64::cos(100.0) + 1e-3 * PI.sqrt(), 1e-7);
}

/// Each shape has its own place, so that none is found for the sake of another.
macro_rules! shapes {
    ($name:ident, $x:ident) => {
        abm_system! {
            struct $name {
                state { x, bell, tanh_pair, logistic_pair, sech, flat_top, tent, square }
                dx/dt = 1;
                dbell/dt = exp(-(($x - 11) / 0.01)^2);
                dtanh_pair/dt = tanh(500 * ($x - 23)) - tanh(500 * ($x - 23.1));
                dlogistic_pair/dt = 1 / (1 + exp(-500 * ($x - 37))) * (1 / (1 + exp(500 * ($x - 37.2))));
                dsech/dt = 1 / cosh(200 * ($x - 53))^2;
                dflat_top/dt = 1 / (1 + (($x - 67) / 0.02)^8);
                dtent/dt = max(0, 1 - abs($x - 79) / 0.01);
                dsquare/dt = if ($x - 91)^2 < 1e-6 { 1 } else { 0 };
            }
        }
    };
}
shapes!(InTime, t);
shapes!(InState, x);

#[test]
fn pulses_of_many_shapes_are_found_in_time_and_in_the_state() {
    // The integral of 1 / (1 + u^8) is (π / 4) / sin(π / 8).
    let exact = [100.0, 0.01 * PI.sqrt(), 0.2, 0.2, 0.01, 0.02 * PI / 4.0 / (PI / 8.0).sin(), 0.01, 0.002];
    for found in
        [end(InTime::default(), 0.0, &[0.0; 8], 100.0), end(InState::default(), 0.0, &[0.0; 8], 100.0)]
    {
        found.iter().zip(exact).for_each(|(found, exact)| assert_right(found, exact));
    }
    for found in [end(InTime::default(), 100.0, &exact, 0.0), end(InState::default(), 100.0, &exact, 0.0)] {
        found.iter().for_each(|found| assert_near(*found, 0.0, 1e-7));
    }
}

#[test]
fn smooth_pulse_trains_are_found() {
    abm_system! {
        struct Trains {
            state { power, exponential }
            dpower/dt = sin(PI * t / 24)^2000;
            dexponential/dt = exp(5000 * (cos(2 * PI * (t - 3) / 30) - 1));
        }
    }
    // Wallis's integral, and the asymptotic series of exp(-k) I0(k).
    let wallis: f64 = (1..=1000).map(|k| 1.0 - 0.5 / f64::from(k)).product();
    let bessel = (1.0 + 1.0 / 40e3 + 9.0 / (128.0 * 25e6)) / (2.0 * PI * 5000.0).sqrt();
    let found = end(Trains::default(), 0.0, &[0.0; 2], 240.0);
    assert_right(&found[0], 240.0 * wallis);
    assert_right(&found[1], 240.0 * bessel);
}

#[test]
fn a_thin_layer_in_the_state_is_found() {
    assert_right(&end(Layer::default(), 0.0, &[0.0; 2], 100.0)[1], 2.0);
    assert_right(&end(Layer::default(), 100.0, &[100.0, 0.0], 0.0)[1], -2.0);
    assert_right(&end(Layer { at: 0.0, half: 1e-4 }, 0.0, &[-1e3, 0.0], 1e6)[1], 2e-3);
}

#[test]
fn a_layer_that_an_oscillation_only_just_reaches_is_found_each_time() {
    abm_system! {
        struct Crest {
            state { x, v, above }
            dx/dt = v;
            dv/dt = -x;
            dabove/dt = if x > 0.9999 { 1 } else { 0 };
        }
    }
    let run = Solver::new(Crest::default()).rtol(1e-12).propagate(0.0, [0.0, 1.0, 0.0], 20.0 * PI).unwrap();
    assert_near(run.y_end()[2], 20.0 * f64::acos(0.9999), 1e-7);
    assert_eq!(run.stats().crossings, 20);
}

#[test]
fn every_kind_of_switch_is_located() {
    abm_system! {
        struct Kinds {
            state { x, y: [9] }
            dx/dt = 1;
            dy/dt = [
                floor(x), ceil(2 * x), round(x), signum(x - 1.1), abs(x - 1.3), min(x, 1.7), max(x, 1.9),
                clamp(x, 2.1, 2.2), atan2(2.75 - x, -1e9)
            ];
        }
    }
    let cut = PI * (2.75 - 0.25) - 1e-9 * (2.75f64.powi(2) - 0.25f64.powi(2)) / 2.0;
    let exact = [3.0, 3.0, 10.5, 4.5, 0.8, 2.29, 3.655, 6.305, 6.385, cut];
    // Each piece is a polynomial, so even a loose tolerance leaves little but the error of the start-up.
    let run = Solver::new(Kinds::default()).propagate(0.0, [0.0; 10], 3.0).unwrap();
    run.y_end().iter().zip(exact).for_each(|(found, exact)| assert_right(found, exact));
    assert!(run.stats().crossings >= 12, "{:?}", run.stats());
}

#[test]
fn a_function_of_the_users_in_a_condition_is_followed_at_its_own_pace() {
    fn wave(x: f64) -> f64 {
        (3.0 * x).sin()
    }
    fn fading(t: f64) -> f64 {
        t.sin() - 2.0 + t / 100.0
    }
    abm_system! {
        struct Boxed {
            state { x, on }
            dx/dt = 1;
            don/dt = if wave(x) > 0.99 { 1 } else { 0 };
        }
    }
    abm_system! { struct Late { state { on } don/dt = if fading(t) > 0 { 1 } else { 0 }; } }
    assert_right(&end(Boxed::default(), 0.0, &[0.0; 2], 20.0 * PI)[1], 20.0 * f64::acos(0.99));
    // The first crest above zero is the one at 32.5 π = 102.1.
    assert_eq!(Solver::new(Late::default()).propagate(0.0, [0.0], 105.0).unwrap().stats().crossings, 2);
}

#[test]
fn every_scalar_finds_them() {
    fn check<T: Real>(bits: u32) -> [T; 3] {
        let n = |value: f64| T::from_f64(value, bits);
        let patient =
            Solver::new(Patient::with_defaults(bits)).propagate(n(0.0), [n(0.0)], n(110.0)).unwrap();
        let bell = Solver::new(Bell::with_defaults(bits)).propagate(n(0.0), [n(0.0)], n(100.0)).unwrap();
        let layer =
            Solver::new(Layer::with_defaults(bits)).propagate(n(0.0), [n(0.0), n(0.0)], n(100.0)).unwrap();
        let found = [patient.y_end()[0].clone(), bell.y_end()[0].clone(), layer.y_end()[1].clone()];
        found
            .iter()
            .zip([27.809234917, 0.0886226925, 2.0])
            .for_each(|(found, exact)| assert_right(found, exact));
        found
    }
    check::<f32>(24);
    let [_, bell, layer] = check::<Float>(160);
    assert!((bell - <Float as Real>::pi(160).sqrt() / 20u8).abs() < 1e-23);
    assert!((layer - 2u8).abs() < 1e-23);
}

#[test]
fn the_papers_modes_take_no_notice_of_switches() {
    let run = Solver::new(Pulse::default()).paper_fixed(2, 7.0).propagate(0.0, [0.0], 63.0).unwrap();
    assert_eq!((run.y_end()[0], run.stats().steps, run.stats().crossings), (0.0, 9, 0));
}
