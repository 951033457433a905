//! What the solver knows about the equations.

mod bodies;
mod closure;
mod declared;

use alloc::string::String;
use alloc::vec::Vec;

pub use bodies::declaration;
pub use closure::{AccelerationFn, Argument, DerivativeFn};
pub use declared::{Declared, Differentiable, Named};

use crate::coefficients::{UNROLLED_ORDER, WeightKernel};
use crate::problem::{Declaration, Feedback, Labels, Run, Structure};
use crate::scalar::{Body, Dual, DualRates, Operand, Real, Site};
use crate::state::State;
use crate::table::Table;

/// A system of ordinary differential equations.
///
/// [`abm_system!`](crate::abm_system) implements it, and closures get it through
/// [`Solver::from_fn`](crate::Solver::from_fn). Use it as a bound; its hidden items are not a
/// stable interface, so do not implement it by hand.
pub trait System {
    /// The type of time, and of each component.
    type Scalar: Real;
    /// The container of the state.
    type State: State<Scalar = Self::Scalar>;

    /// Constants, values that depend only on parameters, and temporaries. Built once a solve, and
    /// again whenever the parameters may have changed.
    #[doc(hidden)]
    type Workspace;
    #[doc(hidden)]
    const STRUCTURE: Structure = Structure::FirstOrder;
    /// Whether every derivative, those of positions apart, depends on time and positions alone.
    #[doc(hidden)]
    const ONE_EVALUATION: bool = false;
    /// Whether it is known not to depend on time.
    #[doc(hidden)]
    const AUTONOMOUS: bool = false;
    /// Whether there is a `size` line.
    #[doc(hidden)]
    const SIZED: bool = false;
    /// Whether [`System::pair_factors`] writes anything.
    #[doc(hidden)]
    const HAS_FACTORS: bool = false;
    /// Whether the equations come from the macro, so that an extra evaluation does no harm.
    #[doc(hidden)]
    const DECLARED: bool = true;
    /// Orders above this use the loops.
    #[doc(hidden)]
    const UNROLLED_ORDER: usize = UNROLLED_ORDER;
    /// Straight-line weights for orders above those that all systems share.
    #[doc(hidden)]
    const HIGH_ORDER_WEIGHTS: Option<WeightKernel> = None;
    #[doc(hidden)]
    const EVENTS: &'static [DeclaredEvent] = &[];
    /// Where the right-hand side switches, or may hide a narrow peak.
    #[doc(hidden)]
    const SITES: &'static [Site] = &[];
    /// The name of the independent variable.
    #[doc(hidden)]
    const TIME_NAME: &'static str = "t";

    /// Refuses an initial value that the type allows and the system does not.
    #[doc(hidden)]
    fn check_shape(_y: &Self::State) -> Result<(), String> {
        Ok(())
    }

    /// Refuses sizes that do not suit the parameters, the indices, or a state of `len` components.
    /// Nothing else may be asked of a system that is refused.
    #[doc(hidden)]
    fn check_sizes(&self, _len: usize) -> Result<(), String> {
        Ok(())
    }

    /// Stands in for `STRUCTURE` where the runs depend on sizes.
    #[doc(hidden)]
    fn sized_runs(&self) -> Option<Vec<Run>> {
        None
    }

    /// Where the rate of a position is c times its velocity, writes c over the 1 in that place of
    /// `factors`. `ones` is a state of ones.
    #[doc(hidden)]
    fn pair_factors(_workspace: &mut Self::Workspace, _ones: &[Self::Scalar], _factors: &mut [Self::Scalar]) {
    }

    /// `bits` is the working precision, which is at least [`System::precision`].
    #[doc(hidden)]
    fn workspace(&self, y: &Self::State, bits: u32) -> Self::Workspace;

    /// Fills every component of `dy`, those of positions too.
    #[doc(hidden)]
    fn derivative(
        &mut self,
        workspace: &mut Self::Workspace,
        t: &Self::Scalar,
        y: &Self::State,
        dy: &mut Self::State,
    ) -> Feedback<Self::Scalar>;

    /// A copy of the system, if it has `SITES`, for a run with or without sensitivities.
    #[doc(hidden)]
    fn declaration<const DERIVATIVES: bool>(&self) -> Option<Declaration<Self::Scalar>> {
        None
    }

    /// The right-hand side on dual numbers like `zero`, for its Jacobian.
    #[doc(hidden)]
    fn dual_rates(&self, _zero: &Dual<Self::Scalar>) -> Option<DualRates<Self::Scalar>> {
        None
    }

    /// The right-hand side with these parameters, in a form that shows its `SITES`.
    #[doc(hidden)]
    fn switched_rates<A: Operand>(&self, _parameters: &[A], _zero: &A) -> Option<Body<A>> {
        None
    }

    /// The same for its parts that hold the sites on time alone. They read no state, and write one rate.
    #[doc(hidden)]
    fn switched_forcing<A: Operand>(&self, _parameters: &[A], _zero: &A) -> Option<Body<A>> {
        None
    }

    /// The function of `EVENTS[index]`.
    #[doc(hidden)]
    fn event_value(
        &self,
        _workspace: &mut Self::Workspace,
        _index: usize,
        _t: &Self::Scalar,
        _y: &Self::State,
        _value: &mut Self::Scalar,
    ) {
    }

    /// Entry 2k gets the first time of `EVENTS[k]`, and entry 2k + 1 its period, if it has them.
    #[doc(hidden)]
    fn event_times(_workspace: &mut Self::Workspace, _times: &mut [Self::Scalar]) {}

    /// Carries out the block of `EVENTS[index]` on `after`, which starts as a copy of `y`.
    #[doc(hidden)]
    fn reset(
        _workspace: &mut Self::Workspace,
        _index: usize,
        _t: &Self::Scalar,
        _y: &[Self::Scalar],
        _after: &mut [Self::Scalar],
    ) {
    }

    /// Comes before [`System::reset`] in a run with sensitivities, where the switches have made the
    /// `rates` of the state other than its own.
    #[doc(hidden)]
    fn arrive(_workspace: &mut Self::Workspace, _rates: Vec<Self::Scalar>) {}

    /// The `size` fields, with their names.
    #[doc(hidden)]
    fn sizes(&self) -> Vec<(&'static str, usize)> {
        Vec::new()
    }

    /// The `Table` parameters, with their names.
    #[doc(hidden)]
    fn tables(&self) -> Vec<(&'static str, &Table)> {
        Vec::new()
    }

    /// Names a table that has been read out of its range.
    #[doc(hidden)]
    fn table_complaint(_workspace: &Self::Workspace) -> Option<String> {
        None
    }

    /// One value for each of [`System::output_names`].
    #[doc(hidden)]
    fn output_values(
        &self,
        _workspace: &mut Self::Workspace,
        _t: &Self::Scalar,
        _y: &Self::State,
        _values: &mut [Self::Scalar],
    ) {
    }

    /// The highest precision among the parameters.
    #[doc(hidden)]
    fn precision(&self) -> u32 {
        self.parameter_values().iter().map(Real::precision).max().unwrap_or(0)
    }

    /// One name a component, such as `theta`, `r[0]` or `a[1,0]`; none for a closure.
    #[doc(hidden)]
    fn state_names(&self) -> Labels {
        Labels::default()
    }

    #[doc(hidden)]
    fn output_names(&self) -> Labels {
        Labels::default()
    }

    #[doc(hidden)]
    fn parameter_names(&self) -> Labels {
        Labels::default()
    }

    /// One value for each of [`System::parameter_names`].
    #[doc(hidden)]
    fn parameter_values(&self) -> Vec<Self::Scalar> {
        Vec::new()
    }

    /// The inverse of [`System::parameter_values`].
    #[doc(hidden)]
    fn set_parameter_values(&mut self, _values: &[Self::Scalar]) {}
}

/// An `event` line.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct DeclaredEvent {
    pub name: &'static str,
    pub rising: bool,
    pub falling: bool,
    pub terminal: bool,
    /// Whether it has a block.
    pub resets: bool,
    pub timed: bool,
    pub repeats: bool,
}
