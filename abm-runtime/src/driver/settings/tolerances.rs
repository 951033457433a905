//! The tolerances: their defaults, and what makes them valid.

use alloc::format;
use alloc::string::String;

use num_traits::Float;

use super::{Description, EXPLICIT_WEIGHTS_FROM, Extent, Options, require};
use crate::driver::scales::Scales;
use crate::method::adams::Mode;
use crate::problem::{Names, Tolerance, Tolerances};
use crate::scalar::{Real, epsilon, with_precision, zero};

impl<T: Real> Options<T> {
    /// rtol as given or by default, in the working precision.
    pub fn relative_tolerance(&self, bits: u32) -> Tolerance<T> {
        let default = match (&self.mode, bits) {
            (&Mode::Paper { target }, _) => T::from_f64(target, bits),
            (_, ..=f32::MANTISSA_DIGITS) => T::from_f64(1e-5, bits),
            (_, ..=60) => T::from_f64(1e-9, bits),
            _ => epsilon::<T>(bits).sqrt(),
        };
        let given = self.rtol.as_ref().map(|rtol| rtol.map(|value| with_precision(value, bits)));
        given.unwrap_or(Tolerance::Uniform(default))
    }

    /// What the default atol follows; `None` if there is no need for one.
    pub(super) fn scales(&self, bits: u32, extent: Extent) -> Option<Scales<T>> {
        if self.atol.is_some() || !matches!(self.mode, Mode::Default) {
            return None;
        }
        // A state that is small throughout would otherwise lie wholly below its tolerance.
        let log2_size =
            if extent.log2_size.is_finite() { Float::ceil(extent.log2_size).min(0.0) } else { 0.0 };
        let separable = extent.len < EXPLICIT_WEIGHTS_FROM;
        Some(Scales { common: T::from_f64(log2_size, bits).exp2(), own: None, separable })
    }

    fn absolute_tolerance(
        &self,
        relative: &Tolerance<T>,
        bits: u32,
        scales: Option<&Scales<T>>,
    ) -> Tolerance<T> {
        match (&self.atol, scales) {
            (Some(atol), _) => atol.map(|value| with_precision(value, bits)),
            (None, Some(scales)) => {
                relative.map(|rtol| rtol.clone() * rtol.ratio(1, 1000) * scales.common.clone())
            }
            (None, None) => relative.map(|rtol| rtol.clone() * rtol.ratio(1, 1000)),
        }
    }

    pub(super) fn tolerances(
        &self,
        problem: &Description<T>,
        y0: &[T],
        scales: Option<&Scales<T>>,
        names: &Names,
    ) -> Result<Tolerances<T>, String> {
        let (relative, zero) = (self.relative_tolerance(problem.bits), zero::<T>(problem.bits));
        let mut tolerances =
            Tolerances { absolute: self.absolute_tolerance(&relative, problem.bits, scales), relative };
        for (name, tolerance) in [("rtol", &mut tolerances.relative), ("atol", &mut tolerances.absolute)] {
            if let Some(bad) = tolerance.values().iter().find(|value| !(value.is_finite() && **value >= zero))
            {
                return Err(format!("{name} must be finite and not negative, but is {}", bad.to_text()));
            }
            if let Tolerance::Each(values) = tolerance {
                let entries = y0.len() / problem.parts;
                require(values.len() == entries, || {
                    format!("{name} has {} entries, but the state has {entries}", values.len())
                })?;
                *values = values
                    .iter()
                    .flat_map(|value| core::iter::repeat_n(value.clone(), problem.parts))
                    .collect();
            }
        }
        let Tolerances { relative, absolute } = &tolerances;
        let one = zero.ratio(1, 1);
        let is_default = matches!(self.mode, Mode::Default);
        require(!is_default || relative.values().iter().all(|rtol| *rtol < one), || {
            "rtol must be below 1".into()
        })?;
        let distinct = relative.values().len().max(absolute.values().len()).min(y0.len());
        if let Some(i) = (0..distinct).find(|&i| *relative.of(i) == zero && *absolute.of(i) == zero) {
            return Err(format!(
                "rtol and atol are both 0 for {}; at least one must be positive",
                names.component(i)
            ));
        }
        // A scale above zero keeps 0 / 0 out of the norm.
        let least = T::smallest(problem.bits);
        let absolute = absolute.map(|atol| if *atol < least { least.clone() } else { atol.clone() });
        Ok(Tolerances { absolute, ..tolerances })
    }
}
