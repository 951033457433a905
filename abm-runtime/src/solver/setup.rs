//! From a solver and an initial value to a stepper.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::Solver;
use super::agreement::{all_accept, reconcile};
use super::settings::Problem;
use crate::error::Error;
use crate::events::{Event, Source};
use crate::scalar::{Arithmetic, Real, first_non_finite, widen, zero};
use crate::solution::Names;
use crate::state::{Element, IntoState, State};
use crate::stepper::Stepper;
use crate::system::System;

pub(crate) fn initial_state<V: State>(y0: impl IntoState<V>) -> Result<V, Error<V>> {
    y0.into_state().map_err(|len| {
        Error::invalid(match V::LEN.map(|components| components / V::Element::PARTS) {
            Some(entries) if entries != len => format!("y0 has {len} entries, but the system has {entries}"),
            _ => "y0 is a vector, but the state is a matrix".into(),
        })
    })
}

impl<'a, S: System> Solver<'a, S> {
    /// The highest precision among the arguments and the parameters.
    pub(crate) fn working_precision(&self, t0: &S::Scalar, y0: &S::State, t_end: &S::Scalar) -> u32 {
        y0.components().iter().chain([t0, t_end]).map(Real::precision).fold(self.system.precision(), u32::max)
    }

    pub(crate) fn set_up(
        mut self,
        t0: &S::Scalar,
        mut y0: S::State,
        t_end: &S::Scalar,
    ) -> Result<Stepper<'a, S>, Error<S::State>> {
        let bits = self.working_precision(t0, &y0, t_end);
        widen(y0.components_mut(), bits);
        let len = y0.components().len();
        let mut largest = zero::<S::Scalar>(bits);
        y0.components().iter().for_each(|value| largest.max_in(&value.clone().abs()));
        let mut extent = [len as f64, largest.log2().to_f64()];
        if let Some(ranks) = &mut self.ranks {
            extent[0] += ranks.offset as f64;
            (ranks.maximum)(&mut extent);
        }
        let (parts, (rows, columns)) = (<S::State as State>::Element::PARTS, y0.rows_and_columns());
        let names = Names {
            time: S::TIME_NAME.into(),
            states: self.options.names.clone().unwrap_or_else(S::state_names),
            outputs: S::output_names(),
            rows: (columns > 1).then_some(rows),
            complex: parts == 2,
        };
        let problem = Problem {
            t0,
            t_end,
            y0: y0.components(),
            parts,
            total_len: extent[0] as usize,
            log2_size: extent[1],
            bits,
            structure: S::STRUCTURE,
            one_evaluation: S::ONE_EVALUATION,
            names,
        };
        let checked = check_system(&self.system, &y0)
            .and_then(|()| Ok((self.options.settle(problem)?, all_events(self.events)?)));
        let (mut settings, events) = all_accept(&mut self.ranks, checked).map_err(Error::invalid)?;
        if let Some(ranks) = &mut self.ranks {
            reconcile(ranks, &mut settings, &events, &mut self.observers).map_err(Error::invalid)?;
        }
        Stepper::new(self.system, settings, y0, events, self.observers, self.ranks)
    }
}

fn check_system<S: System>(system: &S, y0: &S::State) -> Result<(), String> {
    let parameters = system.parameter_values();
    if let Some(i) = first_non_finite(&parameters) {
        return Err(format!(
            "the parameter {} must be finite, but is {}",
            S::parameter_names()[i],
            parameters[i]
        ));
    }
    S::check_shape(y0)
}

/// The system's `event` lines, as far as the user has not replaced them, then the closures.
fn all_events<S: System>(given: Vec<Event<'_, S>>) -> Result<Vec<Event<'_, S>>, String> {
    let mut events: Vec<_> = (0..S::EVENTS.len()).map(Event::of_line).collect();
    for event in given {
        if event.limit == Some(0) {
            return Err("terminal_after needs a count of at least 1".into());
        }
        let name = match &event.source {
            Source::Closure(_) => {
                events.push(event);
                continue;
            }
            Source::Named(name) => name.as_str(),
            &Source::Declared(index) => S::EVENTS[index].name,
        };
        let known = S::EVENTS.iter().map(|line| line.name);
        let Some(index) = known.clone().position(|known| known == name) else {
            return Err(format!(
                "the system declares no event `{name}`; its events are {:?}",
                known.collect::<Vec<_>>()
            ));
        };
        events[index] = Event { source: Source::Declared(index), ..event };
    }
    Ok(events)
}
