//! The checks that the macro leaves for the run where sizes are set at run time.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

pub type Checked = Result<(), String>;

/// A variable's name, and its length along each dimension.
type Variable<'a> = (&'a str, &'a [i128]);

/// With this, products of two indices cannot overflow.
const LARGEST_SIZE: usize = i32::MAX as usize;

pub struct SizeCheck {
    /// "with n = 3", for messages.
    sizes: String,
}

fn listed(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

fn shape_text(lengths: &[i128]) -> String {
    match lengths {
        [rows, columns] => format!("{rows} rows and {columns} columns"),
        _ => format!("{} entries", lengths.iter().product::<i128>()),
    }
}

impl SizeCheck {
    pub fn new(sizes: &[(&str, usize)]) -> Result<Self, String> {
        if let Some((name, size)) = sizes.iter().find(|(_, size)| !(1..=LARGEST_SIZE).contains(size)) {
            return Err(format!("the size `{name}` must be from 1 to {LARGEST_SIZE}, but is {size}"));
        }
        Ok(Self {
            sizes: format!("with {}", listed(sizes.iter().map(|(name, size)| format!("{name} = {size}")))),
        })
    }

    pub fn positive(&self, value: i128, what: &str) -> Checked {
        if value > 0 {
            Ok(())
        } else {
            Err(format!("{what} is {value} {}, but must be at least 1", self.sizes))
        }
    }

    pub fn parameter(&self, (name, lengths): Variable, (rows, columns): (usize, usize)) -> Checked {
        let given = &[rows as i128, columns as i128][..lengths.len()];
        if given == lengths {
            return Ok(());
        }
        let (given, needed) = (shape_text(given), shape_text(lengths));
        Err(format!("the parameter `{name}` has {given}, but {} it needs {needed}", self.sizes))
    }

    pub fn state(&self, variables: &[Variable], given: usize) -> Checked {
        let len = |lengths: &[i128]| lengths.iter().fold(1, |len: i128, &length| len.saturating_mul(length));
        let needed = variables.iter().fold(0, |sum: i128, (_, lengths)| sum.saturating_add(len(lengths)));
        if needed == given as i128 {
            return Ok(());
        }
        let parts = listed(variables.iter().map(|(name, lengths)| format!("{} for `{name}`", len(lengths))));
        Err(format!("y0 has {given} entries, but {} the system has {needed}: {parts}", self.sizes))
    }

    /// Refuses intermediate values that could not be allocated, such as a huge Jacobian.
    pub fn memory(&self, entries: i128) -> Checked {
        match usize::try_from(entries).is_ok_and(|len| Vec::<f64>::new().try_reserve_exact(len).is_ok()) {
            true => Ok(()),
            false => Err(format!(
                "{} the vectors and matrices in the equations have {entries} entries, too many for memory",
                self.sizes
            )),
        }
    }

    pub fn out_of_range(&self, text: &str, index: i128, len: i128, counters: &[(&str, i128)]) -> Checked {
        let counters = listed(counters.iter().map(|(name, value)| format!("{name} = {value}")));
        let when = if counters.is_empty() { counters } else { format!(" when {counters}") };
        Err(format!(
            "`{text}` has the index {index}{when}, but {} indices there run from 0 to {}",
            self.sizes,
            len - 1
        ))
    }

    /// For the equations of `variable`, or for its assignments in the block of `event`.
    pub fn coverage<'a>(
        &'a self,
        (name, lengths): (&'a str, &[i128]),
        event: Option<&'a str>,
    ) -> Coverage<'a> {
        let lengths: Vec<_> = lengths.iter().map(|&length| length as usize).collect();
        Coverage {
            check: self,
            name,
            event,
            entries: vec![Cover::Nothing; lengths.iter().product()],
            lengths,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Cover {
    Nothing,
    Terms,
    Equation,
}

/// What the lines so far say of each entry of one variable.
pub struct Coverage<'a> {
    check: &'a SizeCheck,
    name: &'a str,
    event: Option<&'a str>,
    lengths: Vec<usize>,
    entries: Vec<Cover>,
}

impl Coverage<'_> {
    /// A line for these rows and columns, each as a start and a count. They are known to be in range.
    #[inline]
    pub fn add(&mut self, rows: [i128; 2], columns: [i128; 2], adds: bool) -> Checked {
        let [rows, columns] = [rows, columns].map(|[start, count]| start as usize..(start + count) as usize);
        for column in columns {
            for entry in rows.clone().map(|row| row + self.lengths.first().unwrap_or(&1) * column) {
                if !adds && self.entries[entry] == Cover::Equation {
                    return match self.event {
                        Some(event) => {
                            self.refuse(entry, &format!("is assigned twice by the event `{event}`"))
                        }
                        None => self.refuse(entry, "has two equations"),
                    };
                }
                self.entries[entry] =
                    self.entries[entry].max(if adds { Cover::Terms } else { Cover::Equation });
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Checked {
        match self.entries.iter().position(|cover| *cover == Cover::Nothing) {
            Some(entry) if self.event.is_none() => self.refuse(entry, "has no equation"),
            _ => Ok(()),
        }
    }

    #[cold]
    fn refuse(&self, entry: usize, fault: &str) -> Checked {
        let indices = match self.lengths[..] {
            [] => String::new(),
            [_] => format!("[{entry}]"),
            [rows, ..] => format!("[{}, {}]", entry % rows, entry / rows),
        };
        Err(format!("`{}{indices}` {fault} {}", self.name, self.check.sizes))
    }
}

/// The largest size at which a state has at most `len` entries, given how they grow with it.
pub fn size_for(len: usize, entries: fn(i128) -> i128) -> i64 {
    let (mut fits, mut beyond) = (1, LARGEST_SIZE as i128 + 1);
    while beyond - fits > 1 {
        let middle = ((fits + beyond) / 2).min(2 * fits);
        if entries(middle) <= len as i128 { fits = middle } else { beyond = middle }
    }
    fits as i64
}

/// `index % len`, never negative, for an index that is nearly always in range.
#[inline(always)]
pub fn wrapped(index: i64, len: i64) -> i64 {
    if (index as u64) < len as u64 { index } else { index.rem_euclid(len) }
}

/// Names a type in a way that mentions `T`, for a struct with no other use of its scalar type.
pub trait For<T> {
    type Same;
}

impl<T, Same> For<T> for Same {
    type Same = Same;
}
