//! A catchment as two reservoirs under a table of rain. Wetter soil sheds more of it to the river.

use abm_plots::{Axis, Chart, Series};
use abm_runtime::prelude::*;
use abm_runtime::{Solution, Table};

use crate::{Exhibit, Result};

abm_system! {
    /// Depths in mm, and time in hours.
    struct Catchment {
        params { P: Table, capacity, k_soil, k_river }
        state { soil, river, discharged }
        let runoff = P(t) * (soil / capacity)^2;
        output Q = k_river * river;
        dsoil/dt = P(t) - runoff - k_soil * soil;
        driver/dt = runoff + k_soil * soil - Q;
        ddischarged/dt = Q;
    }
}

/// Made-up storms: from each hour on, this many mm an hour.
const HOURS: [f64; 10] = [0.0, 20.0, 23.0, 24.0, 26.0, 130.0, 131.0, 150.0, 156.0, 240.0];
const RAIN: [f64; 10] = [0.0, 4.0, 11.0, 3.0, 0.0, 12.0, 0.0, 5.0, 0.0, 0.0];
const TOTAL: f64 = 71.0;

fn catchment(k_soil: f64) -> Result<Catchment> {
    Ok(Catchment { P: Table::steps(&HOURS, &RAIN)?, capacity: 50.0, k_soil, k_river: 0.15 })
}

fn ten_days(catchment: &Catchment) -> Result<Solution<SVector<f64, 3>>> {
    Ok(Solver::new(catchment.clone()).rtol(1e-10).output_every(0.25).propagate(0.0, [0.0; 3], 240.0)?)
}

pub fn exhibit() -> Result<Exhibit> {
    let catchment = catchment(0.005)?;
    let run = ten_days(&catchment)?;
    let flow = run.sample_times().iter().zip(run.samples()).map(|(&t, y)| (t, catchment.outputs(t, y).Q));
    let rain = HOURS.windows(2).zip(RAIN).flat_map(|(hours, rate)| [(hours[0], rate), (hours[1], rate)]);
    Ok(Exhibit {
        summary: format!("of {TOTAL} mm of rain, {:.1e} mm are unaccounted for", TOTAL - run.y_end().sum()),
        chart: Chart::new("Three storms over a catchment", Axis::linear("hours"), Axis::linear("mm an hour"))
            .with_all([Series::line("rain", rain), Series::line("discharge", flow)]),
        latex: catchment.latex(),
    })
}

#[test]
fn all_the_rain_is_accounted_for() {
    assert!((ten_days(&catchment(0.005).unwrap()).unwrap().y_end().sum() - TOTAL).abs() < 1e-7);
}

#[test]
fn soil_that_does_not_drain_fills_as_a_tanh() {
    let end = Catchment::named(ten_days(&catchment(0.0).unwrap()).unwrap().y_end());
    assert!((end.soil - 50.0 * (TOTAL / 50.0).tanh()).abs() < 1e-7);
}
