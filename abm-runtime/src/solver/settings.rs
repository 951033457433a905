//! The options, checked and in the working precision.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::given::{Mode, Options};
use super::times::in_run_order;
use crate::control::Limits;
use crate::history::Tolerances;
use crate::scalar::{Real, epsilon, first_non_finite, with_precision, zero};
use crate::solution::Names;
use crate::stepper::{FinalEvaluation, Passes};
use crate::system::Structure;
use crate::weights::{MAX_ORDER, UNROLLED_ORDER};

/// From this many components, rewriting the history each step costs more than explicit weights do.
const EXPLICIT_WEIGHTS_FROM: usize = 4096;
const MOST_CORRECTIONS: usize = 100;

/// How often a step evaluates (E) and corrects (C) after it predicts (P).
///
/// With none chosen, a system whose accelerations depend only on time and positions gets PEC. Any
/// other gets PECE, less the second evaluation for a few steps whenever it has changed next to nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// One evaluation a step.
    Pec,
    /// Two evaluations a step, for far better stability.
    Pece,
    /// P(EC)<sup>n</sup>E: this many corrections, each with its evaluation.
    Repeated(usize),
}

/// What the system and the initial value add to the options.
pub(crate) struct Problem<'a, T> {
    pub t0: &'a T,
    pub t_end: &'a T,
    pub y0: &'a [T],
    /// Components in each entry of the state.
    pub parts: usize,
    /// Components on all ranks together.
    pub total_len: usize,
    /// log2 of the largest of them.
    pub log2_size: f64,
    pub bits: u32,
    pub structure: Structure,
    pub one_evaluation: bool,
    pub names: Names,
}

pub(crate) struct Settings<T> {
    pub t0: T,
    pub t_end: T,
    pub bits: u32,
    pub mode: Mode<T>,
    pub tolerances: Tolerances<T>,
    /// Whether rtol alone does not keep the tolerance above rounding.
    pub may_outgrow_tolerance: bool,
    pub first_step: Option<T>,
    pub limits: Limits<T>,
    pub max_growth: f64,
    pub max_steps: usize,
    pub max_order: usize,
    pub fixed_order: bool,
    pub passes: Passes,
    pub structure: Structure,
    /// Whether the structure and the passes are those that the system chooses for itself.
    pub natural: bool,
    pub explicit_weights: bool,
    pub stiffness_check: bool,
    /// Those within the span, in the order of the run.
    pub stops: Vec<T>,
    pub output_times: Option<Vec<T>>,
    pub names: Names,
}

impl<T> Settings<T> {
    pub fn output_time(&self, index: usize) -> Option<&T> {
        self.output_times.as_ref()?.get(index)
    }
}

pub(super) fn require(holds: bool, message: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(message()) }
}

pub(super) fn require_positive<T: Real>(name: &str, value: &T) -> Result<(), String> {
    require(value.is_finite() && *value > value.ratio(0, 1), || {
        format!("{name} must be positive and finite, in a backward run too, but is {}", value.to_text())
    })
}

impl<T: Real> Options<T> {
    /// An error is the message for the user.
    #[inline(never)]
    pub fn settle(&self, problem: Problem<T>) -> Result<Settings<T>, String> {
        let bits = problem.bits;
        require(bits >= f32::MANTISSA_DIGITS, || {
            format!("the precision must be at least 24 bits, but is {bits}")
        })?;
        let (t0, t_end) = (with_precision(problem.t0, bits), with_precision(problem.t_end, bits));
        require(t0.is_finite(), || format!("t0 must be finite, but is {t0}"))?;
        require(t_end.is_finite(), || format!("t_end must be finite, but is {t_end}"))?;
        require((t_end.clone() - t0.clone()).is_finite(), || "the span from t0 to t_end overflows".into())?;
        if let Some(names) = &self.names {
            let entries = problem.total_len / problem.parts;
            require(names.len() == entries, || {
                format!("names has {} entries, but the state has {entries}", names.len())
            })?;
        }
        if let Some(i) = first_non_finite(problem.y0) {
            return Err(format!(
                "y0 must be finite, but {} is {}",
                problem.names.component(i),
                problem.y0[i]
            ));
        }
        let is_default = matches!(self.mode, Mode::Default);
        let tolerances = self.tolerances(&problem)?;
        let rounding = epsilon::<T>(bits) * t0.ratio(2, 1);
        let second_order = is_default && self.second_order;
        let natural_passes = Passes::natural(second_order && problem.one_evaluation);
        let passes = self.passes()?.unwrap_or(natural_passes);
        let first_order = matches!(problem.structure, Structure::FirstOrder);
        let max_growth = self.max_growth.unwrap_or(if is_default { f64::MAX } else { 3.0 });
        require(max_growth >= 1.0, || format!("max_growth must be at least 1, but is {max_growth}"))?;
        require(self.max_steps > 0, || "max_steps must be at least 1".into())?;
        Ok(Settings {
            bits,
            mode: self.mode(bits)?,
            may_outgrow_tolerance: is_default
                && tolerances.relative.values().iter().any(|rtol| *rtol < rounding),
            tolerances,
            limits: self.limits(bits)?,
            first_step: self.first_step.as_ref().map(|step| with_precision(step, bits)),
            max_growth,
            max_steps: self.max_steps,
            max_order: self.highest_order(bits)?,
            fixed_order: self.order.is_some(),
            natural: (second_order || first_order) && passes == natural_passes,
            passes,
            structure: if second_order { problem.structure } else { Structure::FirstOrder },
            explicit_weights: self.explicit_weights.unwrap_or(problem.total_len >= EXPLICIT_WEIGHTS_FROM),
            stiffness_check: is_default && self.stiffness_check,
            stops: in_run_order("stops", &self.stops, &t0, &t_end)?,
            output_times: self.output.as_ref().map(|output| output.times(&t0, &t_end)).transpose()?,
            names: problem.names,
            t0,
            t_end,
        })
    }

    fn mode(&self, bits: u32) -> Result<Mode<T>, String> {
        let checked =
            |step: &T| require_positive("the fixed step", step).map(|()| with_precision(step, bits));
        Ok(match &self.mode {
            Mode::Default => Mode::Default,
            Mode::Predictor { step } => Mode::Predictor { step: checked(step)? },
            Mode::Fixed { step } => Mode::Fixed { step: checked(step)? },
            &Mode::Paper { target } => {
                require_positive("the target correction", &target)?;
                Mode::Paper { target }
            }
        })
    }

    fn passes(&self) -> Result<Option<Passes>, String> {
        let (corrections, final_evaluation) = match (&self.mode, self.scheme) {
            (Mode::Predictor { .. }, _) | (_, Some(Scheme::Pec)) => (1, FinalEvaluation::Never),
            (Mode::Default, None) => return Ok(None),
            (_, Some(Scheme::Pece) | None) => (1, FinalEvaluation::Always),
            (_, Some(Scheme::Repeated(count))) => (count, FinalEvaluation::Always),
        };
        require((1..=MOST_CORRECTIONS).contains(&corrections), || {
            format!("the scheme needs from 1 to {MOST_CORRECTIONS} corrections, but has {corrections}")
        })?;
        Ok(Some(Passes { corrections, final_evaluation }))
    }

    fn highest_order(&self, bits: u32) -> Result<usize, String> {
        for (name, order) in [("order", self.order), ("max_order", self.max_order)] {
            let order = order.unwrap_or(1);
            require((1..=MAX_ORDER).contains(&order), || {
                format!("{name} must be from 1 to {MAX_ORDER}, but is {order}")
            })?;
        }
        if let (Some(order), Some(most)) = (self.order, self.max_order) {
            require(order <= most, || format!("order = {order} exceeds max_order = {most}"))?;
        }
        let natural = (bits as usize / 5).clamp(UNROLLED_ORDER, MAX_ORDER);
        Ok(self.order.or(self.max_order).unwrap_or(natural))
    }

    fn limits(&self, bits: u32) -> Result<Limits<T>, String> {
        let value = |given: &Option<T>, default| {
            given.as_ref().map_or(T::from_f64(default, bits), |x| with_precision(x, bits))
        };
        let (min, max, zero) =
            (value(&self.min_step, 0.0), value(&self.max_step, f64::INFINITY), zero::<T>(bits));
        require(min.is_finite() && min >= zero, || {
            format!("min_step must be finite and not negative, but is {min}")
        })?;
        require(max > zero, || format!("max_step must be positive, in a backward run too, but is {max}"))?;
        require(min <= max, || format!("min_step = {min} exceeds max_step = {max}"))?;
        if let Some(step) = &self.first_step {
            require_positive("first_step", step)?;
        }
        Ok(Limits { min, max })
    }
}
