//! The peers in Rust, with the right-hand side and the exact Jacobian inlined.
//!
//! Both Radau codes rescale a scalar tolerance once for each component, so they are given vectors.

use std::cell::Cell;
use std::marker::PhantomData;

use abm_benches::End;
use differential_equations::prelude as diffeq;
use ivp::matrix::{Matrix, MatrixStorage};
use ivp::methods::{LSODA, RADAU};
use ivp::solve::JacobianSource;

use crate::contender::Outcome;
use crate::problems::{Equations, Span, atol};

/// Equations that count their evaluations.
struct Counted<E>(Cell<usize>, PhantomData<E>);

impl<E: Equations> Counted<E> {
    fn new() -> Self {
        Self(Cell::new(0), PhantomData)
    }

    #[inline(always)]
    fn evaluate(&self, y: &[f64], dy: &mut [f64]) {
        self.0.set(self.0.get() + 1);
        E::on_slices(y, dy);
    }
}

impl<E: Equations> ivp::ivp::FirstOrderSystem for Counted<E> {
    #[inline(always)]
    fn derivative(&self, _t: f64, y: &[f64], dy: &mut [f64]) {
        self.evaluate(y, dy);
    }

    fn jac(&self, _t: f64, y: &[f64], jacobian: &mut Matrix) {
        E::entries(y, |row, column, value| jacobian[(row, column)] = value);
    }
}

/// A run that stops short leaves the end state empty, which counts as an infinite error.
pub fn ivp_radau<E: Equations>(span: &Span, rtol: f64) -> Outcome {
    let method = RADAU { mass_storage: MatrixStorage::Identity, dense_output: false, ..RADAU::default() };
    let (system, mut end) = (Counted::<E>::new(), End::at(span.t_end));
    let [rtol, atol] = [rtol, atol(rtol)].map(|tolerance| vec![tolerance; span.y0.len()].into());
    method.solve(&system, 0.0, &span.y0, span.t_end, rtol, atol, Some(&mut end))?;
    Ok((end.y, system.0.get()))
}

pub fn ivp_lsoda<E: Equations>(span: &Span, rtol: f64) -> Outcome {
    let method = LSODA { jacobian_source: JacobianSource::UserProvided, ..LSODA::default() };
    let (system, mut end) = (Counted::<E>::new(), End::at(span.t_end));
    method.solve(&system, 0.0, &span.y0, span.t_end, rtol.into(), atol(rtol).into(), Some(&mut end))?;
    Ok((end.y, system.0.get()))
}

impl<E: Equations, const N: usize> diffeq::ODE<f64, [f64; N]> for Counted<E> {
    #[inline(always)]
    fn diff(&self, _t: f64, y: &[f64; N], dy: &mut [f64; N]) {
        self.evaluate(y, dy);
    }

    fn jacobian(&self, _t: f64, y: &[f64; N], jacobian: &mut diffeq::Matrix<f64>) {
        E::entries(y, |row, column, value| jacobian[(row, column)] = value);
    }
}

pub fn diffeq_radau<E: Equations, const N: usize>(span: &Span, rtol: f64) -> Outcome {
    let mut method = diffeq::ImplicitRungeKutta::radau5().rtol([rtol; N]).atol([atol(rtol); N]);
    let y0: [f64; N] = span.y0.as_slice().try_into()?;
    let (system, mut end) = (Counted::<E>::new(), abm_benches::Newest(y0));
    differential_equations::ode::solve_ode(&mut method, &system, 0.0, span.t_end, &y0, &mut end)
        .map_err(|error| format!("{error:?}"))?;
    Ok((end.0.to_vec(), system.0.get()))
}

/// On nalgebra's dense matrices, or for a banded problem on faer's sparse ones with colouring.
#[cfg(feature = "diffsol")]
pub fn diffsol_bdf<E: Equations>(span: &Span, rtol: f64) -> Outcome {
    use diffsol::{OdeBuilder, OdeSolverMethod, OdeSolverStopReason, Vector};

    let system = Counted::<E>::new();
    macro_rules! solve {
        ($matrix:ident, $lu:ident) => {{
            let product = |y: &[f64], _: &[f64], _: f64, direction: &[f64], out: &mut [f64]| {
                out.fill(0.0);
                E::entries(y, |row, column, value| out[row] += value * direction[column]);
            };
            let mut problem = OdeBuilder::<diffsol::$matrix<f64>>::new()
                .rtol(rtol)
                .atol([atol(rtol)])
                .use_coloring(E::BANDWIDTH.is_some())
                .rhs_implicit(|y: &[f64], _: &[f64], _: f64, dy: &mut [f64]| system.evaluate(y, dy), product)
                .init(|_: &[f64], _: f64, y: &mut [f64]| y.copy_from_slice(&span.y0), span.y0.len())
                .build()?;
            problem.ode_options.max_number_timesteps = 1_000_000;
            let mut solver = problem.bdf::<diffsol::$lu<f64>>()?;
            solver.set_stop_time(span.t_end)?;
            while !matches!(solver.step()?, OdeSolverStopReason::TstopReached) {}
            solver.state().y.clone_as_vec()
        }};
    }
    let y = if const { E::BANDWIDTH.is_some() } {
        solve!(FaerSparseMat, FaerSparseLU)
    } else {
        solve!(NalgebraMat, NalgebraLU)
    };
    Ok((y, system.0.get()))
}
