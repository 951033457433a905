//! u_t + u_x = 0 on a ring of length 1, by central differences. Each rank holds one stretch of cells.

use std::f64::consts::TAU;
use std::ops::Range;

use abm_runtime::prelude::*;
use abm_runtime::{Error, Solution};
use mpi::collective::SystemOperation;
use mpi::point_to_point::send_receive_into;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

pub const CELLS: usize = 1001;
pub const T_END: f64 = 1.0;
const MODES: i32 = 40;

pub type State = DVector<f64>;

/// This rank's cells.
pub fn cells(ranks: &SimpleCommunicator) -> Range<usize> {
    let edge = |rank: i32| CELLS * rank as usize / ranks.size() as usize;
    edge(ranks.rank())..edge(ranks.rank() + 1)
}

/// A pulse that starts at x = 1/4. It solves the difference equations exactly, mode by mode.
pub fn exact(cell: usize, t: f64) -> f64 {
    let (x, dx) = (cell as f64 / CELLS as f64 - 0.25, 1.0 / CELLS as f64);
    let mode = |j: f64| (-(j / 10.0).powi(2)).exp() * (TAU * j * x - (TAU * j * dx).sin() / dx * t).cos();
    (1..=MODES).map(|j| mode(j.into())).sum::<f64>() / 10.0
}

/// Carries the pulse once round the ring. Past `nan_after`, the derivative in the last cell is NaN.
pub fn solve(ranks: &SimpleCommunicator, nan_after: f64) -> Result<Solution<State>, Error<State>> {
    let cells = cells(ranks);
    let neighbour = |side: i32| ranks.process_at_rank((ranks.rank() + side).rem_euclid(ranks.size()));
    let (left, right, last) = (neighbour(-1), neighbour(1), cells.len() - 1);

    // Every rank calls this equally often, so it may communicate.
    let derivative = |t: f64, u: &State, du: &mut State| {
        let (mut before, mut after) = (0.0, 0.0);
        send_receive_into(&u[last], &right, &mut before, &left);
        send_receive_into(&u[0], &left, &mut after, &right);
        for i in 0..=last {
            let behind = if i > 0 { u[i - 1] } else { before };
            let ahead = if i < last { u[i + 1] } else { after };
            du[i] = (behind - ahead) * (CELLS as f64 / 2.0);
        }
        if t > nan_after && cells.end == CELLS {
            du[last] = f64::NAN;
        }
    };

    let u0 = State::from_iterator(cells.len(), cells.clone().map(|cell| exact(cell, 0.0)));
    let solver = Solver::from_fn(derivative).rtol(1e-10).atol(1e-10);
    if ranks.size() == 1 {
        return solver.solve(0.0, u0, T_END);
    }
    let mut local = Vec::new();
    let maximum = |values: &mut [f64]| {
        values.clone_into(&mut local);
        ranks.all_reduce_into(&local[..], values, SystemOperation::max());
    };
    solver.distributed(cells.start, maximum).solve(0.0, u0, T_END)
}
