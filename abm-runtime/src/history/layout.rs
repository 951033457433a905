//! Which components have a history, and which are integrated twice from another's.

use alloc::vec::Vec;

use crate::system::{Run, Structure};

/// The widest block of any scalar.
pub(crate) const WIDEST: usize = 4;
/// The index of a lane that holds no component. No slice is this long.
pub(crate) const UNUSED: usize = usize::MAX;

/// A shorter run is read too soon after the right-hand side wrote it, one number at a time, for a
/// wide load to pay.
const LONG_RUN: usize = 32;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    pub runs: Vec<Run>,
}

/// The components that one block's lanes stand for.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub rates: [usize; WIDEST],
    pub positions: [usize; WIDEST],
    /// Whether the lanes are neighbours in a long run, and so are best moved as one.
    pub whole: bool,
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
        (0..blocks(&self.runs, width)).map(|block| Place::of(&self.runs, block, width)).collect()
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
    const EMPTY: Self = Self { rates: [UNUSED; WIDEST], positions: [UNUSED; WIDEST], whole: false };

    /// The place of one block. It folds to constants when the runs are constant.
    #[inline(always)]
    pub fn of(runs: &[Run], block: usize, width: usize) -> Self {
        let (mut place, mut first) = (Self::EMPTY, block * width);
        for run in runs {
            if run.len >= LONG_RUN && first <= run.len - width {
                for lane in 0..width {
                    place.rates[lane] = run.start + first + lane;
                    place.positions[lane] = run.positions.map_or(UNUSED, |start| start + first + lane);
                }
                return Self { whole: true, ..place };
            }
            first = first.wrapping_sub(run.len);
        }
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
