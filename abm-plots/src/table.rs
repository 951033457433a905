//! A table whose cells are coloured by how many digits something has right.

use std::io;
use std::path::Path;

use crate::canvas::{self, Align, text_width};
use crate::{Color, write_file};

const CELL: (f64, f64) = (58.0, 28.0);
const CORNER: (f64, f64) = (100.0, 92.0);
/// From poor to good. All are light enough to carry dark text.
const RAMP: [[f64; 3]; 4] =
    [[240.0, 140.0, 120.0], [252.0, 235.0, 160.0], [150.0, 215.0, 170.0], [95.0, 165.0, 225.0]];

/// One entry of a [`Table`].
#[derive(Clone, Debug)]
pub struct Cell {
    pub text: String,
    /// An index into [`Table::grades`], which sets the colour.
    pub grade: usize,
}

/// Labelled rows and columns of coloured cells, with a key to the colours.
#[derive(Clone, Debug)]
pub struct Table {
    pub title: String,
    pub column_title: String,
    pub columns: Vec<String>,
    pub row_title: String,
    pub rows: Vec<(String, Vec<Cell>)>,
    pub grade_title: String,
    /// From poor to good.
    pub grades: Vec<String>,
}

impl Table {
    /// Writes the SVG, and makes its folder if need be.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        write_file(path.as_ref(), &self.to_svg()?)
    }

    /// The SVG document.
    pub fn to_svg(&self) -> io::Result<String> {
        let at = |column: f64, row: f64| (CORNER.0 + column * CELL.0, CORNER.1 + row * CELL.1);
        let (columns, rows) = (self.columns.len() as f64, self.rows.len() as f64);
        let (key, bottom) = at(columns + 0.5, rows.max(self.grades.len() as f64));
        let width = key + text_width(&self.grade_title, 13.0).max(CELL.0);
        canvas::render(width.max(CORNER.0 + text_width(&self.title, 16.0)) + 12.0, bottom + 14.0, |canvas| {
            let cell = |column: f64, row: usize, text: &str, grade: usize| {
                let row = row as f64;
                canvas.rectangle(
                    at(column + 0.01, row + 0.02),
                    at(column + 0.99, row + 0.98),
                    self.color(grade),
                )?;
                canvas.text(text, at(column + 0.5, row + 0.5), 12.0, Align::Center)
            };
            canvas.text(&self.title, (CORNER.0, 22.0), 16.0, Align::Left)?;
            canvas.text(&self.column_title, at(columns / 2.0, -1.3), 14.0, Align::Center)?;
            canvas.text(&self.row_title, (18.0, at(0.0, rows / 2.0).1), 14.0, Align::Upright)?;
            canvas.text(&self.grade_title, at(columns + 0.5, -0.45), 13.0, Align::Left)?;
            for (column, label) in self.columns.iter().enumerate() {
                canvas.text(label, at(column as f64 + 0.5, -0.45), 12.0, Align::Center)?;
            }
            for (row, (label, cells)) in self.rows.iter().enumerate() {
                canvas.text(label, at(-0.12, row as f64 + 0.5), 12.0, Align::Right)?;
                for (column, Cell { text, grade }) in cells.iter().enumerate() {
                    cell(column as f64, row, text, *grade)?;
                }
            }
            self.grades
                .iter()
                .enumerate()
                .try_for_each(|(grade, name)| cell(columns + 0.5, grade, name, grade))
        })
    }

    fn color(&self, grade: usize) -> Color {
        let share = (grade as f64 / (self.grades.len().max(2) - 1) as f64).min(1.0);
        let position = share * (RAMP.len() - 1) as f64;
        let stop = (position as usize).min(RAMP.len() - 2);
        let mix =
            |i: usize| (RAMP[stop][i] + (position - stop as f64) * (RAMP[stop + 1][i] - RAMP[stop][i])) as u8;
        Color(mix(0), mix(1), mix(2))
    }
}
