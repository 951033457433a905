//! Linear algebra for Newton's method, all in `f64`: a sparse matrix as it is found, an order of its
//! rows that gathers it into a band, and LU factors of that band.

mod band;
mod crout;
mod lanes;
mod ordering;
mod shifted;
mod sparse;

pub(crate) use band::{Band, Lu, Singular};
pub(crate) use lanes::Lanes;
pub(crate) use ordering::Ordering;
pub(crate) use shifted::Shifted;
pub(crate) use sparse::{Entry, Sparse};

/// The most bytes that one matrix may take.
pub(crate) const MOST_BYTES: u64 = 1 << 31;

/// A matrix that would take this many bytes, which is more than [`MOST_BYTES`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TooLarge(pub u64);

/// Refuses `entries` of type `E` beyond the limit.
pub(crate) fn check_size<E>(entries: u64) -> Result<(), TooLarge> {
    let bytes = entries.saturating_mul(size_of::<E>() as u64);
    if bytes < MOST_BYTES { Ok(()) } else { Err(TooLarge(bytes)) }
}
