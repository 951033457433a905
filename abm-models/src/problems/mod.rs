//! Six standard problems with reference end states.
//!
//! ```
//! use abm_models::problems::LORENZ;
//!
//! let end = LORENZ.solver().rtol(1e-12).propagate(0.0, LORENZ.y0(), LORENZ.t_end())?;
//! assert!(LORENZ.error(end.y_end().as_slice()) < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod declared;
pub mod plain;
mod work;

use abm_runtime::System;
use abm_runtime::prelude::*;

pub use work::{Point, cost_at, half_decades};

/// `f(t, input, output)` over slices.
pub type Function = fn(f64, &[f64], &mut [f64]);

/// An initial value problem that starts at t = 0.
#[derive(Clone, Copy, Debug)]
pub struct Problem {
    /// One lower-case word, for flags and file names.
    pub name: &'static str,
    pub title: &'static str,
    /// y' = f(t, y).
    pub derivative: Function,
    /// x'' = f(t, x), where the state is positions then velocities and no force depends on velocity.
    pub acceleration: Option<Function>,
    /// Two columns of decimals, start and end: the time, then each component.
    states: &'static str,
}

macro_rules! problem {
    ($name:ident, $title:literal, $acceleration:expr) => {
        Problem {
            name: stringify!($name),
            title: $title,
            derivative: plain::$name,
            acceleration: $acceleration,
            states: include_str!(concat!("states/", stringify!($name), ".txt")),
        }
    };
}

/// One period of a closed orbit about the Earth and the Moon.
pub const ARENSTORF: Problem = problem!(arenstorf, "Arenstorf", None);
/// Seven stars in a plane, with close encounters.
pub const PLEIADES: Problem = problem!(pleiades, "Pleiades", Some(plain::pleiades_acceleration));
/// Ten orbits of eccentricity 1/2.
pub const KEPLER: Problem = problem!(kepler, "Kepler", Some(plain::kepler_acceleration));
/// The Lorenz attractor up to t = 10.
pub const LORENZ: Problem = problem!(lorenz, "Lorenz", None);
/// 64 equal masses in space under softened gravity.
pub const BODIES64: Problem = problem!(bodies64, "64 bodies", Some(plain::bodies64_acceleration));
/// y' = y cos t up to t = 20.
pub const COSINE: Problem = problem!(cosine, "y cos t", None);

pub const ALL: [Problem; 6] = [ARENSTORF, PLEIADES, KEPLER, LORENZ, BODIES64, COSINE];

impl Problem {
    pub fn t_end(&self) -> f64 {
        self.t_end_in(f64::MANTISSA_DIGITS)
    }

    pub fn y0(&self) -> Vec<f64> {
        self.y0_in(f64::MANTISSA_DIGITS)
    }

    /// The reference state at [`Problem::t_end`].
    pub fn y_end(&self) -> Vec<f64> {
        self.y_end_in(f64::MANTISSA_DIGITS)
    }

    pub fn t_end_in<T: Real>(&self, bits: u32) -> T {
        self.column(1, bits).next().expect("the first row is the time")
    }

    pub fn y0_in<T: Real>(&self, bits: u32) -> Vec<T> {
        self.column(0, bits).skip(1).collect()
    }

    /// Good to about 65 digits; to 115 for Kepler and Arenstorf, and 17 for the 64 bodies.
    pub fn y_end_in<T: Real>(&self, bits: u32) -> Vec<T> {
        self.column(1, bits).skip(1).collect()
    }

    /// The largest difference from the reference end state; infinite if `y` is not a finite state.
    pub fn error<T: Real>(&self, y: &[T]) -> f64 {
        let reference = self.y_end_in::<T>(y.first().map_or(f64::MANTISSA_DIGITS, T::precision));
        if y.len() != reference.len() || !y.iter().all(T::is_finite) {
            return f64::INFINITY;
        }
        let differences = y.iter().zip(reference).map(|(y, exact)| (y.clone() - exact).abs().to_f64());
        differences.fold(0.0, f64::max)
    }

    /// A solver for the first-order form. All problems share its type, which keeps builds short.
    pub fn solver<'a>(&self) -> Solver<'a, impl System<Scalar = f64, State = DVector<f64>> + Clone + use<>> {
        Solver::from_fn(on_vectors(self.derivative))
    }

    /// A solver for the form x'' = f(t, x), where there is one.
    pub fn acceleration_solver<'a>(
        &self,
    ) -> Option<Solver<'a, impl System<Scalar = f64, State = DVector<f64>> + Clone + use<>>> {
        Some(Solver::from_acceleration(on_vectors(self.acceleration?)))
    }

    fn column<T: Real>(&self, index: usize, bits: u32) -> impl Iterator<Item = T> {
        self.states.lines().filter(|line| !line.starts_with('#')).map(move |line| {
            let decimal = line.split_whitespace().nth(index);
            decimal.and_then(|text| T::from_decimal(text, bits)).expect("each row has two decimals")
        })
    }
}

fn on_vectors(function: Function) -> impl Fn(f64, &DVector<f64>, &mut DVector<f64>) + Copy {
    move |t, input, output| function(t, input.as_slice(), output.as_mut_slice())
}
