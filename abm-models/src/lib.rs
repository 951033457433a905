//! The problems that the examples, tests and benchmarks share.

pub mod chart;
pub mod constants;
pub mod fermi;
pub mod problems;
