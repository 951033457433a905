//! The tables. Each ratio is DOP853's cost over abm's.

use abm_benches::{Table, duration, geometric_mean};
use clap::ValueEnum;

use crate::case::{Form, Group};
use crate::race::Race;

/// For each group and form, the geometric mean at each error and over all, and the worst race.
pub fn summary(races: &[Race], goals: &[f64]) -> Table {
    let at_each = goals.iter().map(|goal| format!("Speed, {goal:e}"));
    let rest = ["Mean", "Worst", "Evaluations, mean"].map(String::from);
    let mut table = Table::new([String::new()].into_iter().chain(at_each).chain(rest));
    for &group in Group::value_variants() {
        for &form in Form::value_variants() {
            let ran = || races.iter().filter(|race| race.case.group == group && race.entry(form).is_some());
            let speeds = || ran().filter_map(|race| Some((race, race.speed(form)?)));
            let Some((worst, least)) = speeds().min_by(|a, b| a.1.total_cmp(&b.1)) else { continue };
            let mut row = vec![format!("{}, {}", group.title(), form.title())];
            for &goal in goals {
                let at_goal = speeds().filter(|(race, _)| race.goal == goal);
                row.push(format!("{:.2}", geometric_mean(at_goal.map(|(_, speed)| speed))));
            }
            row.push(format!("{:.2}", geometric_mean(speeds().map(|(_, speed)| speed))));
            row.push(format!("{least:.2} ({}, {:e})", worst.case.name, worst.goal));
            row.push(format!("{:.2}", geometric_mean(ran().filter_map(|race| race.saving(form)))));
            table.row(row);
        }
    }
    table
}

/// A row for each problem, with its ratios at each error side by side.
pub fn problems(races: &[Race], goals: &[f64]) -> Table {
    let mut table =
        Table::new(["Problem", "Declared", "`SVector` closure", "`DVector` closure", "Evaluations"]);
    for races in races.chunks(goals.len()) {
        let cell = |ratio: &dyn Fn(&Race) -> Option<f64>| {
            races.iter().filter_map(ratio).map(|ratio| format!("{ratio:.2}")).collect::<Vec<_>>().join(" / ")
        };
        let case = races[0].case;
        let mark = if case.group == Group::HeldOut { " (held out)" } else { "" };
        let mut row = vec![format!("{}: {}{mark}", case.name, case.title)];
        row.extend(Form::value_variants().iter().map(|&form| cell(&|race| race.speed(form))));
        row.push(cell(&|race| race.saving(Form::Declared)));
        table.row(row);
    }
    table
}

/// Every timed run.
pub fn runs(races: &[Race]) -> Table {
    let mut table = Table::new(["Run", "Tolerance", "Error", "Evaluations", "Time", "ns an evaluation"]);
    for race in races {
        let ours = race.ours.iter().map(|(form, entry)| (form.title(), entry));
        for (solver, entry) in ours.chain([("DOP853", &race.dop853)]) {
            table.row([
                format!("{} to {:e}, {solver}", race.case.name, race.goal),
                format!("{:.1e}", entry.attempt.tolerance),
                format!("{:.1e}", entry.attempt.error),
                entry.attempt.evaluations.to_string(),
                duration(entry.seconds),
                format!("{:.0}", entry.seconds * 1e9 / entry.attempt.evaluations as f64),
            ]);
        }
    }
    table
}
