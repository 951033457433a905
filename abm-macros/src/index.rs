//! Whole-number expressions in the variables of ranges and in the sizes that are set at run time.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use crate::limits::SIZE;

/// The variable of a range. Variables at different levels can be in scope together.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Counter {
    pub level: usize,
    /// These two depend on sizes alone.
    least: Index,
    most: Index,
}

/// A `size` line. Its value is at least 1.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Size {
    pub number: usize,
    pub name: Rc<str>,
    pub default: i64,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    Counter(Counter),
    Size(Size),
    /// Never negative; the modulus is positive and has no counter.
    Remainder(Index, Index),
    Product(Index, Index),
}

/// `offset + Σ factor × atom`. Arithmetic saturates; the checker drops whatever grows that far.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Index {
    pub offset: i64,
    pub terms: BTreeMap<Atom, i64>,
}

/// `start..end`, whose ends may depend on counters at other levels.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Loop {
    pub level: usize,
    pub start: Index,
    pub end: Index,
}

/// A set of counter levels, one bit each.
pub type Levels = u128;

impl From<i64> for Index {
    fn from(offset: i64) -> Self {
        let terms = BTreeMap::new();
        Self { offset, terms }
    }
}

impl From<usize> for Index {
    fn from(offset: usize) -> Self {
        Self::from(offset as i64)
    }
}

impl From<Atom> for Index {
    fn from(atom: Atom) -> Self {
        let terms = BTreeMap::from([(atom, 1)]);
        Self { offset: 0, terms }
    }
}

impl Index {
    pub fn constant(&self) -> Option<i64> {
        self.terms.is_empty().then_some(self.offset)
    }

    /// `self + factor × other`.
    pub fn plus(&self, factor: i64, other: &Self) -> Self {
        let add = |sum: i64, term: i64| sum.saturating_add(factor.saturating_mul(term));
        let mut sum = self.clone();
        sum.offset = add(sum.offset, other.offset);
        for (atom, &term) in &other.terms {
            let entry = sum.terms.entry(atom.clone()).or_default();
            *entry = add(*entry, term);
        }
        sum.terms.retain(|_, factor| *factor != 0);
        sum
    }

    pub fn shifted(&self, by: i64) -> Self {
        self.plus(1, &by.into())
    }

    pub fn times(&self, other: &Self) -> Self {
        match (self.constant(), other.constant()) {
            (Some(factor), _) => Self::default().plus(factor, other),
            (_, Some(factor)) => Self::default().plus(factor, self),
            _ if self.is_sized() || other.is_sized() => self.multiplied_out(other),
            _ => Atom::Product(self.clone(), other.clone()).into(),
        }
    }

    /// A polynomial with sorted factors, so that equal lengths compare equal.
    fn multiplied_out(&self, other: &Self) -> Self {
        let mut sum = Self::from(self.offset.saturating_mul(other.offset));
        for (side, factor) in [(self, other.offset), (other, self.offset)] {
            sum = sum.plus(factor, &side.shifted(-side.offset));
        }
        for (a, first) in &self.terms {
            for (b, second) in &other.terms {
                let mut factors = [a.factors(), b.factors()].concat();
                factors.sort();
                let product = factors.into_iter().reduce(|a, b| Atom::Product(a, b).into());
                sum = sum.plus(first.saturating_mul(*second), &product.unwrap_or_default());
            }
        }
        sum
    }

    pub fn remainder(&self, modulus: &Self) -> Self {
        match (self.constant(), modulus.constant()) {
            (Some(value), Some(modulus)) => value.rem_euclid(modulus).into(),
            _ => Atom::Remainder(self.clone(), modulus.clone()).into(),
        }
    }

    fn map_counters(&self, map: &impl Fn(&Counter) -> Self) -> Self {
        let add = |sum: Self, (atom, &factor): (&Atom, &i64)| {
            let value = match atom {
                Atom::Counter(counter) => map(counter),
                Atom::Size(_) => atom.clone().into(),
                Atom::Remainder(inner, modulus) => inner.map_counters(map).remainder(modulus),
                Atom::Product(a, b) => a.map_counters(map).times(&b.map_counters(map)),
            };
            sum.plus(factor, &value)
        };
        self.terms.iter().fold(self.offset.into(), add)
    }

    /// Replaces the counter at each level by `values[level]`.
    pub fn substitute(&self, values: &[Self]) -> Self {
        self.map_counters(&|counter| values[counter.level].clone())
    }

    /// Moves the counter at one level to another.
    pub fn moved(&self, from: usize, to: usize) -> Self {
        self.map_counters(&|counter| {
            let level = if counter.level == from { to } else { counter.level };
            Atom::Counter(Counter { level, ..counter.clone() }).into()
        })
    }

    /// With these counters, and each size at its default.
    pub fn evaluate(&self, values: &[i64]) -> i64 {
        let term = |(atom, factor): (&Atom, &i64)| {
            factor.saturating_mul(match atom {
                Atom::Counter(counter) => values[counter.level],
                Atom::Size(size) => size.default,
                Atom::Remainder(inner, modulus) => {
                    inner.evaluate(values).rem_euclid(modulus.evaluate(values).max(1))
                }
                Atom::Product(a, b) => a.evaluate(values).saturating_mul(b.evaluate(values)),
            })
        };
        self.terms.iter().map(term).fold(self.offset, i64::saturating_add)
    }

    /// No value lies outside these two, though they need not be reached.
    pub fn bounds(&self) -> (i64, i64) {
        let product = |(a, b): (i64, i64), (c, d): (i64, i64)| {
            let mut corners = [(a, c), (a, d), (b, c), (b, d)].map(|(x, y)| x.saturating_mul(y));
            corners.sort_unstable();
            (corners[0], corners[3])
        };
        let (mut least, mut most) = (self.offset, self.offset);
        for (atom, &factor) in &self.terms {
            let range = match atom {
                Atom::Counter(counter) => (counter.least.bounds().0, counter.most.bounds().1),
                Atom::Size(_) => (1, SIZE),
                Atom::Remainder(_, modulus) => (0, modulus.bounds().1 - 1),
                Atom::Product(a, b) => product(a.bounds(), b.bounds()),
            };
            let (low, high) = product(range, (factor, factor));
            (least, most) = (least.saturating_add(low), most.saturating_add(high));
        }
        (least, most)
    }

    /// Like [`Index::bounds`], in terms of the sizes.
    fn extremes(&self) -> (Self, Self) {
        let (mut least, mut most) = (Self::from(self.offset), Self::from(self.offset));
        for (atom, &factor) in &self.terms {
            let alone = Self::from(atom.clone());
            let (low, high) = match atom {
                Atom::Counter(counter) => (counter.least.clone(), counter.most.clone()),
                Atom::Remainder(_, modulus) => (Self::default(), modulus.shifted(-1)),
                _ if alone.levels() == 0 => (alone.clone(), alone),
                Atom::Product(a, b) if a.bounds().0 >= 0 && b.bounds().0 >= 0 => {
                    let (a, b) = (a.extremes(), b.extremes());
                    (a.0.times(&b.0), a.1.times(&b.1))
                }
                _ => (alone.bounds().0.into(), alone.bounds().1.into()),
            };
            let (low, high) = if factor < 0 { (high, low) } else { (low, high) };
            (least, most) = (least.plus(factor, &low), most.plus(factor, &high));
        }
        (least, most)
    }

    pub fn surely_below(&self, len: &Self) -> bool {
        let (least, most) = self.extremes();
        least.bounds().0 >= 0 && len.plus(-1, &most).bounds().0 > 0
    }

    /// Whether generated code can work this out in a few operations that cannot overflow. With a
    /// size in it, that is left to the check before a run.
    pub fn is_modest(&self) -> bool {
        let (least, most) = if self.is_sized() { (0, 0) } else { self.bounds() };
        let numbers = [least, most, self.offset];
        let small = |number: &i64| i32::try_from(*number).is_ok();
        numbers.iter().chain(self.terms.values()).all(small) && self.atoms() <= 32
    }

    fn atoms(&self) -> usize {
        let count = |atom: &Atom| match atom {
            Atom::Counter(_) | Atom::Size(_) => 1,
            Atom::Remainder(inner, modulus) => 1 + inner.atoms() + modulus.atoms(),
            Atom::Product(a, b) => a.atoms() + b.atoms(),
        };
        self.terms.keys().map(count).sum()
    }

    pub fn levels(&self) -> Levels {
        self.terms.keys().fold(0, |levels, atom| match atom {
            Atom::Counter(counter) => levels | 1 << counter.level,
            Atom::Size(_) => levels,
            Atom::Remainder(inner, _) => levels | inner.levels(),
            Atom::Product(a, b) => levels | a.levels() | b.levels(),
        })
    }

    /// The numbers of the sizes that it depends on, itself or through the range of a counter.
    pub fn sizes(&self) -> Vec<usize> {
        let each = self.terms.keys().flat_map(|atom| match atom {
            Atom::Size(size) => vec![size.number],
            Atom::Counter(Counter { least: a, most: b, .. })
            | Atom::Remainder(a, b)
            | Atom::Product(a, b) => [a.sizes(), b.sizes()].concat(),
        });
        each.collect()
    }

    pub fn is_sized(&self) -> bool {
        !self.sizes().is_empty()
    }
}

impl Atom {
    fn factors(&self) -> Vec<Index> {
        let of = |side: &Index| match Vec::from_iter(&side.terms)[..] {
            [(atom, 1)] if side.offset == 0 => atom.factors(),
            _ => vec![side.clone()],
        };
        match self {
            Self::Product(a, b) => [of(a), of(b)].concat(),
            _ => vec![self.clone().into()],
        }
    }
}

/// For lengths, which have no counters.
impl fmt::Display for Index {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let terms = self.terms.iter().map(|(atom, &factor)| {
            let atom = match atom {
                Atom::Counter(_) => "_".to_owned(),
                Atom::Size(size) => size.name.to_string(),
                Atom::Remainder(inner, modulus) => format!("({inner}) % ({modulus})"),
                Atom::Product(a, b) => format!("{a} * {b}"),
            };
            match factor {
                1 => atom,
                -1 => format!("-{atom}"),
                _ => format!("{factor} * {atom}"),
            }
        });
        let offset = (self.offset != 0 || self.terms.is_empty()).then(|| self.offset.to_string());
        f.write_str(&terms.chain(offset).collect::<Vec<_>>().join(" + ").replace("+ -", "- "))
    }
}

impl Loop {
    pub fn over(level: usize, len: &Index) -> Self {
        Self { level, start: Index::default(), end: len.clone() }
    }

    pub fn counter(&self) -> Index {
        let (least, mut most) = (self.start.extremes().0, self.end.extremes().1.shifted(-1));
        if most.plus(-1, &least).bounds().1 < 0 {
            most = least.clone();
        }
        Atom::Counter(Counter { level: self.level, least, most }).into()
    }

    /// An upper bound on the number of passes.
    pub fn most_passes(&self) -> i64 {
        self.end.plus(-1, &self.start).bounds().1.max(0)
    }

    /// The counters that the ends depend on.
    pub fn levels(&self) -> Levels {
        self.start.levels() | self.end.levels()
    }

    pub fn is_sized(&self) -> bool {
        self.start.is_sized() || self.end.is_sized()
    }

    /// Moves its own counter, or one that its ends depend on, to another level.
    pub fn moved(&self, from: usize, to: usize) -> Self {
        let level = if self.level == from { to } else { self.level };
        Self { level, start: self.start.moved(from, to), end: self.end.moved(from, to) }
    }
}

/// Calls `visit` with the counters, by level, of every pass through `loops`, until it fails.
pub fn each_pass<E>(loops: &[Loop], mut visit: impl FnMut(&[i64]) -> Result<(), E>) -> Result<(), E> {
    fn nested<E>(
        loops: &[Loop],
        values: &mut [i64],
        visit: &mut impl FnMut(&[i64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some((outer, inner)) = loops.split_first() else {
            return visit(values);
        };
        for value in outer.start.evaluate(values)..outer.end.evaluate(values) {
            values[outer.level] = value;
            nested(inner, values, visit)?;
        }
        Ok(())
    }
    nested(loops, &mut [0; Levels::BITS as usize], &mut visit)
}
