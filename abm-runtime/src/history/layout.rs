//! Which components have a history, and which are integrated twice from another's.

use alloc::vec;
use alloc::vec::Vec;

use crate::system::{Run, Structure};

/// The widest block of any scalar.
pub(crate) const WIDEST: usize = 4;
/// The index of a lane that holds no component. No slice is this long.
pub(crate) const UNUSED: usize = usize::MAX;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    pub runs: Vec<Run>,
}

/// The components that one block's lanes stand for.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub rates: [usize; WIDEST],
    pub positions: [usize; WIDEST],
}

impl Structure {
    /// The runs of a state of `len` components. `single` is room for one.
    #[inline(always)]
    pub(crate) fn runs(self, len: usize, single: &mut Option<Run>) -> &[Run] {
        core::slice::from_ref(single.insert(match self {
            Self::Runs(runs) => return runs,
            Self::FirstOrder => Run { start: 0, len, positions: None },
            Self::Halves => Run { start: len / 2, len: len / 2, positions: Some(0) },
        }))
    }
}

impl Layout {
    pub fn new(structure: Structure, len: usize) -> Self {
        Self { runs: structure.runs(len, &mut None).to_vec() }
    }

    /// One place for each block of `width` lanes.
    pub fn places(&self, width: usize) -> Vec<Place> {
        let mut places = vec![Place::EMPTY; blocks(&self.runs, width)];
        for (slot, (rate, position)) in self.slots().enumerate() {
            let place = &mut places[slot / width];
            place.rates[slot % width] = rate;
            place.positions[slot % width] = position.unwrap_or(UNUSED);
        }
        places
    }

    /// Each component with a history, and its position if it is a velocity.
    pub fn slots(&self) -> impl Iterator<Item = (usize, Option<usize>)> {
        self.runs
            .iter()
            .flat_map(|run| (0..run.len).map(|i| (run.start + i, run.positions.map(|first| first + i))))
    }
}

#[inline(always)]
pub(crate) fn blocks(runs: &[Run], width: usize) -> usize {
    let mut slots = 0;
    for run in runs {
        slots += run.len;
    }
    slots.div_ceil(width)
}

impl Place {
    const EMPTY: Self = Self { rates: [UNUSED; WIDEST], positions: [UNUSED; WIDEST] };

    /// An entry of [`Layout::places`], in a form that folds to constants when the runs are.
    #[inline(always)]
    pub fn of(runs: &[Run], block: usize, width: usize) -> Self {
        let mut place = Self::EMPTY;
        for lane in 0..width {
            let mut slot = block * width + lane;
            for run in runs {
                if slot < run.len {
                    place.rates[lane] = run.start + slot;
                    place.positions[lane] = run.positions.map_or(UNUSED, |first| first + slot);
                }
                slot = slot.wrapping_sub(run.len);
            }
        }
        place
    }

    /// Velocities come first, so the first lane tells.
    #[inline(always)]
    pub fn has_positions(&self) -> bool {
        self.positions[0] != UNUSED
    }
}
