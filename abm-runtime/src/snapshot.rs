//! What a part of a run remembers from one step to the next, as named arrays.
//!
//! Each part writes and reads its own entries, and a checkpoint stores them as they are. So the
//! names are part of the format: one that was released must be read for ever, and a new one needs
//! a default for the files that lack it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fmt::Debug;

use crate::scalar::{Real, assign, first_non_finite};

/// No run gets this far, and counting on from here cannot overflow.
const MOST_COUNTED: u64 = (usize::MAX / 2) as u64;

pub(crate) struct Snapshot<'a, T: Clone> {
    /// The entries of a part have its name and a dot in front.
    pub entries: BTreeMap<String, Entry<'a, T>>,
}

pub(crate) enum Entry<'a, T: Clone> {
    Counts(Vec<u64>),
    Floats(Vec<f64>),
    Texts(Vec<String>),
    /// One array, in pieces so that saving a big state does not copy it. Loaded, it is one piece.
    Numbers(Vec<Cow<'a, [T]>>),
}

/// Why a snapshot cannot be taken up.
pub(crate) enum Unfit {
    /// The part that cannot be right.
    Corrupt(String),
    /// How the saved run differs from this one.
    Mismatch(String),
}

/// For what holds in every snapshot that this library writes.
pub(crate) fn sound(holds: bool, part: &str) -> Result<(), Unfit> {
    if holds { Ok(()) } else { Err(Unfit::Corrupt(part.into())) }
}

/// For what the saved run and the one that takes it up must share.
pub(crate) fn same<V: PartialEq + Debug>(what: &str, saved: V, here: V) -> Result<(), Unfit> {
    if saved == here {
        return Ok(());
    }
    Err(Unfit::Mismatch(format!("the checkpoint has {what} {saved:?}, but this run has {here:?}")))
}

impl<'a, T: Real> Snapshot<'a, T> {
    pub fn new() -> Self {
        Self { entries: BTreeMap::new() }
    }

    fn with(mut self, name: &str, entry: Entry<'a, T>) -> Self {
        self.entries.insert(name.into(), entry);
        self
    }

    pub fn counts(self, name: &str, values: impl IntoIterator<Item = usize>) -> Self {
        self.with(name, Entry::Counts(values.into_iter().map(|value| value as u64).collect()))
    }

    pub fn count(self, name: &str, value: usize) -> Self {
        self.counts(name, [value])
    }

    pub fn flag(self, name: &str, value: bool) -> Self {
        self.count(name, value.into())
    }

    pub fn floats(self, name: &str, values: impl IntoIterator<Item = f64>) -> Self {
        self.with(name, Entry::Floats(values.into_iter().collect()))
    }

    pub fn float(self, name: &str, value: f64) -> Self {
        self.floats(name, [value])
    }

    pub fn texts(self, name: &str, values: impl IntoIterator<Item: Into<String>>) -> Self {
        self.with(name, Entry::Texts(values.into_iter().map(Into::into).collect()))
    }

    pub fn text(self, name: &str, value: &str) -> Self {
        self.texts(name, [value])
    }

    /// One array, of these rows one after another.
    pub fn rows(self, name: &str, rows: impl IntoIterator<Item: Into<Cow<'a, [T]>>>) -> Self {
        self.with(name, Entry::Numbers(rows.into_iter().map(Into::into).collect()))
    }

    pub fn numbers(self, name: &str, values: impl Into<Cow<'a, [T]>>) -> Self {
        self.rows(name, [values])
    }

    pub fn number(self, name: &str, value: &T) -> Self {
        self.optional(name, Some(value))
    }

    pub fn optional(self, name: &str, value: Option<&T>) -> Self {
        self.numbers(name, Vec::from_iter(value.cloned()))
    }

    pub fn part(mut self, name: &str, part: Self) -> Self {
        self.entries.extend(part.entries.into_iter().map(|(key, entry)| (format!("{name}.{key}"), entry)));
        self
    }

    pub fn list(
        self,
        name: &str,
        parts: impl IntoIterator<Item = Self, IntoIter: ExactSizeIterator>,
    ) -> Self {
        let parts = parts.into_iter();
        let counted = self.count(name, parts.len());
        parts.enumerate().fold(counted, |whole, (i, part)| whole.part(&format!("{name}.{i}"), part))
    }

    /// Joins the pieces of every array, as loading does.
    pub fn joined(mut self) -> Self {
        for entry in self.entries.values_mut() {
            if let Entry::Numbers(pieces) = entry
                && pieces.len() != 1
            {
                let mut whole = Vec::with_capacity(pieces.iter().map(|piece| piece.len()).sum());
                pieces.drain(..).for_each(|piece| whole.extend(piece.into_owned()));
                pieces.push(whole.into());
            }
        }
        self
    }

    /// Moves an array out, so that loading a big one does not copy it.
    pub fn take(&mut self, name: &str) -> Result<Vec<T>, Unfit> {
        match self.entries.remove(name) {
            Some(Entry::Numbers(mut pieces)) if pieces.len() == 1 => Ok(pieces.remove(0).into_owned()),
            _ => Err(Unfit::Corrupt(name.into())),
        }
    }

    pub fn saved(&self) -> Saved<'_, T> {
        Saved { snapshot: self, prefix: String::new() }
    }
}

/// Reads one part of a loaded snapshot. An entry that is missing or of another shape is an error.
pub(crate) struct Saved<'a, T: Clone> {
    snapshot: &'a Snapshot<'a, T>,
    prefix: String,
}

impl<'a, T: Real> Saved<'a, T> {
    pub fn part(&self, name: &str) -> Self {
        Self { snapshot: self.snapshot, prefix: format!("{}{name}.", self.prefix) }
    }

    pub fn list(&self, name: &str) -> Result<Vec<Self>, Unfit> {
        let len = self.count(name)?;
        sound(len <= self.snapshot.entries.len(), name)?;
        Ok((0..len).map(|i| self.part(&format!("{name}.{i}"))).collect())
    }

    pub fn has(&self, name: &str) -> bool {
        self.read(name, Some).is_ok()
    }

    fn read<R>(&self, name: &str, read: impl FnOnce(&'a Entry<'a, T>) -> Option<R>) -> Result<R, Unfit> {
        let key = format!("{}{name}", self.prefix);
        self.snapshot.entries.get(&key).and_then(read).ok_or(Unfit::Corrupt(key))
    }

    fn single<V>(&self, name: &str, values: &'a [V]) -> Result<&'a V, Unfit> {
        self.read(name, |_| values.first().filter(|_| values.len() == 1))
    }

    /// Each fits a `usize`, with room to count on.
    pub fn counts(&self, name: &str) -> Result<&'a [u64], Unfit> {
        self.read(name, |entry| match entry {
            Entry::Counts(values) if values.iter().all(|&value| value <= MOST_COUNTED) => Some(&values[..]),
            _ => None,
        })
    }

    pub fn count(&self, name: &str) -> Result<usize, Unfit> {
        Ok(*self.single(name, self.counts(name)?)? as usize)
    }

    /// A count that fits a `u32`, with room to count on.
    pub fn small_count(&self, name: &str) -> Result<u32, Unfit> {
        let count = self.count(name)?;
        self.read(name, |_| u32::try_from(count).ok().filter(|&count| count < u32::MAX / 2))
    }

    pub fn flag(&self, name: &str) -> Result<bool, Unfit> {
        Ok(self.count(name)? != 0)
    }

    pub fn floats(&self, name: &str) -> Result<&'a [f64], Unfit> {
        self.read(name, |entry| if let Entry::Floats(values) = entry { Some(&values[..]) } else { None })
    }

    pub fn float(&self, name: &str) -> Result<f64, Unfit> {
        self.single(name, self.floats(name)?).copied()
    }

    pub fn texts(&self, name: &str) -> Result<&'a [String], Unfit> {
        self.read(name, |entry| if let Entry::Texts(values) = entry { Some(&values[..]) } else { None })
    }

    pub fn text(&self, name: &str) -> Result<&'a str, Unfit> {
        Ok(self.single(name, self.texts(name)?)?)
    }

    pub fn numbers(&self, name: &str) -> Result<&'a [T], Unfit> {
        self.read(name, |entry| match entry {
            Entry::Numbers(pieces) if pieces.len() == 1 => Some(&*pieces[0]),
            _ => None,
        })
    }

    pub fn number(&self, name: &str) -> Result<&'a T, Unfit> {
        self.single(name, self.numbers(name)?)
    }

    pub fn optional(&self, name: &str) -> Result<Option<&'a T>, Unfit> {
        if self.numbers(name)?.is_empty() { Ok(None) } else { self.number(name).map(Some) }
    }

    /// Exactly `len` numbers.
    pub fn array(&self, name: &str, len: usize) -> Result<&'a [T], Unfit> {
        let values = self.numbers(name)?;
        self.read(name, |_| (values.len() == len).then_some(values))
    }

    /// Fills `target`, in its own precision, with as many finite numbers.
    pub fn fill(&self, name: &str, target: &mut [T]) -> Result<(), Unfit> {
        let values = self.array(name, target.len())?;
        self.read(name, |_| first_non_finite(values).is_none().then(|| assign(target, values)))
    }

    /// The same for one number.
    pub fn set(&self, name: &str, target: &mut T) -> Result<(), Unfit> {
        self.fill(name, core::slice::from_mut(target))
    }
}
