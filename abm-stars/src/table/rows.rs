//! Which rows of a table count.

use crate::{Failure, Warning, WarningKind};

/// Products of two values must stay within the range of `f64`.
const RANGE: std::ops::Range<f64> = 1e-100..1e100;

/// In G = c = M_sun = 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub energy: f64,
    pub pressure: f64,
    /// Its line in the file, or its index in the slices.
    pub line: usize,
}

/// How messages point at rows.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Numbering {
    Lines,
    Indices,
}

impl Numbering {
    /// Such as `lines 3, 4 and 10 to 20`.
    pub fn list(self, lines: impl IntoIterator<Item = usize>) -> String {
        const MOST_RUNS: usize = 12;
        let mut lines: Vec<_> = lines.into_iter().collect();
        lines.sort_unstable();
        lines.dedup();
        let mut runs = lines.chunk_by(|a, b| a + 1 == *b).flat_map(|run| match run {
            [first, _, .., last] => vec![format!("{first} to {last}")],
            _ => run.iter().map(usize::to_string).collect(),
        });
        let mut words: Vec<_> = runs.by_ref().take(MOST_RUNS).collect();
        words.extend(runs.next().map(|_| "more".into()));
        let last = words.pop().unwrap_or_default();
        let [one, many] = match self {
            Self::Lines => ["line", "lines"],
            Self::Indices => ["index", "indices"],
        };
        let and = if words.is_empty() { "" } else { " and " };
        format!("{} {}{and}{last}", if lines.len() == 1 { one } else { many }, words.join(", "))
    }
}

/// The rows that count, by rising density. If the table reaches p = 0 at a finite density, the first
/// is that surface.
///
/// Going up in density, a row is kept if p and e are positive and, against the last row kept, p does
/// not fall and e rises.
pub(super) fn select(mut rows: Vec<Row>, numbering: Numbering) -> Result<(Vec<Row>, Vec<Warning>), Failure> {
    check_values(&rows, numbering)?;
    let steps = |holds: fn(&f64, &f64) -> bool| {
        rows.windows(2).filter(|pair| holds(&pair[0].energy, &pair[1].energy)).count()
    };
    if steps(f64::gt) > steps(f64::lt) {
        rows.reverse();
    }
    let first = rows.iter().position(|row| row.pressure > 0.0 && row.energy > 0.0);
    let (below, above) = rows.split_at(first.ok_or("no row has a positive pressure and energy density")?);

    let mut kept = vec![above[0]];
    let (mut backward, mut repeated) = (Vec::new(), Vec::new());
    for &row in &above[1..] {
        let last = kept[kept.len() - 1];
        if row.pressure < last.pressure || row.energy < last.energy {
            backward.push((last, row));
        } else if row.energy == last.energy {
            repeated.push(row.line);
        } else {
            kept.push(row);
        }
    }
    if backward.len() > most_out_of_order(above.len()) {
        return Err(disorder(&backward, above.len(), numbering).into());
    }
    let surface = below.last().and_then(|&outside| surface(outside, above[0]));
    kept.splice(..0, surface);
    if kept[0].pressure == kept[kept.len() - 1].pressure {
        return Err("a table needs two rows or more between which both p and e rise".into());
    }

    // Rows beyond a surface, and a row of zeros, are as their author meant them.
    let unexplained = below.iter().filter(|row| surface.is_none() && row.pressure != 0.0);
    let reasons = [
        (backward.iter().map(|pair| pair.1.line).collect(), "out of order, as p or e falls"),
        (repeated, "e repeats the row before"),
        (unexplained.map(|row| row.line).collect(), "p or e is not positive"),
    ];
    let warnings = reasons.into_iter().filter(|(lines, _)| !lines.is_empty()).map(|(lines, reason)| {
        Warning::new(WarningKind::DroppedRows, format!("dropped {}: {reason}", numbering.list(lines)))
    });
    Ok((kept, warnings.collect()))
}

/// Sound tables have a row or two out of order, where their authors joined two models.
fn most_out_of_order(rows: usize) -> usize {
    (rows / 20).clamp(2, 10).max(rows / 200)
}

fn check_values(rows: &[Row], numbering: Numbering) -> Result<(), Failure> {
    for row in rows {
        for (name, value) in [("energy density", row.energy), ("pressure", row.pressure)] {
            if value != 0.0 && !RANGE.contains(&value.abs()) {
                let fault =
                    if value.is_finite() { "is far beyond that of any matter" } else { "is not finite" };
                return Err(format!("{}: the {name} {fault}", numbering.list([row.line])).into());
            }
        }
    }
    Ok(())
}

/// Where e, taken as linear in p between two rows that straddle p = 0, gets there.
fn surface(outside: Row, inside: Row) -> Option<Row> {
    let share = outside.pressure / (outside.pressure - inside.pressure);
    let energy = outside.energy + share * (inside.energy - outside.energy);
    let straddles = outside.pressure <= 0.0 && outside.energy > 0.0 && outside.energy <= inside.energy;
    straddles.then_some(Row { energy, pressure: 0.0, line: outside.line })
}

/// Points at the start of the first cluster of bad rows, since a lone one before it would be forgiven.
fn disorder(backward: &[(Row, Row)], rows: usize, numbering: Numbering) -> String {
    let cluster = backward.windows(2).find(|pair| pair[0].1.line.abs_diff(pair[1].1.line) <= 3);
    let (last, row) = cluster.map_or(backward[0], |pair| pair[0]);
    let (name, ratio) = if row.energy < last.energy {
        ("energy density", row.energy / last.energy)
    } else {
        ("pressure", row.pressure / last.pressure)
    };
    format!(
        "{}: the {name} falls to {ratio:.3e} times that of {}, where p and e should rise together. {} of the \
         {rows} rows are out of order ({}), too many to drop",
        numbering.list([row.line]),
        numbering.list([last.line]),
        backward.len(),
        numbering.list(backward.iter().map(|pair| pair.1.line)),
    )
}
