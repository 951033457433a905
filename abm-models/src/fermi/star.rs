//! The star in variables that are analytic from the centre to the surface, in any precision.
//!
//! The pressure falls as (R - r)^(5/2), so no polynomial in r follows it to the surface. Instead the
//! state is the Fermi momentum x = x_c w, and half way out w and r change roles. The units make
//! G = c = 1 and 4π times [`gas::pressure_unit`] = 1.

use abm_runtime::prelude::*;
use abm_runtime::{Method, Solution, System};

use super::{Star, Work, gas};
use crate::Failure;
use crate::constants::{GRAVITATION, LIGHT_SPEED, SOLAR_GM};

abm_system! {
    /// The Tolman-Oppenheimer-Volkoff equations by radius, for the inner part.
    pub struct Core {
        params { x_c = 1 }
        state { m, w }
        let x = x_c * w;
        let gamma = sqrt(1 + x^2);
        let p = x * (2 * x^2 - 3) * gamma + 3 * asinh(x);
        dm/dr = r^2 * (8 * x^3 * gamma - p);
        dw/dr = if r > 0 { -(1 + x^2) * (m + r^3 * p) / (x_c * x * r * (r - 2 * m)) } else { 0 };
    }
}

abm_system! {
    /// The same equations by Fermi momentum, out to the surface at w = 0.
    pub struct Envelope {
        params { x_c = 1 }
        state { m, r }
        let x = x_c * w;
        let gamma = sqrt(1 + x^2);
        let p = x * (2 * x^2 - 3) * gamma + 3 * asinh(x);
        let slope = -x_c * x * r * (r - 2 * m) / ((1 + x^2) * (m + r^3 * p));
        dm/dw = r^2 * (8 * x^3 * gamma - p) * slope;
        dr/dw = slope;
    }
}

/// Enough for the most digits at the highest pressure.
const MOST_STEPS: usize = 100_000_000;

/// Told after each step how much of the star, from 0 to 1, is done.
pub type Progress<'a> = &'a dyn Fn(f64);

/// The star with this central pressure, in erg/cm^3, at that number's precision.
pub fn star<T: Real>(
    central_pressure: &T,
    tolerance: f64,
    progress: Progress,
) -> Result<(Star<T>, Work), Failure> {
    star_by(Method::Auto, central_pressure, tolerance, progress)
}

pub(super) fn star_by<T: Real>(
    method: Method,
    central_pressure: &T,
    tolerance: f64,
    progress: Progress,
) -> Result<(Star<T>, Work), Failure> {
    let x_c = gas::momentum(central_pressure.clone() / gas::pressure_unit(central_pressure.precision()));
    let legs = Legs { method, x_c, tolerance, progress };
    let [zero, one] = [0, 1].map(|whole| legs.x_c.ratio(whole, 1));
    let core = legs.core().propagate(zero.clone(), [zero.clone(), one], legs.beyond_the_core())?;
    let (w, y) = hand_over(&core)?;
    let envelope = legs.envelope().propagate(w, y, zero)?;
    Ok((legs.star(envelope.y_end()), Work::of(core.stats()) + Work::of(envelope.stats())))
}

/// The solvers for the two parts of one star. Order and step are left to their defaults.
pub(super) struct Legs<'a, T> {
    pub method: Method,
    pub x_c: T,
    pub tolerance: f64,
    pub progress: Progress<'a>,
}

impl<'a, T: Real> Legs<'a, T> {
    pub fn core(&self) -> Solver<'a, Core<T>> {
        // Any node near the middle will do, which saves an event's search in every step.
        let w = |_: &T, y: &SVector<T, 2>| y[1].to_f64();
        self.solver(Core { x_c: self.x_c.clone() }, w).halt_when(|_, y| y[1].to_f64() < 0.5)
    }

    pub fn envelope(&self) -> Solver<'a, Envelope<T>> {
        self.solver(Envelope { x_c: self.x_c.clone() }, |w, _| w.to_f64())
    }

    /// A radius that the core does not reach.
    pub fn beyond_the_core(&self) -> T {
        T::from_f64(100.0 * self.core_scales().0, self.x_c.precision())
    }

    /// The star whose envelope ends in this state.
    pub fn star(&self, surface: &SVector<T, 2>) -> Star<T> {
        let bits = self.x_c.precision();
        let [g, c, solar_gm] = [GRAVITATION, LIGHT_SPEED, SOLAR_GM].map(|it| it.rounded::<T>(bits));
        let unit = gas::pressure_unit::<T>(bits);
        let centimetres = c.clone().powi(2) / (g.ratio(4, 1) * T::pi(bits) * g * unit.clone()).sqrt();
        Star {
            central_pressure: unit * gas::pressure(self.x_c.clone()),
            mass: surface[0].clone() * centimetres.clone() * c.powi(2) / solar_gm,
            radius: surface[1].clone() * centimetres * self.x_c.ratio(1, 100_000),
        }
    }

    fn solver<S>(&self, system: S, w: fn(&T, &SVector<T, 2>) -> f64) -> Solver<'a, S>
    where
        S: System<Scalar = T, State = SVector<T, 2>>,
    {
        let progress = self.progress;
        let (tolerance, (radius, mass)) = (self.tolerance, self.core_scales());
        // The pull is m / r^2, so m needs its relative accuracy from the very centre.
        let atol = [tolerance * tolerance * mass, tolerance * radius.min(1.0) / 10.0];
        let solver =
            Solver::new(system).method(self.method).rtol(tolerance).atol_each(atol).max_steps(MOST_STEPS);
        solver.observe(move |step, y| {
            // w starts as 1 - r^2, so this grows about as r does.
            progress((1.0 - w(&step.t, y)).max(0.0).sqrt());
            std::ops::ControlFlow::Continue(())
        })
    }

    /// The radius over which w changes near the centre, and about the mass within it.
    fn core_scales(&self) -> (f64, f64) {
        let x = self.x_c.to_f64();
        let density = gas::energy_density(x);
        let radius = x / ((1.0 + x * x) * density).sqrt();
        (radius, density * radius.powi(3))
    }
}

/// The w and the state at which the envelope begins.
pub(super) fn hand_over<T: Real>(core: &Solution<SVector<T, 2>>) -> Result<(T, SVector<T, 2>), Failure> {
    let Named::<Core<T>> { m, w } = Core::named(core.y_end());
    match core.status() {
        Status::Halted => Ok((w, [m, core.t_end()].into())),
        _ => Err("the Fermi momentum never fell to half its central value".into()),
    }
}
