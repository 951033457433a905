//! The records of version 2: the heading of version 1, then the entries of a snapshot in the order of
//! their names.
//!
//! postcard writes fields and variants by position, and every later release must read these files, so
//! nothing here may change. New state needs no new version, only a new name.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::number::{Numbers, Rows};
use crate::scalar::Real;
use crate::snapshot::{Entry, Snapshot};

/// `N` is how the numbers are held: borrowed in pieces to write them, and whole once read.
#[derive(Serialize, Deserialize)]
enum Array<'a, N> {
    Counts(Cow<'a, [u64]>),
    Floats(Cow<'a, [f64]>),
    Texts(Cow<'a, [String]>),
    Numbers(N),
}

pub(super) fn record<'a, T: Real>(snapshot: &'a Snapshot<T>) -> impl Serialize {
    let array = |entry: &'a Entry<T>| match entry {
        Entry::Counts(values) => Array::Counts(values.into()),
        Entry::Floats(values) => Array::Floats(values.into()),
        Entry::Texts(values) => Array::Texts(values.into()),
        Entry::Numbers(pieces) => Array::Numbers(Rows(pieces)),
    };
    Vec::from_iter(snapshot.entries.iter().map(|(name, entry)| (name, array(entry))))
}

#[derive(Deserialize)]
#[serde(bound = "T: Real")]
pub(super) struct Record<T: Real>(Vec<(String, Array<'static, Numbers<T>>)>);

impl<T: Real> Record<T> {
    pub fn into_snapshot(self) -> Snapshot<'static, T> {
        let entry = |array| match array {
            Array::Counts(values) => Entry::Counts(values.into_owned()),
            Array::Floats(values) => Entry::Floats(values.into_owned()),
            Array::Texts(values) => Entry::Texts(values.into_owned()),
            Array::Numbers(Numbers(values)) => Entry::Numbers(vec![Cow::Owned(values)]),
        };
        Snapshot { entries: self.0.into_iter().map(|(name, array)| (name, entry(array))).collect() }
    }
}
