use abm_runtime::abm_system;

abm_system! { struct TooMany { state { x } dx/dt = sin(x, t); } }
abm_system! { struct TooFew { state { x } dx/dt = x.atan2(); } }
abm_system! { struct UnknownMethod { state { x } dx/dt = x.sqr(); } }
abm_system! { struct FractionalPowi { state { x } dx/dt = x.powi(1.5); } }
abm_system! { struct CallInDefault { params { a = own(1) } state { x } dx/dt = a; } }
abm_system! { struct NoArguments { state { x } dx/dt = own(); } }
abm_system! { struct VectorArgument { state { r: [2] } dr/dt = own(r) * r; } }
abm_system! { struct TwoArities { state { x } dx/dt = own(x) + own(x, t); } }
abm_system! { struct NeverCalled { state { x } dx/dt = own(x); derivative onw(x) = 1; } }
abm_system! { struct BuiltinDerivative { state { x } dx/dt = sin(x); derivative sin(x) = cos(x); } }
abm_system! { struct ShortGradient { state { x } dx/dt = own(x, t); derivative own(a, b) = b; } }
abm_system! { struct TwoDerivatives { state { x } dx/dt = own(x); derivative own(x) = 1; derivative own(x) = 2; } }

fn main() {}
