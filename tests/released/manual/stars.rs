use abm_models::neutron_star::{Eos, Star, units};

fn main() -> Result<(), abm_models::Failure> {
    let eos = Eos::piecewise(34.384, [3.005, 2.988, 2.851])?;
    let star = Star::new(&eos, eos.enthalpy(1e15 / units::DENSITY), 1e-10)?;
    println!("{} M_sun, {} km, Lambda = {}", star.mass, star.radius * units::KILOMETRES, star.deformability());
    Ok(())
}
