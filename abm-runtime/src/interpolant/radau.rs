//! A collocation polynomial in Newton's form, in the fraction theta of its step.

use alloc::vec::Vec;

use super::{Knots, Wanted};
use crate::scalar::{Real, assign};

/// Row k multiplies (theta - node 0) ... (theta - node k-1).
#[derive(Clone)]
pub(crate) struct Collocated<T> {
    pub nodes: Vec<T>,
    pub rows: Vec<T>,
}

impl<T: Real> Collocated<T> {
    pub fn new() -> Self {
        Self { nodes: Vec::new(), rows: Vec::new() }
    }

    /// Becomes the polynomial through these values of theta and of the state. Each next node is the
    /// furthest from those before (Leja's order), which keeps Newton's form stable at any degree.
    #[cfg(feature = "rug")]
    pub fn pass_through(&mut self, points: Vec<(T, &[T])>) {
        let len = points[0].1.len();
        let mut left: Vec<_> = points.into_iter().map(|point| (1.0, point.0.to_f64(), point)).collect();
        self.nodes.clear();
        self.rows.clear();
        while let Some(furthest) = (0..left.len()).max_by(|&a, &b| f64::total_cmp(&left[a].0, &left[b].0)) {
            let (_, rough, (node, state)) = left.swap_remove(furthest);
            left.iter_mut().for_each(|(distance, other, _)| *distance *= 4.0 * (*other - rough).abs());
            let (known, one) = (self.rows.len(), node.ratio(1, 1));
            let (mut gap, mut inverse) = (one.clone(), one.clone());
            self.rows.extend_from_slice(state);
            let (rows, row) = self.rows.split_at_mut(known);
            for (earlier, lower) in self.nodes.iter().zip(rows.chunks_exact(len)) {
                gap.set_sub(&node, earlier);
                inverse.set_div(&one, &gap);
                for (entry, lower) in row.iter_mut().zip(lower) {
                    entry.sub_in(lower);
                    entry.mul_in(&inverse);
                }
            }
            self.nodes.push(node);
        }
    }

    /// Stores the part up to the fraction `cut` as a step of its own, with nodes for times and rows for
    /// slopes.
    pub fn store(&self, cut: Option<T>, knots: &mut Knots<T>) {
        let (first_node, first_row) = (knots.times.len(), knots.slopes.len());
        knots.times.extend_from_slice(&self.nodes);
        knots.slopes.extend_from_slice(&self.rows);
        let Some(cut) = cut else { return };
        let (mut power, len) = (cut.ratio(1, 1), (self.rows.len() / self.nodes.len()).max(1));
        for (node, row) in knots.times[first_node..].iter_mut().zip(knots.slopes[first_row..].chunks_mut(len))
        {
            node.div_in(&cut);
            row.iter_mut().for_each(|entry| entry.mul_in(&power));
            power.mul_in(&cut);
        }
    }
}

/// The state at `t`, or its derivative, by Horner's rule. `times` and `ends` are the step's two nodes.
pub(crate) fn evaluate<T: Real>(
    (nodes, rows): (&[T], &[T]),
    t: &T,
    times: [&T; 2],
    ends: [&[T]; 2],
    wanted: Wanted,
    out: &mut [T],
) {
    let derivative = wanted == Wanted::Derivative;
    if let Some(end) = times.iter().position(|time| *time == t).filter(|_| !derivative) {
        return assign(out, ends[end]);
    }
    let [mut step, mut theta, mut gap, mut value] = core::array::from_fn(|_| times[0].clone());
    step.set_sub(times[1], times[0]);
    theta.set_sub(t, times[0]);
    theta.div_in(&step);
    let len = out.len().max(1);
    out.iter_mut().for_each(T::set_zero);
    if !derivative {
        for (node, row) in nodes.iter().zip(rows.chunks_exact(len)).rev() {
            gap.set_sub(&theta, node);
            for (sum, entry) in out.iter_mut().zip(row) {
                sum.mul_in(&gap);
                sum.add_in(entry);
            }
        }
        return;
    }
    for (i, slope) in out.iter_mut().enumerate() {
        value.set_zero();
        for (node, row) in nodes.iter().zip(rows.chunks_exact(len)).rev() {
            gap.set_sub(&theta, node);
            slope.mul_in(&gap);
            slope.add_in(&value);
            value.mul_in(&gap);
            value.add_in(&row[i]);
        }
        slope.div_in(&step);
    }
}
