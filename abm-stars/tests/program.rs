//! The program, run as a user runs it.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

/// e = 3 p + 240, whose stars SciPy's DOP853 gives as below.
const BAG: &str = "e [MeV/fm^3], p [MeV/fm^3]\n240, 0\n2940, 900\n";
const MAXIMUM_MASS: f64 = 1.963675659;
const RADIUS: f64 = 10.76390296;
const LAMBDA: f64 = 415.3096543;

struct Outcome {
    status: Option<i32>,
    out: String,
    err: String,
}

/// A new folder with these files in it.
fn folder(name: &str, files: &[(&str, &str)]) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("program").join(name);
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.join(name), text).unwrap());
    folder
}

fn run(folder: &Path, arguments: &[&str], input: &str) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_abm-stars"));
    command
        .current_dir(folder)
        .args(arguments)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code(), out, err }
}

fn objects(outcome: &Outcome) -> Vec<Value> {
    outcome.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[track_caller]
fn assert_stars(object: &Value, expected: [f64; 3]) {
    let found = [&object["maximum"]["mass"], &object["stars"][0]["radius"], &object["stars"][0]["lambda"]];
    for (found, expected) in found.into_iter().zip(expected) {
        assert!((found.as_f64().unwrap() / expected - 1.0).abs() < 1e-7, "{found} is not {expected}");
    }
}

#[test]
fn each_file_gives_one_object_and_a_bad_one_spoils_no_other() {
    let folder = folder("json", &[("bag.csv", BAG), ("bad.csv", &BAG.replace("900", "9oo\n3000,920"))]);
    let outcome = run(&folder, &["bad.csv", "bag.csv", "absent.csv", "-", "SLy", "34,3", "--json"], BAG);
    let [bad, bag, absent, piped, model, bad_model] = &objects(&outcome)[..] else {
        panic!("{}", outcome.out)
    };
    assert_stars(bag, [MAXIMUM_MASS, RADIUS, LAMBDA]);
    assert_stars(piped, [MAXIMUM_MASS, RADIUS, LAMBDA]);
    assert_stars(model, [2.048413338, 11.70605753, 295.6324990]);
    for (object, cause) in [(bad, "line 3"), (absent, "no such file"), (bad_model, "the 4 numbers")] {
        assert!(object["error"].as_str().unwrap().contains(cause), "{object}");
    }
    assert!(outcome.err.contains("error: bad.csv: line 3: the pressure"));
    assert!(outcome.err.contains("warning: bag.csv: the matter is self-bound"));
    assert_eq!(outcome.status, Some(1));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2, "something was written without --out");
}

#[test]
fn the_suggested_columns_work() {
    let folder = folder("columns", &[("bare.txt", "0 240\n900 2940\n")]);
    let refused = run(&folder, &["bare.txt"], "");
    assert_eq!((refused.status, &*refused.out), (Some(1), ""));
    let columns = refused.err.split('"').nth(1).unwrap();
    let outcome = run(&folder, &["bare.txt", "--columns", columns, "--json"], "");
    assert_eq!(outcome.status, Some(0), "{}", outcome.err);
    assert_stars(&objects(&outcome)[0], [MAXIMUM_MASS, RADIUS, LAMBDA]);
}

#[test]
fn text_has_only_the_digits_that_the_rows_support() {
    let rows = [0, 20, 60, 150, 400, 900].map(|p| format!("{} {p}\n", 3 * p + 240)).concat();
    let folder = folder("digits", &[("coarse", &format!("e(MeV/fm3) p(MeV/fm3)\n{rows}"))]);
    let text = run(&folder, &["coarse"], "").out;
    let star = &objects(&run(&folder, &["coarse", "--json"], ""))[0]["stars"][0];
    for (name, key) in
        [("radius", "radius"), ("Lambda", "lambda"), ("k2", "k2"), ("inertia", "moment_of_inertia")]
    {
        let shown = text.rsplit(name).next().unwrap().split_whitespace().next().unwrap();
        let digits = shown.split('e').next().unwrap().replace('.', "").trim_start_matches('0').len();
        assert!(star["digits"][key] == digits && digits < 4, "{name} is shown as {shown}");
        let rounded = format!("{:.*e}", digits - 1, star[key].as_f64().unwrap());
        assert_eq!(shown.parse::<f64>(), rounded.parse());
    }
    assert!(run(&folder, &["SLy"], "").out.contains("11.70605753 km"));
}

#[test]
fn a_mass_out_of_reach_fails_and_loses_nothing() {
    let folder = folder("masses", &[("bag.csv", BAG)]);
    let outcome = run(&folder, &["bag.csv", "--mass", "2.5", "--mass", "1.4", "--json"], "");
    assert_stars(&objects(&outcome)[0], [MAXIMUM_MASS, RADIUS, LAMBDA]);
    assert_eq!(objects(&outcome)[0]["unreached"][0]["mass"], 2.5);
    assert!(outcome.status == Some(1) && outcome.err.contains("above the maximum mass, 1.9637"));
    // Nobody asked for the usual mass.
    assert_eq!(run(&folder, &["fermi"], "").status, Some(0));
    for mass in ["0", "-1", "nan", "1,4"] {
        let outcome = run(&folder, &["bag.csv", "--mass", mass], "");
        assert!(outcome.status == Some(2) && outcome.err.contains("positive number"), "{mass}");
    }
}

#[cfg(unix)]
#[test]
fn out_has_all_curves_and_names_stay_text() {
    let name = "=<script>&\"a,\u{1b}b\".csv";
    let folder = folder("out", &[("bag.csv", BAG), (name, BAG)]);
    let outcome = run(&folder, &["bag.csv", name, "absent", "--json", "--out", "plots/new"], "");
    assert_eq!(objects(&outcome)[1]["file"], name);
    assert!(!outcome.err.contains('\u{1b}'));
    for chart in ["mass_radius.svg", "lambda_mass.svg"] {
        let svg = fs::read_to_string(folder.join("plots/new").join(chart)).unwrap();
        assert!(svg.contains("bag.csv") && svg.contains("&lt;script&gt;&amp;") && !svg.contains("<script"));
    }
    let mut table = csv::Reader::from_path(folder.join("plots/new/mass_radius.csv")).unwrap();
    assert_eq!(
        table.headers().unwrap().iter().take(3).collect::<Vec<_>>(),
        ["file", "mass_msun", "radius_km"]
    );
    let rows: Vec<_> = table.records().map(Result::unwrap).collect();
    for file in ["bag.csv".into(), format!("'{name}")] {
        let peak = rows.iter().rfind(|row| row[0] == file && &row[9] == "true").unwrap();
        assert!((peak[1].parse::<f64>().unwrap() - MAXIMUM_MASS).abs() < 1e-7);
    }
}

#[test]
fn a_bad_out_keeps_the_results_and_the_input() {
    let folder = folder("bad_out", &[("mass_radius.csv", BAG)]);
    for (out, cause) in [(".", "would overwrite the input"), ("mass_radius.csv", "cannot write")] {
        let outcome = run(&folder, &["mass_radius.csv", "--out", out], "");
        assert!(
            outcome.status == Some(1) && outcome.err.contains(cause) && outcome.out.contains("maximum mass")
        );
    }
    assert_eq!(fs::read_to_string(folder.join("mass_radius.csv")).unwrap(), BAG);
}
