use abm_runtime::abm_system;

abm_system! { struct Equation { state { r: [3] } dr/dt = norm(r); } }
abm_system! { struct Sum { state { r: [3] } dr/dt = r + 1; } }
abm_system! { struct VectorProduct { state { r: [3] } dr/dt = r * r; } }
abm_system! { struct MatrixProduct { params { m: [3, 2] } state { r: [3] } dr/dt = m * r; } }
abm_system! { struct Quotient { state { r: [3] } dr/dt = 1 / r; } }
abm_system! { struct Power { state { r: [3] } dr/dt = r^2; } }
abm_system! { struct Dot { state { r: [3] } dr/dt = dot(r, [1, 2]) * r; } }
abm_system! { struct Cross { state { r: [2] } dr/dt = cross(r, r); } }
abm_system! { struct Norm { state { x } dx/dt = norm(x); } }
abm_system! { struct Total { state { x } dx/dt = sum(x); } }
abm_system! { struct Trace { params { m: [2, 3] } state { x } dx/dt = trace(m); } }
abm_system! { struct Pairwise { state { r: [3] } dr/dt = max(r, [1, 2]); } }
abm_system! { struct Branches { state { r: [3] } dr/dt = if t > 0 { r } else { 1 }; } }
abm_system! { struct Comparison { state { r: [3] } dr/dt = if r > 0 { r } else { -r }; } }
abm_system! { struct VectorEvent { state { r: [3] } dr/dt = r; event hit = r; } }
abm_system! { struct Ragged { state { r: [3] } dr/dt = [1, r, 2]; } }
abm_system! { struct ThreeDeep { params { m: [2, 3] } state { x } dx/dt = [m, m]; } }
abm_system! { struct ThreeSizes { state { u: [2, 2, 2] } du/dt = u; } }
abm_system! { struct WrongDefault { params { a: [3] = [1, 2] } state { r: [3] } dr/dt = a; } }

fn main() {}
