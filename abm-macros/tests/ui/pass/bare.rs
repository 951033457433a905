//! Generated code needs no prelude and no `std`, and sets off no lint.
#![no_std]
#![no_implicit_prelude]
#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, missing_debug_implementations, unused_qualifications, unused_results)]

extern crate std as _;

fn own(x: f64) -> f64 {
    2.0 * x
}

::abm_runtime::abm_system! {
    /// Has every kind of line.
    pub struct Everything {
        const N = 6;
        order 13;
        params { k = 2, unused: [2] = 0 }
        state { x: [N], v: [N], Q }
        let pull = k * own(Q);
        dx/dt = v;
        for i in 0..N {
            dv[i]/dt = if Q > 0 { -pull * x[(i + 1) % N] } else { floor(Q) };
        }
        dQ/dt = sum(i in 0..N, x[i]);
        output speed = norm(v);
        event empty = Q, falling, terminal;
        derivative own(x) = 2;
    }
}

fn main() {
    let system = <Everything as ::core::default::Default>::default();
    let y = ::abm_runtime::nalgebra::SVector::repeat(1.0);
    ::core::assert_eq!(::abm_runtime::Declared::jacobian(&system, 0.0, &y)[(6, 12)], -4.0);
}
