//! The non-stiff DETEST problems that have closed forms, all on [0, 20].
//!
//! Hull, Enright, Fellen and Sedgwick, SIAM J. Numer. Anal. 9 (1972). The solutions are evaluated
//! in big floats, so that they are exact to the last digit of `f64`.

use abm_runtime::rug::ops::Pow;
use abm_runtime::{Real, rug};

use crate::harness::Big;

pub const END: f64 = 20.0;
const BITS: u32 = 160;

pub type Function = fn(f64, &[f64], &mut [f64]);

pub struct Problem {
    pub name: String,
    pub derivative: Function,
    pub acceleration: Option<Function>,
    solution: Box<dyn Fn(Big) -> Vec<Big>>,
}

impl Problem {
    fn new(name: &str, derivative: Function, solution: impl Fn(Big) -> Vec<Big> + 'static) -> Self {
        Self { name: name.into(), derivative, acceleration: None, solution: Box::new(solution) }
    }

    pub fn exact(&self, t: f64) -> Vec<f64> {
        (self.solution)(big(t)).iter().map(Big::to_f64).collect()
    }
}

fn big<V>(value: V) -> Big
where
    Big: rug::Assign<V>,
{
    Big::with_val(BITS, value)
}

pub fn all() -> Vec<Problem> {
    let mut problems = vec![
        Problem::new("A1", |_, y, dy| dy[0] = -y[0], |t| vec![(-t).exp()]),
        Problem::new("A2", |_, y, dy| dy[0] = -y[0].powi(3) / 2.0, |t| vec![(t + 1u8).recip_sqrt()]),
        Problem::new("A3", |t, y, dy| dy[0] = y[0] * t.cos(), |t| vec![t.sin().exp()]),
        Problem::new(
            "A4",
            |_, y, dy| dy[0] = y[0] / 4.0 * (1.0 - y[0] / 20.0),
            |t| vec![20u8 / (1u8 + 19u8 * (-t / 4u8).exp())],
        ),
        Problem::new("A5", |t, y, dy| dy[0] = (y[0] - t) / (y[0] + t), spiral),
        Problem::new(
            "B2",
            |_, y, dy| dy.copy_from_slice(&[y[1] - y[0], y[0] - 2.0 * y[1] + y[2], y[1] - y[2]]),
            |t| {
                let (slow, fast) = ((-t.clone()).exp() / 2u8, (-t * 3u8).exp() / 2u8);
                vec![1u8 + slow.clone() + &fast, 1u8 - fast.clone() * 2u8, 1u8 - slow + fast]
            },
        ),
        Problem::new(
            "B4",
            |_, y, dy| {
                let r = y[0].hypot(y[1]);
                dy.copy_from_slice(&[-y[1] - y[0] * y[2] / r, y[0] - y[1] * y[2] / r, y[0] / r]);
            },
            |t| {
                let (sin, cos) = (t.clone().sin(), t.cos());
                vec![(cos.clone() + 2u8) * &cos, (cos + 2u8) * &sin, sin]
            },
        ),
        Problem::new(
            "B5",
            |_, y, dy| dy.copy_from_slice(&[y[1] * y[2], -y[0] * y[2], -0.51 * y[0] * y[1]]),
            jacobi,
        ),
        Problem::new(
            "C1",
            |_, y, dy| decay_chain(y, dy, |_| 1.0),
            |t| {
                let poisson = |k: u32| t.clone().pow(k) * (-t.clone()).exp() / big(Big::factorial(k));
                with_remainder((0..9).map(poisson).collect())
            },
        ),
        Problem::new(
            "C2",
            |_, y, dy| decay_chain(y, dy, |i| i as f64 + 1.0),
            |t| {
                let left = (-t).exp();
                with_remainder((0..9u32).map(|k| (1u8 - left.clone()).pow(k) * &left).collect())
            },
        ),
        Problem::new("C3", diffusion, heat(10)),
        Problem::new("C4", diffusion, heat(51)),
        Problem::new(
            "E1",
            |t, y, dy| {
                dy.copy_from_slice(&[y[1], -y[1] / (t + 1.0) - (1.0 - 0.25 / (t + 1.0).powi(2)) * y[0]])
            },
            |t| {
                let x = t + 1u8;
                let scale = (2u8 / (Big::pi(BITS) * &x)).sqrt();
                let value = scale.clone() * x.clone().sin();
                vec![value.clone(), scale * x.clone().cos() - value / (x * 2u8)]
            },
        ),
        Problem::new(
            "E4",
            |_, y, dy| dy.copy_from_slice(&[y[1], 0.032 - 0.4 * y[1] * y[1]]),
            |t| {
                let angle = (big(0.032) * 0.4f64).sqrt() * t;
                vec![angle.clone().cosh().ln() / 0.4f64 + 30u8, (big(0.032) / 0.4f64).sqrt() * angle.tanh()]
            },
        ),
        Problem::new(
            "E5",
            |t, y, dy| dy.copy_from_slice(&[y[1], y[1].hypot(1.0) / (25.0 - t)]),
            |t| {
                let left = 1u8 - t / 25u8;
                let height = (left.clone().square() - 1u8) * 6.25f64 - left.clone().ln() * 12.5f64;
                vec![height, (left.clone().recip() - left) / 2u8]
            },
        ),
    ];
    for (class, tenths) in [1u8, 3, 5, 7, 9].into_iter().enumerate() {
        let kepler = abm_models::problems::KEPLER;
        let orbit = Problem::new(&format!("D{}", class + 1), kepler.derivative, move |t| {
            ellipse(t, big(tenths) / 10u8)
        });
        problems.push(Problem { acceleration: kepler.acceleration, ..orbit });
    }
    problems
}

/// The root of a function that rises from below zero to above it between the bounds.
fn root(mut low: Big, mut high: Big, function: impl Fn(&Big) -> Big) -> Big {
    for _ in 0..8 {
        let middle = (low.clone() + &high) / 2u8;
        if function(&middle) < 0 { low = middle } else { high = middle }
    }
    // The secant rule from there.
    let mut at_low = function(&low);
    while (high.clone() - &low).abs() > 1e-15 {
        let at_high = function(&high);
        let next = high.clone() - (high.clone() - low) * &at_high / (at_high.clone() - at_low);
        (low, high, at_low) = (high, next, at_high);
    }
    high
}

/// t = r sin a and y = r cos a, with r = 4 exp(a).
fn spiral(t: Big) -> Vec<Big> {
    let angle = root(big(0), big(2.3), |a| a.clone().exp() * a.clone().sin() * 4u8 - &t);
    vec![angle.clone().exp() * angle.cos() * 4u8]
}

/// sn, cn and dn for m = 0.51, by the arithmetic-geometric mean.
fn jacobi(t: Big) -> Vec<Big> {
    let (mut a, mut b, mut ratios) = (big(1), (1u8 - big(0.51)).sqrt(), Vec::new());
    for _ in 0..8 {
        ratios.push((a.clone() - &b) / (a.clone() + &b));
        (a, b) = ((a.clone() + &b) / 2u8, (a * b).sqrt());
    }
    let descend = |angle: Big, ratio: Big| ((ratio * angle.clone().sin()).asin() + angle) / 2u8;
    let angle = ratios.into_iter().rev().fold(a * t * 256u16, descend);
    let sn = angle.clone().sin();
    vec![sn.clone(), angle.cos(), (1u8 - sn.square() * 0.51f64).sqrt()]
}

/// Each member but the last decays into the next.
fn decay_chain(y: &[f64], dy: &mut [f64], rate: fn(usize) -> f64) {
    for i in 0..y.len() - 1 {
        dy[i] -= rate(i) * y[i];
        dy[i + 1] = rate(i) * y[i];
    }
}

fn with_remainder(mut shares: Vec<Big>) -> Vec<Big> {
    shares.push(shares.iter().fold(big(1), |rest, share| rest - share));
    shares
}

fn diffusion(_: f64, y: &[f64], dy: &mut [f64]) {
    let at = |i: usize| y.get(i).copied().unwrap_or(0.0);
    (0..y.len()).for_each(|i| dy[i] = at(i.wrapping_sub(1)) - 2.0 * y[i] + at(i + 1));
}

/// A unit of heat in the first of `len` cells, as a sum over the modes of the chain.
fn heat(len: usize) -> impl Fn(Big) -> Vec<Big> {
    let cells = len + 1;
    let angle = move |k: usize| Big::pi(BITS) * k / cells;
    let sines: Vec<Big> = (0..2 * cells).map(|k| angle(k).sin()).collect();
    move |t| {
        let mode = |k: usize| ((angle(k).cos() - 1u8) * &t * 2u8).exp() * &sines[k] * 2u8 / cells;
        let modes: Vec<Big> = (1..cells).map(mode).collect();
        let cell =
            |i: usize| (1..cells).fold(big(0), |sum, k| sum + &modes[k - 1] * &sines[i * k % (2 * cells)]);
        // Rounding to the precision of the sum makes the empty cells of the start exactly empty.
        (1..cells).map(|i| (cell(i) + 1e9f64) - 1e9f64).collect()
    }
}

/// From the pericentre, by Kepler's equation.
fn ellipse(t: Big, e: Big) -> Vec<Big> {
    let kepler = |u: &Big| u.clone() - u.clone().sin() * &e - &t;
    let anomaly = if t == 0 { big(0) } else { root(t.clone() - 1u8, t.clone() + 1u8, kepler) };
    let (sin, cos, minor) = (anomaly.clone().sin(), anomaly.cos(), (1u8 - e.clone().square()).sqrt());
    let radius = 1u8 - cos.clone() * &e;
    vec![cos.clone() - e, sin.clone() * &minor, -sin / &radius, cos * minor / radius]
}
