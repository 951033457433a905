//! Whether a stepper can go on from a saved run.

use super::Result;
use super::error::{mismatch, same, sound};
use super::version1::{self as v1, Heading};
use crate::scalar::{Real, Scalar, epsilon, first_non_finite};
use crate::state::State;
use crate::stepper::Stepper;
use crate::system::System;

pub(super) fn heading(saved: &Heading, here: &Heading) -> Result<()> {
    if (saved.rows, saved.columns) != (here.rows, here.columns) {
        let (saved, here) = (saved.shape(), here.shape());
        return Err(mismatch(format!(
            "the checkpoint has a state of {saved} entries, but this run has {here}"
        )));
    }
    same("a precision, in bits, of", saved.bits, here.bits)?;
    same("the independent variable", &saved.time_name, &here.time_name)?;
    same_names("state", &saved.state_names, &here.state_names)?;
    same_names("output", &saved.output_names, &here.output_names)?;
    if saved.layout != here.layout {
        return Err(mismatch(
            "the checkpoint and this run differ in which components are integrated twice; compare their modes and second_order",
        ));
    }
    Ok(())
}

pub(super) fn run<S: System>(run: &v1::Run<S::Scalar>, stepper: &Stepper<S>) -> Result<()> {
    let engine = &stepper.course.engine;
    let max_order = engine.settings.max_order;
    same("the rank offset", run.offset, stepper.parts.ranks.as_ref().map(|ranks| ranks.offset))?;
    parameters(run, stepper)?;
    let next_order = run.rule.check(&engine.control, &engine.settings.mode, max_order)?;
    let depth = run.history.rows.len();
    let order = next_order.max(depth.saturating_sub(1));
    // A fixed grid climbs one order a step from its origin, and cannot take up the climb again later.
    let stunted =
        matches!(run.rule, v1::Rule::Fixed { .. }) && run.due == v1::Due::Nothing && next_order > depth;
    if order > max_order || stunted {
        let order = if stunted { depth.saturating_sub(1) } else { order };
        return Err(mismatch(format!(
            "the checkpoint is at order {order}, but this run's highest is {max_order}"
        )));
    }
    run.history.check(&engine.history, &engine.layout)?;
    sound(run.due != v1::Due::Nothing || next_order <= depth, "history")?;
    last_step(run, stepper)?;
    span(run, stepper)?;
    samples(run, stepper)
}

pub(super) fn stops_up_to<'a, S: System>(stepper: &'a Stepper<S>, t: &S::Scalar) -> &'a [S::Scalar] {
    let stops = &stepper.course.engine.settings.stops;
    &stops[..stops.partition_point(|stop| !stepper.course.precedes(t, stop))]
}

/// Names only the first that differs, since there may be thousands.
fn same_names(kind: &str, saved: &[String], here: &[String]) -> Result<()> {
    let mut pairs = saved.iter().zip(here);
    pairs.try_for_each(|(saved, here)| same(&format!("the {kind} name"), saved, here))?;
    same(&format!("a number of {kind} names of"), saved.len(), here.len())
}

fn parameters<S: System>(run: &v1::Run<S::Scalar>, stepper: &Stepper<S>) -> Result<()> {
    let names = &run.parameter_names;
    same_names("parameter", names, &S::parameter_names())?;
    sound(run.parameters.len() == names.len() && run.first_parameters.len() == names.len(), "parameters")?;
    for ((name, saved), here) in names.iter().zip(run.first_parameters.iter()).zip(&stepper.first_parameters)
    {
        if saved != here {
            let (saved, here) = (saved.to_text(), here.to_text());
            return Err(mismatch(format!(
                "the saved run began with {name} = {saved}, but this one with {here}; to change a parameter, restore first and then modify"
            )));
        }
    }
    Ok(())
}

/// The frontier, and all that lies within the step that led there.
fn last_step<S: System>(run: &v1::Run<S::Scalar>, stepper: &Stepper<S>) -> Result<()> {
    let (saved, len) = (&run.frontier, stepper.y().components().len());
    let is_state = |y: &[S::Scalar]| y.len() == len && first_non_finite(y).is_none();
    let times = [&run.t0, &saved.t, &saved.previous_t, &saved.step, &run.shown];
    sound(times.iter().all(|t| t.0.is_finite()), "times")?;
    let mut sizes = [&saved.wish].into_iter().chain(&saved.cap);
    sound(sizes.all(|size| size.0 >= size.0.ratio(0, 1)), "step size")?;
    sound(is_state(&saved.y) && saved.previous_y.as_deref().is_none_or(is_state), "states")?;
    let interpolable = saved.previous_y.is_some();
    sound(!interpolable || (1..run.history.rows.len()).contains(&saved.order), "last step")?;
    sound(saved.stiff_findings < u32::MAX / 2, "statistics")?;

    let (start, end) = (&saved.previous_t.0, &saved.t.0);
    let reachable =
        |t: &S::Scalar| t == end || interpolable && ((start <= t && t < end) || (end < t && t <= start));
    let is_behind = |t: &S::Scalar| interpolable && reachable(t);
    sound(run.cursor.as_ref().is_none_or(|(t, y)| is_behind(&t.0) && is_state(y)), "current state")?;
    run.events.check(&stepper.course.events, reachable)
}

fn span<S: System>(run: &v1::Run<S::Scalar>, stepper: &Stepper<S>) -> Result<()> {
    let (settings, t) = (&stepper.course.engine.settings, &run.frontier.t.0);
    if run.t0.0 != settings.t0 {
        let (saved, here) = (run.t0.0.to_text(), settings.t0.to_text());
        return Err(mismatch(format!("the saved run began at t0 = {saved}, but this one at {here}")));
    }
    if stepper.course.precedes(t, &settings.t0) || stepper.course.precedes(&settings.t_end, t) {
        let (t, t0, t_end) = (t.to_text(), settings.t0.to_text(), settings.t_end.to_text());
        return Err(mismatch(format!(
            "the saved run has stepped to {t}, outside this one's span from {t0} to {t_end}"
        )));
    }
    if *run.stops != *stops_up_to(stepper, t) {
        return Err(mismatch(format!("the saved run had other stops up to {}", t.to_text())));
    }
    Ok(())
}

/// The samples taken must be those that this run would have taken by now.
fn samples<S: System>(run: &v1::Run<S::Scalar>, stepper: &Stepper<S>) -> Result<()> {
    let settings = &stepper.course.engine.settings;
    let now = &run.cursor.as_ref().map_or(&run.frontier.t, |(t, _)| t).0;
    let taken = run.progress.samples.as_ref().map_or(&[][..], |samples| &samples.times);
    let wanted = settings.output_times.as_deref().unwrap_or_default();
    // `output_every` moves its last time onto the end, which may since have been extended.
    let rounding = epsilon::<S::Scalar>(settings.bits.min(f64::MANTISSA_DIGITS)) * now.ratio(4, 1);
    let slack = (settings.t0.clone().abs() + now.clone().abs()) * rounding;
    let matches = |(a, b): (&S::Scalar, &S::Scalar)| (a.clone() - b.clone()).abs() <= slack;
    let missed = wanted.get(taken.len()).is_some_and(|next| stepper.course.precedes(next, now));
    if missed || taken.len() > wanted.len() || !taken.iter().zip(wanted).all(matches) {
        return Err(mismatch(format!("the saved run had other output times up to {}", now.to_text())));
    }
    Ok(())
}
