//! A cold table from CompOSE.
//!
//! `eos.nb` has the first and the last index, and then each baryon density n in fm^-3. `eos.thermo` has the
//! neutron's mass m in MeV, the proton's, and a flag for leptons. Each of its rows has the indices of
//! temperature, density and charge fraction, and then Q1 to Q7. p = Q1 n, and e = (1 + Q7) m n.

use std::path::{Path, PathBuf};

use super::number::Decimal;
use super::text::{self, quote};
use crate::table::{Numbering, Row, Table};
use crate::{Failure, Unit, Warning, WarningKind};

/// The file of thermodynamic quantities, if the path is that, its `eos.nb`, or their folder.
pub(super) fn find(path: &Path) -> Result<Option<PathBuf>, Failure> {
    if path.is_dir() {
        // A general-purpose table may come with its cold slice in beta equilibrium.
        let thermo = ["eos.thermo.ns", "eos.thermo"]
            .map(|name| path.join(name))
            .into_iter()
            .find(|file| file.exists());
        return Ok(Some(thermo.ok_or("it is a folder, and has no eos.thermo as one from CompOSE would")?));
    }
    let name = name(path);
    let is_compose =
        path.exists() && [".thermo", ".nb"].iter().any(|end| name.trim_end_matches(".ns").ends_with(end));
    Ok(is_compose.then(|| sibling(path, ".nb", ".thermo")))
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn sibling(path: &Path, from: &str, to: &str) -> PathBuf {
    name(path)
        .rsplit_once(from)
        .map_or(path.into(), |(stem, end)| path.with_file_name(format!("{stem}{to}{end}")))
}

pub(super) fn read(thermo: &Path) -> Result<Table, Failure> {
    let in_file = |path: &Path, cause: Failure| format!("{}: {cause}", name(path));
    let nb = sibling(thermo, ".thermo", ".nb");
    let (first, densities) = densities(&nb).map_err(|cause| in_file(&nb, cause))?;
    Ok(table(thermo, first, &densities).map_err(|cause| in_file(thermo, cause))?)
}

/// Each line's number, and at most so many of its first values.
fn numbers(path: &Path, most: usize) -> Result<Vec<(usize, Vec<f64>)>, Failure> {
    let text = text::read_file(path)?;
    let lines = text::lines(&text)?.into_iter().filter(|line| !line.is_comment()).map(|line| {
        let values = line.text.split_whitespace().take(most).map(|word| {
            let value = Decimal::Point.parse(word).filter(|value| value.is_finite());
            value.ok_or_else(|| format!("line {}: {} is not a finite number", line.number, quote(word)))
        });
        Ok((line.number, values.collect::<Result<_, _>>()?))
    });
    lines.collect()
}

/// The first index, and the densities.
fn densities(path: &Path) -> Result<(f64, Vec<f64>), Failure> {
    let values: Vec<_> = numbers(path, usize::MAX)?.into_iter().flat_map(|line| line.1).collect();
    match values[..] {
        [first, last, ref densities @ ..] if last - first + 1.0 == densities.len() as f64 => {
            Ok((first, densities.into()))
        }
        [first, last, ref densities @ ..] => Err(format!(
            "it starts with the indices {first} to {last}, but has {} densities",
            densities.len()
        )
        .into()),
        _ => Err("it should start with the first and the last index".into()),
    }
}

fn table(path: &Path, first: f64, densities: &[f64]) -> Result<Table, Failure> {
    let lines = numbers(path, 10)?;
    let ((number, heading), body) = lines.split_first().ok_or("it is empty")?;
    let [neutron_mass @ 900.0..1000.0, _, leptons] = heading[..] else {
        return Err(format!(
            "line {number}: expected the neutron's and the proton's mass in MeV, and a flag"
        )
        .into());
    };
    let mut rows = Vec::new();
    for (line, values) in body {
        let [temperature, index, charge, q1, _, _, _, _, _, q7] = values[..] else {
            return Err(format!(
                "line {line}: expected three indices and Q1 to Q7, but found {} numbers",
                values.len()
            )
            .into());
        };
        if [temperature, charge] != [body[0].1[0], body[0].1[2]] {
            return Err(format!(
                "line {line}: a second temperature or charge fraction. Stars need a cold table in beta \
                 equilibrium, and not a general-purpose one"
            )
            .into());
        }
        let place = Some(index - first).filter(|place| *place >= 0.0 && place.fract() == 0.0);
        let density = place.and_then(|place| densities.get(place as usize));
        let size = density.ok_or_else(|| format!("line {line}: no baryon density has the index {index}"))?
            * Unit::MEV_PER_FM3.size();
        rows.push((
            index,
            Row { energy: (1.0 + q7) * neutron_mass * size, pressure: q1 * size, line: *line },
        ));
    }
    // The format allows the rows in any order.
    rows.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut table = Table::new(rows.into_iter().map(|pair| pair.1).collect(), Numbering::Lines)?;
    let short = (body.len() < densities.len()).then(|| {
        format!(
            "{} has {} rows for {} densities; it may be cut short",
            name(path),
            body.len(),
            densities.len()
        )
    });
    let bare =
        (leptons == 0.0).then(|| format!("by line {number} of {}, the table has no leptons", name(path)));
    table
        .warnings
        .extend(short.into_iter().chain(bare).map(|message| Warning::new(WarningKind::Reading, message)));
    Ok(table)
}
