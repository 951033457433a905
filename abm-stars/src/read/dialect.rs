//! How a file parts its cells and writes its decimals.

use std::borrow::Cow;
use std::cell::RefCell;
use std::cmp::Reverse;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};

use super::number::Decimal;
use super::text::Line;

/// In order of preference. `None` is any run of blanks.
const DELIMITERS: [Option<u8>; 5] = [Some(b';'), Some(b'\t'), Some(b','), Some(b'|'), None];

pub(super) type Cells<'a> = Vec<Cow<'a, str>>;

pub(super) struct Dialect {
    pub delimiter: Option<u8>,
    pub decimal: Decimal,
    /// It is slow to build, so one serves all lines.
    csv: RefCell<Reader>,
}

impl Dialect {
    fn new(delimiter: Option<u8>, decimal: Decimal) -> Self {
        let mut builder = ReaderBuilder::new();
        builder.delimiter(delimiter.unwrap_or(b' '));
        Self { delimiter, decimal, csv: RefCell::new(builder.build()) }
    }

    /// The one under which most of these lines are rows of numbers, and then of equal length, with the
    /// fewest cells left over as text.
    pub fn detect(lines: &[Line]) -> Self {
        let dialects = DELIMITERS.iter().flat_map(|&delimiter| {
            [Decimal::Point, Decimal::Comma].map(|decimal| Self::new(delimiter, decimal))
        });
        dialects.min_by_key(|dialect| dialect.misfit(lines)).expect("there are delimiters")
    }

    fn misfit(&self, lines: &[Line]) -> impl Ord + use<> {
        let (mut widths, mut texts) = (Vec::new(), 0);
        for line in lines {
            let cells = self.split(line.text);
            let numbers = self.count_numbers(&cells);
            if numbers >= 2 {
                widths.push(cells.len());
                texts += cells.iter().filter(|cell| !cell.is_empty()).count() - numbers;
            }
        }
        // In tenths, so that a title or a mistyped row has no say.
        let tenths = |count: usize| Reverse((10 * count + lines.len() / 2) / lines.len().max(1));
        (
            widths.is_empty(),
            tenths(widths.len()),
            texts / widths.len().max(1),
            tenths(commonest(widths).1),
            texts,
        )
    }

    pub fn count_numbers(&self, cells: &Cells) -> usize {
        cells.iter().filter(|cell| self.decimal.parse(cell).is_some()).count()
    }

    /// The cells, without blanks or quotes around them, and without a comment at the end.
    pub fn split<'a>(&self, line: &'a str) -> Cells<'a> {
        let comment = line.match_indices(['#', '!']).find(|(at, _)| line[..*at].ends_with(' '));
        let line = comment.map_or(line, |(at, _)| &line[..at]);
        match self.delimiter {
            Some(delimiter) if !line.contains('"') => {
                line.split(char::from(delimiter)).map(|cell| cell.trim().into()).collect()
            }
            None if !line.contains('"') => line.split_whitespace().map(Cow::from).collect(),
            Some(_) => self.split_quoted(line),
            None => self.split_quoted(line).into_iter().filter(|cell| !cell.is_empty()).collect(),
        }
    }

    fn split_quoted(&self, line: &str) -> Cells<'static> {
        let mut csv = self.csv.borrow_mut();
        csv.reset();
        let (mut cells, mut input, mut cell, mut length) =
            (Vec::new(), line.as_bytes(), vec![0; line.len() + 1], 0);
        loop {
            // Once the input is empty, the reader ends the last cell.
            let (result, read, written) = csv.read_field(input, &mut cell[length..]);
            (input, length) = (&input[read..], length + written);
            match result {
                ReadFieldResult::InputEmpty => {}
                ReadFieldResult::Field { .. } => {
                    let text = String::from_utf8_lossy(&cell[..length]);
                    cells.push(text.trim().trim_matches('"').to_owned().into());
                    length = 0;
                }
                ReadFieldResult::OutputFull | ReadFieldResult::End => return cells,
            }
        }
    }
}

/// The commonest value, the greatest if several are, and how often it comes.
pub(super) fn commonest(mut values: Vec<usize>) -> (usize, usize) {
    values.sort_unstable();
    values.chunk_by(usize::eq).max_by_key(|run| run.len()).map_or((0, 0), |run| (run[0], run.len()))
}
