//! The state and its derivatives as one system.

use nalgebra::DVector;

use super::columns::{Columns, all_paired};
use super::tangent::Tangent;
use crate::coefficients::WeightKernel;
use crate::problem::{Declaration, Feedback, Labels, Structure};
use crate::system::{DeclaredEvent, Differentiable, System};

pub(super) type Extended<S> = DVector<<S as System>::Scalar>;

pub(super) struct Variational<S: System> {
    system: S,
    columns: Columns,
    /// Gives the shape of the state.
    y0: S::State,
}

pub(super) struct Workspace<S: Differentiable> {
    tangent: Tangent<S>,
    /// Events and outputs need no derivatives.
    plain: S::Workspace,
    y: S::State,
}

impl<S: System> Variational<S> {
    pub fn new(system: S, columns: Columns, y0: S::State) -> Self {
        Self { system, columns, y0 }
    }
}

impl<S: Differentiable> System for Variational<S> {
    type Scalar = S::Scalar;
    type State = Extended<S>;
    type Workspace = Workspace<S>;

    const STRUCTURE: Structure = if all_paired::<S>() { Structure::Halves } else { Structure::FirstOrder };
    const ONE_EVALUATION: bool = S::ONE_EVALUATION && all_paired::<S>();
    const AUTONOMOUS: bool = S::AUTONOMOUS;
    const UNROLLED_ORDER: usize = S::UNROLLED_ORDER;
    const HIGH_ORDER_WEIGHTS: Option<WeightKernel> = S::HIGH_ORDER_WEIGHTS;
    const EVENTS: &'static [DeclaredEvent] = S::EVENTS;
    const TIME_NAME: &'static str = S::TIME_NAME;

    fn workspace(&self, _y: &Self::State, bits: u32) -> Self::Workspace {
        Workspace {
            tangent: Tangent::new(&self.system, &self.columns, bits),
            plain: self.system.workspace(&self.y0, bits),
            y: self.y0.clone(),
        }
    }

    fn derivative(
        &mut self,
        workspace: &mut Self::Workspace,
        t: &S::Scalar,
        y: &Self::State,
        dy: &mut Self::State,
    ) -> Feedback<S::Scalar> {
        workspace.tangent.derivative(t, y, dy);
        Feedback::Continue
    }

    fn declaration<const DERIVATIVES: bool>(&self) -> Option<Declaration<S::Scalar>> {
        let extension = Some(self.columns.extension.clone());
        Some(Declaration { extension, ..self.system.declaration::<true>()? })
    }

    fn event_value(
        &self,
        workspace: &mut Self::Workspace,
        index: usize,
        t: &S::Scalar,
        y: &Self::State,
        value: &mut S::Scalar,
    ) {
        self.system.event_value(
            &mut workspace.plain,
            index,
            t,
            self.columns.state(y, &mut workspace.y),
            value,
        );
    }

    fn output_values(
        &self,
        workspace: &mut Self::Workspace,
        t: &S::Scalar,
        y: &Self::State,
        values: &mut [S::Scalar],
    ) {
        self.system.output_values(&mut workspace.plain, t, self.columns.state(y, &mut workspace.y), values);
    }

    fn precision(&self) -> u32 {
        self.system.precision()
    }

    fn output_names(&self) -> Labels {
        self.system.output_names()
    }
}
