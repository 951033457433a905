//! The same problems declared with `abm_system!`, in plain first-order form and with the same states.

use abm_runtime::prelude::*;

abm_system! {
    /// The restricted three-body problem in the rotating frame.
    pub struct Arenstorf {
        state { x, y, u, v }
        let moon = 0.012277471;
        let earth = 1 - moon;
        let earth_pull = earth / norm([x + moon, y])^3;
        let moon_pull = moon / norm([x - earth, y])^3;
        dx/dt = u;
        dy/dt = v;
        du/dt = x + 2 * v - earth_pull * (x + moon) - moon_pull * (x - earth);
        dv/dt = y - 2 * u - earth_pull * y - moon_pull * y;
    }
}

abm_system! {
    /// Seven stars in a plane, of masses 1 to 7.
    pub struct Pleiades {
        state { r: [7, 2], v: [7, 2] }
        dr/dt = v;
        for i in 0..7 {
            for j in i + 1..7 {
                let pull = (r[j] - r[i]) / norm(r[j] - r[i])^3;
                dv[i]/dt += (j + 1) * pull;
                dv[j]/dt -= (i + 1) * pull;
            }
        }
    }
}

abm_system! {
    /// One body about a unit mass.
    pub struct Kepler {
        state { r: [2], v: [2] }
        dr/dt = v;
        dv/dt = -r / norm(r)^3;
    }
}

abm_system! {
    /// Lorenz's equations with his own parameters.
    pub struct Lorenz {
        state { x, y, z }
        dx/dt = 10 * (y - x);
        dy/dt = x * (28 - z) - y;
        dz/dt = x * y - 8 / 3 * z;
    }
}

abm_system! {
    /// 64 equal masses under softened gravity, one in each column.
    pub struct Bodies64 {
        state { r: [3, 64], v: [3, 64] }
        let p = transpose(r);
        dr/dt = v;
        for i in 0..64 {
            for j in i + 1..64 {
                let pull = 1 / 64 * (p[j] - p[i]) / (norm_squared(p[j] - p[i]) + 0.0025)^(3 / 2);
                dv[axis, i]/dt += pull[axis];
                dv[axis, j]/dt -= pull[axis];
            }
        }
    }
}

abm_system! {
    /// The solution is exp(sin t).
    pub struct Cosine {
        state { y }
        dy/dt = y * cos(t);
    }
}
