//! Filippov's sliding, its end, and chatter.

use std::f64::consts::PI;

use abm_runtime::prelude::*;
use abm_runtime::rug::Float;

use crate::{Block, Ramp, assert_near, assert_right, end};

#[test]
fn a_block_sticks_and_stays() {
    let run = Solver::new(Block::default()).solve(0.0, [2.0, 0.0], 30.0).unwrap();
    assert_right(&run.y_end()[0], -0.2);
    assert_near(run.y_end()[1], 0.0, 1e-15);
    assert_eq!(run.stats().crossings, 3);
    for t in [1.0, PI, 4.0, 9.0, 20.0] {
        assert_near(run.at(t).unwrap()[0], Block::default().exact(2.0, t), 1e-7);
    }
    assert_right(&end(Block::default(), 0.0, &[2.0, 0.0], 1e6)[0], -0.2);
    assert_eq!(end(Block::default(), 0.0, &[0.25, 0.0], 30.0)[0], 0.25);
    // Backward, friction of the other sign is what holds.
    assert_right(&end(Block { friction: -0.3 }, 0.0, &[2.0, 0.0], -30.0)[0], -0.2);
}

#[test]
fn sliding_ends_when_one_side_lets_go() {
    let run = Solver::new(Ramp::default()).solve(0.0, [0.75], 4.0).unwrap();
    [1.0, 1.5, 2.0].into_iter().for_each(|t| assert_near(run.at(t).unwrap()[0], 0.0, 1e-9));
    assert_right(&run.y_end()[0], 1.0);
    assert_eq!(run.stats().crossings, 2);
    assert_right(&end(Ramp { slope: -0.5, pull: 1.0 }, 0.0, &[0.0], 4.0)[0], -1.0);
    assert_right(&end(Ramp { slope: 0.5, pull: -1.0 }, 0.0, &[0.75], -4.0)[0], 1.0);
}

#[test]
fn every_scalar_slides() {
    fn check<T: Real>(bits: u32) -> [T; 2] {
        let n = |value: f64| T::from_f64(value, bits);
        let block =
            Solver::new(Block::with_defaults(bits)).propagate(n(0.0), [n(2.0), n(0.0)], n(30.0)).unwrap();
        let ramp = Solver::new(Ramp::with_defaults(bits)).propagate(n(0.0), [n(0.75)], n(4.0)).unwrap();
        assert_right(&block.y_end()[0], -0.2);
        assert_right(&ramp.y_end()[0], 1.0);
        [block.y_end()[0].clone(), ramp.y_end()[0].clone()]
    }
    check::<f32>(24);
    let [block, ramp] = check::<Float>(200);
    assert!((block * 5u8 + 1u8).abs() < 1e-27 && (ramp - 1u8).abs() < 1e-28);
}

#[test]
fn friction_may_be_written_in_any_way() {
    fn grip(speed: f64) -> f64 {
        assert!(speed >= 0.0, "called with {speed}");
        0.3
    }
    abm_system! {
        struct Ways {
            state { x: [5], v: [5] }
            dx/dt = v;
            dv/dt = -x - [
                if v[0] > 0 { 0.3 } else if v[0] < 0 { -0.3 } else { 0 },
                0.3 * v[1] / abs(v[1]),
                0.1 * signum(v[2]) - 0.2 * signum(-3 * v[2]) + 1e-20 * max(v[2], 0),
                if v[3] >= 0 { grip(v[3]) } else { -grip(-v[3]) },
                0.3 * (2 * ceil(v[4] / 100) - 1)
            ];
        }
    }
    let x0 = [2.0, 1.9, 1.7, -1.0, 1.3];
    let found = end(Ways::default(), 0.0, &[x0, [0.0; 5]].concat(), 30.0);
    x0.iter()
        .zip(&found)
        .for_each(|(x0, found)| assert_near(*found, Block::default().exact(*x0, 30.0), 1e-7));
}

#[test]
fn a_stuck_block_breaks_away_at_the_first_crest_that_is_high_enough() {
    fn push(t: f64) -> f64 {
        t / 100.0 * t.sin()
    }
    abm_system! { struct Shaken { state { v } dv/dt = t / 100 * sin(t) - signum(v); } }
    abm_system! { struct Boxed { state { v } dv/dt = push(t) - signum(v); } }
    // The push passes 1 for the first time just before 32.5 π.
    let (mut early, mut late) = (101.0, 32.5 * PI);
    for _ in 0..60 {
        let middle = (early + late) / 2.0;
        *(if push(middle) < 1.0 { &mut early } else { &mut late }) = middle;
    }
    let integral = |t: f64| (t.sin() - t * t.cos()) / 100.0 - t;
    let exact = integral(102.3) - integral(late);
    let found = [
        Solver::new(Shaken::default()).solve(0.0, [0.0], 104.0).unwrap(),
        Solver::new(Boxed::default()).solve(0.0, [0.0], 104.0).unwrap(),
    ];
    for run in found {
        assert_right(&run.at(102.3).unwrap()[0], exact);
        assert_near(run.y_end()[0], 0.0, 1e-12);
    }
}

#[test]
fn a_thermostat_follows_its_setting_and_its_power() {
    abm_system! {
        struct Room {
            state { heat, used }
            let setting = if t < 10 { 20 } else if t < 20 { 15 } else { 40 };
            let power = if heat < setting { 30 } else { 0 };
            dheat/dt = power - heat;
            dused/dt = power;
        }
    }
    let run = Solver::new(Room::default()).solve(0.0, [0.0; 2], 21.0).unwrap();
    let (warming, cooling) = (f64::ln(3.0), f64::ln(20.0 / 15.0));
    assert_right(&run.at(9.0).unwrap()[0], 20.0);
    assert_right(&run.y_end()[0], 30.0 - 15.0 * f64::exp(-1.0));
    assert_right(&run.y_end()[1], 30.0 * warming + 20.0 * (10.0 - warming) + 15.0 * (10.0 - cooling) + 30.0);
}

#[test]
fn a_curved_or_moving_surface_is_kept_for_long() {
    abm_system! {
        struct Circle {
            state { x, y, follower }
            let outward = 0.5 - signum(x^2 + y^2 - 1);
            dx/dt = outward * x - y;
            dy/dt = outward * y + x;
            dfollower/dt = -2 * signum(follower - sin(t));
        }
    }
    let found = Solver::new(Circle::default()).rtol(1e-6).propagate(0.0, [2.0, 0.0, 1.0], 2000.0).unwrap();
    let found = found.y_end();
    assert_near(found[0].hypot(found[1]), 1.0, 1e-5);
    assert_near(found[2], f64::sin(2000.0), 1e-5);
    assert_near(found[0], f64::cos(2000.0), 1e-2);
}

abm_system! {
    /// One block on another, which lies on the ground and is pulled ever harder.
    struct Stack {
        state { lower, upper }
        let between = 0.5 * signum(lower - upper);
        dlower/dt = t - signum(lower) - between;
        dupper/dt = between;
    }
}

#[test]
fn two_blocks_stick_and_let_go_one_after_the_other() {
    // Both rest until t = 1, and then move as one at (t - 1) / 2, until that is 0.5 at t = 2.
    let run = Solver::new(Stack::default()).solve(0.0, [0.0; 2], 3.0).unwrap();
    assert_near(run.at(0.9).unwrap().norm(), 0.0, 1e-12);
    assert_right(&run.at(1.8).unwrap()[1], 0.16);
    assert_right(&run.y_end()[0], 1.25);
    assert_right(&run.y_end()[1], 0.75);
}

#[test]
fn many_blocks_stick_at_once_or_in_turn() {
    abm_system! {
        struct Row {
            state { x: [40], v: [40] }
            dx/dt = v;
            dv[i]/dt = -x[i] - 0.3 * signum(v[i]);
        }
    }
    let x0: Vec<f64> = (0..40).map(|i| 0.11 * f64::from(i / 2) - 0.5).collect();
    let found = end(Row::default(), 0.0, &[x0.clone(), vec![0.0; 40]].concat(), 15.0);
    x0.iter()
        .zip(&found)
        .for_each(|(x0, found)| assert_near(*found, Block::default().exact(*x0, 15.0), 1e-7));
}

#[test]
fn a_spiral_into_two_surfaces_ends_on_both() {
    // Filippov's example: |x| + |y| falls at the rate 2.
    abm_system! {
        struct Spiral {
            state { x, y }
            dx/dt = -signum(x) + 2 * signum(y);
            dy/dt = -2 * signum(x) - signum(y);
        }
    }
    let run = Solver::new(Spiral::default()).solve(0.0, [1.0, 1.0], 5.0).unwrap();
    assert_right(&run.at(0.9).unwrap().abs().sum(), 0.2);
    assert_near(run.y_end().norm(), 0.0, 1e-10);
}

#[test]
fn surfaces_that_interact_are_mixed_bilinearly() {
    abm_system! {
        struct Corner {
            state { x, y, both }
            dx/dt = 0.5 - signum(x);
            dy/dt = -0.2 - signum(y);
            dboth/dt = if x > 0 && y > 0 { 1 } else { 0 };
        }
    }
    // y arrives at t = 1 and x at t = 2. They then spend 0.4 and 0.75 of the time above zero.
    assert_right(&end(Corner::default(), 0.0, &[1.0, 1.2, 0.0], 3.0)[2], 1.0 + 0.4 + 0.3);
}

#[test]
fn chatter_without_sliding_is_an_error_that_names_the_condition() {
    abm_system! {
        struct Twisting {
            state { x, v }
            dx/dt = v;
            dv/dt = -2 * signum(x) - signum(v);
        }
    }
    let error = Solver::new(Twisting::default()).solve(0.0, [0.5, 0.0], 10.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Chatter);
    assert!(["`signum(x)`", "`signum(v)`"].iter().any(|name| error.to_string().contains(name)), "{error}");
    // The first swing takes 1 + 1/3, and each is shorter than the last by the root of 3.
    let partial = error.partial().unwrap();
    assert_near(partial.t_end(), 4.0 / 3.0 / (1.0 - f64::sqrt(1.0 / 3.0)), 1e-4);
    assert_right(&partial.at(0.5).unwrap()[0], 0.375);
}

#[test]
fn a_budget_spent_on_crossings_names_the_condition() {
    abm_system! { struct Relay { state { x, v } dx/dt = v; dv/dt = (if x > 0 { -1 } else { 1 }) - v; } }
    let error = Solver::new(Relay::default()).max_steps(3000).propagate(0.0, [1.0, 0.0], 100.0).unwrap_err();
    assert!(error.to_string().contains("`x > 0`"), "{error}");
}
