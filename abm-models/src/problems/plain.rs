//! The right-hand sides in `f64` over slices, which every solver in the benchmark shares.

use core::array::from_fn;

/// The restricted three-body problem in the rotating frame. The state is (x, y, x', y').
#[inline]
pub fn arenstorf(_t: f64, state: &[f64], rate: &mut [f64]) {
    const MOON: f64 = 0.012277471;
    const EARTH: f64 = 1.0 - MOON;
    let [x, y, u, v] = first(state);
    let (from_earth, from_moon) = (x + MOON, x - EARTH);
    let earth_pull = EARTH / cube_of_root(from_earth * from_earth + y * y);
    let moon_pull = MOON / cube_of_root(from_moon * from_moon + y * y);
    rate[..4].copy_from_slice(&[
        u,
        v,
        x + 2.0 * v - earth_pull * from_earth - moon_pull * from_moon,
        y - 2.0 * u - earth_pull * y - moon_pull * y,
    ]);
}

/// The state is seven x, seven y, then their rates.
#[inline]
pub fn pleiades(t: f64, state: &[f64], rate: &mut [f64]) {
    first_order::<14>(pleiades_acceleration, t, state, rate);
}

/// Star i, from 1, has mass i.
#[inline]
pub fn pleiades_acceleration(_t: f64, positions: &[f64], accelerations: &mut [f64]) {
    let (x, y) = positions[..14].split_at(7);
    let (mut ax, mut ay) = ([0.0; 7], [0.0; 7]);
    for i in 0..7 {
        for j in i + 1..7 {
            let (dx, dy) = (x[j] - x[i], y[j] - y[i]);
            let pull = 1.0 / cube_of_root(dx * dx + dy * dy);
            let (on_i, on_j) = ((j + 1) as f64 * pull, (i + 1) as f64 * pull);
            ax[i] += on_i * dx;
            ay[i] += on_i * dy;
            ax[j] -= on_j * dx;
            ay[j] -= on_j * dy;
        }
    }
    accelerations[..7].copy_from_slice(&ax);
    accelerations[7..14].copy_from_slice(&ay);
}

/// The state is (x, y, x', y').
#[inline]
pub fn kepler(t: f64, state: &[f64], rate: &mut [f64]) {
    first_order::<2>(kepler_acceleration, t, state, rate);
}

#[inline]
pub fn kepler_acceleration(_t: f64, position: &[f64], acceleration: &mut [f64]) {
    let [x, y] = first(position);
    let pull = -1.0 / cube_of_root(x * x + y * y);
    acceleration[..2].copy_from_slice(&[pull * x, pull * y]);
}

#[inline]
pub fn lorenz(_t: f64, state: &[f64], rate: &mut [f64]) {
    let [x, y, z] = first(state);
    rate[..3].copy_from_slice(&[10.0 * (y - x), x * (28.0 - z) - y, x * y - 8.0 / 3.0 * z]);
}

/// The state is (x, y, z) of each body, then the velocities likewise.
#[inline]
pub fn bodies64(t: f64, state: &[f64], rate: &mut [f64]) {
    first_order::<192>(bodies64_acceleration, t, state, rate);
}

/// Each body has mass 1/64, and the softening length is 0.05.
#[inline(never)]
pub fn bodies64_acceleration(_t: f64, positions: &[f64], accelerations: &mut [f64]) {
    let (bodies, _) = positions[..192].as_chunks::<3>();
    let (sums, _) = accelerations[..192].as_chunks_mut::<3>();
    sums.fill([0.0; 3]);
    for i in 0..64 {
        let mut sum = sums[i];
        for j in i + 1..64 {
            let d: [f64; 3] = from_fn(|axis| bodies[j][axis] - bodies[i][axis]);
            let pull = (1.0 / 64.0) / cube_of_root(d[0] * d[0] + d[1] * d[1] + d[2] * d[2] + 0.0025);
            for axis in 0..3 {
                sum[axis] += pull * d[axis];
                sums[j][axis] -= pull * d[axis];
            }
        }
        sums[i] = sum;
    }
}

#[inline]
pub fn cosine(t: f64, state: &[f64], rate: &mut [f64]) {
    rate[0] = state[0] * t.cos();
}

/// r³ from r².
#[inline(always)]
fn cube_of_root(square: f64) -> f64 {
    square * square.sqrt()
}

#[inline(always)]
fn first<const N: usize>(values: &[f64]) -> [f64; N] {
    *values.first_chunk().expect("the state has the problem's length")
}

#[inline(always)]
fn first_order<const HALF: usize>(acceleration: super::Function, t: f64, state: &[f64], rate: &mut [f64]) {
    let (positions, velocities) = state[..2 * HALF].split_at(HALF);
    let (position_rates, velocity_rates) = rate[..2 * HALF].split_at_mut(HALF);
    position_rates.copy_from_slice(velocities);
    acceleration(t, positions, velocity_rates);
}
