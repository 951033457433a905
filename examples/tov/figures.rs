//! The paper's three figures of its low- and high-precision stars.

use abm_models::chart::{Axis, BLACK, BLUE, Chart, GREY, Marker, RED, Series};
use abm_models::fermi::paper::{Integration, KM, Setting};
use abm_runtime::Step;

/// The low-precision run, then the high-precision one.
type Runs = [(Setting, Integration); 2];

pub fn all(runs: &Runs) -> [(&'static str, Chart); 3] {
    let size = || Axis::log("step size (cm)");
    let sizes = Chart::new("Step size by step", Axis::linear("step"), size())
        .with_all(curves(runs, |number, step| (number, step.size)));

    let target = |(setting, run): &(Setting, Integration)| {
        Series::line("", [1, run.work.steps].map(|step| (step as f64, setting.target))).dotted().color(GREY)
    };
    let corrections = Chart::new(
        "Correction by step, with its target",
        Axis::linear("step"),
        Axis::log("fractional correction"),
    )
    .with_all(runs.iter().map(target))
    .with_all(curves(runs, |number, step| (number, step.correction)));

    // The cube root gives the pressure about as many decades as the step has.
    let interior = &runs[1].1.interior;
    let scaled = |pressure: f64| 1e6 * (pressure / runs[1].1.star.central_pressure).powf(1.0 / 3.0);
    let pressure = interior.times().iter().zip(interior.states()).map(|(r, y)| (r / KM, scaled(y[1])));
    let by_radius = Chart::new("Step size and pressure by radius", Axis::linear("r (km)"), size())
        .with(Series::line("1e6 (P / P_c)^(1/3)", pressure).bold().color(BLACK))
        .with_all(curves(runs, |_, step| (step.t / KM, step.size)));

    [("step_sizes", sizes), ("corrections", corrections), ("steps_by_radius", by_radius)]
}

/// One curve for each run, of `point(step number, step)`.
fn curves(runs: &Runs, point: fn(f64, Step<f64>) -> (f64, f64)) -> [Series; 2] {
    let [low, high] = runs.each_ref().map(|(Setting { order, target }, run)| {
        let points = (1..).zip(run.interior.steps()).map(|(number, step)| point(number.into(), step));
        Series::line(format!("order {order} (\"{}-{order}\"), E = {target:e}", order - 1), points)
            .marker(Marker::Dot)
    });
    [low.dashed().color(RED), high.color(BLUE)]
}
