//! The polynomial of one step, while it is the last and once it is stored.

mod adams;
mod radau;

use alloc::vec::Vec;

pub(crate) use adams::{Polynomial, Rows};
pub(crate) use radau::{Collocated, evaluate as evaluate_collocated};

use crate::problem::Layout;
use crate::scalar::Real;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Wanted {
    State,
    Derivative,
    /// The state, with weights that need only the digits of `f64`. In big floats that is far cheaper.
    Approximate,
}

impl Wanted {
    pub fn exact(derivative: bool) -> Self {
        if derivative { Self::Derivative } else { Self::State }
    }
}

/// The stored step that ends at a node.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Piece {
    /// Zero where no step does: at the start, and after an action.
    pub order: usize,
    pub correction: f64,
    /// The index of its newest knot. The `order` before it complete its polynomial.
    pub knot: usize,
    /// Zero for Adams. For Radau, how many knots up to that one hold its polynomial, in Newton's form.
    pub rows: usize,
}

/// The derivatives that stored steps pass through.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Knots<T> {
    pub times: Vec<T>,
    /// The derivatives at those times, one after another.
    pub slopes: Vec<T>,
}

/// All that interpolation needs of a trajectory, beside its nodes.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Pieces<T> {
    /// One for each node.
    pub steps: Vec<Piece>,
    pub knots: Knots<T>,
    pub layout: Layout,
}

impl<T: Real> Knots<T> {
    pub fn push(&mut self, t: &T, slope: &[T]) {
        self.times.push(t.clone());
        self.slopes.extend_from_slice(slope);
    }

    /// The piece of a step that ends at the newest knot.
    pub fn piece(&self, order: usize, correction: f64) -> Piece {
        Piece { order, correction, knot: self.times.len().saturating_sub(1), rows: 0 }
    }
}

impl<T: Real> Pieces<T> {
    pub fn new(layout: Layout) -> Self {
        Self { steps: Vec::new(), knots: Knots { times: Vec::new(), slopes: Vec::new() }, layout }
    }

    /// Describes a node at which no step ends.
    pub fn push_start(&mut self) {
        self.steps.push(self.knots.piece(0, 0.0));
    }

    /// The value at `t` in the step that ends at `node`, whose nodes are at `times` and hold `ends`.
    pub fn evaluate(
        &self,
        node: usize,
        t: &T,
        times: [&T; 2],
        ends: [&[T]; 2],
        wanted: Wanted,
        out: &mut [T],
    ) {
        let (Piece { order, knot, rows, .. }, len) = (self.steps[node], out.len());
        if rows > 0 {
            let (Knots { times: nodes, slopes }, first) = (&self.knots, knot + 1 - rows);
            let polynomial = (&nodes[first..=knot], &slopes[first * len..(knot + 1) * len]);
            return evaluate_collocated(polynomial, t, times, ends, wanted, out);
        }
        let time = |age: usize| &self.knots.times[knot - age];
        let rows =
            Rows::Values { time: &time, slope: &|age| &self.knots.slopes[(knot - age) * len..][..len] };
        let mut polynomial = Polynomial::new(order, t.precision());
        polynomial.fit(order, |i, gap: &mut T| gap.set_sub(time(0), time(i + 1)));
        polynomial.evaluate(t, times, ends, &rows, (&self.layout, &[]), wanted, out);
    }
}

#[cfg(feature = "checkpoint")]
mod snapshot {
    use crate::coefficients::MAX_ORDER;
    use crate::interpolant::{Knots, Piece, Pieces};
    use crate::problem::Layout;
    use crate::scalar::Real;
    use crate::snapshot::{Snapshot, Unfit, sound};

    impl<T: Real> Pieces<T> {
        pub fn save<'a>(&'a self, snapshot: Snapshot<'a, T>) -> Snapshot<'a, T> {
            snapshot
                .counts("pieces.orders", self.steps.iter().map(|piece| piece.order))
                .floats("pieces.corrections", self.steps.iter().map(|piece| piece.correction))
                .counts("pieces.knots", self.steps.iter().map(|piece| piece.knot))
                .counts("pieces.rows", self.steps.iter().map(|piece| piece.rows))
                .numbers("knots.times", &self.knots.times)
                .numbers("knots.slopes", &self.knots.slopes)
        }

        /// Takes out of `snapshot` the pieces for this many `nodes`, of `len` components each.
        pub fn load(
            snapshot: &mut Snapshot<T>,
            layout: Layout,
            nodes: usize,
            len: usize,
        ) -> Result<Self, Unfit> {
            let knots =
                Knots { times: snapshot.take("knots.times")?, slopes: snapshot.take("knots.slopes")? };
            sound(knots.times.len().checked_mul(len) == Some(knots.slopes.len()), "derivatives")?;
            let saved = snapshot.saved().part("pieces");
            let (orders, newest) = (saved.counts("orders")?, saved.counts("knots")?);
            let corrections = saved.floats("corrections")?;
            sound([orders.len(), newest.len(), corrections.len()] == [nodes; 3], "steps")?;
            let rows = if saved.has("rows") { saved.counts("rows")? } else { &[] };
            let piece = |i: usize| Piece {
                rows: rows.get(i).map_or(0, |&rows| rows as usize),
                order: orders[i] as usize,
                correction: corrections[i],
                knot: newest[i] as usize,
            };
            let steps: Vec<Piece> = (0..nodes).map(piece).collect();
            let fits = |piece: &Piece| {
                let reaches = match piece.rows {
                    0 => piece.order <= piece.knot.min(MAX_ORDER),
                    rows => rows <= (piece.knot + 1).min(knots.times.len()),
                };
                reaches && piece.knot < knots.times.len().max(1)
            };
            sound(orders.first() == Some(&0) && steps.iter().all(fits), "steps")?;
            snapshot.entries.retain(|name, _| !name.starts_with("pieces."));
            Ok(Self { steps, knots, layout })
        }
    }
}
