//! Radau IIA in big floats, with stages in proportion to the digits.
//!
//! The step is chosen for the error at its end, which has twice the digits of the polynomial within it.
//! Where that polynomial is wanted, the step is solved again on twice the nodes.

mod collocation;
mod estimate;
mod linearised;

use rug::{Assign, Float};

use super::evaluator::{Evaluator, Exit};
use super::scheme::{Accepted, Outlook, Scheme};
use crate::coefficients::radau::{BigTableau, MOST_STAGES, legendre};
use crate::interpolant::Collocated;
use crate::linear::Sparse;
use crate::method::Rejection;
use crate::scalar::{Scalar, assign, first_non_finite};
#[cfg(feature = "checkpoint")]
use crate::snapshot::{Saved, Snapshot, Unfit, sound};
use collocation::{Collocation, Span, log2, spread};
use linearised::{largest, multiply};

/// More stages allow longer steps, but start the iteration further from its root.
const STAGES_PER_DIGIT: f64 = 0.6;
/// How far a step stays below the longest that the error allows, in log2.
const SAFETY: f64 = 0.2;
/// The stages that carry the digits of `f64` through a step.
const ROUGH_STAGES: usize = 28;
/// Beyond this degree, extrapolation magnifies the rounding of `f64` past any use.
const PREDICTED_DEGREE: usize = 18;

pub(super) struct Big {
    collocation: Collocation,
    /// On twice the nodes. Built on first use.
    refined: Option<Collocation>,
    /// The bits that the tolerance asks for.
    accuracy: f64,
    /// The derivative at the start of the step being tried.
    slope: Vec<Float>,
    /// The Legendre coefficients of the last step's derivative, by component, and log2 of its size.
    series: Vec<f64>,
    last: Option<f64>,
    /// In log2: the error of the last try, its room, and the longest step allowed a step ago, or NaN.
    error: f64,
    room: f64,
    longest: f64,
    /// The spectral radius of the last step's Jacobian.
    radius: f64,
}

fn stages(accuracy: f64) -> usize {
    ((STAGES_PER_DIGIT * accuracy * std::f64::consts::LOG10_2) as usize + 2).clamp(6, MOST_STAGES / 2)
}

/// For a tolerance of so many bits, and a Jacobian of this `radius` that costs so many evaluations. The
/// figures are fitted to orbits, in units of a cheap evaluation.
pub(super) fn outlook(accuracy: f64, jacobian: f64, radius: f64) -> Outlook {
    let (stages, passes) = (stages(accuracy) as f64, 2.5 + accuracy / 50.0);
    let radau = 2.5 * stages * passes + stages.min(16.0) * jacobian;
    let adams = 2.0 + accuracy / 30.0;
    // Adams's order rises with the digits, and its stable step falls.
    Outlook {
        stiffness: radius * (accuracy / 20.0).exp2(),
        cost: radau / adams,
        stride: 6.0 * (accuracy / 24.0).exp2(),
    }
}

impl Big {
    pub fn new(accuracy: f64, len: usize, bits: u32) -> Self {
        let stages = stages(accuracy);
        Self {
            collocation: Collocation::new(stages, len, bits),
            refined: None,
            accuracy,
            slope: vec![Float::new(bits); len],
            series: vec![0.0; stages * len],
            last: None,
            error: 0.0,
            room: 0.0,
            longest: f64::NAN,
            radius: 0.0,
        }
    }

    /// The increments, over the step's size, that the last step's series gives at the stages of
    /// `tableau`. The step begins `offset` and lasts `ratio` times the last.
    fn guess(&self, tableau: &BigTableau, offset: f64, ratio: f64, most_terms: usize) -> Vec<f64> {
        let (known, s) = (self.collocation.tableau.stages, tableau.stages);
        let basis = |node: f64| legendre(2.0 * (offset + ratio * node) - 1.0).take(most_terms.min(known));
        let basis: Vec<Vec<f64>> = tableau.rough_nodes.iter().map(|&node| basis(node).collect()).collect();
        let mut guess = vec![0.0; s * self.slope.len()];
        for (series, guess) in self.series.chunks(known).zip(guess.chunks_mut(s)) {
            // Beyond the step the series is asymptotic at best, so it stops at its smallest terms.
            let terms: Vec<f64> = series.iter().zip(&basis[s - 1]).map(|(a, b)| (a * b).abs()).collect();
            let left_out = |count: &usize| largest(&terms[*count..*count + 2]).to_bits();
            let count =
                if offset > 0.0 { (1..terms.len() - 1).min_by_key(left_out).unwrap_or(1) } else { known };
            let value = |basis: &Vec<f64>| series[..count].iter().zip(basis).map(|(a, b)| a * b).sum();
            multiply(&tableau.integral, &basis.iter().map(value).collect::<Vec<f64>>(), guess);
        }
        if !largest(&guess).is_finite() {
            guess.fill(0.0);
        }
        guess
    }

    /// Solves the last step on twice the nodes, and leaves the run as it was.
    fn refine(&mut self, evaluator: &mut Evaluator<Float>, start: &[Float]) -> Result<(), Exit> {
        let clock = &evaluator.clock;
        let mut span =
            Span { t: clock.previous.clone(), step: clock.step.clone(), end: clock.t.clone(), y: start };
        // The end may be a stop, where the right-hand side jumps.
        span.end.nudge(!clock.forward);
        let (stages, cap) = (2 * self.collocation.tableau.stages, (clock.cap.clone(), clock.capped));
        let mut refined =
            self.refined.take().unwrap_or_else(|| Collocation::new(stages, start.len(), clock.bits()));
        let guess = self.guess(&refined.tableau, 0.0, 1.0, usize::MAX);
        let outcome = refined.solve(evaluator, &span, &guess);
        (evaluator.clock.cap, evaluator.clock.capped) = cap;
        // Tilted, so as to meet the node that the run goes on from.
        let gaps = self.collocation.end().iter().zip(refined.end());
        let gaps: Vec<Float> = gaps.map(|(node, end)| node.clone() - end).collect();
        for (state, node) in refined.states.chunks_mut(start.len()).zip(&refined.tableau.nodes) {
            state.iter_mut().zip(&gaps).for_each(|(value, gap)| *value += gap * node);
        }
        self.refined = Some(refined);
        outcome
    }
}

impl Scheme<Float> for Big {
    fn restart(&mut self, _: &[Float], slope: &[Float]) {
        assign(&mut self.slope, slope);
        (self.last, self.longest) = (None, f64::NAN);
    }

    fn survey(&mut self, evaluator: &mut Evaluator<Float>, y: &[Float]) -> Result<(), Exit> {
        let mut jacobian = Sparse::default();
        evaluator.jacobian(&evaluator.clock.just_after(), y, &mut jacobian)?;
        self.radius = jacobian.spectral_radius(y.len(), &mut Vec::new());
        Ok(())
    }

    fn first_order(&self) -> f64 {
        self.collocation.tableau.stages as f64
    }

    fn attempt(&mut self, evaluator: &mut Evaluator<Float>, y: &[Float], failures: u32) -> Result<(), Exit> {
        let (clock, tableau) = (&evaluator.clock, &self.collocation.tableau);
        let span =
            Span { t: clock.t.clone(), step: clock.step.clone(), end: clock.evaluation_time().clone(), y };
        let guess = match self.last.filter(|_| failures < 3) {
            Some(last) => self.guess(tableau, 1.0, (log2(&span.step) - last).exp2(), PREDICTED_DEGREE),
            None => vec![0.0; self.series.len()],
        };
        self.collocation.solve(evaluator, &span, &guess)?;
        let estimate = self.collocation.estimate(&span, &self.slope, self.accuracy)?;
        (self.error, self.room) = (estimate.error, estimate.room - SAFETY);
        if estimate.error <= 0.0 || evaluator.clock.unchecked {
            return Ok(());
        }
        let most = if estimate.is_rough && failures > 0 {
            -2.0
        } else if failures > 0 {
            -1.0
        } else {
            -0.2
        };
        Err(Exit::Rejected(Rejection::Inaccurate, (1.5 * self.room).clamp(-2.0, most)))
    }

    fn commit(&mut self, step: &Float, failures: u32, y: &mut [Float], slope: &mut [Float]) -> Accepted {
        let Collocation { tableau, slopes, linearised, .. } = &self.collocation;
        let (s, size) = (tableau.stages, log2(step));
        for ((slopes, series), slope) in
            slopes.chunks(tableau.rows()).zip(self.series.chunks_mut(s)).zip(&mut self.slope)
        {
            multiply(
                &tableau.to_legendre,
                &slopes[..s].iter().map(Float::to_f64).collect::<Vec<_>>(),
                series,
            );
            slope.assign(&slopes[s - 1]);
        }
        assign(y, self.collocation.end());
        assign(slope, &self.slope);
        // A step is a good share of the way to the nearest singularity, so the next is often far shorter
        // or longer.
        let trend = size + self.room - self.longest;
        let trend = if trend.is_nan() { 0.0 } else { trend.min(0.3 * trend).clamp(-1.0, 0.3) };
        self.longest = if self.room < 1.0 { size + self.room } else { f64::NAN };
        (self.last, self.radius) = (Some(size), linearised.radius / size.exp2());
        let growth = (self.room + trend).min(if failures > 0 { 0.0 } else { 3.0 });
        Accepted { order: 2 * s - 1, error: self.error.exp2(), growth: growth.exp2() }
    }

    fn polynomial(
        &mut self,
        evaluator: Option<&mut Evaluator<Float>>,
        start: &[Float],
        out: &mut Collocated<Float>,
    ) {
        let (count, is_refined) = match evaluator {
            Some(evaluator) => (usize::MAX, self.refine(evaluator, start).is_ok()),
            None => (ROUGH_STAGES, false),
        };
        let Collocation { tableau, states, .. } =
            self.refined.as_ref().filter(|_| is_refined).unwrap_or(&self.collocation);
        let (len, bits) = (start.len(), start[0].prec());
        let point =
            |stage: usize| (Float::with_val(bits, &tableau.nodes[stage]), &states[stage * len..][..len]);
        out.pass_through(
            spread(count, tableau.stages).map(point).chain([(Float::new(bits), start)]).collect(),
        );
    }

    fn tried_slope(&self, slope: &mut [Float]) {
        if let Some(at) = first_non_finite(&self.collocation.rates) {
            slope[at % slope.len()].assign(&self.collocation.rates[at]);
        }
    }

    fn outlook(&mut self) -> Outlook {
        outlook(self.accuracy, self.slope.len().min(16) as f64, self.radius)
    }

    #[cfg(feature = "checkpoint")]
    fn snapshot(&self) -> Snapshot<'_, Float> {
        Snapshot::new()
            .numbers("states", &self.collocation.states)
            .floats("series", self.series.iter().copied())
            .floats("last", self.last)
            .float("longest", self.longest)
            .float("radius", self.radius)
    }

    #[cfg(feature = "checkpoint")]
    fn restore(&mut self, saved: &Saved<Float>, _: &[Float], slope: &[Float]) -> Result<(), Unfit> {
        // Other tolerances bring other stages, and then the method starts afresh.
        let (states, series) = (saved.numbers("states")?, saved.floats("series")?);
        sound(states.len() == series.len(), "stages")?;
        assign(&mut self.slope, slope);
        if series.len() == self.series.len() {
            assign(&mut self.collocation.states, states);
            self.series.copy_from_slice(series);
            (self.last, self.longest) = (saved.floats("last")?.first().copied(), saved.float("longest")?);
        }
        self.radius = saved.float("radius")?;
        Ok(())
    }
}
