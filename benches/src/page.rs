//! Keeps the figures in docs/ current.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::Result;

/// The root of the checkout.
pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("benches/ lies in the checkout")
}

/// Puts `text` between the lines `<!-- name -->` and `<!-- /name -->` of `page`, a path in the checkout.
pub fn replace_block(page: &str, name: &str, text: &str) -> Result<()> {
    let path = repository().join(page);
    let old = fs::read_to_string(&path).map_err(|error| format!("{page}: {error}"))?;
    let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let missing = || format!("{page} needs the lines {open} and {close}");
    let (before, rest) = old.split_once(&open).ok_or_else(missing)?;
    let (_, after) = rest.split_once(&close).ok_or_else(missing)?;
    Ok(fs::write(path, format!("{before}{open}\n\n{}\n\n{close}{after}", text.trim()))?)
}

/// The processor, its cores and the compiler, in one line.
pub fn machine() -> String {
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    let processor = model.map_or(std::env::consts::ARCH, |(_, name)| name.trim());
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let version = Command::new("rustc").arg("--version").output().map(|output| output.stdout);
    let version = String::from_utf8_lossy(version.as_deref().unwrap_or(b"unknown rustc")).into_owned();
    let compiler = version.split(" (").next().unwrap_or_default().trim();
    format!("{processor}, {cores} cores, {}, {compiler}", std::env::consts::OS)
}

/// The name and version of a crate that the benchmarks depend on.
pub fn locked_version(name: &str) -> Option<String> {
    let lock = std::fs::read_to_string(repository().join("benches/Cargo.lock")).ok()?;
    let (_, rest) = lock.split_once(&format!("name = \"{name}\"\nversion = \""))?;
    Some(format!("{name} {}", rest.split_once('"')?.0))
}
