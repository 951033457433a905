//! The paper's polynomial problem: y' = (x - 1)(x - 2)(x - 3)(x - 4), y(1/2) = 1.

use abm_runtime::prelude::*;

use crate::Failure;

pub const START: f64 = 0.5;
/// The paper gives neither the end nor the adaptive runs' target correction.
pub const END: f64 = 5.0;
pub const TARGET: f64 = 1e-2;
/// The fixed step, and the adaptive runs' first.
pub const STEP: f64 = 0.25;
/// Errors below this are rounding: the terms of the solution reach 1,600.
pub const ROUNDING: f64 = 1e-11;

abm_system! {
    /// A derivative of degree four, which five points determine.
    pub struct Polynomial {
        state { y }
        dy/dx = (x - 1) * (x - 2) * (x - 3) * (x - 4);
    }
}

/// The solution in closed form.
pub fn exact(x: f64) -> f64 {
    (((((24.0 * x - 300.0) * x + 1400.0) * x - 3000.0) * x + 2880.0) * x - 727.0) / 120.0
}

/// One of the paper's three modes, with the number of points in its predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Predictor(usize),
    Fixed(usize),
    Adaptive(usize),
}

/// The nodes (x, y) of one run.
#[derive(Clone, Debug)]
pub struct Trace {
    pub method: Method,
    pub nodes: Vec<(f64, f64)>,
}

impl Method {
    pub fn order(self) -> usize {
        let (Self::Predictor(order) | Self::Fixed(order) | Self::Adaptive(order)) = self;
        order
    }

    /// Our order, and the label in the paper's results, which is one lower.
    pub fn label(self) -> String {
        let order = self.order();
        match self {
            Self::Predictor(_) => format!("AB {order} (\"{}\")", order - 1),
            Self::Fixed(_) => format!("fixed ABM {order} (\"{}-{order}\")", order - 1),
            Self::Adaptive(_) => format!("adaptive ABM {order} (\"{}-{order}\")", order - 1),
        }
    }

    pub fn solve(self) -> Result<Trace, Failure> {
        let solver = Solver::new(Polynomial::default());
        let solver = match self {
            Self::Predictor(order) => solver.paper_predictor(order, STEP),
            Self::Fixed(order) => solver.paper_fixed(order, STEP),
            Self::Adaptive(order) => solver.paper_adaptive(order, TARGET).first_step(STEP),
        };
        let solution = solver.solve(START, [1.0], END)?;
        let nodes = solution.times().iter().zip(solution.states()).map(|(&x, y)| (x, y[0])).collect();
        Ok(Trace { method: self, nodes })
    }
}

impl Trace {
    /// (x, the error accumulated by then).
    pub fn errors(&self) -> impl Iterator<Item = (f64, f64)> {
        self.nodes.iter().map(|&(x, y)| (x, y - exact(x)))
    }

    pub fn step_sizes(&self) -> Vec<f64> {
        self.nodes.windows(2).map(|pair| pair[1].0 - pair[0].0).collect()
    }

    /// The most that the error changes once the order is reached.
    pub fn drift(&self) -> f64 {
        let errors = self.errors_after_start_up();
        errors.iter().map(|error| (error - errors[0]).abs()).fold(0.0, f64::max)
    }

    /// The degree in x of the error once the order is reached, on a fixed grid.
    pub fn error_degree(&self) -> usize {
        let differences = |values: &Vec<f64>| Some(values.windows(2).map(|pair| pair[1] - pair[0]).collect());
        let tables = std::iter::successors(Some(self.errors_after_start_up()), differences);
        tables.skip(1).take_while(|table| table.iter().any(|entry| entry.abs() > ROUNDING)).count()
    }

    fn errors_after_start_up(&self) -> Vec<f64> {
        self.errors().skip(self.method.order() - 1).map(|(_, error)| error).collect()
    }
}
