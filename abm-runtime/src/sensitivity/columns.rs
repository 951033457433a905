//! What the derivatives are taken by, and where they lie in the extended state.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use nalgebra::{DMatrix, DVector};

use crate::problem::{Extension, Names, Structure};
use crate::scalar::{Real, zero};
use crate::state::State;
use crate::system::System;

/// What to differentiate a solution by. Each number makes one column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum By<'a> {
    /// The initial values, which gives the state transition matrix.
    InitialState,
    /// The parameters.
    Parameters,
    /// The initial values, then the parameters.
    All,
    /// These parameters and initial values: whole variables such as `"r"`, or entries such as `"r[2]"`.
    Names(&'a [&'a str]),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Input {
    State(usize),
    Parameter(usize),
}

/// The extended state holds the state, then each column of derivatives. If the state is all
/// positions and velocities, it holds all positions in that order, then all velocities, which keeps
/// the second-order form.
#[derive(Clone, Debug)]
pub(super) struct Columns {
    pub inputs: Vec<Input>,
    pub names: Vec<String>,
    pub row_names: Vec<String>,
    /// Those of the plain solution.
    pub labels: Names,
    pub extension: Extension,
}

/// Whether every component is a position or a velocity.
pub(super) const fn all_paired<S: System>() -> bool {
    // Velocities come first, so the last run tells. A factor has derivatives of its own.
    !S::HAS_FACTORS && matches!(S::STRUCTURE, Structure::Runs([.., last]) if last.positions.is_some())
}

impl Columns {
    /// An error is the message for the user.
    pub fn new<S: System>(system: &S, by: By, labels: Names) -> Result<Self, String> {
        let row_names = system.state_names().to_vec();
        let len = row_names.len();
        let known = [row_names.clone(), system.parameter_names().to_vec()].concat();
        let chosen: Vec<usize> = match by {
            By::InitialState => (0..len).collect(),
            By::Parameters => (len..known.len()).collect(),
            By::All => (0..known.len()).collect(),
            By::Names(names) => {
                let each: Result<Vec<_>, _> = names.iter().map(|name| entries(name, &known)).collect();
                each?.concat()
            }
        };
        let (mut places, mut stride): (Vec<usize>, _) = ((0..len).collect(), len);
        if let Structure::Runs(runs) = S::STRUCTURE
            && all_paired::<S>()
        {
            stride = len / 2;
            let pairs = runs.iter().flat_map(|run| (0..run.len).map(move |i| (run, i)));
            for (pair, (run, i)) in pairs.enumerate() {
                places[run.positions.unwrap_or(0) + i] = pair;
                places[run.start + i] = stride * (chosen.len() + 1) + pair;
            }
        }
        let input = |&at: &usize| at.checked_sub(len).map_or(Input::State(at), Input::Parameter);
        Ok(Self {
            inputs: chosen.iter().map(input).collect(),
            names: chosen.iter().map(|&at| known[at].clone()).collect(),
            row_names,
            labels,
            extension: Extension {
                places: places.into(),
                stride,
                parameters: chosen.iter().map(|at| at.checked_sub(len)).collect(),
            },
        })
    }

    pub fn count(&self) -> usize {
        self.inputs.len()
    }

    pub fn rows(&self) -> usize {
        self.extension.rows()
    }

    pub fn extended_len(&self) -> usize {
        self.rows() * (self.count() + 1)
    }

    #[inline]
    pub fn value(&self, row: usize) -> usize {
        self.extension.value(row)
    }

    #[inline]
    pub fn derivative(&self, row: usize, column: usize) -> usize {
        self.extension.derivative(row, column)
    }

    /// One item for each component of the extended state, from its row and its column, if it has one.
    pub fn arrange<I: Clone>(&self, item: impl Fn(usize, Option<usize>) -> I) -> Vec<I> {
        let mut items = vec![item(0, None); self.extended_len()];
        for row in 0..self.rows() {
            items[self.value(row)] = item(row, None);
            for column in 0..self.count() {
                items[self.derivative(row, column)] = item(row, Some(column));
            }
        }
        items
    }

    pub fn start<T: Real>(&self, y0: &[T], bits: u32) -> DVector<T> {
        DVector::from_vec(self.arrange(|row, column| match column.map(|column| self.inputs[column]) {
            None => y0[row].clone(),
            Some(Input::State(own)) if own == row => T::from_f64(1.0, bits),
            Some(_) => zero(bits),
        }))
    }

    pub fn component_names(&self) -> Vec<String> {
        self.arrange(|row, column| match column {
            None => self.row_names[row].clone(),
            Some(column) => format!("the sensitivity of {} to {}", self.row_names[row], self.names[column]),
        })
    }

    /// Copies the state out of `extended`.
    pub fn state<'y, V: State>(&self, extended: &DVector<V::Scalar>, y: &'y mut V) -> &'y V {
        for (component, &place) in y.components_mut().iter_mut().zip(self.extension.places.iter()) {
            component.clone_from(&extended[place]);
        }
        y
    }

    pub fn matrix<T: Real>(&self, extended: &DVector<T>) -> DMatrix<T> {
        DMatrix::from_fn(self.rows(), self.count(), |row, column| {
            extended[self.derivative(row, column)].clone()
        })
    }
}

/// The places among `known` of a variable's entries, or of one entry.
fn entries(name: &str, known: &[String]) -> Result<Vec<usize>, String> {
    let variable = |entry: &'_ String| String::from(entry.split('[').next().unwrap_or_default());
    let wanted = name.replace(' ', "");
    let found = (0..known.len()).filter(|&at| known[at] == wanted || variable(&known[at]) == wanted);
    let found: Vec<_> = found.collect();
    if found.is_empty() {
        let mut variables: Vec<_> = known.iter().map(variable).collect();
        variables.dedup();
        let variables = variables.join(", ");
        return Err(format!(
            "cannot differentiate by `{name}`, which is not among {variables} or their entries"
        ));
    }
    Ok(found)
}
