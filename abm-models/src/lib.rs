//! The problems that the examples, tests and benchmarks share.

pub mod chart;
pub mod claims;
pub mod constants;
pub mod fermi;
pub mod neutron_star;
pub mod polynomial;
pub mod problems;
mod program;

pub use program::{Failure, exit_code};
