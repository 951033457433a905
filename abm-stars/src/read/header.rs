//! What the lines above the rows say about the columns.
//!
//! Blanks may part the columns, the words of a name, and a name from its unit. So each line is split in
//! several ways, and the way that gives one field for each column is taken.

use super::grid::Grid;
use super::text::Line;
use crate::Unit;
use crate::unit::{letters_and_digits, plain};

/// Lines further above the rows are not searched.
const MOST_LINES: usize = 40;
/// In bytes. A longer field is a sentence.
const LONGEST_FIELD: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Energy,
    /// The energy density over c^2 to some authors, and the rest-mass density to others.
    Density,
    Pressure,
    /// The density of baryons, or of their rest mass, which is easily mistaken for the energy density.
    Baryons,
}

const NAMES: [(Role, &str); 4] = [
    (
        Role::Energy,
        "e eps epsilon varepsilon ε ϵ ed eden edens edensity endens enden ener energy energydens energydensity \
         etot epstot totalenergydensity massenergydensity rhoe",
    ),
    (Role::Density, "rho ρ dens density massdensity"),
    (Role::Pressure, "p pr pre prs pres press pressure ptot totalpressure"),
    (
        Role::Baryons,
        "n nb nbar rhob rho0 baryondensity baryonicdensity numberdensity baryonnumberdensity restmassdensity",
    ),
];
/// Words that go on a name, and never start one.
const CONTINUATIONS: [&str; 9] =
    ["density", "number", "potential", "fraction", "of", "sound", "speed", "per", "in"];
const UNIT_WORDS: [&str; 14] =
    ["mev", "gev", "fm", "g", "kg", "dyn", "dyne", "erg", "cm", "km", "m", "pa", "j", "msun"];

/// What is known of one column.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Field {
    pub role: Option<Role>,
    pub unit: Option<Unit>,
}

pub(super) struct Header {
    /// One for each column, or none.
    pub fields: Vec<Field>,
    /// The line of the names.
    pub line: usize,
    /// Each unit that the lines above the rows mention anywhere.
    pub units: Vec<Unit>,
}

impl Header {
    pub fn new(grid: &Grid) -> Self {
        let lines = &grid.preamble[grid.preamble.len().saturating_sub(MOST_LINES)..];
        let mut readings: Vec<_> = lines.iter().rev().flat_map(|line| readings(grid, line)).collect();
        readings.extend(numbered(lines, grid.columns.len()));
        let count =
            |fields: &[Field], has: fn(&Field) -> bool| fields.iter().filter(|field| has(field)).count();
        // The nearest line to the rows wins a tie.
        let best =
            readings.iter().filter(|(_, fields)| count(fields, |field| field.role.is_some()) > 0).rev();
        let best = best.max_by_key(|(_, fields)| {
            let roles = count(fields, |field| field.role.is_some_and(|role| role != Role::Baryons)).min(2);
            (roles, count(fields, |field| field.role.is_some() && field.unit.is_some()))
        });
        let (line, mut fields) = best.cloned().unwrap_or_default();
        // The units may have a line of their own, above or below the names.
        let beside = readings.iter().filter(|(number, others)| {
            number.abs_diff(line) <= 2 && count(others, |field| field.role.is_some()) == 0
        });
        if let Some((_, others)) =
            beside.rev().max_by_key(|(_, others)| count(others, |field| field.unit.is_some()))
        {
            for (field, other) in fields.iter_mut().zip(others) {
                field.unit = field.unit.or(other.unit);
            }
        }
        let fields_anywhere = lines.iter().flat_map(|line| words(&line.text.replace([',', ';'], " "), true));
        let mut units: Vec<_> = fields_anywhere.filter_map(|field| last_unit(&field)).collect();
        units.dedup();
        Self { fields, line, units }
    }

    /// The column of a role: the first that has a unit, or else the only one.
    pub fn column(&self, role: Role) -> Option<usize> {
        let named: Vec<_> =
            (0..self.fields.len()).filter(|&index| self.fields[index].role == Some(role)).collect();
        let with_unit = named.iter().copied().find(|&index| self.fields[index].unit.is_some());
        with_unit.or((named.len() == 1).then(|| named[0]))
    }

    pub fn names(&self, role: Role) -> bool {
        self.fields.iter().any(|field| field.role == Some(role))
    }

    /// The columns of e and p. A density stands for e only where nothing else does.
    pub fn energy_and_pressure(&self) -> Option<[usize; 2]> {
        let energy = if self.names(Role::Energy) { Role::Energy } else { Role::Density };
        Some([self.column(energy)?, self.column(Role::Pressure)?])
    }
}

pub(super) fn role(name: &str) -> Option<Role> {
    let key = letters_and_digits(&plain(name));
    let key = key.strip_suffix("c2").unwrap_or(&key);
    NAMES.iter().find(|(_, names)| names.split_whitespace().any(|name| name == key)).map(|pair| pair.0)
}

/// The places between words.
fn boundaries(text: &str) -> impl DoubleEndedIterator<Item = usize> {
    let inner = text.match_indices(|c: char| !c.is_alphanumeric()).map(|pair| pair.0);
    [0].into_iter().chain(inner).chain([text.len()]).filter(move |_| text.len() <= LONGEST_FIELD)
}

/// A name, a unit, or a name and then a unit. A name may be given twice, as in `pressure P`.
fn field(text: &str) -> Field {
    let text = unnumbered(text).map_or(text, |pair| pair.1);
    let name = |text: &str| {
        let twice = || {
            text.trim_end_matches([' ', '(', '['])
                .rsplit_once(' ')
                .and_then(|(long, short)| role(long).filter(|_| role(short).is_some()))
        };
        role(text).or_else(twice)
    };
    let splits = || boundaries(text).rev().filter_map(|at| Some((name(&text[..at])?, text[at..].trim())));
    let with_unit = splits().find_map(|(role, rest)| Some((role, Some(Unit::recognise(rest)?))));
    let without = || {
        splits().find(|(_, rest)| rest.is_empty() || rest.starts_with(['(', '['])).map(|pair| (pair.0, None))
    };
    match with_unit.or_else(without) {
        Some((role, unit)) => Field { role: Some(role), unit },
        None => Field { role: None, unit: Unit::recognise(text) },
    }
}

fn last_unit(text: &str) -> Option<Unit> {
    boundaries(text).find_map(|at| Unit::recognise(&text[at..]))
}

/// Splits `2: p`, `(2) p` or `column 2 = p` into the number and the rest.
fn unnumbered(text: &str) -> Option<(usize, &str)> {
    let text = text.trim_start();
    let word = ["column", "col"]
        .iter()
        .find(|word| text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word)));
    let text = text[word.map_or(0, |word| word.len())..].trim_start_matches([' ', '.', '(', '[']);
    let (number, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit())?);
    let name = rest.trim_start_matches([' ', ':', '.', ')', ']', '=', '-']);
    Some((number.parse().ok()?, name)).filter(|_| name.len() < rest.len())
}

fn uncommented(line: &str) -> &str {
    let text = line.trim_start_matches([' ', '#', '%', '!', '/']);
    let label =
        text.split_once(':').filter(|(label, _)| ["columns", "units"].contains(&&*label.to_lowercase()));
    label.map_or(text, |pair| pair.1)
}

/// A header with one line for each column.
fn numbered(lines: &[Line], columns: usize) -> Option<(usize, Vec<Field>)> {
    let entries: Vec<_> =
        lines.iter().filter_map(|line| Some((line.number, unnumbered(uncommented(line.text))?))).collect();
    let entries = &entries[entries.len().checked_sub(columns)?..];
    let (line, (first, _)) = *entries.first()?;
    let in_order =
        first <= 1 && entries.iter().zip(first..).all(|((_, (number, _)), expected)| *number == expected);
    in_order.then(|| (line, entries.iter().map(|(_, (_, text))| field(text)).collect()))
}

/// Each way to read a line as one field for each column, with the number of the line.
fn readings(grid: &Grid, line: &Line) -> Vec<(usize, Vec<Field>)> {
    let (text, columns) = (uncommented(line.text), grid.columns.len());
    let cells = grid.dialect.split(text);
    let mut splits: Vec<Vec<String>> = Vec::new();
    if grid.dialect.delimiter.is_some() && cells.len() == grid.cells {
        splits.push(grid.columns.iter().map(|&cell| cells[cell].to_string()).collect());
    }
    let filled = |parts: &mut dyn Iterator<Item = &str>| {
        parts.map(str::trim).filter(|part| !part.is_empty()).map(String::from).collect::<Vec<_>>()
    };
    splits.push(filled(&mut cells.iter().map(|cell| &**cell)));
    // A comment need not follow the rows' dialect, and a spreadsheet keeps it in one cell.
    let text = if let [only] = &splits[splits.len() - 1][..] {
        uncommented(only).to_owned()
    } else {
        text.to_owned()
    };
    splits.extend([",", ";", "\t", "|", "  "].map(|mark| filled(&mut text.split(mark))));
    splits.extend([filled(&mut text.split_inclusive([']', ')'])), words(&text, true), words(&text, false)]);

    let fields = splits.into_iter().filter_map(|split| {
        // An index often has no heading.
        let unheaded =
            columns.checked_sub(split.len()).filter(|&count| count <= usize::from(grid.is_indexed()))?;
        let named = split.iter().map(|text| field(uncommented(text)));
        Some((line.number, std::iter::repeat_n(Field::default(), unheaded).chain(named).collect()))
    });
    fields.collect()
}

/// Splits at the blanks outside brackets. With `named`, units and the later words of a name stay with
/// its first word. Otherwise only `fm-3` and its like stay with the word before.
fn words(text: &str, named: bool) -> Vec<String> {
    let (mut fields, mut depth) = (Vec::<String>::new(), 0);
    for word in text.split_whitespace() {
        let lower = plain(word);
        let letters: String =
            lower.trim_start_matches("1/").chars().take_while(|c| c.is_alphabetic()).collect();
        let joins = if named {
            word.starts_with(['(', '[', '{', '/'])
                || CONTINUATIONS.iter().chain(&UNIT_WORDS).any(|known| *known == letters)
        } else {
            fields.last().is_some_and(|last| {
                Unit::recognise(last).is_none() && Unit::recognise(&format!("{last} {word}")).is_some()
            })
        };
        match fields.last_mut() {
            Some(last) if (joins || depth > 0) && last.len() <= LONGEST_FIELD => *last += &format!(" {word}"),
            _ => fields.push(word.into()),
        }
        depth = (depth + word.matches(['(', '[', '{']).count())
            .saturating_sub(word.matches([')', ']', '}']).count());
    }
    fields
}
