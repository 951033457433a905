//! A typed system and its closures, as the driver and the methods see them.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::marker::PhantomData;

use nalgebra::DMatrix;

use super::{Call, Closures, Event, EventHit, Source, Table};
use crate::driver::{Callbacks, Step};
use crate::method::adams::{Inlined, Specialised};
use crate::method::{Equations, Fault};
use crate::problem::{Declaration, Feedback, Problem, Ranks, Reduction, RightHandSide, Structure, Vector};
use crate::roots::Crossing;
use crate::scalar::{Dual, DualRates, Real, Scalar, assign, widen};
use crate::state::State;
use crate::system::System;

/// A system with its workspace.
pub(crate) struct Prepared<S: System> {
    pub system: S,
    pub workspace: S::Workspace,
}

/// This process's part of a state that is split over ranks.
pub(crate) struct Distribution<S, C: ?Sized> {
    /// The global index of the first local component.
    pub offset: usize,
    pub maximum: Box<C>,
    pub system: PhantomData<fn() -> S>,
}

pub(crate) struct Adapter<'a, S: System, C: ?Sized> {
    pub prepared: Prepared<S>,
    pub events: Vec<Event<'a, S, C>>,
    pub observers: Vec<Box<C>>,
    pub jacobian: Option<Box<C>>,
    /// Built on first use, and again after the parameters may have changed.
    pub dual_rates: Option<DualRates<S::Scalar>>,
    pub distribution: Option<Distribution<S, C>>,
    pub nodes: Table<S::State>,
    pub samples: Table<S::State>,
    pub hits: Vec<EventHit<S::State>>,
    /// How many outputs a row of those tables has.
    pub outputs: usize,
    /// A state and its derivative, for a caller that has only slices.
    pub scratch: Option<Box<[S::State; 2]>>,
    /// The shape of the state.
    pub dimensions: (usize, usize),
    pub bits: u32,
    /// The `size` fields, as the run began with them.
    pub sizes: Vec<(&'static str, usize)>,
    pub short_rate: Option<(usize, u32)>,
}

impl<S: System> RightHandSide<S::Scalar, S::State> for Prepared<S> {
    #[inline(always)]
    fn rates_in_place(&mut self, t: &S::Scalar, y: &S::State, dy: &mut S::State) -> Feedback<S::Scalar> {
        let feedback = self.system.derivative(&mut self.workspace, t, y, dy);
        if dy.rows_and_columns() == y.rows_and_columns() {
            return feedback;
        }
        *dy = y.clone();
        Feedback::Fail("it changed the shape of the derivative".into())
    }
}

impl<S: System> Specialised<S::Scalar> for Prepared<S> {
    type State = S::State;
    const STRUCTURE: Structure = S::STRUCTURE;
    const ONE_EVALUATION: bool = S::ONE_EVALUATION;
    const DECLARED: bool = S::DECLARED;
}

impl<S: System, C: Closures<S> + ?Sized> Reduction for Distribution<S, C> {
    fn offset(&self) -> usize {
        self.offset
    }

    fn reduce(&mut self, values: &mut [f64]) {
        (self.maximum)(Call::Maximum(values));
    }
}

impl<S: System, C: Closures<S> + ?Sized> Distribution<S, C> {
    pub fn ranks(distribution: &mut Option<Self>) -> Ranks<'_> {
        Ranks(distribution.as_mut().map(|distribution| distribution as _))
    }
}

impl<S: System> Prepared<S> {
    /// Adds a row to `table`, with the system's `outputs`.
    pub fn tabulate(&mut self, table: &mut Table<S::State>, outputs: usize, t: &S::Scalar, y: S::State) {
        if outputs > 0 {
            let at = table.outputs.len();
            table.outputs.resize(at + outputs, t.ratio(0, 1));
            self.system.output_values(&mut self.workspace, t, &y, &mut table.outputs[at..]);
        }
        table.times.push(t.clone());
        table.states.push(y);
    }
}

impl<T: Real, S: System<Scalar = T>, C: ?Sized> Adapter<'_, S, C> {
    #[inline(never)]
    fn typed_rates(&mut self, t: &T, y: &S::State, dy: &mut S::State) -> Feedback<T> {
        let feedback = self.prepared.rates_in_place(t, y, dy);
        // rug's `=` replaces the precision too, which would otherwise outlast this call.
        if const { !T::MACHINE } && dy.components().iter().any(|rate| rate.precision() != self.bits) {
            let is_short = |rate: &T| rate.precision() < self.bits && *rate != rate.ratio(0, 1);
            if let Some(i) = dy.components().iter().position(is_short) {
                self.short_rate = Some((i, dy.components()[i].precision()));
            }
            widen(dy.components_mut(), self.bits);
        }
        feedback
    }
}

impl<T: Real, S: System<Scalar = T>, C: Closures<S> + ?Sized> RightHandSide<T, Vector<T>>
    for Adapter<'_, S, C>
{
    fn rates_in_place(&mut self, t: &T, y: &Vector<T>, dy: &mut Vector<T>) -> Feedback<T> {
        self.typed_rates(t, y.typed(), dy.typed_mut())
    }

    fn ranks(&mut self) -> Ranks<'_> {
        Distribution::ranks(&mut self.distribution)
    }
}

/// `y` in the user's type of state, and room for its derivative.
#[inline(always)]
fn typed<'s, V: State>(
    scratch: &'s mut Option<Box<[V; 2]>>,
    dimensions: (usize, usize),
    bits: u32,
    y: &[V::Scalar],
) -> &'s mut [V; 2] {
    let scratch = scratch.get_or_insert_with(|| {
        let zeros = V::zeros_of_shape(dimensions, bits);
        Box::new([zeros.clone(), zeros])
    });
    let state = scratch[0].components_mut();
    assign(state, &y[..state.len()]);
    scratch
}

impl<T: Real, S: System<Scalar = T>, C: Closures<S> + ?Sized> Problem<T> for Adapter<'_, S, C> {
    fn pair_factors(&mut self, len: usize) -> Vec<T> {
        if const { !S::HAS_FACTORS } {
            return Vec::new();
        }
        let ones = alloc::vec![T::from_f64(1.0, self.bits); len];
        let mut factors = ones.clone();
        S::pair_factors(&mut self.prepared.workspace, &ones, &mut factors);
        factors
    }

    fn rates(&mut self, t: &T, y: &[T], dy: &mut [T]) -> Feedback<T> {
        let mut scratch = self.scratch.take();
        let [state, rates] = typed(&mut scratch, self.dimensions, self.bits, y);
        let feedback = self.typed_rates(t, state, rates);
        assign(&mut dy[..rates.components().len()], rates.components());
        self.scratch = scratch;
        feedback
    }

    fn dual_rates(&mut self, t: &Dual<T>, y: &[Dual<T>], dy: &mut [Dual<T>]) -> bool {
        if !S::DECLARED {
            return false;
        }
        if self.dual_rates.is_none() {
            self.dual_rates = self.prepared.system.dual_rates(&t.constants(&[t.value.ratio(0, 1)])[0]);
        }
        self.dual_rates.as_mut().map(|rates| rates(t, y, dy)).is_some()
    }

    fn given_jacobian(&mut self, t: &T, y: &[T], matrix: &mut DMatrix<T>) {
        if let Some(jacobian) = &mut self.jacobian {
            jacobian(Call::Jacobian(t, &typed(&mut self.scratch, self.dimensions, self.bits, y)[0], matrix));
        }
    }
}

impl<T: Real, S: System<Scalar = T>, C: Closures<S> + ?Sized> Equations<T> for Adapter<'_, S, C> {
    fn take_inlined_steps(&mut self, steps: Inlined<'_, T>) -> Option<Result<(), Fault>> {
        if const { <T as Scalar>::MACHINE && cfg!(optimised) } && self.distribution.is_none() {
            return Some(steps.run(&mut self.prepared));
        }
        None
    }
}

impl<T: Real, S: System<Scalar = T>, C: Closures<S> + ?Sized> Callbacks<T> for Adapter<'_, S, C> {
    fn event_value(&mut self, event: usize, t: &T, y: &Vector<T>, value: &mut T) {
        let Prepared { system, workspace } = &mut self.prepared;
        match &mut self.events[event].source {
            Source::Closure(function) => function(Call::Value(t, y.typed(), value)),
            _ => system.event_value(workspace, event, t, y.typed(), value),
        }
    }

    fn arrive(&mut self, rates: Vec<T>) {
        S::arrive(&mut self.prepared.workspace, rates);
    }

    fn act(&mut self, event: usize, t: &T, y: &mut Vector<T>) {
        if const { !S::EVENTS.is_empty() } && S::EVENTS.get(event).is_some_and(|line| line.resets) {
            S::reset(&mut self.prepared.workspace, event, t, &y.clone(), y);
        }
        if let Some(action) = &mut self.events[event].action {
            action(Call::Act(&mut self.prepared.system, t, y.typed_mut()));
        }
    }

    fn observe(&mut self, step: &Step<T>, y: &Vector<T>) -> bool {
        let mut halt = false;
        for observer in &mut self.observers {
            observer(Call::Observe(step, y.typed(), &mut halt));
        }
        halt
    }

    fn event_times(&mut self, times: &mut [T]) {
        S::event_times(&mut self.prepared.workspace, times);
    }

    fn table_complaint(&self) -> Option<String> {
        S::table_complaint(&self.prepared.workspace)
    }

    fn check_sizes(&self, len: usize) -> Result<(), String> {
        if const { S::SIZED } {
            let sizes = self.prepared.system.sizes();
            if let Some(((name, before), (_, now))) = self.sizes.iter().zip(&sizes).find(|(a, b)| a != b) {
                return Err(alloc::format!(
                    "the size `{name}` went from {before} to {now}, which takes a new run"
                ));
            }
        }
        self.prepared.system.check_sizes(len)
    }

    fn refresh(&mut self, y: &Vector<T>, bits: u32) {
        self.prepared.workspace = self.prepared.system.workspace(y.typed(), bits);
        self.dual_rates = None;
    }

    fn declaration(&self) -> Option<Declaration<T>> {
        self.prepared.system.declaration::<false>()
    }

    fn take_short_rate(&mut self) -> Option<(usize, u32)> {
        self.short_rate.take()
    }

    fn keep_node(&mut self, t: &T, y: &Vector<T>) {
        self.prepared.tabulate(&mut self.nodes, self.outputs, t, y.typed::<S::State>().clone());
    }

    fn keep_sample(&mut self, t: &T, y: Vector<T>) {
        self.prepared.tabulate(&mut self.samples, self.outputs, t, y.into_typed());
    }

    fn keep_root(&mut self, root: &Crossing<T>, name: Option<&str>, y: &Vector<T>) {
        let (name, t, y) = (name.map(String::from), root.t.clone(), y.typed::<S::State>().clone());
        self.hits.push(EventHit { index: root.event, name, t, y, rising: root.rising });
    }
}
