//! The coefficients of Radau IIA: collocation at s nodes, the last of them the end of the step. Its
//! order is 2s - 1.

#[cfg(feature = "rug")]
mod big;
mod machine;

#[cfg(feature = "rug")]
pub(crate) use big::{BigTableau, DIGIT_BITS, MOST_STAGES, SAMPLE_BITS, legendre};
pub(crate) use machine::{Stages, Tableau, WIDTH, coordinate};
