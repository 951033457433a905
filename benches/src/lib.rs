//! What the benchmarks share: timing, tables, the reference peer, and writing results into docs/.

mod dop853;
mod page;
mod table;
mod timing;

pub use dop853::dop853;
pub use page::{machine, replace_block, repository};
pub use table::{Table, duration, significant};
pub use timing::{best_seconds, interleaved, timed};

/// A benchmark stops at its first error, and prints it.
pub type Result<T, E = Box<dyn std::error::Error>> = std::result::Result<T, E>;
