use abm_runtime::abm_system;

abm_system! { struct HugeNumber { state { x } dx/dt = 1e5000; } }
abm_system! { struct HugePower { state { x } dx/dt = 10^10^10; } }
abm_system! { struct LongVector { state { x: [10_001] } dx/dt = x; } }
abm_system! { struct LargeState { state { x: [6000], v: [6000] } dx/dt = v; dv/dt = x; } }
abm_system! { struct LargeValue { state { x: [200] } dx/dt = x * transpose(x) * x; } }
abm_system! { struct LongRange { state { x } dx/dt = sum(i in 0..1_000_000_000, x); } }
abm_system! { struct ManyPasses { state { x } dx/dt = sum(i in 0..2000, j in 0..2000, x); } }
abm_system! { struct ManyRanges { state { x } dx/dt = sum(a in 0..1, b in 0..1, c in 0..1, d in 0..1, e in 0..1, f in 0..1, g in 0..1, h in 0..1, i in 0..1, x); } }

fn main() {}
