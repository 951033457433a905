//! Which components have a history, and which are integrated twice from another's.

use alloc::vec::Vec;

/// The widest block of any scalar.
pub(crate) const MOST_LANES: usize = 4;
/// The index of a lane that holds no component. No slice is this long.
pub(crate) const UNUSED: usize = usize::MAX;

/// A shorter run is read too soon after the right-hand side wrote it, one number at a time, for a
/// wide load to pay.
const LONG_RUN: usize = 32;

/// Which components are positions, whose derivatives are other components.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub enum Structure {
    FirstOrder,
    /// Positions, then as many velocities.
    Halves,
    /// Every component that is not a position, once, with the velocities first. A velocity is
    /// never itself a position.
    Runs(&'static [Run]),
}

/// Consecutive components whose derivatives the history keeps.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub struct Run {
    pub start: usize,
    pub len: usize,
    /// For velocities, where their positions start.
    pub positions: Option<usize>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    pub runs: Vec<Run>,
}

/// The components that one block's lanes stand for.
#[derive(Clone, Copy)]
pub(crate) struct Indices {
    pub rates: [usize; MOST_LANES],
    pub positions: [usize; MOST_LANES],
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

    pub fn len(&self) -> usize {
        self.runs.iter().map(|run| run.len * (1 + usize::from(run.positions.is_some()))).sum()
    }

    /// The indices of each block of `width` lanes.
    pub fn index_table(&self, width: usize) -> Vec<Indices> {
        (0..blocks(&self.runs, width)).map(|block| Indices::of(&self.runs, block, width)).collect()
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

impl Indices {
    const EMPTY: Self = Self { rates: [UNUSED; MOST_LANES], positions: [UNUSED; MOST_LANES], whole: false };

    /// The block from `first` on, in a first-order state of `len` components. Some may lie past its end.
    #[inline(always)]
    pub fn consecutive(first: usize, len: usize) -> Self {
        let whole = len >= LONG_RUN && first + MOST_LANES <= len;
        Self { rates: [first, first + 1, first + 2, first + 3], whole, ..Self::EMPTY }
    }

    /// The indices of one block. It folds to constants when the runs are constant.
    #[inline(always)]
    pub fn of(runs: &[Run], block: usize, width: usize) -> Self {
        let (mut indices, mut first) = (Self::EMPTY, block * width);
        for run in runs {
            if run.len >= LONG_RUN && first <= run.len - width {
                for lane in 0..width {
                    indices.rates[lane] = run.start + first + lane;
                    indices.positions[lane] = run.positions.map_or(UNUSED, |start| start + first + lane);
                }
                return Self { whole: true, ..indices };
            }
            first = first.wrapping_sub(run.len);
        }
        for lane in 0..width {
            let mut slot = block * width + lane;
            for run in runs {
                if slot < run.len {
                    indices.rates[lane] = run.start + slot;
                    indices.positions[lane] = run.positions.map_or(UNUSED, |first| first + slot);
                }
                slot = slot.wrapping_sub(run.len);
            }
        }
        indices
    }

    /// Velocities come first, so the first lane tells.
    #[inline(always)]
    pub fn has_positions(&self) -> bool {
        self.positions[0] != UNUSED
    }
}
