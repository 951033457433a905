#!/usr/bin/env python3
"""Measures this checkout against a git revision, in turns: benchmark rows, and the time to rebuild.

    benches/compare.py REVISION [--turns N] [WHAT ...]

WHAT is `rebuild`, or a benchmark with its flags, such as 'peers --quick'. Today's benchmarks are built
against both libraries, under target/compare/. Each figure is the least of its turns, and each ratio is
this checkout's time over the revision's. The peers' rows are the same code twice, and so show the noise.
"""

import argparse
import os
import re
import resource
import shutil
import statistics
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
WORK = ROOT / "target/compare"
UNITS = {"s": 1, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
# These need neither GMP nor the models.
LIGHT = {"everyday", "weights"}
PEER = re.compile("DOP853|Boost|CVODE|heyoka|mpmath|LALSimulation|Plain loop")

PROGRAM = """use abm_runtime::prelude::*;
abm_system! {
    struct Lorenz {
        params { sigma = 10, rho = 28, beta = 8 / 3 }
        state { x, y, z }
        dx/dt = sigma * (y - x);
        dy/dt = x * (rho - z) - y;
        dz/dt = x * y - beta * z;
    }
}
fn main() {
    let solution = Solver::new(Lorenz::default()).solve(0.0, std::hint::black_box([1.0; 3]), 1.0).unwrap();
    println!("{}", solution.y_end()[0]);
}
"""


def run(*command, **options):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, **options).stdout


def export(revision):
    """A copy of the revision's files, with today's benchmarks in place of its own."""
    commit = run("git", "rev-parse", "--verify", "--short", f"{revision}^{{commit}}", cwd=ROOT, text=True).strip()
    tree = WORK / commit
    if not (tree / "Cargo.toml").exists():
        tree.mkdir(parents=True, exist_ok=True)
        run("tar", "-x", "--exclude=benches", "--exclude=.cargo", cwd=tree, input=run("git", "archive", commit, cwd=ROOT))
    ignored = shutil.ignore_patterns("target", ".peers")
    shutil.copytree(ROOT / "benches", tree / "benches", ignore=ignored, dirs_exist_ok=True)
    if not (tree / "abm-stars").exists():
        manifest = tree / "benches/Cargo.toml"
        manifest.write_text(re.sub(r"(?m)^abm-stars = .*\n", "", manifest.read_text()))
    if not (tree / "benches/.peers").is_symlink():
        (tree / "benches/.peers").symlink_to(ROOT / "benches/.peers")
    return tree


def rebuild(tree):
    """Returns a job that gives the CPU seconds to rebuild a program of three equations."""
    crate = WORK / f"rebuild-{'now' if tree == ROOT else tree.name}"
    (crate / "src").mkdir(parents=True, exist_ok=True)
    shutil.copy(tree / "Cargo.lock", crate)
    runtime = os.path.relpath(tree / "abm-runtime", crate)
    manifest = f'[package]\nname = "three"\nedition = "2024"\n[workspace]\n[dependencies]\nabm-runtime.path = "{runtime}"\n'
    (crate / "Cargo.toml").write_text(manifest)

    def seconds(*flags):
        (crate / "src/main.rs").write_text(PROGRAM)
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        run("cargo", "build", "--quiet", *flags, cwd=crate, env=os.environ | {"CARGO_INCREMENTAL": "0"})
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    def job():
        return {"debug": seconds(), "release": seconds("--release")}

    job()
    return job


def benchmark(tree, name, flags, light):
    """Returns a job that gives the seconds in each cell of a benchmark's tables."""
    features = ["--no-default-features"] if light else []
    run("cargo", "build", "--quiet", "--release", "--bin", name, *features, cwd=tree / "benches")
    if name == "everyday":
        flags = ["--runs", *flags]
    return lambda: dict(cells(run(tree / "benches/target/release" / name, *flags, text=True)))


def cells(output):
    header, seen = None, {}
    for line in output.splitlines():
        row = [cell.strip() for cell in line.split("|")[1:-1]]
        if not row or header is None:
            header = row or None
            continue
        seen[header[1], row[0]] = count = seen.get((header[1], row[0]), 0) + 1
        label = row[0] if count == 1 else f"{row[0]} ({count})"
        for title, cell in zip(header, row):
            if time := re.match(r"([\d.]+) (s|ms|µs|ns)\b", cell):
                yield f"{label}; {title}", float(time[1]) * UNITS[time[2]]


def report(title, then, now):
    print(f"\n{title}\n\n| Row | Revision (s) | Now (s) | Ratio |\n|---|--:|--:|--:|")
    ratios = {row: now[row] / then[row] for row in then if row in now}
    for row, ratio in ratios.items():
        print(f"| {row} | {then[row]:.3g} | {now[row]:.3g} | {ratio:.2f} |")
    for row in sorted(then.keys() ^ now.keys()):
        print(f"| {row} | | | on one side only |")
    print()
    for whose, is_peer in [("abm's", False), ("The peers'", True)]:
        if rows := {row: ratio for row, ratio in ratios.items() if bool(PEER.search(row)) == is_peer}:
            worst, slower = max(rows, key=rows.get), sum(ratio > 1.05 for ratio in rows.values())
            mean = statistics.geometric_mean(rows.values())
            print(f"{whose} {len(rows)} rows: mean {mean:.2f}, {slower} over 1.05, worst {rows[worst]:.2f} ({worst}).")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("revision")
    parser.add_argument("--turns", type=int, default=3)
    parser.add_argument("what", nargs="*", default=["rebuild", "everyday --passes 8", "peers --quick"])
    arguments = parser.parse_intermixed_args()
    if arguments.turns < 1:
        parser.error("--turns must be at least 1")
    trees = [export(arguments.revision), ROOT]
    light = all(what.split()[0] in LIGHT | {"rebuild"} for what in arguments.what)
    for what in arguments.what:
        name, *flags = what.split()
        jobs = [rebuild(tree) if name == "rebuild" else benchmark(tree, name, flags, light) for tree in trees]
        best = [{}, {}]
        for _ in range(arguments.turns):
            for job, least in zip(jobs, best):
                least.update({row: min(seconds, least.get(row, seconds)) for row, seconds in job().items()})
        report(what, *best)


if __name__ == "__main__":
    try:
        main()
    except subprocess.CalledProcessError as error:
        raise SystemExit(f"error: `{' '.join(map(str, error.cmd))}` failed")
