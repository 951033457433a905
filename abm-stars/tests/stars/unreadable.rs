//! Files that are refused, with the line and the cause.

use std::io::{self, Read};

use abm_stars::{Columns, Eos, Family, Unit};

use crate::assert_refused;
use crate::sample::{self, PER_M2, csv, read, text};

/// The text with another line in place of one, counted from 1.
fn with_line(text: &str, number: usize, new: &str) -> String {
    text.lines().zip(1..).map(|(line, at)| format!("{}\n", if at == number { new } else { line })).collect()
}

#[test]
fn a_bad_row_is_named_wherever_it_is() {
    for number in [2, 12, 32] {
        for (line, cause) in [
            ("80,0.4x", "the pressure (column 2) is \"0.4x\", which is not a number"),
            ("8o,0.4", "the energy density (column 1) is \"8o\""),
            ("80,NaN", "the pressure (column 2) is \"NaN\", which is not finite"),
            ("80,1e999", "the pressure (column 2) is \"1e999\", which is not finite"),
            ("80,*******", "the pressure (column 2) is \"*******\""),
            ("#DIV/0!,0.4", "the energy density (column 1) is \"#DIV/0!\""),
            ("80,", "the pressure (column 2) is missing"),
            ("80,0,4", "the other rows have 2 columns, but this one has 3"),
            ("80,\"0,4\"", "the pressure (column 2) is \"0,4\", so the file mixes decimal commas"),
            ("80,1e-200", "the pressure is far beyond"),
        ] {
            assert_refused(read(with_line(&csv(), number, line), None), &format!("line {number}: {cause}"));
        }
    }
    assert_refused(
        read(with_line(&csv(), 9, "now the core"), None),
        "line 9: \"now the core\" is among the rows",
    );
    assert_refused(
        read(with_line(&sample::rns(), 9, "1e9 1e18 1e33"), None),
        "line 9: the other rows have 4 columns",
    );
    assert_refused(read(sample::rns() + "4.1e1", None), "line 33: the other rows have 4 columns");
}

#[test]
fn many_rows_out_of_order_are_refused_at_the_first() {
    let sound = sample::rns();
    let mut lines: Vec<_> = sound.lines().collect();
    lines[20..].reverse();
    assert_refused(
        read(lines.join("\n"), None),
        "line 22: the energy density falls to 8.706e-1 times that of line 21",
    );
    assert_refused(read(with_line(&csv(), 12, "80,4e3"), None), "times that of line 12");
}

#[test]
fn wrong_units_are_refused_with_the_right_ones() {
    let right = "--columns \"e:MeV/fm^3,p:MeV/fm^3\"";
    for (columns, cause) in [
        ("e:g/cm^3,p:dyn/cm^2", "below any neutron star's centre"),
        ("e:m^-2,p:m^-2", "above any neutron star's surface"),
        ("p:MeV/fm^3,e:MeV/fm^3", "p / e is"),
        ("_,e:MeV/fm^3,p:MeV/fm^3", "line 2: the rows have 2 columns"),
    ] {
        assert_refused(read(csv(), Some(columns)), cause);
        assert_refused(read(csv(), Some(columns)), right);
    }
    assert_refused(read(csv().replace("MeV/fm^3", "MeV^4"), None), "line 1: in the units of this header");
    assert_refused(read(csv().replace("MeV/fm^3", "furlongs"), None), right);
    assert_refused(read(csv().replace("e [", "log10 e ["), None), right);
    // LALSimulation's order, in other units than its own.
    for (size, unit) in [(1e6 * PER_M2, "km^-2"), (1e-4 * PER_M2, "cm^-2"), (1.0, "MeV/fm^3")] {
        let bare = text("", |_, p, e| format!("{:e} {:e}", p * size, e * size));
        assert_refused(read(bare, None), &format!("--columns \"p:{unit},e:{unit}\""));
    }
    // Decimal commas between commas make four columns.
    let doubled = text("e [MeV/fm^3],p [MeV/fm^3]\n", |_, p, e| format!("{e:.9},{p:.15}").replace('.', ","));
    assert_refused(read(doubled, None), "which of its 4 columns");
}

#[test]
fn a_bad_list_of_columns_is_refused() {
    for (columns, reason) in [
        ("", "no column is the energy density"),
        ("e:Pa,n:Pa", "no column is the pressure"),
        ("e,p", "needs a unit"),
        ("e:Pa,p:Pa,p:Pa", "more than one column"),
        ("e:MeV,p:Pa", "\"MeV\" is not a unit of pressure or energy density; the known ones are MeV/fm^3"),
    ] {
        assert_refused(columns.parse::<Columns>(), reason);
    }
}

#[test]
fn what_is_no_table_is_refused() {
    for (bytes, reason) in [
        (&b""[..], "empty"),
        (b"e,p\n", "no line has two numbers"),
        (b"1\n2\n3\n", "no line has two numbers"),
        (b"PK\x03\x04....", "save the sheet as CSV"),
        (b"\x1f\x8b....", "gzip"),
        (b"1 2\n\0\0\0\x01 3", "zero bytes"),
        (b"e [MeV/fm3],p [MeV/fm3]\n500,100\n", "two rows or more"),
        (b"e [MeV/fm3],p [MeV/fm3]\n500,-100\n600,-50\n", "no row has a positive pressure"),
    ] {
        assert_refused(read(bytes, None), reason);
    }
    assert_refused(Eos::read_from(io::repeat(b'1'), "endless", None), "limit of 64 MiB");
    assert_refused(Eos::read_from(io::repeat(b'\n').take(1_000_001), "long", None), "limit of 1000000 lines");
    assert_refused(read("1 ".repeat(20_000), None), "line 1: it is longer than the limit");
    assert_refused(Eos::read(env!("CARGO_MANIFEST_DIR"), None), "no eos.thermo");
}

#[test]
fn bad_slices_are_refused_by_index() {
    let table = |e: &[f64], p: &[f64]| Eos::from_slices((e, Unit::MEV_PER_FM3), (p, Unit::MEV_PER_FM3));
    assert_refused(table(&[1.0, 2.0], &[1.0]), "2 energy densities, but 1 pressures");
    assert_refused(table(&[1.0, 2.0], &[1.0, f64::NAN]), "index 1: the pressure is not finite");
    assert_refused(table(&[], &[]), "no row");
    assert_refused(table(&[1.0, 20.0], &[1e-3, 0.1]).and_then(Family::new), "before neutron stars begin");
}
