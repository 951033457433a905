//! Every way to save the sample gives its stars.

use std::fs;
use std::path::Path;

use abm_stars::{Eos, Unit};

use crate::sample::{self, DYN_CM2, G_CM3, HBAR_C, PER_M2, check, csv, read, text};
use crate::{assert_close, assert_refused};

#[track_caller]
fn assert_read(text: impl AsRef<[u8]>) {
    let start = String::from_utf8_lossy(&text.as_ref()[..160]).into_owned();
    assert_eq!(check(&start, read(text, None)), "", "{start}");
}

#[test]
fn the_formats_of_other_codes_need_no_flag() {
    for text in [sample::lal(), sample::lal_nine(), sample::rns(), sample::lorene()] {
        assert_read(&text);
        assert_read(text.replace('\n', "\r\n\r\n"));
    }
    assert_read(sample::lorene().replace("n_B [fm^{-3}]  rho [g/cm^3]  p [dyn/cm^2]", ""));
    // As a spreadsheet saves it.
    assert_read(sample::rns().replace(' ', ";").replace('.', ",").replacen("31\n", "31;;;;\n", 1));
}

#[test]
fn compose_is_read_from_its_folder_or_either_file() {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("compose");
    let write = |name: &str, text: &str| fs::write(folder.join(name), text).unwrap();
    let density = |e: f64| e / 945.0;
    let thermo = text(" 939.5 938.3 1\n", |i, p, e| {
        let [q1, q7] = [p / density(e), e / density(e) / 939.5 - 1.0];
        format!(" 1 {} 1 {q1:E} 0. .1E-01 -.3E-01 0. 0.5 {q7:E} 2 1. 2.", i + 4)
    });
    fs::create_dir_all(&folder).unwrap();
    write("eos.nb", &text("4\n34\n", |_, _, e| format!("{:E} ", density(e))));
    write("eos.thermo", &thermo);
    for path in [folder.clone(), folder.join("eos.thermo"), folder.join("eos.nb")] {
        assert_eq!(check("CompOSE", Eos::read(path, None)), "");
    }
    for (from, to, reason) in [
        (" 1 9 1 ", " 2 9 1 ", "eos.thermo: line 7: a second temperature"),
        (" 1 9 1 ", " 1 99 1 ", "line 7: no baryon density has the index 99"),
        (" 1 9 1 ", " 1 9 1 x", "line 7: \"x"),
        (" 939.5 938.3 1\n", "", "line 1: expected the neutron's"),
    ] {
        write("eos.thermo", &thermo.replace(from, to));
        assert_refused(Eos::read(&folder, None), reason);
    }
    write("eos.nb", "4\n34\n0.1\n");
    assert_refused(Eos::read(&folder, None), "eos.nb: it starts with the indices 4 to 34, but has 1");
}

#[test]
fn cells_and_numbers_are_read_as_people_write_them() {
    type Line = fn(f64, f64) -> String;
    let lines: [(&str, Line); 14] = [
        (";", |p, e| format!("{e:e};{p:e}").replace('.', ",")),
        ("\t", |p, e| format!("{e:e}\t{p:e}").replace('.', ",")),
        ("  ", |p, e| format!("  {e:e}   {p:e}").replace('.', ",")),
        (",", |p, e| format!("\"{e:e}\",\"{p:e}\"").replace('.', ",")),
        (", ", |p, e| format!("\"{e:e}\", \"{p:e}\",")),
        (" ", |p, e| format!("{e:e} {p:e}").replace('e', "D")),
        (" ", |p, e| format!("{e:e} {p:e}  # a remark, 1 2")),
        (" ", |p, e| format!("\"{e:e}\" \"{p:e}\"")),
        ("\t", |p, e| format!("{e:e}\t\t{p:e}").replace('e', "*^")),
        (" | ", |p, e| format!("| {e:e} | {p:e} |").replace('e', " × 10^").replace('-', "−")),
        (",", |p, e| format!(",{e},{p},,\n,,,,")),
        (";", |p, e| format!("{e};{p}").replace("1100;", "1,100.0;").replace("2200;1500", "2 200;1'500")),
        (";", |p, e| format!("{e};{p}").replace('.', ",").replace("2200;1500", "2.200;1.500,0")),
        (" ", |p, e| format!("{e:e} {p:e}").replace("1e-14", "0.1-013")),
    ];
    for (between, line) in lines {
        assert_read(text(&format!("e [MeV/fm^3]{between}p [MeV/fm^3]\n"), |_, p, e| line(p, e)));
    }
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let text = csv().replace("^3", "³");
    for end in ["\r\n", "\r", "\r\r\n"] {
        assert_read(text.replace('\n', end));
    }
    assert_read(format!("\u{feff}{}\u{1a}", text.trim_end()));
    // Up to U+00FF, Windows-1252 has Unicode's numbers.
    assert_read(text.chars().map(|c| c as u8).collect::<Vec<_>>());
    for mark in ["", "\u{feff}"] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_read(format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<_>>());
        }
    }
}

#[test]
fn headers_are_read_as_people_write_them() {
    for head in [
        "n [fm^-3] P (MeV/fm^3) mu (MeV) e (MeV/fm^3)",
        "Table 1\n\nrun 7 of 2024, 31 rows\nnB/n0   pressure [MeV/fm3]   muB   energy density [MeV/fm3]",
        "# baryon density [fm^-3] pressure [MeV/fm^3] chemical potential [MeV] energy density [MeV/fm^3]\n#\n# ---",
        "# fm^-3 MeV/fm^3 MeV MeV/fm^3\n# n pressure mu energy_density",
        "rho P mu eps\n[g/cc] [MeV fm-3] [MeV] [MeV fm-3]",
        "n p mu e\nfm-3 MeV fm-3 MeV MeV fm-3",
        "% n fm-3 p MeV fm-3 mu MeV ε MeV fm⁻³",
        "! columns: n, p in MeV/fm^3, mu, e in MeV/fm^3",
        "n_fm3 p_MeV_fm3 mu_MeV eps_MeV_per_fm3",
        "#1:n 2:P[MeV/fm**3] 3:mu 4:E[MeV/fm**3]",
        "# column 1: n\n# column 2: pressure P (MeV/fm^3)\n# column 3: mu\n# column 4: energy density (MeV/fm^3)",
        "$n_B$  $p$ [MeV fm$^{-3}$]  $\\mu$  $\\epsilon$ [$\\mathrm{MeV}/\\mathrm{fm}^3$]",
        "# e and p are in MeV/fm^3\nn p mu e",
    ] {
        assert_read(text(&format!("{head}\n"), |i, p, e| format!("{:e} {p:e} {} {e:e}", e / 950.0, 930 + i)));
    }
    let quoted =
        "My model;;\n;\"Pressure\n(MeV/fm³)\";\"Energy density; total\";\"Energy density\n(MeV/fm³)\"\n";
    assert_read(text(quoted, |i, p, e| format!("{i};{p:e};quark matter;{e:e}")));
    assert_read(text("\"e [MeV/fm^3]\" \"p [MeV/fm^3]\"\n", |i, p, e| format!("\"{i}\" {e:e} {p:e}")));
    assert_read(csv().replace("8e1,", "e [MeV/fm^3],p [MeV/fm^3]\n8e1,") + "END\nSource: a paper of 2020\n");
}

#[test]
fn rows_may_fall() {
    let text = csv();
    let mut lines: Vec<_> = text.lines().collect();
    lines[1..].reverse();
    assert_read(lines.join("\n"));
}

#[test]
fn each_unit_has_its_size_and_is_suggested_for_bare_numbers() {
    let same = |unit, size| [(unit, size); 2];
    for [(e_unit, e_size), (p_unit, p_size)] in [
        same("MeV/fm^3", 1.0),
        same("MeV^4", HBAR_C.powi(3)),
        same("fm^-4", 1.0 / HBAR_C),
        same("g/cm^3", G_CM3),
        same("m^-2", PER_M2),
        same("cm^-2", PER_M2 * 1e-4),
        same("km^-2", PER_M2 * 1e6),
        same("Msun^-2", PER_M2 * 1476.625038050f64.powi(2)),
        [("g/cm^3", G_CM3), ("dyn/cm^2", DYN_CM2)],
        [("erg/cm^3", DYN_CM2), ("dyn/cm^2", DYN_CM2)],
        [("kg/m^3", G_CM3 * 1e3), ("Pa", DYN_CM2 / 10.0)],
        [("J/m^3", DYN_CM2 / 10.0), ("Pa", DYN_CM2 / 10.0)],
    ] {
        let bare = text("", |_, p, e| format!("{:e} {:e}", e * e_size, p * p_size));
        let columns = format!("e:{e_unit},p:{p_unit}");
        assert_read(format!("e ({e_unit}) p ({p_unit})\n{bare}"));
        assert_refused(read(&bare, None), &format!("--columns \"{columns}\""));
        check(&columns, read(&bare, Some(&columns)));
    }
    for (spelling, size) in [
        ("GeV fm-3", 1e3),
        ("1/fm^4", HBAR_C),
        ("10^15 g/cc", 1e15 / G_CM3),
        ("1e35 dyne cm^-2", 1e35 / DYN_CM2),
    ] {
        assert_close(
            spelling,
            spelling.parse::<Unit>().unwrap().size() / Unit::MEV_PER_FM3.size(),
            size,
            1e-11,
        );
    }
}

#[test]
fn columns_skip_others_and_may_follow_the_names() {
    let text = text("baryon_density,pressurec2,energy_densityc2\n", |_, p, e| {
        format!("{:e},{:e},{:e}", 0.9 * e * G_CM3, p * G_CM3, e * G_CM3)
    });
    let message = read(&text, None).unwrap_err().to_string();
    assert!(message.ends_with("plausible with\n  --columns \"_,p:g/cm^3,e:g/cm^3\""), "{message}");
    for columns in
        ["_,p:g/cc,e:g/cc", "rho:g/cc, P:g/cc, eps:g/cc", "n:fm^-3,p:g/cc,e:g/cc,_", "e:g/cc,p:g/cc"]
    {
        assert_eq!(check(columns, read(&text, Some(columns))), "");
    }
    let swapped = text.replace("baryon_density,pressurec2,energy_densityc2", "e,p,n");
    assert!(
        check("overruled", read(swapped, Some("_,p:g/cc,e:g/cc"))).contains("the header has e in column 1")
    );
}

#[test]
fn what_is_dropped_or_assumed_is_told_with_its_lines() {
    for (text, warning) in [
        (csv().replace("8e1,", "1e0,3e-1\n1e2,1e-9\n8e1,"), "dropped lines 12 and 13: out of order"),
        (csv().replace("8e1,4e-1\n", "8e1,4e-1\n8e1,4e-1\n"), "dropped line 13: e repeats"),
        (csv().replacen("\n", "\n-1,-1\n", 1), "dropped line 2: p or e is not positive"),
        (csv().replacen("e [", "rho [", 1), "line 1: the density in column 1 is taken as the energy density"),
        (csv() + "total,17\n", "skipped line 33"),
        (sample::rns().replacen("31", "40", 1), "line 1 promises 40 rows, but there are 31"),
    ] {
        let found = check(warning, read(text, None));
        assert!(found.contains(warning), "`{found}` lacks `{warning}`");
    }
}
