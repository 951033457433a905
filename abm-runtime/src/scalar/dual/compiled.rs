//! The operations on dual numbers, compiled once in this crate.
//!
//! Every declaration runs on them, for its Jacobian. A crate reuses the instances of a generic function
//! marked `#[inline(never)]` that a dependency has, so a user's build pays only for the calls.

use core::hint::black_box;

use super::Dual;
use crate::scalar::{Operand, Real, for_unary_functions};

macro_rules! mention {
    ($($name:ident)*) => { $(black_box(<Dual<T> as Operand>::$name as *const ());)* };
}

macro_rules! mention_unary {
    ($($by_value:ident $in_place:ident $rug_name:ident $meaning:literal)*) => { mention!($($in_place)*) };
}

fn mention_all<T: Real>() {
    mention!(set set_integer add_in set_neg set_add set_sub set_mul set_div set_powf set_atan2 set_hypot);
    mention!(set_min set_max set_powi set_half_power set_call chain);
    for_unary_functions!(mention_unary);
    black_box(Dual::<T>::constants as *const ());
}

#[used]
static MACHINE: [fn(); 2] = [mention_all::<f32>, mention_all::<f64>];
#[cfg(feature = "rug")]
#[used]
static BIG: fn() = mention_all::<rug::Float>;
