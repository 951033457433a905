//! Switches with the other parts of a run: steppers, events, ensembles and checkpoints.

use std::f64::consts::PI;

use abm_runtime::prelude::*;
use abm_runtime::{Stepper, System, ensemble};

use crate::{Block, Patient, Ramp, assert_near, assert_right};

abm_system! {
    /// Something of everything: a switch in time, a peak in each of time and state, and sliding.
    struct Busy {
        state { x, v, clock, heat }
        dx/dt = v;
        dv/dt = -x - 0.3 * signum(v) + if t > 12 && t < 12.5 { 3 } else { 0 };
        dclock/dt = 1;
        dheat/dt = exp(-((t - 7) / 0.01)^2) + exp(-((clock - 25) / 0.01)^2) + 0.1 * abs(f64::sin(clock) - 2);
    }
}

#[test]
fn a_stepper_ends_a_step_at_each_switch_and_interpolates_within_it() {
    let mut stepper = Solver::new(Block::default()).stepper(0.0, [2.0, 0.0], 30.0).unwrap();
    let mut times = vec![0.0];
    while stepper.step().unwrap() == Status::Running {
        let (last, t) = (times[times.len() - 1], stepper.t());
        assert!(t > last);
        let middle = (last + t) / 2.0;
        assert_near(stepper.at(middle).unwrap()[0], Block::default().exact(2.0, middle), 1e-7);
        times.push(t);
    }
    assert!([PI, 2.0 * PI, 3.0 * PI].iter().all(|turn| times.iter().any(|t| (t - turn).abs() < 1e-7)));
}

#[test]
fn pauses_and_samples_do_not_change_a_run() {
    let start = || Solver::new(Busy::default());
    let whole = start().output_every(0.37).propagate(0.0, [2.0, 0.0, 0.0, 0.0], 30.0).unwrap();
    let mut stepper = start().stepper(0.0, [2.0, 0.0, 0.0, 0.0], 30.0).unwrap();
    for (t, sample) in whole.sample_times().iter().zip(whole.samples()) {
        stepper.advance_to(*t).unwrap();
        assert_eq!(stepper.y(), sample);
    }
    assert_eq!(stepper.finish().unwrap().y_end(), whole.y_end());
    assert_right(&whole.y_end()[3], 0.02 * PI.sqrt() + 6.0 + 0.1 * (f64::cos(30.0) - 1.0));
}

#[test]
fn a_change_of_state_or_parameters_ends_sliding_and_moves_switches() {
    let mut stepper = Solver::new(Block::default()).stepper(0.0, [0.2, 0.0], 100.0).unwrap();
    stepper.advance_to(10.0).unwrap();
    stepper.modify(|_, y| y[0] = 2.0).unwrap();
    stepper.advance_to(40.0).unwrap();
    assert_right(&stepper.y()[0], -0.2);
    stepper.modify(|block, _| block.friction = 0.15).unwrap();
    assert_right(&stepper.finish().unwrap().y_end()[0], -0.1);

    let late = Patient { start: 30.0, ..Patient::default() };
    let mut stepper = Solver::new(Patient { start: 90.0, ..late }).stepper(0.0, [0.0], 100.0).unwrap();
    stepper.advance_to(10.0).unwrap();
    stepper.modify(|patient, _| patient.start = 30.0).unwrap();
    assert_right(&stepper.finish().unwrap().y_end()[0], late.exact(100.0));
}

#[test]
fn events_see_the_solution_and_not_a_held_branch() {
    // Past the first turn, the branch of the first swing would take x back up to 1.5.
    let rising = Event::new(|_, y: &SVector<f64, 2>| y[0] - 1.5).rising().terminal();
    let turns = Event::new(|_, y: &SVector<f64, 2>| y[1]);
    let run = Solver::new(Block::default())
        .rtol(1e-6)
        .event(rising)
        .event(turns)
        .solve(0.0, [2.0, 0.0], 30.0)
        .unwrap();
    assert_eq!((run.status(), run.events().len()), (Status::Finished, 3));
    run.events()
        .iter()
        .zip([PI, 2.0 * PI, 3.0 * PI])
        .for_each(|(hit, exact)| assert_near(hit.t, exact, 1e-4));

    let stop = Event::new(|_, y: &SVector<f64, 1>| y[0]).terminal();
    let run = Solver::new(Ramp::default()).event(stop).solve(0.0, [0.75], 4.0).unwrap();
    assert_right(&run.t_end(), 1.0);
}

#[test]
fn an_ensemble_gives_what_each_member_would_alone() {
    fn check<S: System + Clone + Sync>(members: &[S], start: fn(S) -> Stepper<'static, S>) {
        for (member, found) in members.iter().zip(ensemble(members, |member| Ok(start(member.clone())))) {
            let (found, alone) = (found.unwrap(), start(member.clone()).finish().unwrap());
            assert_eq!(format!("{:?}", found.y_end()), format!("{:?}", alone.y_end()));
            assert!(found.stats().crossings > 0 && found.stats().crossings == alone.stats().crossings);
        }
    }
    let shares = || (1..64).map(|at| f64::from(at) / 64.0);
    let patients: Vec<_> = shares().map(|length| Patient { length, ..Patient::default() }).collect();
    check(&patients, |patient| Solver::new(patient).stepper(0.0, [0.0], 110.0).unwrap());
    let blocks: Vec<_> = shares().map(|friction| Block { friction }).collect();
    check(&blocks, |block| Solver::new(block).stepper(0.0, [2.0, 0.0], 30.0).unwrap());
}

#[test]
fn a_run_resumes_from_any_checkpoint_bit_for_bit() {
    let start = || Solver::new(Busy::default()).rtol(1e-6).stepper(0.0, [2.0, 0.0, 0.0, 0.0], 30.0).unwrap();
    let (mut stepper, mut rng) = (start(), fastrand::Rng::with_seed(1));
    while stepper.status() == Status::Running {
        let mut bytes = Vec::new();
        stepper.write_checkpoint(&mut bytes).unwrap();
        stepper = start();
        stepper.read_checkpoint(bytes.as_slice()).unwrap();
        let ahead = (stepper.t() + 0.02 * rng.f64()).min(30.0);
        if rng.bool() { stepper.step() } else { stepper.advance_to(ahead) }.unwrap();
    }
    let (resumed, unbroken) = (stepper.finish().unwrap(), start().finish().unwrap());
    assert_eq!((resumed.y_end(), resumed.stats()), (unbroken.y_end(), unbroken.stats()));
}
