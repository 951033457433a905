use abm_runtime::prelude::*;

abm_system! {
    struct Ball {
        params { g = 9.81, wind = 0 }
        state { height, speed }
        dheight/dt = speed;
        dspeed/dt = wind - g;
        event impact = height, falling;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let bounce = Event::declared("impact").terminal_after(3).system_action(|ball: &mut Ball, _t, y| {
        y[1] *= -0.8;
        ball.wind += 1.0;
    });
    let apex = Event::new(|_t: f64, y: &SVector<f64, 2>| y[1]).falling();
    let solution = Solver::new(Ball::default()).event(bounce).event(apex).solve(0.0, [1.0, 0.0], 10.0)?;

    assert_eq!(solution.status(), Status::Event);
    assert_eq!(solution.events().len(), 5);
    for hit in solution.events() {
        println!("event {} at t = {}, height {}", hit.index, hit.t, hit.y[0]);
    }
    Ok(())
}
