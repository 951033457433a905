//! From a [`Model`] to scalar nodes, one entry of a vector or matrix at a time.

use std::collections::HashMap;
use std::rc::Rc;

use proc_macro2::Span;
use syn::Error;

use super::derivative::{Gradients, Variable as By};
use super::{Graph, Id, LinearSystem, Node, Slot, Store};
use crate::ast::Comparison;
use crate::index::{Index, Levels, Loop};
use crate::limits::OPERATIONS;
use crate::model::{Binary, Form, Model, Shape, Subscript, Term, Value, Variable};

/// A dimension up to this is written out; a longer one becomes a loop.
pub const LONGEST_UNROLLED: i64 = 4;

/// What the names local to an expression stand for.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Frame {
    pub counters: Vec<Index>,
    /// Present within a `derivative` line.
    pub arguments: Option<Vec<Id>>,
    /// Whether only values are needed, so that a call does without its derivatives.
    pub values_only: bool,
    /// Whether a parameter stands for its default.
    pub defaults: bool,
}

/// Row and column.
pub type Entry = [Index; 2];

pub struct Lowering<'a> {
    pub model: &'a Model,
    pub graph: Graph,
    pub gradients: Gradients,
    /// A mistake that shows only at this stage.
    pub error: Option<Error>,
    done: HashMap<(*const Value, Frame, Entry), Id>,
}

pub fn slot(shape: &Shape, offset: &Index, [row, column]: &Entry) -> Slot {
    Slot { offset: offset.clone(), len: shape.len(), index: row.plus(1, &shape.rows().times(column)) }
}

/// Where an entry lies in an array of its own.
fn position(shape: &Shape, entry: &Entry) -> Index {
    slot(shape, &Index::default(), entry).index
}

pub fn in_vector(row: Index) -> Entry {
    [row, Index::default()]
}

/// The entry of the whole that `entry` of a part picked by `subscripts` is.
pub fn within(subscripts: &[Subscript], frame: &Frame, entry: &Entry) -> Entry {
    let mut free = entry.iter().cloned();
    [0, 1].map(|axis| match subscripts.get(axis) {
        Some(Subscript { start, len: None }) => start.substitute(&frame.counters),
        Some(Subscript { start, .. }) => {
            start.substitute(&frame.counters).plus(1, &free.next().unwrap_or_default())
        }
        None => free.next().unwrap_or_default(),
    })
}

/// The ways along a dimension: each index alone, or a loop at a level not among `used`.
fn along(len: Index, used: Levels) -> Vec<(Option<Loop>, Index)> {
    if let Some(len) = len.constant().filter(|len| *len <= LONGEST_UNROLLED) {
        return (0..len).map(|index| (None, index.into())).collect();
    }
    let range = Loop::over(used.trailing_ones() as usize, &len);
    vec![(Some(range.clone()), range.counter())]
}

pub fn entries(shape: &Shape, used: Levels) -> Vec<(Vec<Loop>, Entry)> {
    let mut entries = Vec::new();
    for (outer, column) in along(shape.columns(), used) {
        for (inner, row) in along(shape.rows(), used | column.levels()) {
            let loops = outer.iter().cloned().chain(inner).collect();
            entries.push((loops, [row, column.clone()]));
        }
    }
    entries
}

impl Frame {
    pub fn with(&self, counter: Index) -> Self {
        let mut inner = self.clone();
        inner.counters.push(counter);
        inner
    }
}

impl<'a> Lowering<'a> {
    pub fn new(model: &'a Model) -> Self {
        Self {
            model,
            graph: Graph::default(),
            gradients: Gradients::default(),
            error: None,
            done: HashMap::new(),
        }
    }

    pub fn exhausted(&self) -> bool {
        self.done.len().max(self.graph.nodes.len()) > 4 * OPERATIONS || self.error.is_some()
    }

    /// The levels that a new loop must leave alone.
    pub fn used(&self, frame: &Frame, entry: &[Index]) -> Levels {
        let arguments = frame.arguments.iter().flatten().map(|&id| self.graph.facts[id].levels);
        let indices = frame.counters.iter().chain(entry).map(Index::levels);
        arguments.chain(indices).fold(0, |all, levels| all | levels)
    }

    pub fn stores(&mut self, term: &Term, frame: &Frame, shape: &Shape, offset: &Index) -> Vec<Store> {
        let used = self.used(frame, &[]);
        let entries = match &term.form {
            Form::List(items) => (0..items.len())
                .flat_map(|row| {
                    let columns = along(shape.columns(), used).into_iter();
                    columns.map(move |(range, column)| (Vec::from_iter(range), [row.into(), column]))
                })
                .collect(),
            _ => entries(shape, used),
        };
        let store = |(loops, entry)| Store {
            loops,
            slot: slot(shape, offset, &entry),
            value: self.entry(term, frame, &entry),
            adds: false,
        };
        entries.into_iter().map(store).collect()
    }

    pub fn scalar(&mut self, term: &Term, frame: &Frame) -> Id {
        self.entry(term, frame, &Entry::default())
    }

    /// A scalar gives itself for every entry.
    pub fn entry(&mut self, term: &Term, frame: &Frame, entry: &Entry) -> Id {
        let entry = match term.shape {
            Shape::Scalar => Entry::default(),
            _ => entry.clone(),
        };
        let key = (Rc::as_ptr(term), frame.clone(), entry);
        if let Some(&id) = self.done.get(&key) {
            return id;
        }
        // A constant index out of range lies in a branch that the checker has seen is never taken.
        let outside = |index: &Index, len: Index| {
            index.constant().is_some_and(|at| at < 0 || len.constant().is_some_and(|len| at >= len))
        };
        let [row, column] = &key.2;
        if self.exhausted() || outside(row, term.shape.rows()) || outside(column, term.shape.columns()) {
            return self.graph.number(0);
        }
        let id = self.new_entry(term, frame, &key.2);
        self.done.insert(key, id);
        id
    }

    /// An entry of something that is read many times over, so that a loop should fill it once.
    fn kept(&mut self, term: &Term, frame: &Frame, entry: &Entry) -> Id {
        let fixed = entry.iter().all(|index| index.constant().is_some());
        if fixed || is_stored(term) {
            return self.entry(term, frame, entry);
        }
        self.load(term, frame, entry)
    }

    fn load(&mut self, term: &Term, frame: &Frame, entry: &Entry) -> Id {
        let stores = self.stores(term, frame, &term.shape, &Index::default());
        let table = self.graph.add(Node::Table(term.shape.len(), stores));
        self.graph.add(Node::Load(table, position(&term.shape, entry)))
    }

    fn new_entry(&mut self, term: &Term, frame: &Frame, entry: &Entry) -> Id {
        match &term.form {
            Form::Shared(value, depth) => self.shared(value, *depth, frame, entry),
            Form::Unary(function, x) => {
                let x = self.entry(x, frame, entry);
                self.graph.unary(function, x)
            }
            Form::Binary(operation, a, b) => {
                let (a, b) = (self.entry(a, frame, entry), self.entry(b, frame, entry));
                self.graph.binary(*operation, a, b)
            }
            Form::Compare(comparison, a, b) => self.comparison(*comparison, [a, b], frame),
            Form::Lookup(table, argument) => {
                let argument = self.scalar(argument, frame);
                self.graph.add(Node::Lookup { table: *table, order: 0, argument })
            }
            Form::Partial { of, by, subscripts, span } => {
                let (row, column) = match (&of.shape, &term.shape) {
                    (Shape::Scalar, _) => (Entry::default(), entry.clone()),
                    (own, result) if own == result => (entry.clone(), Entry::default()),
                    _ => (in_vector(entry[0].clone()), in_vector(entry[1].clone())),
                };
                self.partial(of, by, frame, [&row, &within(subscripts, frame, &column)], *span)
            }
            Form::Solve(matrix, sides) => self.eliminated(matrix, Some(sides), frame, entry),
            Form::Determinant(matrix) => self.determinant(matrix, frame),
            Form::If(condition, then, otherwise) => self.choice(condition, [then, otherwise], frame, entry),
            Form::Call(function, arguments) => self.call(*function, arguments, frame),
            Form::Sum(range, term) => self.sum(range, term, frame, entry),
            Form::Comprehension(..) | Form::List(_) | Form::Pick(..) | Form::Transpose(_) => {
                self.rearranged(term, frame, entry)
            }
            Form::MatrixProduct(a, b) => self.matrix_product(a, b, frame, entry),
            Form::Cross(a, b) if entry[0].constant().is_some() => self.cross([a, b], frame, entry[0].offset),
            Form::Cross(..) => self.load(term, frame, entry),
            Form::Total(a) => self.total(a, frame),
            Form::Trace(a) => self.series(a.shape.rows(), self.used(frame, &[]), |this, k| {
                this.entry(a, frame, &[k.clone(), k])
            }),
            _ => self.leaf(term, frame, entry),
        }
    }

    fn leaf(&mut self, term: &Term, frame: &Frame, entry: &Entry) -> Id {
        let model = self.model;
        let slot_in = |variable: &Variable| slot(&variable.shape, &variable.offset, entry);
        let node = match &term.form {
            Form::Exact(value) => Node::Exact(value.clone()),
            Form::Pi => Node::Pi,
            Form::Constant(constant) => Node::Constant(*constant),
            Form::Time => Node::Time,
            Form::State(state) => Node::State(slot_in(&model.states[*state])),
            Form::Parameter(parameter) => match &model.parameters[*parameter].value {
                Some(default) if frame.defaults => return self.shared(default, 0, frame, entry),
                _ => Node::Parameter(slot_in(&model.parameters[*parameter])),
            },
            Form::Integer(index) => return self.graph.integer(index.substitute(&frame.counters)),
            Form::Argument(place) => return frame.arguments.as_deref().unwrap_or_default()[*place],
            _ => return self.graph.compare_indices(Comparison::Equal, entry[0].clone(), entry[1].clone()),
        };
        self.graph.add(node)
    }

    fn comparison(&mut self, comparison: Comparison, sides: [&Term; 2], frame: &Frame) -> Id {
        if let [Some(a), Some(b)] = sides.map(|side| side.integer().filter(Index::is_modest)) {
            let [a, b] = [a, b].map(|side| side.substitute(&frame.counters));
            return self.graph.compare_indices(comparison, a, b);
        }
        let [a, b] = sides.map(|side| self.scalar(side, frame));
        self.graph.compare(comparison, a, b)
    }

    /// The derivative of the entry `row` of `of` by the entry `column` of `by`.
    fn partial(&mut self, of: &Term, by: &Term, frame: &Frame, [row, column]: [&Entry; 2], span: Span) -> Id {
        let variable = match by.form {
            Form::State(state) => By::State(self.model.states[state].offset.clone()),
            Form::Parameter(parameter) => By::Parameter(self.model.parameters[parameter].offset.clone()),
            _ => By::Time,
        };
        let column = position(&by.shape, column);
        if row.iter().all(|index| index.constant().is_some()) {
            let value = self.entry(of, frame, row);
            let terms = self.gradient(value, &variable, 0, span);
            return self.graph.entry_of_sum(&by.shape.len(), terms, column);
        }
        // A variable row reads the whole Jacobian, which is then worked out once.
        let (used, rows, mut terms) = (self.used(frame, &[]), of.shape.len(), Vec::new());
        for (loops, entry) in entries(&of.shape, used) {
            let (value, row) = (self.entry(of, frame, &entry), position(&of.shape, &entry));
            for mut term in self.gradient(value, &variable, row.levels(), span) {
                term.slot.index = row.plus(1, &rows.times(&term.slot.index));
                terms.push(Store { loops: [loops.clone(), term.loops].concat(), ..term });
            }
        }
        let index = position(&of.shape, row).plus(1, &rows.times(&column));
        self.graph.entry_of_sum(&rows.times(&by.shape.len()), terms, index)
    }

    /// An entry of the solution for `sides`, or without them the determinant.
    fn eliminated(&mut self, matrix: &Term, sides: Option<&Term>, frame: &Frame, entry: &Entry) -> Id {
        let columns = sides.map(|sides| sides.shape.columns()).unwrap_or_default();
        let system = LinearSystem { rows: matrix.shape.rows(), sides: columns };
        let mut stores = self.stores(matrix, frame, &matrix.shape, &Index::default());
        for mut store in
            sides.map(|it| self.stores(it, frame, &it.shape, &Index::default())).unwrap_or_default()
        {
            store.slot.index = store.slot.index.plus(1, &system.right());
            stores.push(store);
        }
        let index = system.right().plus(1, &position(&matrix.shape, entry));
        let array = self.graph.add(Node::Table(system.len(), stores));
        let array = self.graph.add(Node::Eliminated(array, system));
        self.graph.add(Node::Load(array, index))
    }

    /// Up to 3 rows by cofactors, which divide by nothing and so can be differentiated anywhere.
    fn determinant(&mut self, matrix: &Term, frame: &Frame) -> Id {
        match matrix.shape.rows().constant() {
            Some(rows @ ..=3) => self.minor(matrix, frame, &Vec::from_iter(0..rows)),
            _ => self.eliminated(matrix, None, frame, &Entry::default()),
        }
    }

    /// The determinant of these rows, and as many of the first columns.
    fn minor(&mut self, matrix: &Term, frame: &Frame, rows: &[i64]) -> Id {
        let mut total = None;
        for (place, &row) in rows.iter().rev().enumerate() {
            let entry = self.entry(matrix, frame, &[row.into(), (rows.len() - 1).into()]);
            let minor =
                self.minor(matrix, frame, &Vec::from_iter(rows.iter().copied().filter(|it| *it != row)));
            let term = self.graph.binary(Binary::Multiply, entry, minor);
            let sign = if place % 2 == 0 { Binary::Add } else { Binary::Subtract };
            total = Some(total.map_or(term, |total| self.graph.binary(sign, total, term)));
        }
        total.unwrap_or_else(|| self.graph.number(1))
    }

    fn shared(&mut self, value: &Term, depth: usize, frame: &Frame, entry: &Entry) -> Id {
        let mut outer = frame.clone();
        outer.counters.truncate(depth);
        self.kept(value, &outer, entry)
    }

    fn rearranged(&mut self, term: &Term, frame: &Frame, entry: &Entry) -> Id {
        let [row, column] = entry;
        let in_row = in_vector(column.clone());
        match &term.form {
            Form::Comprehension(range, item) => {
                let counter = range.start.substitute(&frame.counters).plus(1, row);
                self.entry(item, &frame.with(counter), &in_row)
            }
            Form::List(items) if row.constant().is_some() => {
                self.entry(&items[row.offset as usize], frame, &in_row)
            }
            Form::Pick(whole, subscripts) => self.entry(whole, frame, &within(subscripts, frame, entry)),
            Form::Transpose(matrix) => self.entry(matrix, frame, &[column.clone(), row.clone()]),
            _ => self.load(term, frame, entry),
        }
    }

    fn choice(&mut self, condition: &Term, branches: [&Term; 2], frame: &Frame, entry: &Entry) -> Id {
        let condition = self.scalar(condition, frame);
        if self.graph.exact(condition).is_some() {
            let taken = branches[usize::from(self.graph.is_zero(condition))];
            return self.entry(taken, frame, entry);
        }
        let then = self.entry(branches[0], frame, entry);
        let otherwise = self.entry(branches[1], frame, entry);
        self.graph.select(condition, then, otherwise)
    }

    fn call(&mut self, function: usize, arguments: &[Term], frame: &Frame) -> Id {
        let arguments: Vec<_> = arguments.iter().map(|it| self.scalar(it, frame)).collect();
        let call = self.graph.add(Node::Call(function, arguments.clone()));
        let gradient = self.model.functions[function].gradient.as_ref();
        let Some(gradient) = gradient.filter(|_| !frame.values_only) else {
            return call;
        };
        let inner = Frame { arguments: Some(arguments.clone()), values_only: true, ..Frame::default() };
        let pair = |(place, argument): (usize, Id)| {
            [self.entry(gradient, &inner, &in_vector(place.into())), argument]
        };
        let pairs = arguments.into_iter().enumerate().map(pair).collect();
        self.graph.add(Node::Chain(call, pairs))
    }

    fn sum(&mut self, range: &Loop, term: &Term, frame: &Frame, entry: &Entry) -> Id {
        let range = Loop {
            level: self.used(frame, entry).trailing_ones() as usize,
            start: range.start.substitute(&frame.counters),
            end: range.end.substitute(&frame.counters),
        };
        if range.most_passes() == 0 {
            return self.graph.number(0);
        }
        let term = self.entry(term, &frame.with(range.counter()), entry);
        self.summed(Some(range), term)
    }

    fn summed(&mut self, range: Option<Loop>, term: Id) -> Id {
        match range {
            Some(range) if !self.graph.is_zero(term) => self.graph.add(Node::Sum(range, term)),
            _ => term,
        }
    }

    /// The sum of `term` over `0..len`.
    fn series(&mut self, len: Index, used: Levels, term: impl Fn(&mut Self, Index) -> Id) -> Id {
        let mut total = None;
        for (range, index) in along(len, used) {
            let term = term(self, index);
            let term = self.summed(range, term);
            total = Some(total.map_or(term, |total| self.graph.binary(Binary::Add, total, term)));
        }
        total.unwrap_or_else(|| self.graph.number(0))
    }

    fn total(&mut self, term: &Term, frame: &Frame) -> Id {
        let used = self.used(frame, &[]);
        self.series(term.shape.columns(), used, |this, column| {
            this.series(term.shape.rows(), used | column.levels(), |this, row| {
                this.entry(term, frame, &[row, column.clone()])
            })
        })
    }

    fn matrix_product(&mut self, a: &Term, b: &Term, frame: &Frame, entry: &Entry) -> Id {
        self.series(a.shape.columns(), self.used(frame, entry), |this, k| {
            let a = this.kept(a, frame, &[entry[0].clone(), k.clone()]);
            let b = this.kept(b, frame, &[k, entry[1].clone()]);
            this.graph.binary(Binary::Multiply, a, b)
        })
    }

    fn cross(&mut self, [a, b]: [&Term; 2], frame: &Frame, row: i64) -> Id {
        let [first, second] = [(1, 2), (2, 1)].map(|(i, j)| {
            let a = self.entry(a, frame, &in_vector(((row + i) % 3).into()));
            let b = self.entry(b, frame, &in_vector(((row + j) % 3).into()));
            self.graph.binary(Binary::Multiply, a, b)
        });
        self.graph.binary(Binary::Subtract, first, second)
    }
}

/// Whether reading an entry takes no arithmetic.
fn is_stored(term: &Term) -> bool {
    match &term.form {
        Form::State(_) | Form::Parameter(_) | Form::Shared(..) | Form::Identity => true,
        Form::Partial { .. } | Form::Solve(..) => true,
        Form::Pick(whole, _) | Form::Transpose(whole) => is_stored(whole),
        _ => term.shape == Shape::Scalar,
    }
}
