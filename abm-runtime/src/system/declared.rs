//! What a declared system has beyond a closure.

use alloc::vec;
use alloc::vec::Vec;
use core::borrow::Borrow;

use nalgebra::{DMatrix, DVector};

use super::System;
use crate::scalar::{Dual, Real, zero};
use crate::state::State;

/// A system from [`abm_system!`](crate::abm_system), whose variables have names.
///
/// Where a table is read outside its range, or `y` or a parameter does not suit the sizes, these
/// methods give NaN. A run gives an error that names the cause.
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
    fn output_len(&self) -> usize;
    #[doc(hidden)]
    const LATEX: &'static str;
    #[doc(hidden)]
    fn name_components(values: &[Self::Scalar]) -> Self::Named;
    #[doc(hidden)]
    fn name_outputs(&self, values: &[Self::Scalar]) -> Self::Outputs;

    /// A state, by the declared names.
    fn named(y: &Self::State) -> Self::Named {
        Self::name_components(y.components())
    }

    /// The `output` lines at this time and state.
    fn outputs(&self, t: impl Borrow<Self::Scalar>, y: &Self::State) -> Self::Outputs {
        let bits = working_precision(self, t.borrow(), y);
        let mut values = Vec::new();
        if fits(self, y) {
            values.resize(self.output_len(), zero(bits));
            self.output_values(&mut self.workspace(y, bits), t.borrow(), y, &mut values);
        }
        self.name_outputs(&values)
    }

    /// The right-hand side at this time and state.
    fn rates(&self, t: impl Borrow<Self::Scalar>, y: &Self::State) -> Self::State
    where
        Self: Clone,
    {
        let bits = working_precision(self, t.borrow(), y);
        let mut rates = y.clone();
        rates.components_mut().fill(Real::from_f64(f64::NAN, bits));
        if fits(self, y) {
            self.clone().derivative(&mut self.workspace(y, bits), t.borrow(), y, &mut rates);
        }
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
    type DualWorkspace;
    /// `zero` sets the precision and the number of directions.
    #[doc(hidden)]
    fn dual_workspace(
        &self,
        parameters: &[Dual<Self::Scalar>],
        zero: &Dual<Self::Scalar>,
    ) -> Self::DualWorkspace;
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
    #[doc(hidden)]
    fn dual_event_times(_workspace: &mut Self::DualWorkspace, _times: &mut [Dual<Self::Scalar>]) {}
    #[doc(hidden)]
    fn dual_reset(
        _workspace: &mut Self::DualWorkspace,
        _index: usize,
        _t: &Dual<Self::Scalar>,
        _y: &[Dual<Self::Scalar>],
        _after: &mut [Dual<Self::Scalar>],
    ) {
    }
    #[doc(hidden)]
    fn dual_outputs(
        _workspace: &mut Self::DualWorkspace,
        _t: &Dual<Self::Scalar>,
        _y: &[Dual<Self::Scalar>],
        _values: &mut [Dual<Self::Scalar>],
    ) {
    }
    /// The outputs that need a function whose derivative is not known.
    #[doc(hidden)]
    const OPAQUE_OUTPUTS: &'static [&'static str] = &[];
}

fn fits<S: System + ?Sized>(system: &S, y: &S::State) -> bool {
    system.check_sizes(y.components().len()).is_ok()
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
    if system.check_sizes(y.len()).is_err() {
        return DMatrix::from_element(y.len(), directions, Real::from_f64(f64::NAN, bits));
    }
    let zero = Dual::zero(directions, bits);
    let seeded = |values, kind| zero.seeded(values, (kind == by).then_some(0));
    let mut rates = vec![zero.clone(); y.len()];
    S::dual_derivative(
        &mut system.dual_workspace(&seeded(&parameters, By::Parameters), &zero),
        &seeded(core::slice::from_ref(t), By::Time)[0],
        &seeded(y, By::State),
        &mut rates,
    );
    DMatrix::from_fn(y.len(), directions, |row, column| rates[row].slopes()[column].clone())
}
