//! Whole-number expressions in the variables of ranges.

use std::collections::BTreeMap;

/// The variable of a range. Variables at different levels can be in scope together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Counter {
    pub level: usize,
    pub least: i64,
    pub most: i64,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Atom {
    Counter(Counter),
    /// Never negative; the modulus is positive.
    Remainder(Index, i64),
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

    pub fn times(&self, other: &Self) -> Self {
        match (self.constant(), other.constant()) {
            (Some(factor), _) => Self::default().plus(factor, other),
            (_, Some(factor)) => Self::default().plus(factor, self),
            _ => Atom::Product(self.clone(), other.clone()).into(),
        }
    }

    pub fn remainder(&self, modulus: i64) -> Self {
        match self.constant() {
            Some(value) => value.rem_euclid(modulus).into(),
            None => Atom::Remainder(self.clone(), modulus).into(),
        }
    }

    /// Replaces the counter at each level by `values[level]`.
    pub fn substitute(&self, values: &[Self]) -> Self {
        let add = |sum: Self, (atom, &factor): (&Atom, &i64)| {
            let value = match atom {
                Atom::Counter(counter) => values[counter.level].clone(),
                Atom::Remainder(inner, modulus) => inner.substitute(values).remainder(*modulus),
                Atom::Product(a, b) => a.substitute(values).times(&b.substitute(values)),
            };
            sum.plus(factor, &value)
        };
        self.terms.iter().fold(self.offset.into(), add)
    }

    pub fn evaluate(&self, values: &[i64]) -> i64 {
        let term = |(atom, factor): (&Atom, &i64)| {
            factor
                * match atom {
                    Atom::Counter(counter) => values[counter.level],
                    Atom::Remainder(inner, modulus) => inner.evaluate(values).rem_euclid(*modulus),
                    Atom::Product(a, b) => a.evaluate(values) * b.evaluate(values),
                }
        };
        self.offset + self.terms.iter().map(term).sum::<i64>()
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
                Atom::Counter(counter) => (counter.least, counter.most),
                Atom::Remainder(_, modulus) => (0, modulus - 1),
                Atom::Product(a, b) => product(a.bounds(), b.bounds()),
            };
            let (low, high) = product(range, (factor, factor));
            (least, most) = (least.saturating_add(low), most.saturating_add(high));
        }
        (least, most)
    }

    pub fn surely_below(&self, len: usize) -> bool {
        let (least, most) = self.bounds();
        least >= 0 && most < len as i64
    }

    /// Whether generated code can work this out in a few operations that cannot overflow.
    pub fn is_modest(&self) -> bool {
        let (least, most) = self.bounds();
        let numbers = [least, most, self.offset];
        let small = |number: &i64| i32::try_from(*number).is_ok();
        numbers.iter().chain(self.terms.values()).all(small) && self.atoms() <= 32
    }

    fn atoms(&self) -> usize {
        let count = |atom: &Atom| match atom {
            Atom::Counter(_) => 1,
            Atom::Remainder(inner, _) => 1 + inner.atoms(),
            Atom::Product(a, b) => a.atoms() + b.atoms(),
        };
        self.terms.keys().map(count).sum()
    }

    pub fn levels(&self) -> Levels {
        self.terms.keys().fold(0, |levels, atom| match atom {
            Atom::Counter(counter) => levels | 1 << counter.level,
            Atom::Remainder(inner, _) => levels | inner.levels(),
            Atom::Product(a, b) => levels | a.levels() | b.levels(),
        })
    }
}

impl Loop {
    pub fn over(level: usize, len: usize) -> Self {
        let (start, end) = (Index::default(), len.into());
        Self { level, start, end }
    }

    pub fn counter(&self) -> Index {
        let least = self.start.bounds().0;
        let most = least.max(self.end.bounds().1 - 1);
        let level = self.level;
        Atom::Counter(Counter { level, least, most }).into()
    }

    /// An upper bound on the number of passes.
    pub fn most_passes(&self) -> i64 {
        self.end.plus(-1, &self.start).bounds().1.max(0)
    }

    /// The counters that the ends depend on.
    pub fn levels(&self) -> Levels {
        self.start.levels() | self.end.levels()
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
