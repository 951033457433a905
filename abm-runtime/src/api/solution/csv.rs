//! A solution as comma-separated values.

use std::io::{self, BufWriter, Write};

use super::Solution;
use crate::scalar::Scalar;
use crate::state::State;

impl<V: State> Solution<V> {
    /// Writes a header and one row a time: the samples if any were asked for, else the nodes.
    ///
    /// The columns are time, the state and the declared outputs, with digits that parse back to
    /// the same numbers.
    pub fn write_csv(&self, writer: impl Write) -> io::Result<()> {
        let (table, names) = (self.samples.as_ref().unwrap_or(&self.nodes), &self.names);
        let mut writer = BufWriter::new(writer);
        let states = (0..self.y_end().components().len()).map(|i| names.component(i));
        let header = [names.time.clone()].into_iter().chain(states).chain(names.outputs.iter());
        write_row(&mut writer, header.map(|name| as_text(&name)))?;
        for (row, (t, y)) in table.times.iter().zip(&table.states).enumerate() {
            let outputs = &table.outputs[row * names.outputs.len()..][..names.outputs.len()];
            write_row(
                &mut writer,
                [t].into_iter().chain(y.components()).chain(outputs).map(Scalar::to_text),
            )?;
        }
        writer.flush()
    }
}

fn write_row(writer: &mut impl Write, fields: impl Iterator<Item = String>) -> io::Result<()> {
    writeln!(writer, "{}", fields.collect::<Vec<_>>().join(","))
}

/// Quotes a name as RFC 4180 asks, and keeps a spreadsheet from running it as a formula.
fn as_text(name: &str) -> String {
    let guard = if name.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    if name.contains([',', '"', '\n', '\r']) {
        format!("\"{guard}{}\"", name.replace('"', "\"\""))
    } else {
        format!("{guard}{name}")
    }
}
