//! A drug in two compartments, injected every 12 hours. Levenberg-Marquardt fits the clearances and
//! volumes to made-up blood samples, with derivatives that pass through the doses.

use abm_plots::{Axis, Chart, Marker, Series};
use abm_runtime::prelude::*;
use rmpfit::{MPError, MPFitter, MPPar, MPResult, MPSide};

use crate::{Exhibit, Result};

abm_system! {
    /// Concentrations in mg/l, volumes in l, and clearances in l/h.
    struct Drug {
        params { CL = 4, Q = 6, V1 = 10, V2 = 30, dose = 100, tau = 12 }
        state { C1, C2 }
        dC1/dt = (Q * (C2 - C1) - CL * C1) / V1;
        dC2/dt = Q * (C1 - C2) / V2;
        event injection at 0 every tau => { C1 += dose / V1; };
    }
}

const FITTED: [&str; 4] = ["CL", "Q", "V1", "V2"];
const TRUTH: [f64; 4] = [4.0, 6.0, 10.0, 30.0];
const HOURS: f64 = 48.0;

fn solver(fitted: &[f64]) -> Solver<'static, Drug> {
    Solver::new(Drug { CL: fitted[0], Q: fitted[1], V1: fitted[2], V2: fitted[3], ..Drug::default() })
}

struct Study {
    times: Vec<f64>,
    measured: Vec<f64>,
    settings: [MPPar; 4],
}

impl Study {
    /// Five samples after each dose, each off by up to the share `noise`.
    fn made_up(noise: f64) -> Result<Self> {
        let after = |dose: f64| [0.25, 1.0, 2.5, 6.0, 11.0].map(|delay| dose + delay);
        let times = [0.0, 12.0, 24.0, 36.0].map(after).concat();
        let run = solver(&TRUTH).output_times(times.clone()).propagate(0.0, [0.0, 0.0], HOURS)?;
        let mut random = fastrand::Rng::with_seed(1);
        let measured =
            run.samples().iter().map(|y| y[0] * (1.0 + noise * (2.0 * random.f64() - 1.0))).collect();
        let positive =
            |_| MPPar { side: MPSide::User, limited_low: true, limit_low: 0.1, ..MPPar::default() };
        Ok(Self { times, measured, settings: FITTED.map(positive) })
    }

    fn fit(&mut self) -> Result<[f64; 4]> {
        let mut fitted = [8.0, 2.0, 20.0, 15.0];
        self.mpfit(&mut fitted).map_err(|error| format!("the fit failed: {error}"))?;
        Ok(fitted)
    }
}

impl MPFitter for Study {
    fn number_of_points(&self) -> usize {
        self.times.len()
    }

    fn parameters(&self) -> &[MPPar] {
        &self.settings
    }

    fn eval(&mut self, fitted: &[f64], residuals: &mut [f64]) -> MPResult<()> {
        self.jacobian(fitted, residuals, &mut [])
    }

    /// Residuals are relative, as the noise is.
    fn jacobian(
        &mut self,
        fitted: &[f64],
        residuals: &mut [f64],
        columns: &mut [Option<Vec<f64>>],
    ) -> MPResult<()> {
        let by = By::Names(&FITTED[..columns.len()]);
        let solver = solver(fitted).output_times(self.times.clone());
        let run =
            solver.propagate_with_sensitivities(0.0, [0.0, 0.0], HOURS, by).map_err(|_| MPError::Eval)?;
        for (sample, measured) in self.measured.iter().enumerate() {
            residuals[sample] = run.solution.samples()[sample][0] / measured - 1.0;
            for (parameter, column) in columns.iter_mut().flatten().enumerate() {
                column[sample] = run.samples[sample][(0, parameter)] / measured;
            }
        }
        Ok(())
    }
}

pub fn exhibit() -> Result<Exhibit> {
    let mut study = Study::made_up(0.08)?;
    let fitted = study.fit()?;
    let run = solver(&fitted).max_step(0.1).solve(0.0, [0.0, 0.0], HOURS)?;
    let curve = |label, row: usize| {
        Series::line(label, run.times().iter().zip(run.states()).map(|(&t, y)| (t, y[row])))
    };
    let values = (0..4).map(|at| format!("{} = {:.2} (made from {})", FITTED[at], fitted[at], TRUTH[at]));
    Ok(Exhibit {
        summary: values.collect::<Vec<_>>().join(", "),
        chart: Chart::new("A drug given every 12 hours", Axis::linear("hours"), Axis::linear("mg/l"))
            .with_all([curve("blood, fitted", 0), curve("tissue, fitted", 1).dashed()])
            .with(Series::points(
                "made-up samples",
                study.times.into_iter().zip(study.measured),
                Marker::Dot,
            )),
        latex: Drug::default().latex(),
    })
}

#[test]
fn doses_add_up_as_the_closed_form_has_it() {
    // Each dose gives A exp(-α t) + B exp(-β t), with α + β = 1.2 and α β = 0.08.
    let [alpha, beta] = [1.0, -1.0].map(|sign| 0.6 + sign * 0.28f64.sqrt());
    let one = |t: f64| {
        10.0 * ((alpha - 0.2) * (-alpha * t).exp() + (0.2 - beta) * (-beta * t).exp()) / (alpha - beta)
    };
    let trough = solver(&TRUTH).propagate(0.0, [0.0, 0.0], HOURS).unwrap().y_end()[0];
    assert!((trough - [12.0, 24.0, 36.0, 48.0].map(one).iter().sum::<f64>()).abs() < 1e-6);
}

#[test]
fn the_fit_recovers_the_parameters_from_clean_data() {
    let fitted = Study::made_up(0.0).unwrap().fit().unwrap();
    assert!(
        fitted.iter().zip(TRUTH).all(|(fitted, truth)| (fitted / truth - 1.0).abs() < 1e-5),
        "{fitted:?}"
    );
}
