//! The method apart from any one system: its frontier, history and rule, and starting them.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::marker::PhantomData;

use multiversion::multiversion;
use num_traits::Float;

use super::equations::{Equations, General, Prepared, evaluate};
use super::step::Frontier;
use super::stiffness::Stiffness;
use crate::control::{Adaptive, Control, Fault, Trouble};
use crate::dense::{Dense, Rows, Wanted};
use crate::history::{AnyShape, Differences, Form, History, Layout, Ring, Shape, Shaped};
use crate::scalar::{Real, first_non_finite};
use crate::solver::{Mode, Settings};
use crate::state::State;
use crate::system::{Structure, System};
use crate::weights::Kernels;

pub(crate) struct Engine<V: State> {
    pub settings: Settings<V::Scalar>,
    pub layout: Layout,
    pub frontier: Frontier<V>,
    pub history: Form<V>,
    pub control: Control<V::Scalar>,
    pub stiffness: Stiffness<V>,
    /// Built on first use.
    dense: Option<Box<Dense<V::Scalar>>>,
    /// The number of the step that `dense` is fitted to.
    fitted_step: usize,
}

impl<T: Real, V: State<Scalar = T>> Engine<V> {
    #[inline(never)]
    pub fn new(settings: Settings<T>, y: V, kernels: Kernels) -> Self {
        let (bits, max_order) = (settings.bits, settings.max_order);
        let layout = Layout::new(settings.structure, y.components().len());
        let history = match settings.formula(kernels) {
            Some((formula, tolerances)) => {
                Form::Ring(Ring::new(&y, &layout, tolerances, max_order, formula, bits))
            }
            None => Form::Differences(Differences::new(
                &y,
                &layout,
                &settings.tolerances,
                max_order,
                kernels.highest_order,
                bits,
            )),
        };
        let (control, clock) = settings.control();
        Self {
            stiffness: Stiffness::new(&y),
            frontier: Frontier::new(clock, y, settings.passes, max_order),
            settings,
            layout,
            history,
            control,
            dense: None,
            fitted_step: 0,
        }
    }

    /// Points the clock at the next stop, and returns the time that the right-hand side sees now.
    pub fn aim(&mut self) -> T {
        let (clock, stops) = (&mut self.frontier.clock, &self.settings.stops);
        let passed = stops.partition_point(|stop| !clock.precedes(&clock.t, stop));
        let from_stop = stops[..passed].last() == Some(&clock.t);
        let next = stops.get(passed);
        clock.aim(from_stop, next.unwrap_or(&self.settings.t_end), next.is_some())
    }

    /// Begins a fresh history at the frontier.
    pub fn start(&mut self, equations: &mut General<V>) -> Result<(), Fault> {
        let t = self.aim();
        let Frontier { clock, y, stats, .. } = &mut self.frontier;
        stats.evaluations += 1;
        if !evaluate(equations, clock, Some(&t), y, self.history.slope())? {
            return Err(Fault::Stuck(Trouble::OutsideDomain));
        }
        if equations.anywhere(first_non_finite(self.history.slope().components()).is_some()) {
            return Err(Fault::Stuck(Trouble::NotFinite));
        }
        self.history.restart(&clock.t, y);
        self.control.rule().restart(clock);
        let at_beginning = stats.steps == 0;
        self.frontier.clock.wish = match &self.settings.first_step {
            Some(step) if at_beginning || !matches!(self.settings.mode, Mode::Default) => step.clone(),
            _ => self.first_step(equations),
        };
        Ok(())
    }

    /// A step that suits order 1 if y'' is about y' / tau, where tau is the time in which y changes
    /// by its own size. It costs no evaluation, and a wrong guess is rejected like any other.
    fn first_step(&self, equations: &mut General<V>) -> T {
        let Frontier { clock, y, .. } = &self.frontier;
        let (y, slope, bits) = (y.components(), self.history.newest().components(), self.settings.bits);
        let log_largest = |values: &[T]| {
            let (largest, _) = self.settings.tolerances.largest(y, bits, &|i, value| value.set(&values[i]));
            largest.log2().to_f64()
        };
        let accuracy =
            self.settings.tolerances.relative.values().iter().map(|rtol| -rtol.clone().log2().to_f64());
        let accuracy = accuracy.filter(|digits| digits.is_finite()).fold(0.0, f64::max);
        let [size, rate, accuracy] = equations.maximum([log_largest(y), log_largest(slope), accuracy]);
        // All in log2, with sizes in tolerances. A state near zero takes its size from rtol.
        let size = size.max(accuracy).max(10.0);
        let span = (clock.target.clone() - clock.t.clone()).abs().log2().to_f64();
        let step = (size - rate).min(span) - size / 2.0 - 1.0;
        T::from_f64(Float::floor(step), bits).exp2()
    }

    /// Steps with code that assumes nothing about the system.
    #[inline(never)]
    pub fn run(&mut self, equations: &mut General<V>, most: usize, until: &T) -> Result<(), Fault> {
        let history: &mut dyn History<V> = match &mut self.history {
            Form::Differences(history) => &mut Shaped(history, PhantomData::<AnyShape>),
            Form::Ring(history) => history,
        };
        self.frontier.run(history, self.control.rule(), equations, most, until)
    }

    /// The state, or its derivative, at a time within the last step.
    pub fn interpolate(&mut self, t: &T, derivative: bool, out: &mut [T]) {
        self.dense_output(t, Wanted::exact(derivative), out);
    }

    #[inline(never)]
    pub fn dense_output(&mut self, t: &T, wanted: Wanted, out: &mut [T]) {
        let Frontier { clock, y, trial, order, stats, .. } = &self.frontier;
        let dense = self
            .dense
            .get_or_insert_with(|| Box::new(Dense::new(self.settings.max_order, self.settings.bits)));
        let (ends, times) = ([trial.components(), y.components()], [&clock.previous, &clock.t]);
        let refit = core::mem::replace(&mut self.fitted_step, stats.steps) != stats.steps;
        match &self.history {
            Form::Differences(history) => {
                if refit {
                    dense.fit(*order, |i, gap| gap.set(&history.newton.past().gaps[i]));
                }
                let rows = Rows::Differences(&|slot, row| history.entry(slot, row));
                dense.evaluate(t, times, ends, &rows, &self.layout, wanted, out);
            }
            Form::Ring(history) => {
                if refit {
                    dense.fit(*order, |i, gap| gap.set_sub(&history.times[0], &history.times[i + 1]));
                }
                let rows = Rows::Values {
                    time: &|age| &history.times[age],
                    slope: &|age| history.past(age).components(),
                };
                dense.evaluate(t, times, ends, &rows, &self.layout, wanted, out);
            }
        }
    }

    /// For a history that was replaced: the number of a step no longer tells which one it is.
    #[cfg(feature = "serde")]
    pub fn forget_fit(&mut self) {
        self.fitted_step = usize::MAX;
    }

    pub fn interpolated(&mut self, t: &T, derivative: bool) -> Vec<T> {
        let mut out = self.frontier.y.components().to_vec();
        self.interpolate(t, derivative, &mut out);
        out
    }
}

/// The shape of `S` in the default mode.
pub(crate) struct ShapeOf<S>(PhantomData<S>);

impl<S: System> Shape for ShapeOf<S> {
    const STRUCTURE: Option<Structure> = Some(S::STRUCTURE);
}

/// The same steps as [`Engine::run`], compiled for one system with its right-hand side inlined.
#[multiversion(targets("x86_64+avx+avx2"))]
pub(crate) fn run_specialised<S: System>(
    frontier: &mut Frontier<S::State>,
    history: &mut Differences<S::State>,
    rule: &mut Adaptive,
    equations: &mut Prepared<S>,
    most: usize,
    until: &S::Scalar,
) -> Result<(), Fault> {
    frontier.run(&mut Shaped(history, PhantomData::<ShapeOf<S>>), rule, equations, most, until)
}
