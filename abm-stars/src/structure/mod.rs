//! One star: the equations of Tolman, Oppenheimer and Volkoff, of a static tide, and of slow rotation.
//!
//! The variable is the enthalpy, so the surface and the joins of the equation of state lie at values
//! known beforehand. The state is
//!
//! | | |
//! |---|---|
//! | `u` | r^2 |
//! | `v` | m / r |
//! | `tide` | r^4 (2 - Y + 2 v (Y - 1)), which ends proportional to the Love number |
//! | `baryons` | the rest mass within r, over r |
//! | `drag` | r^2 phi, with phi the logarithmic slope of the rotation relative to inertial frames |
//!
//! With y the logarithmic slope of the tidal perturbation, Y = y - 4 pi r^3 e / (m + 4 pi r^3 p).
//! Y needs no sound speed, and is continuous where the density jumps, as it may at the surface.
//!
//! The centre is a singular point. The powers of r make every component analytic there, and leave
//! the unwanted solutions falling only as 1 / r, so that stability does not hold the step back.

mod layers;
mod love;

use std::f64::consts::PI;

use abm_runtime::prelude::*;
use love::love_number;

use crate::{Eos, Failure, Matter};

type State = [f64; 5];

/// A star in equilibrium.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Star {
    pub central_enthalpy: f64,
    pub centre: Matter,
    /// The gravitational mass.
    pub mass: f64,
    /// The circumference over 2 pi.
    pub radius: f64,
    pub baryon_mass: f64,
    /// The quadrupole tidal Love number k2.
    pub love_number: f64,
    /// For slow, rigid rotation.
    pub moment_of_inertia: f64,
    /// The calls of the right-hand side that it took.
    pub evaluations: usize,
}

impl Star {
    /// Integrates from the centre to the surface. The results are right to about `tolerance`,
    /// which is relative and lies from 1e-15 to 1e-3.
    pub fn new(eos: &Eos, central_enthalpy: f64, tolerance: f64) -> Result<Self, Failure> {
        if !(1e-15..=1e-3).contains(&tolerance) {
            return Err(format!("the tolerance must lie from 1e-15 to 1e-3, but is {tolerance:e}").into());
        }
        if !(central_enthalpy > 0.0 && central_enthalpy.is_finite()) {
            return Err(format!(
                "the central enthalpy must be positive and finite, but is {central_enthalpy}"
            )
            .into());
        }
        if let Some(end) = eos.table().map(|table| table.end()).filter(|&end| central_enthalpy > end) {
            return Err(format!(
                "the central enthalpy {central_enthalpy} is past the table's last row, at {end}"
            )
            .into());
        }
        let centre = eos.matter(central_enthalpy);
        // r^4 goes as 1 / e^2, and must neither overflow nor lose digits to underflow.
        if !(centre.pressure.is_normal() && (1e-120..1e120).contains(&centre.energy)) {
            return Err(format!(
                "at the enthalpy {central_enthalpy:e} the matter is beyond the range of f64"
            )
            .into());
        }
        let ([u, v, tide, baryons, drag], evaluations) =
            match eos.table().and_then(|table| table.split(central_enthalpy)) {
                Some((outer, core)) => layers::integrate(outer, core, tolerance),
                None => integrate(eos, central_enthalpy, centre, tolerance),
            }
            .map_err(|error| format!("no star of central enthalpy {central_enthalpy:e}: {error}"))?;
        let (radius, phi) = (u.sqrt(), drag / u);
        Ok(Self {
            central_enthalpy,
            centre,
            mass: v * radius,
            radius,
            baryon_mass: baryons * radius,
            love_number: love_number(v, tide / (u * u)),
            moment_of_inertia: radius * u * phi / (6.0 + 2.0 * phi),
            evaluations,
        })
    }

    /// The dimensionless tidal deformability Lambda.
    pub fn deformability(&self) -> f64 {
        2.0 / 3.0 * self.love_number * (self.radius / self.mass).powi(5)
    }
}

/// The state at the surface, and the evaluations that it took.
fn integrate(
    eos: &Eos,
    central_enthalpy: f64,
    centre: Matter,
    tolerance: f64,
) -> Result<(State, usize), Failure> {
    type Vector = SVector<f64, 5>;
    let scale = enthalpy_scale(central_enthalpy, centre);
    let start = central_enthalpy - first_gap(eos, central_enthalpy, scale, tolerance);
    let mut cached = (start, eos.matter(start));
    let depth = ((central_enthalpy - start) / (1.0 + start)).ln_1p();
    let Start { state, sizes } = Start::new(centre, cached.1, depth, scale);
    let end = Solver::from_fn(|enthalpy: f64, y: &Vector, dy: &mut Vector| {
        // Both evaluations of a step are at one enthalpy, and the power in `matter` is the costly part.
        if enthalpy != cached.0 {
            cached = (enthalpy, eos.matter(enthalpy));
        }
        *dy = Vector::from(slopes(cached.1, (*y).into())) * (1.0 / (1.0 + enthalpy));
    })
    .rtol(tolerance)
    .atol_each(sizes.map(|size| size * tolerance))
    .stops(eos.joins())
    .propagate(start, state, 0.0)
    .map_err(|error| error.to_string())?;
    Ok(((*end.y_end()).into(), end.stats().evaluations))
}

/// The pressure and the density change by about their own size over this much enthalpy.
fn enthalpy_scale(central_enthalpy: f64, centre: Matter) -> f64 {
    central_enthalpy.min(2.0 * centre.pressure / centre.density)
}

/// The derivatives by ln(1 + enthalpy).
#[inline(always)]
fn slopes(matter: Matter, [u, v, tide, baryons, drag]: State) -> State {
    // Each times 4 pi r^2.
    let area = 4.0 * PI * u;
    let (rho, p, e) = (matter.density * area, matter.pressure * area, matter.energy * area);
    let (metric, pull) = (1.0 - 2.0 * v, v + p);
    let (per_u, per_metric, per_pull) = (1.0 / u, 1.0 / metric, 1.0 / pull);
    let d_ln_r = -metric * per_pull;
    let dv = (e - v) * d_ln_r;

    // Y is `outer`: what y would be just outside, if the star ended here. This is Hinderer's (2008) Riccati
    // equation for y = Y + e / pull, from which the sound speed and the squares of e cancel.
    let outer = 2.0 - (tide * (per_u * per_u) - 2.0 * v) * per_metric;
    let jump = e * per_pull;
    let linear = 1.0 + p - e + 2.0 * metric * jump;
    let source =
        jump * (1.0 + 2.0 * p - 3.0 * v * d_ln_r) + 5.0 * e + 9.0 * p - 6.0 - 4.0 * pull * pull * per_metric;
    let d_outer = (outer * (metric * outer + linear) + source) * per_pull;

    // Hartle (1967): r phi' = -phi (phi + 3) + (4 + phi) 4 pi r^2 (e + p) / (1 - 2 v).
    let phi = drag * per_u;
    [
        2.0 * u * d_ln_r,
        dv,
        u * u * (2.0 * dv * (outer - 1.0) - metric * d_outer) + 4.0 * tide * d_ln_r,
        (rho * per_metric.sqrt() - baryons) * d_ln_r,
        (u * (4.0 + phi) * (e + p) * per_metric - drag * (1.0 + phi)) * d_ln_r,
    ]
}

/// How far from the centre to begin. [`Start`] errs by the cube of that, or across a join by
/// its square.
fn first_gap(eos: &Eos, central_enthalpy: f64, scale: f64, tolerance: f64) -> f64 {
    let join = eos.joins().rfind(|&join| join <= central_enthalpy).unwrap_or(0.0);
    (central_enthalpy - join).clamp(0.1 * scale * tolerance.sqrt(), 0.3 * scale * tolerance.cbrt())
}

/// Where a run begins, just off the centre.
struct Start {
    state: State,
    /// Each component starts near 0, and what counts is its error against the size that it grows to.
    sizes: State,
}

impl Start {
    /// The series about the centre: to second order for the masses and the radius, and to first for the
    /// tide and the rotation, whose errors die away faster. The `depth` of `here` is in ln(1 + enthalpy).
    fn new(centre: Matter, here: Matter, depth: f64, scale: f64) -> Self {
        // The integral over the ball, over r^3, of a density that is linear in r^2.
        let enclosed = |centre: f64, here: f64| 4.0 * PI * (centre / 3.0 + (here - centre) / 5.0);
        let mass = enclosed(centre.energy, here.energy);
        let central_pull = 4.0 * PI * (centre.energy / 3.0 + centre.pressure);
        let pull = mass + 4.0 * PI * here.pressure;
        // The trapezoid rule on du = -2 (1 - 2 u mass) / pull d ln(1 + enthalpy).
        let u = depth * (1.0 / central_pull + 1.0 / pull) / (1.0 + 2.0 * mass * depth / pull);
        let v = u * mass;
        let tide = u * u * ((1.0 - 2.0 * v) * 4.0 * PI * centre.energy / central_pull + 2.0 * v);
        let baryons = u * enclosed(centre.density, here.density) * (1.0 + 0.6 * v);
        let drag = u * u * 0.8 * 4.0 * PI * (centre.energy + centre.pressure);

        let growth = scale / depth * centre.density / (centre.energy + centre.pressure);
        let squared = (growth / 10.0).powi(2);
        let sizes = [u * growth, v * growth, tide * squared, baryons * growth, drag * squared];
        Self { state: [u, v, tide, baryons, drag], sizes }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Unit;

    #[test]
    fn adams_with_a_stop_at_each_row_agrees_with_the_layers() {
        let model: Eos = "SLy".parse().unwrap();
        let matter = (0..100).map(|row| model.matter(1e-6 * 1.14f64.powi(row)));
        let (energy, pressure): (Vec<_>, Vec<_>) =
            matter.map(|matter| (matter.energy, matter.pressure)).unzip();
        let eos = Eos::from_slices((&energy, Unit::PER_MSUN2), (&pressure, Unit::PER_MSUN2)).unwrap();
        let (outer, core) = eos.table().unwrap().split(0.2).unwrap();
        let (adams, _) = integrate(&eos, 0.2, core.top(), 1e-8).unwrap();
        let (layers, _) = layers::integrate(outer, core, 1e-8).unwrap();

        for (adams, layers) in adams.into_iter().zip(layers) {
            assert!((adams / layers - 1.0).abs() < 1e-6, "{adams} is not {layers}");
        }
    }
}
