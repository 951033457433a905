//! What a declared system has beyond a closure.

use alloc::vec;
use core::borrow::Borrow;

use nalgebra::{DMatrix, DVector};

use super::System;
use crate::scalar::{Branches, Dual, Real, zero};
use crate::state::State;

/// A system from [`abm_system!`](crate::abm_system), whose variables have names.
///
/// ```
/// use abm_runtime::prelude::*;
///
/// abm_system! {
///     struct Spring {
///         params { k = 4 }
///         state { x, v }
///         dx/dt = v;
///         dv/dt = -k * x;
///         output energy = (k * x^2 + v^2) / 2;
///     }
/// }
///
/// let y = SVector::from([1.0, 2.0]);
/// assert_eq!(Spring::named(&y).v, 2.0);
/// assert_eq!(Spring::default().outputs(0.0, &y).energy, 4.0);
/// ```
pub trait Declared: System {
    /// The state as a struct with one field for each declared variable.
    type Named;
    /// A struct with one field for each `output` line, or `()` if there is none.
    type Outputs;

    #[doc(hidden)]
    const OUTPUT_LEN: usize;
    #[doc(hidden)]
    const LATEX: &'static str;
    #[doc(hidden)]
    fn name_components(values: &[Self::Scalar]) -> Self::Named;
    #[doc(hidden)]
    fn name_outputs(values: &[Self::Scalar]) -> Self::Outputs;

    /// A state, by the declared names.
    fn named(y: &Self::State) -> Self::Named {
        Self::name_components(y.components())
    }

    /// The `output` lines at this time and state.
    fn outputs(&self, t: impl Borrow<Self::Scalar>, y: &Self::State) -> Self::Outputs {
        let bits = working_precision(self, t.borrow(), y);
        let mut values = vec![zero(bits); Self::OUTPUT_LEN];
        self.output_values(&mut self.workspace(y, bits), t.borrow(), y, &mut values);
        Self::name_outputs(&values)
    }

    /// The right-hand side at this time and state.
    fn rates(&self, t: impl Borrow<Self::Scalar>, y: &Self::State) -> Self::State
    where
        Self: Clone,
    {
        let bits = working_precision(self, t.borrow(), y);
        let mut rates = y.clone();
        rates.components_mut().fill(zero(bits));
        self.clone().derivative(&mut self.workspace(y, bits), t.borrow(), y, &mut rates);
        rates
    }

    // The bound is on each method, where the compiler reports why it is not met.

    /// ∂f/∂y: entry (i, j) is the derivative of rate i by component j.
    fn jacobian(&self, t: impl Borrow<Self::Scalar>, y: &Self::State) -> DMatrix<Self::Scalar>
    where
        Self: Differentiable,
    {
        differentiate(self, t.borrow(), y, By::State)
    }

    /// ∂f/∂p: entry (i, j) is the derivative of rate i by parameter j.
    fn parameter_jacobian(&self, t: impl Borrow<Self::Scalar>, y: &Self::State) -> DMatrix<Self::Scalar>
    where
        Self: Differentiable,
    {
        differentiate(self, t.borrow(), y, By::Parameters)
    }

    /// ∂f/∂t, with the state held fixed.
    fn time_derivative(&self, t: impl Borrow<Self::Scalar>, y: &Self::State) -> DVector<Self::Scalar>
    where
        Self: Differentiable,
    {
        DVector::from_vec(differentiate(self, t.borrow(), y, By::Time).data.into())
    }

    /// The equations as a LaTeX `aligned` environment. `Display` gives them as plain text.
    fn latex(&self) -> &'static str {
        Self::LATEX
    }
}

/// The state of the declared system `S`, with one field for each variable.
///
/// `Named::<Pendulum> { theta: 1.0, omega: 0.0 }` serves as an initial value.
pub type Named<S> = <S as Declared>::Named;

/// A declared system whose right-hand side f(t, y) and events have exact derivatives.
///
/// That is every declared system, unless it calls a function of yours without a `derivative` line.
/// It allows [`Declared::jacobian`] and its kin, whose rows and columns follow the flat order of the
/// state and of the parameters, and [sensitivities](crate::Solver::propagate_with_sensitivities).
///
/// ```
/// use abm_runtime::prelude::*;
///
/// abm_system! {
///     struct Logistic {
///         params { rate = 3 }
///         state { x }
///         dx/dt = rate * x * (1 - x);
///     }
/// }
///
/// let y = SVector::from([0.25]);
/// assert_eq!(Logistic::default().jacobian(0.0, &y)[(0, 0)], 1.5);
/// assert_eq!(Logistic::default().parameter_jacobian(0.0, &y)[(0, 0)], 0.1875);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be differentiated",
    note = "derivatives need a system from `abm_system!`, with a `derivative f(x) = ...;` line for \
            each outside function that it calls"
)]
pub trait Differentiable: Declared {
    #[doc(hidden)]
    type DualWorkspace: AsMut<Branches<Self::Scalar>>;
    /// `zero` sets the precision and the number of directions.
    #[doc(hidden)]
    fn dual_workspace(parameters: &[Dual<Self::Scalar>], zero: &Dual<Self::Scalar>) -> Self::DualWorkspace;
    #[doc(hidden)]
    fn dual_derivative(
        workspace: &mut Self::DualWorkspace,
        t: &Dual<Self::Scalar>,
        y: &[Dual<Self::Scalar>],
        dy: &mut [Dual<Self::Scalar>],
    );
    #[doc(hidden)]
    fn dual_event(
        workspace: &mut Self::DualWorkspace,
        index: usize,
        t: &Dual<Self::Scalar>,
        y: &[Dual<Self::Scalar>],
        value: &mut Dual<Self::Scalar>,
    );
}

fn working_precision<S: System + ?Sized>(system: &S, t: &S::Scalar, y: &S::State) -> u32 {
    let given = y.components().iter().chain([t]).map(Real::precision);
    given.fold(system.precision(), u32::max)
}

#[derive(Clone, Copy, PartialEq)]
enum By {
    Time,
    State,
    Parameters,
}

fn differentiate<S: Differentiable + ?Sized>(
    system: &S,
    t: &S::Scalar,
    y: &S::State,
    by: By,
) -> DMatrix<S::Scalar> {
    let bits = working_precision(system, t, y);
    let (y, parameters) = (y.components(), system.parameter_values());
    let directions = match by {
        By::Time => 1,
        By::State => y.len(),
        By::Parameters => parameters.len(),
    };
    let zero = Dual::zero(directions, bits);
    let seeded = |values, kind| zero.seeded(values, (kind == by).then_some(0));
    let mut rates = vec![zero.clone(); y.len()];
    S::dual_derivative(
        &mut S::dual_workspace(&seeded(&parameters, By::Parameters), &zero),
        &seeded(core::slice::from_ref(t), By::Time)[0],
        &seeded(y, By::State),
        &mut rates,
    );
    DMatrix::from_fn(y.len(), directions, |row, column| rates[row].slopes()[column].clone())
}
