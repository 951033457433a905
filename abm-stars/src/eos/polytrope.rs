//! One stretch of p = K rho^Gamma, as a function of enthalpy.

use crate::Matter;

/// With n = 1 / (Gamma - 1), the first law gives eta = offset + (n + 1) p / rho.
#[derive(Clone, Copy, Debug)]
pub(super) struct Polytrope {
    /// The enthalpy at which it takes over from the piece outside it.
    pub start: f64,
    offset: f64,
    index: f64,
    /// One point on it: the density there, and 1 / (eta - offset).
    density: f64,
    scale: f64,
    /// 1 / (n + 1).
    pressure_share: f64,
}

impl Polytrope {
    /// The piece that reaches the surface, through this density and pressure. An infinite `gamma`
    /// is incompressible matter.
    pub fn outermost(gamma: f64, density: f64, pressure: f64) -> Self {
        let index = 1.0 / (gamma - 1.0);
        let pressure_share = 1.0 / (index + 1.0);
        let scale = pressure_share * density / pressure;
        Self { start: 0.0, offset: 0.0, index, density, scale, pressure_share }
    }

    /// The piece that takes over at `density`, with continuous pressure and energy.
    pub fn followed_by(&self, gamma: f64, density: f64) -> Self {
        let start = self.enthalpy(density);
        let next = Self::outermost(gamma, density, density * (start - self.offset) * self.pressure_share);
        Self { start, offset: start - 1.0 / next.scale, ..next }
    }

    pub fn enthalpy(&self, density: f64) -> f64 {
        self.offset + (density / self.density).powf(1.0 / self.index) / self.scale
    }

    pub fn first_density(&self) -> f64 {
        if self.start > 0.0 { self.density } else { 0.0 }
    }

    #[inline]
    pub fn matter(&self, enthalpy: f64) -> Matter {
        let excess = enthalpy - self.offset;
        let density = self.density * (excess * self.scale).powf(self.index);
        Matter::new(enthalpy, density, density * excess * self.pressure_share)
    }

    /// The least enthalpy from `start` on at which dp/de = (eta - offset) / (n (1 + eta)) reaches 1.
    pub fn acausal_from(&self) -> Option<f64> {
        let Self { start, offset, index, .. } = *self;
        if (start - offset) / (index * (1.0 + start)) >= 1.0 {
            return Some(start);
        }
        (0.0..1.0).contains(&index).then(|| (index + offset) / (1.0 - index))
    }
}
