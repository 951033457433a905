//! Stiff problems with known answers.

use std::f64::consts::TAU;

use abm_runtime::prelude::*;
use abm_runtime::{Method, Solution, State};

abm_system! {
    pub struct Robertson {
        state { a, b, c }
        da/dt = -0.04 * a + 1e4 * b * c;
        db/dt = 0.04 * a - 1e4 * b * c - 3e7 * b^2;
        dc/dt = 3e7 * b^2;
    }
}

abm_system! {
    pub struct VanDerPol {
        params { mu = 1000 }
        state { x, v }
        dx/dt = v;
        dv/dt = mu * (1 - x^2) * v - x;
    }
}

abm_system! {
    pub struct Oregonator {
        state { a, b, c }
        da/dt = 77.27 * (b + a * (1 - 8.375e-6 * a - b));
        db/dt = (c - (1 + a) * b) / 77.27;
        dc/dt = 0.161 * (a - c);
    }
}

abm_system! {
    pub struct Hires {
        state { y: [8] }
        let binding = 280 * y[5] * y[7];
        dy[0]/dt = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
        dy[1]/dt = 1.71 * y[0] - 8.75 * y[1];
        dy[2]/dt = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
        dy[3]/dt = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
        dy[4]/dt = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
        dy[5]/dt = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
        dy[6]/dt = binding - 1.81 * y[6];
        dy[7]/dt = 1.81 * y[6] - binding;
    }
}

abm_system! {
    pub struct Brusselator {
        const N = 100;
        state { u: [N], v: [N] }
        let diffusion = (N + 1)^2 / 50;
        for i in 0..N {
            let u_beside = if i > 0 { u[i - 1] } else { 1 } + if i < N - 1 { u[i + 1] } else { 1 };
            let v_beside = if i > 0 { v[i - 1] } else { 3 } + if i < N - 1 { v[i + 1] } else { 3 };
            du[i]/dt = 1 + u[i]^2 * v[i] - 4 * u[i] + diffusion * (u_beside - 2 * u[i]);
            dv[i]/dt = 3 * u[i] - u[i]^2 * v[i] + diffusion * (v_beside - 2 * v[i]);
        }
    }
}

abm_system! {
    /// From y = 1 the solution is cos t, whatever the stiffness.
    pub struct Tracking {
        params { rate = 1e6, growth = 0 }
        state { y }
        dy/dt = -rate * exp(growth * t) * (y - cos(t)) - sin(t);
    }
}

pub type Rates = fn(f64, &[f64], &mut [f64]);

pub fn robertson(_: f64, y: &[f64], dy: &mut [f64]) {
    (dy[0], dy[2]) = (-0.04 * y[0] + 1e4 * y[1] * y[2], 3e7 * y[1] * y[1]);
    dy[1] = -dy[0] - dy[2];
}

pub fn van_der_pol(_: f64, y: &[f64], dy: &mut [f64]) {
    (dy[0], dy[1]) = (y[1], 1000.0 * (1.0 - y[0] * y[0]) * y[1] - y[0]);
}

pub fn oregonator(_: f64, y: &[f64], dy: &mut [f64]) {
    dy[0] = 77.27 * (y[1] + y[0] * (1.0 - 8.375e-6 * y[0] - y[1]));
    (dy[1], dy[2]) = ((y[2] - (1.0 + y[0]) * y[1]) / 77.27, 0.161 * (y[0] - y[2]));
}

pub fn hires(_: f64, y: &[f64], dy: &mut [f64]) {
    let binding = 280.0 * y[5] * y[7];
    dy[0] = -1.71 * y[0] + 0.43 * y[1] + 8.32 * y[2] + 0.0007;
    dy[1] = 1.71 * y[0] - 8.75 * y[1];
    dy[2] = -10.03 * y[2] + 0.43 * y[3] + 0.035 * y[4];
    dy[3] = 8.32 * y[1] + 1.71 * y[2] - 1.12 * y[3];
    dy[4] = -1.745 * y[4] + 0.43 * y[5] + 0.43 * y[6];
    dy[5] = -binding + 0.69 * y[3] + 1.71 * y[4] - 0.43 * y[5] + 0.69 * y[6];
    (dy[6], dy[7]) = (binding - 1.81 * y[6], 1.81 * y[6] - binding);
}

/// In the order of the declaration: every u, then every v.
pub fn brusselator(_: f64, y: &[f64], dy: &mut [f64]) {
    let (u, v) = y.split_at(100);
    let bend = |field: &[f64], i: usize, edge: f64| {
        let beside = [i.wrapping_sub(1), i + 1].map(|j| field.get(j).copied().unwrap_or(edge));
        (beside[0] - 2.0 * field[i] + beside[1]) * 101.0 * 101.0 / 50.0
    };
    for i in 0..100 {
        dy[i] = 1.0 + u[i] * u[i] * v[i] - 4.0 * u[i] + bend(u, i, 1.0);
        dy[100 + i] = 3.0 * u[i] - u[i] * u[i] * v[i] + bend(v, i, 3.0);
    }
}

pub struct Case {
    pub start: Vec<f64>,
    pub span: f64,
    /// Components of the end state, by scipy's Radau at 1e-12, which LSODA confirms to 5e-11.
    pub end: Vec<(usize, f64)>,
}

impl Case {
    fn new(start: &[f64], span: f64, end: &[f64]) -> Self {
        Self { start: start.to_vec(), span, end: end.iter().copied().enumerate().collect() }
    }

    pub fn robertson() -> Self {
        Self::new(&[1.0, 0.0, 0.0], 1e5, &[1.786592114e-2, 7.274751468e-8, 0.9821340061])
    }

    pub fn long_robertson() -> Self {
        Self::new(&[1.0, 0.0, 0.0], 1e11, &[2.083340150e-8, 8.333360770e-14, 0.9999999791665])
    }

    pub fn van_der_pol() -> Self {
        Self::new(&[2.0, 0.0], 2000.0, &[1.7061677322, -8.928097010e-4])
    }

    pub fn oregonator() -> Self {
        Self::new(&[1.0, 2.0, 3.0], 360.0, &[1.0008148703, 1228.1785215, 132.05549428])
    }

    pub fn hires() -> Self {
        let end = [
            7.371312573,
            1.442485726,
            0.5888729741,
            11.75651343,
            23.86356199,
            62.38968253,
            28.49998395,
            28.50001605,
        ];
        Self::new(&[1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0057], 321.8122, &end.map(|value| value * 1e-4))
    }

    pub fn brusselator() -> Self {
        let start = (1..=100).map(|i| 1.0 + (TAU * f64::from(i) / 101.0).sin()).chain([3.0; 100]).collect();
        let end = vec![(0, 0.9743403971), (100, 3.0323578243), (50, 0.4298957934), (150, 3.6884001131)];
        Self { start, span: 10.0, end }
    }

    /// The largest relative error.
    pub fn error(&self, end: &[f64]) -> f64 {
        self.end.iter().map(|&(i, exact)| (end[i] / exact - 1.0).abs()).fold(0.0, f64::max)
    }
}

/// The methods that took the steps, each once for a stretch.
pub fn stretches<V: State>(solution: &Solution<V>) -> Vec<Method> {
    let mut methods: Vec<_> = solution.steps().map(|step| step.method).collect();
    methods.dedup();
    methods
}
