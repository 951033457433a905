use abm_runtime::abm_system;

abm_system! { struct NotSquare { state { m: [2, 3], x } dm/dt = m; dx/dt = det(m); } }
abm_system! { struct InverseOfVector { state { r: [2] } dr/dt = inverse(r); } }
abm_system! { struct WrongSide { params { m: [2, 2] } state { r: [3] } dr/dt = solve(m, r); } }
abm_system! { struct Swapped { params { m: [2, 2] } state { r: [2] } dr/dt = solve(r, m); } }
abm_system! { struct NoSide { params { m: [2, 2] } state { r: [2] } dr/dt = solve(m); } }
abm_system! { struct PastTheEnd { state { q: [3] } dq/dt = q[1..4]; } }
abm_system! { struct EmptySlice { state { q: [3] } dq/dt = q[2..2]; } }
abm_system! { struct GrowingSlice { state { q: [3] } dq[i]/dt = sum(q[..=i]); } }
abm_system! { struct PythonSlice { state { q: [3] } dq/dt = q[0:3]; } }
abm_system! { struct NoThirdAxis { state { r: [2] } dr/dt = r.z * r; } }
abm_system! { struct AxisOfMatrix { state { m: [2, 2] } dm/dt = m.x * m; } }
abm_system! { struct RustLength { state { q: [LENGTH] } dq/dt = 0; } }
abm_system! { struct NoDefaultSize { size n; state { x } dx/dt = x; } }
abm_system! { struct ZeroSize { size n = 0; state { u: [n] } du/dt = u; } }
abm_system! { struct TwoSizes { size n = 2; size m = 2; state { u: [n], v: [m] } du/dt = v; dv/dt = u; } }
abm_system! { struct SizeAsParameter { params { n = 3 } state { u: [n] } du/dt = u; } }
abm_system! { struct ShortDefault { size n = 3; params { w: [n] = [1, 2] } state { x } dx/dt = x; } }
abm_system! { struct TableAsNumber { params { rain: Table } state { x } dx/dt = rain; } }
abm_system! { struct TableOfTwo { params { rain: Table } state { x } dx/dt = rain(t, x); } }
abm_system! { struct TableOfVector { params { rain: Table } state { r: [2] } dr/dt = rain(r); } }
abm_system! { struct TableInState { state { x, rain: Table } dx/dt = x; } }
abm_system! { struct TableDefault { params { rain: Table = 0 } state { x } dx/dt = x; } }

fn main() {}
