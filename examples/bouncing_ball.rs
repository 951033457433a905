//! A ball that bounces: an event whose action changes the state.
//!
//! `cargo run --example bouncing_ball`

use abm_runtime::prelude::*;

abm_system! {
    struct Ball {
        params { g = 9.81 }
        state { height, v }
        dheight/dt = v;
        dv/dt = -g;
        event floor = height, falling;
    }
}

const RESTITUTION: f64 = 0.8;

fn bouncing() -> Event<'static, Ball> {
    Event::declared("floor").action(|_t, y: &mut SVector<f64, 2>| y[1] *= -RESTITUTION)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let start = Named::<Ball> { height: 2.0, v: 0.0 };
    let first_fall = (2.0 * start.height / Ball::default().g).sqrt();
    // The flights form a geometric series.
    let exact =
        |bounces| first_fall * (1.0 + RESTITUTION - 2.0 * RESTITUTION.powf(bounces)) / (1.0 - RESTITUTION);

    let ball =
        Solver::new(Ball::default()).event(bouncing().terminal_after(8)).solve(0.0, start.clone(), 10.0)?;
    println!("bounce  time (s)        exact           speed (m/s)");
    for (count, hit) in (1u8..).zip(ball.events()) {
        println!("{count:6}  {:.12}  {:.12}  {:.4}", hit.t, exact(count.into()), -Ball::named(&hit.y).v);
    }
    println!("at 1 s the ball is {:.4} m high", Ball::named(&ball.at(1.0)?).height);

    // With no limit, infinitely many bounces fit in a finite time. That is an error, not a fall
    // through the floor.
    println!("\nthe bounces end at {:.12} s:", exact(f64::INFINITY));
    match Solver::new(Ball::default()).event(bouncing()).solve(0.0, start, 10.0) {
        Err(error) if error.kind() == ErrorKind::EventsPileUp => println!("{error}"),
        other => println!("the run reached {} s", other?.t_end()),
    }
    Ok(())
}
