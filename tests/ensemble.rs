//! Ensembles: closed forms, and the same bits as one solve after another.

use std::f64::consts::TAU;

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Error, Stepper, System, ensemble};

abm_system! {
    struct Lorenz {
        params { rho = 28 }
        state { x, y, z }
        dx/dt = 10 * (y - x);
        dy/dt = x * (rho - z) - y;
        dz/dt = x * y - 8 / 3 * z;
    }
}

abm_system! {
    struct Kepler {
        state { r: [2], v: [2] }
        dr/dt = v;
        dv/dt = -r / norm(r)^3;
    }
}

abm_system! {
    /// A driven, damped pair beside a first-order equation that can blow up or leave its domain.
    struct Mixed {
        params { growth = 0, edge = 100 }
        state { u, x, v }
        du/dt = growth * u^2 + if t < edge { 0 } else { sqrt(edge - t) };
        dx/dt = v;
        dv/dt = if t < 3 { sin(t) } else { 1 } - x - v / 4;
    }
}

fn seeds(count: u64) -> Vec<u64> {
    (0..count).collect()
}

/// Every member of the ensemble, on one thread and on three, equals its own solve.
fn assert_same_as_alone<S: System>(
    count: u64,
    set_up: impl Fn(&u64) -> Result<Stepper<'static, S>, Error<S::State>> + Sync,
) where
    S::State: PartialEq,
{
    let members = seeds(count);
    for threads in [1, 3] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let together = pool.install(|| ensemble(&members, &set_up));
        assert_eq!(together.len(), members.len());
        for (member, together) in members.iter().zip(together) {
            match (together, set_up(member).and_then(Stepper::finish)) {
                (Ok(together), Ok(alone)) => assert_eq!(together, alone, "member {member}"),
                (Err(together), Err(alone)) => {
                    assert_eq!(together.to_string(), alone.to_string(), "member {member}");
                    assert_eq!(together.partial(), alone.partial(), "member {member}");
                }
                unlike => panic!("member {member}: {unlike:?}"),
            }
        }
    }
}

#[test]
fn orbits_of_many_sizes_close_after_their_own_periods() {
    let axes: Vec<f64> = (0..70).map(|i| 1.0 + f64::from(i) / 7.0).collect();
    // From the pericentre of an ellipse with eccentricity 1/2.
    let start = |axis: f64| [axis / 2.0, 0.0, 0.0, (3.0 / axis).sqrt()];
    let ends = ensemble(&axes, |&axis| {
        Solver::new(Kepler::default()).rtol(1e-12).atol(1e-12).stepper(0.0, start(axis), TAU * axis.powf(1.5))
    });
    for (&axis, end) in axes.iter().zip(ends) {
        assert!((end.unwrap().y_end() - SVector::from(start(axis))).amax() < 1e-8 * axis, "axis {axis}");
    }
}

#[test]
fn chaotic_members_with_their_own_options_keep_every_bit() {
    assert_same_as_alone(90, |&seed| {
        let mut rng = fastrand::Rng::with_seed(seed);
        let solver = Solver::new(Lorenz { rho: 40.0 * rng.f64() }).rtol(10f64.powi(-rng.i32(3..13)));
        let solver = match seed % 10 {
            0 => solver.max_order(rng.usize(3..12)),
            1 => solver.order(rng.usize(3..12)),
            2 => solver.max_step(0.01),
            3 => solver.output_every(0.37),
            4 => solver.stops([1.0, 2.5]),
            5 => solver.max_steps(rng.usize(1..600)),
            6 => solver.scheme(Scheme::Pece),
            7 => solver.event(Event::new(|_t: f64, y: &SVector<f64, 3>| y[0])),
            _ => solver,
        };
        solver.stepper(0.0, [1.0, rng.f64(), 20.0], if seed % 7 == 0 { -0.2 } else { 8.0 * rng.f64() })
    });
}

#[test]
fn second_order_members_keep_every_bit_in_f32_too() {
    assert_same_as_alone(60, |&seed| {
        let speed = 0.3 + fastrand::Rng::with_seed(seed).f32();
        Solver::new(Kepler::<f32> { ..Kepler::with_defaults(24) }).rtol(1e-5).stepper(
            0.0,
            [1.0, 0.0, 0.0, speed],
            30.0,
        )
    });
}

fn mixed(&seed: &u64) -> Result<Stepper<'static, Mixed>, Error<SVector<f64, 3>>> {
    let system = match seed % 6 {
        1 => Mixed { growth: 0.5, edge: 100.0 },
        3 => Mixed { growth: 0.0, edge: 4.0 },
        5 => Mixed { growth: f64::NAN, edge: 100.0 },
        _ => Mixed { growth: -(seed as f64), edge: 100.0 },
    };
    Solver::new(system).rtol(1e-10).stepper(0.0, [1.0, 0.0, 1.0], 6.0)
}

#[test]
fn a_failure_stays_with_its_member() {
    for (seed, result) in ensemble(&seeds(90), mixed).into_iter().enumerate() {
        let failure =
            result.as_ref().err().map(|error| (error.kind(), error.partial().map(|part| part.t_end())));
        match (seed % 6, failure) {
            // u = 1 / (1 - growth t)
            (0 | 2 | 4, None) => {
                assert!((result.unwrap().y_end()[0] - 1.0 / (1.0 + 6.0 * seed as f64)).abs() < 1e-8)
            }
            (1, Some((ErrorKind::StepUnderflow, Some(t)))) => assert!((t - 2.0).abs() < 1e-6),
            (3, Some((ErrorKind::NotFinite, Some(t)))) => assert!((t - 4.0).abs() < 1e-6),
            (5, Some((ErrorKind::InvalidArgument, None))) => {}
            unexpected => panic!("member {seed}: {unexpected:?}"),
        }
    }
    assert_same_as_alone(90, mixed);
}

#[test]
fn any_number_of_members_comes_back_in_order() {
    for count in [0, 1, 7, 8, 9, 15, 16, 17, 33] {
        assert_same_as_alone(count, mixed);
    }
}

#[test]
fn closures_and_big_floats_make_ensembles_too() {
    type Big = SVector<Float, 1>;
    let big = |value: u64| Float::with_val(128, value);
    let ends = ensemble(&seeds(5), |&t_end| {
        Solver::from_fn(|_t: Float, y: &Big, dy: &mut Big| dy.clone_from(y)).rtol(1e-25).atol(0.0).stepper(
            big(0),
            [big(1)],
            big(t_end),
        )
    });
    for (t_end, end) in seeds(5).into_iter().zip(ends) {
        assert!((end.unwrap().y_end()[0].clone() / big(t_end).exp() - 1u8).abs() < 1e-22);
    }
}
