//! Each top-level module of the runtime imports only those before it, so there is no cycle.

use std::fs;
use std::path::{Path, PathBuf};

/// As in `docs/architecture.md`.
const LAYERS: [&str; 17] = [
    "scalar",
    "snapshot",
    "coefficients",
    "table",
    "problem",
    "linear",
    "interpolant",
    "method",
    "roots",
    "driver",
    "state",
    "system",
    "expansion",
    "api",
    "sensitivity",
    "ensemble",
    "checkpoint",
];

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

/// What follows each path to the crate's root, in a module that lies `depth` below it.
fn imports(source: &str, depth: usize) -> Vec<String> {
    let code: Vec<&str> = source.lines().map(|line| line.split("//").next().unwrap()).collect();
    // Generated code finds the root through this re-export, which imports nothing for the module's own use.
    let (code, upward) = (code.join("\n").replace("pub use crate::*;", ""), "super::".repeat(depth));
    let rests = code.split("crate::").skip(1).chain(code.split(&upward).skip(1));
    rests.map(|rest| rest.chars().take_while(|&c| c.is_alphanumeric() || c == '_').collect()).collect()
}

#[test]
fn imports_run_one_way() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("abm-runtime/src");
    let (mut seen, mut faults) = (0, Vec::new());
    for file in files(&root).into_iter().filter(|file| *file != root.join("lib.rs")) {
        let path = file.strip_prefix(&root).unwrap().with_extension("");
        let modules: Vec<_> =
            path.iter().map(|name| name.to_str().unwrap()).filter(|&name| name != "mod").collect();
        let layer = |name: &str| LAYERS.iter().position(|layer| *layer == name);
        let own = layer(modules[0]).unwrap_or_else(|| panic!("{} has no place among the layers", modules[0]));
        for import in imports(&fs::read_to_string(&file).unwrap(), modules.len()) {
            seen += 1;
            // An exported macro lies in the root, and a re-export there would hide its layer.
            if !import.starts_with("__with_") && layer(&import).is_none_or(|other| other > own) {
                faults.push(format!("{} imports crate::{import}", path.display()));
            }
        }
    }
    assert!(seen > 100 && faults.is_empty(), "{faults:#?}");
}

#[test]
fn the_check_sees_each_form_of_import() {
    let source =
        "use crate::api::Solver; // crate::roots\nuse super::super::driver;\nuse crate::{Real, Event};";
    assert_eq!(imports(source, 2), ["api", "", "driver"]);
}
