use abm_runtime::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let draining = |_t: f64, y: &DVector<f64>, dy: &mut DVector<f64>| {
        if y[0] < 0.0 {
            return Feedback::OutsideDomain;
        }
        dy[0] = -1.0 - y[0].sqrt();
        Feedback::Continue
    };
    let error = Solver::from_fn(draining).solve(0.0, [1.0], 2.0).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::OutsideDomain);
    println!("{error}");
    println!("the level at 0.5 was {}", error.partial().unwrap().at(0.5)?[0]);

    // What the message advises.
    let empty = Event::new(|_t: f64, y: &DVector<f64>| y[0]).terminal();
    let solution = Solver::from_fn(draining).event(empty).solve(0.0, [1.0], 2.0)?;
    assert!((solution.t_end() - (2.0 - f64::ln(4.0))).abs() < 1e-7);
    Ok(())
}
