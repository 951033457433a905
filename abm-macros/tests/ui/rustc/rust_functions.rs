use abm_runtime::abm_system;

fn own(x: f64) -> f64 {
    x
}

abm_system! { struct Misspelt { state { x } dx/dt = sinn(x); } }
abm_system! { struct WrongArity { state { x } dx/dt = own(x, t); } }
abm_system! { struct NoConstant { state { x } dx/dt = -DECAY * x; } }
abm_system! { struct WholeConstant { state { x } dx/dt = u8::MAX * x; } }

fn main() {}
