//! What a declared system has beyond a closure.

use super::System;

/// A system from [`abm_system!`](crate::abm_system), whose variables have names.
pub trait Declared: System {
    /// The state as a struct with one field for each declared variable.
    type Named;
}

/// The state of the declared system `S`, with one field for each variable.
pub type Named<S> = <S as Declared>::Named;
