//! Forward sensitivities: S = ∂y/∂θ obeys S′ = (∂f/∂y) S + ∂f/∂θ, and is solved along with y.

mod columns;
mod result;
mod tangent;
mod tolerances;
mod variational;

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

pub use columns::By;
pub use result::Sensitivities;

use crate::api::{Call, Closures, Error, Event, Solution, Solver, Source, Stepper};
use crate::driver::{ErrorKind, Failure, Options, Status, compiled};
use crate::scalar::{Real, zero};
use crate::state::{IntoState, State};
use crate::system::{Differentiable, System};
use columns::Columns;
use tangent::Tangent;
use variational::{Extended, Variational};

type Outcome<V> = Result<Sensitivities<V>, Error<V>>;

/// # Sensitivities
impl<'a, S: System + 'a, C: Closures<S> + ?Sized + 'a> Solver<'a, S, C> {
    /// [`Solver::propagate`], with the derivatives of the result by initial values and parameters.
    ///
    /// The derivatives are under error control too. They allow for an `event` line that is terminal
    /// or has a block, whose time moves, and for the jump where an `if`, `signum` or `floor` switches
    /// the equations. A closure as an action or a terminal event cannot be differentiated, and is refused.
    ///
    /// ```
    /// use abm_runtime::prelude::*;
    ///
    /// abm_system! {
    ///     struct Fall {
    ///         params { g = 2 }
    ///         state { x, v }
    ///         dx/dt = v;
    ///         dv/dt = -g;
    ///         event impact = x, terminal;
    ///     }
    /// }
    ///
    /// let fall = Solver::new(Fall::default()).propagate_with_sensitivities(0.0, [1.0, 0.0], 9.0, By::All)?;
    /// assert_eq!(fall.columns, ["x", "v", "g"]);
    /// // The fall takes sqrt(2 x / g), and ends at the speed sqrt(2 g x).
    /// assert!((fall.of("t", "g").unwrap() + 0.25).abs() < 1e-9);
    /// assert!((fall.y_end[(1, 0)] + 1.0).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn propagate_with_sensitivities(
        self,
        t0: S::Scalar,
        y0: impl IntoState<S::State>,
        t_end: S::Scalar,
        by: By,
    ) -> Outcome<S::State>
    where
        S: Differentiable,
    {
        let y0 = self.initial_state(y0);
        self.sensitivities(&t0, y0, &t_end, by, false)
    }

    /// Like [`Solver::propagate_with_sensitivities`], and keeps every step, for [`Sensitivities::at`].
    pub fn solve_with_sensitivities(
        self,
        t0: S::Scalar,
        y0: impl IntoState<S::State>,
        t_end: S::Scalar,
        by: By,
    ) -> Outcome<S::State>
    where
        S: Differentiable,
    {
        let y0 = self.initial_state(y0);
        self.sensitivities(&t0, y0, &t_end, by, true)
    }

    fn sensitivities(
        mut self,
        t0: &S::Scalar,
        y0: Result<S::State, String>,
        t_end: &S::Scalar,
        by: By,
        keep_trajectory: bool,
    ) -> Outcome<S::State>
    where
        S: Differentiable,
    {
        if self.distribution.is_some() {
            self.options.refusal = Some("sensitivities need the whole state, so they cannot be distributed");
        }
        let mut options = self.options.clone();
        // Setting up the plain run checks the arguments, with messages in the user's own terms.
        let Stepper { mut driver, mut adapter, .. } = self.set_up(t0, y0, t_end)?;
        (compiled().fix_scales)(&mut driver, &mut adapter);
        let (settings, y0) = (&driver.settings, driver.y().typed::<S::State>().clone());
        let (bits, system) = (settings.bits, &adapter.prepared.system);
        let columns = Columns::new(system, by, settings.names.clone()).map_err(Failure::invalid)?;
        tolerances::extend::<_, S>(&mut options, settings, &columns, y0.components(), system);
        let mut tangent = Tangent::along_flow(system, &columns, bits);

        let variational = Variational::new(adapter.prepared.system, columns.clone(), y0.clone(), t0 <= t_end);
        let last_reset = variational.last_reset.clone();
        let mut solver = Solver::new(variational);
        solver.options = Options { names: None, ..options };
        let limits: Vec<_> = settings.events.iter().map(|event| event.limit).collect();
        for event in adapter.events {
            solver.events.push(extended_event(event, &columns, &y0).map_err(Failure::invalid)?);
        }
        for mut observer in adapter.observers {
            let (columns, mut y) = (columns.clone(), y0.clone());
            solver.observers.push(Box::new(move |call: Call<Variational<S>>| {
                if let Call::Observe(step, extended, halt) = call {
                    observer(Call::Observe(step, columns.state(extended, &mut y), halt));
                }
            }));
        }

        let mut stepper = solver
            .set_up(t0, Ok(columns.start(y0.components(), bits)), t_end)
            .map_err(|error| columns.narrow_error::<S>(error, &y0))?;
        stepper.driver.settings.names.states = columns.component_names().into();
        // In the paper's modes too: without their jumps the derivatives would be wrong.
        (compiled().watch_switches)(&mut stepper.driver, S::SITES);
        if keep_trajectory {
            stepper.keep_trajectory();
        }
        let ending = stepper.advance_to(stepper.driver.settings.t_end.clone());
        let held_rates = (compiled().held_rates)(&mut stepper.driver);
        let extended = stepper.conclude(ending).0.map_err(|error| columns.narrow_error::<S>(error, &y0))?;

        let solution = columns.narrow::<S>(&extended, &y0);
        let mut y_end = columns.matrix(extended.y_end());
        let mut t_end = alloc::vec![zero(bits); columns.count()];
        if let Some(event) = terminal_event(&solution, &limits) {
            let t = extended.t_end();
            let reset = last_reset.take().filter(|reset| reset.t == t);
            let held_rates = reset.as_ref().map(|reset| reset.rates.clone()).or(held_rates);
            let rates = tangent.follow_flow(&t, extended.y_end().as_slice(), held_rates);
            let own_reset = reset.filter(|reset| reset.event == event);
            let Some(shifts) = own_reset.map_or_else(|| tangent.shifts(event), |reset| reset.shifts) else {
                let (name, t) = (S::EVENTS[event].name, solution.t_end());
                let message = format!(
                    "the time of event `{name}` has no derivative: at {} = {:?} its function does not cross zero at a finite slope",
                    S::TIME_NAME,
                    t.to_f64()
                );
                return Err(Error::from(Failure::new(ErrorKind::NotFinite, message).at(&t, None))
                    .with_partial(solution));
            };
            for (at, entry) in y_end.iter_mut().enumerate() {
                *entry = entry.clone() + rates[at % rates.len()].clone() * shifts[at / rates.len()].clone();
            }
            t_end = shifts;
        }
        let (len, end) = (solution.names.outputs.len(), (&solution.t_end(), &t_end[..]));
        let outputs = tangent.outputs(len, end, solution.y_end().components(), &y_end);
        Ok(Sensitivities::new(solution, extended, columns, [y_end, outputs], t_end, S::OPAQUE_OUTPUTS))
    }
}

fn extended_event<'a, S: Differentiable + 'a, C: Closures<S> + ?Sized + 'a>(
    event: Event<'a, S, C>,
    columns: &Columns,
    y0: &S::State,
) -> Result<Event<'a, Variational<S>>, &'static str> {
    if event.action.is_some() {
        return Err(
            "sensitivities cannot pass through an event's action, whose derivative is not known; write it as the block of an `event` line, or make the event terminal and chain the runs on either side of it",
        );
    }
    let mut extended = match event.source {
        Source::Closure(_) if event.limit.is_some() => {
            return Err(
                "sensitivities need the derivative of a terminal event; declare it with an `event` line in place of a closure",
            );
        }
        Source::Closure(mut function) => {
            let (columns, mut y) = (columns.clone(), y0.clone());
            Event::new(move |t: S::Scalar, extended: &Extended<S>| {
                let mut value = t.clone();
                function(Call::Value(&t, columns.state(extended, &mut y), &mut value));
                value
            })
        }
        Source::Named(name) => Event::declared(&name),
        Source::Declared(index) => Event::of_line(index),
    };
    (extended.only, extended.limit) = (event.only, event.limit);
    Ok(extended)
}

/// The `event` line that ended the run, if one did.
fn terminal_event<V: State>(solution: &Solution<V>, limits: &[Option<usize>]) -> Option<usize> {
    let count = |line| solution.events().iter().filter(|hit| hit.index == line).count();
    let ended = solution.status() == Status::Event;
    (0..limits.len()).find(|&line| ended && limits[line] == Some(count(line)))
}
