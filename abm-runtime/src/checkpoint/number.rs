//! Scalars in a checkpoint, exact to the last bit. This encoding is part of every version.

use std::borrow::Cow;

use serde::de::{Error as _, SeqAccess, Visitor};
use serde::ser::{Error as _, SerializeSeq};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::scalar::Real;

const UNSUPPORTED: &str = "checkpoints hold f32, f64 and rug::Float";

pub(super) struct Number<T>(pub T);

pub(super) struct Numbers<T>(pub Vec<T>);

/// Written as the one array of [`Numbers`] that they make together.
pub(super) struct Rows<'a, T: Clone>(pub &'a [Cow<'a, [T]>]);

struct Borrowed<'a, T>(&'a T);

impl<T: Real> Serialize for Borrowed<'_, T> {
    #[inline]
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[cfg(feature = "rug")]
        if let Some(value) = (self.0 as &dyn core::any::Any).downcast_ref() {
            return big::Big::of(value).serialize(serializer);
        }
        match T::NAME {
            "f32" => serializer.serialize_f32(self.0.to_f64() as f32),
            "f64" => serializer.serialize_f64(self.0.to_f64()),
            _ => Err(S::Error::custom(UNSUPPORTED)),
        }
    }
}

impl<T: Real> Serialize for Rows<'_, T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut all = serializer.serialize_seq(Some(self.0.iter().map(|row| row.len()).sum()))?;
        self.0
            .iter()
            .flat_map(|row| row.iter())
            .try_for_each(|value| all.serialize_element(&Borrowed(value)))?;
        all.end()
    }
}

impl<'de, T: Real> Deserialize<'de> for Number<T> {
    #[inline]
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Ok(Self(match T::NAME {
            "f32" => T::from_f64(f32::deserialize(deserializer)?.into(), f32::MANTISSA_DIGITS),
            "f64" => T::from_f64(f64::deserialize(deserializer)?, f64::MANTISSA_DIGITS),
            #[cfg(feature = "rug")]
            "rug::Float" => {
                let value = big::Big::deserialize(deserializer)?.value();
                crate::scalar::convert(value.ok_or_else(|| D::Error::custom("not a big float"))?)
            }
            _ => return Err(D::Error::custom(UNSUPPORTED)),
        }))
    }
}

impl<'de, T: Real> Deserialize<'de> for Numbers<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self(Vec::new()))
    }
}

/// Allocates once, where serde's own visitor would grow to twice the size.
impl<'de, T: Real> Visitor<'de> for Numbers<T> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut all: A) -> Result<Self, A::Error> {
        // postcard passes on a length only if at least as many bytes remain.
        self.0.reserve_exact(all.size_hint().unwrap_or(0));
        while let Some(Number(value)) = all.next_element()? {
            self.0.push(value);
        }
        Ok(self)
    }
}

#[cfg(feature = "rug")]
mod big {
    use rug::float::{Special, prec_max, prec_min};
    use rug::integer::Order;
    use rug::{Float, Integer};
    use serde::{Deserialize, Serialize};

    /// ±significand × 2^exponent.
    #[derive(Serialize, Deserialize)]
    pub struct Big {
        precision: u32,
        negative: bool,
        class: Class,
        exponent: i32,
        /// Lowest byte first. It is as long as the precision needs even for zero, so that no short
        /// file can ask for much memory.
        significand: Vec<u8>,
    }

    #[derive(Serialize, Deserialize)]
    enum Class {
        Finite,
        Infinite,
        Nan,
    }

    impl Big {
        pub fn of(value: &Float) -> Self {
            let (precision, negative) = (value.prec(), value.is_sign_negative());
            let mut significand = vec![0; precision.div_ceil(8) as usize];
            let (class, exponent) = match value.to_integer_exp() {
                Some(_) if value.is_zero() => (Class::Finite, 0),
                Some((integer, exponent)) => {
                    let spare = integer.significant_bits().saturating_sub(precision);
                    (integer >> spare).write_digits(&mut significand, Order::Lsf);
                    (Class::Finite, exponent + spare as i32)
                }
                None => (if value.is_nan() { Class::Nan } else { Class::Infinite }, 0),
            };
            Self { precision, negative, class, exponent, significand }
        }

        pub fn value(&self) -> Option<Float> {
            let Self { precision, exponent, .. } = *self;
            let fits = self.significand.len() == precision.div_ceil(8) as usize;
            if !fits || !(prec_min()..=prec_max()).contains(&precision) {
                return None;
            }
            let size = match self.class {
                Class::Finite => {
                    Float::with_val(precision, Integer::from_digits(&self.significand, Order::Lsf))
                        << exponent
                }
                Class::Infinite => Float::with_val(precision, Special::Infinity),
                Class::Nan => Float::with_val(precision, Special::Nan),
            };
            Some(if self.negative { -size } else { size })
        }
    }
}
