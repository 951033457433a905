//! Marching along a step, or along time alone, to the first switch or the first core of a peak.
//!
//! A stretch is split until bounds show that nothing can come and go within it. Its far end then tells
//! whether a switch has crossed.

use alloc::vec::Vec;

use num_traits::Float;

use super::bounds::{Bounds, End, Verdict};
use super::field::Field;
use crate::problem::Part;
use crate::scalar::{Interval, Real, epsilon};

/// Where a stretch is split, and where a black box is sampled. Round times never fall on these.
const GOLDEN: f64 = 0.381_966_011_250_105_1;
const SAMPLES: [f64; 3] = [0.19, 0.46, 2.0 * GOLDEN];
/// How fast stretches grow. A black box that oscillates can pass for smooth over many periods.
const GROWTH: f64 = 2.0;
const SAMPLED_GROWTH: f64 = 1.5;
/// The share of a step below which the end of sliding is no longer searched for a second root.
const FINEST_SLIDING: f64 = 1e-6;

/// Fills in the run's state at a time, or with `true` its derivative.
pub(crate) type Path<'a, T> = dyn FnMut(&mut Field<T>, &T, bool, &mut [T]) + 'a;

#[derive(Clone)]
pub(super) struct Node<T> {
    pub t: T,
    pub y: Vec<T>,
    pub slope: Vec<T>,
    /// The weights of the sliding surfaces, then the arguments of the switches. Empty until it is read.
    values: Vec<T>,
    /// The first of those that has left its range, and the edge that it left by.
    crossed: Option<(usize, T)>,
}

pub(super) enum Finding<T> {
    Nothing,
    /// The points just before and just after a switch.
    Crossing([Node<T>; 2]),
    /// A stretch that a node must fall in.
    Core([T; 2]),
    /// The last stretch of a search that has taken long enough.
    Pause([T; 2]),
}

pub(super) struct Search<'a, 'p, T: Real> {
    pub field: &'a mut Field<T>,
    pub bounds: &'a mut Bounds,
    pub part: Part,
    pub path: &'a mut Path<'p, T>,
    /// The step, or the time ahead.
    pub span: [T; 2],
    /// The last time that the equations may see: just inside the end, if that is a switch or a stop.
    pub latest: T,
    /// Of the next stretch to try, signed.
    pub width: T,
    /// How many more stretches may be tried.
    pub patience: usize,
    /// Whether a black box was met.
    pub sampled: bool,
    /// As the verdict on the last stretch has it.
    pub past_edge: Vec<usize>,
}

impl<T: Real> Node<T> {
    pub fn new(t: T, y: Vec<T>, slope: Vec<T>) -> Self {
        Self { t, y, slope, values: Vec::new(), crossed: None }
    }

    fn end(&self) -> End<'_, T> {
        End { t: &self.t, y: &self.y, slope: &self.slope }
    }

    /// Whether what crossed is the weight of one of so many surfaces.
    pub fn ends_sliding(&self, surfaces: usize) -> bool {
        self.crossed.as_ref().is_some_and(|(guard, _)| *guard < surfaces)
    }

    /// The argument of a switch, less the edge that one has crossed at `far`.
    pub fn gap(&self, far: &Self) -> Option<T> {
        let (guard, edge) = far.crossed.as_ref()?;
        Some(self.values.get(*guard)?.clone() - edge.clone())
    }
}

impl<T: Real> Field<T> {
    /// Evaluates so that the table holds the argument of every switch that counts at this point.
    pub(super) fn read(&mut self, part: Part, t: &T, y: &[T]) {
        self.regime.table.begin_visit();
        let mut rates = self.zeros(y.len().max(1));
        for corner in 0..if part == Part::Rates { self.regime.corners() } else { 1 } {
            self.regime.take_corner(corner);
            self.evaluate(part, t, y, &mut rates, true);
        }
    }
}

impl<T: Real> Search<'_, '_, T> {
    fn precedes(&self, a: &T, b: &T) -> bool {
        if self.span[0] < self.span[1] { a < b } else { a > b }
    }

    /// The time that the equations see at `t`.
    pub fn seen(&self, t: &T) -> T {
        if self.precedes(&self.latest, t) { &self.latest } else { t }.clone()
    }

    pub fn node(&mut self, t: T, like: &Node<T>, with_slope: bool) -> Node<T> {
        let mut node = Node::new(t, like.y.clone(), if with_slope { like.y.clone() } else { Vec::new() });
        (self.path)(self.field, &node.t, false, &mut node.y);
        if with_slope {
            (self.path)(self.field, &node.t, true, &mut node.slope);
        }
        node
    }

    fn read(&mut self, node: &mut Node<T>) {
        if !node.values.is_empty() {
            return;
        }
        let t = &self.seen(&node.t);
        let field = &mut *self.field;
        let y = if self.part == Part::Rates { field.state(&node.y) } else { Default::default() };
        if self.part == Part::Rates && field.is_sliding() {
            let balance = field.flow(t, &y, true).balance;
            for (at, weight) in balance.weights.iter().enumerate() {
                let [low, high] = [0.0, 1.0].map(|edge| field.number(edge));
                if node.crossed.is_none() && !(balance.attracts[at] && low < *weight && *weight < high) {
                    node.crossed = Some((at, if *weight <= low { low } else { high }));
                }
            }
            node.values = balance.weights;
        }
        field.read(self.part, t, &y);
        let table = &field.regime.table;
        if let (None, Some(index)) = (&node.crossed, table.crossed(self.part).next()) {
            let switch = &table.switches[index];
            let (edge, slack) = (field.number(switch.edges[switch.nearer_edge()]), switch.slack.clone());
            node.crossed = Some((
                node.values.len() + index,
                if switch.nearer_edge() == 0 { edge - slack } else { edge + slack },
            ));
        }
        node.values.extend(table.switches.iter().map(|switch| switch.value.clone()));
    }

    /// Searches from `start` to the end of the span, which is `end` if that is known.
    pub fn march(&mut self, mut start: Node<T>, end: Option<&Node<T>>) -> Finding<T> {
        let mut last = start.t.clone();
        while start.t != self.span[1] {
            if self.patience == 0 && last != start.t {
                return Finding::Pause([last, start.t]);
            }
            self.patience = self.patience.saturating_sub(1);
            let mut t = start.t.clone() + self.width.clone();
            if t == start.t {
                t.nudge(self.span[0] < self.span[1]);
            }
            let reaches = !self.precedes(&t, &self.span[1]);
            if reaches && !self.span[1].is_finite() {
                break;
            }
            let mut next = match end {
                Some(end) if reaches => end.clone(),
                _ => self.node(if reaches { self.span[1].clone() } else { t }, &start, true),
            };
            let width = next.t.clone() - start.t.clone();
            let verdict = self.bounds.judge(self.field, self.part, &[start.end(), next.end()]);
            let is_divisible = width.clone().abs() > self.resolution(&start.t) * self.field.number(8.0);
            let length = (self.span[1].clone() - self.span[0].clone()).abs();
            let is_coarse = width.clone().abs() > length * self.field.number(FINEST_SLIDING);
            let mut split = is_divisible && (verdict.split || verdict.split_for_sliding && is_coarse);
            if !split && (verdict.unknown_weights || !verdict.unknown.is_empty()) {
                // Any finer, and the samples would differ by little but rounding.
                let finest = self.resolution(&start.t) / epsilon::<T>(self.field.code.bits).cbrt();
                split = self.sample(&mut start, &mut next, &verdict) && width.clone().abs() > finest;
            }
            if split {
                self.width = width * self.field.number(GOLDEN);
                continue;
            }
            let is_inside = self.part == Part::Forcing || start.t != self.span[0] && !reaches;
            if !verdict.is_clear() {
                self.read(&mut next);
            }
            self.past_edge = verdict.past_edge;
            if next.crossed.is_some() {
                return Finding::Crossing(self.narrow([start, next]));
            }
            if !reaches {
                self.width.mul_f64(if self.sampled { SAMPLED_GROWTH } else { GROWTH });
            }
            if verdict.core && is_inside {
                return Finding::Core([start.t, next.t]);
            }
            last = core::mem::replace(&mut start, next).t;
        }
        Finding::Nothing
    }

    /// How close two times near `t` can usefully be.
    fn resolution(&self, t: &T) -> T {
        let epsilon = epsilon::<T>(self.field.code.bits);
        let mut scale = (self.span[1].clone() - self.span[0].clone()).abs();
        if self.part == Part::Forcing {
            // The time ahead may be endless, and says nothing of the scale of what happens at zero.
            scale = epsilon.clone() * if scale < t.ratio(1, 1) { scale } else { t.ratio(1, 1) };
        }
        scale.mul_f64(1.0 / 1024.0);
        scale.max_in(&(t.clone().abs() * t.ratio(1, 4)));
        scale * epsilon
    }

    /// Samples what cannot be bounded. Returns whether the stretch is too long to tell what that does.
    /// Otherwise it ends at the first sample that has crossed.
    fn sample(&mut self, start: &mut Node<T>, end: &mut Node<T>, verdict: &Verdict) -> bool {
        self.sampled = true;
        let width = end.t.clone() - start.t.clone();
        let mut inner = SAMPLES
            .map(|share| self.node(start.t.clone() + width.clone() * self.field.number(share), start, false));
        [&mut *start, &mut *end].into_iter().chain(&mut inner).for_each(|node| self.read(node));
        let surfaces = if self.part == Part::Rates { self.field.regime.surfaces.len() } else { 0 };
        let values = |guard: usize| {
            [&*start, &inner[0], &inner[1], &inner[2], &*end]
                .map(|node| node.values.get(guard).map_or(f64::NAN, T::to_f64))
        };
        let rounding = 64.0 * epsilon::<T>(self.field.code.bits.min(f64::MANTISSA_DIGITS)).to_f64();
        let mut split = false;
        let table = &mut self.field.regime.table;
        for &index in &verdict.unknown {
            let site = table.switches[index].key.site;
            let (switch, record) = (&mut table.switches[index], &mut table.records[site]);
            let values = values(surfaces + index);
            let sizes = values.into_iter().filter(|value| value.is_finite()).map(Float::abs);
            record.amplitude = sizes.fold(record.amplitude, f64::max);
            let ([low, high], slack) = (switch.edges, switch.slack.to_f64());
            if values.iter().all(|value| low + slack < *value && *value < high - slack) {
                switch.slack.set_zero();
            }
            match is_resolved(values, switch.edges, rounding * record.amplitude) {
                true => record.earn(),
                false => split |= record.may_split(),
            }
        }
        if verdict.unknown_weights {
            let resolved = (0..surfaces).all(|surface| is_resolved(values(surface), [0.0, 1.0], rounding));
            split |= !resolved && self.bounds.credit > 0;
            self.bounds.credit =
                if resolved { self.bounds.credit.max(64) } else { self.bounds.credit.saturating_sub(1) };
        }
        if let Some(crossed) = inner.into_iter().find(|node| node.crossed.is_some()) {
            *end = crossed;
        }
        split
    }

    /// Closes in on the first crossing by the Illinois rule, bisecting whenever that is slow.
    fn narrow(&mut self, [mut near, mut far]: [Node<T>; 2]) -> [Node<T>; 2] {
        self.read(&mut near);
        let forward = near.t < far.t;
        let (mut weights, mut last_moved) = ([1.0, 1.0], None);
        let mut benchmark = (far.t.clone() - near.t.clone()).abs();
        // Rounding makes an argument flat near its root, so a step off an end grows until it tells.
        let mut least = self.field.number(0.0);
        for tries in 1..16 * self.field.code.bits + 4096 {
            let width = far.t.clone() - near.t.clone();
            let (size, half) = (width.clone().abs(), self.field.number(0.5));
            let middle = near.t.clone() + width.clone() * half.clone();
            if size <= self.resolution(&near.t) || middle == near.t || middle == far.t {
                break;
            }
            let gaps = [(&near, weights[0]), (&far, weights[1])]
                .map(|(node, weight)| node.gap(&far).map(|gap| gap.abs() * self.field.number(weight)));
            let mut share = match gaps {
                [Some(a), Some(b)] => a.clone() / (a + b),
                _ => half.clone(),
            };
            if !share.is_finite()
                || tries % 4 == 0 && size > core::mem::replace(&mut benchmark, size.clone()) * half.clone()
            {
                share = half.clone();
            }
            let from_near = share <= half;
            let mut length = size.clone() * if from_near { share } else { half.ratio(1, 1) - share };
            least.max_in(&self.resolution(if from_near { &near.t } else { &far.t }));
            if length < least {
                length.set(&least);
                least.mul_f64(4.0);
            }
            let from = if from_near { &near.t } else { &far.t };
            let mut t = from.clone() + if from_near == forward { length.clone() } else { -length.clone() };
            if t == *from {
                t.nudge(from_near == forward);
            }
            let is_between = length < size * half && t != near.t && t != far.t;
            let mut node = self.node(if is_between { t } else { middle }, &near, false);
            self.read(&mut node);
            let moved = usize::from(node.crossed.is_some());
            weights[moved] = 1.0;
            if last_moved.replace(moved) == Some(moved) {
                weights[1 - moved] *= 0.5;
            }
            *[&mut near, &mut far][moved] = node;
        }
        [near, far]
    }
}

/// Whether five samples look like a parabola that is monotone or keeps clear of the edges.
fn is_resolved(values @ [start, .., end]: [f64; 5], [low, high]: [f64; 2], rounding: f64) -> bool {
    let (least, most) = (values.into_iter().fold(start, f64::min), values.into_iter().fold(start, f64::max));
    if values.iter().any(|value| !value.is_finite()) || most - least <= rounding {
        return true;
    }
    let bend = |share: f64, value: f64| (value - start - share * (end - start)) / (share * (1.0 - share));
    let [first, second, third] = [0, 1, 2].map(|at| bend(SAMPLES[at], values[at + 1]));
    let bends = Interval::between(first, second).hull(Interval::point(third));
    let most_bend = bends.magnitude();
    let is_smooth = bends.width() <= 0.4 * (most - least) + 32.0 * rounding;
    let margin = (least - low).min(high - most);
    is_smooth && (2.0 * most_bend < Float::abs(end - start) || most_bend / 2.0 < margin)
}
