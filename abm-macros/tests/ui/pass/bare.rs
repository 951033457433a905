//! Generated code needs no prelude and no `std`, and sets off no lint.
#![no_std]
#![no_implicit_prelude]
#![forbid(unsafe_code, unused, unused_must_use, dead_code, non_snake_case)]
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

const RATE: f64 = 0.5;

::abm_runtime::abm_system! {
    /// Has the lines that the other cannot.
    pub struct Sized {
        size n = 3;
        size rows = 2;
        params { w: [n] = 1, rain: Table }
        state { u: [n], m: [rows, rows] }
        output V = sum(i in 1..n, w[i] * (u[i] - u[(i - 1) % n])^2) + det(m);
        d2u/dt2 = -dV/du;
        dm/dt = RATE * rain(t) * inverse(m);
        event kick at 1 every 2 => { u_dot[0] += 1; }
    }
}

::abm_runtime::abm_system! {
    struct Private {
        size n = 2;
        state { x: [n], Y }
        dx/dt = x;
        dY/dt = 1;
        output unread = Y;
    }
}

fn main() {
    let _ = ::abm_runtime::Solver::new(Private::<f64> { n: 3 });
    let system = <Everything as ::core::default::Default>::default();
    let y = ::abm_runtime::nalgebra::SVector::repeat(1.0);
    ::core::assert_eq!(::abm_runtime::Declared::jacobian(&system, 0.0, &y)[(6, 12)], -4.0);
}
