//! Radau in machine floats to and from a snapshot. The factors are rebuilt, not saved.

use alloc::vec::Vec;

use super::{Age, Costs, Machine};
use crate::coefficients::radau::{Tableau, WIDTH};
use crate::linear::Band;
use crate::scalar::Real;
use crate::snapshot::{Saved, Snapshot, Unfit, sound};

const AGES: [Age; 4] = [Age::Stale, Age::Old, Age::Predicted, Age::AtStart];

pub(super) fn save<T: Real>(machine: &Machine<T>) -> Snapshot<'_, T> {
    let Machine { collocation, control, jacobian, ordering, costs, .. } = machine;
    let (components, entries) = (&collocation.components, &jacobian.entries);
    let last = collocation.last.map(|(tableau, step)| (tableau.stages, step));
    let steps = |name: &str, snapshot: Snapshot<'static, T>, value: Option<(usize, f64)>| {
        snapshot.part(
            name,
            Snapshot::new().counts("stages", value.map(|it| it.0)).floats("step", value.map(|it| it.1)),
        )
    };
    steps("factored", steps("last", Snapshot::new(), last), machine.factored)
        .floats("differences", components.iter().flat_map(|component| component.differences))
        .floats("slopes", components.iter().map(|component| component.slope))
        .count("stages", control.stages)
        .count("iterations", control.iterations.count)
        .floats("control", [control.longest, control.leaning])
        .floats("costs", [costs.size, costs.evaluation, costs.jacobian, costs.factor, costs.solve])
        .count("age", machine.age as usize)
        .counts("rows", entries.iter().map(|entry| entry.row as usize))
        .counts("columns", entries.iter().map(|entry| entry.column as usize))
        .floats("jacobian", entries.iter().map(|entry| entry.value))
        .counts("places", ordering.places.iter().map(|&place| place as usize))
        .counts("band", [ordering.band.lower, ordering.band.upper])
}

fn tableau(stages: u64) -> Result<&'static Tableau, Unfit> {
    sound(matches!(stages, 3 | 5 | 7), "stages").map(|()| Tableau::of(stages as usize))
}

fn step<T: Real>(saved: &Saved<T>) -> Result<Option<(&'static Tableau, f64)>, Unfit> {
    match (saved.counts("stages")?, saved.floats("step")?) {
        ([], []) => Ok(None),
        (&[stages], &[step]) if step.is_finite() => Ok(Some((tableau(stages)?, step))),
        _ => Err(Unfit::Corrupt("last step".into())),
    }
}

pub(super) fn restore<T: Real>(machine: &mut Machine<T>, saved: &Saved<T>, y: &[T]) -> Result<(), Unfit> {
    let (differences, slopes, len) = (saved.floats("differences")?, saved.floats("slopes")?, y.len());
    sound(differences.len() == WIDTH * len && slopes.len() == len, "stages")?;
    sound(differences.iter().all(|value| value.is_finite()), "stages")?;
    for (i, component) in machine.collocation.components.iter_mut().enumerate() {
        component.differences.copy_from_slice(&differences[i * WIDTH..][..WIDTH]);
        (component.y, component.slope) = (y[i].to_f64(), slopes[i]);
    }
    machine.collocation.last = step(&saved.part("last"))?;
    let (&[longest, leaning], &[size, evaluation, jacobian, factor, solve], Some(&age)) =
        (saved.floats("control")?, saved.floats("costs")?, AGES.get(saved.count("age")?))
    else {
        return Err(Unfit::Corrupt("step control".into()));
    };
    let control = &mut machine.control;
    control.stages = tableau(saved.count("stages")? as u64)?.stages;
    (control.iterations.count, control.longest, control.leaning) =
        (saved.count("iterations")?, longest, leaning);
    (machine.costs, machine.age) = (Costs { size, evaluation, jacobian, factor, solve }, age);
    restore_jacobian(machine, saved, len)?;
    if let Some((tableau, step)) = step(&saved.part("factored"))? {
        sound(machine.factor(tableau, step).is_ok(), "Jacobian")?;
    }
    Ok(())
}

fn restore_jacobian<T: Real>(machine: &mut Machine<T>, saved: &Saved<T>, len: usize) -> Result<(), Unfit> {
    let (rows, columns, values) =
        (saved.counts("rows")?, saved.counts("columns")?, saved.floats("jacobian")?);
    let (places, band) = (saved.counts("places")?, saved.counts("band")?);
    let mut sorted = Vec::from(places);
    sorted.sort_unstable();
    let inside = rows.iter().chain(columns).chain(band).all(|&index| index < len.max(1) as u64);
    let complete = rows.len() == values.len() && columns.len() == values.len() && band.len() == 2;
    sound(inside && complete && sorted.into_iter().eq(0..len as u64), "Jacobian")?;
    machine.ordering.places = places.iter().map(|&place| place as u32).collect();
    machine.ordering.band = Band { size: len, lower: band[0] as usize, upper: band[1] as usize };
    for ((&row, &column), &value) in rows.iter().zip(columns).zip(values) {
        machine.jacobian.push(row as usize, column as usize, value);
    }
    // A Jacobian that was not finite was never fitted, and is never factored.
    if machine.age != Age::Stale || saved.counts("factored.stages")?.len() == 1 {
        machine.ordering.fit(&machine.jacobian);
    }
    Ok(())
}
