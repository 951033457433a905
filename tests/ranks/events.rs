//! Events and observers that only one rank can see.

use std::f64::consts::{LN_2, PI};

use abm_runtime::prelude::*;

use crate::{LEN, State, entry, same_as_one_process, solver, start};

const SILENT: f64 = f64::NEG_INFINITY;

fn decay(_: f64, y: &[f64], i: usize) -> f64 {
    -y[i]
}

#[test]
fn events_on_different_ranks_fire_on_all() {
    let whole = same_as_one_process(|rank| {
        let crossing =
            |i, level: f64| Event::new(move |_, y: &State| entry(rank, y, i).map_or(SILENT, |y| y - level));
        let solver = solver(rank, |t, _, i| if i == 0 { t.cos() } else { 1.0 });
        solver.event(crossing(0, 0.0)).event(crossing(LEN - 1, 7.0).terminal()).solve(
            0.0,
            start(rank, |_| 0.0),
            9.0,
        )
    })
    .unwrap();
    assert_eq!((whole.status(), whole.events().len()), (Status::Event, 3));
    for (hit, t) in whole.events().iter().zip([PI, 2.0 * PI, 7.0]) {
        assert!((hit.t - t).abs() < 1e-6);
    }
}

#[test]
fn an_action_on_one_rank_restarts_all() {
    let whole = same_as_one_process(|rank| {
        let refill = Event::new(|_, y: &State| entry(rank, y, 0).map_or(SILENT, |y| y - 0.5)).action(
            |_, y: &mut State| {
                if rank.cells.contains(&0) {
                    y[0] = 1.0;
                }
            },
        );
        solver(rank, decay).event(refill).solve(0.0, start(rank, |_| 1.0), 2.0)
    })
    .unwrap();
    assert_eq!(whole.events().len(), 2);
    assert!((whole.events()[1].t - 2.0 * LN_2).abs() < 1e-6);
}

#[test]
fn an_observer_on_one_rank_halts_all() {
    let whole = same_as_one_process(|rank| {
        let solver = solver(rank, decay).halt_when(|_, y| entry(rank, y, 7).is_some_and(|y| y < 0.5));
        solver.solve(0.0, start(rank, |_| 1.0), 9.0)
    })
    .unwrap();
    assert_eq!(whole.status(), Status::Halted);
    assert!((LN_2..2.0).contains(&whole.t_end()));
}

/// A progress bar on the first rank is the usual case.
#[test]
fn the_other_ranks_need_no_observer() {
    let whole = same_as_one_process(|rank| {
        let solver = solver(rank, decay);
        let solver = if rank.cells.contains(&0) { solver.halt_when(|t, _| t > 1.0) } else { solver };
        solver.propagate(0.0, start(rank, |_| 1.0), 9.0)
    });
    assert_eq!(whole.unwrap().status(), Status::Halted);
}

#[test]
fn a_nan_from_one_ranks_event_ends_all() {
    for in_action in [false, true] {
        let whole = same_as_one_process(|rank| {
            let last = rank.cells.contains(&(LEN - 1));
            let function =
                move |t: f64, _: &State| if last && !in_action && t > 0.5 { f64::NAN } else { t - 1.0 };
            let event = Event::new(function).action(move |_, y: &mut State| {
                if last {
                    y.as_mut_slice()[rank.cells.len() - 1] = f64::NAN;
                }
            });
            solver(rank, decay).event(event).solve(0.0, start(rank, |_| 1.0), 2.0)
        });
        assert_eq!(whole.unwrap_err().kind(), ErrorKind::NotFinite);
    }
}
