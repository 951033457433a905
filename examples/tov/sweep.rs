//! Order against tolerance: the paper's table, as text and in colour.

use std::fmt;
use std::ops::RangeInclusive;

use abm_models::chart::{Cell, Table};
use abm_models::fermi::Star;
use abm_models::fermi::paper::Setting;

const ORDERS: RangeInclusive<usize> = 2..=12;
/// E runs from 1e-1 to 1e-8.
const DECADES: RangeInclusive<i32> = 1..=8;

struct Entry {
    steps: usize,
    /// How many digits of M and of R are right.
    digits: [usize; 2],
}

/// A row for each order. `None` where the run failed.
pub struct Sweep(Vec<(usize, Vec<Option<Entry>>)>);

impl Sweep {
    pub fn new(truth: &Star) -> Self {
        let entry = |order, decade: i32| {
            let run =
                Setting { order, target: 1.0 / 10f64.powi(decade) }.integrate(truth.central_pressure).ok()?;
            let digits = run.star.errors(truth).map(|error| -error.max(f64::EPSILON).log10() as usize);
            Some(Entry { steps: run.work.steps, digits })
        };
        Self(ORDERS.map(|order| (order, DECADES.map(|decade| entry(order, decade)).collect())).collect())
    }

    pub fn charts(&self) -> [(&'static str, Table); 2] {
        [("sweep_mass", self.chart(0, "M", 10)), ("sweep_radius", self.chart(1, "R", 6))]
    }

    fn chart(&self, quantity: usize, name: &str, most_digits: usize) -> Table {
        let cell = |entry: &Option<Entry>| match entry {
            Some(entry) => {
                Cell { text: entry.steps.to_string(), grade: entry.digits[quantity].min(most_digits) }
            }
            None => Cell { text: "fails".into(), grade: 0 },
        };
        let grade = |digits| if digits == 0 { "> 1e-1".into() } else { format!("< 1e-{digits}") };
        Table {
            title: format!("Steps in the paper's mode, coloured by the error of {name}"),
            column_title: "target correction E".into(),
            columns: DECADES.map(|decade| format!("1e-{decade}")).collect(),
            row_title: "order (the paper's label)".into(),
            rows: self.0.iter().map(|(order, row)| (label(*order), row.iter().map(cell).collect())).collect(),
            grade_title: format!("error of {name}"),
            grades: (0..=most_digits).map(grade).collect(),
        }
    }
}

fn label(order: usize) -> String {
    format!("{order} (\"{}\")", order - 1)
}

impl fmt::Display for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "Steps, and the digits of M/R that agree with big floats, at the paper's P_c")?;
        write!(f, "{:9}", "order")?;
        DECADES.into_iter().try_for_each(|decade| write!(f, " {:>11}", format!("E = 1e-{decade}")))?;
        for (order, row) in &self.0 {
            write!(f, "\n{:9}", label(*order))?;
            for entry in row {
                match entry {
                    Some(Entry { steps, digits: [mass, radius] }) => {
                        write!(f, " {steps:6} {mass:2}/{radius}")?
                    }
                    None => write!(f, " {:>11}", "fails")?,
                }
            }
        }
        writeln!(f)
    }
}
