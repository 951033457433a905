//! Events: roots of a function of the solution, and what happens at them.

use alloc::boxed::Box;
use alloc::string::String;
use core::marker::PhantomData;

use super::{Admits, Local, roles};
use crate::roots::{EventSettings, Timing};
use crate::state::State;
use crate::system::{DeclaredEvent, System};

/// A root to watch for. By default it is recorded in either direction, and the run goes on.
///
/// ```
/// use abm_runtime::prelude::*;
///
/// let bounce = Event::new(|_t: f64, y: &DVector<f64>| y[0])
///     .falling()
///     .action(|_t: f64, y: &mut DVector<f64>| y[1] *= -0.5);
/// let ball = Solver::from_acceleration(|_t: f64, _x: &DVector<f64>, a: &mut DVector<f64>| a[0] = -2.0)
///     .event(bounce)
///     .solve(0.0, [1.0, 0.0], 2.2)?;
/// assert!((ball.events()[1].t - 2.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[must_use]
pub struct Event<'a, S: System, C: ?Sized = Local<'a, S>> {
    pub(crate) source: Source<C>,
    pub(crate) action: Option<Box<C>>,
    /// Overrides the declared direction. True is rising.
    pub(crate) only: Option<bool>,
    pub(crate) limit: Option<usize>,
    pub(crate) marker: PhantomData<fn() -> (&'a (), S)>,
}

pub(crate) enum Source<C: ?Sized> {
    Closure(Box<C>),
    /// A name still to be looked up.
    Named(String),
    /// An index into the system's `event` lines.
    Declared(usize),
}

impl<'a, S: System, C: ?Sized> Event<'a, S, C> {
    pub(crate) fn from_source(source: Source<C>) -> Self {
        Self { source, action: None, only: None, limit: None, marker: PhantomData }
    }

    /// Watches for the roots of `function(t, y)`. A root at the very start does not count.
    pub fn new<F>(function: F) -> Self
    where
        F: FnMut(S::Scalar, &S::State) -> S::Scalar + 'a,
        C: Admits<S, F>,
    {
        Self::from_source(Source::Closure(C::boxed::<roles::Function>(function)))
    }

    /// The system's `event` line of this name, so as to add an action or a count to it.
    pub fn declared(name: &str) -> Self {
        Self::from_source(Source::Named(name.into()))
    }

    /// Only roots where the function goes from negative to positive, in the direction of the run.
    pub fn rising(self) -> Self {
        Self { only: Some(true), ..self }
    }

    /// Only roots where the function goes from positive to negative, in the direction of the run.
    pub fn falling(self) -> Self {
        Self { only: Some(false), ..self }
    }

    /// Ends the run at the first root.
    pub fn terminal(self) -> Self {
        self.terminal_after(1)
    }

    /// Ends the run at the `count`th root. A [`Stepper`](crate::Stepper) that goes on stops at each later one.
    pub fn terminal_after(self, count: usize) -> Self {
        Self { limit: Some(count), ..self }
    }

    /// Calls `action(t, y)` at each root, and goes on from the changed state with a fresh history.
    pub fn action<F>(self, action: F) -> Self
    where
        F: FnMut(S::Scalar, &mut S::State) + 'a,
        C: Admits<S, F>,
    {
        Self { action: Some(C::boxed::<roles::Action>(action)), ..self }
    }

    /// Like [`Event::action`], and it may change the parameters of the system too.
    pub fn system_action<F>(self, action: F) -> Self
    where
        F: FnMut(&mut S, S::Scalar, &mut S::State) + 'a,
        C: Admits<S, F>,
    {
        Self { action: Some(C::boxed::<roles::SystemAction>(action)), ..self }
    }

    pub(crate) fn of_line(index: usize) -> Self {
        Self::from_source(Source::Declared(index))
    }

    pub(crate) fn line(&self) -> Option<DeclaredEvent> {
        match self.source {
            Source::Declared(index) => S::EVENTS.get(index).copied(),
            _ => None,
        }
    }

    pub(crate) fn settings(&self) -> EventSettings {
        let line = self.line();
        let [falling, rising] = match (self.only, line) {
            (Some(rising), _) => [!rising, rising],
            (None, Some(line)) => [line.falling, line.rising],
            (None, None) => [true; 2],
        };
        let limit = self.limit.or(line.and_then(|line| line.terminal.then_some(1)));
        EventSettings {
            name: line.map(|line| line.name),
            falling,
            rising,
            limit,
            has_action: self.action.is_some() || line.is_some_and(|line| line.resets),
            timing: match line {
                Some(line) if line.repeats => Timing::Repeated,
                Some(line) if line.timed => Timing::Once,
                _ => Timing::Root,
            },
        }
    }
}

/// A root that was found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EventHit<V: State> {
    /// Which event: the system's `event` lines come first, then closures in the order given.
    pub index: usize,
    /// The name of an `event` line.
    pub name: Option<String>,
    /// The time, to rounding, on the near side of the root.
    pub t: V::Scalar,
    /// The state, before any action.
    pub y: V,
    /// Whether the function went from negative to positive, in the direction of the run.
    pub rising: bool,
}

impl<S: System, C: ?Sized> core::fmt::Debug for Event<'_, S, C> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Event")
            .field("only_rising", &self.only)
            .field("terminal_after", &self.limit)
            .finish_non_exhaustive()
    }
}
