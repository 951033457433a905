//! Builds nodes, folding constants and choosing cheap forms for powers.
//!
//! A fold must keep NaNs, infinities and the sign of a zero, so `0 * x`, `x + 0` and `0 - x` stay.

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Graph, Id, Node, Test};
use crate::ast::Comparison;
use crate::exact;
use crate::index::{Atom, Index};
use crate::model::{Binary, ROOT_OF_SQUARES};

/// Up to this exponent, multiplications beat a library call.
const LARGEST_MULTIPLIED: i32 = 16;

impl Graph {
    pub fn number(&mut self, value: i64) -> Id {
        self.add(Node::Exact(exact::integer(value)))
    }

    pub fn integer(&mut self, index: Index) -> Id {
        match index.constant() {
            Some(value) => self.number(value),
            None if !index.is_sized() => self.add(Node::Integer(index)),
            // With a size in it, a product could overflow as a whole number.
            None => {
                let mut sum = self.number(index.offset);
                for (atom, factor) in index.terms {
                    let value = match atom {
                        Atom::Product(a, b) => {
                            let (a, b) = (self.integer(a), self.integer(b));
                            self.binary(Binary::Multiply, a, b)
                        }
                        atom => self.add(Node::Integer(atom.into())),
                    };
                    let factor = self.number(factor);
                    let term = self.binary(Binary::Multiply, factor, value);
                    sum = self.plus(sum, term);
                }
                sum
            }
        }
    }

    pub fn exact(&self, id: Id) -> Option<&BigRational> {
        match &self.nodes[id] {
            Node::Exact(value) => Some(value),
            _ => None,
        }
    }

    fn whole(&self, id: Id) -> Option<Index> {
        match &self.nodes[id] {
            Node::Exact(value) => exact::to_integer(value).map(Index::from).filter(Index::is_modest),
            Node::Integer(index) => Some(index.clone()),
            _ => None,
        }
    }

    pub fn is_zero(&self, id: Id) -> bool {
        self.exact(id).is_some_and(Zero::is_zero)
    }

    fn is_one(&self, id: Id) -> bool {
        self.exact(id).is_some_and(One::is_one)
    }

    pub fn unary(&mut self, function: &'static str, x: Id) -> Id {
        if let Some(Ok(Some(value))) = self.exact(x).map(|x| exact::unary(function, x)) {
            return self.add(Node::Exact(value));
        }
        match (function, &self.nodes[x]) {
            ("neg", Node::Unary("neg", inner)) => *inner,
            _ => self.add(Node::Unary(function, x)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.exact(a), self.exact(b))
            && let Ok(Some(value)) = exact::binary(operation, a, b)
        {
            return self.add(Node::Exact(value));
        }
        match operation {
            Binary::Subtract if self.is_zero(b) => a,
            Binary::Multiply | Binary::Divide if self.is_one(b) => a,
            Binary::Multiply if self.is_one(a) => b,
            Binary::Add | Binary::Multiply => self.add(Node::Binary(operation, a.min(b), a.max(b))),
            Binary::Power => self.power(a, b),
            _ => self.add(Node::Binary(operation, a, b)),
        }
    }

    /// A sum in which a zero stands for a term that is not there.
    pub fn plus(&mut self, a: Id, b: Id) -> Id {
        match (self.is_zero(a), self.is_zero(b)) {
            (true, _) => b,
            (_, true) => a,
            _ => self.binary(Binary::Add, a, b),
        }
    }

    fn power(&mut self, base: Id, exponent: Id) -> Id {
        let halves = self.exact(exponent).map(|exponent| exponent * exact::integer(2));
        let halves = halves.and_then(|halves| i32::try_from(exact::to_integer(&halves)?).ok());
        match halves {
            Some(halves) if halves.unsigned_abs() <= 2 * LARGEST_MULTIPLIED as u32 => {
                self.small_power(base, halves)
            }
            Some(halves) if halves % 2 == 0 => self.add(Node::Power(base, halves / 2)),
            _ => self.add(Node::Binary(Binary::Power, base, exponent)),
        }
    }

    /// `base^(halves / 2)`.
    fn small_power(&mut self, base: Id, halves: i32) -> Id {
        match (halves, &self.nodes[base]) {
            (0, _) => self.number(1),
            (2, _) => base,
            (..0, _) => {
                let (one, power) = (self.number(1), self.small_power(base, -halves));
                self.binary(Binary::Divide, one, power)
            }
            // The root of -0 is -0, but its power is 0. Adding 0 drops the sign.
            _ if halves % 4 == 1 => {
                let zero = self.number(0);
                let base = self.binary(Binary::Add, base, zero);
                if halves == 1 { self.unary("sqrt", base) } else { self.add(Node::HalfPower(base, halves)) }
            }
            // One operation, since x × sqrt(x) would have the derivative 0 × ∞ at zero.
            _ if halves % 2 == 1 => self.add(Node::HalfPower(base, halves)),
            (_, &Node::Unary(ROOT_OF_SQUARES, squares)) => self.small_power(squares, halves / 2),
            _ if halves % 4 == 0 => {
                let root = self.small_power(base, halves / 2);
                self.binary(Binary::Multiply, root, root)
            }
            _ => {
                let rest = self.small_power(base, halves - 2);
                self.binary(Binary::Multiply, rest, base)
            }
        }
    }

    /// 1 where the comparison holds, otherwise 0.
    pub fn compare(&mut self, comparison: Comparison, a: Id, b: Id) -> Id {
        if let (Some(a), Some(b)) = (self.exact(a), self.exact(b)) {
            return self.number(comparison.holds(a, b).into());
        }
        match (self.whole(a), self.whole(b)) {
            (Some(a), Some(b)) => self.compare_indices(comparison, a, b),
            _ => self.indicator(Test::Reals(comparison, a, b)),
        }
    }

    pub fn compare_indices(&mut self, comparison: Comparison, a: Index, b: Index) -> Id {
        match (a.constant(), b.constant()) {
            (Some(a), Some(b)) => self.number(comparison.holds(&a, &b).into()),
            _ => self.indicator(Test::Indices(comparison, a, b)),
        }
    }

    fn indicator(&mut self, test: Test<Id>) -> Id {
        let (one, zero) = (self.number(1), self.number(0));
        self.add(Node::Select(test, one, zero))
    }

    /// `condition` is 1 or 0.
    pub fn select(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        if then == otherwise {
            return then;
        }
        let node = match self.nodes[condition].clone() {
            Node::Select(test, a, b) if self.is_one(a) && self.is_zero(b) => {
                Node::Select(test, then, otherwise)
            }
            Node::Select(test, a, b) if self.is_zero(a) && self.is_one(b) => {
                Node::Select(test, otherwise, then)
            }
            _ => {
                let test = Test::Reals(Comparison::Greater, condition, self.number(0));
                Node::Select(test, then, otherwise)
            }
        };
        self.add(node)
    }
}
