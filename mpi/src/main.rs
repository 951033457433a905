//! Solves one problem split over all ranks, and checks it against the whole problem in one process.

mod advection;

use std::process::ExitCode;

use abm_runtime::ErrorKind;
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::*;

use advection::{CELLS, T_END, cells, exact, solve};

type Checked = Result<(), Box<dyn std::error::Error>>;

fn main() -> ExitCode {
    let universe = mpi::initialize().expect("MPI is initialised only here");
    let (world, alone) = (universe.world(), SimpleCommunicator::self_comm());
    if world.size() as usize > CELLS {
        eprintln!("there are more ranks than the {CELLS} cells");
        return ExitCode::FAILURE;
    }
    // Both run whatever the first finds: a rank that left early would keep the others waiting.
    let checks = [same_steps(&world, &alone), same_error(&world, &alone)];
    for error in checks.iter().filter_map(|check| check.as_ref().err()) {
        eprintln!("rank {}: FAILED: {error}", world.rank());
    }
    let (failed_here, mut failed) = (i32::from(checks.iter().any(Result::is_err)), 0);
    world.all_reduce_into(&failed_here, &mut failed, SystemOperation::max());
    if failed > 0 {
        return ExitCode::FAILURE;
    }
    if world.rank() == 0 {
        println!("all {} ranks agree with one process", world.size());
    }
    ExitCode::SUCCESS
}

fn same_steps(world: &SimpleCommunicator, alone: &SimpleCommunicator) -> Checked {
    let (part, whole) = (solve(world, f64::INFINITY)?, solve(alone, f64::INFINITY)?);
    let distance = |other: &dyn Fn(usize) -> f64| {
        cells(world).zip(part.y_end()).map(|(cell, u)| (u - other(cell)).abs()).fold(0.0, f64::max)
    };
    let (difference, error) = (distance(&|cell| whole.y_end()[cell]), distance(&|cell| exact(cell, T_END)));
    println!(
        "rank {}: cells {:?}, {} steps (one process: {}), {difference:.1e} from one process, {error:.1e} from exact",
        world.rank(),
        cells(world),
        part.stats().steps,
        whole.stats().steps,
    );
    if part.times() != whole.times() || part.stats() != whole.stats() {
        return Err("the steps differ from those of one process".into());
    }
    if difference > 1e-14 || error > 1e-7 {
        return Err("the end state is off".into());
    }
    Ok(())
}

fn same_error(world: &SimpleCommunicator, alone: &SimpleCommunicator) -> Checked {
    let (Err(part), Err(whole)) = (solve(world, T_END / 2.0), solve(alone, T_END / 2.0)) else {
        return Err("a NaN went unnoticed".into());
    };
    println!("rank {}: with a NaN on rank {}: {part}", world.rank(), world.size() - 1);
    if part.kind() != ErrorKind::NotFinite || part.to_string() != whole.to_string() {
        return Err(format!("one process says: {whole}").into());
    }
    Ok(())
}
