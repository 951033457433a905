//! The options, checked and in the working precision.

mod agreement;
mod method;
mod options;
mod times;
mod tolerances;

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

#[cfg(feature = "checkpoint")]
pub(crate) use agreement::fingerprint;
pub(crate) use options::Options;
pub(crate) use times::{OutputTimes, Schedule};

use super::scales::Scales;
use crate::coefficients::{Kernels, MAX_ORDER, UNROLLED_ORDER};
use crate::method::adams::{self, Adams, FinalEvaluation, Iteration, Mode};
use crate::method::auto::Auto;
use crate::method::radau::{self, Radau};
use crate::method::{Integrator, Limits, Method, choice};
use crate::problem::{Labels, Layout, Names, Run, Storage, Structure, Tolerances, Vector};
use crate::roots::EventSettings;
use crate::scalar::{Real, Site, epsilon, first_non_finite, with_precision, zero};
use times::{MOST_ENDLESS_SAMPLES, SampleTimes, in_run_order};

/// From this many components, rewriting the history each step costs more than explicit weights do.
const EXPLICIT_WEIGHTS_FROM: usize = 4096;
const DEFAULT_MAX_STEPS: usize = 5_000_000;
/// What the default budget allows for each restart that the user asks for.
const STEPS_FOR_A_RESTART: usize = 64;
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

/// What the system, the closures and the arguments add to the options.
pub(crate) struct Description<T> {
    pub t0: T,
    pub t_end: T,
    /// The highest precision among the arguments and the parameters.
    pub bits: u32,
    /// Components in each entry of the state.
    pub parts: usize,
    pub structure: Structure,
    /// Stands in for `structure` where sizes are set at run time.
    pub sized_runs: Option<Vec<Run>>,
    pub has_factors: bool,
    pub one_evaluation: bool,
    /// Whether the equations may depend on time.
    pub forced: bool,
    /// Whether the system runs on dual numbers, and whether the user gave its Jacobian.
    pub declared: bool,
    pub has_jacobian: bool,
    pub kernels: Kernels,
    pub time_name: &'static str,
    pub state_names: Labels,
    pub output_names: Labels,
    pub events: Vec<EventSettings>,
    pub observed: bool,
    /// None in a distributed run, whose ranks could not agree on them.
    pub sites: &'static [Site],
}

/// The initial value on all ranks together.
#[derive(Clone, Copy)]
struct Extent {
    /// Where this rank's components begin.
    offset: usize,
    len: usize,
    /// log2 of the largest component.
    log2_size: f64,
    is_distributed: bool,
}

#[derive(Clone)]
pub(crate) struct Settings<T> {
    pub t0: T,
    pub t_end: T,
    /// Whether `t_end` only stands in for infinity.
    pub endless: bool,
    pub bits: u32,
    pub tolerances: Tolerances<T>,
    /// `None` unless atol is the default.
    pub scales: Option<Scales<T>>,
    /// Whether rtol alone does not keep the tolerance above rounding.
    pub may_outgrow_tolerance: bool,
    pub limits: Limits<T>,
    pub max_steps: usize,
    /// What each change of the state by the user adds to that.
    pub steps_for_a_change: usize,
    pub layout: Layout,
    /// Whether the rate of some position is a multiple of its velocity, and not the velocity itself.
    pub has_factors: bool,
    pub method: choice::Method,
    /// Why a stiff run cannot leave Adams, where that is the method.
    pub adams_because: &'static str,
    pub adams: adams::Settings<T>,
    pub radau: radau::Settings<T>,
    /// Those within the span, in the order of the run.
    pub stops: Vec<T>,
    pub output_times: Option<SampleTimes<T>>,
    pub events: Vec<EventSettings>,
    /// Whether any rank has an observer.
    pub observed: bool,
    pub names: Names,
    /// None in the paper's modes.
    pub sites: &'static [Site],
}

impl<T: Real> Settings<T> {
    pub fn new_method(&self, tolerances: &Tolerances<T>, integrator: &Integrator<T>) -> Box<dyn Method<T>> {
        let adams = || {
            let (tolerances, layout) = (tolerances.clone(), self.layout.clone());
            Adams::new(self.adams.clone(), tolerances, layout, integrator, self.max_steps)
        };
        let radau = || self.radau.with_tolerances(tolerances);
        match self.method {
            _ if integrator.y.is_empty() => Box::new(adams()),
            choice::Method::Auto => Box::new(Auto::new(adams(), radau(), integrator)),
            choice::Method::Adams => Box::new(adams()),
            choice::Method::Radau => Box::new(Radau::new(radau(), integrator)),
        }
    }

    /// Whether an event or an observer can end the run.
    pub fn may_end_early(&self) -> bool {
        self.observed || self.events.iter().any(|event| event.limit.is_some())
    }

    /// The layout of stored steps. An action may change the factors of pairs, so with those a stored
    /// position is interpolated from its own slopes.
    pub fn stored_layout(&self) -> Layout {
        if self.has_factors {
            Layout::new(Structure::FirstOrder, self.layout.len())
        } else {
            self.layout.clone()
        }
    }

    /// False in the paper's modes.
    pub fn is_default(&self) -> bool {
        matches!(self.adams.mode, Mode::Default)
    }

    pub fn output_time(&self, index: usize) -> Option<&T> {
        self.output_times.as_ref()?.times.get(index)
    }
}

fn require(holds: bool, message: impl FnOnce() -> String) -> Result<(), String> {
    if holds { Ok(()) } else { Err(message()) }
}

fn require_positive<T: Real>(name: &str, value: &T) -> Result<(), String> {
    require(value.is_finite() && *value > value.ratio(0, 1), || {
        format!("{name} must be positive and finite, in a backward run too, but is {}", value.to_text())
    })
}

impl<T: Real> Options<T> {
    /// An error is the message for the user.
    fn checked(
        &self,
        mut problem: Description<T>,
        y0: &Vector<T>,
        extent: Extent,
    ) -> Result<Settings<T>, String> {
        let bits = problem.bits;
        require(bits >= f32::MANTISSA_DIGITS, || {
            format!("the precision must be at least 24 bits, but is {bits}")
        })?;
        let (t0, t_end) = (with_precision(&problem.t0, bits), with_precision(&problem.t_end, bits));
        require(t0.is_finite(), || format!("t0 must be finite, but is {t0}"))?;
        require(!t_end.to_f64().is_nan(), || "t_end must be a number, but is NaN".into())?;
        let endless = !t_end.is_finite();
        let t_end = if endless { self.far_end(&t0, t_end) } else { t_end };
        require((t_end.clone() - t0.clone()).is_finite(), || "the span from t0 to t_end overflows".into())?;
        let names = self.local_names(&mut problem, y0, extent)?;
        if let Some(i) = first_non_finite(y0) {
            return Err(format!("y0 must be finite, but {} is {}", names.component(i), y0[i]));
        }
        let is_default = matches!(self.mode, Mode::Default);
        let scales = self.scales(bits, extent);
        let tolerances = self.tolerances(&problem, y0, scales.as_ref(), &names)?;
        let rounding = epsilon::<T>(bits) * t0.ratio(2, 1);
        let second_order = is_default && self.second_order;
        let layout = match &problem.sized_runs {
            Some(runs) if second_order => Layout { runs: runs.clone() },
            _ => Layout::new(if second_order { problem.structure } else { Structure::FirstOrder }, y0.len()),
        };
        require(self.max_steps != Some(0), || "max_steps must be at least 1".into())?;
        require(problem.events.iter().all(|event| event.limit != Some(0)), || {
            "terminal_after needs a count of at least 1".into()
        })?;
        let (method, adams_because) = self.chosen_method(extent.is_distributed)?;
        let stops = in_run_order("stops", &self.stops, &t0, &t_end)?;
        Ok(Settings {
            bits,
            endless,
            scales,
            method,
            adams_because,
            radau: self.radau(&problem, &tolerances),
            adams: self.adams(&problem, extent)?,
            may_outgrow_tolerance: is_default
                && tolerances.relative.values().iter().any(|rtol| *rtol < rounding),
            tolerances,
            limits: self.limits(bits)?,
            max_steps: self.budget(stops.len()),
            steps_for_a_change: self.budget(1) - self.budget(0),
            layout,
            has_factors: second_order && problem.has_factors,
            stops,
            output_times: self
                .output
                .as_ref()
                .map(|output| output.times(&t0, &t_end, endless))
                .transpose()?,
            events: problem.events,
            observed: problem.observed,
            sites: if is_default { problem.sites } else { &[] },
            names,
            t0,
            t_end,
        })
    }

    /// The most steps in a run with this many restarts.
    pub fn budget(&self, restarts: usize) -> usize {
        self.max_steps
            .unwrap_or(DEFAULT_MAX_STEPS.saturating_add(restarts.saturating_mul(STEPS_FOR_A_RESTART)))
    }

    /// Where a run towards `infinity` gives up: before a step can overflow, or its samples fill the memory.
    fn far_end(&self, t0: &T, infinity: T) -> T {
        let most =
            if T::MACHINE && t0.precision() == f32::MANTISSA_DIGITS { f32::MAX.into() } else { f64::MAX };
        let mut span = T::from_f64(most / 16.0, t0.precision());
        if !T::MACHINE {
            span.max_in(&(t0.clone().abs() * span.clone()));
        }
        if let Some(OutputTimes::Every(spacing)) = &self.output {
            let sampled = spacing.clone() * t0.ratio(MOST_ENDLESS_SAMPLES, 1);
            if t0.ratio(0, 1) < sampled && sampled < span {
                span.set(&sampled);
            }
        }
        t0.clone() + span * infinity.signum()
    }

    /// The user names the whole state, and a declaration names this rank's part.
    fn local_names(
        &self,
        problem: &mut Description<T>,
        y0: &Vector<T>,
        extent: Extent,
    ) -> Result<Names, String> {
        let (parts, (rows, columns)) = (problem.parts, y0.dimensions());
        let (offset, entries) = (extent.offset / parts, extent.len / parts);
        let states = match &self.names {
            Some(names) => names
                .get(offset..offset.saturating_add(y0.len() / parts))
                .filter(|_| names.len() == entries)
                .ok_or_else(|| format!("names has {} entries, but the state has {entries}", names.len()))?
                .to_vec()
                .into(),
            None => core::mem::take(&mut problem.state_names),
        };
        Ok(Names {
            time: problem.time_name.into(),
            states,
            outputs: core::mem::take(&mut problem.output_names),
            rows: (columns > 1).then_some(rows),
            complex: parts == 2,
            offset,
        })
    }

    fn adams(&self, problem: &Description<T>, extent: Extent) -> Result<adams::Settings<T>, String> {
        let (bits, is_default) = (problem.bits, matches!(self.mode, Mode::Default));
        let second_order = is_default && self.second_order;
        let first_order = matches!(problem.structure, Structure::FirstOrder);
        let own_iteration = Iteration::default_for(problem.one_evaluation);
        let iteration =
            self.iteration()?.unwrap_or(Iteration::default_for(second_order && problem.one_evaluation));
        let max_growth = self.max_growth.unwrap_or(if is_default { f64::MAX } else { 3.0 });
        require(max_growth >= 1.0, || format!("max_growth must be at least 1, but is {max_growth}"))?;
        Ok(adams::Settings {
            mode: self.mode(bits)?,
            first_step: self.first_step.as_ref().map(|step| with_precision(step, bits)),
            max_growth,
            max_order: self.highest_order(bits)?,
            fixed_order: self.order.is_some(),
            specialised: (second_order || first_order)
                && problem.sized_runs.is_none()
                && iteration == own_iteration,
            iteration,
            explicit_weights: self.explicit_weights.unwrap_or(extent.len >= EXPLICIT_WEIGHTS_FROM),
            stiffness_check: is_default && self.stiffness_check,
            forced: problem.forced,
            open_ended: !problem.t_end.is_finite()
                || problem.events.iter().any(|event| event.limit.is_some()),
            kernels: problem.kernels,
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

    fn iteration(&self) -> Result<Option<Iteration>, String> {
        let (corrections, final_evaluation) = match (&self.mode, self.scheme) {
            (Mode::Predictor { .. }, _) | (_, Some(Scheme::Pec)) => (1, FinalEvaluation::Never),
            (Mode::Default, None) => return Ok(None),
            (_, Some(Scheme::Pece) | None) => (1, FinalEvaluation::Always),
            (_, Some(Scheme::Repeated(count))) => (count, FinalEvaluation::Always),
        };
        require((1..=MOST_CORRECTIONS).contains(&corrections), || {
            format!("the scheme needs from 1 to {MOST_CORRECTIONS} corrections, but has {corrections}")
        })?;
        Ok(Some(Iteration { corrections, final_evaluation }))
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
