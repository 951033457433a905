//! The switches that evaluations have met, and the side that each is held on.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use num_traits::Float;

use crate::problem::Part;
use crate::scalar::{Cuts, Dual, Key, Real, Sides, Site, SiteKind, zero};

/// A loop in a system of more components than this is a crowd, whose kinks are not worth restarts.
const FEW: usize = 32;
/// In a system of more than this, even looking at each cell of a loop costs too much.
const MANY: usize = 1024;
/// How many splits a site may ask for without showing that they help.
pub(super) const MOST_CREDIT: usize = 1024;
/// Beyond this, `f64` cannot count the sides.
const LAST_SIDE: f64 = 1e15;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// Held, and watched for a crossing.
    Free,
    /// Part of a surface that the solution slides on.
    Sliding,
    /// Held past its crossing, while another at the same time is dealt with.
    Pinned,
    /// Not held, since its side differs between the sides of a sliding surface.
    Loose,
}

#[derive(Clone)]
pub(super) struct Switch<T> {
    pub key: Key,
    /// NaN until it is next met.
    pub side: f64,
    pub role: Role,
    /// How far past its edge it may be without having crossed.
    pub slack: T,
    /// The time and the edge of its last crossing, and how many in a row have turned straight back.
    pub crossed: Option<(T, f64)>,
    pub hops: usize,
    /// From the last visit: its argument, the side that that is on, and the edges of the held side.
    pub value: T,
    pub found: f64,
    pub edges: [f64; 2],
    visit: u64,
    /// The switch that followed it last time, which spares a search.
    next: usize,
}

/// What a run has learnt of a site.
#[derive(Clone, Default)]
pub(super) struct Record {
    /// Whether it is left to the error control.
    pub released: bool,
    pub switches: usize,
    pub credit: usize,
    /// Whether it has had the last step split.
    pub split: bool,
    /// Whether the rates have ever jumped at it.
    pub jumps: bool,
    /// Crossings in a row that were not worth their restart.
    pub idle: usize,
    /// The largest argument that sampling has met, which sets the level of its rounding.
    pub amplitude: f64,
}

#[derive(Clone)]
pub(super) struct Table<T> {
    pub sites: &'static [Site],
    pub records: Vec<Record>,
    pub switches: Vec<Switch<T>>,
    places: BTreeMap<Key, usize>,
    rows: usize,
    last: usize,
    visit: u64,
    spare: T,
}

impl<T: Real> Switch<T> {
    /// Whether its argument is on another side than the one held. Not while either is unknown.
    pub fn strays(&self) -> bool {
        (self.found - self.side).abs() > 0.0
    }

    /// The edge that it has passed or else is nearer to: 0 for the lower, 1 for the upper.
    pub fn nearer_edge(&self) -> usize {
        let [low, high] = self.edges;
        let upper =
            if self.strays() { self.found > self.side } else { self.value.to_f64() > low / 2.0 + high / 2.0 };
        usize::from(high.is_finite() && (upper || !low.is_finite()))
    }

    /// The sides below and above that edge.
    pub fn sides(&self) -> [f64; 2] {
        let below = self.side + self.nearer_edge() as f64 - 1.0;
        [below, below + 1.0]
    }

    /// Its argument, less that edge.
    pub fn gap(&self) -> T {
        self.value.clone() - T::from_f64(self.edges[self.nearer_edge()], self.value.precision())
    }

    pub fn has_crossed(&self) -> bool {
        self.role == Role::Free && self.strays() && self.gap().abs() >= self.slack
    }

    /// Lets it take the side that it is next found on.
    pub fn forget(&mut self) {
        (self.side, self.role) = (f64::NAN, Role::Free);
        self.slack.set_zero();
    }
}

impl<T: Real> Table<T> {
    pub fn new(sites: &'static [Site], bits: u32) -> Self {
        Self {
            sites,
            records: alloc::vec![Record { credit: MOST_CREDIT, ..Record::default() }; sites.len()],
            switches: Vec::new(),
            places: BTreeMap::new(),
            rows: 0,
            last: 0,
            visit: 0,
            spare: zero(bits),
        }
    }

    /// Releases the sites that a system of this size cannot afford. Derivatives need every jump.
    pub fn fit(&mut self, rows: usize, derivatives: bool) {
        self.rows = rows;
        for (site, record) in self.sites.iter().zip(&mut self.records) {
            record.released |= match site.kind {
                SiteKind::Kink => rows > MANY && (site.looped || !site.on_time),
                SiteKind::Jump | SiteKind::Stairs => {
                    rows > MANY && site.looped && !site.on_time && !derivatives
                }
                _ => rows > FEW && site.looped,
            };
        }
    }

    pub fn is_crowd(&self, site: usize) -> bool {
        let is_large = self.rows > if self.sites[site].looped { FEW } else { MANY };
        is_large || self.records[site].switches > MANY
    }

    pub fn release(&mut self, site: usize) {
        self.records[site].released = true;
        self.switches.iter_mut().filter(|switch| switch.key.site == site).for_each(Switch::forget);
    }

    pub fn part_of(&self, site: usize) -> Part {
        if self.sites[site].on_time { Part::Forcing } else { Part::Rates }
    }

    /// The sites of this part that are not released.
    pub fn watched(&self, part: Part) -> impl Iterator<Item = &'static Site> {
        let is_watched = move |&site: &usize| !self.records[site].released && self.part_of(site) == part;
        (0..self.sites.len()).filter(is_watched).map(|site| &self.sites[site])
    }

    /// Makes [`Table::visited`] forget the evaluations so far.
    pub fn begin_visit(&mut self) {
        self.visit += 1;
    }

    pub fn is_visited(&self, index: usize) -> bool {
        self.switches[index].visit == self.visit
    }

    pub fn visited(&self, part: Part) -> impl Iterator<Item = (usize, &Switch<T>)> {
        let all = self.switches.iter().enumerate();
        all.filter(move |(_, switch)| switch.visit == self.visit && self.part_of(switch.key.site) == part)
    }

    pub fn crossed(&self, part: Part) -> impl Iterator<Item = usize> {
        self.visited(part).filter(|(_, switch)| switch.has_crossed()).map(|(index, _)| index)
    }

    /// The index of a switch, which is added if it is new.
    pub fn find(&mut self, key: Key) -> usize {
        let expected = self.switches.get(self.last).map_or(0, |last| last.next);
        if self.switches.get(expected).is_some_and(|switch| switch.key == key) {
            self.last = expected;
            return expected;
        }
        let index = *self.places.entry(key).or_insert(self.switches.len());
        if index == self.switches.len() {
            let zero = self.spare.ratio(0, 1);
            self.records[key.site].switches += 1;
            self.switches.push(Switch {
                key,
                side: f64::NAN,
                role: Role::Free,
                slack: zero.clone(),
                crossed: None,
                hops: 0,
                value: zero,
                found: f64::NAN,
                edges: [f64::NAN; 2],
                visit: 0,
                next: 0,
            });
        }
        self.switches[core::mem::replace(&mut self.last, index)].next = index;
        index
    }
}

/// Holds the switches during an evaluation at a point, and notes their arguments.
pub(super) struct Reader<'a, T> {
    table: &'a mut Table<T>,
    /// Whether a switch without a side keeps the one that it is found on.
    adopts: bool,
    /// Where the slopes of each argument go, switch by switch.
    slopes: Option<&'a mut Vec<T>>,
    differences: bool,
    /// Whether a switch was held past an edge, or right on one.
    pub at_edge: bool,
    /// Whether one could not be held, since a user's function lies behind it.
    pub refused: bool,
}

impl<'a, T: Real> Reader<'a, T> {
    pub fn new(table: &'a mut Table<T>, adopts: bool, slopes: Option<&'a mut Vec<T>>) -> Self {
        // Differences call a user's function off the solution, so they wait until they are needed.
        let needs = |switch: &Switch<T>| {
            table.sites[switch.key.site].calls
                && (switch.role == Role::Sliding
                    || switch.strays()
                    || switch.gap() == table.spare.ratio(0, 1))
        };
        let differences = slopes.is_some() && table.switches.iter().any(needs);
        Self { table, adopts, slopes, differences, at_edge: false, refused: false }
    }

    fn visit(&mut self, key: Key, cuts: Cuts, a: &T, b: Option<&T>) -> Option<f64> {
        let index = self.table.find(key);
        let Table { sites, switches, visit, spare, .. } = self.table;
        let switch = &mut switches[index];
        switch.value.set(a);
        if let Some(b) = b {
            switch.value.sub_in(b);
        }
        (switch.found, switch.visit) = (cuts.side(&switch.value, spare), *visit);
        if switch.side.is_nan() && self.adopts && Float::abs(switch.found) < LAST_SIDE {
            switch.side = switch.found;
        }
        switch.edges = cuts.edges(if switch.side.is_nan() { switch.found } else { switch.side });
        if switch.side.is_nan() || switch.found.is_nan() || switch.role == Role::Loose {
            return None;
        }
        let refused = switch.strays() && sites[key.site].guards_call;
        self.at_edge |= switch.strays() || switch.edges.contains(&switch.value.to_f64());
        self.refused |= refused;
        (!refused).then_some(switch.side)
    }
}

impl<T: Real> Sides<T> for Reader<'_, T> {
    fn side(&mut self, key: Key, cuts: Cuts, a: &T, b: Option<&T>) -> Option<f64> {
        if self.table.records[key.site].released { None } else { self.visit(key, cuts, a, b) }
    }
}

impl<T: Real> Sides<Dual<T>> for Reader<'_, T> {
    fn side(&mut self, key: Key, cuts: Cuts, a: &Dual<T>, b: Option<&Dual<T>>) -> Option<f64> {
        if self.table.records[key.site].released {
            return None;
        }
        let side = self.visit(key, cuts, &a.value, b.map(|b| &b.value));
        if let Some(slopes) = &mut self.slopes {
            let at = self.table.last * a.directions();
            if slopes.len() < at + a.directions() {
                slopes.resize(at + a.directions(), a.value.ratio(0, 1));
            }
            a.slopes_less(b, &mut slopes[at..]);
        }
        side
    }

    fn wants_differences(&self) -> bool {
        self.differences
    }
}
