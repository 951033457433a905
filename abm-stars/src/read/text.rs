//! From bytes to numbered lines.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::number::is_error;
use crate::Failure;

const MOST_BYTES: u64 = 64 << 20;
const MOST_LINES: usize = 1_000_000;
/// In bytes. A longer line is a table on its side, or no table.
const LONGEST_LINE: usize = 20_000;
/// A spreadsheet's cell may hold line breaks. Beyond this many, a quote is taken to be a stray one.
const MOST_BREAKS: usize = 3;
const COMMENT_MARKS: [&str; 4] = ["#", "%", "!", "//"];
/// How the files that are most often mistaken for text begin.
const SIGNATURES: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook; save the sheet as CSV"),
    (b"\x1f\x8b", "compressed with gzip; unpack it, or pipe zcat into `abm-stars -`"),
    (b"\x89HDF", "HDF5; write e and p as two columns of text"),
    (b"\x93NUMPY", "a NumPy array; write it with numpy.savetxt"),
    (b"%PDF-", "a PDF; write e and p as two columns of text"),
];

/// A line that is not blank.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub text: &'a str,
}

impl Line<'_> {
    /// A spreadsheet may have put the comment in quotes, or after empty cells.
    pub fn is_comment(&self) -> bool {
        let text = self.text.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '"' | ',' | ';'));
        !is_error(text) && COMMENT_MARKS.iter().any(|mark| text.starts_with(mark))
    }
}

pub(super) fn read_file(path: &Path) -> Result<String, Failure> {
    let file = File::open(path).map_err(|error| format!("cannot open it: {error}"))?;
    check_size(file.metadata().map_or(0, |metadata| metadata.len()))?;
    read(file)
}

pub(super) fn read(reader: impl Read) -> Result<String, Failure> {
    let mut bytes = Vec::new();
    reader
        .take(MOST_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("cannot read it: {error}"))?;
    check_size(bytes.len() as u64)?;
    if let Some((_, kind)) = SIGNATURES.iter().find(|(start, _)| bytes.starts_with(start)) {
        return Err(format!("it is not text, but {kind}").into());
    }
    // `decode` lets a byte-order mark overrule the guess.
    let text = guess_encoding(&bytes).decode(&bytes).0;
    let text = text.trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') {
        return Err("it is not text: it holds zero bytes".into());
    }
    Ok(text
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(['\u{feff}', '\u{200b}'], ""))
}

fn check_size(bytes: u64) -> Result<(), Failure> {
    if bytes > MOST_BYTES {
        return Err(format!("it is larger than the limit of {} MiB", MOST_BYTES >> 20).into());
    }
    Ok(())
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    // In UTF-16, every other byte of a table is zero.
    let start = &bytes[..bytes.len().min(1000)];
    let zeros = |offset| start.iter().skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
    match [0, 1].map(|offset| 4 * zeros(offset) > start.len()) {
        [false, true] => UTF_16LE,
        [true, false] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}

/// Leaves out blank lines, and the empty rows of a spreadsheet.
pub(super) fn lines(text: &str) -> Result<Vec<Line<'_>>, Failure> {
    let (mut lines, mut rest, mut number) = (Vec::new(), text, 1);
    while !rest.is_empty() {
        if number > MOST_LINES {
            return Err(format!("it is longer than the limit of {MOST_LINES} lines").into());
        }
        let (length, breaks) = record_length(rest);
        if length > LONGEST_LINE {
            return Err(format!(
                "line {number}: it is longer than the limit of {LONGEST_LINE} bytes; a table has one row a line"
            )
            .into());
        }
        let text = rest[..length].trim_end_matches('\n');
        if text.contains(|c: char| !c.is_whitespace() && !matches!(c, ',' | ';' | '|' | '"')) {
            lines.push(Line { number, text });
        }
        (rest, number) = (&rest[length..], number + 1 + breaks);
    }
    Ok(lines)
}

/// The bytes of the first line, and the line breaks within its quoted cells. Only a header has those.
fn record_length(text: &str) -> (usize, usize) {
    let mut lines = text.split_inclusive('\n');
    let first = lines.next().unwrap_or_default();
    let odd = |line: &str| line.matches('"').count() % 2 == 1;
    let opens = || {
        first.rsplit_once('"').is_some_and(|(before, after)| {
            (before.is_empty() || before.ends_with([',', ';', '\t']))
                && after.starts_with(char::is_alphabetic)
        })
    };
    if odd(first) && opens() {
        let mut length = first.len();
        for (index, line) in lines.take(MOST_BREAKS).enumerate() {
            length += line.len();
            if odd(line) {
                return (length, index + 1);
            }
        }
    }
    (first.len(), 0)
}

/// A user's text for a message: quoted, escaped and short.
pub(super) fn quote(text: &str) -> String {
    let short: String = text.trim().chars().take(40).collect();
    format!("{short:?}{}", if short.len() < text.trim().len() { "..." } else { "" })
}
