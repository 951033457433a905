//! What the ranks that share a state settle before the first step. A rank that went on with a
//! different run would leave the others waiting for ever.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::{Mode, Observer, Settings};
use crate::events::Event;
use crate::scalar::Real;
use crate::stepper::Ranks;
use crate::system::System;

/// Passes on this rank's refusal, or makes one if another rank has refused.
pub(super) fn all_accept<T>(ranks: &mut Option<Ranks>, here: Result<T, String>) -> Result<T, String> {
    let mut refused = [f64::from(here.is_err())];
    if let Some(ranks) = ranks {
        (ranks.maximum)(&mut refused);
    }
    if here.is_ok() && refused[0] > 0.0 { Err("another rank refused its arguments".into()) } else { here }
}

/// Refuses ranks that would take different steps, and has all of them make the checks that one needs.
pub(super) fn reconcile<S: System>(
    ranks: &mut Ranks,
    settings: &mut Settings<S::Scalar>,
    events: &[Event<S>],
    observers: &mut Vec<Observer<S::State>>,
) -> Result<(), String> {
    let events = events.iter().flat_map(|event| {
        [event.only.map_or(2, usize::from), event.limit.unwrap_or(0), event.action.is_some().into()]
    });
    let observed = compare(ranks, settings, digest(events.map(|count| count as f64)), !observers.is_empty())?;
    if observed && observers.is_empty() {
        observers.push(Box::new(|_, _| false));
    }
    Ok(())
}

/// Returns whether any rank is `observed`.
#[inline(never)]
fn compare<T: Real>(
    ranks: &mut Ranks,
    settings: &mut Settings<T>,
    events: f64,
    observed: bool,
) -> Result<bool, String> {
    let digests = digests(settings, events);
    let mut values = Vec::from([f64::from(settings.may_outgrow_tolerance), f64::from(observed)]);
    values.extend(digests.iter().flat_map(|&(_, digest)| [digest, -digest]));
    (ranks.maximum)(&mut values);
    let mut extremes = digests.iter().zip(values[2..].chunks(2));
    if let Some(((name, _), _)) = extremes.find(|(_, extremes)| extremes[0] != -extremes[1]) {
        return Err(format!("the ranks differ in their {name}, which must be the same on all"));
    }
    settings.may_outgrow_tolerance = values[0] > 0.0;
    Ok(values[1] > 0.0)
}

fn digests<T: Real>(settings: &Settings<T>, events: f64) -> [(&'static str, f64); 5] {
    let Settings { t0, t_end, limits, first_step, passes, .. } = settings;
    let mode = match &settings.mode {
        Mode::Default => [0.0, 0.0],
        Mode::Predictor { step } => [1.0, step.to_f64()],
        Mode::Fixed { step } => [2.0, step.to_f64()],
        &Mode::Paper { target } => [3.0, target],
    };
    let method = [
        settings.bits as usize,
        settings.max_order,
        settings.fixed_order.into(),
        settings.stiffness_check.into(),
        settings.explicit_weights.into(),
        passes.corrections,
        passes.final_evaluation as usize,
    ];
    let sizes = [&limits.min, &limits.max].into_iter().chain(first_step).map(Real::to_f64);
    [
        ("span", digest([t0, t_end].map(Real::to_f64))),
        ("stops", digest(settings.stops.iter().map(Real::to_f64))),
        ("step limits", digest(sizes.chain([settings.max_growth, settings.max_steps as f64]))),
        ("method", digest(method.map(|count| count as f64).into_iter().chain(mode))),
        ("events (number, directions, counts and actions)", events),
    ]
}

/// A hash of 52 bits, which an `f64` holds exactly.
fn digest(values: impl IntoIterator<Item = f64>) -> f64 {
    // Adding zero makes -0 and 0 the same.
    let mix = |hash: u64, value: f64| {
        (hash.rotate_left(29) ^ (value + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    (values.into_iter().fold(1, mix) >> 12) as f64
}
