//! The second interpolation, whose distance from the first shows what the rows leave open.
//!
//! ln e is a monotone cubic in ln p, with the slopes of Fritsch and Butland (1984) that SciPy's PCHIP
//! has. It is sampled into a finer table, which is then solved as any other.

use super::Row;

/// An interval is cut until its chords miss the cubic by about this much in ln e.
const MISS: f64 = 2e-5;
/// A cubic this close to its chord moves no digit that is shown.
const NEGLIGIBLE: f64 = 1e-8;
const MOST_PARTS: usize = 32;
/// Beyond two parts an interval, the finer table gets no more rows than this.
const MOST_ROWS: usize = 50_000;

pub(super) fn resample(rows: &[Row]) -> Vec<Row> {
    let most_parts = (MOST_ROWS / rows.len()).clamp(2, MOST_PARTS);
    let mut finer = Vec::new();
    // No cubic crosses a jump in density, or reaches p = 0.
    for phase in rows.chunk_by(|a, b| 0.0 < a.pressure && a.pressure < b.pressure) {
        let widths: Vec<_> =
            phase.windows(2).map(|pair| ln_ratio(pair[1].pressure, pair[0].pressure)).collect();
        let rises = phase.windows(2).map(|pair| ln_ratio(pair[1].energy, pair[0].energy));
        let chords: Vec<_> = rises.zip(&widths).map(|(rise, width)| rise / width).collect();
        for (index, (&width, &chord)) in widths.iter().zip(&chords).enumerate() {
            let [low, high] = [phase[index], phase[index + 1]];
            let [left, right] = [index, index + 1].map(|row| slope(&widths, &chords, row));
            let departure = width * (left - chord).abs().max((right - chord).abs()) / 4.0;
            let least_parts = if departure < NEGLIGIBLE { 1 } else { 2 };
            let parts = ((departure / MISS).sqrt().ceil() as usize).clamp(least_parts, most_parts);
            // Chords cut this share off the area under a parabola, so the bend is raised to make up for it.
            let loss = 1.0 / (parts * parts) as f64;
            finer.push(low);
            for part in 1..parts {
                let x = part as f64 / parts as f64;
                let bend = (1.0 - x) * ((left - chord) * (1.0 - x) - (right - chord) * x);
                let pressure = low.pressure * (x * width).exp();
                let energy = low.energy * (x * width * (chord + bend / (1.0 - loss))).exp();
                // Rounding must not undo the order of rows that are next to each other already.
                let last = finer[finer.len() - 1];
                if (last.pressure..high.pressure).contains(&pressure)
                    && (last.energy..high.energy).contains(&energy)
                {
                    finer.push(Row { energy, pressure, line: low.line });
                }
            }
        }
        finer.extend(phase.last());
    }
    finer
}

fn ln_ratio(high: f64, low: f64) -> f64 {
    ((high - low) / low).ln_1p()
}

/// The cubic's slope at a row. Every chord rises, so only an end can overshoot, and only below 0.
fn slope(widths: &[f64], chords: &[f64], row: usize) -> f64 {
    let end = |near: usize, far: usize| {
        let extrapolated = (chords[near] - chords[far]) * widths[near] / (widths[near] + widths[far]);
        (chords[near] + extrapolated).max(0.0)
    };
    match widths.len() {
        1 => chords[0],
        _ if row == 0 => end(0, 1),
        count if row == count => end(count - 1, count - 2),
        _ => {
            let [before, after] = [widths[row - 1], widths[row]];
            let weights = [before + 2.0 * after, 2.0 * before + after];
            (weights[0] + weights[1]) / (weights[0] / chords[row - 1] + weights[1] / chords[row])
        }
    }
}
