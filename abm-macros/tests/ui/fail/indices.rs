use abm_runtime::abm_system;

abm_system! { struct OutOfRange { state { r: [3] } dr/dt = r[3] * r; } }
abm_system! { struct OffTheEnd { state { r: [3] } dr[i]/dt = r[i + 1]; } }
abm_system! { struct OfAScalar { state { x } dx/dt = x[0]; } }
abm_system! { struct NotWhole { state { r: [3] } dr/dt = r[t] * r; } }
abm_system! { struct Backwards { state { r: [3] } dr/dt = sum(i in 2..0, r); } }
abm_system! { struct NoFixedLength { state { r: [3] } dr[i]/dt = sum([r[j] for j in 0..i]); } }

fn main() {}
