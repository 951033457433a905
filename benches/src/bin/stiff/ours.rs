//! abm, with no option but the tolerances and the method.

use abm_runtime::nalgebra::DMatrix;
use abm_runtime::prelude::*;
use abm_runtime::{Method, System};

use crate::contender::Outcome;
use crate::problems::{Equations, Span, atol};

pub fn declared<S, const N: usize>(system: S, method: Method, span: &Span, rtol: f64) -> Outcome
where
    S: Equations + System<Scalar = f64, State = SVector<f64, N>>,
{
    let mut y0 = [0.0; N];
    (0..N).for_each(|i| y0[S::declared_index(i)] = span.y0[i]);
    let end =
        Solver::new(system).method(method).rtol(rtol).atol(atol(rtol)).propagate(0.0, y0, span.t_end)?;
    Ok(((0..N).map(|i| end.y_end()[S::declared_index(i)]).collect(), end.stats().evaluations))
}

/// The peers' functions on a `DVector`. A banded problem gives its bandwidth and no Jacobian.
pub fn closure<E: Equations>(span: &Span, rtol: f64) -> Outcome {
    let solver = Solver::from_fn(|_t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| {
        E::on_slices(y.as_slice(), dy.as_mut_slice());
    });
    let solver = match E::BANDWIDTH {
        Some(width) => solver.bandwidth(width, width),
        None => solver.jacobian(|_t: f64, y: &DVector<f64>, jacobian: &mut DMatrix<f64>| {
            E::entries(y.as_slice(), |row, column, value| jacobian[(row, column)] = value);
        }),
    };
    let end = solver.rtol(rtol).atol(atol(rtol)).propagate(0.0, span.y0.clone(), span.t_end)?;
    Ok((end.y_end().as_slice().to_vec(), end.stats().evaluations))
}
