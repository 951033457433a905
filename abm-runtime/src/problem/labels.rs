//! The name of each entry of some variables, made on demand, since there may be millions.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

/// Names such as `theta`, `r[0]` or `a[1,0]`, in the order of the flat state.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Labels(Vec<Variable>);

#[derive(Clone, Debug)]
struct Variable {
    name: String,
    /// None for a scalar, one for a vector and two for a matrix.
    lengths: Vec<usize>,
    /// The number of entries up to its last.
    end: usize,
}

impl Labels {
    /// From each variable's name and lengths.
    pub fn new(variables: &[(&str, &[usize])]) -> Self {
        let mut labels = Self::default();
        for &(name, lengths) in variables {
            let end = lengths.iter().fold(1, |len: usize, &length| len.saturating_mul(length));
            let end = end.saturating_add(labels.len());
            labels.0.push(Variable { name: name.into(), lengths: lengths.into(), end });
        }
        labels
    }

    pub(crate) fn len(&self) -> usize {
        self.0.last().map_or(0, |last| last.end)
    }

    pub(crate) fn get(&self, entry: usize) -> Option<String> {
        let (before, rest) = self.0.split_at(self.0.partition_point(|variable| variable.end <= entry));
        let (Variable { name, lengths, .. }, at) =
            (rest.first()?, entry - before.last().map_or(0, |it| it.end));
        Some(match lengths[..] {
            [] => name.clone(),
            [_] => format!("{name}[{at}]"),
            [rows, ..] => format!("{name}[{},{}]", at % rows, at / rows),
        })
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = String> {
        (0..self.len()).filter_map(|entry| self.get(entry))
    }

    pub(crate) fn to_vec(&self) -> Vec<String> {
        self.iter().collect()
    }

    /// Refuses an initial value whose variables have other rows and columns than these.
    pub(crate) fn check_shapes(&self, shapes: &[(usize, usize)]) -> Result<(), String> {
        for (Variable { name, lengths, .. }, &(rows, columns)) in self.0.iter().zip(shapes) {
            let given = &[rows, columns][..lengths.len()];
            if given != lengths {
                return Err(format!(
                    "`{name}` has the shape {given:?} in y0, but the system's sizes make it {lengths:?}"
                ));
            }
        }
        Ok(())
    }
}

impl From<Vec<String>> for Labels {
    fn from(names: Vec<String>) -> Self {
        Self((1..).zip(names).map(|(end, name)| Variable { name, lengths: Vec::new(), end }).collect())
    }
}

impl PartialEq for Labels {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other.iter())
    }
}
