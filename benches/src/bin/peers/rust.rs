//! The solvers in Rust. Each is compiled once for each problem, so that it may inline the right-hand side.

use std::cell::Cell;

use abm_benches::{Newest, Result, dop853, locked_version, timed};
use abm_models::problems::{self, Problem, declared};
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Element, State, System};
use differential_equations::prelude as diffeq;

use crate::case::Case;
use crate::contender::{Outcome, Run, Solve};

/// Makes a problem's functions constants.
pub trait Equations {
    const PROBLEM: Problem;
}

macro_rules! equations {
    ($($system:ident $problem:ident),*) => {$(
        impl Equations for declared::$system {
            const PROBLEM: Problem = problems::$problem;
        }
    )*};
}
equations!(Arenstorf ARENSTORF, Pleiades PLEIADES, Kepler KEPLER, Lorenz LORENZ, Bodies64 BODIES64, Cosine COSINE);

/// Calls `function::<E, N>(arguments)` with the problem's declared system and its length.
macro_rules! for_problem {
    ($problem:expr, $function:ident($($argument:expr),*)) => {{
        use abm_models::problems::declared::*;
        match $problem.name {
            "arenstorf" => $function::<Arenstorf, 4>($($argument),*),
            "pleiades" => $function::<Pleiades, 28>($($argument),*),
            "kepler" => $function::<Kepler, 4>($($argument),*),
            "lorenz" => $function::<Lorenz, 3>($($argument),*),
            "bodies64" => $function::<Bodies64, 384>($($argument),*),
            "cosine" => $function::<Cosine, 1>($($argument),*),
            other => unreachable!("no problem is called {other}"),
        }
    }};
}
pub(crate) use for_problem;

pub struct Declared;
pub struct Closure;
pub struct Ivp;
pub struct Diffeq;

impl Solve for Declared {
    fn solve(&mut self, case: &Case, tolerance: f64) -> Result<Outcome> {
        fn machine<E, const N: usize>(case: &Case, tolerance: f64) -> Outcome
        where
            E: System<State = SVector<f64, N>, Scalar = f64> + Default,
        {
            abm(Solver::new(E::default()), case, tolerance)
        }
        let bits = case.bits;
        Ok(match (case.is_big(), case.problem.name) {
            (false, _) => for_problem!(case.problem, machine(case, tolerance)),
            (true, "kepler") => {
                abm(Solver::new(declared::Kepler::<Float>::with_precision(bits)), case, tolerance)
            }
            (true, _) => {
                abm(Solver::new(declared::Arenstorf::<Float>::with_precision(bits)), case, tolerance)
            }
        })
    }

    fn version(&self) -> Option<String> {
        None
    }
}

impl Solve for Closure {
    /// Pointers to functions and vectors of any length: abm knows as little as the peers in C do.
    fn solve(&mut self, case: &Case, tolerance: f64) -> Result<Outcome> {
        Ok(match case.problem.acceleration_solver() {
            Some(solver) => abm(solver, case, tolerance),
            None => abm(case.problem.solver(), case, tolerance),
        })
    }

    fn version(&self) -> Option<String> {
        None
    }
}

fn abm<T, S>(solver: Solver<S>, &Case { problem, bits, .. }: &Case, tolerance: f64) -> Outcome
where
    T: Real + Element,
    S: System<Scalar = T, State: State<Element = T>>,
{
    let (t0, y0, t_end) = (T::from_f64(0.0, bits), problem.y0_in::<T>(bits), problem.t_end_in(bits));
    let (end, seconds) = timed(|| solver.rtol(tolerance).atol(tolerance).propagate(t0, y0, t_end));
    let end = end.map_err(|error| error.to_string())?;
    let error = problem.error(end.y_end().components());
    Ok(Run { error, evaluations: Some(end.stats().evaluations), seconds, compiling: 0.0 })
}

/// A right-hand side that counts its calls.
struct Counted<E>(Cell<usize>, std::marker::PhantomData<E>);

impl<E: Equations> Counted<E> {
    #[inline(always)]
    fn evaluate(&self, t: f64, y: &[f64], dy: &mut [f64]) {
        self.0.set(self.0.get() + 1);
        (E::PROBLEM.derivative)(t, y, dy);
    }

    /// Times `solve(self, y0, t_end)`, which returns the end state.
    fn run<Y: AsRef<[f64]>, const N: usize>(
        solve: impl FnOnce(&Self, &[f64; N], f64) -> Result<Y>,
    ) -> Outcome {
        let (problem, system) = (E::PROBLEM, Self(Cell::new(0), std::marker::PhantomData));
        let (y0, t_end) = (problem.y0().try_into().expect("N is the problem's length"), problem.t_end());
        let (y, seconds) = timed(|| solve(&system, &y0, t_end));
        let error = problem.error(y.map_err(|error| error.to_string())?.as_ref());
        Ok(Run { error, evaluations: Some(system.0.get()), seconds, compiling: 0.0 })
    }
}

impl Solve for Ivp {
    fn solve(&mut self, case: &Case, tolerance: f64) -> Result<Outcome> {
        fn solve<E: Equations, const N: usize>(tolerance: f64) -> Outcome {
            Counted::<E>::run::<_, N>(|system, y0, t_end| {
                dop853(|t, y, dy| system.evaluate(t, y, dy), y0, t_end, tolerance)
            })
        }
        Ok(for_problem!(case.problem, solve(tolerance)))
    }

    fn version(&self) -> Option<String> {
        locked_version("ivp")
    }
}

impl<E: Equations, const N: usize> diffeq::ODE<f64, [f64; N]> for Counted<E> {
    #[inline(always)]
    fn diff(&self, t: f64, y: &[f64; N], dy: &mut [f64; N]) {
        self.evaluate(t, y, dy);
    }
}

impl Solve for Diffeq {
    fn solve(&mut self, case: &Case, tolerance: f64) -> Result<Outcome> {
        fn solve<E: Equations, const N: usize>(tolerance: f64) -> Outcome {
            Counted::<E>::run::<_, N>(|system, y0, t_end| {
                let mut method = diffeq::ExplicitRungeKutta::dop853().rtol(tolerance).atol(tolerance);
                let mut end = Newest(*y0);
                differential_equations::ode::solve_ode(&mut method, system, 0.0, t_end, y0, &mut end)
                    .map_err(|error| format!("{error:?}"))?;
                Ok(end.0)
            })
        }
        Ok(for_problem!(case.problem, solve(tolerance)))
    }

    fn version(&self) -> Option<String> {
        locked_version("differential-equations")
    }
}
