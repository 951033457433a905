//! The starts and end states that references.py wrote.

const TABLE: &str = include_str!("../references.txt");

/// The end time, start and end state of a problem.
///
/// # Panics
/// If the table has no such problem.
pub fn reference(name: &str) -> (f64, Vec<f64>, Vec<f64>) {
    let row = |key: &str| -> Vec<f64> {
        let lead = format!("{name} {key} ");
        let numbers = TABLE.lines().find_map(|line| line.strip_prefix(&lead));
        let numbers = numbers.unwrap_or_else(|| panic!("references.txt has no row `{lead}`"));
        numbers.split(' ').map(|text| text.parse().expect("the rest of a row is numbers")).collect()
    };
    (row("t_end")[0], row("start"), row("end"))
}
