//! The star of a table, integrated from row to row.
//!
//! The slope of e jumps at every row. Adams's method must restart there, which triples the evaluations on
//! a table of a hundred rows. So the layers are crossed with one-step methods: a thin one in a single step
//! of the classical Runge-Kutta method, and any other with the pair of Dormand and Prince (1980).

use std::f64::consts::PI;

use super::{Start, State, enthalpy_scale, slopes};
use crate::table::Interval;
use crate::{Failure, Matter};

/// The [`State`], and then 1 / (1 + enthalpy), which turns e + p into the rest-mass density.
type Extended = [f64; 6];

/// An embedded Runge-Kutta pair, whose last stage is at the solution.
struct Pair<const N: usize> {
    stages: [&'static [f64]; N],
    error: &'static [f64],
}

const CLASSICAL: Pair<4> = Pair {
    stages: [&[0.5], &[0.0, 0.5], &[0.0, 0.0, 1.0], &[1.0 / 6.0, 1.0 / 3.0, 1.0 / 3.0, 1.0 / 6.0]],
    error: &[0.0, 0.0, 0.0, 1.0 / 6.0, -1.0 / 6.0],
};
const DORMAND_PRINCE: Pair<6> = Pair {
    stages: [
        &[1.0 / 5.0],
        &[3.0 / 40.0, 9.0 / 40.0],
        &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
        &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
        &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
        &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
    ],
    error: &[
        71.0 / 57600.0,
        0.0,
        -71.0 / 16695.0,
        71.0 / 1920.0,
        -17253.0 / 339200.0,
        22.0 / 525.0,
        -1.0 / 40.0,
    ],
};
/// In one layer. The tightest tolerance takes some thousands.
const MOST_STEPS: usize = 100_000;

struct Run {
    y: Extended,
    /// The matter that `y` has reached, as [`Interval::at`] gives it, and the derivatives there.
    matter: [f64; 3],
    slope: Extended,
    tolerance: f64,
    sizes: State,
    /// The next step, and the distance from the centre, in ln(1 + enthalpy).
    step: f64,
    distance: f64,
    evaluations: usize,
}

/// The state at the surface, and the evaluations that it took. The centre is at the top of `core`.
pub(super) fn integrate(
    outer: &[Interval],
    core: Interval,
    tolerance: f64,
) -> Result<(State, usize), Failure> {
    let (centre, rate) = (core.top(), core.at(0.0)[2]);
    let scale = enthalpy_scale(core.end, centre);
    // The series errs by the cube of the depth, and holds only up to the first row.
    let depth = (0.3 * tolerance.cbrt() * core.scale().min(scale / (1.0 + core.end) / rate)).min(core.width);
    let (distance, [energy, pressure, _]) = (core.fall(depth), core.at(depth));
    let redshift = distance.exp() / (1.0 + core.end);
    let here = Matter { density: (energy + pressure) * redshift, pressure, energy };
    let Start { state: [u, v, tide, baryons, drag], sizes } = Start::new(centre, here, distance, scale);

    let y = [u, v, tide, baryons, drag, redshift];
    let (matter, slope) = Default::default();
    let mut run = Run { y, matter, slope, tolerance, sizes, step: distance, distance, evaluations: 0 };
    run.cross(&core, depth)?;
    for interval in outer.iter().rev() {
        if run.may_neglect(interval) {
            run.cross(&Interval::vacuum(interval.end), 0.0)?;
            break;
        }
        run.cross(interval, 0.0)?;
    }
    let [u, v, tide, baryons, drag, _] = run.y;
    Ok(([u, v, tide, baryons, drag], run.evaluations))
}

impl Run {
    /// Whether all the matter from here outward is too light to matter. A thin envelope under the
    /// pressure p holds the share 4 pi r^4 p / m^2 of the mass, and most rows of a crust lie in it.
    fn may_neglect(&self, interval: &Interval) -> bool {
        let [u, v, tide, ..] = self.y;
        let response = tide / (u * u);
        interval.end < 0.1 * v
            && 4.0 * PI * u * interval.high.pressure < 0.1 * self.tolerance * v * v * response
    }

    fn cross(&mut self, interval: &Interval, mut depth: f64) -> Result<(), Failure> {
        // The last step has left the derivatives, unless the density jumps here.
        if self.matter != interval.at(depth) {
            self.matter = interval.at(depth);
            self.slope = derivative(self.matter, &self.y);
            self.evaluations += 1;
        }
        if depth == 0.0 && self.cross_thin(interval) {
            return Ok(());
        }
        for _ in 0..MOST_STEPS {
            let remaining = interval.width - depth;
            if remaining <= 0.0 {
                return Ok(());
            }
            // The centre is a singular point, so a step longer than the distance from it is unstable.
            let wanted = (self.step.min(self.distance) / self.matter[2]).min(interval.longest_step());
            let end = if wanted >= remaining { interval.width } else { depth + wanted.min(remaining / 2.0) };
            let (step, last) = (end - depth, interval.at(end));
            let at = |share: f64| interval.at(depth + share * step);
            let nodes = [at(1.0 / 5.0), at(3.0 / 10.0), at(4.0 / 5.0), at(8.0 / 9.0), last, last];
            let (y, slope, error) = self.attempt(&DORMAND_PRINCE, nodes, step);

            // The fifth root of the error would be a little better, and costs far more.
            let (length, factor) =
                (step * self.matter[2], (0.9 / error.sqrt().sqrt().sqrt()).clamp(0.2, 5.0));
            if error <= 1.0 {
                // A step that a row cut short says little about the next.
                self.step = if factor > 1.0 { self.step.max(factor * length) } else { factor * length };
                self.accept(y, slope, last, step);
                depth = end;
            } else {
                self.step = factor.max(0.2) * length;
            }
        }
        Err("the integration does not get through a layer of the table".into())
    }

    /// Tries the whole layer in one cheap step.
    ///
    /// Its error estimate is blind to the change of the matter, for which the step is Simpson's rule. That
    /// errs by x^4 / 2880 over x e-folds, of a share of the star that is about that of its depth.
    fn cross_thin(&mut self, interval: &Interval) -> bool {
        let share = interval.width * self.matter[2] / self.distance;
        let simpson = share * (interval.width / interval.scale()).powi(4) / 2880.0;
        if !(share < 0.1 && simpson < 0.1 * self.tolerance) {
            return false;
        }
        let (middle, last) = (interval.middle(), interval.at(interval.width));
        let (y, slope, error) = self.attempt(&CLASSICAL, [middle, middle, last, last], interval.width);
        if error <= 1.0 {
            self.accept(y, slope, last, interval.width);
            self.step = self.step.max(share * self.distance);
        }
        error <= 1.0
    }

    fn accept(&mut self, y: Extended, slope: Extended, matter: [f64; 3], step: f64) {
        self.distance += step * 0.5 * (self.matter[2] + matter[2]);
        (self.y, self.slope, self.matter) = (y, slope, matter);
    }

    /// The state after one step, its derivative, and the square of its error in tolerances.
    #[inline(always)]
    fn attempt<const N: usize>(
        &mut self,
        pair: &Pair<N>,
        nodes: [[f64; 3]; N],
        step: f64,
    ) -> (Extended, Extended, f64) {
        let mut k = [self.slope; 7];
        let mut y = self.y;
        // Written out, so that the weights become constants.
        macro_rules! stages {
            ($($stage:literal)*) => {$(
                if let (Some(weights), Some(&node)) = (pair.stages.get($stage), nodes.get($stage)) {
                    y = advance(self.y, step, weights, &k);
                    k[$stage + 1] = derivative(node, &y);
                }
            )*};
        }
        stages!(0 1 2 3 4 5);
        self.evaluations += N;
        let errors = advance([0.0; 6], step / self.tolerance, pair.error, &k);
        let squares = (0..5).map(|i| (errors[i] / (self.sizes[i] + self.y[i].abs())).powi(2));
        (y, k[N], squares.sum())
    }
}

#[inline(always)]
fn advance(mut y: Extended, step: f64, weights: &[f64], k: &[Extended; 7]) -> Extended {
    for (weight, slope) in weights.iter().zip(k).filter(|pair| *pair.0 != 0.0) {
        for i in 0..6 {
            y[i] += step * weight * slope[i];
        }
    }
    y
}

/// The derivatives by depth.
#[inline(always)]
fn derivative([energy, pressure, rate]: [f64; 3], y: &Extended) -> Extended {
    let [u, v, tide, baryons, drag, redshift] = *y;
    let matter = Matter { density: (energy + pressure) * redshift, pressure, energy };
    let [du, dv, d_tide, d_baryons, d_drag] = slopes(matter, [u, v, tide, baryons, drag]);
    [-rate * du, -rate * dv, -rate * d_tide, -rate * d_baryons, -rate * d_drag, rate * redshift]
}
