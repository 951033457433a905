use abm_runtime::prelude::*;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let decay = |_t: f64, y: &SVector<f64, 1>, dy: &mut SVector<f64, 1>| dy[0] = -y[0];
    let solution = Solver::from_fn(decay)
        .paper_adaptive(5, 1e-8)
        .first_step(1e-4)
        .halt_when(|_t, y| y[0] < 0.5)
        .solve(0.0, [1.0], 10.0)?;
    for step in solution.steps() {
        println!("{} {} {} {:e}", step.t, step.size, step.order, step.correction);
    }
    assert_eq!(solution.status(), Status::Halted);
    Ok(())
}
