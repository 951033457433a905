//! A curve or a set of points, and its style.

use std::io;

use crate::canvas::{Canvas, Point};
use crate::{Color, place};

/// The sign at each point of a series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Marker {
    Dot,
    Ring,
    Square,
    Plus,
    Cross,
}

#[derive(Clone, Copy, Debug)]
enum Stroke {
    None,
    Solid,
    Dashed,
    Dotted,
}

/// Points, joined or not. One with an empty label stays out of the legend.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    pub(crate) label: String,
    pub(crate) points: Vec<Point>,
    pub(crate) color: Option<Color>,
    stroke: Stroke,
    width: f64,
    marker: Option<Marker>,
}

impl Series {
    /// A solid line through `points`.
    pub fn line(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (label, points) = (label.into(), points.into_iter().collect());
        Self { label, points, color: None, stroke: Stroke::Solid, width: 1.75, marker: None }
    }

    /// Markers with no line.
    pub fn points(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, f64)>,
        marker: Marker,
    ) -> Self {
        Self { stroke: Stroke::None, ..Self::line(label, points).marker(marker) }
    }

    /// Draws the line in dashes.
    pub fn dashed(self) -> Self {
        Self { stroke: Stroke::Dashed, ..self }
    }

    /// Draws the line in dots.
    pub fn dotted(self) -> Self {
        Self { stroke: Stroke::Dotted, ..self }
    }

    /// Draws the line twice as wide.
    pub fn bold(self) -> Self {
        Self { width: 3.5, ..self }
    }

    /// Marks each point.
    pub fn marker(self, marker: Marker) -> Self {
        Self { marker: Some(marker), ..self }
    }

    /// Uses this colour instead of the palette's next.
    pub fn color(self, color: Color) -> Self {
        Self { color: Some(color), ..self }
    }

    /// `shares` are the points with each axis running from 0 to 1.
    pub(crate) fn draw(&self, canvas: &Canvas, shares: &[Point], color: Color) -> io::Result<()> {
        for piece in visible_pieces(shares) {
            self.draw_line(canvas, &piece.into_iter().map(place).collect::<Vec<_>>(), color)?;
        }
        let mut visible = shares.iter().filter(|(x, y)| (0.0..=1.0).contains(x) && (0.0..=1.0).contains(y));
        visible.try_for_each(|&point| self.draw_marker(canvas, place(point), color))
    }

    pub(crate) fn draw_sample(&self, canvas: &Canvas, (x, y): Point, color: Color) -> io::Result<()> {
        self.draw_line(canvas, &[(x, y), (x + 32.0, y)], color)?;
        self.draw_marker(canvas, (x + 16.0, y), color)
    }

    fn draw_line(&self, canvas: &Canvas, points: &[Point], color: Color) -> io::Result<()> {
        match self.stroke {
            Stroke::None => Ok(()),
            Stroke::Solid => canvas.line(points, color, self.width),
            Stroke::Dashed => canvas.dashes(points, color, self.width, (8.0, 4.0)),
            Stroke::Dotted => canvas.dashes(points, color, self.width, (2.0, 4.0)),
        }
    }

    fn draw_marker(&self, canvas: &Canvas, (x, y): Point, color: Color) -> io::Result<()> {
        let stroke = |dx: f64, dy: f64| canvas.line(&[(x - dx, y - dy), (x + dx, y + dy)], color, 1.5);
        match self.marker {
            None => Ok(()),
            Some(Marker::Dot) => canvas.circle((x, y), 2.75, color, true),
            Some(Marker::Ring) => canvas.circle((x, y), 4.0, color, false),
            Some(Marker::Square) => canvas.rectangle((x - 3.0, y - 3.0), (x + 3.0, y + 3.0), color),
            Some(Marker::Plus) => stroke(4.5, 0.0).and(stroke(0.0, 4.5)),
            Some(Marker::Cross) => stroke(4.0, 4.0).and(stroke(4.0, -4.0)),
        }
    }
}

/// The unbroken stretches of a line that lie in the unit square.
fn visible_pieces(points: &[Point]) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = Vec::new();
    for [from, to] in points.windows(2).filter_map(|pair| clip(pair[0], pair[1])) {
        match pieces.last_mut() {
            Some(piece) if piece.last() == Some(&from) => piece.push(to),
            _ => pieces.push(vec![from, to]),
        }
    }
    pieces
}

/// The part of a segment in the unit square, by Liang and Barsky's method.
fn clip(a: Point, b: Point) -> Option<[Point; 2]> {
    let (mut enter, mut leave) = (0f64, 1f64);
    for (start, change) in [(a.0, b.0 - a.0), (a.1, b.1 - a.1)] {
        if !change.is_finite() || (change == 0.0 && !(0.0..=1.0).contains(&start)) {
            return None;
        }
        if change != 0.0 {
            let (at_zero, at_one) = (-start / change, (1.0 - start) / change);
            (enter, leave) = (enter.max(at_zero.min(at_one)), leave.min(at_zero.max(at_one)));
        }
    }
    let along = |s: f64| if s == 1.0 { b } else { (a.0 + s * (b.0 - a.0), a.1 + s * (b.1 - a.1)) };
    (enter < leave).then(|| [along(enter), along(leave)])
}
