//! The derivative of each operation by each of its operands.

use super::adjoint::Product;
use super::{Graph, Id, Node};
use crate::model::{Binary, ROOT_OF_SQUARES};

impl Graph {
    /// `outer` × f′(x), where the node `f` is `function` of `x`.
    pub fn unary_rule(&mut self, outer: Product, function: &str, x: Id, f: Id) -> Product {
        let one = self.number(1);
        let (sign, factor, exponent) = match function {
            "neg" => (-1, one, 1),
            "abs" => (1, self.unary("signum", x), 1),
            "sqrt" | ROOT_OF_SQUARES => return outer.scaled(1, 2).over_root(self, f, x),
            "cbrt" => return outer.scaled(1, 3).times(self, f, -2),
            "exp" => (1, f, 1),
            "exp_m1" => (1, self.unary("exp", x), 1),
            "ln" => (1, x, -1),
            "ln_1p" => (1, self.binary(Binary::Add, one, x), -1),
            "exp2" | "log2" | "log10" => {
                let base = self.number(if function == "log10" { 10 } else { 2 });
                let logarithm = self.unary("ln", base);
                let (factor, exponent) = if function == "exp2" { (f, 1) } else { (x, -1) };
                return outer.times(self, logarithm, exponent).times(self, factor, exponent);
            }
            "sin" => (1, self.unary("cos", x), 1),
            "cos" => (-1, self.unary("sin", x), 1),
            "tan" => (1, self.one_plus_square(f), 1),
            "atan" => (1, self.one_plus_square(x), -1),
            "sinh" => (1, self.unary("cosh", x), 1),
            "cosh" => (1, self.unary("sinh", x), 1),
            "tanh" => (1, self.unary("cosh", x), -2),
            "asinh" => (1, self.binary(Binary::Hypot, x, one), -1),
            "atanh" => (1, self.difference_of_squares(one, x), -1),
            "asin" | "acos" | "acosh" => {
                let (a, b) = if function == "acosh" { (x, one) } else { (one, x) };
                let square = self.difference_of_squares(a, b);
                (if function == "acos" { -1 } else { 1 }, self.unary("sqrt", square), -1)
            }
            // floor, ceil, round and signum
            _ => (0, one, 1),
        };
        outer.scaled(sign, 1).times(self, factor, exponent)
    }

    fn one_plus_square(&mut self, x: Id) -> Id {
        let (one, square) = (self.number(1), self.binary(Binary::Multiply, x, x));
        self.binary(Binary::Add, one, square)
    }

    /// a² - b², as a product that does not cancel where the two are close.
    fn difference_of_squares(&mut self, a: Id, b: Id) -> Id {
        let (difference, sum) = (self.binary(Binary::Subtract, a, b), self.binary(Binary::Add, a, b));
        self.binary(Binary::Multiply, difference, sum)
    }

    /// `outer` × the derivative of the node `f` by its operand `side`. Not for `Min` and `Max`.
    pub fn binary_rule(
        &mut self,
        outer: Product,
        operation: Binary,
        [a, b]: [Id; 2],
        side: usize,
        f: Id,
    ) -> Product {
        let (own, other) = if side == 0 { (a, b) } else { (b, a) };
        match (operation, side) {
            (Binary::Subtract, 1) => outer.scaled(-1, 1),
            (Binary::Multiply, _) => outer.times(self, other, 1),
            (Binary::Divide, 0) => outer.times(self, b, -1),
            (Binary::Divide, _) => outer.scaled(-1, 1).times(self, a, 1).times(self, b, -2),
            (Binary::Hypot, _) => outer.times(self, own, 1).times(self, f, -1),
            (Binary::Atan2, _) => {
                let radius = self.binary(Binary::Hypot, a, b);
                outer.scaled(if side == 0 { 1 } else { -1 }, 1).times(self, other, 1).times(self, radius, -2)
            }
            (Binary::Power, 0) => {
                let one = self.number(1);
                let lower = self.binary(Binary::Subtract, b, one);
                let power = self.binary(Binary::Power, a, lower);
                outer.times(self, b, 1).times(self, power, 1)
            }
            (Binary::Power, _) => {
                let logarithm = self.unary("ln", a);
                outer.times(self, f, 1).times(self, logarithm, 1)
            }
            _ => outer,
        }
    }

    /// `outer` × the derivative of x^(halves / 2).
    pub fn power_rule(&mut self, outer: Product, x: Id, halves: i64) -> Product {
        let lower = self.add(Node::Exact(crate::exact::integer(halves - 2) / crate::exact::integer(2)));
        let power = self.binary(Binary::Power, x, lower);
        outer.scaled(halves, 2).times(self, power, 1)
    }
}
