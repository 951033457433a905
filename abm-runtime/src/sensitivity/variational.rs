//! The state and its derivatives as one system.

use alloc::rc::Rc;
use alloc::string::String;
use alloc::vec::Vec;
use core::cell::Cell;

use nalgebra::DVector;

use super::columns::{Columns, all_paired};
use super::tangent::{Reset, Tangent};
use crate::coefficients::WeightKernel;
use crate::problem::{Declaration, Feedback, Labels, Structure};
use crate::scalar::{Dual, DualRates, Operand, dual_rates, first_non_finite};
use crate::system::{DeclaredEvent, Differentiable, System};

pub(super) type Extended<S> = DVector<<S as System>::Scalar>;

pub(super) struct Variational<S: System> {
    system: S,
    columns: Columns,
    /// Gives the shape of the state.
    y0: S::State,
    forward: bool,
    pub last_reset: LastReset<S::Scalar>,
}

/// Shared with the workspace, which every reset replaces.
type LastReset<T> = Rc<Cell<Option<Reset<T>>>>;

pub(super) struct Workspace<S: Differentiable> {
    tangent: Tangent<S>,
    /// Events and outputs need no derivatives.
    plain: S::Workspace,
    y: S::State,
    /// Present if an event has a block.
    along_flow: Option<Tangent<S>>,
    arrival: Option<Vec<S::Scalar>>,
    forward: bool,
    last_reset: LastReset<S::Scalar>,
}

impl<S: System> Variational<S> {
    pub fn new(system: S, columns: Columns, y0: S::State, forward: bool) -> Self {
        Self { system, columns, y0, forward, last_reset: Rc::default() }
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
            along_flow: S::EVENTS
                .iter()
                .any(|line| line.resets)
                .then(|| Tangent::along_flow(&self.system, &self.columns, bits)),
            arrival: None,
            forward: self.forward,
            last_reset: self.last_reset.clone(),
        }
    }

    fn derivative(
        &mut self,
        workspace: &mut Self::Workspace,
        t: &S::Scalar,
        y: &Self::State,
        dy: &mut Self::State,
    ) -> Feedback<S::Scalar> {
        workspace.tangent.derivative(t, y.as_slice(), dy.as_mut_slice());
        if first_non_finite(dy.as_slice()).is_none() {
            return Feedback::Continue;
        }
        // The system itself may know why, as when a table is read outside its range.
        let Workspace { plain, y: state, .. } = workspace;
        self.system.derivative(plain, t, self.columns.state(y, state), &mut self.y0.clone())
    }

    fn declaration<const DERIVATIVES: bool>(&self) -> Option<Declaration<S::Scalar>> {
        let extension = Some(self.columns.extension.clone());
        Some(Declaration { extension, ..self.system.declaration::<true>()? })
    }

    /// The system's own Jacobian, once for the state and once for each column. That leaves out how the
    /// columns depend on the state, which costs Newton's method one iteration.
    fn dual_rates(&self, zero: &Dual<S::Scalar>) -> Option<DualRates<S::Scalar>> {
        let (mut rates, columns) = (self.system.dual_rates(zero)?, self.columns.clone());
        let [mut y, mut dy] = [0; 2].map(|_| alloc::vec![zero.clone(); columns.rows()]);
        dual_rates(move |t, extended: &[Dual<S::Scalar>], out| {
            for column in [None].into_iter().chain((0..columns.count()).map(Some)) {
                let place = |row| column.map_or(columns.value(row), |column| columns.derivative(row, column));
                for (row, y) in y.iter_mut().enumerate() {
                    Operand::set(y, &extended[place(row)]);
                    y.value.clone_from(&extended[columns.value(row)].value);
                }
                rates(t, &y, &mut dy);
                dy.iter().enumerate().for_each(|(row, rate)| Operand::set(&mut out[place(row)], rate));
            }
        })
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

    fn event_times(workspace: &mut Self::Workspace, times: &mut [S::Scalar]) {
        S::event_times(&mut workspace.plain, times);
    }

    fn arrive(workspace: &mut Self::Workspace, rates: Vec<S::Scalar>) {
        workspace.arrival = Some(rates);
    }

    fn reset(
        workspace: &mut Self::Workspace,
        index: usize,
        t: &S::Scalar,
        y: &[S::Scalar],
        after: &mut [S::Scalar],
    ) {
        if let Some(tangent) = &mut workspace.along_flow {
            tangent.follow_flow(t, y, workspace.arrival.take());
            workspace.last_reset.set(Some(tangent.reset(index, workspace.forward, after)));
        }
    }

    fn table_complaint(workspace: &Self::Workspace) -> Option<String> {
        S::table_complaint(&workspace.plain)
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
