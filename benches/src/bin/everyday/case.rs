//! A problem, and the ways in which it is solved.

use abm_benches::{Result, reference};
use abm_runtime::{Solution, State};
use clap::ValueEnum;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Group {
    /// The problems that may be looked at while the solver is tuned
    Tuning,
    /// Those that may not, and so show whether a gain is general
    HeldOut,
    /// Control loops and a bouncing ball
    Restarts,
}

/// How abm is given the equations.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Form {
    /// With `abm_system!`
    Declared,
    /// As a closure on an `SVector`
    Svector,
    /// As a closure on a `DVector`
    Dvector,
}

impl Group {
    pub fn title(self) -> &'static str {
        match self {
            Self::Tuning => "Tuned on",
            Self::HeldOut => "Held out",
            Self::Restarts => "Restarts",
        }
    }
}

impl Form {
    pub fn title(self) -> &'static str {
        match self {
            Self::Declared => "declared",
            Self::Svector => "`SVector` closure",
            Self::Dvector => "`DVector` closure",
        }
    }
}

/// The end state and the evaluations.
pub type Outcome = Result<(Vec<f64>, usize)>;

/// Solves from t = 0 with `rtol = atol` at the given tolerance.
pub type Solve = fn(&Case, f64) -> Outcome;

pub struct Case {
    /// One word, for flags and references.txt.
    pub name: &'static str,
    pub title: &'static str,
    pub group: Group,
    pub t_end: f64,
    pub y0: Vec<f64>,
    y_end: Vec<f64>,
    pub dop853: Solve,
    pub forms: Vec<(Form, Solve)>,
}

impl Case {
    pub fn new(
        name: &'static str,
        title: &'static str,
        group: Group,
        dop853: Solve,
        declared: Solve,
    ) -> Self {
        let (t_end, y0, y_end) = reference(name);
        Self { name, title, group, t_end, y0, y_end, dop853, forms: vec![(Form::Declared, declared)] }
    }

    /// The largest difference from the reference end state; infinite unless `y` is a finite state.
    pub fn error(&self, y: &[f64]) -> f64 {
        if y.len() != self.y_end.len() || !y.iter().all(|y| y.is_finite()) {
            return f64::INFINITY;
        }
        y.iter().zip(&self.y_end).map(|(y, exact)| (y - exact).abs()).fold(0.0, f64::max)
    }
}

pub fn outcome<V: State<Scalar = f64>>(end: &Solution<V>) -> Outcome {
    Ok((end.y_end().components().to_vec(), end.stats().evaluations))
}
