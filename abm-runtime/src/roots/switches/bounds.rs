//! What may happen over a stretch of a run, by interval arithmetic.

use alloc::vec;
use alloc::vec::Vec;

use num_traits::Float;

use super::field::{Field, Regime};
use super::filippov::{Balance, mix};
use super::table::{MOST_CREDIT, Record, Role, Table};
use crate::problem::Part;
use crate::scalar::{Cuts, Enclosure, Function, Interval, Key, Level, Operand, Real, Sides, epsilon};

/// The core of a peak is where its logarithm varies by no more than this.
const CORE: f64 = 4.0;
/// Below this logarithm a peak is lost in rounding.
const FAINTEST: f64 = -60.0;
/// The splits earned by a stretch whose bounds are about as wide as its values.
const EARNED: usize = 4;

/// One end of a stretch.
pub(super) struct End<'a, T> {
    pub t: &'a T,
    pub y: &'a [T],
    pub slope: &'a [T],
}

#[derive(Default)]
pub(super) struct Verdict {
    /// Something may come and go between the ends.
    pub split: bool,
    /// Only the end of sliding may, which bounds close in on slowly.
    pub split_for_sliding: bool,
    /// A switch may have crossed by the end.
    pub near_edge: bool,
    /// The stretch is the core of a peak.
    pub core: bool,
    /// The switches that cannot be bounded, and whether the weights cannot.
    pub unknown: Vec<usize>,
    pub unknown_weights: bool,
    /// The switches that have slack, and may end past an edge by more than rounding.
    pub past_edge: Vec<usize>,
}

/// Storage for the operands.
#[derive(Default)]
pub(super) struct Bounds {
    y: Vec<Enclosure>,
    rates: Vec<Enclosure>,
    /// As a site's, for the end of sliding.
    pub credit: usize,
    /// Whether anything has turned out not to have bounds.
    pub met_black_box: bool,
}

impl Verdict {
    pub fn is_clear(&self) -> bool {
        !(self.split || self.split_for_sliding || self.near_edge || self.unknown_weights)
            && self.unknown.is_empty()
    }
}

impl Record {
    /// Whether it may have a stretch split. Bounds that stay wide at every scale use up the credit.
    pub fn may_split(&mut self) -> bool {
        self.split |= self.credit > 0;
        self.credit.checked_sub(1).map(|left| self.credit = left).is_some()
    }

    pub fn earn(&mut self) {
        self.credit = MOST_CREDIT.min(self.credit + EARNED);
    }
}

/// The cubic through both ends and their slopes, widened for the terms beyond it.
fn along_step(ends: [f64; 2], slopes: [f64; 2], epsilon: f64) -> Enclosure {
    // The cubic's slope lies between its three Bernstein coefficients.
    let mean = (slopes[0] + slopes[1]) / 2.0;
    let bend = 3.0 * (ends[1] - ends[0] - mean);
    let rounding = 6.0 * epsilon * Float::abs(ends[0]).max(Float::abs(ends[1]));
    let bend = if Float::abs(bend) <= rounding { 0.0 } else { bend };
    let slope = Interval::between(slopes[0], slopes[1]).hull(Interval::point(mean + bend));
    Enclosure::new(ends, Interval::ALL, slope.widened(0.1 * slope.width() + 0.5 * Float::abs(bend)))
}

struct Judge<'a, T> {
    table: &'a mut Table<T>,
    /// The part that is judged, if any is.
    part: Option<Part>,
    epsilon: f64,
    verdict: &'a mut Verdict,
    /// The slope of each sliding switch's argument.
    slopes: Vec<(usize, Interval)>,
    /// Whether a user's function may lie outside its guard.
    unguarded: bool,
}

impl<'a, T: Real> Judge<'a, T> {
    fn new(table: &'a mut Table<T>, part: Option<Part>, epsilon: f64, verdict: &'a mut Verdict) -> Self {
        Self { table, part, epsilon, verdict, slopes: Vec::new(), unguarded: false }
    }

    fn judge(&mut self, index: usize, [low, high]: [f64; 2], argument: &Enclosure, size: f64) {
        let switch = &mut self.table.switches[index];
        let (Enclosure { ends: [start, end], range, slope }, record) =
            (*argument, &mut self.table.records[switch.key.site]);
        let rounding = 16.0 * self.epsilon * size;
        let is_inside = Interval::between(low, high).widened(4.0 * rounding).contains(end);
        if !is_inside && switch.slack.to_f64() > 0.0 {
            self.verdict.past_edge.push(index);
        }
        if !argument.is_known() {
            return self.verdict.unknown.push(index);
        }
        let rise = Float::abs(end - start);
        if 16.0 * rise >= range.width() && rise > rounding {
            record.earn();
        }
        if low + rounding < range.low && range.high < high - rounding {
            return switch.slack.set_zero();
        }
        self.verdict.near_edge = true;
        // An argument that keeps to its edge but for rounding does not cross it.
        if [low, high]
            .iter()
            .any(|edge| Interval::between(start, end).widened(rounding).contains(*edge) && rise <= rounding)
        {
            let bits = switch.slack.precision();
            switch.slack.max_in(&(epsilon::<T>(bits) * T::from_f64(32.0 * size, bits)));
        }
        let allowed = switch.slack.to_f64() + 64.0 * f64::EPSILON * size;
        let stays = low - allowed <= range.low && range.high <= high + allowed;
        let is_monotone = !slope.straddles_zero() && !end.is_nan();
        // Leaving an edge at a tangent looks the same at every scale.
        let is_tangent = [low, high].iter().any(|edge| Float::abs(start - edge) <= allowed + 1e-6 * rise)
            && slope.magnitude() <= 5.0 * rise
            && slope.width() <= 1.3 * slope.magnitude();
        self.verdict.split |= !(stays || is_monotone || is_tangent) && record.may_split();
    }
}

impl<T: Real> Sides<Enclosure> for Judge<'_, T> {
    fn side(&mut self, key: Key, cuts: Cuts, a: &Enclosure, b: Option<&Enclosure>) -> Option<f64> {
        if self.table.records[key.site].released {
            return None;
        }
        let index = self.table.find(key);
        let (side, role) = (self.table.switches[index].side, self.table.switches[index].role);
        let is_judged = self.part == Some(self.table.part_of(key.site));
        if role == Role::Loose || side.is_nan() {
            self.verdict.near_edge |= is_judged && role == Role::Free;
            return None;
        }
        let mut argument = *a;
        if let Some(b) = b {
            argument.set_sub(a, b);
        }
        self.unguarded |=
            self.table.sites[key.site].guards_call && cuts.side(&argument.ends[0], &mut 0.0) != side;
        if role == Role::Sliding {
            self.slopes.push((index, if argument.is_known() { argument.slope } else { Interval::ALL }));
        } else if is_judged {
            let size = Float::abs(a.ends[0]) + b.map_or(0.0, |b| Float::abs(b.ends[0]));
            self.judge(index, cuts.edges(side), &argument, if size.is_finite() { size } else { 0.0 });
        }
        Some(side)
    }

    fn call(&mut self, target: &mut Enclosure, arguments: &[&Enclosure], function: Function<f64>, _: bool) {
        if self.unguarded {
            *target = Enclosure::UNKNOWN
        } else {
            target.set_call(arguments, function, false)
        }
    }

    /// A narrow feature lies where the logarithm of the function turns, or passes zero.
    fn level(&mut self, key: Key, level: Level<Enclosure>) {
        if self.table.records[key.site].released || self.part != Some(self.table.part_of(key.site)) {
            return;
        }
        let logarithm = |x: &Enclosure, factor: &Enclosure| {
            let [mut size, mut logarithm, mut product] = [*x; 3];
            size.set_abs(x);
            logarithm.set_ln(&size);
            product.set_mul(&logarithm, factor);
            product
        };
        let (level, is_divisor) = match level {
            Level::Exponent(exponent) => (*exponent, false),
            // A pole is no peak, and the steps must be left to straddle one that is removable.
            Level::Divisor(divisor)
                if divisor.ends[0] * divisor.ends[1] < 0.0 && !divisor.slope.straddles_zero() =>
            {
                return;
            }
            Level::Divisor(divisor) => (logarithm(divisor, &Enclosure::constant(-1.0)), true),
            Level::Power(base, exponent) => (logarithm(base, exponent), false),
            Level::WholePower(base, exponent) => {
                (logarithm(base, &Enclosure::constant(exponent as f64)), false)
            }
        };
        let Enclosure { range, slope, .. } = level;
        let has_feature = level.is_known()
            && range.width() > 0.0
            && (is_divisor || range.high > FAINTEST)
            && (slope.straddles_zero() || !is_divisor && range.contains(0.0));
        let record = &mut self.table.records[key.site];
        if has_feature && range.width() > CORE {
            self.verdict.split |= record.may_split();
        } else {
            record.earn();
            // A step that was not split for this peak has its ends in the core.
            self.verdict.core |= has_feature && (record.split || self.part == Some(Part::Forcing));
        }
    }
}

impl Bounds {
    pub fn new() -> Self {
        Self { credit: MOST_CREDIT, ..Self::default() }
    }

    pub fn judge<T: Real>(
        &mut self,
        field: &mut Field<T>,
        part: Part,
        [start, end]: &[End<T>; 2],
    ) -> Verdict {
        let epsilon = Float::powi(0.5, field.code.bits.min(f64::MANTISSA_DIGITS) as i32 - 1);
        let t = Enclosure::line(start.t.to_f64(), end.t.to_f64());
        let mut verdict = Verdict::default();
        if part == Part::Forcing {
            let mut judge = Judge::new(&mut field.regime.table, Some(part), epsilon, &mut verdict);
            field.code.enclosed(part, &mut judge, &t, &[], &mut [t]);
            return verdict;
        }
        let step = t.slope.low;
        self.y.clear();
        self.y.extend((0..field.code.rows).map(|row| field.code.place(row)).map(|at| {
            along_step(
                [start.y[at].to_f64(), end.y[at].to_f64()],
                [start, end].map(|it| it.slope[at].to_f64() * step),
                epsilon,
            )
        }));
        self.rates.resize(self.y.len(), t);
        let (surfaces, corners) = (field.regime.surfaces.len(), field.regime.corners());
        let mut speeds = vec![Interval::ALL; surfaces * corners];
        for corner in 0..corners {
            field.regime.take_corner(corner);
            let mut judge = Judge::new(&mut field.regime.table, Some(part), epsilon, &mut verdict);
            field.code.enclosed(part, &mut judge, &t, &self.y, &mut self.rates);
            if surfaces > 0 {
                verdict.unknown_weights |= self.rates.iter().any(|rate| !rate.is_known());
                let found = self.speeds(field, &t);
                speeds
                    .iter_mut()
                    .skip(corner)
                    .step_by(corners)
                    .zip(found)
                    .for_each(|(speed, found)| *speed = found);
            }
        }
        verdict.unknown_weights |= speeds.contains(&Interval::ALL);
        if surfaces > 0 && !verdict.unknown_weights {
            self.judge_sliding(surfaces, &speeds, &mut verdict);
        }
        self.met_black_box |= verdict.unknown_weights || !verdict.unknown.is_empty();
        verdict
    }

    /// Bounds the speed across each surface, by giving the state the last rates as its slopes.
    fn speeds<T: Real>(&self, field: &mut Field<T>, t: &Enclosure) -> Vec<Interval> {
        let sense = field.sense.to_f64();
        let moving = |x: &Enclosure, rate: Interval| Enclosure {
            ends: [x.ends[0], f64::NAN],
            range: x.range,
            slope: rate * sense,
        };
        let y: Vec<_> = self.y.iter().zip(&self.rates).map(|(y, rate)| moving(y, rate.range)).collect();
        let (mut speeds, mut unused) = (vec![None; field.regime.surfaces.len()], y.clone());
        for corner in 0..field.regime.corners() {
            field.regime.take_corner(corner);
            let Regime { table, surfaces } = &mut field.regime;
            let mut unjudged = Verdict::default();
            let mut judge = Judge::new(table, None, 0.0, &mut unjudged);
            field.code.enclosed(Part::Rates, &mut judge, &moving(t, Interval::ONE), &y, &mut unused);
            for (surface, speed) in surfaces.iter().zip(&mut speeds).filter(|(_, speed)| speed.is_none()) {
                *speed = surface.members.iter().find_map(|member| {
                    let (_, slope) = judge.slopes.iter().find(|(switch, _)| *switch == member.switch)?;
                    Some(*slope * member.orientation())
                });
            }
            if speeds.iter().all(Option::is_some) {
                break;
            }
        }
        speeds.into_iter().map(|speed| speed.unwrap_or(Interval::ALL)).collect()
    }

    fn judge_sliding(&mut self, surfaces: usize, speeds: &[Interval], verdict: &mut Verdict) {
        let middles: Vec<f64> = speeds.iter().map(|speed| speed.low / 2.0 + speed.high / 2.0).collect();
        let balance = Balance::new(surfaces, &middles, f64::MANTISSA_DIGITS);
        let margins: Vec<f64> = balance.weights.iter().map(|weight| weight.min(1.0 - weight)).collect();
        let holds = if let [lower, upper] = speeds {
            lower.low > 0.0 && upper.high < 0.0
        } else {
            // To first order in the spread of the speeds, and twice that.
            let corners = speeds.len() / surfaces;
            let shares: Vec<f64> = (0..corners)
                .map(|own| Float::abs(mix(&balance.weights, &|at| f64::from(at == own))))
                .collect();
            let mut changes = vec![0.0; surfaces * surfaces];
            for (surface, speeds) in speeds.chunks(corners).enumerate() {
                changes[surface * (surfaces + 1)] =
                    speeds.iter().zip(&shares).map(|(speed, share)| speed.width() * share).sum();
            }
            let finite = changes.iter().all(|change| change.is_finite());
            balance.solve(&mut changes);
            let spreads =
                changes.chunks(surfaces).map(|row| row.iter().copied().map(Float::abs).sum::<f64>());
            finite
                && spreads.zip(&margins).all(|(spread, margin)| spread < *margin)
                && !balance.attracts.contains(&false)
        };
        if !holds {
            verdict.near_edge = true;
            verdict.split_for_sliding = self.credit > 0;
            self.credit = self.credit.saturating_sub(1);
        } else if margins.iter().all(|margin| *margin > 1e-3) {
            self.credit = MOST_CREDIT.min(self.credit + 4 * EARNED);
        }
    }
}
