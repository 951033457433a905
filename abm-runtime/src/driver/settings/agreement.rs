//! What the ranks that share a state settle before the first step. A rank that left early, or went on
//! with a different run, would leave the others waiting for ever.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Description, Extent, Options, Settings};
use crate::method::adams::Mode;
use crate::problem::{Ranks, Vector, digest};
use crate::scalar::{Real, widen, zero};

impl<T: Real> Options<T> {
    /// The settings, and `y0` in the working precision. A refusal has the same words on all ranks.
    pub fn agreed(
        &self,
        start: Result<(Description<T>, Vector<T>), String>,
        ranks: &mut Ranks,
    ) -> Result<(Settings<T>, Vector<T>), String> {
        let (description, mut y0) = all_accept(ranks, self.refusal.map_or(start, |why| Err(why.into())))?;
        widen(&mut y0, description.bits);
        let [mut largest, mut size] = [0; 2].map(|_| zero::<T>(description.bits));
        for value in y0.iter() {
            size.set_abs(value);
            largest.max_in(&size);
        }
        let offset = ranks.offset();
        let [len, log2_size] = ranks.maximum([y0.len() as f64 + offset as f64, largest.log2().to_f64()]);
        let extent = Extent { offset, len: len as usize, log2_size, is_distributed: !ranks.is_alone() };
        let mut settings = all_accept(ranks, self.checked(description, &y0, extent))?;
        if !ranks.is_alone() {
            reconcile(ranks, &mut settings)?;
        }
        Ok((settings, y0))
    }
}

/// Gives every rank the first refusal of any.
fn all_accept<R>(ranks: &mut Ranks, here: Result<R, String>) -> Result<R, String> {
    if ranks.is_alone() {
        return here;
    }
    match ranks.first_text(here.as_ref().err().map(|why| (ranks.offset(), why.clone()))) {
        Some((offset, why)) => {
            Err(format!("{why} (on this or another rank: the one that begins at component {offset})"))
        }
        None => here,
    }
}

/// Refuses ranks that would take different steps, and has all of them make the checks that one needs.
fn reconcile<T: Real>(ranks: &mut Ranks, settings: &mut Settings<T>) -> Result<(), String> {
    let digests = digests(settings);
    let mut values = Vec::from([settings.may_outgrow_tolerance, settings.observed].map(f64::from));
    values.extend(digests.iter().flat_map(|&(_, digest)| [digest, -digest]));
    ranks.reduce(&mut values);
    let mut extremes = digests.iter().zip(values[2..].chunks(2));
    if let Some(((name, _), _)) = extremes.find(|(_, extremes)| extremes[0] != -extremes[1]) {
        return Err(format!("the ranks differ in their {name}, which must be the same on all"));
    }
    (settings.may_outgrow_tolerance, settings.observed) = (values[0] > 0.0, values[1] > 0.0);
    // The scales change on all ranks together or on none.
    if ranks.anywhere(settings.scales.is_none()) {
        settings.scales = None;
    }
    Ok(())
}

fn digests<T: Real>(settings: &Settings<T>) -> [(&'static str, f64); 5] {
    let Settings { t0, t_end, limits, adams, .. } = settings;
    let mode = match &adams.mode {
        Mode::Default => [0.0, 0.0],
        Mode::Predictor { step } => [1.0, fingerprint(step)],
        Mode::Fixed { step } => [2.0, fingerprint(step)],
        &Mode::Paper { target } => [3.0, target],
    };
    let method = [
        settings.bits as usize,
        settings.endless.into(),
        adams.forced.into(),
        adams.max_order,
        adams.fixed_order.into(),
        adams.stiffness_check.into(),
        adams.explicit_weights.into(),
        adams.iteration.corrections,
        adams.iteration.final_evaluation as usize,
    ];
    let sizes = [&limits.min, &limits.max].into_iter().chain(&adams.first_step).map(fingerprint);
    let events = settings.events.iter().flat_map(|event| {
        [event.falling.into(), event.rising.into(), event.limit.unwrap_or(0), event.has_action.into()]
    });
    [
        ("method", digest(method.map(|count| count as f64).into_iter().chain(mode))),
        ("span", digest([t0, t_end].map(fingerprint))),
        ("stops", digest(settings.stops.iter().map(fingerprint))),
        ("step limits", digest(sizes.chain([adams.max_growth, settings.max_steps as f64]))),
        ("events (number, directions, counts and actions)", digest(events.map(|count: usize| count as f64))),
    ]
}

/// An `f64` that tells apart numbers which differ in any bit.
pub(crate) fn fingerprint<T: Real>(value: &T) -> f64 {
    if T::MACHINE || *value == value.ratio(0, 1) {
        return value.to_f64();
    }
    digest(value.to_text().bytes().map(f64::from))
}
