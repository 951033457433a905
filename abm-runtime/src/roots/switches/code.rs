//! A declaration's generated code on each kind of operand, built when it is first needed.

use alloc::vec;
use alloc::vec::Vec;

use crate::problem::{Declaration, Extension, Part};
use crate::scalar::{Body, Dual, Enclosure, Real, Sides, zero};

/// How many sets of dual numbers are kept. Each number of directions needs its own.
const KEPT_DUALS: usize = 8;

pub(super) struct Code<T: Real> {
    /// `None` until the driver has the system at hand, and after its parameters may have changed.
    pub declaration: Option<Declaration<T>>,
    /// The components of the state, without any derivatives.
    pub rows: usize,
    pub bits: u32,
    /// Of the whole right-hand side, since the driver last took the count.
    pub evaluations: usize,
    plain: [Option<Body<T>>; 2],
    enclosed: [Option<Body<Enclosure>>; 2],
    duals: Vec<Duals<T>>,
    jacobian: Option<Body<Dual<T>>>,
}

/// The arguments and the results of an evaluation on dual numbers.
pub(super) struct Duals<T: Real> {
    kind: (Part, usize, bool),
    body: Option<Body<Dual<T>>>,
    pub t: Dual<T>,
    pub y: Vec<Dual<T>>,
    pub rates: Vec<Dual<T>>,
}

impl<T: Real> Duals<T> {
    pub fn evaluate(&mut self, sides: &mut dyn Sides<Dual<T>>) {
        if let Some(body) = &mut self.body {
            body(sides, &self.t, &self.y, &mut self.rates);
        }
    }
}

impl<T: Real> Code<T> {
    pub fn new(declaration: Option<Declaration<T>>, rows: usize, bits: u32) -> Self {
        Self {
            declaration,
            rows,
            bits,
            evaluations: 0,
            plain: [None, None],
            enclosed: [None, None],
            duals: Vec::new(),
            jacobian: None,
        }
    }

    pub fn extension(&self) -> Option<&Extension> {
        self.declaration.as_ref()?.extension.as_ref()
    }

    /// Where a component of the state lies in the run's own.
    pub fn place(&self, row: usize) -> usize {
        self.extension().map_or(row, |extension| extension.value(row))
    }

    pub fn plain(&mut self, part: Part, sides: &mut dyn Sides<T>, t: &T, y: &[T], rates: &mut [T]) {
        let body = &mut self.plain[part as usize];
        if let (None, Some(declaration)) = (&body, &self.declaration) {
            *body = declaration.bodies.plain(part, &declaration.parameters, &zero(self.bits));
        }
        if let Some(body) = body {
            self.evaluations += usize::from(part == Part::Rates);
            body(sides, t, y, rates);
        }
    }

    pub fn enclosed(
        &mut self,
        part: Part,
        sides: &mut dyn Sides<Enclosure>,
        t: &Enclosure,
        y: &[Enclosure],
        rates: &mut [Enclosure],
    ) {
        let body = &mut self.enclosed[part as usize];
        if let (None, Some(Declaration { bodies, parameters, .. })) = (&body, &self.declaration) {
            let parameters: Vec<_> =
                parameters.iter().map(|value| Enclosure::constant(value.to_f64())).collect();
            *body = bodies.enclosed(part, &parameters, &Enclosure::constant(0.0));
        }
        if let Some(body) = body {
            body(sides, t, y, rates);
        }
    }

    /// The rates on a method's own kind of dual number. False if there is no such code.
    pub fn jacobian(
        &mut self,
        sides: &mut dyn Sides<Dual<T>>,
        t: &Dual<T>,
        y: &[Dual<T>],
        rates: &mut [Dual<T>],
    ) -> bool {
        if let (None, Some(Declaration { bodies, parameters, .. })) = (&self.jacobian, &self.declaration) {
            let zero = &t.constants(&[zero(self.bits)])[0];
            self.jacobian = bodies.dual(Part::Rates, &zero.constants(parameters), zero);
        }
        self.jacobian.as_mut().map(|body| body(sides, t, y, rates)).is_some()
    }

    /// If `seeded`, the first directions are the columns of the extension, as far as they are parameters.
    pub fn duals(&mut self, part: Part, directions: usize, seeded: bool) -> &mut Duals<T> {
        let kind = (part, directions, seeded);
        let at = self.duals.iter().position(|duals| duals.kind == kind).unwrap_or_else(|| {
            let zero = Dual::zero(directions, self.bits);
            let body = self.declaration.as_ref().and_then(|Declaration { bodies, parameters, extension }| {
                let parameters = match extension {
                    Some(extension) if seeded => extension.seeded(&zero, parameters),
                    _ => zero.seeded(parameters, None),
                };
                bodies.dual(part, &parameters, &zero)
            });
            let y = vec![zero.clone(); self.rows];
            self.duals.truncate(KEPT_DUALS - 1);
            self.duals.insert(0, Duals { kind, body, t: zero, rates: y.clone(), y });
            0
        });
        &mut self.duals[at]
    }
}
