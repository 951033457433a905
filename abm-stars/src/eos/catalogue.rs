//! Equations of state by name.

use std::str::FromStr;

use crate::Eos;
use crate::Failure;

/// log10 p1 and the three exponents, as fitted by Read, Lackey, Owen and Friedman (2009).
const FITS: [(&str, f64, [f64; 3]); 2] =
    [("SLy", 34.384, [3.005, 2.988, 2.851]), ("APR4", 34.269, [2.830, 3.445, 3.348])];

impl FromStr for Eos {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self, Failure> {
        let key = text.trim().to_lowercase();
        if let Some(&(name, log10_p1, gammas)) = FITS.iter().find(|fit| fit.0.eq_ignore_ascii_case(&key)) {
            let mut eos = Self::piecewise(log10_p1, gammas)?;
            eos.name = name.into();
            return Ok(eos);
        }
        if let Some(list) = key.strip_prefix("polytrope:") {
            let [k, gamma] = numbers(list, "K,Gamma")?;
            return Self::polytrope(k, gamma);
        }
        match key.as_str() {
            "fermi" => Ok(Self::fermi_gas()),
            "polytrope" => Self::polytrope(100.0, 2.0),
            list if list.contains(',') => {
                let [log10_p1, gammas @ ..] = numbers::<4>(list, "log10 p1,Gamma1,Gamma2,Gamma3")?;
                Self::piecewise(log10_p1, gammas)
            }
            _ => Err(format!(
                "unknown equation of state {text:?}; the known ones are {}, fermi and polytrope, \
                 or give polytrope:K,Gamma or the four numbers log10 p1,Gamma1,Gamma2,Gamma3",
                FITS.map(|fit| fit.0).join(", ")
            )
            .into()),
        }
    }
}

fn numbers<const N: usize>(list: &str, meaning: &str) -> Result<[f64; N], Failure> {
    let parse = |word: &str| {
        let number = word.trim().parse().ok().filter(|number: &f64| number.is_finite());
        number.ok_or_else(|| format!("{word:?} is not a finite number; expected {meaning}"))
    };
    let numbers = list.split(',').map(parse).collect::<Result<Vec<_>, _>>()?;
    let found = numbers.len();
    numbers.try_into().map_err(|_| format!("expected the {N} numbers {meaning}, but found {found}").into())
}
