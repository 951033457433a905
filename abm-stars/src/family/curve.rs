//! The mass-radius curve as a table and as a picture.

use std::fmt::Write;

use crate::{Family, Member, Star, units};
use abm_plots::{self as chart, Axis, Chart, Marker, Series};

impl Family {
    /// One row for each member, to ten digits.
    pub fn to_csv(&self) -> String {
        let mut csv = String::from(
            "central_density_g_cm3,central_pressure_dyn_cm2,mass_msun,radius_km,baryon_mass_msun,\
             love_number_k2,lambda,moment_of_inertia_g_cm2,stable,causal\n",
        );
        for Member { star, stable, causal } in self.members() {
            let numbers = [
                star.centre.density * units::DENSITY,
                star.centre.pressure * units::PRESSURE,
                star.mass,
                star.radius * units::KILOMETRES,
                star.baryon_mass,
                star.love_number,
                star.deformability(),
                star.moment_of_inertia * units::INERTIA,
            ];
            let numbers = numbers.map(|number| format!("{number:.9e}")).join(",");
            writeln!(csv, "{numbers},{stable},{causal}").expect("a String takes any text");
        }
        csv
    }

    /// Mass against radius, with the `chosen` stars marked.
    pub fn chart(&self, chosen: &[Star]) -> Chart {
        let point = |star: &Star| (star.radius * units::KILOMETRES, star.mass);
        // NaN leaves a gap. The unstable line takes in the ends of the stable one, so as to meet it.
        let branch = |stable: bool| {
            self.members().chunk_by(|a, b| a.stable == b.stable).scan(0, move |start, run| {
                let range = *start..*start + run.len();
                *start = range.end;
                let margin = usize::from(!stable);
                let wider = range.start.saturating_sub(margin)..self.members().len().min(range.end + margin);
                let shown = if run[0].stable == stable { &self.members()[wider] } else { &[] };
                Some(shown.iter().map(move |member| point(&member.star)).chain([(f64::NAN, f64::NAN)]))
            })
        };
        // The lightest stars are hundreds of kilometres wide, and would squeeze the rest into a corner.
        let (peak_radius, peak_mass) = point(&self.heaviest());
        let radii = self.members().iter().map(|member| point(&member.star).0);
        let (smallest, largest) =
            (radii.clone().fold(peak_radius, f64::min), radii.fold(peak_radius, f64::max));
        let widest = chosen.iter().map(|star| point(star).0).fold(largest.min(2.0 * peak_radius), f64::max);
        let radius = Axis::linear("radius (km)").range(0.85 * smallest, 1.1 * widest);
        let mass = Axis::linear("mass (solar masses)").range(0.0, 1.1 * peak_mass);

        let mark = |label: String, star: &Star, marker, color| {
            Series::points(label, [point(star)], marker).color(color)
        };
        let causal_limit = self
            .causal_limit()
            .map(|limit| mark("sound reaches c".into(), &limit.star, Marker::Cross, chart::RED));
        let chosen = chosen.iter().map(|star| {
            mark(format!("{:.3} at {:.2} km", star.mass, point(star).0), star, Marker::Ring, chart::ORANGE)
        });
        Chart::new(format!("Neutron stars: {}", self.eos().name()), radius, mass)
            .with(Series::line("stable", branch(true).flatten()).color(chart::BLUE).bold())
            .with(Series::line("unstable", branch(false).flatten()).color(chart::GREY).dashed())
            .with(mark(format!("heaviest, {peak_mass:.3}"), &self.heaviest(), Marker::Dot, chart::BLACK))
            .with_all(chosen.chain(causal_limit))
    }
}
