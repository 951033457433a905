//! The roots of event functions within a step: sampling for changes of sign, and closing in on them.

mod bracket;
mod locator;
mod sampler;
mod sign;
#[cfg(feature = "checkpoint")]
mod snapshot;

pub(crate) use locator::EventLocator;
pub(crate) use sign::{Crossing, EventFault, EventSettings, Timing};
