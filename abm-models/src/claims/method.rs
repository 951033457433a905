//! The claims about the method itself.

use abm_runtime::prelude::*;

use super::{Claim, claim};
use crate::Failure;
use crate::polynomial::{Method, ROUNDING, Trace};

/// The claims of the polynomial study, with the paper's labels read as one order higher.
pub fn of_the_polynomial() -> Result<Vec<Claim>, Failure> {
    let solve = |methods: &[Method]| methods.iter().map(|it| it.solve()).collect::<Result<Vec<_>, _>>();
    let predictors = solve(&[2, 3, 4, 5].map(Method::Predictor))?;
    let degrees = |statement, traces: &[Trace], expected: &[usize]| {
        let found: Vec<_> = traces.iter().map(Trace::error_degree).collect();
        claim(statement, format!("degrees {found:?}"), found == expected)
    };
    let shared =
        |pair: &[Trace]| pair[0].nodes.iter().zip(&pair[1].nodes).take_while(|(a, b)| a == b).count() - 1;
    let shared: Vec<_> = predictors.windows(2).map(shared).collect();
    let (tight, free) = (Method::Adaptive(4).solve()?, Method::Adaptive(5).solve()?);
    let drift = tight.drift().max(free.drift());
    // The first four steps are the start-up, and the last is cut at the end of the span.
    let sizes = free.step_sizes();
    let literal = Method::Predictor(4).solve()?.drift();
    Ok(vec![
        claim(
            "each order leaves the common start one step later",
            format!("neighbours share {shared:?} steps"),
            shared == [2, 3, 4],
        ),
        degrees("AB \"1\" to \"4\": error of degree 3, 2, 1, 0", &predictors, &[3, 2, 1, 0]),
        degrees("ABM \"1-2\" to \"3-4\": degree 2, 1, 0", &solve(&[2, 3, 4].map(Method::Fixed))?, &[2, 1, 0]),
        claim(
            "adaptive \"3-4\" and \"4-5\" gain no error",
            format!("{drift:.1e} after start-up"),
            drift < ROUNDING,
        ),
        claim(
            "adaptive \"4-5\" triples its step, \"3-4\" cannot",
            format!("{} steps against {}", sizes.len(), tight.step_sizes().len()),
            triplings(&sizes[4..]) + 6 == sizes.len() && triplings(&tight.step_sizes()[4..]) == 0,
        ),
        claim(
            "AB 4, as the formulas count, is exact",
            format!("it gains {literal:.2}; five points are needed"),
            literal < ROUNDING,
        ),
    ])
}

/// The most steps in a row that are three times the one before.
pub(super) fn triplings(sizes: &[f64]) -> usize {
    let runs = sizes.chunk_by(|before, after| (after / before - 3.0).abs() < 1e-9);
    runs.map(|run| run.len() - 1).max().unwrap_or(0)
}

/// The claim that the method is implicit, so that stability puts no bound on its step.
pub fn of_stability() -> Result<Claim, Failure> {
    let limits = [stability_limit(4)?, stability_limit(8)?, stability_limit(12)?];
    let [fourth, eighth, twelfth] = limits;
    let measured = format!("needs |h lambda| < {fourth:.2}, {eighth:.2}, {twelfth:.2} at orders 4, 8, 12");
    Ok(claim("it is implicit, so free of a CFL limit", measured, limits == [f64::INFINITY; 3]))
}

/// The shortest fixed step at which y' = -y grows, for orders up to 16. Infinite if none below 1000 does.
pub fn stability_limit(order: usize) -> Result<f64, Failure> {
    const STEPS: f64 = 10_000.0;
    let bounded = |step: f64| -> Result<bool, Failure> {
        let decay = |_: f64, y: &SVector<f64, 1>, dy: &mut SVector<f64, 1>| dy[0] = -y[0];
        let solver = Solver::from_fn(decay).paper_fixed(order, step);
        let solver = solver.halt_when(|_, y| !(1e-100..10.0).contains(&y[0].abs()));
        Ok(solver.propagate(0.0, [1.0], STEPS * step)?.y_end()[0].abs() < 1.0)
    };
    // A scan from below, since high orders have islands of stability beyond the limit.
    let mut stable = 1e-3;
    for ratio in [1.5, 1.05, 1.002] {
        while bounded(stable * ratio)? {
            stable *= ratio;
            if stable > 1e3 {
                return Ok(f64::INFINITY);
            }
        }
    }
    Ok(stable)
}
