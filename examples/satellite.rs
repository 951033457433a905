//! A satellite in a low orbit round an oblate Earth, until drag brings it down.
//!
//! `cargo run --example satellite`. Units are km and s.

use abm_runtime::prelude::*;

abm_system! {
    struct Satellite {
        params {
            mu = 398_600.4418,
            radius = 6378.137,
            j2 = 1.082_626_68e-3,
            /// Half the drag coefficient times area over mass times the density at 200 km, per km.
            drag = 3e-9,
            scale_height = 37,
        }
        state { r: [3], v: [3] }

        let distance = norm(r);
        let tilt = 5 * (r[2] / distance)^2;
        let bulge = 3 / 2 * j2 * (radius / distance)^2 * [r[0] * (1 - tilt), r[1] * (1 - tilt), r[2] * (3 - tilt)];
        let momentum = cross(r, v);
        output height = distance - radius;
        output node = atan2(momentum[0], -momentum[1]) * 180 / PI;

        dr/dt = v;
        dv/dt = -mu * (r + bulge) / distance^3 - drag * exp((200 - height) / scale_height) * norm(v) * v;
        event impact = height, falling, terminal;
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    const DAY: f64 = 86_400.0;
    let satellite = Satellite::default();
    let (distance, inclination) = (satellite.radius + 240.0, 51.6f64.to_radians());
    let speed = (satellite.mu / distance).sqrt();
    let start = Named::<Satellite> {
        r: [distance, 0.0, 0.0].into(),
        v: [0.0, speed * inclination.cos(), speed * inclination.sin()].into(),
    };
    let flight =
        Solver::new(satellite.clone()).rtol(1e-10).output_every(DAY).propagate(0.0, start, 365.0 * DAY)?;

    println!("day  height (km)  ascending node (degrees)");
    for (t, y) in flight.sample_times().iter().zip(flight.samples()) {
        let now = satellite.outputs(t, y);
        println!("{:3}  {:11.1}  {:8.2}", t / DAY, now.height, now.node);
    }
    let drift =
        -1.5 * satellite.j2 * (satellite.radius / distance).powi(2) * speed / distance * inclination.cos();
    println!(
        "first-order theory turns the node by {:.2} degrees a day at the start",
        drift.to_degrees() * DAY
    );

    let impact = flight.events().first().ok_or("still in orbit after a year")?;
    let r = Satellite::named(&impact.y).r;
    let latitude = (r.z / r.norm()).asin().to_degrees();
    println!("impact after {:.4} days, at latitude {latitude:.1} degrees", impact.t / DAY);
    println!("{} evaluations", flight.stats().evaluations);
    Ok(())
}
