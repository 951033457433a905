//! The switches of a declared system: finding them, crossing them and sliding along them.
//!
//! Switches on time alone are found ahead, and landed on like stops. Those on the state are held on one
//! side for a whole step, which is then searched and cut at the first crossing. A narrow smooth peak
//! needs no restart, only a node in its core, from which the error control takes over.

mod ahead;
mod bounds;
mod code;
mod derivatives;
mod field;
mod filippov;
mod held;
mod layer;
mod passage;
mod search;
mod settle;
#[cfg(feature = "checkpoint")]
mod snapshot;
mod step;
mod table;

use alloc::vec::Vec;

pub(crate) use derivatives::time_shifts;
pub(crate) use held::Held;
pub(crate) use passage::Trouble;
pub(crate) use step::Searched;

use crate::method::Stats;
use crate::problem::{Declaration, Part, Tolerances};
use crate::scalar::{Real, Site, zero};
use bounds::Bounds;
use code::Code;
use field::{Field, Regime};
use table::Table;

/// A time that no step may pass over.
#[derive(Clone)]
struct Mark<T> {
    t: T,
    /// For a switch, the last time before it. For the core of a peak, where that begins.
    near: T,
    /// For a switch, the first time after it.
    far: Option<T>,
}

/// Where the last step is to end.
#[derive(Clone)]
struct Cut<T> {
    t: T,
    /// How well that time is known.
    blur: T,
    /// Whether a switch is crossed there, and not just a fresh start made.
    crosses: bool,
}

pub(crate) struct Switches<T: Real> {
    field: Field<T>,
    bounds: Bounds,
    /// Whether the regime has yet to be chosen: at the start, and after a change.
    unsettled: bool,
    /// The next switch or peak in time, and how far time has been searched.
    ahead: Option<Mark<T>>,
    searched: T,
    /// Where a step that was taken back needs a node.
    hidden: Option<Mark<T>>,
    cut: Option<Cut<T>>,
    /// The last switch in time.
    passed: Option<Mark<T>>,
    /// For each part, the width that its next search begins with.
    widths: [Option<T>; 2],
    /// The time and the site of the last crossing.
    last: Option<(T, usize)>,
    /// Whether the clock's target is only the core of a peak.
    aims_at_core: bool,
    /// The derivative where the last step began.
    start_slope: Vec<T>,
    /// What the tolerances have been divided by, to resolve a switch.
    tightening: f64,
    /// Whether any site on the state is watched, and any is held.
    watches: bool,
    holds: bool,
}

impl<T: Real> Switches<T> {
    pub fn new(sites: &'static [Site], tolerances: Tolerances<T>, t0: &T, forward: bool) -> Self {
        let bits = t0.precision();
        let mut switches = Self {
            field: Field {
                regime: Regime { table: Table::new(sites, bits), surfaces: Vec::new() },
                code: Code::new(None, 0, bits),
                tolerances,
                sense: T::from_f64(if forward { 1.0 } else { -1.0 }, bits),
                pace: zero(bits),
                slopes: Vec::new(),
                displaced: false,
            },
            bounds: Bounds::new(),
            unsettled: true,
            ahead: None,
            searched: t0.clone(),
            hidden: None,
            cut: None,
            passed: None,
            widths: [None, None],
            last: None,
            aims_at_core: false,
            start_slope: Vec::new(),
            tightening: 1.0,
            watches: false,
            holds: false,
        };
        switches.survey();
        switches
    }

    /// Takes up the system, unless it has done so since the last change. Its state has `len` components.
    pub fn attach(&mut self, declaration: impl FnOnce() -> Option<Declaration<T>>, len: usize) {
        if self.field.code.declaration.is_some() {
            return;
        }
        let declaration = declaration();
        let extension = declaration.as_ref().and_then(|declaration| declaration.extension.as_ref());
        let rows = extension.map_or(len, |extension| extension.rows());
        self.field.regime.table.fit(rows, extension.is_some());
        self.field.code = Code::new(declaration, rows, self.field.code.bits);
        self.survey();
    }

    fn survey(&mut self) {
        let watched = || self.field.regime.table.watched(Part::Rates);
        self.watches = watched().next().is_some();
        self.holds = watched().any(|site| !site.kind.is_peak());
    }

    /// For a state or parameters that have changed.
    pub fn unsettle(&mut self) {
        self.field.code.declaration = None;
        (self.unsettled, self.cut, self.hidden) = (true, None, None);
    }

    /// Whether the run carries sensitivities.
    pub fn has_derivatives(&self) -> bool {
        self.field.code.extension().is_some()
    }

    /// Whether every step has to be searched.
    pub fn watches_steps(&self) -> bool {
        self.watches
    }

    /// Whether the last step has been taken back.
    pub fn has_retreated(&self) -> bool {
        self.unsettled && self.hidden.is_some()
    }

    /// Where the last step ends, if that is not where the method left it or a switch lies there.
    pub fn cut(&self) -> Option<&T> {
        self.cut.as_ref().map(|cut| &cut.t)
    }

    /// The condition that was crossed last.
    pub fn last_crossed(&self) -> Option<&'static str> {
        self.last.as_ref().map(|(_, site)| self.field.regime.table.sites[*site].text)
    }

    /// The rates of the state, without its derivatives, in the present regime.
    pub fn state_rates(&mut self, t: &T, y: &[T]) -> Option<Vec<T>> {
        let has_sides = self.field.regime.table.switches.iter().any(|switch| !switch.side.is_nan());
        has_sides.then(|| self.field.flow(t, &self.field.state(y), false).rates)
    }

    /// Adds the evaluations that the method has not counted.
    pub fn report(&mut self, stats: &mut Stats) {
        stats.evaluations += core::mem::take(&mut self.field.code.evaluations);
    }
}
