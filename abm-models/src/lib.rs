//! The problems that the examples, tests and benchmarks share.

pub mod claims;
pub mod fermi;
pub mod polynomial;
pub mod problems;
mod program;

pub use abm_plots as chart;
pub use abm_stars::{Failure, constants};
pub use program::exit_code;

/// Neutron stars, from [`abm_stars`].
pub mod neutron_star {
    pub use abm_stars::{Eos, Family, Matter, Member, Star, units};
}
