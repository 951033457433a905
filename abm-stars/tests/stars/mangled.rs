//! Seeded damage to sound files, and random tables: each gives finite stars or a message.

use abm_stars::{Eos, Failure, Quantity, Report, Unit};
use fastrand::Rng;

use crate::sample;

const SCRAPS: [&str; 22] = [
    "\n", "\r", "\"", ",", ";", "\t", " ", "#", "-", ".", "e", "e300", "e-90", "0", "99", "nan", "[", ")",
    "³", "\u{feff}", "\0", "1: p",
];

/// Whether there were stars.
fn survives(eos: Result<Eos, Failure>, mass: f64, seed: u64) -> bool {
    let report = match eos.and_then(|eos| Report::new(eos, &[mass])) {
        Ok(report) => report,
        Err(error) => {
            assert!(
                !error.to_string().contains("NaN") || error.to_string().contains('"'),
                "seed {seed}: {error}"
            );
            return false;
        }
    };
    for star in report.stars.iter().chain([&report.maximum]).map(|estimate| estimate.star) {
        for quantity in [
            Quantity::Mass,
            Quantity::Radius,
            Quantity::BaryonMass,
            Quantity::Deformability,
            Quantity::MomentOfInertia,
        ] {
            assert!(quantity.of(&star).is_normal() && quantity.of(&star) > 0.0, "seed {seed}: {star:?}");
        }
        assert!(star.mass / star.radius < 4.0 / 9.0, "seed {seed} breaks Buchdahl's bound");
        assert!(star.mass <= report.maximum.star.mass * (1.0 + 1e-7), "seed {seed}");
    }
    assert!(
        report.stars.iter().all(|estimate| (estimate.star.mass / mass - 1.0).abs() < 1e-6),
        "seed {seed}"
    );
    true
}

fn mangle(rng: &mut Rng, bytes: &mut Vec<u8>) {
    let at = rng.usize(..=bytes.len());
    let stretch = at..bytes.len().min(at + rng.usize(1..60));
    match rng.u8(..7) {
        0 => bytes.truncate(at.max(bytes.len() / 2)),
        1 => _ = bytes.drain(stretch),
        2 => bytes.extend_from_within(stretch),
        3 => bytes.insert(at, rng.u8(..)),
        4 => bytes[stretch]
            .iter_mut()
            .filter(|byte| byte.is_ascii_digit())
            .take(2)
            .for_each(|byte| *byte = rng.u8(b'0'..=b'9')),
        // The head has the most ways to go wrong.
        kind => {
            let at = if kind == 5 { at } else { at % 100 };
            bytes.splice(at..at, SCRAPS[rng.usize(..SCRAPS.len())].bytes());
        }
    }
}

#[test]
fn mangled_files_give_stars_or_a_message() {
    let files = [sample::csv(), sample::lal(), sample::lal_nine(), sample::rns(), sample::lorene()];
    let read = (0..500).filter(|&seed| {
        let mut rng = Rng::with_seed(seed);
        let mut bytes = files[rng.usize(..files.len())].clone().into_bytes();
        for _ in 0..rng.usize(1..4) {
            mangle(&mut rng, &mut bytes);
        }
        survives(sample::read(bytes, None), 1.4, seed)
    });
    let count = read.count();
    assert!((50..450).contains(&count), "{count} of 500 were read, so one outcome is hardly tested");
}

/// With jumps, near jumps, stiff layers, and rows that only rounding sets apart.
#[test]
fn random_tables_give_stars() {
    let solved = (0..100).filter(|&seed| {
        let mut rng = Rng::with_seed(seed);
        let (mut pressure, mut energy) =
            (vec![rng.choice([0.0, 1e-9, 0.3]).unwrap()], vec![1e-3f64.powf(rng.f64()) * 200.0]);
        for _ in 0..rng.usize(2..25) {
            let [p, e] = [4.0, 0.8]
                .map(|most| rng.choice([0.0, 4e-16, 1e-7, most / 4.0, most, most]).unwrap() * rng.f64());
            let (last_p, last_e) = (pressure[pressure.len() - 1], energy[energy.len() - 1]);
            energy.push(f64::max(last_e * (1.0 + e), 60.0).next_up().next_up());
            pressure.push(f64::max(last_p * (1.0 + p), 0.5).min(2.0 * energy[energy.len() - 1]));
        }
        survives(
            Eos::from_slices((&energy, Unit::MEV_PER_FM3), (&pressure, Unit::MEV_PER_FM3)),
            2.0 * rng.f64(),
            seed,
        )
    });
    let count = solved.count();
    assert!(count >= 80, "only {count} of 100 have stars");
}
