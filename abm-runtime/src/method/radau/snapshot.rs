//! Radau to and from a snapshot.

use super::{Fit, Radau};
use crate::method::Integrator;
use crate::scalar::{Real, assign};
use crate::snapshot::{Saved, Snapshot, Unfit, sound};

const FITS: [Fit; 3] = [Fit::Missing, Fit::Rough, Fit::Accurate];

/// The polynomial is saved too, since in big floats it costs evaluations, which the statistics count.
pub(super) fn save<T: Real>(radau: &Radau<T>) -> Snapshot<'_, T> {
    let snapshot = Snapshot::new()
        .part("scheme", radau.scheme.snapshot())
        .numbers("slope", &radau.slope)
        .count("failures", radau.failures as usize)
        .count("stalls", radau.stalls as usize)
        .count("fit", radau.fit as usize);
    if radau.fit == Fit::Missing {
        return snapshot;
    }
    snapshot.numbers("nodes", &radau.polynomial.nodes).numbers("rows", &radau.polynomial.rows)
}

pub(super) fn restore<T: Real>(
    radau: &mut Radau<T>,
    saved: &Saved<T>,
    integrator: &Integrator<T>,
) -> Result<(), Unfit> {
    let y = &integrator.y;
    assign(&mut radau.slope, saved.array("slope", y.len())?);
    radau.scheme.restore(&saved.part("scheme"), y, &radau.slope)?;
    radau.failures = saved.small_count("failures")?;
    radau.stalls = saved.small_count("stalls")?;
    radau.fit = *FITS.get(saved.count("fit")?).ok_or(Unfit::Corrupt("last step".into()))?;
    if radau.fit != Fit::Missing {
        let nodes = saved.numbers("nodes")?;
        sound(!nodes.is_empty(), "last step")?;
        radau.polynomial.rows = saved.array("rows", nodes.len().saturating_mul(y.len()))?.to_vec();
        radau.polynomial.nodes = nodes.to_vec();
    }
    Ok(())
}
