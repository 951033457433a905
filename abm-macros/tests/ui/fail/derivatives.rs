use abm_runtime::abm_system;

abm_system! { struct Misspelt { state { q } let H = q^2; dq/dt = dHH/dq; } }
abm_system! { struct MisspeltVariable { state { theta } let H = theta^2; dtheta/dt = dH/dthta; } }
abm_system! { struct SlipInQuotient { params { dist, dur } state { x } dx/dt = dsit / dur; } }
abm_system! { struct BeforeItsLet { state { q } let F = dH/dq; let H = q^2; dq/dt = F; } }
abm_system! { struct ByALet { state { q } let r = 2 * q; let H = r^2; dq/dt = dH/dr; } }
abm_system! { struct OfAParameter { params { k } state { q } dq/dt = dk/dq; } }
abm_system! { struct Spacing { params { dx } state { x } let H = x^2; dx/dt = dH/dx; } }
abm_system! { struct ThreeIndices { state { r: [2] } let m = r * transpose(r); dr/dt = dm/dr; } }
abm_system! { struct InADefault { params { a = dH/da } state { x } dx/dt = a; } }
abm_system! { struct NoDerivativeLine { state { x } let V = own(x); dx/dt = -dV/dx; } }
abm_system! { struct Circular { state { x } let V = own(x); dx/dt = dV/dx; derivative own(u) = dV/dx; } }
abm_system! { struct RateOfFirstOrder { state { x, y } dx/dt = 1; dy/dt = dx/dt; } }
abm_system! { struct VelocityOfFirstOrder { state { x } dx/dt = x_dot; } }
abm_system! { struct NoSquare { state { x } d2x/dt = -x; } }
abm_system! { struct Caret { state { x } d2x/dt^2 = -x; } }
abm_system! { struct BothOrders { state { r: [2] } d2r.x/dt2 = -r.x; dr.y/dt = 1; } }
abm_system! { struct OwnVelocity { state { x, x_dot } d2x/dt2 = -x; } }
abm_system! { struct MissingEntry { state { r: [2] } d2r[0]/dt2 = 1; } }

fn main() {}
