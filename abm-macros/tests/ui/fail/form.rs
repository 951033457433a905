use abm_runtime::abm_system;

abm_system! { enum NotAStruct {} }
abm_system! { struct Generic<T> { state { x } dx/dt = x; } }
abm_system! { struct First { state { x } dx/dt = x; } struct Second {} }
abm_system! { struct NoState { params { a } } }
abm_system! { struct MisspeltKeyword { param { a } state { x } dx/dt = x; } }
abm_system! { struct NoDerivative { state { x } x = 1; } }
abm_system! { struct NoD { state { x } x/dt = 1; } }
abm_system! { struct ThirdDerivative { state { x } d3x/dt3 = -x; } }
abm_system! { struct NoSemicolon { state { x, y } dx/dt = y dy/dt = x; } }
abm_system! { struct TypedField { params { a: f64 } state { x } dx/dt = x; } }
abm_system! { struct TypedLet { state { x } let a: f64 = 1; dx/dt = x; } }
abm_system! { struct StateDefault { state { x = 1 } dx/dt = x; } }
abm_system! { struct EmptyShape { state { x: [] } dx/dt = x; } }
abm_system! { struct CfgField { params { #[cfg(test)] a } state { x } dx/dt = x; } }
abm_system! { struct LineAttribute { state { x } #[inline] dx/dt = x; } }
abm_system! { struct OutputInLoop { state { x } dx/dt = x; for i in 0..2 { output a = x; } } }
abm_system! { struct EventOption { state { x } dx/dt = x; event hit = x, stop; } }
abm_system! { struct OrderTwice { order 4; order 5; state { x } dx/dt = x; } }
abm_system! { struct OrderZero { order 0; state { x } dx/dt = x; } }
abm_system! { struct OrderTooHigh { order 21; state { x } dx/dt = x; } }

fn main() {}
