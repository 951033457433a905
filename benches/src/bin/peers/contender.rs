//! The solvers in the race, behind one interface.

use std::fmt::{self, Display};

use abm_benches::Result;
use clap::ValueEnum;

use crate::case::Case;
use crate::{compiled, python, rust};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Contender {
    /// Systems from `abm_system!`
    Abm,
    /// abm on the peers' own right-hand sides
    Closure,
    /// DOP853 of the `ivp` crate
    Dop853,
    /// DOP853 of the `differential-equations` crate
    Diffeq,
    Boost,
    Cvode,
    Heyoka,
    Mpmath,
}

/// One solve.
#[derive(Clone, Copy)]
pub struct Run {
    /// The largest difference from the reference end state.
    pub error: f64,
    /// `None` for Taylor methods, which never call the right-hand side on numbers.
    pub evaluations: Option<usize>,
    pub seconds: f64,
    /// The seconds spent generating code beforehand, which `seconds` leaves out.
    pub compiling: f64,
}

/// A run, or the solver's reason for giving up.
pub type Outcome = std::result::Result<Run, String>;

pub trait Solve {
    /// Solves with `rtol = atol = tolerance`. An error is a fault of the benchmark, not of the solver.
    fn solve(&mut self, case: &Case, tolerance: f64) -> Result<Outcome>;
    /// The name and version of a peer.
    fn version(&self) -> Option<String>;
}

impl Contender {
    pub const ALL: [Self; 8] = [
        Self::Abm,
        Self::Closure,
        Self::Dop853,
        Self::Diffeq,
        Self::Boost,
        Self::Cvode,
        Self::Heyoka,
        Self::Mpmath,
    ];

    pub fn is_ours(self) -> bool {
        matches!(self, Self::Abm | Self::Closure)
    }

    pub fn is_rust(self) -> bool {
        self.is_ours() || matches!(self, Self::Dop853 | Self::Diffeq)
    }

    pub fn enters(self, case: &Case) -> bool {
        match self {
            Self::Abm | Self::Heyoka => true,
            // At 50 digits it would take minutes.
            Self::Mpmath => case.is_big() && case.goal >= 1e-30,
            _ => !case.is_big(),
        }
    }

    pub fn load(self) -> Result<Box<dyn Solve>> {
        Ok(match self {
            Self::Abm => Box::new(rust::Declared),
            Self::Closure => Box::new(rust::Closure),
            Self::Dop853 => Box::new(rust::Ivp),
            Self::Diffeq => Box::new(rust::Diffeq),
            Self::Boost => Box::new(compiled::Peer::load("boost.so")?),
            Self::Cvode => Box::new(compiled::Peer::load("cvode.so")?),
            Self::Heyoka => Box::new(python::Peer::start("heyoka")?),
            Self::Mpmath => Box::new(python::Peer::start("mpmath")?),
        })
    }
}

impl Display for Contender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Abm => "abm",
            Self::Closure => "abm, closure",
            Self::Dop853 => "DOP853, ivp",
            Self::Diffeq => "DOP853, differential-equations",
            Self::Boost => "Boost.odeint ABM",
            Self::Cvode => "CVODE, Adams",
            Self::Heyoka => "heyoka",
            Self::Mpmath => "mpmath",
        })
    }
}
