//! The kind of state that a checkpoint holds, and making states of that kind.

use super::error::mismatch;
use super::frame::Payload;
use super::version1::{Content, Heading, Stretch};
use super::{Result, frame};
use crate::problem::{Layout, Names, Run};
use crate::scalar::Scalar;
use crate::snapshot::{same, sound};
use crate::state::{Element, State};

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
            state_names: names.states.to_vec(),
            output_names: names.outputs.to_vec(),
            layout: layout.runs.iter().map(stretch).collect(),
        }
    }

    /// The heading of a payload whose numbers suit `V`.
    pub fn read<V: State>(payload: &Payload, content: Content) -> Result<Self> {
        let (heading, _) = frame::decode::<Self>(&payload.bytes)?;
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
        Ok(heading)
    }

    /// Such as `3` or `2 x 2`.
    pub fn shape(&self) -> String {
        if self.columns == 1 { self.rows.to_string() } else { format!("{} x {}", self.rows, self.columns) }
    }

    /// The number of components in a state.
    pub fn len(&self) -> usize {
        self.rows.saturating_mul(self.columns).saturating_mul(1 + usize::from(self.complex))
    }

    /// `count` states, from their components one after another.
    pub fn states<V: State>(&self, mut components: Vec<V::Scalar>, count: usize) -> Result<Vec<V>> {
        let len = self.len();
        sound(len.checked_mul(count) == Some(components.len()), "states")?;
        let mut states = Vec::with_capacity(count);
        for at in 0..count {
            let entries = vec![V::Element::zero(f32::MANTISSA_DIGITS); self.rows * self.columns];
            let mut state = V::from_entries(self.rows, self.columns, entries).ok_or_else(|| {
                let shape = self.shape();
                mismatch(format!("the checkpoint has states of {shape} entries, which this type cannot hold"))
            })?;
            // Each component is replaced whole, precision and all.
            state.components_mut().swap_with_slice(&mut components[at * len..][..len]);
            states.push(state);
        }
        Ok(states)
    }

    /// Version 1 holds the names that the user gave to the whole state, and not only this rank's.
    fn local_names(&self, offset: usize) -> &[String] {
        let entries = self.rows.saturating_mul(self.columns);
        let local = self.state_names.get(offset..).and_then(|names| names.get(..entries));
        local.unwrap_or(&self.state_names)
    }

    /// Whether a saved run with this heading suits the one `here`.
    pub fn check_against(&self, here: &Self, offset: usize) -> Result<()> {
        if (self.rows, self.columns) != (here.rows, here.columns) {
            let (saved, here) = (self.shape(), here.shape());
            return Err(mismatch(format!(
                "the checkpoint has a state of {saved} entries, but this run has {here}"
            )));
        }
        same("a precision, in bits, of", self.bits, here.bits)?;
        same("the independent variable", &self.time_name, &here.time_name)?;
        same_names("state", self.local_names(offset), &here.state_names)?;
        same_names("output", &self.output_names, &here.output_names)?;
        if self.layout != here.layout {
            return Err(mismatch(
                "the checkpoint and this run differ in which components are integrated twice; compare their modes and second_order",
            ));
        }
        Ok(())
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

    /// For a part of the state that begins at this global entry.
    pub fn names(self, offset: usize) -> Names {
        Names {
            offset,
            time: self.time_name,
            states: self.state_names.into(),
            outputs: self.output_names.into(),
            rows: (self.columns > 1).then_some(self.rows),
            complex: self.complex,
        }
    }
}

/// Names only the first that differs, since there may be thousands.
pub(super) fn same_names(kind: &str, saved: &[String], here: &[String]) -> Result<()> {
    let mut pairs = saved.iter().zip(here);
    pairs.try_for_each(|(saved, here)| same(&format!("the {kind} name"), saved, here))?;
    Ok(same(&format!("a number of {kind} names of"), saved.len(), here.len())?)
}
