//! The tables of the race against the peers.

use abm_benches::{Table, duration, geometric_mean};

use crate::contender::Contender;
use crate::race::{GOALS, Race};

/// The time of each solver to each goal, and abm's lead over the fastest peer.
pub fn times(races: &[Race]) -> String {
    let mut table = Table::new([""].into_iter().chain(races.iter().map(|race| race.title)));
    let mut row = |title: &str, cell: &dyn Fn(&Race, f64) -> Option<String>| {
        let both = |race| GOALS.map(|goal| cell(race, goal).unwrap_or("-".into())).join(" / ");
        table.row([title.to_string()].into_iter().chain(races.iter().map(both)));
    };
    for contender in races[0].curves.iter().map(|curve| curve.contender) {
        row(contender.title(), &|race, goal| race.seconds_to(contender, goal).map(duration));
    }
    row("Fastest peer over abm", &|race, goal| Some(format!("{:.2}", race.speed(Contender::Auto, goal)?)));

    let lead = |ours| {
        let speeds = || races.iter().flat_map(|race| GOALS.map(|goal| race.speed(ours, goal))).flatten();
        format!("{:.2}, and at worst {:.2}", geometric_mean(speeds()), speeds().fold(f64::NAN, f64::min))
    };
    format!(
        "{table}\nThe geometric mean of the last row is {}. For the closures it is {}.",
        lead(Contender::Auto),
        lead(Contender::Closure)
    )
}

/// Every run of every sweep.
pub fn runs(races: &[Race]) -> Table {
    let mut table = Table::new(["Run", "Tolerance", "Error", "Evaluations", "Time"]);
    for (race, curve) in races.iter().flat_map(|race| race.curves.iter().map(move |curve| (race, curve))) {
        for (attempt, &seconds) in curve.attempts.iter().zip(&curve.seconds) {
            table.row([
                format!("{}: {}", race.name, curve.contender.title()),
                format!("{:.1e}", attempt.tolerance),
                format!("{:.1e}", attempt.error),
                attempt.evaluations.to_string(),
                duration(seconds),
            ]);
        }
    }
    table
}
