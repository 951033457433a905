//! The rows of numbers in a text, and the lines around them.

use super::columns::{Column, Layout};
use super::dialect::{Cells, Dialect, commonest};
use super::number::{Decimal, looks_numeric};
use super::text::{self, Line, quote};
use crate::table::{Numbering, Row};
use crate::{Failure, Warning, WarningKind};

/// So many rows, spread over the file, stand for all of them until the layout is chosen.
const SAMPLE: usize = 200;

pub(super) struct Grid<'a> {
    pub dialect: Dialect,
    /// The title, the header and comments.
    pub preamble: Vec<Line<'a>>,
    body: Vec<Line<'a>>,
    footer: Vec<Line<'a>>,
    /// The usual number of cells in a row.
    pub cells: usize,
    /// The cell of each column. A spreadsheet's empty columns are not among them.
    pub columns: Vec<usize>,
    /// The cells that usually hold numbers.
    numeric: Vec<usize>,
    /// By row and column, with NaN where there is no number.
    pub sample: Vec<Vec<f64>>,
}

impl<'a> Grid<'a> {
    pub fn new(text: &'a str) -> Result<Self, Failure> {
        let lines = text::lines(text)?;
        let uncommented: Vec<_> = lines.iter().copied().filter(|line| !line.is_comment()).collect();
        let sample = spread(&uncommented);
        let dialect = Dialect::detect(&sample);
        let mut rows: Vec<_> = sample.iter().map(|line| dialect.split(line.text)).collect();
        rows.retain(|cells| dialect.count_numbers(cells) >= 2);
        if rows.is_empty() {
            return Err(match uncommented.last() {
                None => "it is empty, or all comments".into(),
                Some(last) => format!(
                    "no line has two numbers, for e and p; the last, line {}, is {}",
                    last.number,
                    quote(last.text)
                )
                .into(),
            });
        }
        let cells = commonest(rows.iter().map(Vec::len).collect()).0;
        let count = |cell: usize, holds: &dyn Fn(&str) -> bool| {
            rows.iter().filter(|row| row.get(cell).is_some_and(|text| holds(text))).count()
        };
        let columns: Vec<_> = (0..cells).filter(|&cell| count(cell, &|text| !text.is_empty()) > 0).collect();
        let is_number = |text: &str| dialect.decimal.parse(text).is_some();
        let numeric = (0..cells).filter(|&cell| 2 * count(cell, &is_number) > rows.len()).collect();
        let value = |row: &Cells, cell: usize| row.get(cell).and_then(|text| dialect.decimal.parse(text));
        let sample =
            rows.iter().map(|row| columns.iter().map(|&cell| value(row, cell).unwrap_or(f64::NAN)).collect());
        let sample = sample.collect();

        let (preamble, body, footer) = Default::default();
        let mut grid = Self { dialect, preamble, body, footer, cells, columns, numeric, sample };
        let first = uncommented.iter().position(|line| grid.is_row(line, false));
        let last = uncommented.iter().rposition(|line| grid.is_row(line, true));
        let (first, last) =
            first.zip(last).ok_or("its lines are not rows with the same columns of numbers")?;
        grid.preamble =
            lines.into_iter().take_while(|line| line.number < uncommented[first].number).collect();
        // Pasted pages repeat the header.
        let header = grid.preamble.last().map(|line| line.text.trim());
        grid.body = uncommented[first..=last]
            .iter()
            .copied()
            .filter(|line| Some(line.text.trim()) != header)
            .collect();
        grid.footer = uncommented[last + 1..].to_vec();
        Ok(grid)
    }

    /// A mistyped row counts, and at the end one that is `cut_short`, so that neither passes for a remark.
    fn is_row(&self, line: &Line, cut_short: bool) -> bool {
        let cells = self.dialect.split(line.text);
        let present: Vec<_> = self.numeric.iter().filter_map(|&cell| cells.get(cell)).collect();
        let numeric = present.iter().filter(|cell| looks_numeric(cell)).count();
        let numbers = self.dialect.count_numbers(&cells);
        let whole = cells.len() == self.cells || self.dialect.delimiter.is_some() || numbers == cells.len();
        let blank = present.iter().filter(|cell| cell.is_empty()).count();
        let only_numeric = numeric + blank == present.len();
        // In a spreadsheet, the count of an RNS table's rows is a whole number with empty cells beside it.
        let count = numeric == 1 && cells.iter().any(|cell| cell.parse::<usize>().is_ok()) && cells.len() > 2;
        let fits = numbers >= 1
            && numeric >= 1
            && !count
            && present.len() >= 2
            && (only_numeric || 3 * numbers > 2 * present.len());
        (whole && fits) || (cut_short && numeric >= 1 && only_numeric && cells.len() <= self.cells)
    }

    pub fn first_line(&self) -> usize {
        self.body[0].number
    }

    /// The number of rows that RNS and LORENE state on a line of its own, and that line.
    pub fn stated_rows(&self) -> Option<(usize, usize)> {
        let line = self.preamble.iter().rfind(|line| {
            !line.is_comment()
                && line.text.trim_start_matches([' ', '\t', '"']).starts_with(|c: char| c.is_ascii_digit())
        })?;
        let mut words = line
            .text
            .split(|c: char| c.is_whitespace() || ",;\"".contains(c))
            .filter(|word| !word.is_empty());
        let count = words.next()?.parse().ok()?;
        words.next().is_none_or(|word| word.starts_with(['<', '#', '!'])).then_some((count, line.number))
    }

    /// Whether the first column counts the rows, as far as whole numbers show that.
    pub fn is_indexed(&self) -> bool {
        self.sample.iter().all(|row| row[0].fract() == 0.0 && row[0].abs() < 1e7)
    }

    pub fn rows(&self, layout: Layout) -> Result<Vec<Row>, Failure> {
        let row = |line: &Line| {
            let cells = self.dialect.split(line.text);
            let row = self.check_length(&cells, line).and_then(|()| {
                let energy = self.value(&cells, layout.energy, "energy density")?;
                Ok(Row {
                    energy,
                    pressure: self.value(&cells, layout.pressure, "pressure")?,
                    line: line.number,
                })
            });
            row.map_err(|cause| format!("line {}: {cause}", line.number).into())
        };
        self.body.iter().map(row).collect()
    }

    /// A number too many or too few moves the others into the wrong columns.
    fn check_length(&self, cells: &Cells, line: &Line) -> Result<(), String> {
        let (found, usual) = (cells.len(), self.cells);
        let numbers = || self.dialect.count_numbers(cells);
        let shifted = match self.dialect.delimiter {
            Some(_) if found > usual => cells[usual..].iter().any(|cell| looks_numeric(cell)),
            _ => found != usual && numbers() != self.numeric.len(),
        };
        match shifted {
            false => Ok(()),
            true if numbers() == 0 => {
                Err(format!("{} is among the rows, and is not numbers", quote(line.text)))
            }
            true => Err(format!(
                "the other rows have {usual} columns, but this one has {found}: {}",
                quote(line.text)
            )),
        }
    }

    fn value(&self, cells: &Cells, column: Column, name: &str) -> Result<f64, String> {
        let cell = cells.get(self.columns[column.index]).map_or("", |cell| cell);
        let fault = match self.dialect.decimal.parse(cell) {
            Some(value) if value.is_finite() => return Ok(value * column.unit.size()),
            Some(_) => format!("is {}, which is not finite", quote(cell)),
            None if cell.is_empty() => "is missing".into(),
            None if [Decimal::Point, Decimal::Comma].iter().any(|decimal| decimal.parse(cell).is_some()) => {
                format!("is {}, so the file mixes decimal commas and decimal points", quote(cell))
            }
            None => format!("is {}, which is not a number", quote(cell)),
        };
        Err(format!("the {name} (column {}) {fault}", column.index + 1))
    }

    pub fn warnings(&self) -> Vec<Warning> {
        let miscounted =
            self.stated_rows().filter(|&(count, _)| count != self.body.len()).map(|(count, line)| {
                format!(
                    "line {line} promises {count} rows, but there are {}; the file may be cut short",
                    self.body.len()
                )
            });
        let stated = self.stated_rows().map(|pair| pair.1);
        let beside = self.preamble.iter().rfind(|line| !line.is_comment()).into_iter().chain(&self.footer);
        let doubtful = beside.filter(|line| {
            let cells = self.dialect.split(line.text);
            Some(line.number) != stated && cells.len() == self.cells && self.dialect.count_numbers(&cells) > 0
        });
        let skipped: Vec<_> = doubtful.map(|line| line.number).collect();
        let skipped = (!skipped.is_empty())
            .then(|| format!("skipped {}: only part of it is numbers", Numbering::Lines.list(skipped)));
        miscounted
            .into_iter()
            .chain(skipped)
            .map(|message| Warning::new(WarningKind::Reading, message))
            .collect()
    }
}

/// At most [`SAMPLE`] lines at even distances, the first and the last among them.
fn spread<'a>(lines: &[Line<'a>]) -> Vec<Line<'a>> {
    let count = lines.len().min(SAMPLE);
    (0..count).map(|index| lines[index * (lines.len() - 1) / (count - 1).max(1)]).collect()
}
