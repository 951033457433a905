use abm_runtime::CheckpointErrorKind;
use abm_runtime::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::temp_dir().join("swell.abm");
    let swell = |t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| dy[0] = y[0] * t.cos();
    let mut stepper = Solver::from_fn(swell).output_every(0.5).stepper(0.0, [1.0], 20.0)?;
    match stepper.restore(&path) {
        Err(error) if error.kind() == CheckpointErrorKind::Missing => {} // the first start
        restored => restored?,
    }
    while stepper.status() == Status::Running {
        stepper.advance_to((stepper.t() + 5.0).min(20.0))?;
        stepper.save(&path)?;
    }
    let solution = stepper.finish()?;
    assert!((solution.y_end()[0] - 20f64.sin().exp()).abs() < 1e-7);
    Ok(std::fs::remove_file(path)?)
}
