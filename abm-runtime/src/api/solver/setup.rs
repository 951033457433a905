//! From a solver and an initial value to a stepper.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::Solver;
use crate::api::adapter::Distribution;
use crate::api::{Adapter, Closures, Error, Event, Prepared, Source, Stepper, Table};
use crate::coefficients::Kernels;
use crate::driver::{Description, compiled};
use crate::problem::{Labels, Vector};
use crate::scalar::{Real, first_non_finite};
use crate::state::{Element, IntoState, State};
use crate::system::System;

impl<'a, S: System, C: Closures<S> + ?Sized> Solver<'a, S, C> {
    /// A refusal is left to [`Solver::set_up`], since the other ranks must hear of it.
    pub(crate) fn initial_state(&self, y0: impl IntoState<S::State>) -> Result<S::State, String> {
        if const { S::SIZED } {
            self.system.state_names().check_shapes(&y0.shapes())?;
        }
        let entries = S::State::LEN.map(|components| components / <S::State as State>::Element::PARTS);
        y0.into_state().map_err(|len| wrong_length(len, entries))
    }

    pub(crate) fn set_up(
        mut self,
        t0: &S::Scalar,
        y0: Result<S::State, String>,
        t_end: &S::Scalar,
    ) -> Result<Stepper<'a, S, C>, Error<S::State>> {
        let start = y0.and_then(|y0| Ok((self.describe(t0, &y0, t_end)?, Vector::new(y0))));
        let ranks = Distribution::ranks(&mut self.distribution);
        let driver = (compiled().set_up)(&self.options, start, ranks)?;
        let (y0, bits) = (driver.y().typed::<S::State>(), driver.settings.bits);
        Ok(Stepper {
            #[cfg(feature = "checkpoint")]
            first_parameters: self.system.parameter_values(),
            adapter: Adapter {
                sizes: self.system.sizes(),
                prepared: Prepared { workspace: self.system.workspace(y0, bits), system: self.system },
                events: self.events,
                observers: self.observers,
                jacobian: self.jacobian,
                dual_rates: None,
                distribution: self.distribution,
                nodes: Table::new(),
                samples: Table::new(),
                hits: Vec::new(),
                outputs: driver.settings.names.outputs.len(),
                scratch: None,
                dimensions: y0.rows_and_columns(),
                bits,
                short_rate: None,
            },
            driver,
            exhausted: false,
        })
    }

    /// Checks what only the typed side can, and puts the events in their order.
    fn describe(
        &mut self,
        t0: &S::Scalar,
        y0: &S::State,
        t_end: &S::Scalar,
    ) -> Result<Description<S::Scalar>, String> {
        self.system.check_sizes(y0.components().len())?;
        check_parameters(&self.system.parameter_values(), &|| self.system.parameter_names())?;
        S::check_shape(y0)?;
        self.events = all_events(core::mem::take(&mut self.events))?;
        let given = y0.components().iter().chain([t0, t_end]).map(Real::precision);
        Ok(Description {
            t0: t0.clone(),
            t_end: t_end.clone(),
            bits: given.fold(self.system.precision(), u32::max),
            parts: <S::State as State>::Element::PARTS,
            structure: S::STRUCTURE,
            forced: !S::AUTONOMOUS,
            sized_runs: self.system.sized_runs(),
            has_factors: S::HAS_FACTORS,
            one_evaluation: S::ONE_EVALUATION,
            declared: S::DECLARED,
            has_jacobian: self.jacobian.is_some(),
            kernels: Kernels { highest_order: S::UNROLLED_ORDER, above_shared: S::HIGH_ORDER_WEIGHTS },
            time_name: S::TIME_NAME,
            state_names: self.system.state_names(),
            output_names: self.system.output_names(),
            events: self.events.iter().map(Event::settings).collect(),
            observed: !self.observers.is_empty(),
            sites: if self.distribution.is_none() { S::SITES } else { &[] },
        })
    }
}

fn wrong_length(len: usize, entries: Option<usize>) -> String {
    match entries {
        Some(entries) if entries != len => format!("y0 has {len} entries, but the system has {entries}"),
        _ => "y0 is a vector, but the state is a matrix".into(),
    }
}

fn check_parameters<T: Real>(values: &[T], names: &dyn Fn() -> Labels) -> Result<(), String> {
    match first_non_finite(values) {
        Some(i) => Err(format!(
            "the parameter {} must be finite, but is {}",
            names().get(i).unwrap_or_default(),
            values[i]
        )),
        None => Ok(()),
    }
}

/// The system's `event` lines, as far as the user has not replaced them, then the closures.
fn all_events<S: System, C: ?Sized>(given: Vec<Event<'_, S, C>>) -> Result<Vec<Event<'_, S, C>>, String> {
    let mut events: Vec<_> = (0..S::EVENTS.len()).map(Event::of_line).collect();
    for event in given {
        let index = match &event.source {
            Source::Closure(_) => {
                events.push(event);
                continue;
            }
            Source::Named(name) => line_of(name, S::EVENTS)?,
            &Source::Declared(index) => index,
        };
        events[index] = Event { source: Source::Declared(index), ..event };
    }
    Ok(events)
}

fn line_of(name: &str, lines: &[crate::system::DeclaredEvent]) -> Result<usize, String> {
    let known: Vec<_> = lines.iter().map(|line| line.name).collect();
    let index = known.iter().position(|known| *known == name);
    index.ok_or_else(|| format!("the system declares no event `{name}`; its events are {known:?}"))
}
