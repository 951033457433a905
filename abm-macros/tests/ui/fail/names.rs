use abm_runtime::abm_system;

abm_system! { struct Misspelt { state { theta } dtheta/dt = -thetta; } }
abm_system! { struct Unknown { state { x } dx/dt = -gravity * x; } }
abm_system! { struct BeforeItsLet { state { x } let a = b; let b = x; dx/dt = a; } }
abm_system! { struct BeforeItsParameter { params { a = b, b = 1 } state { x } dx/dt = a; } }
abm_system! { struct FunctionAsValue { state { x } dx/dt = sin; } }
abm_system! { struct Duplicate { params { x } state { x } dx/dt = x; } }
abm_system! { struct DuplicateEvent { state { x } dx/dt = x; event hit = x; event hit = t; } }
abm_system! { struct MissingEquation { state { x, v } dx/dt = v; } }
abm_system! { struct MissingEntry { state { r: [3] } dr[0]/dt = 1; dr[2]/dt = 1; } }
abm_system! { struct RepeatedEquation { state { x } dx/dt = 1; dx/dt = 2; } }
abm_system! { struct OverlappingRange { state { r: [3] } dr[0]/dt = 1; for i in 0..3 { dr[i]/dt = 2; } } }
abm_system! { struct TwoTimes { state { x, v } dx/dt = v; dv/ds = -x; } }
abm_system! { struct NotAState { state { omega } domga/dt = 1; } }
abm_system! { struct EquationOfParameter { params { a } state { x } dx/dt = a; da/dt = 1; } }

fn main() {
    // A mistake leaves the struct in place, so its uses add no errors.
    let _ = abm_runtime::Solver::new(Misspelt::default()).solve(0.0, [1.0], 1.0);
}
