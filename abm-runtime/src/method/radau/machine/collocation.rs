//! The arithmetic of a step, in `f64` whatever the machine float. Each component's stages lie side by
//! side, so vector instructions work across stages.

use alloc::vec;
use alloc::vec::Vec;

use multiversion::multiversion;
use num_traits::Float;

use crate::coefficients::radau::{Stages, Tableau, WIDTH, coordinate};
use crate::linear::{Lanes, Shifted};

/// The place that no method's divided differences reach.
const CHORD: usize = WIDTH - 1;
/// Newton's method stops within this share of the tolerance.
const NEWTON_SHARE: f64 = 0.03;
/// In units of atol, how far below zero error may take a component.
const UNDERSHOOT: f64 = 8.0;

#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Component {
    /// Of the stages over the start of the step being tried.
    increments: Stages,
    /// The last step's polynomial: its divided differences, and then its whole increment.
    pub differences: Stages,
    /// At the start of the step being tried.
    pub y: f64,
    pub slope: f64,
    pub rtol: f64,
    pub atol: f64,
    /// The residual of the last stage, in the first iteration and in the latest.
    residuals: [f64; 2],
}

pub(super) struct Collocation {
    /// Of the step being tried.
    pub tableau: &'static Tableau,
    /// Of the last step, with its size, unless the method has just started.
    pub last: Option<(&'static Tableau, f64)>,
    pub components: Vec<Component>,
    /// The state at each stage, and the derivative, one stage after another.
    pub states: Vec<f64>,
    pub rates: Vec<f64>,
    /// The relative rounding of the state.
    pub epsilon: f64,
    /// The right-hand sides and solutions of the linear systems, in the order of their matrix.
    unknowns: Vec<Lanes>,
}

/// What a step shows of its error, in tolerances.
#[derive(Clone, Copy)]
pub(super) struct Estimates {
    /// The largest error of the polynomial within the step.
    pub interpolation: f64,
    /// The same for the method with two stages fewer.
    pub fewer_stages: f64,
    /// The defect at the start of the step, as far as the system does not damp it.
    pub defect: f64,
}

macro_rules! by_stages {
    ($this:ident.$method:ident($($argument:expr),*)) => {
        match $this.tableau.stages {
            3 => $this.$method::<3, 4>($($argument),*),
            5 => $this.$method::<5, 8>($($argument),*),
            _ => $this.$method::<7, 8>($($argument),*),
        }
    };
}

#[inline(always)]
fn add_multiple<const W: usize>(sum: &mut Stages, vector: &Stages, factor: f64) {
    for i in 0..W {
        sum[i] += vector[i] * factor;
    }
}

/// The product of a matrix, by columns, and the first `S` entries of a vector, in `W` rows.
#[inline(always)]
fn product<const S: usize, const W: usize>(columns: &[Stages; WIDTH], vector: &Stages) -> Stages {
    let mut sum = [0.0; WIDTH];
    for i in 0..W {
        sum[i] = columns[0][i] * vector[0];
    }
    for j in 1..S {
        add_multiple::<W>(&mut sum, &columns[j], vector[j]);
    }
    sum
}

#[inline(always)]
fn dot<const S: usize>(a: &Stages, b: &Stages) -> f64 {
    (1..S).fold(a[0] * b[0], |sum, j| sum + a[j] * b[j])
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

impl Component {
    /// The increment over the last step.
    pub fn chord(&self) -> f64 {
        self.differences[CHORD]
    }

    /// The largest size over the step, by its ends.
    #[inline(always)]
    fn size(&self, stages: usize) -> f64 {
        larger(Float::abs(self.y), Float::abs(self.y + self.increments[stages - 1]))
    }

    #[inline(always)]
    fn scale(&self, stages: usize) -> f64 {
        self.atol + self.rtol * self.size(stages)
    }
}

impl Collocation {
    /// Takes rtol and atol for each component.
    pub fn new(tolerances: impl Iterator<Item = (f64, f64)>, epsilon: f64) -> Self {
        let zeros = [0.0; WIDTH];
        let component = |(rtol, atol)| Component {
            increments: zeros,
            differences: zeros,
            y: 0.0,
            slope: 0.0,
            rtol,
            atol,
            residuals: [0.0; 2],
        };
        let components: Vec<_> = tolerances.map(component).collect();
        let len = components.len();
        Self {
            tableau: Tableau::of(3),
            last: None,
            components,
            states: vec![0.0; (WIDTH - 1) * len],
            rates: vec![0.0; (WIDTH - 1) * len],
            epsilon,
            unknowns: vec![Lanes([0.0; WIDTH]); len],
        }
    }

    pub fn state(&self, stage: usize) -> &[f64] {
        &self.states[stage * self.components.len()..][..self.components.len()]
    }

    /// Guesses the stages from this `degree` of the last polynomial.
    pub fn predict(&mut self, step: f64, degree: usize) {
        predict(self, step, degree);
    }

    /// One step of Newton's method, from `rates`. Returns the largest change, in units of what may be
    /// left, or NaN.
    pub fn correct(&mut self, step: f64, factors: &Shifted, places: &[u32]) -> f64 {
        correct(self, step, factors, places)
    }

    pub fn estimate(&mut self, step: f64, factors: &Shifted, places: &[u32]) -> Estimates {
        estimate(self, step, factors, places)
    }

    /// Makes the step that was tried the last. The caller moves `y`.
    pub fn commit(&mut self, step: f64) {
        commit(self, step);
        self.last = Some((self.tableau, step));
    }

    /// Comes after the first iteration.
    pub fn keep_residuals(&mut self) {
        self.components.iter_mut().for_each(|component| component.residuals[0] = component.residuals[1]);
    }

    /// Whether the iteration has left some residual above the tolerance, and not much smaller. A Jacobian
    /// that is far too large in one direction does that, while the changes in all others converge.
    pub fn has_stagnated(&self) -> bool {
        self.components.iter().any(|component| {
            let [first, last] = component.residuals;
            Float::abs(last) > 0.25 * Float::abs(first)
                && Float::abs(last) > component.scale(self.tableau.stages)
        })
    }

    /// The components that the step takes below zero by no more than its error may be.
    #[inline(always)]
    pub fn undershoots(&self) -> impl Iterator<Item = usize> {
        let stages = self.tableau.stages;
        (0..self.components.len()).filter(move |&i| {
            let component = &self.components[i];
            let end = component.y + component.increments[stages - 1];
            component.y >= 0.0 && end < 0.0 && -end <= UNDERSHOOT * component.atol
        })
    }

    /// Tilts a component's polynomial.
    pub fn end_at_zero(&mut self, i: usize) {
        let (Tableau { stages, nodes, .. }, Component { y, increments, .. }) =
            (self.tableau, &mut self.components[i]);
        let end = *y + increments[stages - 1];
        increments.iter_mut().zip(&nodes[..*stages]).for_each(|(increment, node)| *increment -= end * node);
        increments[stages - 1] = -*y;
    }

    /// The component that the last linear solve moved the most.
    pub fn most_moved(&self, places: &[u32]) -> usize {
        let moved = |i: &usize| {
            let Component { y, rtol, atol, .. } = self.components[*i];
            let change: f64 = self.unknowns[places[*i] as usize].0.iter().map(|part| Float::abs(*part)).sum();
            change / (atol + rtol * Float::abs(y))
        };
        (0..places.len()).max_by(|a, b| moved(a).total_cmp(&moved(b))).unwrap_or(0)
    }

    /// The size of a change that may be no more than rounding, in the units of [`Self::correct`].
    pub fn noise(&self) -> f64 {
        let share = |it: &Component| {
            let rounding = self.rounding() * it.size(self.tableau.stages);
            rounding / (NEWTON_SHARE * it.scale(self.tableau.stages) + rounding)
        };
        self.components.iter().map(|it| 4.0 * share(it)).fold(1e-3, larger)
    }

    #[inline(always)]
    fn rounding(&self) -> f64 {
        2.0 * self.epsilon
    }

    #[inline(always)]
    fn extrapolate<const S: usize, const W: usize>(&mut self, step: f64, degree: usize) {
        let (last, ratio) = self.last.map_or((self.tableau, 0.0), |(last, size)| (last, step / size));
        let (mut basis, mut running) = ([[0.0; WIDTH]; WIDTH], [1.0; WIDTH]);
        for (polynomial, node) in basis.iter_mut().zip(last.descending).take(degree) {
            for (value, stage) in running.iter_mut().zip(self.tableau.nodes).take(W) {
                *value *= stage * ratio + (1.0 - node);
            }
            *polynomial = running;
        }
        let len = self.components.len();
        for (i, component) in self.components.iter_mut().enumerate() {
            let mut increments = [0.0; WIDTH];
            for (polynomial, difference) in basis.iter().zip(component.differences).take(degree) {
                add_multiple::<W>(&mut increments, polynomial, difference);
            }
            component.increments = increments;
            for (stage, increment) in increments.iter().enumerate().take(S) {
                self.states[stage * len + i] = component.y + increment;
            }
        }
    }

    /// The residual h F - D Z is formed before it is transformed, so that the poor condition of the
    /// eigenvectors slows the iteration a little and does not limit its accuracy.
    #[inline(always)]
    fn iterate<const S: usize, const W: usize>(
        &mut self,
        step: f64,
        factors: &Shifted,
        places: &[u32],
    ) -> f64 {
        let (tableau, len, rounding) = (self.tableau, self.components.len(), self.rounding());
        // Two loops: in one, the optimiser would form the first product a number at a time.
        for (component, &place) in self.components.iter().zip(places) {
            self.unknowns[place as usize] =
                Lanes(product::<S, W>(&tableau.derivative, &component.increments));
        }
        let rates: [&[f64]; S] = core::array::from_fn(|stage| &self.rates[stage * len..][..len]);
        for (i, (component, &place)) in self.components.iter_mut().zip(places).enumerate() {
            let (slopes, mut residual) = (&mut self.unknowns[place as usize].0, [0.0; WIDTH]);
            for stage in 0..S {
                residual[stage] = step * rates[stage][i] - slopes[stage];
            }
            component.residuals[1] = residual[S - 1];
            *slopes = product::<S, WIDTH>(&tableau.to_eigen, &residual);
        }
        factors.solve(&mut self.unknowns);
        let (mut largest, mut poison) = ([0.0; W], 0.0);
        for (i, (component, &place)) in self.components.iter_mut().zip(places).enumerate() {
            let (solution, mut change) = (&self.unknowns[place as usize].0, [0.0; WIDTH]);
            for k in 0..S {
                add_multiple::<W>(&mut change, &tableau.from_eigen[coordinate(k)], solution[coordinate(k)]);
            }
            add_multiple::<W>(&mut component.increments, &change, 1.0);
            for stage in 0..S {
                self.states[stage * len + i] = component.y + component.increments[stage];
            }
            let size = component.size(S);
            let weight = 1.0 / (component.atol + (component.rtol + rounding / NEWTON_SHARE) * size);
            for stage in 0..W {
                largest[stage] = larger(Float::abs(change[stage]) * weight, largest[stage]);
            }
            poison += 0.0 * size;
        }
        (largest.into_iter().fold(0.0, larger) + poison) * (1.0 / NEWTON_SHARE)
    }

    #[inline(always)]
    fn measure<const S: usize, const W: usize>(
        &mut self,
        step: f64,
        factors: &Shifted,
        places: &[u32],
    ) -> Estimates {
        let tableau = self.tableau;
        // The divided difference of order s + 1 also passes through the start of the last step. Values
        // are accurate whether a component is stiff or not, which derivatives are not. The first step
        // makes do with the order below.
        let (mut highest, mut lower) = ([0.0; WIDTH], [0.0; WIDTH]);
        let (behind, mut by_chord) = (self.last.map(|(_, size)| size / step), 0.0);
        for stage in 0..S {
            (highest[stage], lower[stage]) =
                (tableau.differences[stage][S - 1], tableau.differences[stage][S - 2]);
        }
        if let Some(behind) = behind {
            for (weight, node) in highest.iter_mut().zip(tableau.nodes).take(W) {
                *weight /= node + behind;
            }
            by_chord =
                -1.0 / tableau.nodes[..S].iter().fold(behind, |product, node| product * (node + behind));
        }
        let (mut interpolation, mut fewer_stages) = (0.0, 0.0);
        for (component, &place) in self.components.iter().zip(places) {
            let (increments, weight) = (&component.increments, 1.0 / component.scale(S));
            let difference = dot::<S>(&highest, increments) + by_chord * component.chord();
            interpolation = larger(Float::abs(difference) * weight, interpolation);
            fewer_stages = larger(Float::abs(dot::<S>(&lower, increments)) * weight, fewer_stages);
            let mut defect = [0.0; WIDTH];
            defect[0] = step * component.slope - dot::<S>(&tableau.initial_slope, increments);
            self.unknowns[place as usize] = Lanes(defect);
        }
        // Hairer and Wanner's estimate, IV.8 (8.19). It sees a jump before the first stage.
        factors.solve(&mut self.unknowns);
        let (mut defect, mut poison) = (0.0, 0.0);
        for (component, &place) in self.components.iter().zip(places) {
            let filtered = Float::abs(self.unknowns[place as usize].0[0]);
            defect = larger(filtered / component.scale(S), defect);
            poison += 0.0 * filtered;
        }
        Estimates {
            interpolation: interpolation * tableau.bulge,
            fewer_stages: fewer_stages * Tableau::of((S - 2).max(3)).bulge,
            defect: defect + poison,
        }
    }

    #[inline(always)]
    fn keep<const S: usize, const W: usize>(&mut self, step: f64) {
        let final_slope: Stages = core::array::from_fn(|stage| self.tableau.derivative[stage][S - 1]);
        for component in &mut self.components {
            component.differences = product::<S, W>(&self.tableau.differences, &component.increments);
            component.differences[CHORD] = component.increments[S - 1];
            component.slope = dot::<S>(&final_slope, &component.increments) / step;
        }
    }
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn predict(collocation: &mut Collocation, step: f64, degree: usize) {
    by_stages!(collocation.extrapolate(step, degree));
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn correct(collocation: &mut Collocation, step: f64, factors: &Shifted, places: &[u32]) -> f64 {
    by_stages!(collocation.iterate(step, factors, places))
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn estimate(collocation: &mut Collocation, step: f64, factors: &Shifted, places: &[u32]) -> Estimates {
    by_stages!(collocation.measure(step, factors, places))
}

#[multiversion(targets("x86_64+avx+avx2"))]
fn commit(collocation: &mut Collocation, step: f64) {
    by_stages!(collocation.keep(step));
}
