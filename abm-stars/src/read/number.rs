//! Numbers as Fortran, Mathematica, spreadsheets and typesetters write them.

/// The mark before the decimals. The other one may part thousands.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Decimal {
    Point,
    Comma,
}

impl Decimal {
    /// The value of a cell, which is NaN or infinite if the cell says so.
    pub fn parse(self, cell: &str) -> Option<f64> {
        if self == Self::Point
            && let Ok(value) = cell.parse()
        {
            return Some(value);
        }
        // A spreadsheet marks a number that is stored as text with an apostrophe.
        let cell = cell.trim_matches('\'').replace(['−', '–'], "-");
        let (mantissa, exponent) = split_exponent(&cell);
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (whole, decimals) = match mantissa.split_once(mark) {
            // That comma parts two cells.
            Some((_, "")) if self == Self::Comma => return None,
            parts => parts.unwrap_or((mantissa, "")),
        };
        let sign = if whole.starts_with('-') { "-" } else { "" };
        let whole = ungroup(whole.strip_prefix(['-', '+']).unwrap_or(whole), other)?;
        format!("{sign}{whole}.{decimals}e{exponent}").parse().ok()
    }
}

fn split_exponent(cell: &str) -> (&str, &str) {
    if let Some((mantissa, power)) = cell.split_once(['×', 'x', '*'])
        && let Some(exponent) = power.trim_start().trim_start_matches("10").strip_prefix('^')
    {
        return (mantissa.trim_end(), exponent.trim_matches(['{', '}', '(', ')']));
    }
    // Fortran leaves out the letter to make room for a third digit, as in 0.1-100.
    let letterless = || {
        let (mantissa, exponent) = cell.split_at_checked(cell.len().checked_sub(4)?)?;
        (mantissa.contains('.') && exponent.starts_with(['+', '-'])).then_some((mantissa, exponent))
    };
    cell.split_once(['e', 'E', 'd', 'D', 'q', 'Q']).or_else(letterless).unwrap_or((cell, "0"))
}

/// The digits without their separators, which must stand before every third.
fn ungroup(whole: &str, separator: char) -> Option<String> {
    let groups: Vec<_> = whole.split([separator, ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’']).collect();
    let grouped = (1..=3).contains(&groups[0].len())
        && !groups[0].starts_with('0')
        && groups[1..].iter().all(|group| group.len() == 3);
    let digits = groups.concat();
    ((groups.len() == 1 || grouped) && digits.bytes().all(|byte| byte.is_ascii_digit())).then_some(digits)
}

/// Whether a cell was meant as a number, though it may be mistyped.
pub(super) fn looks_numeric(cell: &str) -> bool {
    let digits = cell.trim_start_matches(['+', '-', '−', '.']);
    // Fortran fills a field that is too narrow with stars.
    digits.starts_with(|c: char| c.is_ascii_digit())
        || cell.starts_with("**")
        || is_error(cell)
        || cell.parse::<f64>().is_ok()
}

/// Whether it starts with what a spreadsheet writes for a formula that fails.
pub(super) fn is_error(text: &str) -> bool {
    ["#N/A", "#DIV/0", "#NUM!", "#REF!", "#VALUE!"].iter().any(|error| text.starts_with(error))
}
