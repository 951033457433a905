//! The derivative of a result by one node, as a product of powers under conditions.
//!
//! Keeping the factors apart lets k / |r| give k r / |r|³ with one division, as by hand. Keeping the
//! conditions means that nothing is differentiated in a branch that is not taken.

use std::collections::BTreeMap;

use num_rational::BigRational;
use num_traits::{One, Zero};

use super::{Graph, Id, Node, Test};
use crate::exact;
use crate::model::Binary;

/// A longer product becomes one factor, so that writing products out stays linear in their length.
const MOST_FACTORS: usize = 6;

#[derive(Clone)]
pub struct Product {
    coefficient: BigRational,
    /// The exponent of each factor.
    powers: BTreeMap<Id, i64>,
}

/// Tests, the outermost first, each with the outcome that is needed.
pub type Guards = Vec<(Test<Id>, bool)>;

/// `value` where the guards hold, and zero elsewhere.
#[derive(Clone)]
pub struct Adjoint {
    pub guards: Guards,
    pub value: Product,
}

impl Product {
    pub fn one() -> Self {
        Self { coefficient: BigRational::one(), powers: BTreeMap::new() }
    }

    pub fn scaled(mut self, numerator: i64, denominator: i64) -> Self {
        self.coefficient *= exact::integer(numerator) / exact::integer(denominator);
        self
    }

    pub fn is_zero(&self) -> bool {
        self.coefficient.is_zero()
    }

    /// `self` × `factor` ^ `exponent`.
    pub fn times(mut self, graph: &Graph, factor: Id, exponent: i64) -> Self {
        match &graph.nodes[factor] {
            Node::Exact(value) if exponent > 0 || !value.is_zero() => {
                self.coefficient *= value.pow(exponent as i32)
            }
            &Node::Unary("neg", inner) => {
                return self.times(graph, inner, exponent).scaled(if exponent % 2 == 0 { 1 } else { -1 }, 1);
            }
            &Node::Binary(Binary::Multiply, a, b) if a == b && exponent.abs() < 8 => {
                return self.times(graph, a, 2 * exponent);
            }
            _ => *self.powers.entry(factor).or_default() += exponent,
        }
        self.powers.retain(|_, exponent| *exponent != 0);
        self
    }

    /// `self` / `root`, where `root` is the square root of `square`. Cancelling the two keeps the
    /// derivative of |v|³ finite at v = 0.
    pub fn over_root(self, graph: &Graph, root: Id, square: Id) -> Self {
        match self.powers.get(&square) {
            Some(1..) => self.times(graph, square, -1).times(graph, root, 1),
            _ => self.times(graph, root, -1),
        }
    }
}

pub fn common_prefix<'a>(all: impl IntoIterator<Item = &'a Guards>) -> Guards {
    let shared = |mut prefix: Guards, other: Guards| {
        prefix.truncate(prefix.iter().zip(&other).take_while(|(a, b)| a == b).count());
        prefix
    };
    all.into_iter().cloned().reduce(shared).unwrap_or_default()
}

impl Graph {
    /// The product as a node. What does not move is multiplied first, so that it can be done once.
    pub fn product(&mut self, product: &Product) -> Id {
        let mut factors: Vec<_> = product.powers.iter().map(|(&id, &exponent)| (id, exponent)).collect();
        factors.sort_by_key(|&(id, _)| self.facts[id].levels);
        let negated = product.coefficient == -BigRational::one();
        let mut result =
            self.add(Node::Exact(if negated { BigRational::one() } else { product.coefficient.clone() }));
        for moves in [false, true] {
            let mut divisor = self.number(1);
            for &(id, exponent) in &factors {
                if self.facts[id].moves == moves {
                    let power = self.number(exponent.abs());
                    let power = self.binary(Binary::Power, id, power);
                    let side = if exponent > 0 { &mut result } else { &mut divisor };
                    *side = self.binary(Binary::Multiply, *side, power);
                }
            }
            result = self.binary(Binary::Divide, result, divisor);
        }
        if negated { self.unary("neg", result) } else { result }
    }

    /// The same product with a single factor, to be shared by several operands.
    pub fn collapsed(&mut self, product: Product) -> Product {
        let factor = self.product(&Product { coefficient: BigRational::one(), powers: product.powers });
        Product { coefficient: product.coefficient, powers: BTreeMap::new() }.times(self, factor, 1)
    }

    /// `value` where `guards` hold, and zero elsewhere.
    pub fn guarded(&mut self, guards: &[(Test<Id>, bool)], value: Id) -> Id {
        let zero = self.number(0);
        guards.iter().rev().fold(value, |value, (test, outcome)| {
            let (then, otherwise) = if *outcome { (value, zero) } else { (zero, value) };
            self.choose(test, then, otherwise)
        })
    }

    fn choose(&mut self, test: &Test<Id>, then: Id, otherwise: Id) -> Id {
        if then == otherwise { then } else { self.add(Node::Select(test.clone(), then, otherwise)) }
    }

    /// The sum of all that a node's users hand down to it.
    pub fn total(&mut self, mut terms: Vec<Adjoint>) -> Adjoint {
        let mut guards = common_prefix(terms.iter().map(|term| &term.guards));
        let mut distinct: Vec<Adjoint> = Vec::new();
        for term in terms.drain(..) {
            let alike =
                |other: &&mut Adjoint| other.guards == term.guards && other.value.powers == term.value.powers;
            match distinct.iter_mut().find(alike) {
                Some(other) => other.value.coefficient += term.value.coefficient,
                None => distinct.push(term),
            }
        }
        if let [Adjoint { value, .. }] = &distinct[..] {
            let value =
                if value.powers.len() > MOST_FACTORS { self.collapsed(value.clone()) } else { value.clone() };
            return Adjoint { guards, value };
        }
        let (sum, reached) = self.total_below(&Vec::from_iter(&distinct), guards.len());
        if self.exact(reached).is_none() {
            let (one, zero) = (self.number(1), self.number(0));
            let chosen = self.select(reached, one, zero);
            if let Node::Select(test, then, _) = &self.nodes[chosen] {
                guards.push((test.clone(), *then == one));
            }
        }
        Adjoint { guards, value: Product::one().times(self, sum, 1) }
    }

    /// The sum of terms whose first `depth` guards hold, and a node that is 1 where any term counts.
    fn total_below(&mut self, terms: &[&Adjoint], depth: usize) -> (Id, Id) {
        let (mut sum, mut reached, one) = (self.number(0), self.number(0), self.number(1));
        let mut tests = Vec::new();
        for term in terms {
            match term.guards.get(depth) {
                Some((test, _)) if tests.contains(&test) => {}
                Some((test, _)) => tests.push(test),
                None => {
                    let value = self.product(&term.value);
                    (sum, reached) = (self.plus(sum, value), one);
                }
            }
        }
        for test in tests {
            let [then, otherwise] = [true, false].map(|outcome| {
                let wanted = (test.clone(), outcome);
                let side = terms.iter().copied().filter(|term| term.guards.get(depth) == Some(&wanted));
                self.total_below(&Vec::from_iter(side), depth + 1)
            });
            let (value, here) =
                (self.choose(test, then.0, otherwise.0), self.choose(test, then.1, otherwise.1));
            sum = self.plus(sum, value);
            reached = match self.exact(reached).map(Zero::is_zero) {
                Some(true) => here,
                Some(false) => one,
                None => self.select(reached, one, here),
            };
        }
        (sum, reached)
    }
}
