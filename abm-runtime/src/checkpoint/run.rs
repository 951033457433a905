//! A stepper to and from its record. Restoring checks everything before it changes anything.

use super::error::{mismatch, sound};
use super::number::Number;
use super::progress::Progress;
use super::version1::{self as v1, Content, Heading};
use super::{CheckpointError, CheckpointErrorKind, Result, fit, frame};
use crate::scalar::{Arithmetic, Real, assign};
use crate::solution::{Status, Table};
use crate::state::State;
use crate::stepper::{Due, Stepper};
use crate::system::System;

pub(super) fn heading<S: System>(stepper: &Stepper<S>) -> Heading {
    let engine = &stepper.course.engine;
    Heading::new(Content::Run, stepper.y(), engine.settings.bits, &engine.settings.names, &engine.layout)
}

pub(super) fn record<'a, S: System>(stepper: &'a Stepper<S>) -> Result<(Heading, v1::Run<'a, S::Scalar>)> {
    let (course, engine) = (&stepper.course, &stepper.course.engine);
    if let Some(failure) = &course.failure {
        let message = format!("the run has failed, and could not go on from here: {failure}");
        return Err(CheckpointError::new(CheckpointErrorKind::RunFailed, message));
    }
    let (settings, frontier, clock) = (&engine.settings, &engine.frontier, &engine.frontier.clock);
    let number = |value: &S::Scalar| Number(value.clone());
    let samples = settings.output_times.as_ref().map(|_| &course.samples);
    let run = v1::Run {
        t0: number(&settings.t0),
        offset: stepper.parts.ranks.as_ref().map(|ranks| ranks.offset),
        parameter_names: S::parameter_names(),
        first_parameters: stepper.first_parameters.as_slice().into(),
        parameters: stepper.system().parameter_values().into_iter().collect(),
        stops: fit::stops_up_to(stepper, &clock.t).into(),
        frontier: v1::Frontier {
            t: number(&clock.t),
            y: frontier.y.components().into(),
            previous_t: number(&clock.previous),
            previous_y: course.interpolable.then(|| frontier.trial.components().into()),
            step: number(&clock.step),
            order: frontier.order,
            correction: frontier.correction,
            wish: number(&clock.wish),
            cap: clock.capped.then(|| number(&clock.cap)),
            stiff_findings: engine.stiffness.findings,
        },
        rule: v1::Rule::new(&engine.control, &settings.mode),
        history: v1::History::new(&engine.history, &engine.layout),
        due: match course.due {
            Due::Nothing => v1::Due::Nothing,
            Due::Restart => v1::Due::FreshHistory,
            Due::Jump => v1::Due::FreshHistoryAndSigns,
        },
        cursor: course.behind.then(|| (number(course.t()), course.y().components().into())),
        shown: number(&course.shown),
        events: v1::Events::new(&course.events),
        progress: v1::Progress::new(course.status, &frontier.stats, &course.hits, samples),
    };
    Ok((heading(stepper), run))
}

/// A record that suits the stepper. The parts that can fail to convert have been taken out of it.
struct Checked<V: State> {
    run: v1::Run<'static, V::Scalar>,
    cursor: Option<(V::Scalar, V)>,
    progress: Progress<V>,
}

/// Takes a failure to read too, since the other ranks must hear of it.
pub(super) fn restore<S: System>(stepper: &mut Stepper<S>, payload: Result<Vec<u8>>) -> Result<()> {
    let checked = payload.and_then(|payload| check(stepper, payload));
    let checked = match &mut stepper.parts.ranks {
        Some(ranks) => agree(checked, &mut ranks.maximum)?,
        None => checked?,
    };
    apply(stepper, checked);
    Ok(())
}

fn check<S: System>(stepper: &Stepper<S>, payload: Vec<u8>) -> Result<Checked<S::State>> {
    let (saved, rest) = Heading::read::<S::State>(&payload, Content::Run)?;
    fit::heading(&saved, &heading(stepper))?;
    let (mut run, rest) = frame::decode::<v1::Run<S::Scalar>>(rest)?;
    sound(rest.is_empty(), "length")?;
    drop(payload);
    fit::run(&run, stepper)?;
    let cursor = run.cursor.take().map(|(t, y)| saved.state(y).map(|y| (t.0, y))).transpose()?;
    let nothing = v1::Progress::new::<S::State>(Status::Running, &Default::default(), &[], None);
    let progress = core::mem::replace(&mut run.progress, nothing).load(&saved)?;
    Ok(Checked { run, cursor, progress })
}

/// Ranks that went on from different steps would wait for one another for ever.
fn agree<V: State>(checked: Result<Checked<V>>, maximum: &mut dyn FnMut(&mut [f64])) -> Result<Checked<V>> {
    let [steps, t] = checked.as_ref().map_or([0.0; 2], |Checked { run, cursor, progress }| {
        [progress.stats.steps as f64, cursor.as_ref().map_or(&run.frontier.t.0, |(t, _)| t).to_f64()]
    });
    let kind = checked.as_ref().err().map(CheckpointError::kind);
    let missing = kind == Some(CheckpointErrorKind::Missing);
    let mut all = [f64::from(kind.is_some()), f64::from(!missing), steps, -steps, t, -t];
    maximum(&mut all);
    let [failed, found, most_steps, least_steps, latest, earliest] = all;
    match checked {
        // `Missing` invites a fresh start, which only all ranks together may make.
        Err(_) if missing && found > 0.0 => {
            Err(mismatch("there is no such file, though another rank has one"))
        }
        Ok(_) if failed > 0.0 => Err(mismatch("another rank could not restore its checkpoint")),
        Ok(_) if most_steps != -least_steps || latest != -earliest => Err(mismatch(format!(
            "the ranks' checkpoints are from different times, {:?} to {latest:?}",
            -earliest
        ))),
        checked => checked,
    }
}

fn apply<S: System>(stepper: &mut Stepper<S>, Checked { run, cursor, progress }: Checked<S::State>) {
    let (course, saved) = (&mut stepper.course, run.frontier);
    let (bits, engine) = (course.engine.settings.bits, &mut course.engine);
    let frontier = &mut engine.frontier;
    let clock = &mut frontier.clock;
    clock.t.set(&saved.t.0);
    clock.previous.set(&saved.previous_t.0);
    clock.step.set(&saved.step.0);
    clock.wish.set(&saved.wish.0);
    clock.lift_cap();
    if let Some(cap) = saved.cap {
        clock.cap.set(&cap.0);
        clock.capped = true;
    }
    assign(frontier.y.components_mut(), &saved.y);
    assign(frontier.trial.components_mut(), saved.previous_y.as_deref().unwrap_or_default());
    (frontier.order, frontier.correction, frontier.stats) = (saved.order, saved.correction, progress.stats);
    let orders = &mut frontier.stats.orders;
    orders.resize(orders.len().max(engine.settings.max_order + 1), 0);
    engine.stiffness.findings = saved.stiff_findings;
    engine.aim();
    engine.forget_fit();
    run.rule.restore(&mut engine.control, &mut engine.frontier.clock);
    run.history.restore(&mut engine.history, &engine.layout, &engine.frontier.y, bits);

    course.due = match run.due {
        v1::Due::Nothing => Due::Nothing,
        v1::Due::FreshHistory => Due::Restart,
        v1::Due::FreshHistoryAndSigns => Due::Jump,
    };
    (course.interpolable, course.behind) = (saved.previous_y.is_some(), cursor.is_some());
    if let Some((t, y)) = cursor {
        course.cursor_t.set(&t);
        course.cursor_y = Some(y);
    }
    course.shown.set(&run.shown.0);
    run.events.restore(&mut course.events);
    (course.hits, course.samples) = (progress.hits, progress.samples.unwrap_or_else(Table::new));
    let extended = progress.status == Status::Finished && *course.t() != course.engine.settings.t_end;
    course.status = if extended { Status::Running } else { progress.status };
    (course.failure, stepper.exhausted) = (None, false);

    let prepared = &mut stepper.parts.prepared;
    prepared.system.set_parameter_values(&run.parameters);
    prepared.workspace = prepared.system.workspace(&stepper.course.engine.frontier.y, bits);
}
