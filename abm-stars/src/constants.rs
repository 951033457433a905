//! Physical constants in cgs units, from CODATA 2018 and IAU 2015, each taken as an exact decimal.

use abm_runtime::Real;

/// A constant that keeps every digit in any precision.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Constant {
    pub symbol: &'static str,
    pub decimal: &'static str,
    /// The nearest `f64`.
    pub value: f64,
    pub unit: &'static str,
}

impl Constant {
    /// The decimal, correctly rounded to `bits` bits.
    pub fn rounded<T: Real>(&self, bits: u32) -> T {
        T::from_decimal(self.decimal, bits).expect("a float literal is a decimal")
    }
}

macro_rules! constant {
    ($symbol:literal, $value:literal, $unit:literal) => {
        Constant { symbol: $symbol, decimal: stringify!($value), value: $value, unit: $unit }
    };
}

pub const GRAVITATION: Constant = constant!("G", 6.67430e-8, "cm^3 g^-1 s^-2");
pub const LIGHT_SPEED: Constant = constant!("c", 2.99792458e10, "cm s^-1");
pub const PLANCK: Constant = constant!("h", 6.62607015e-27, "erg s");
pub const NEUTRON_MASS: Constant = constant!("m_n", 1.67492749804e-24, "g");
/// G times the Sun's mass, which is known far better than either factor.
pub const SOLAR_GM: Constant = constant!("G M_sun", 1.3271244e26, "cm^3 s^-2");

/// Every constant above.
pub const ALL: [Constant; 5] = [GRAVITATION, LIGHT_SPEED, PLANCK, NEUTRON_MASS, SOLAR_GM];
