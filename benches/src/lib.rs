//! What the benchmarks share: timing, tables, sweeps, the reference peer, and writing results into docs/.

mod dop853;
mod newest;
mod page;
mod references;
mod sweep;
mod table;
mod timing;

pub use dop853::{End, Inlined, dop853};
pub use newest::Newest;
pub use page::{locked_version, machine, replace_block, repository};
pub use references::reference;
pub use sweep::{Attempt, geometric_mean, loosest, sweep};
pub use table::{Table, duration, significant};
pub use timing::{best_seconds, interleaved, timed};

/// A benchmark stops at its first error, and prints it.
pub type Result<T, E = Box<dyn std::error::Error>> = std::result::Result<T, E>;

/// The exit code of a benchmark, after printing its error.
pub fn exit_code(outcome: Result<()>) -> std::process::ExitCode {
    outcome.inspect_err(|error| eprintln!("error: {error}")).map_or(1, |()| 0).into()
}
