//! The driver and its methods, compiled once for each scalar in this crate.
//!
//! Generic code is compiled again in every crate that calls it. The typed front door calls through
//! these statics instead, so a user's build pays only for the front door and the inlined step.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::any::Any;

use super::{Callbacks, Description, Driver, Failure, Options, Status, Summary};
use crate::interpolant::{Pieces, Wanted};
use crate::problem::{Ranks, Vector};
use crate::scalar::{Real, Site};

type Outcome<R, T> = Result<R, Failure<T>>;
type Start<T> = Result<(Description<T>, Vector<T>), String>;

/// The functions of the same names, in [`Driver`] and [`Pieces`].
#[allow(clippy::type_complexity, reason = "each is the signature of one function")]
pub(crate) struct Compiled<T: Real> {
    pub set_up: fn(&Options<T>, Start<T>, Ranks) -> Outcome<Box<Driver<T>>, T>,
    pub keep_trajectory: fn(&mut Driver<T>, &mut dyn Callbacks<T>),
    pub advance: fn(&mut Driver<T>, &mut dyn Callbacks<T>, Option<&T>, bool) -> Outcome<Status, T>,
    pub value_at: fn(&mut Driver<T>, &mut dyn Callbacks<T>, &T, bool) -> Outcome<Vector<T>, T>,
    pub modify: fn(&mut Driver<T>, &mut dyn Callbacks<T>, Vector<T>) -> Outcome<(), T>,
    pub fix_scales: fn(&mut Driver<T>, &mut dyn Callbacks<T>),
    pub watch_switches: fn(&mut Driver<T>, &'static [Site]),
    pub held_rates: fn(&mut Driver<T>) -> Option<Vec<T>>,
    pub into_summary: fn(Box<Driver<T>>) -> Summary<T>,
    pub evaluate: fn(&Pieces<T>, usize, &T, [&T; 2], [&[T]; 2], Wanted, &mut [T]),
}

impl<T: Real> Compiled<T> {
    const NEW: Self = Self {
        set_up: Driver::set_up,
        keep_trajectory: Driver::keep_trajectory,
        advance: Driver::advance,
        value_at: Driver::value_at,
        modify: Driver::modify,
        fix_scales: Driver::fix_scales,
        watch_switches: Driver::watch_switches,
        held_rates: Driver::held_rates,
        into_summary: Driver::into_summary,
        evaluate: Pieces::evaluate,
    };
}

static SINGLE: Compiled<f32> = Compiled::NEW;
static DOUBLE: Compiled<f64> = Compiled::NEW;
#[cfg(feature = "rug")]
static BIG: Compiled<rug::Float> = Compiled::NEW;
#[cfg(not(feature = "rug"))]
static BIG: () = ();

#[inline]
pub(crate) fn compiled<T: Real>() -> &'static Compiled<T> {
    // Constant conditions, so that a program links only the scalars that it uses.
    let table: &'static dyn Any = if const { !T::MACHINE } {
        &BIG
    } else if const { size_of::<T>() == size_of::<f32>() } {
        &SINGLE
    } else {
        &DOUBLE
    };
    table.downcast_ref().expect("every scalar has a table")
}
