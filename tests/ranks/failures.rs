//! A failure on one rank ends all of them, at the same place and for the same reason.

use std::error::Error as _;

use abm_runtime::prelude::*;

use crate::team::{self, Rank};
use crate::{LEN, Outcome, same_as_one_process, solver, solver_with, start};

const LAST: usize = LEN - 1;

#[track_caller]
fn assert_fails(outcome: Outcome, kind: ErrorKind, component: Option<usize>, t: f64) {
    let error = outcome.unwrap_err();
    assert_eq!((error.kind(), error.component()), (kind, component), "{error}");
    assert!((error.t().unwrap() - t).abs() < 1e-5, "{error}");
}

/// Every entry but `i` stays at 1.
fn only(i: usize, rate: fn(f64, f64) -> f64, t_end: f64) -> Outcome {
    let rate = |t, y: &[f64], j| if j == i { rate(t, y[i]) } else { 0.0 };
    same_as_one_process(|rank| solver(rank, rate).propagate(0.0, start(rank, |_| 1.0), t_end))
}

#[test]
fn a_nan() {
    for i in [0, LAST] {
        assert_fails(only(i, |t, _| (1.0 - t).sqrt(), 2.0), ErrorKind::NotFinite, Some(i), 1.0);
        assert_fails(only(i, |_, _| f64::NAN, 2.0), ErrorKind::NotFinite, Some(i), 0.0);
    }
}

#[test]
fn a_blow_up() {
    assert_fails(only(LAST, |_, y| y * y, 2.0), ErrorKind::StepUnderflow, Some(LAST), 1.0);
}

#[test]
fn stiffness() {
    assert_eq!(only(LAST, |t, y| -1e6 * (y - t.cos()), 100.0).unwrap_err().kind(), ErrorKind::Stiff);
}

#[test]
fn a_state_that_outgrows_its_tolerance() {
    let outcome = same_as_one_process(|rank| {
        let solver = solver(rank, |_, y, i| if i == LAST { y[i] } else { 0.0 });
        solver.rtol(0.0).atol(1e-6).propagate(0.0, start(rank, |_| 1.0), 40.0)
    });
    let error = outcome.unwrap_err();
    assert_eq!((error.kind(), error.component()), (ErrorKind::ToleranceTooSmall, Some(LAST)));
}

#[test]
fn leaving_the_domain() {
    let outcome = same_as_one_process(|rank| {
        let holds = rank.cells.contains(&LAST);
        let reply = move |_, y: &[f64]| {
            if holds && y[LAST] < 0.0 { Feedback::OutsideDomain } else { Feedback::Continue }
        };
        solver_with(rank, |_, _, _| -1.0, reply).solve(0.0, start(rank, |_| 1.0), 2.0)
    });
    assert_fails(outcome, ErrorKind::OutsideDomain, None, 1.0);
}

#[test]
fn the_users_own_error() {
    let run = |rank: &Rank| {
        let holds = rank.cells.contains(&LAST);
        let reply = move |t, _: &[f64]| {
            if holds && t > 1.0 { Feedback::Fail("off the table".into()) } else { Feedback::Continue }
        };
        solver_with(rank, |_, y, i| -y[i], reply).solve(0.0, start(rank, |_| 1.0), 2.0)
    };
    assert_eq!(same_as_one_process(run).unwrap_err().kind(), ErrorKind::RightHandSide);
    let sources = team::run(&[0, 6, LEN], |rank| run(rank).unwrap_err().source().unwrap().to_string());
    assert_eq!(sources, ["it failed on another rank", "off the table"]);
}

/// The messages of two ranks, which must both refuse to start.
fn refusals(run: impl Fn(&Rank, bool) -> Outcome + Sync) -> Vec<String> {
    team::run(&[0, 6, LEN], |rank| {
        let error = run(rank, rank.cells.start > 0).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        error.to_string()
    })
}

#[test]
fn a_bad_argument() {
    let messages = refusals(|rank, second| {
        solver(rank, |_, _, _| 1.0).solve(0.0, start(rank, |_| if second { f64::NAN } else { 1.0 }), 1.0)
    });
    assert!(messages[0].contains("another rank") && messages[1].contains("y0"), "{messages:?}");
}

#[test]
fn an_initial_value_of_the_wrong_length() {
    let messages = team::run(&[0, 1, 2], |rank| {
        let solver = Solver::from_fn(|_: f64, y: &SVector<f64, 1>, dy: &mut SVector<f64, 1>| *dy = -y);
        let solver = solver.distributed(rank.cells.start, |values| rank.maximum(values));
        solver.stepper(0.0, DVector::zeros(rank.cells.end), 1.0).err().unwrap().to_string()
    });
    assert!(messages[0].contains("another rank") && messages[1].contains("2 entries"), "{messages:?}");
}

#[test]
fn ranks_that_were_given_different_runs() {
    let differences: [fn(&Rank, bool) -> Outcome; 4] = [
        |rank, second| solver(rank, |_, _, _| 1.0).solve(0.0, start(rank, |_| 1.0), 1.0 + f64::from(second)),
        |rank, second| {
            solver(rank, |_, _, _| 1.0).max_step(if second { 0.1 } else { 0.2 }).solve(
                0.0,
                start(rank, |_| 1.0),
                1.0,
            )
        },
        |rank, second| {
            solver(rank, |_, _, _| 1.0).stops(second.then_some(0.5)).solve(0.0, start(rank, |_| 1.0), 1.0)
        },
        |rank, second| {
            let solver = solver(rank, |_, _, _| 1.0);
            let solver = if second { solver.event(Event::new(|t, _| t - 0.5)) } else { solver };
            solver.solve(0.0, start(rank, |_| 1.0), 1.0)
        },
    ];
    for run in differences {
        assert!(refusals(run).iter().all(|message| message.contains("the ranks differ")));
    }
}
