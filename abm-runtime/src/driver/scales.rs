//! The default absolute tolerance of a component that is tiny beside the others.
//!
//! Such a component gets a tolerance on its own scale. But it may be a zero but for rounding, whose rate
//! is noise that no step can follow. That shows only in the run, which then goes back to the common
//! tolerance.

use alloc::vec::Vec;

use num_traits::Float;

use super::{Callbacks, Driver, Restart};
use crate::problem::Tolerance;
use crate::scalar::{Real, epsilon};

/// A component below this share of the largest is tiny. The common atol would exceed its rtol |y|.
const TINY: f64 = 1e-3;
/// One that starts from zero is tiny if its first rate takes it no further than this in the whole span.
const TINY_REACH: f64 = 1e-6;
/// A rate fainter still is the far tail of a pulse, which would take steps for every decade of its rise.
const FAINTEST: f64 = 1e-60;
/// More tiny components than this are the tails of one profile on a mesh, and share its scale.
const MOST_TINY: usize = 64;
/// What rounding leaves of a zero is within this factor of epsilon times the largest component.
const RESIDUE: f64 = 256.0;
/// Noise holds most steps at this order or below.
const HIGHEST_NOISY_ORDER: usize = 4;
/// A run with more steps than this to go is worth a looser tolerance.
const AFFORDABLE_STEPS: f64 = 1e5;
/// By this many steps, stiffness has been found, if that is what holds them.
const PATIENCE: usize = 1024;

/// The default atol is rtol / 1000 times a scale.
#[derive(Clone)]
pub(crate) struct Scales<T> {
    /// That of the largest component, and at most 1.
    pub common: T,
    /// Each component's, where some differ from the common one.
    pub own: Option<Vec<T>>,
    /// Whether the state is short enough for a tolerance for each component to cost little.
    pub separable: bool,
}

impl<T: Real> Scales<T> {
    pub fn absolute(&self, relative: &Tolerance<T>) -> Tolerance<T> {
        let atol = |rtol: &T, scale: &T| {
            let mut atol = rtol.clone() * rtol.ratio(1, 1000) * scale.clone();
            atol.max_in(&T::smallest(scale.precision()));
            atol
        };
        match &self.own {
            Some(own) => Tolerance::Each(
                own.iter().enumerate().map(|(i, scale)| atol(relative.of(i), scale)).collect(),
            ),
            None => relative.map(|rtol| atol(rtol, &self.common)),
        }
    }

    /// Gives each component for which `size` returns a value that scale. `tiny` counts those of all ranks.
    fn separate(
        &mut self,
        len: usize,
        size: &dyn Fn(usize) -> Option<T>,
        callbacks: &mut dyn Callbacks<T>,
    ) -> bool {
        let [tiny] = callbacks.ranks().maximum([(0..len).filter_map(size).count() as f64]);
        if tiny == 0.0 || tiny > MOST_TINY as f64 {
            return false;
        }
        self.own = Some((0..len).map(|i| size(i).unwrap_or_else(|| self.common.clone())).collect());
        true
    }

    /// Whether a component of this size may be what rounding left of a zero, beside one of `unit`.
    fn is_residue(size: &T, unit: &T) -> bool {
        let roundings = (size.clone() / (unit.clone() * epsilon(size.precision()))).to_f64();
        (1.0 / RESIDUE..RESIDUE).contains(&roundings)
    }
}

impl<T: Real> Driver<T> {
    /// Finds the tiny components, once the method has the first derivative. True if the method is new.
    pub(super) fn separate_scales(&mut self, callbacks: &mut dyn Callbacks<T>) -> bool {
        let (settings, y, slope) = (&mut self.settings, &self.integrator.y, self.method.slope());
        let Some(scales) = settings.scales.as_mut().filter(|scales| scales.separable && scales.own.is_none())
        else {
            return false;
        };
        let (common, zero) = (scales.common.clone(), settings.t0.ratio(0, 1));
        let span = if settings.endless {
            zero.ratio(1, 1)
        } else {
            (settings.t_end.clone() - settings.t0.clone()).abs()
        };
        let size = |i: usize| {
            let from_zero = y[i] == zero;
            let size = if from_zero { slope[i].clone() * span.clone() } else { y[i].clone() }.abs();
            let share = (size.clone() / common.clone()).to_f64();
            let tiny = if from_zero {
                (FAINTEST..TINY_REACH).contains(&share)
                    && !Scales::is_residue(&slope[i].clone().abs(), &common)
            } else {
                share < TINY
            };
            (tiny && size > zero).then_some(size)
        };
        let separated = scales.separate(y.len(), &size, callbacks);
        if separated {
            self.apply_scales();
        }
        separated
    }

    /// Settles the tolerances before any step, for a run that cannot change them later.
    pub(super) fn fix_scales(&mut self, callbacks: &mut dyn Callbacks<T>) {
        self.attach_switches(callbacks);
        // The run itself will meet any fault again.
        if self.pass_switches(callbacks).is_ok() && self.restart_method(callbacks).is_ok() {
            self.separate_scales(callbacks);
            self.merge_scales(callbacks, false);
        }
    }

    /// Gives up the scales that noise seems to hold the steps to.
    pub(super) fn review_scales(&mut self, callbacks: &mut dyn Callbacks<T>) {
        let (settings, clock, stats) = (&self.settings, &self.integrator.clock, &self.integrator.stats);
        let noisy = 2 * stats.orders.iter().take(HIGHEST_NOISY_ORDER + 1).sum::<usize>() > stats.steps;
        if !noisy || settings.scales.is_none() {
            return;
        }
        let remaining =
            Float::abs(clock.steps_to(&clock.end) / clock.steps_to(&settings.t0)) * stats.steps as f64;
        let doomed = stats.steps >= PATIENCE && remaining > settings.max_steps as f64;
        if doomed || remaining > AFFORDABLE_STEPS {
            self.merge_scales(callbacks, doomed);
        }
    }

    /// Gives the common scale to what may be residues of rounding, or to `all`. True if any got it.
    pub(super) fn merge_scales(&mut self, callbacks: &mut dyn Callbacks<T>, all: bool) -> bool {
        let Some(scales) = &mut self.settings.scales else { return false };
        // A state that is nothing but a residue has no scale of its own either.
        let one = scales.common.ratio(1, 1);
        let mut merged = Scales::is_residue(&scales.common, &one);
        if merged {
            (scales.common, scales.own) = (one, None);
        }
        for scale in scales.own.iter_mut().flatten() {
            if *scale != scales.common && (all || Scales::is_residue(scale, &scales.common)) {
                scale.set(&scales.common);
                merged = true;
            }
        }
        merged = callbacks.ranks().anywhere(merged);
        if merged {
            self.apply_scales();
            if self.restart == Restart::Nothing {
                self.restart = Restart::History;
            }
        }
        merged
    }

    pub(super) fn apply_scales(&mut self) {
        let settings = &mut self.settings;
        if let Some(scales) = &settings.scales {
            settings.tolerances.absolute = scales.absolute(&settings.tolerances.relative);
            settings.radau.tolerances.clone_from(&settings.tolerances);
            self.renew_method();
        }
    }
}
