#!/usr/bin/env bash
# What a declaration adds to the build of a crate that depends on abm-runtime alone.
#
#     benches/compile-time.sh [RUNS]
#
# Each figure is the least CPU time of RUNS (by default 3) builds from scratch of that one crate,
# in Cargo's default profiles, less that of an empty program.
set -euo pipefail
export LC_ALL=C CARGO_INCREMENTAL=0

runs=${1:-3}
[[ $runs =~ ^[1-9][0-9]*$ ]] || { echo "usage: $0 [RUNS]" >&2; exit 2; }
repository=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$repository/target/compile-time/src"
cd "$repository/target/compile-time"
cp "$repository/Cargo.lock" .
cat > Cargo.toml <<TOML
[package]
name = "compile-time"
edition = "2024"

[workspace]

[dependencies]
abm-runtime = { path = "../../abm-runtime" }
TOML

lorenz() {
    echo "params { sigma = 10, rho = 28, beta = 8 / 3 } state { x, y, z }"
    echo "dx/dt = sigma * (y - x); dy/dt = x * (rho - z) - y; dz/dt = x * y - beta * z;"
}

# Lorenz-96 with N equations, as one line and as N lines.
indexed() {
    echo "params { f = 8 } state { x: [$1] }"
    echo "dx[i]/dt = (x[(i + 1) % $1] - x[(i - 2) % $1]) * x[(i - 1) % $1] - x[i] + f;"
}

written_out() {
    echo "params { f = 8 } state { $(seq -f 'x%g' -s ', ' 0 $(($1 - 1))) }"
    for ((i = 0; i < $1; i++)); do
        echo "dx$i/dt = (x$(((i + 1) % $1)) - x$(((i + $1 - 2) % $1))) * x$(((i + $1 - 1) % $1)) - x$i + f;"
    done
}

# N pendulums in a chain, from their Lagrangian.
chain() {
    echo "const N = $1; state { q: [N] }"
    echo "let v = [sum(j in 0..=i, q_dot[j] * [cos(q[j]), sin(q[j])]) for i in 0..N];"
    echo "let L = norm_squared(v) / 2 + sum(i in 0..N, (N - i) * cos(q[i]));"
    echo "let p = dL/dq_dot; d2q/dt2 = solve(dp/dq_dot, dL/dq - dp/dq * q_dot);"
}

# The same with a line for each bob.
chain_written_out() {
    echo "state { q: [$1] } let r0 = [0, 0]; let L0 = 0;"
    for ((i = 1; i <= $1; i++)); do
        echo "let r$i = r$((i - 1)) + [sin(q[$((i - 1))]), -cos(q[$((i - 1))])];"
        echo "let L$i = L$((i - 1)) + norm_squared(dr$i/dq * q_dot) / 2 - r$i.y;"
    done
    echo "let p = dL$1/dq_dot; d2q/dt2 = solve(dp/dq_dot, dL$1/dq - dp/dq * q_dot);"
}

# A program from the body of a declaration, and an expression to print that uses `y`.
program() {
    echo "use abm_runtime::prelude::*;"
    [[ -z $1 ]] || echo "abm_system! { struct Model { $1 } }"
    echo "fn main() { let y = std::hint::black_box(SVector::repeat(1.0)); println!(\"{}\", $2); }"
}

seconds() {
    local TIMEFORMAT='%U %S' source=$1
    shift
    for ((run = 0; run < runs; run++)); do
        echo "$source" > src/main.rs
        { time cargo build --quiet "$@" 2>&3; } 3>&2 2>&1 || exit
    done | awk 'NR == 1 || $1 + $2 < least { least = $1 + $2 } END { print least }'
}

row() {
    local debug release
    debug=$(seconds "$2")
    release=$(seconds "$2" --release)
    awk -v name="$1" "BEGIN { printf \"| %s | %.2f | %.2f |\n\", name, $debug - $empty_debug, $release - $empty_release }"
}

empty='fn main() {}'
echo "$empty" > src/main.rs
cargo build --quiet
cargo build --quiet --release
empty_debug=$(seconds "$empty")
empty_release=$(seconds "$empty" --release)

evaluate='Model::default().rates(0.0, &y)[0]'
solve='.solve(0.0, y, 1.0).unwrap().y_end()[0]'
closure='|_t: f64, y: &SVector<f64, 3>, dy: &mut SVector<f64, 3>| {
    *dy = [10.0 * (y[1] - y[0]), y[0] * (28.0 - y[2]) - y[1], y[0] * y[1] - 8.0 / 3.0 * y[2]].into();
}'

echo "$(rustc --version), $(sed -n 's/^model name[^:]*: //p' /proc/cpuinfo 2>/dev/null | head -1)"
echo
echo "| Program | Debug (s) | Release (s) |"
echo "|---|---:|---:|"
row "3 equations, evaluated" "$(program "$(lorenz)" "$evaluate")"
for count in 50 100 200; do
    row "$count equations written out, evaluated" "$(program "$(written_out $count)" "$evaluate")"
done
solved="Solver::new(Model::default())$solve"
row "3 equations as a closure, solved" "$(program "" "Solver::from_fn($closure)$solve")"
row "3 equations, solved" "$(program "$(lorenz)" "$solved")"
row "200 equations in one indexed line, solved" "$(program "$(indexed 200)" "$solved")"
row "200 equations written out, solved" "$(program "$(written_out 200)" "$solved")"
row "The Lagrangian of 6 pendulums, indexed, solved" "$(program "$(chain 6)" "$solved")"
for count in 3 6; do
    row "The Lagrangian of $count pendulums written out, solved" "$(program "$(chain_written_out $count)" "$solved")"
done
row "3 equations with \`order 20\`, solved" "$(program "order 20; $(lorenz)" "$solved")"
row "3 equations, solved with sensitivities" "$(program "$(lorenz)" \
    'Solver::new(Model::default()).propagate_with_sensitivities(0.0, y, 1.0, By::All).unwrap().y_end[0]')"
