//! Each claim of the paper, beside what we measure.

mod method;
mod star;

use std::fmt::Write;

pub use method::{of_stability, of_the_polynomial, stability_limit};
pub use star::{Cheapest, cheapest_default, of_the_star};

/// What the paper says, and what a run shows.
#[derive(Clone, Debug)]
pub struct Claim {
    pub statement: String,
    pub measured: String,
    pub holds: bool,
}

fn claim(statement: impl Into<String>, measured: String, holds: bool) -> Claim {
    Claim { statement: statement.into(), measured, holds }
}

/// The claims in aligned columns.
pub fn table(claims: &[Claim]) -> String {
    let width = claims.iter().map(|claim| claim.statement.chars().count()).max().unwrap_or(0);
    let mut text = format!("{:width$}  holds  measured\n", "the paper says");
    for Claim { statement, measured, holds } in claims {
        let verdict = if *holds { "yes" } else { "NO" };
        writeln!(text, "{statement:width$}  {verdict:5}  {measured}").expect("a String takes any text");
    }
    text
}
