//! The paper's star: an ideal gas of neutrons in hydrostatic equilibrium, in general relativity.

pub mod gas;
