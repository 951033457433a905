use abm_runtime::abm_system;

abm_system! { struct PythonPower { state { x } dx/dt = x ** 2; } }
abm_system! { struct NoStar { state { x } dx/dt = 2x; } }
abm_system! { struct NoOperator { state { x } dx/dt = (2 x); } }
abm_system! { struct NoOperand { state { x } dx/dt = x + ; } }
abm_system! { struct Text { state { x } dx/dt = "x"; } }
abm_system! { struct Tuple { state { x } dx/dt = (x, x); } }
abm_system! { struct Field { state { r: [3] } dr/dt = r.w * r; } }
abm_system! { struct Repeat { state { r: [3] } dr/dt = [1; 3]; } }
abm_system! { struct Keyword { params { r#type } state { x } dx/dt = type; } }
abm_system! { struct NoElse { state { x } dx/dt = if x > 0 { 1 }; } }
abm_system! { struct ConditionAsNumber { state { x } dx/dt = x > 0; } }
abm_system! { struct NumberAsCondition { state { x } dx/dt = if x { 1 } else { 0 }; } }
abm_system! { struct ChainedComparison { state { x } dx/dt = if 0 < x < 1 { 1 } else { 0 }; } }
abm_system! { struct RealRemainder { state { x } dx/dt = x % 2; } }
abm_system! { struct DivisionByZero { state { x } dx/dt = x / (1 - 1); } }
abm_system! { struct OutsideDomain { state { x } dx/dt = sqrt(-2) * x; } }
abm_system! { struct ComplexPower { state { x } dx/dt = (-8)^(1 / 3) * x; } }

fn main() {}
