//! Derivatives of a node, as further nodes, by one sweep from the result back to the variable
//! (reverse mode: Griewank and Walther, *Evaluating Derivatives*, chapter 3).
//!
//! A sum stays a loop, which adds each pass's share to the entries that the pass reads. So a
//! gradient is about as long as its function, in code and in time, and can be differentiated again.

use std::collections::{BTreeMap, HashMap};

use proc_macro2::Span;
use syn::Error;

use super::adjoint::{Adjoint, Guards, Product, common_prefix};
use super::lower::{Frame, Lowering, in_vector};
use super::terms::term;
use super::{Graph, Id, LinearSystem, Node, Store, Test};
use crate::ast::Comparison;
use crate::index::{Index, Levels, Loop};
use crate::limits::DERIVATIVE_NESTING;
use crate::model::Binary;

/// What to differentiate by. A variable goes by its offset.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Variable {
    Time,
    State(Index),
    Parameter(Index),
}

#[derive(Default)]
pub struct Gradients {
    done: HashMap<(Id, Variable, Levels), Vec<Store>>,
    /// Whether each node depends on the variable, as far as that has been asked.
    depends: HashMap<Variable, Vec<bool>>,
    depth: usize,
}

/// What the nodes handled so far have handed down.
#[derive(Default)]
struct Pending {
    scalars: BTreeMap<Id, Vec<Adjoint>>,
    /// Terms of the adjoint of an array; under `None`, of the variable.
    arrays: BTreeMap<Option<Id>, Vec<(Guards, Store)>>,
}

struct Sweep<'a, 'm> {
    lowering: &'a mut Lowering<'m>,
    by: &'a Variable,
    span: Span,
}

impl Lowering<'_> {
    /// The terms that add up to the gradient of `root`. Their loops leave the levels `used` alone.
    pub fn gradient(&mut self, root: Id, by: &Variable, used: Levels, span: Span) -> Vec<Store> {
        let key = (root, by.clone(), used | self.graph.facts[root].levels);
        if let Some(terms) = self.gradients.done.get(&key) {
            return terms.clone();
        }
        self.gradients.depth += 1;
        let (mut sweep, mut pending) = (Sweep { lowering: self, by, span }, Pending::default());
        if sweep.lowering.gradients.depth > DERIVATIVE_NESTING {
            sweep.fail(
                "this derivative is needed by a `derivative` line that it needs itself; write that line out",
            );
        }
        sweep.hand(&mut pending, root, Guards::new(), Product::one());
        sweep.run(&mut pending, None, key.2);
        let terms = self.graph.unguarded(pending.arrays.remove(&None).unwrap_or_default(), 0);
        self.gradients.depth -= 1;
        self.gradients.done.insert(key, terms.clone());
        terms
    }
}

impl Sweep<'_, '_> {
    fn graph(&mut self) -> &mut Graph {
        &mut self.lowering.graph
    }

    fn fail(&mut self, message: &str) {
        self.lowering.error.get_or_insert_with(|| Error::new(self.span, message));
    }

    fn depends(&mut self, id: Id) -> bool {
        let known = self.lowering.gradients.depends.entry(self.by.clone()).or_default();
        for node in self.lowering.graph.nodes.iter().take(id + 1).skip(known.len()) {
            known.push(match (node, self.by) {
                (Node::Time, Variable::Time) => true,
                (Node::State(slot), Variable::State(offset))
                | (Node::Parameter(slot), Variable::Parameter(offset)) => slot.offset == *offset,
                (Node::Select(_, a, b), _) => known[*a] || known[*b],
                (Node::Chain(call, _), _) => known[*call],
                (Node::Unary("floor" | "ceil" | "round" | "signum", _), _) => false,
                _ => node.operands().iter().any(|&operand| known[operand]),
            });
        }
        known[id]
    }

    fn hand(&mut self, pending: &mut Pending, to: Id, guards: Guards, value: Product) {
        if !value.is_zero() && self.depends(to) {
            pending.scalars.entry(to).or_default().push(Adjoint { guards, value });
        }
    }

    /// A level for a new loop, which none of `used` has.
    fn free_level(&mut self, used: Levels) -> usize {
        if used == Levels::MAX {
            self.fail("this derivative has too many ranges inside one another; write some of it out");
        }
        used.trailing_ones().min(Levels::BITS - 1) as usize
    }

    /// Handles, users first, the nodes that depend on the counter at `level`, or with `None` all.
    /// Reads of an array count too, so that all the terms of a pass are added in one loop.
    fn run(&mut self, pending: &mut Pending, level: Option<usize>, used: Levels) {
        while !self.lowering.exhausted() {
            let graph = &self.lowering.graph;
            let inside = |id: &Id| level.is_none_or(|level| graph.facts[*id].levels >> level & 1 == 1);
            let scalar =
                pending.scalars.keys().copied().rfind(|id| inside(id) || graph.nodes[*id].is_stored());
            let array = pending.arrays.keys().flatten().copied().rfind(inside);
            let Some(id) = scalar.max(array) else { return };
            match pending.scalars.remove(&id) {
                Some(terms) => {
                    let adjoint = self.graph().total(terms);
                    self.scalar(pending, id, adjoint, used);
                }
                None => self.array(pending, id, used),
            }
        }
    }

    fn scalar(
        &mut self,
        pending: &mut Pending,
        id: Id,
        Adjoint { guards, mut value }: Adjoint,
        used: Levels,
    ) {
        let mut add_to = |graph: &mut Graph, array: Option<Id>, index: Index| {
            let term = term(Vec::new(), index, graph.product(&value));
            pending.arrays.entry(array).or_default().push((guards.clone(), term));
        };
        match self.graph().nodes[id].clone() {
            Node::Time => add_to(self.graph(), None, Index::default()),
            Node::State(slot) | Node::Parameter(slot) => add_to(self.graph(), None, slot.index),
            Node::Load(array, index) => add_to(self.graph(), Some(array), index),
            Node::Unary(function, x) => {
                let value = self.graph().unary_rule(value, function, x, id);
                self.hand(pending, x, guards, value);
            }
            Node::Power(x, exponent) | Node::HalfPower(x, exponent) => {
                let halves = i64::from(exponent)
                    * if matches!(self.graph().nodes[id], Node::Power(..)) { 2 } else { 1 };
                let value = self.graph().power_rule(value, x, halves);
                self.hand(pending, x, guards, value);
            }
            Node::Binary(operation @ (Binary::Min | Binary::Max), a, b) => {
                let comparison =
                    if operation == Binary::Min { Comparison::Less } else { Comparison::Greater };
                self.branches(pending, Test::Reals(comparison, a, b), [a, b], Adjoint { guards, value });
            }
            Node::Select(test, a, b) => self.branches(pending, test, [a, b], Adjoint { guards, value }),
            Node::Binary(operation, a, b) => {
                if matches!(operation, Binary::Add | Binary::Subtract) && self.depends(a) && self.depends(b) {
                    value = self.graph().collapsed(value);
                }
                for (side, operand) in [a, b].into_iter().enumerate() {
                    if self.depends(operand) {
                        let value = self.graph().binary_rule(value.clone(), operation, [a, b], side, id);
                        self.hand(pending, operand, guards.clone(), value);
                    }
                }
            }
            Node::Chain(call, _) => self.hand(pending, call, guards, value),
            Node::Call(function, arguments) => {
                self.call(pending, function, &arguments, Adjoint { guards, value })
            }
            Node::Lookup { table, order, argument } => {
                let slope = self.graph().add(Node::Lookup { table, order: order + 1, argument });
                let value = value.times(self.graph(), slope, 1);
                self.hand(pending, argument, guards, value);
            }
            Node::Sum(range, summand) => {
                let pass = self.apart(term(vec![range], Index::default(), summand), id, used);
                self.through_loops(pending, &pass.loops, vec![(pass.value, value)], &guards, used);
            }
            Node::Exact(_)
            | Node::Pi
            | Node::Constant(_)
            | Node::Integer(_)
            | Node::Table(..)
            | Node::Eliminated(..) => {}
        }
    }

    fn branches(&mut self, pending: &mut Pending, test: Test<Id>, branches: [Id; 2], adjoint: Adjoint) {
        for (branch, outcome) in branches.into_iter().zip([true, false]) {
            let guards = adjoint.guards.iter().cloned().chain([(test.clone(), outcome)]).collect();
            self.hand(pending, branch, guards, adjoint.value.clone());
        }
    }

    fn call(&mut self, pending: &mut Pending, function: usize, arguments: &[Id], adjoint: Adjoint) {
        let function = &self.lowering.model.functions[function];
        let Some(gradient) = &function.gradient else {
            let name = &function.path.text;
            let line = if arguments.len() == 1 { "(x) = ..." } else { "(x, y, ...) = [by_x, by_y, ...]" };
            return self
                .fail(&format!("this needs the derivative of `{name}`; add `derivative {name}{line};`"));
        };
        let frame = Frame { arguments: Some(arguments.to_vec()), ..Frame::default() };
        for (place, &argument) in arguments.iter().enumerate() {
            if self.depends(argument) {
                let partial = self.lowering.entry(gradient, &frame, &in_vector(place.into()));
                let value = adjoint.value.clone().times(self.graph(), partial, 1);
                self.hand(pending, argument, adjoint.guards.clone(), value);
            }
        }
    }

    /// `store`, a part of the node `owner`, with its loops moved off the levels `used`.
    fn apart(&mut self, mut store: Store, owner: Id, used: Levels) -> Store {
        let mut taken = used | self.graph().facts[owner].binds;
        for from in store.loops.clone().iter().map(|range| range.level).filter(|level| used >> level & 1 == 1)
        {
            let to = self.free_level(taken);
            taken |= 1 << to;
            store = self.graph().moved_store(&store, [from, to], &mut HashMap::new());
        }
        store
    }

    /// Hands each seed to its node on every pass through `loops`.
    fn through_loops(
        &mut self,
        outer: &mut Pending,
        loops: &[Loop],
        seeds: Vec<(Id, Product)>,
        guards: &Guards,
        used: Levels,
    ) {
        let Some((range, rest)) = loops.split_first() else {
            return seeds.into_iter().for_each(|(node, seed)| self.hand(outer, node, guards.clone(), seed));
        };
        let (mut inner, used) = (Pending::default(), used | 1 << range.level);
        self.through_loops(&mut inner, rest, seeds, &Guards::new(), used);
        self.run(&mut inner, Some(range.level), used);
        for (node, terms) in inner.scalars {
            let graph = self.graph();
            let adjoint = graph.total(terms);
            let share = graph.product(&adjoint.value);
            let share = graph.guarded(&adjoint.guards, share);
            let sum = graph.add(Node::Sum(range.clone(), share));
            let value = Product::one().times(graph, sum, 1);
            self.hand(outer, node, guards.clone(), value);
        }
        for (array, terms) in inner.arrays {
            for mut term in self.graph().unguarded(terms, 0) {
                term.loops.insert(0, range.clone());
                outer.arrays.entry(array).or_default().push((guards.clone(), term));
            }
        }
    }

    fn array(&mut self, pending: &mut Pending, id: Id, used: Levels) {
        let terms = pending.arrays.remove(&Some(id)).unwrap_or_default();
        let guards = common_prefix(terms.iter().map(|(guards, _)| guards));
        let terms = self.graph().unguarded(terms, guards.len());
        let (len, stores) = match self.graph().nodes[id].clone() {
            Node::Table(len, stores) => (len, stores),
            Node::Eliminated(source, system) => {
                let terms = self.through_elimination([id, source], &system, terms, used);
                let terms = terms.into_iter().map(|term| (guards.clone(), term));
                return pending.arrays.entry(Some(source)).or_default().extend(terms);
            }
            _ => return,
        };
        let adjoint = self.graph().summed_array(&len, terms);
        // Stores in equal loops go back together, since they share their work.
        let mut groups: Vec<(Vec<Loop>, Vec<_>)> = Vec::new();
        for store in stores {
            if !self.depends(store.value) {
                continue;
            }
            let Store { loops, slot, value, .. } = self.apart(store, id, used);
            let seed = self.graph().read(adjoint, slot.index);
            let seed = (value, Product::one().times(self.graph(), seed, 1));
            match groups.iter_mut().find(|(known, _)| *known == loops) {
                Some((_, seeds)) => seeds.push(seed),
                None => groups.push((loops, vec![seed])),
            }
        }
        for (loops, seeds) in groups {
            self.through_loops(pending, &loops, seeds, &guards, used);
        }
    }

    /// The adjoint of a linear system. With Z = A⁻ᵀ X̄, X = A⁻¹ B gives B̄ = Z and Ā = -Z Xᵀ, and
    /// d = det A gives Ā = d̄ d A⁻ᵀ.
    fn through_elimination(
        &mut self,
        [id, source]: [Id; 2],
        system: &LinearSystem,
        terms: Vec<Store>,
        used: Levels,
    ) -> Vec<Store> {
        let (n, right, of_determinant) = (&system.rows, system.right(), system.sides.constant() == Some(0));
        let back =
            LinearSystem { rows: n.clone(), sides: if of_determinant { n } else { &system.sides }.clone() };
        let mut taken = used;
        let [rows, columns, sides] = [n, n, &back.sides].map(|len| {
            let level = self.free_level(taken);
            taken |= 1 << level;
            Loop::over(level, len)
        });
        let (i, j, k) = (rows.counter(), columns.counter(), sides.counter());
        let in_matrix = |row: &Index, column: &Index| row.plus(1, &n.times(column));
        let in_side = |row: &Index| right.plus(1, &in_matrix(row, &k));
        let (over_matrix, over_sides) = (vec![columns, rows.clone()], vec![sides.clone(), rows]);

        let graph = self.graph();
        let adjoint = graph.summed_array(&system.room(), terms);
        let transposed = graph.add(Node::Load(source, in_matrix(&j, &i)));
        let side = match of_determinant {
            true => graph.compare_indices(Comparison::Equal, i.clone(), k.clone()),
            false => graph.read(adjoint, in_side(&i)),
        };
        let stores = [
            term(over_matrix.clone(), in_matrix(&i, &j), transposed),
            term(over_sides.clone(), in_side(&i), side),
        ];
        let z = graph.add(Node::Table(back.len(), stores.map(|store| Store { adds: false, ..store }).into()));
        let z = graph.add(Node::Eliminated(z, back));
        let z = graph.add(Node::Load(z, in_side(&i)));
        if of_determinant {
            let (outer, determinant) =
                (graph.read(adjoint, right.clone()), graph.add(Node::Load(id, right.clone())));
            let scale = graph.binary(Binary::Multiply, outer, determinant);
            return vec![term(over_sides, in_matrix(&i, &k), graph.binary(Binary::Multiply, scale, z))];
        }
        let x = graph.add(Node::Load(id, in_side(&j)));
        let product = graph.binary(Binary::Multiply, z, x);
        let product = graph.add(Node::Sum(sides, product));
        vec![
            term(over_matrix, in_matrix(&i, &j), graph.unary("neg", product)),
            term(over_sides, in_side(&i), z),
        ]
    }
}
