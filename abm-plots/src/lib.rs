//! Line charts and coloured tables as SVG, drawn with plotters.
//!
//! ```
//! use abm_plots::{Axis, Chart, Marker, Series};
//!
//! let svg = Chart::new("Work against error", Axis::log("error"), Axis::linear("evaluations"))
//!     .with(Series::line("ours", [(1e-3, 100.0), (1e-9, 400.0)]).marker(Marker::Dot))
//!     .with(Series::line("theirs", [(1e-3, 150.0), (1e-9, 900.0)]).dashed())
//!     .to_svg()?;
//! assert!(svg.contains("theirs"));
//! # Ok::<(), std::io::Error>(())
//! ```

mod axis;
mod canvas;
mod series;
mod table;

use std::path::Path;
use std::{fs, io};

pub use axis::Axis;
use canvas::{Align, Canvas, Point, text_width};
pub use plotters::style::RGBColor as Color;
pub use series::{Marker, Series};
pub use table::{Cell, Table};

pub const BLACK: Color = Color(0x20, 0x20, 0x20);
pub const BLUE: Color = Color(0x00, 0x72, 0xb2);
pub const RED: Color = Color(0xd0, 0x30, 0x20);
pub const GREEN: Color = Color(0x00, 0x9e, 0x73);
pub const ORANGE: Color = Color(0xee, 0x85, 0x00);
pub const PURPLE: Color = Color(0x8e, 0x55, 0xb5);
pub const SKY: Color = Color(0x56, 0xb4, 0xe9);
pub const YELLOW: Color = Color(0xc9, 0xb4, 0x00);
pub const GREY: Color = Color(0x88, 0x88, 0x88);
/// The colours that series take in turn unless given one.
pub const PALETTE: [Color; 8] = [BLUE, RED, GREEN, ORANGE, PURPLE, SKY, YELLOW, GREY];

const GRID: Color = Color(0xe4, 0xe4, 0xe4);
const LEFT: f64 = 84.0;
const TOP: f64 = 44.0;
const RIGHT: f64 = LEFT + 560.0;
const BOTTOM: f64 = TOP + 370.0;
const LEGEND_LEFT: f64 = RIGHT + 20.0;
const LEGEND_TEXT: f64 = LEGEND_LEFT + 40.0;
const LEGEND_ROW: f64 = 21.0;

/// Series on one pair of axes, with a legend beside them.
#[derive(Clone, Debug)]
#[must_use]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    series: Vec<Series>,
}

impl Chart {
    /// An empty chart.
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, series: Vec::new() }
    }

    /// Adds a series, on top of the earlier ones.
    pub fn with(self, series: Series) -> Self {
        self.with_all([series])
    }

    /// Adds several series.
    pub fn with_all(mut self, series: impl IntoIterator<Item = Series>) -> Self {
        self.series.extend(series);
        self
    }

    /// Writes the SVG, and makes its folder if need be.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        write_file(path.as_ref(), &self.to_svg()?)
    }

    /// The SVG document. A point that an axis cannot show, such as NaN, leaves a gap.
    pub fn to_svg(&self) -> io::Result<String> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let x = self.x.fit(points().filter(|point| self.y.shows(point.1)).map(|point| point.0))?;
        let y = self.y.fit(points().filter(|point| self.x.shows(point.0)).map(|point| point.1))?;
        let labels = || self.series.iter().map(|series| &series.label).filter(|label| !label.is_empty());
        let width = labels().map(|label| LEGEND_TEXT + text_width(label, 13.0)).fold(RIGHT + 16.0, f64::max);
        let width = width.max(LEFT + text_width(&self.title, 16.0));
        let height = BOTTOM.max(TOP + LEGEND_ROW * labels().count() as f64);
        canvas::render(width + 12.0, height + 56.0, |canvas| {
            canvas.text(&self.title, (LEFT, TOP / 2.0), 16.0, Align::Left)?;
            self.draw_axes(canvas, &x.ticks(), &y.ticks())?;
            let mut palette = PALETTE.into_iter().cycle();
            let mut row = TOP + LEGEND_ROW / 2.0;
            for series in &self.series {
                let color = series.color.or_else(|| palette.next()).unwrap_or(BLACK);
                let shares: Vec<Point> = series.points.iter().map(|p| (x.share(p.0), y.share(p.1))).collect();
                series.draw(canvas, &shares, color)?;
                if !series.label.is_empty() {
                    series.draw_sample(canvas, (LEGEND_LEFT, row), color)?;
                    canvas.text(&series.label, (LEGEND_TEXT, row), 13.0, Align::Left)?;
                    row += LEGEND_ROW;
                }
            }
            Ok(())
        })
    }

    fn draw_axes(&self, canvas: &Canvas, x: &[(f64, String)], y: &[(f64, String)]) -> io::Result<()> {
        for (share, label) in x {
            let foot = place((*share, 0.0));
            canvas.line(&[foot, place((*share, 1.0))], GRID, 1.0)?;
            canvas.text(label, (foot.0, BOTTOM + 14.0), 12.0, Align::Center)?;
        }
        for (share, label) in y {
            let foot = place((0.0, *share));
            canvas.line(&[foot, place((1.0, *share))], GRID, 1.0)?;
            canvas.text(label, (LEFT - 7.0, foot.1), 12.0, Align::Right)?;
        }
        canvas.line(&[(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0), (0.0, 0.0)].map(place), GREY, 1.0)?;
        canvas.text(&self.x.label, ((LEFT + RIGHT) / 2.0, BOTTOM + 38.0), 14.0, Align::Center)?;
        canvas.text(&self.y.label, (18.0, (TOP + BOTTOM) / 2.0), 14.0, Align::Upright)
    }
}

/// From shares of the two axes to the canvas.
fn place((x, y): Point) -> Point {
    (LEFT + x * (RIGHT - LEFT), BOTTOM - y * (BOTTOM - TOP))
}

fn write_file(path: &Path, text: &str) -> io::Result<()> {
    let written = path.parent().map_or(Ok(()), fs::create_dir_all).and_then(|()| fs::write(path, text));
    written.map_err(|error| io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display())))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chart(y: Axis, points: &[Point]) -> io::Result<String> {
        Chart::new("", Axis::linear("x"), y).with(Series::line("", points.iter().copied())).to_svg()
    }

    fn pieces(svg: &str) -> usize {
        svg.matches("stroke=\"#0072B2\"").count()
    }

    #[test]
    fn text_stays_text() {
        let text = "<script>&\u{1}";
        let chart = Chart::new(text, Axis::linear(text), Axis::log(text));
        let svg = chart.with(Series::line(text, [(0.0, 1.0)])).to_svg().unwrap();
        assert_eq!(svg.matches("&lt;script&gt;&amp;").count(), 4);
        assert!(!svg.contains("<script") && !svg.contains('\u{1}'));
    }

    #[test]
    fn a_line_breaks_where_it_cannot_be_shown() {
        let through = |y| [(0.0, 1.0), (1.0, 2.0), (2.0, y), (3.0, 2.0), (4.0, 1.0)];
        assert_eq!(pieces(&chart(Axis::log("y"), &through(3.0)).unwrap()), 1);
        assert_eq!(pieces(&chart(Axis::log("y"), &through(0.0)).unwrap()), 2);
        assert_eq!(pieces(&chart(Axis::linear("y"), &through(f64::NAN)).unwrap()), 2);
        assert_eq!(pieces(&chart(Axis::linear("y").range(0.0, 3.0), &through(1e300)).unwrap()), 2);
    }

    #[test]
    fn degenerate_data_draws_and_a_bad_range_is_refused() {
        for points in [&[][..], &[(0.0, 0.0)], &[(1.0, 1e300), (1.0 + f64::EPSILON, -1e300)]] {
            assert!(!chart(Axis::linear("y"), points).unwrap().contains("NaN"));
            assert!(!chart(Axis::log("y"), points).unwrap().contains("NaN"));
        }
        assert!(chart(Axis::log("y").range(0.0, 1.0), &[]).unwrap_err().to_string().contains("range"));
    }
}
