//! The records of version 1, as the snapshots that this release would have saved.

use super::number::{Number, Numbers};
use super::version1 as v1;
use crate::scalar::Real;
use crate::snapshot::{Snapshot, Unfit, sound};

type Owned<T> = Snapshot<'static, T>;

pub(super) fn run<T: Real>(run: v1::Run<T>) -> Result<Owned<T>, Unfit> {
    let v1::Frontier { t, y, previous_t, previous_y, step, order, correction, wish, cap, stiff_findings } =
        run.frontier;
    let mut integrator = Snapshot::new()
        .number("t", &t.0)
        .number("previous_t", &previous_t.0)
        .number("step", &step.0)
        .number("proposed", &wish.0)
        .optional("cap", cap.as_ref().map(|cap| &cap.0))
        .numbers("y", y.0)
        .count("order", order)
        .float("correction", correction)
        .part("stats", stats(&run.progress));
    if let Some(previous_y) = previous_y {
        integrator = integrator.numbers("previous_y", previous_y.0);
    }
    let method = Snapshot::new()
        .part("rule", rule(run.rule))
        .part("history", history(run.history)?)
        .count("stiff_findings", stiff_findings as usize);
    let mut snapshot = progress(run.progress)?
        .number("t0", &run.t0.0)
        .counts("rank_offset", run.offset)
        .texts("parameters.names", run.parameter_names)
        .numbers("parameters.first", run.first_parameters.0)
        .numbers("parameters.last", run.parameters.0)
        .numbers("stops", run.stops.0)
        .part("integrator", integrator)
        .part("method", method)
        .part("events", events(run.events))
        .count("restart", run.due as usize)
        .number("reported_t", &run.shown.0);
    if let Some((t, y)) = run.cursor {
        snapshot = snapshot.number("cursor.t", &t.0).numbers("cursor.y", y.0);
    }
    Ok(snapshot.joined())
}

pub(super) fn solution<T: Real>(solution: v1::Solution<T>) -> Result<Owned<T>, Unfit> {
    let (pieces, stats) = (&solution.pieces, stats(&solution.progress));
    let snapshot = progress(solution.progress)?
        .part("stats", stats)
        .count("offset", 0)
        .part("nodes", table(solution.nodes)?)
        .counts("pieces.orders", pieces.iter().map(|piece| piece.order))
        .floats("pieces.corrections", pieces.iter().map(|piece| piece.correction))
        .counts("pieces.knots", pieces.iter().map(|piece| piece.knot))
        .numbers("knots.times", solution.knot_times.0)
        .numbers("knots.slopes", solution.knot_slopes.0);
    Ok(snapshot.joined())
}

/// Rows that will be joined, after which their lengths could no longer be checked.
fn equal_rows<T: Real>(rows: Vec<Numbers<T>>) -> Result<impl Iterator<Item = Vec<T>>, Unfit> {
    sound(rows.windows(2).all(|pair| pair[0].0.len() == pair[1].0.len()), "states")?;
    Ok(rows.into_iter().map(|row| row.0))
}

fn rule<T: Real>(rule: v1::Rule<T>) -> Owned<T> {
    let mode = |name| Snapshot::new().text("mode", name);
    match rule {
        v1::Rule::Adaptive { order, starting, failures, calm, rest, held } => mode("default")
            .count("order", order)
            .flag("starting", starting)
            .count("failures", failures as usize)
            .count("steady_steps", calm as usize)
            .count("pec_steps", rest as usize)
            .count("equal_steps", held as usize),
        v1::Rule::Paper { order } => mode("paper_adaptive").count("order", order),
        v1::Rule::Fixed { corrected, step, origin, taken } => {
            let grid = mode(if corrected { "paper_fixed" } else { "paper_predictor" });
            grid.number("step", &step.0).number("origin", &origin.0).count("taken", taken)
        }
    }
}

fn history<T: Real>(history: v1::History<T>) -> Result<Owned<T>, Unfit> {
    let snapshot = Snapshot::new()
        .count("depth", history.rows.len())
        .rows("rows", equal_rows(history.rows)?)
        .numbers("gaps", history.gaps.0)
        .numbers("carry", history.carry.0);
    Ok(match history.form {
        v1::Form::Differences { newest_derivative } => {
            snapshot.text("form", "divided differences").numbers("newest", newest_derivative.0)
        }
        v1::Form::Values { times, keeps_carry } => snapshot
            .text("form", "past derivatives")
            .numbers("times", times.0)
            .flag("keeps_carry", keeps_carry),
    })
}

fn events<T: Real>(events: v1::Events<T>) -> Owned<T> {
    let sign = |watch: v1::Watch<T>| {
        Snapshot::new()
            .texts("name", watch.name)
            .number("value", &watch.value.0)
            .count("count", watch.count)
            .count("side", (watch.side.signum() + 1) as usize)
            .flag("leaving", watch.leaving)
            .number("band", &watch.band.0)
            .optional("last_root", watch.last_root.as_ref().map(|t| &t.0))
    };
    let place = |(event, t): (usize, Number<T>)| Snapshot::new().count("event", event).number("t", &t.0);
    let crossing = |v1::Crossing { event, t, rising, band }| {
        place((event, t)).flag("rising", rising).number("band", &band.0)
    };
    Snapshot::new()
        .list("signs", events.watches.into_iter().map(sign))
        .list("pending", events.pending.into_iter().map(crossing))
        .list("undefined", events.dead_end.map(place))
        .number("trusted_width", &events.trusted_width.0)
}

fn stats<T: Real>(progress: &v1::Progress<T>) -> Owned<T> {
    Snapshot::new()
        .count("steps", progress.steps)
        .count("rejections", progress.rejections)
        .count("evaluations", progress.evaluations)
        .counts("orders", progress.orders.iter().copied())
}

/// The status, the roots and the samples.
fn progress<T: Real>(v1::Progress { status, hits, samples, .. }: v1::Progress<T>) -> Result<Owned<T>, Unfit> {
    let snapshot = Snapshot::new()
        .count("status", status as usize)
        .counts("roots.events", hits.iter().map(|hit| hit.event))
        .texts("roots.names", hits.iter().map(|hit| hit.name.clone().unwrap_or_default()))
        .counts("roots.rising", hits.iter().map(|hit| hit.rising.into()))
        .numbers("roots.times", Vec::from_iter(hits.iter().map(|hit| hit.t.0.clone())))
        .rows("roots.states", equal_rows(hits.into_iter().map(|hit| hit.y).collect())?);
    Ok(match samples {
        Some(samples) => snapshot.part("samples", table(samples)?),
        None => snapshot,
    })
}

fn table<T: Real>(table: v1::Table<T>) -> Result<Owned<T>, Unfit> {
    let snapshot = Snapshot::new().numbers("times", table.times.0).numbers("outputs", table.outputs.0);
    Ok(snapshot.rows("states", equal_rows(table.states)?))
}
