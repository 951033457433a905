//! The star as the paper integrates it: by radius, in cgs units, until the pressure is gone.

use abm_runtime::Solution;
use abm_runtime::prelude::*;

use super::{Star, Work, gas};
use crate::Failure;
use crate::constants::{GRAVITATION, LIGHT_SPEED, SOLAR_GM};

/// The heaviest star as the paper prints it.
pub const PRINTED: Star = Star { central_pressure: 3.631382e35, mass: 0.71017188, radius: 9.16233 };
/// The paper states no constants. This G and this solar mass, in grams, come near its figures.
pub const OLDER_CONSTANTS: (f64, f64) = (6.673e-8, 1.989e33);

/// "0.71 solar masses in 23 steps". The paper gives no setting for this.
pub const COARSE: Setting = Setting { order: 4, target: 1e-1 };
/// The paper's low-precision solution, "4-5".
pub const LOW_PRECISION: Setting = Setting { order: 5, target: 1e-2 };
/// The paper's high-precision solution, "9-10".
pub const HIGH_PRECISION: Setting = Setting { order: 10, target: 1e-5 };
/// The setting of the sieve, "6-7".
pub const SIEVE: Setting = Setting { order: 7, target: 1e-8 };
/// The setting of the printed mass and radius, "10-11".
pub const FINEST: Setting = Setting { order: 11, target: 1e-8 };

const SOLAR_MASS: f64 = SOLAR_GM.value / GRAVITATION.value;
/// Centimetres in a kilometre.
pub const KM: f64 = 1e5;
/// The first and the shortest step, in cm.
const SHORTEST_STEP: f64 = 10.0;
const BEYOND_THE_SURFACE: f64 = 100.0 * KM;
/// The paper's sieve stops at a range of ±16 in the seventh digit of the pressure.
pub const SIEVE_HALF_WIDTH: f64 = 16e29;

abm_system! {
    /// The Tolman-Oppenheimer-Volkoff equations, with the equation of state inverted numerically.
    pub struct Tov {
        params { G, c, K }
        state { m, P }
        let rho = K * gas::energy_density(gas::momentum(P / K));
        let source = m + 4 * PI * r^3 * P / c^2;
        dm/dr = 4 * PI * r^2 * rho / c^2;
        dP/dr = if r > 0 { -G * (rho + P) * source / (r * (c^2 * r - 2 * G * m)) } else { 0 };
    }
}

/// The two choices in the paper's adaptive mode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    /// The points in the predictor: one more than the paper's results call it.
    pub order: usize,
    /// The fractional correction E to aim at.
    pub target: f64,
}

/// A star with its interior: m in grams and P in erg/cm^3, by r in cm.
pub struct Integration {
    pub star: Star,
    pub work: Work,
    pub interior: Solution<SVector<f64, 2>>,
}

impl Setting {
    /// The paper's procedure: the last m and r, after the step that takes P to zero or below.
    pub fn integrate(self, central_pressure: f64) -> Result<Integration, Failure> {
        let solver = solver().paper_adaptive(self.order, self.target);
        let solver = solver.first_step(SHORTEST_STEP).min_step(SHORTEST_STEP).halt_when(|_, y| y[1] <= 0.0);
        integrate(solver, central_pressure)
    }

    /// The paper's trinary sieve for the central pressure of the heaviest star.
    pub fn sieve(self) -> Result<f64, Failure> {
        let (mut low, mut high) = (1e35, 1e36);
        while high - low > 2.0 * SIEVE_HALF_WIDTH {
            let (left, right) = ((2.0 * low + high) / 3.0, (low + 2.0 * high) / 3.0);
            if self.integrate(left)?.star.mass < self.integrate(right)?.star.mass {
                low = left;
            } else {
                high = right;
            }
        }
        Ok(low.midpoint(high))
    }
}

/// The same equations in the default mode, with an event at P = 0.
///
/// P falls as (R - r)^(5/2), which sets the absolute tolerance that finds R to `radius_error`.
pub fn default_mode(central_pressure: f64, rtol: f64, radius_error: f64) -> Result<Integration, Failure> {
    // Well past the heaviest star, the outer layers no longer scale with the centre.
    let atol = [1e-3 * rtol * SOLAR_MASS, 1e-3 * central_pressure.min(1e36) * radius_error.powf(2.5)];
    let surface = Event::new(|_, y: &SVector<f64, 2>| y[1]).terminal();
    integrate(solver().rtol(rtol).atol_each(atol).event(surface), central_pressure)
}

/// `star` as it would be with [`OLDER_CONSTANTS`]: R goes as G^(-1/2), and M in grams as G^(-3/2).
pub fn with_older_constants(star: &Star) -> Star {
    let (gravitation, solar_mass) = OLDER_CONSTANTS;
    let stretch = (GRAVITATION.value / gravitation).sqrt();
    Star {
        mass: star.mass * stretch.powi(3) * SOLAR_MASS / solar_mass,
        radius: star.radius * stretch,
        ..*star
    }
}

fn solver() -> Solver<'static, Tov> {
    let unit = gas::pressure_unit(f64::MANTISSA_DIGITS);
    Solver::new(Tov { G: GRAVITATION.value, c: LIGHT_SPEED.value, K: unit })
}

fn integrate(solver: Solver<Tov>, central_pressure: f64) -> Result<Integration, Failure> {
    let interior = solver.solve(0.0, [0.0, central_pressure], BEYOND_THE_SURFACE)?;
    if interior.status() == Status::Finished {
        return Err(format!("the pressure is still positive at {} km", BEYOND_THE_SURFACE / KM).into());
    }
    let (mass, radius) = (interior.y_end()[0] / SOLAR_MASS, interior.t_end() / KM);
    Ok(Integration {
        star: Star { central_pressure, mass, radius },
        work: Work::of(interior.stats()),
        interior,
    })
}
