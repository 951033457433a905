//! The kind of state that a checkpoint holds, and making states of that kind.

use super::error::{mismatch, sound};
use super::number::Numbers;
use super::version1::{Content, Heading, Stretch};
use super::{Result, frame};
use crate::history::Layout;
use crate::scalar::Scalar;
use crate::solution::Names;
use crate::state::{Element, State};
use crate::system::Run;

impl Heading {
    pub fn new<V: State>(content: Content, y: &V, bits: u32, names: &Names, layout: &Layout) -> Self {
        let (rows, columns) = y.rows_and_columns();
        let stretch = |&Run { start, len, positions }| Stretch { start, len, positions };
        Self {
            content,
            scalar: V::Scalar::NAME.into(),
            bits,
            rows,
            columns,
            complex: V::Element::PARTS == 2,
            time_name: names.time.clone(),
            state_names: names.states.clone(),
            output_names: names.outputs.clone(),
            layout: layout.runs.iter().map(stretch).collect(),
        }
    }

    /// The heading of a payload whose numbers suit `V`, and the rest of that payload.
    pub fn read<V: State>(payload: &[u8], content: Content) -> Result<(Self, &[u8])> {
        let (heading, rest) = frame::decode::<Self>(payload)?;
        if heading.content != content {
            return Err(mismatch(match heading.content {
                Content::Run => "the checkpoint holds a run, not a solution; use Stepper::restore",
                Content::Solution => "the checkpoint holds a solution, not a run; use Solution::load",
            }));
        }
        let numbers = |complex, scalar: &str| {
            format!("{}{}", if complex { "complex " } else { "" }, scalar.escape_debug())
        };
        let saved = numbers(heading.complex, &heading.scalar);
        let here = numbers(V::Element::PARTS == 2, V::Scalar::NAME);
        if saved != here {
            return Err(mismatch(format!("the checkpoint is in {saved}, not {here}")));
        }
        Ok((heading, rest))
    }

    /// Such as `3` or `2 x 2`.
    pub fn shape(&self) -> String {
        if self.columns == 1 { self.rows.to_string() } else { format!("{} x {}", self.rows, self.columns) }
    }

    /// The number of components in a state.
    pub fn len(&self) -> usize {
        self.rows.saturating_mul(self.columns).saturating_mul(1 + usize::from(self.complex))
    }

    pub fn state<V: State>(&self, components: Numbers<V::Scalar>) -> Result<V> {
        sound(components.len() == self.len(), "states")?;
        // Each component is replaced whole, precision and all.
        let entries = vec![V::Element::zero(f32::MANTISSA_DIGITS); self.rows * self.columns];
        let mut state = V::from_entries(self.rows, self.columns, entries).ok_or_else(|| {
            mismatch(format!(
                "the checkpoint has states of {} entries, which this type cannot hold",
                self.shape()
            ))
        })?;
        state.components_mut().swap_with_slice(&mut components.0.into_owned());
        Ok(state)
    }

    pub fn layout(&self) -> Result<Layout> {
        let fits = |start: usize, len| start.checked_add(len).is_some_and(|end| end <= self.len());
        let mut covered = 0usize;
        for &Stretch { start, len, positions } in &self.layout {
            sound(fits(start, len) && positions.is_none_or(|first| fits(first, len)), "layout")?;
            covered = covered.saturating_add(len).saturating_add(positions.map_or(0, |_| len));
        }
        sound(covered == self.len(), "layout")?;
        let run = |&Stretch { start, len, positions }| Run { start, len, positions };
        Ok(Layout { runs: self.layout.iter().map(run).collect() })
    }

    pub fn names(self) -> Names {
        Names {
            time: self.time_name,
            states: self.state_names,
            outputs: self.output_names,
            rows: (self.columns > 1).then_some(self.rows),
            complex: self.complex,
        }
    }
}
