//! Many switches, one after another or side by side.

use abm_runtime::prelude::*;

use crate::{Patient, assert_near, assert_right, end};

#[test]
fn the_work_grows_as_the_number_of_crossings() {
    let [few, many] = [100.0, 1000.0].map(|doses| {
        let run = Solver::new(Patient::default()).propagate(0.0, [0.0], 24.0 * doses - 1.0).unwrap();
        assert_eq!(run.stats().crossings, 2 * doses as usize - 1);
        run.stats().evaluations as f64
    });
    assert_near(many / few, 10.0, 0.5);
}

macro_rules! meshes {
    ($($name:ident $cells:literal)*) => {$(
        abm_system! {
            /// Advection round a ring, with the minmod limiter.
            struct $name {
                const N = $cells;
                state { u: [N] }
                let rise = [u[(i + 1) % N] - u[i] for i in 0..N];
                let slope = [
                    if rise[i] * rise[(i - 1) % N] > 0 {
                        signum(rise[i]) * min(abs(rise[i]), abs(rise[(i - 1) % N]))
                    } else { 0 }
                    for i in 0..N
                ];
                du[i]/dt = -(rise[(i - 1) % N] + (slope[i] - slope[(i - 1) % N]) / 2);
            }
        }
    )*};
}
meshes!(Small 200 Large 1100);

#[test]
fn a_mesh_does_not_restart_at_every_kink() {
    let wave = |cells: u32, shift: f64| -> Vec<f64> {
        (0..cells).map(|i| (std::f64::consts::TAU * (f64::from(i) - shift) / 100.0).sin()).collect()
    };
    let small = Solver::new(Small::default()).rtol(1e-4).propagate(0.0, wave(200, 0.0), 50.0).unwrap();
    let large = Solver::new(Large::default()).rtol(1e-4).propagate(0.0, wave(1100, 0.0), 50.0).unwrap();
    assert!(small.stats().crossings < 100, "{:?}", small.stats());
    assert_eq!(large.stats().crossings, 0);
    // The limiter flattens the crests a little.
    for (found, exact) in small.y_end().iter().chain(large.y_end()).zip(wave(1300, 50.0)) {
        assert_near(*found, exact, 0.05);
    }
}

#[test]
fn each_of_many_particles_finds_its_layer() {
    abm_system! {
        struct Particles {
            state { x: [100], dose: [100] }
            dx[i]/dt = 1 + i / 7;
            ddose[i]/dt = if abs(x[i] - 40) < 0.01 { 1 } else { 0 };
        }
    }
    let found = end(Particles::default(), 0.0, &[0.0; 200], 100.0);
    (0..100).for_each(|i| assert_right(&found[100 + i], 0.02 / (1.0 + i as f64 / 7.0)));
}

#[test]
fn a_list_of_doses_is_a_list_of_switches() {
    abm_system! {
        struct Listed {
            params { times: [60] = [i^2 + 1 for i in 0..60] }
            state { sharp, smooth }
            dsharp/dt = sum(i in 0..60, if times[i] < t && t < times[i] + 0.25 { 1 } else { 0 });
            dsmooth/dt = sum(i in 0..60, exp(-((t - times[i] - 0.6) / 0.01)^2));
        }
    }
    let found = end(Listed::default(), 0.0, &[0.0; 2], 4000.0);
    assert_right(&found[0], 15.0);
    assert_right(&found[1], 0.6 * std::f64::consts::PI.sqrt());
}
