//! Drawing in fractional pixels.

use std::io;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

/// plotters rounds to whole units, which makes curves jagged unless a pixel has several.
const UNITS_PER_PIXEL: f64 = 8.0;
/// plotters divides font sizes by this.
const FONT_SCALE: f64 = 1.24;

pub(crate) type Point = (f64, f64);

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Align {
    Left,
    Center,
    Right,
    /// Centred, and read from bottom to top.
    Upright,
}

pub(crate) struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

/// The SVG document of what `draw` puts on a white canvas.
pub(crate) fn render(
    width: f64,
    height: f64,
    draw: impl FnOnce(&Canvas) -> io::Result<()>,
) -> io::Result<String> {
    let (width, height) = (width.ceil(), height.ceil());
    let (wide, high) = units((width, height));
    let mut svg = String::new();
    {
        let canvas =
            Canvas(SVGBackend::with_string(&mut svg, (wide as u32, high as u32)).into_drawing_area());
        canvas.rectangle((0.0, 0.0), (width, height), WHITE)?;
        draw(&canvas)?;
        canvas.0.present().map_err(io::Error::other)?;
    }
    let size = |width, height| format!("width=\"{width}\" height=\"{height}\"");
    Ok(svg.replacen(&size(wide, high), &size(width as i32, height as i32), 1))
}

/// An estimate, since the viewer chooses the font.
pub(crate) fn text_width(text: &str, size: f64) -> f64 {
    size * text.chars().map(|c| if c.is_uppercase() { 0.7 } else { 0.58 }).sum::<f64>()
}

fn units((x, y): Point) -> (i32, i32) {
    ((x * UNITS_PER_PIXEL).round() as i32, (y * UNITS_PER_PIXEL).round() as i32)
}

fn stroke(color: RGBColor, width: f64) -> ShapeStyle {
    color.stroke_width((width * UNITS_PER_PIXEL) as u32)
}

impl Canvas<'_> {
    pub fn line(&self, points: &[Point], color: RGBColor, width: f64) -> io::Result<()> {
        let path =
            PathElement::new(points.iter().copied().map(units).collect::<Vec<_>>(), stroke(color, width));
        self.0.draw(&path).map_err(io::Error::other)
    }

    pub fn dashes(
        &self,
        points: &[Point],
        color: RGBColor,
        width: f64,
        dash_and_gap: Point,
    ) -> io::Result<()> {
        let (dash, gap) = units(dash_and_gap);
        let points = points.iter().copied().map(units);
        let path = plotters::element::DashedPathElement::new(points, dash, gap, stroke(color, width));
        self.0.draw(&path).map_err(io::Error::other)
    }

    pub fn circle(&self, centre: Point, radius: f64, color: RGBColor, filled: bool) -> io::Result<()> {
        let style = if filled { color.filled() } else { stroke(color, 1.5) };
        self.0
            .draw(&Circle::new(units(centre), (radius * UNITS_PER_PIXEL) as i32, style))
            .map_err(io::Error::other)
    }

    pub fn rectangle(&self, corner: Point, opposite: Point, color: RGBColor) -> io::Result<()> {
        self.0
            .draw(&Rectangle::new([units(corner), units(opposite)], color.filled()))
            .map_err(io::Error::other)
    }

    pub fn text(&self, text: &str, at: Point, size: f64, align: Align) -> io::Result<()> {
        let anchor = match align {
            Align::Left => HPos::Left,
            Align::Center | Align::Upright => HPos::Center,
            Align::Right => HPos::Right,
        };
        let turn = if align == Align::Upright { FontTransform::Rotate270 } else { FontTransform::None };
        let font = ("sans-serif", size * FONT_SCALE * UNITS_PER_PIXEL).into_font().transform(turn);
        let style = font.color(&crate::BLACK).pos(Pos::new(anchor, VPos::Center));
        // plotters escapes markup, but XML has no way to write these.
        let text = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ");
        self.0.draw_text(&text, &style, units(at)).map_err(io::Error::other)
    }
}
