//! Owns the examples and tests. The library is `abm-runtime`.

#[cfg(doctest)]
#[doc = include_str!("../docs/stars.md")]
mod stars {}

#[cfg(doctest)]
#[doc = include_str!("../docs/checkpoints.md")]
mod checkpoints {}

#[cfg(doctest)]
#[doc = include_str!("../docs/macro.md")]
mod macro_language {}

#[cfg(doctest)]
#[doc = include_str!("../docs/method.md")]
mod method {}

#[cfg(doctest)]
#[doc = include_str!("../docs/digits.md")]
mod digits {}

#[cfg(doctest)]
#[doc = include_str!("../docs/solving.md")]
mod solving {}

#[cfg(doctest)]
#[doc = include_str!("../docs/events.md")]
mod events {}

#[cfg(doctest)]
#[doc = include_str!("../docs/errors.md")]
mod errors {}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
mod readme {}

#[cfg(doctest)]
#[doc = include_str!("../docs/scale.md")]
mod scale {}
