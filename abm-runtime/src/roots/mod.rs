//! The roots of event functions within a step: sampling for changes of sign, and closing in on them.
//! Those of a declaration's conditions are in [`switches`].

mod bracket;
mod locator;
mod sampler;
mod sign;
#[cfg(feature = "checkpoint")]
mod snapshot;
mod switches;

pub(crate) use locator::EventLocator;
pub(crate) use sign::{Crossing, EventFault, EventSettings, Timing};
pub(crate) use switches::{Held, Searched, Switches, Trouble, time_shifts};
