//! Seeded draws of pulse trains, duty cycles and relays, against their closed forms.

use std::f64::consts::{PI, TAU};
use std::fmt::Debug;

use abm_runtime::prelude::*;
use fastrand::Rng;

use crate::{Block, Patient};

const DRAWS: u64 = 150;

/// Spread over the powers of ten, and half the time a round number.
fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    let value = low * (high / low).powf(rng.f64());
    let unit = 10f64.powf(value.log10().floor());
    if rng.bool() { value } else { ((value / unit).round() * unit).clamp(low, high) }
}

/// `draw` gives a system, its start, its span, and the first component's exact end and typical size.
fn check<S, const N: usize>(draw: impl Fn(&mut Rng) -> (S, [f64; N], [f64; 2], [f64; 2]))
where
    S: Declared<Scalar = f64, State = SVector<f64, N>> + Clone + Debug,
{
    for seed in 0..DRAWS {
        let rng = &mut Rng::with_seed(seed);
        let ((system, y0, [t0, t_end], [exact, size]), rtol) = (draw(rng), between(rng, 1e-10, 1e-4));
        let case = format!("seed {seed}: {system:?} from {y0:?} over {t0}..{t_end} at {rtol:e}");
        let run = Solver::new(system)
            .rtol(rtol)
            .propagate(t0, y0, t_end)
            .unwrap_or_else(|error| panic!("{case}: {error}"));
        let found = run.y_end()[0];
        assert!((found - exact).abs() <= 100.0 * rtol * (size + 1e-3), "{case}: {found} is not {exact}");
    }
}

#[test]
fn pulse_trains() {
    check(|rng| {
        let period = between(rng, 1e-3, 86400.0);
        let (start, length) = (period * between(rng, 0.1, 100.0), period * between(rng, 1e-3, 0.9));
        let patient =
            Patient { rate: 1.0 / length, start, length, period, decay: between(rng, 0.01, 1.0) / period };
        let t_end = start + period * between(rng, 1.0, 30.0);
        let exact = patient.exact(t_end);
        (patient, [0.0], [0.0, t_end], [exact, exact])
    });
}

#[test]
fn smooth_pulse_trains() {
    abm_system! {
        struct Bells {
            params { period, width }
            state { y }
            dy/dt = exp(-((t - period * round(t / period)) / width)^2) / width;
        }
    }
    check(|rng| {
        let (period, count) = (between(rng, 1e-3, 86400.0), f64::from(rng.i32(-8..8)) + 0.5);
        let exact = count * PI.sqrt();
        (
            Bells { period, width: period * between(rng, 1e-4, 0.05) },
            [0.0],
            [0.0, count * period],
            [exact, exact.abs()],
        )
    });
}

#[test]
fn duty_cycles_by_the_clock_and_by_the_state() {
    abm_system! {
        struct Duty {
            params { rate, level, by_state }
            state { on, phase }
            dphase/dt = rate;
            don/dt = if by_state > 0 {
                if cos(phase) > level { rate } else { 0 }
            } else if cos(rate * t) > level { rate } else { 0 };
        }
    }
    check(|rng| {
        let (period, duty) = (between(rng, 1e-3, 86400.0), between(rng, 1e-2, 0.99));
        let [first, last] = [rng.i32(-20..0), rng.i32(1..20)].map(f64::from);
        let [first, last] = if rng.bool() { [first, last] } else { [last, first] };
        let system = Duty { rate: TAU / period, level: (PI * duty).cos(), by_state: rng.bool().into() };
        let exact = (last - first) * duty * TAU;
        (system, [0.0, TAU * first], [first * period, last * period], [exact, exact.abs()])
    });
}

#[test]
fn blocks_with_dry_friction() {
    check(|rng| {
        let block = Block { friction: between(rng, 1e-2, 10.0) };
        let x0 = block.friction * between(rng, 0.3, 20.0) * if rng.bool() { 1.0 } else { -1.0 };
        let (t0, span) = (between(rng, 1.0, 1e3) - 1.0, between(rng, 1.0, 1e3));
        let exact = block.exact(x0, span);
        (block, [x0, 0.0], [t0, t0 + span], [exact, x0.abs()])
    });
}

#[test]
fn relay_oscillators() {
    abm_system! {
        struct Relay { params { pull } state { x, v } dx/dt = v; dv/dt = if x > 0 { -pull } else { pull }; }
    }
    check(|rng| {
        let (pull, x0, turns) = (between(rng, 1e-2, 1e3), between(rng, 1e-2, 1e3), 12.0 * rng.f64() - 6.0);
        // In units of a quarter period, x is a parabola about each even time.
        let nearest = (turns / 2.0).round();
        let exact = x0 * (1.0 - (turns - 2.0 * nearest).powi(2)) * (PI * nearest).cos();
        (Relay { pull }, [x0, 0.0], [0.0, turns * (2.0 * x0 / pull).sqrt()], [exact, x0])
    });
}

#[test]
fn thermostats_that_lose_hold() {
    abm_system! {
        /// The loss grows with time, until it is more than the heater gives.
        struct Room { params { power, loss, setting } state { heat } dheat/dt = (if heat < setting { power } else { 0 }) - loss * t; }
    }
    check(|rng| {
        let room = Room {
            power: between(rng, 0.1, 100.0),
            loss: between(rng, 1e-3, 10.0),
            setting: between(rng, 0.1, 300.0),
        };
        let release = room.power / room.loss;
        let (arrival, t_end) = (release * between(rng, 0.01, 0.9), release * between(rng, 0.95, 3.0));
        let start = room.setting - room.power * arrival + room.loss * arrival * arrival / 2.0;
        let exact = room.setting - room.loss * (t_end - release).max(0.0).powi(2) / 2.0;
        (room.clone(), [start], [0.0, t_end], [exact, room.setting + start.abs() + exact.abs()])
    });
}
