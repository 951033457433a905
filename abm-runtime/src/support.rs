//! What generated code refers to. Not a stable interface.

pub use crate::scalar::{Arithmetic, Scalar, registers, with_precision, zero};
pub use crate::system::{DeclaredEvent, Run, Structure};
pub use crate::weights::WeightKernel;
