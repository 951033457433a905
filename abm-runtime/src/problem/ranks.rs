//! Agreement between the ranks that share a state, all built on one maximum of `f64`s.
//!
//! Every call is collective: all ranks must make it, in the same order.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use num_traits::Float;

use crate::scalar::{Real, zero};

/// Bits of a big float that one `f64` carries.
const DIGIT: u32 = 48;
/// Above the binary exponent of any number.
const EXPONENT_BIAS: f64 = (1u64 << 40) as f64;

/// The user's side of a distributed run.
pub(crate) trait Reduction {
    /// The global index of the first local component.
    fn offset(&self) -> usize;
    /// Replaces each value by its maximum over all ranks.
    fn reduce(&mut self, values: &mut [f64]);
}

/// `None` in a single process.
pub(crate) struct Ranks<'a>(pub Option<&'a mut dyn Reduction>);

impl Ranks<'_> {
    #[inline(always)]
    pub fn is_alone(&self) -> bool {
        self.0.is_none()
    }

    pub fn offset(&self) -> usize {
        self.0.as_ref().map_or(0, |reduction| reduction.offset())
    }

    #[inline(always)]
    pub fn reduce(&mut self, values: &mut [f64]) {
        if let Some(reduction) = &mut self.0 {
            reduction.reduce(values);
        }
    }

    #[inline(always)]
    pub fn maximum<const N: usize>(&mut self, mut values: [f64; N]) -> [f64; N] {
        self.reduce(&mut values);
        values
    }

    #[inline(always)]
    pub fn anywhere(&mut self, here: bool) -> bool {
        if self.is_alone() { here } else { self.maximum([f64::from(here)])[0] > 0.0 }
    }

    /// The maximum of `value`, to the last bit at any exponent. A NaN counts as infinity.
    pub fn exact_maximum<T: Real>(&mut self, value: &mut T) {
        if self.is_alone() {
            return;
        }
        let rounded = if value.to_f64().is_nan() { f64::INFINITY } else { value.to_f64() };
        if T::MACHINE {
            return value.set_f64(self.maximum([rounded])[0]);
        }
        // First the sign and the exponent, then one digit at a time among those still in the lead.
        let bits = value.precision();
        let key = if !value.is_finite() || *value == zero(bits) {
            rounded
        } else {
            let exponent = Float::floor(value.clone().abs().log2().to_f64());
            Float::copysign(exponent + EXPONENT_BIAS, rounded)
        };
        let [largest] = self.maximum([key]);
        if !largest.is_normal() {
            return value.set_f64(largest);
        }
        let power = |exponent: f64| T::from_f64(exponent, f64::MANTISSA_DIGITS).exp2();
        let mut exponent = Float::abs(largest) - EXPONENT_BIAS;
        let mut leads = key == largest;
        let (mut rest, mut digit) = (value.clone(), value.clone());
        let mut total = zero::<T>(bits + 2 * DIGIT);
        for _ in 0..=bits / DIGIT + 1 {
            exponent -= f64::from(DIGIT);
            let unit = power(exponent);
            digit.set_div(&rest, &unit);
            let own = if leads { digit.clone().floor().to_f64() } else { f64::NEG_INFINITY };
            let [best] = self.maximum([own]);
            leads &= own == best;
            let part = T::from_f64(best, f64::MANTISSA_DIGITS) * unit;
            rest.sub_in(&part);
            total.add_in(&part);
        }
        value.set(&total);
    }

    /// Of the ranks' texts, the one with the lowest index.
    pub fn first_text(&mut self, here: Option<(usize, String)>) -> Option<(usize, String)> {
        if self.is_alone() {
            return here;
        }
        // Ranks that hold nothing share an index, so the digest breaks a tie.
        let keys = here
            .as_ref()
            .map(|(index, text)| [-(*index as f64), digest(text.bytes().map(f64::from)), text.len() as f64]);
        let (mut leads, mut best) = (true, [0.0; 3]);
        for (at, best) in best.iter_mut().enumerate() {
            let own = keys.filter(|_| leads).map_or(f64::NEG_INFINITY, |keys| keys[at]);
            [*best] = self.maximum([own]);
            if !best.is_finite() {
                return None;
            }
            leads &= own == *best;
        }
        let mut bytes: Vec<f64> = match here.filter(|_| leads) {
            Some((_, text)) => text.bytes().map(f64::from).collect(),
            None => vec![0.0; best[2] as usize],
        };
        self.reduce(&mut bytes);
        let bytes: Vec<u8> = bytes.into_iter().map(|byte| byte as u8).collect();
        Some((-best[0] as usize, String::from_utf8_lossy(&bytes).into()))
    }
}

/// A hash of 52 bits, which an `f64` holds exactly.
pub(crate) fn digest(values: impl IntoIterator<Item = f64>) -> f64 {
    // Adding zero makes -0 and 0 the same.
    let mix = |hash: u64, value: f64| {
        (hash.rotate_left(29) ^ (value + 0.0).to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    (values.into_iter().fold(1, mix) >> 12) as f64
}
