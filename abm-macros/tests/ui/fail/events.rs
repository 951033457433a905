use abm_runtime::abm_system;

abm_system! { struct NoWhen { state { x } dx/dt = x; event pill every 8; } }
abm_system! { struct NoArrow { state { x } dx/dt = x; event hit = x { x = 1; }; } }
abm_system! { struct NoBraces { state { x } dx/dt = x; event hit = x => x = 1; } }
abm_system! { struct AssignsParameter { params { k } state { x } dx/dt = k; event hit = x => { k = 1; }; } }
abm_system! { struct Misspelt { state { speed } dspeed/dt = 1; event hit = speed => { sped = 1; }; } }
abm_system! { struct Twice { state { x } dx/dt = x; event hit = x => { x = 1; x = 2; }; } }
abm_system! { struct WrongShape { state { r: [2] } dr/dt = r; event hit = r.x => { r = 1; }; } }
abm_system! { struct AssignsRate { state { x } d2x/dt2 = -1; event hit = x => { dx/dt = 1; }; } }
abm_system! { struct TimeOfState { state { x } dx/dt = x; event pill at x => { x += 1; }; } }
abm_system! { struct ZeroPeriod { state { x } dx/dt = x; event pill at 0 every 0 => { x += 1; }; } }
abm_system! { struct TimedDirection { state { x } dx/dt = x; event pill at 1, falling; } }

fn main() {}
