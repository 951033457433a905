//! The Brusselator on finer and finer grids: time and memory against the number of cells.

use std::f64::consts::TAU;

use abm_benches::{Result, Table, duration, significant, timed};
use peak_alloc::PeakAlloc;

use crate::ours::closure;
use crate::problems::{Brusselator, Span};

const RTOL: f64 = 1e-6;
/// The reference has 100 cells, and this bounds what its spacing costs it.
const GRID_ERROR: f64 = 1e-3;

#[global_allocator]
static MEMORY: PeakAlloc = PeakAlloc;

pub fn table(passes: u32) -> Result<Table> {
    let mut table = Table::new(["Cells", "Time", "Time a cell", "Bytes a cell", "Evaluations"]);
    let coarse = Span::of::<Brusselator>();
    for cells in [100, 1000, 10_000, 100_000] {
        let start = |i| [1.0 + (TAU * i as f64 / (cells + 1) as f64).sin(), 3.0];
        let span = Span { t_end: coarse.t_end, y0: (1..=cells).flat_map(start).collect(), y_end: Vec::new() };
        let before = MEMORY.current_usage();
        MEMORY.reset_peak_usage();
        let (outcome, mut seconds) = timed(|| closure::<Brusselator>(&span, RTOL));
        let (bytes, (y, evaluations)) = (MEMORY.peak_usage() - before, outcome?);
        if (y[cells] - coarse.y_end[100]).abs() > GRID_ERROR {
            return Err(format!("with {cells} cells, u is {} in the middle", y[cells]).into());
        }
        for _ in 1..passes.min((100_000 / cells) as u32) {
            seconds = seconds.min(timed(|| closure::<Brusselator>(&span, RTOL)).1);
        }
        let each = cells as f64;
        table.row([
            cells.to_string(),
            duration(seconds),
            duration(seconds / each),
            significant(bytes as f64 / each),
            evaluations.to_string(),
        ]);
    }
    Ok(table)
}
