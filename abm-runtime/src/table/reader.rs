//! How generated code reads a table, on any operand.

use alloc::format;
use alloc::string::String;

use super::{Interpolation, Outside, Table};
use crate::scalar::{Cuts, Key, Operand, Real, Scalar, Sides};

/// Where an argument falls.
#[derive(Clone, Copy, PartialEq)]
enum Piece {
    /// Between this knot and the next.
    From(usize),
    /// The value at this knot.
    Held(usize),
}

/// A table, with the polynomial that was last needed.
#[derive(Clone)]
#[doc(hidden)]
pub struct Reader<A: Operand> {
    name: &'static str,
    table: Table,
    piece: Option<Piece>,
    /// Minus the knot that the polynomial is about, then its coefficients.
    polynomial: [A; 5],
    argument: A,
    spare: [A; 2],
    real: A::Real,
    /// The last argument that was out of range.
    stray: Option<f64>,
    /// Whether there was one in the evaluation at hand.
    pub(crate) strayed: bool,
}

impl<A: Operand> Reader<A> {
    pub(crate) fn new(name: &'static str, table: &Table, zero: &A) -> Self {
        Self {
            name,
            table: table.clone(),
            piece: None,
            polynomial: core::array::from_fn(|_| zero.clone()),
            argument: zero.clone(),
            spare: core::array::from_fn(|_| zero.clone()),
            real: zero.real().clone(),
            stray: None,
            strayed: false,
        }
    }

    /// The derivative of this `order` at `x`, or NaN outside the table.
    pub fn read(&mut self, order: usize, target: &mut A, x: &A) {
        self.evaluate(None, order, target, x);
    }

    /// The same, on the piece that `sides` chooses.
    pub fn read_at(&mut self, sides: &mut dyn Sides<A>, key: Key, order: usize, target: &mut A, x: &A) {
        self.evaluate(Some((sides, key)), order, target, x);
    }

    fn evaluate(&mut self, mut sides: Option<(&mut dyn Sides<A>, Key)>, order: usize, target: &mut A, x: &A) {
        self.argument.set(x);
        if self.table.outside == Outside::Periodic {
            self.reduce(&mut sides);
        }
        let Some(piece) = self.locate(sides) else {
            self.real.set_f64(f64::NAN);
            return target.set_real(&self.real);
        };
        if self.piece.replace(piece) != Some(piece) {
            self.load(piece);
        }
        let degree = match (piece, self.table.interpolation) {
            (Piece::Held(_), _) | (_, Interpolation::Steps) => 0,
            (_, Interpolation::Linear) => 1,
            (_, Interpolation::Cubic) => 3,
        };
        let ([origin, coefficients @ ..], [factor, term]) = (&self.polynomial, &mut self.spare);
        self.argument.add_in(origin);
        target.set_zero();
        for power in (order..=degree).rev() {
            term.set_mul(target, &self.argument);
            factor.set_integer((power - order + 1..=power).product::<usize>() as i64);
            target.set_mul(factor, &coefficients[power]);
            target.add_in(term);
        }
    }

    /// Moves the argument into the first period. The count of periods is a switch of its own.
    fn reduce(&mut self, sides: &mut Option<(&mut dyn Sides<A>, Key)>) {
        let [periods, scaled] = &mut self.spare;
        let [first, last] = self.table.range();
        // The polynomial's origin serves as a third spare number.
        let (period, real) = (&mut self.polynomial[0], &mut self.real);
        let mut set = |target: &mut A, value: f64| {
            real.set_f64(value);
            target.set_real(real);
        };
        set(scaled, -first);
        set(period, last);
        period.add_in(scaled);
        periods.set_add(&self.argument, scaled);
        scaled.set_div(periods, period);
        match sides {
            Some((sides, key)) => sides.set_floor(Key { pass: key.pass ^ i64::MIN, ..*key }, periods, scaled),
            None => periods.set_floor(scaled),
        }
        scaled.set_mul(periods, period);
        periods.set_neg(scaled);
        self.argument.add_in(periods);
        if let Some(Piece::From(knot) | Piece::Held(knot)) = self.piece {
            set(period, -self.table.knots[knot]);
        }
    }

    fn locate(&mut self, sides: Option<(&mut dyn Sides<A>, Key)>) -> Option<Piece> {
        let (table, x) = (&self.table, self.argument.real());
        x.partial_cmp(x)?;
        let (last, periodic) = (table.knots.len() - 1, table.outside == Outside::Periodic);
        let knots = if periodic { &table.knots[1..last] } else { &table.knots[..] };
        let reached = match sides {
            Some((sides, key)) => sides.between(key, &self.argument, knots),
            None => Cuts::Knots(knots).side(x, &mut self.real) as usize,
        };
        if periodic || (1..=last).contains(&reached) {
            return Some(Piece::From(reached - usize::from(!periodic)));
        }
        let end = reached.min(last);
        self.real.set_f64(table.knots[end]);
        let beyond = if end == 0 { *x < self.real } else { *x > self.real };
        if table.outside == Outside::Refused && beyond {
            (self.stray, self.strayed) = (Some(x.to_f64()), true);
            return None;
        }
        let held = table.outside == Outside::Clamped || table.interpolation == Interpolation::Steps;
        Some(if held { Piece::Held(end) } else { Piece::From(end.min(last - 1)) })
    }

    fn load(&mut self, piece: Piece) {
        let (table, bits) = (&self.table, self.real.precision());
        let number = |value: f64| A::Real::from_f64(value, bits);
        let (knot, coefficients) = match piece {
            Piece::Held(knot) => (knot, [table.values[knot], 0.0, 0.0, 0.0].map(number)),
            // Differences of the data keep more digits in f64 than in f32.
            Piece::From(knot) if bits <= f64::MANTISSA_DIGITS => {
                (knot, table.coefficients::<f64>(knot, bits).map(number))
            }
            Piece::From(knot) => (knot, table.coefficients(knot, bits)),
        };
        self.polynomial[0].set_real(&number(-table.knots[knot]));
        self.polynomial[1..].iter_mut().zip(&coefficients).for_each(|(kept, value)| kept.set_real(value));
    }

    /// What to tell the user, if it was read out of range.
    pub(crate) fn complaint(&self) -> Option<String> {
        let (name, [first, last], x) = (self.name, self.table.range(), self.stray?);
        Some(format!(
            "the table `{name}` covers {first:?} to {last:?}, but is read at {x:?}; \
             extend it, or make it with .clamped() or .periodic()"
        ))
    }
}
