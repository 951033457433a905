//! Random event problems whose roots are known.

use std::f64::consts::{PI, TAU};

use abm_runtime::prelude::*;
use fastrand::Rng;

use crate::harness::*;
use crate::random_systems::between;

fn random_way(rng: &mut Rng) -> Way<f64> {
    let mut way = Way::PLAIN;
    (way.backward, way.explicit_weights) = (rng.bool(), rng.bool());
    way
}

/// The solution is a straight line, so the steps know nothing of the roots.
#[test]
fn every_root_of_a_polynomial_is_found_once() {
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let (way, scale) = (random_way(rng), 10f64.powf(between(rng, -30.0, 30.0)));
        let mut roots = Vec::new();
        for _ in 0..rng.usize(1..=3) {
            let root = between(rng, 0.01, 0.9);
            roots.push(root);
            roots.extend(rng.bool().then(|| root + 10f64.powf(between(rng, -5.0, -1.0))));
        }
        let mut event = way.event(|_, y| roots.iter().map(|root| y[0] - root).product());
        if rng.bool() {
            event = event.action(|_, _| {});
        }
        let solver = way.scalar(|_, _| 1.0 / scale).event(event);
        let solution = solver.propagate(0.0, [0.0], way.mirror(scale)).unwrap();
        roots.sort_by(f64::total_cmp);
        let found: Vec<f64> = solution.events().iter().map(|hit| way.mirror(hit.t) / scale).collect();
        assert_eq!(found.len(), roots.len(), "seed {seed}: {found:?} for {roots:?}");
        found.iter().zip(roots).for_each(|(found, root)| assert_within(found, root, 1e-14));
    }
}

#[test]
fn a_level_just_below_the_peaks_is_crossed_twice_at_each() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (way, t0) = (random_way(rng), between(rng, -100.0, 100.0));
        let level = 1.0 - 10f64.powf(between(rng, -7.0, 0.0));
        for solver in way.both_forms(|_, x| -x) {
            let run = solver.event(way.level(level)).propagate(way.t(t0), [-1.0, 0.0], way.t(t0 + 5.0 * TAU));
            let solution = run.unwrap();
            assert_eq!(solution.events().len(), 10, "seed {seed}");
            for (hit, i) in solution.events().iter().zip(0..) {
                let side = if hit.rising { -1.0 } else { 1.0 };
                assert_within(
                    &(way.mirror(hit.t) - t0),
                    PI + f64::from(i / 2) * TAU + side * level.acos(),
                    1e-4,
                );
            }
        }
    }
}

#[test]
fn a_ball_never_falls_through_the_floor() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let way = random_way(rng);
        let [height, fall] = [(); 2].map(|()| 10f64.powf(between(rng, -20.0, 20.0)));
        let [floor, t0] =
            [height, fall].map(|unit| if rng.bool() { 0.0 } else { unit * between(rng, -100.0, 100.0) });
        let restitution = between(rng, 0.001, 0.9);
        let rest = fall * (1.0 + restitution) / (1.0 - restitution);
        for solver in way.both_forms(|_, _| -2.0 * height / fall / fall) {
            let bounce = way.level(floor).action(|_, y: &mut DVector<f64>| y[1] *= -restitution);
            let solver = solver.event(if rng.bool() { bounce.falling() } else { bounce });
            let solver = solver.atol_each([1e-12 * height, 1e-12 * height / fall]);
            let run = solver.propagate(way.t(t0), [floor + height, 0.0], way.t(t0 + 2.0 * rest));
            let error = run.err().unwrap_or_else(|| panic!("seed {seed} fell through"));
            assert_eq!(error.kind(), ErrorKind::EventsPileUp, "seed {seed}: {error}");
            assert_within(&(way.mirror(error.t().unwrap()) - t0), rest, 1e-3 * rest);
            assert!(
                error.partial().unwrap().y_end()[0]
                    >= floor - 64.0 * f64::EPSILON * floor.abs() - 1e-20 * height,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn a_ball_never_slips_through_a_bowl() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let (way, restitution) = (random_way(rng), between(rng, 0.01, 0.6));
        let gravity = way.forces(|_, _, a| {
            a[1] = -1.0;
            Feedback::Continue
        });
        let wall = way.event(|_, y| 1.0 - y[0].hypot(y[1])).action(|_, y: &mut DVector<f64>| {
            let kick = (y[0] * y[2] + y[1] * y[3]) * (1.0 + restitution);
            (0..2).for_each(|i| y[i + 2] -= kick * y[i]);
        });
        let run = gravity.event(wall).propagate(0.0, [0.0, -0.5, between(rng, 0.1, 4.0), 0.0], way.t(200.0));
        assert_eq!(run.err().map(|error| error.kind()), Some(ErrorKind::EventsPileUp), "seed {seed}");
    }
}

/// From these starts the ball runs into the corners, where two walls are hit at once.
#[test]
fn a_billiard_ball_stays_on_the_table() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (way, speed, ratio) = (random_way(rng), between(rng, 0.5, 2.0), [1.0, 3.0, 5.0][rng.usize(..3)]);
        let mut solver = way.forces(|_, _, _| Feedback::Continue);
        for (axis, wall) in [(0, 0.0), (0, 1.0), (1, 0.0), (1, 1.0)] {
            let cushion = way.event(move |_, y| y[axis] - wall);
            solver = solver.event(cushion.action(move |_, y: &mut DVector<f64>| y[axis + 2] *= -1.0));
        }
        let y0 = [0.5, 0.5, way.t(speed), way.t(speed * ratio)];
        let end = solver.propagate(0.0, y0, way.t(10.0 / speed)).unwrap();
        assert_eq!(end.events().len(), 10 + 10 * ratio as usize, "seed {seed}");
        (0..2).for_each(|axis| assert_within(&end.y_end()[axis], 0.5, 1e-10));
    }
}
