//! Stars in big floats, to a number of digits that a second, tighter run confirms.

use std::f64::consts::LOG2_10;
use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::time::{Duration, Instant};

use abm_runtime::rug::Float;
use abm_runtime::{Method, Real};

use super::heaviest::heaviest_by;
use super::star::star_by;
use super::{Progress, Star, Work, gas};
use crate::Failure;

/// Adams's steps double with about every ten digits, and reach a million here.
pub const MOST_DIGITS: u32 = 120;
/// In erg/cm^3: from a Fermi momentum of 1e-7 m_n c to one of 1e6.
const PRESSURES: RangeInclusive<f64> = 1.0..=1e60;
/// The first run's tolerance lies this many digits beyond those asked for, and so does each run's
/// beyond the last.
const GUARD_DIGITS: u32 = 3;
const MOST_RUNS: u32 = 5;
/// Differences of order k magnify rounding by 2^k.
const GUARD_BITS: f64 = 40.0;

/// A count of significant digits, from 1 to [`MOST_DIGITS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digits(u32);

impl FromStr for Digits {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim().parse() {
            Ok(count @ 1..=MOST_DIGITS) => Ok(Self(count)),
            _ => Err(format!("give a whole number from 1 to {MOST_DIGITS}")),
        }
    }
}

impl fmt::Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A central pressure in erg/cm^3, kept as the decimal that was given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pressure(String);

impl Pressure {
    fn rounded(&self, bits: u32) -> Float {
        Float::from_decimal(&self.0, bits).expect("it was parsed before")
    }
}

impl FromStr for Pressure {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        // Rust's parser is the stricter: rug's passes over blanks and underscores.
        match (text.parse::<f64>(), Float::from_decimal(text, 64)) {
            (Ok(value), Some(_)) if PRESSURES.contains(&value) => Ok(Self(text.into())),
            (Ok(_), Some(value)) if value > 0 && value.is_finite() => Err(format!(
                "the central pressure must lie from {} to {:e} erg/cm^3",
                PRESSURES.start(),
                PRESSURES.end()
            )),
            _ => Err("the central pressure must be a positive number in erg/cm^3, such as 3.6e35".into()),
        }
    }
}

impl fmt::Display for Pressure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// One computation of the star.
#[derive(Clone, Debug)]
pub struct Run {
    pub tolerance: f64,
    pub bits: u32,
    pub star: Star<Float>,
    pub work: Work,
    pub time: Duration,
}

/// A star as correctly rounded decimals, and the runs that it took.
#[derive(Clone, Debug)]
pub struct Confirmed {
    pub decimals: Star<String>,
    /// The same star, unrounded but for `f64`.
    pub star: Star,
    /// Loosest first. The last two agree on every digit.
    pub runs: Vec<Run>,
}

/// The star with this central pressure.
pub fn at_pressure(pressure: &Pressure, digits: Digits, progress: Progress) -> Result<Confirmed, Failure> {
    by_method(Method::Auto, Some(pressure), digits, progress)
}

/// The heaviest star, with its central pressure to as many digits.
pub fn heaviest(digits: Digits, progress: Progress) -> Result<Confirmed, Failure> {
    by_method(Method::Auto, None, digits, progress)
}

/// [`at_pressure`], or with no pressure [`heaviest`], by a method of your choice.
pub fn by_method(
    method: Method,
    pressure: Option<&Pressure>,
    digits: Digits,
    progress: Progress,
) -> Result<Confirmed, Failure> {
    let Some(pressure) = pressure else {
        let solve = |tolerance, bits| heaviest_by(method, bits, tolerance, progress);
        return confirm(digits, 0.0, solve, |loose, tight| agreed(loose, tight, digits));
    };
    // The closed form of the energy density loses a factor x^2 to cancellation.
    let x = gas::momentum(pressure.rounded(64).to_f64() / gas::pressure_unit::<f64>(64));
    let lost_bits = (-2.0 * x.log2()).max(0.0);
    let solve = |tolerance, bits| star_by(method, &pressure.rounded(bits), tolerance, progress);
    confirm(digits, lost_bits, solve, |_, _| Some(pressure.to_string()))
}

/// Tightens the tolerance until two runs in a row settle every digit.
fn confirm(
    digits: Digits,
    lost_bits: f64,
    solve: impl Fn(f64, u32) -> Result<(Star<Float>, Work), Failure>,
    pressure_text: impl Fn(&Float, &Float) -> Option<String>,
) -> Result<Confirmed, Failure> {
    let mut runs: Vec<Run> = Vec::new();
    for run in 1..=MOST_RUNS {
        let places = digits.0 + run * GUARD_DIGITS;
        let needed = (f64::from(places) * LOG2_10 + GUARD_BITS + lost_bits) as u32;
        // A limb costs the same however full it is, and MPFR is quickest with a bit to spare.
        let bits = (needed + 1).next_multiple_of(64) - 1;
        let (tolerance, start) = (10f64.powi(-(places as i32)), Instant::now());
        let (star, work) = solve(tolerance, bits)?;
        runs.push(Run { tolerance, bits, star, work, time: start.elapsed() });
        if let [.., Run { star: loose, .. }, Run { star: tight, .. }] = &runs[..]
            && let Some(central_pressure) = pressure_text(&loose.central_pressure, &tight.central_pressure)
            && let Some(mass) = agreed(&loose.mass, &tight.mass, digits)
            && let Some(radius) = agreed(&loose.radius, &tight.radius, digits)
        {
            return Ok(Confirmed {
                decimals: Star { central_pressure, mass, radius },
                star: tight.to_f64(),
                runs,
            });
        }
    }
    Err(format!("{MOST_RUNS} ever tighter runs did not agree on {digits} digits").into())
}

/// The decimal of `tight`, if every number as near to it as `loose` is rounds to the same.
fn agreed(loose: &Float, tight: &Float, digits: Digits) -> Option<String> {
    let mirrored = tight.clone() * 2 - loose;
    Some(decimal(loose, digits)).filter(|text| *text == decimal(&mirrored, digits))
}

/// A positive number, with an exponent only where it would otherwise need padding with zeros.
fn decimal(value: &Float, digits: Digits) -> String {
    let (_, figures, exponent) = value.to_sign_string_exp(10, Some(digits.0 as usize));
    let point_after = |count: usize| match figures.split_at(count) {
        (whole, "") => whole.to_owned(),
        (whole, fraction) => format!("{whole}.{fraction}"),
    };
    match exponent {
        None => figures,
        Some(places @ ..=0) => format!("0.{}{figures}", "0".repeat(places.unsigned_abs() as usize)),
        Some(places) if places as u32 <= digits.0.min(20) => point_after(places as usize),
        Some(places) => format!("{}e{}", point_after(1), places - 1),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn big(value: f64) -> Float {
        Float::with_val(64, value)
    }

    #[test]
    fn decimals_show_exactly_the_digits_asked_for() {
        let cases = [(0.001234, 3, "0.00123"), (9.996, 3, "10.0"), (11.3, 2, "11"), (11.3, 1, "1e1")];
        for (value, digits, text) in cases.into_iter().chain([(3.6314e35, 3, "3.63e35")]) {
            assert_eq!(decimal(&big(value), Digits(digits)), text);
        }
    }

    #[test]
    fn a_digit_in_doubt_on_either_side_is_not_confirmed() {
        assert_eq!(agreed(&big(1.231), &big(1.232), Digits(3)).as_deref(), Some("1.23"));
        assert_eq!(agreed(&big(1.236), &big(1.234), Digits(3)), None);
        assert_eq!(agreed(&big(1.231), &big(1.234), Digits(3)), None);
    }

    #[test]
    fn runs_that_never_agree_give_no_digits() {
        let drifting = |tolerance: f64, _| {
            let star = Star { central_pressure: big(1.0), mass: big(-tolerance.log10()), radius: big(1.0) };
            Ok((star, Work::default()))
        };
        let error = confirm(Digits(5), 0.0, drifting, |_, _| Some(String::new())).unwrap_err();
        assert!(error.to_string().contains("did not agree"));
    }
}
