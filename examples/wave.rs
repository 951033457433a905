//! A wave meets a wall with two slits: u_tt = u_xx + u_yy on the unit square, by the method of lines.
//!
//! cargo run --release --example wave

use std::f64::consts::TAU;
use std::fs;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use abm_models::{Failure, exit_code};
use abm_runtime::prelude::*;
use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

const WAVELENGTH: f64 = 0.05;
const FRAME_TIMES: [f64; 3] = [0.0, 0.35, 0.7];
const T_END: f64 = FRAME_TIMES[2];

/// Sends a wave through a double slit, and draws it at three times.
#[derive(Parser)]
struct Flags {
    /// Cells along each side
    #[arg(long, default_value_t = 300, value_parser = clap::value_parser!(u16).range(100..=2000))]
    cells: u16,
    /// The folder for wave.png
    #[arg(long, default_value = "target/wave")]
    out: PathBuf,
}

/// A square of cells, row after row. The wave is held at 0 in those that are not open.
struct Tank {
    side: usize,
    open: Vec<bool>,
}

impl Tank {
    fn new(side: usize) -> Self {
        let is_open = |cell: usize| {
            let (x, y) = position(side, cell);
            let in_wall = (x - 0.35).abs() < 0.006 && ((y - 0.5).abs() - 0.08).abs() > 0.02;
            !in_wall && x > 0.0 && x < 1.0 && y > 0.0 && y < 1.0
        };
        Self { side, open: (0..side * side).map(is_open).collect() }
    }

    /// The five-point Laplacian.
    fn accelerate(&self, u: &[f64], acceleration: &mut [f64]) {
        let (n, per_area) = (self.side, (self.side - 1).pow(2) as f64);
        for (i, (a, &open)) in acceleration.iter_mut().zip(&self.open).enumerate() {
            *a = if open { (u[i - 1] + u[i + 1] + u[i - n] + u[i + n] - 4.0 * u[i]) * per_area } else { 0.0 };
        }
    }

    /// A short train of waves that moves to the right: the heights, then their rates.
    fn launch(&self) -> DVector<f64> {
        let train = |x: f64| (-((x - 0.18) / 0.06).powi(2)).exp() * (TAU * x / WAVELENGTH).sin();
        DVector::from_fn(2 * self.open.len(), |i, _| {
            let (is_rate, cell) = (i >= self.open.len(), i % self.open.len());
            let (x, y) = position(self.side, cell);
            let along = if is_rate { (train(x - 1e-6) - train(x + 1e-6)) / 2e-6 } else { train(x) };
            if self.open[cell] { along * (-((y - 0.5) / 0.3).powi(6)).exp() } else { 0.0 }
        })
    }

    /// The equations on the grid conserve this exactly, so any drift is the solver's.
    fn energy(&self, state: &DVector<f64>) -> f64 {
        let (u, rate) = state.as_slice().split_at(self.open.len());
        let mut acceleration = vec![0.0; u.len()];
        self.accelerate(u, &mut acceleration);
        (0..u.len()).map(|i| rate[i] * rate[i] - u[i] * acceleration[i]).sum()
    }

    /// The frames side by side: crests red, troughs blue, walls dark.
    fn draw(&self, frames: &[DVector<f64>], path: &Path) -> Result<(), Failure> {
        let colour = |cell: usize, height: f64| {
            let full = if height > 0.0 { [178.0, 24.0, 43.0] } else { [33.0, 102.0, 172.0] };
            let strength = (4.0 * height.abs()).tanh();
            if self.open[cell] {
                full.map(|full| (255.0 + strength * (full - 255.0)).round() as u8)
            } else {
                [32; 3]
            }
        };
        let mut pixels = Vec::new();
        for row in 0..self.side {
            for frame in frames {
                pixels.extend((row * self.side..).take(self.side).flat_map(|cell| colour(cell, frame[cell])));
            }
        }
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, (frames.len() * self.side) as u32, self.side as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.write_header()?.write_image_data(&pixels)?;
        Ok(fs::write(path, file).map_err(|error| format!("cannot write {}: {error}", path.display()))?)
    }
}

fn position(side: usize, cell: usize) -> (f64, f64) {
    ((cell % side) as f64 / (side - 1) as f64, (cell / side) as f64 / (side - 1) as f64)
}

fn run(flags: Flags) -> Result<(), Failure> {
    fs::create_dir_all(&flags.out)
        .map_err(|error| format!("cannot make {}: {error}", flags.out.display()))?;
    let tank = Tank::new(flags.cells.into());
    let bar =
        ProgressBar::new(1000).with_style(ProgressStyle::with_template("{wide_bar} {percent}%, {eta} left")?);

    let end = Solver::from_acceleration(|_t: f64, u: &DVector<f64>, acceleration: &mut DVector<f64>| {
        tank.accelerate(u.as_slice(), acceleration.as_mut_slice())
    })
    .rtol(1e-5)
    .atol(1e-5)
    .output_times(FRAME_TIMES)
    .observe(|step, _| {
        bar.set_position((1000.0 * step.t / T_END) as u64);
        ControlFlow::Continue(())
    })
    .propagate(0.0, tank.launch(), T_END)?;
    bar.finish_and_clear();

    let path = flags.out.join("wave.png");
    tank.draw(end.samples(), &path)?;
    let drift = tank.energy(end.y_end()) / tank.energy(&end.samples()[0]) - 1.0;
    let (mut out, stats) = (io::stdout(), end.stats());
    writeln!(
        out,
        "{} unknowns, {} steps, {} evaluations",
        end.y_end().len(),
        stats.steps,
        stats.evaluations
    )?;
    writeln!(out, "The energy drifted by {drift:.1e} of itself.")?;
    Ok(writeln!(out, "Wrote {}, the wave at t = {FRAME_TIMES:?}", path.display())?)
}

fn main() -> ExitCode {
    exit_code(run(Flags::parse()))
}
