//! The history to and from its record. Coefficients, packing and work space are rebuilt, not saved.

use super::error::{same, sound};
use super::{Result, version1 as v1};
use crate::history::{Differences, Form, Formula, Layout, Ring};
use crate::scalar::{Arithmetic, Block, Real, first_non_finite, zero};
use crate::state::State;
use crate::weights::Newton;

impl<'a, T: Real> v1::History<'a, T> {
    pub fn new<V: State<Scalar = T>>(history: &'a Form<V>, layout: &Layout) -> Self {
        let gaps = |newton: &'a Newton<T>, depth: usize| newton.past().gaps[..depth.saturating_sub(1)].into();
        match history {
            Form::Differences(history) => {
                let row =
                    |row| (0..layout.slots().count()).map(|slot| history.entry(slot, row).clone()).collect();
                let mut carry = history.slope.components().to_vec();
                for (slot, (rate, position)) in layout.slots().enumerate() {
                    let (column, lane) = (&history.columns[slot / T::Block::WIDTH], slot % T::Block::WIDTH);
                    carry[rate] = column.rate.carry.lanes()[lane].clone();
                    if let Some(position) = position {
                        carry[position] = column.position.carry.lanes()[lane].clone();
                    }
                }
                Self {
                    form: v1::Form::Differences { newest_derivative: history.slope.components().into() },
                    rows: (0..history.depth).map(row).collect(),
                    gaps: gaps(&history.newton, history.depth),
                    carry: carry.into_iter().collect(),
                }
            }
            Form::Ring(ring) => Self {
                form: v1::Form::Values {
                    times: ring.times[..ring.depth].into(),
                    keeps_carry: !ring.kept_carry.is_empty(),
                },
                rows: (0..ring.depth).map(|age| ring.past(age).components().into()).collect(),
                gaps: match &ring.formula {
                    Formula::Newton { newton, .. } => gaps(newton, ring.depth),
                    Formula::Paper { .. } => [].as_slice().into(),
                },
                carry: ring.carry.as_slice().into(),
            },
        }
    }

    /// Whether [`Self::restore`] can go ahead, given that the rows are not too many.
    pub fn check<V: State<Scalar = T>>(&self, history: &Form<V>, layout: &Layout) -> Result<()> {
        let name = |differences| if differences { "divided differences" } else { "past derivatives" };
        let saved = matches!(self.form, v1::Form::Differences { .. });
        same("a history of", name(saved), name(matches!(history, Form::Differences(_))))?;
        let (len, depth) = (history.newest().components().len(), self.rows.len());
        let (width, form_fits) = match &self.form {
            v1::Form::Differences { newest_derivative } => {
                (layout.slots().count(), newest_derivative.len() == len)
            }
            v1::Form::Values { times, .. } => {
                (len, times.len() == depth && first_non_finite(times).is_none())
            }
        };
        let is_paper = matches!(history, Form::Ring(Ring { formula: Formula::Paper { .. }, .. }));
        let gaps = if is_paper { 0 } else { depth.saturating_sub(1) };
        let rows_fit = self.rows.iter().all(|row| row.len() == width);
        sound(form_fits && rows_fit && self.gaps.len() == gaps && self.carry.len() == len, "history")
    }

    /// `y` is the state at the frontier.
    pub fn restore<V: State<Scalar = T>>(&self, history: &mut Form<V>, layout: &Layout, y: &V, bits: u32) {
        match (&self.form, history) {
            (v1::Form::Differences { newest_derivative }, Form::Differences(history)) => {
                history.slope.components_mut().clone_from_slice(newest_derivative);
                self.restore_differences(history, layout, y);
                self.restore_gaps(&mut history.newton, bits);
            }
            (v1::Form::Values { times, keeps_carry }, Form::Ring(ring)) => {
                (ring.head, ring.depth) = (0, self.rows.len());
                ring.times[..ring.depth].clone_from_slice(times);
                for (slot, row) in ring.slots.iter_mut().zip(&self.rows) {
                    slot.components_mut().clone_from_slice(row);
                }
                ring.carry.clone_from_slice(&self.carry);
                ring.kept_carry = if *keeps_carry { ring.carry.clone() } else { Vec::new() };
                if let Formula::Newton { newton, .. } = &mut ring.formula {
                    self.restore_gaps(newton, bits);
                }
            }
            _ => unreachable!("`check` refuses another form"),
        }
    }

    fn restore_differences<V: State<Scalar = T>>(
        &self,
        history: &mut Differences<V>,
        layout: &Layout,
        y: &V,
    ) {
        history.rows.iter_mut().for_each(Arithmetic::set_zero);
        history.restart(y);
        history.depth = self.rows.len();
        for (slot, (rate, position)) in layout.slots().enumerate() {
            let (block, lane) = (slot / T::Block::WIDTH, slot % T::Block::WIDTH);
            for (packed, row) in history.rows[block * history.stride..].iter_mut().zip(&self.rows) {
                packed.lanes_mut()[lane].set(&row[slot]);
            }
            let column = &mut history.columns[block];
            column.rate.carry.lanes_mut()[lane].set(&self.carry[rate]);
            if let Some(position) = position {
                column.position.carry.lanes_mut()[lane].set(&self.carry[position]);
            }
        }
    }

    fn restore_gaps(&self, newton: &mut Newton<T>, bits: u32) {
        let ((past, _, coefficients), one) = (newton.parts(), zero::<T>(bits).ratio(1, 1));
        // Any coefficients that were kept belong to another grid.
        coefficients.unscaled = 1;
        for ((gap, inverse), saved) in past.gaps.iter_mut().zip(&mut past.inverses).zip(self.gaps.iter()) {
            gap.set(saved);
            inverse.set_div(&one, saved);
        }
    }
}
