//! From a [`Model`] to scalar nodes, one entry of a vector or matrix at a time.

use std::collections::HashMap;
use std::rc::Rc;

use super::{Graph, Id, Node, Sites, Slot, Store};
use crate::index::{Index, Levels, Loop};
use crate::limits::OPERATIONS;
use crate::model::{Binary, Equation, Form, Model, Shape, Term, Value, Variable};

/// A dimension up to this is written out; a longer one becomes a loop.
const LONGEST_UNROLLED: usize = 4;

/// What each generated function writes.
#[derive(Default)]
pub struct Lowered {
    pub graph: Graph,
    /// Zeros, written before the rates add their terms.
    pub cleared: Vec<Store>,
    pub rates: Vec<Store>,
    pub events: Vec<Store>,
    pub outputs: Vec<Store>,
    pub defaults: Vec<Store>,
    pub sites: Sites,
}

/// What the names local to an expression stand for.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Frame {
    counters: Vec<Index>,
    /// Present within a `derivative` line.
    arguments: Option<Vec<Id>>,
    /// Whether a parameter stands for its default.
    defaults: bool,
}

/// Row and column.
type Entry = [Index; 2];

struct Lowering<'a> {
    model: &'a Model,
    graph: Graph,
    done: HashMap<(*const Value, Frame, Entry), Id>,
}

impl Lowered {
    /// `None` if the work outgrows the limit.
    pub fn new(model: &Model) -> Option<Self> {
        let mut lowering = Lowering { model, graph: Graph::default(), done: HashMap::new() };
        let top = Frame::default();
        let summed = model.states.iter().enumerate().filter(|(state, _)| has_terms(model, *state));
        let cleared = summed.map(|(_, state)| lowering.clear(state)).collect();
        let rates: Vec<_> = model.equations.iter().flat_map(|it| lowering.equation(it)).collect();
        let events = model.events.iter().flat_map(|it| lowering.stores(&it.value, &top, Shape::Scalar, 0));
        let events = events.collect();
        let outputs = lowering.variables(&model.outputs, &top);
        let defaults = lowering.variables(&model.parameters, &Frame { defaults: true, ..top });
        (!lowering.exhausted()).then(|| Self {
            sites: Sites::find(&mut lowering.graph, &rates),
            graph: lowering.graph,
            cleared,
            rates,
            events,
            outputs,
            defaults,
        })
    }
}

/// Whether a variable has a `+=` line. Then its `=` lines add to zero too, so their order is free.
fn has_terms(model: &Model, state: usize) -> bool {
    model.equations.iter().any(|equation| equation.state == state && equation.adds)
}

fn slot(shape: Shape, offset: usize, [row, column]: &Entry) -> Slot {
    Slot { offset, len: shape.len(), index: row.plus(shape.rows() as i64, column) }
}

fn in_vector(row: Index) -> Entry {
    [row, Index::default()]
}

/// The entry of the whole that `entry` of a part picked by `indices` is.
fn within(indices: &[Index], entry: &Entry) -> Entry {
    match indices {
        [] => entry.clone(),
        [row] => [row.clone(), entry[0].clone()],
        [row, column, ..] => [row.clone(), column.clone()],
    }
}

/// The ways along a dimension: each index alone, or a loop at a level not among `used`.
fn along(len: usize, used: Levels) -> Vec<(Option<Loop>, Index)> {
    if len <= LONGEST_UNROLLED {
        return (0..len).map(|index| (None, index.into())).collect();
    }
    let range = Loop::over(used.trailing_ones() as usize, len);
    vec![(Some(range.clone()), range.counter())]
}

fn entries(shape: Shape, used: Levels) -> Vec<(Vec<Loop>, Entry)> {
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
    fn with(&self, counter: Index) -> Self {
        let mut inner = self.clone();
        inner.counters.push(counter);
        inner
    }
}

impl Lowering<'_> {
    fn exhausted(&self) -> bool {
        self.done.len() > 4 * OPERATIONS
    }

    /// The levels that a new loop must leave alone.
    fn used(&self, frame: &Frame, entry: &[Index]) -> Levels {
        let arguments = frame.arguments.iter().flatten().map(|&id| self.graph.facts[id].levels);
        let indices = frame.counters.iter().chain(entry).map(Index::levels);
        arguments.chain(indices).fold(0, |all, levels| all | levels)
    }

    fn equation(&mut self, equation: &Equation) -> Vec<Store> {
        if equation.loops.iter().any(|range| range.most_passes() == 0) {
            return Vec::new();
        }
        let frame = |loops: &[Loop]| Frame {
            counters: loops.iter().map(Loop::counter).collect(),
            ..Frame::default()
        };
        if let Some((last, outer)) = equation.loops.split_last()
            && let (Some(start), Some(end)) = (last.start.constant(), last.end.constant())
            && end - start <= LONGEST_UNROLLED as i64
        {
            return (start..end)
                .flat_map(|at| self.passes(equation, outer, &frame(outer).with(at.into())))
                .collect();
        }
        self.passes(equation, &equation.loops, &frame(&equation.loops))
    }

    /// The stores of an equation, with those of its ranges that stay `loops`.
    fn passes(&mut self, equation: &Equation, loops: &[Loop], frame: &Frame) -> Vec<Store> {
        let state = &self.model.states[equation.state];
        let adds = has_terms(self.model, equation.state);
        let indices: Vec<_> = equation.indices.iter().map(|it| it.substitute(&frame.counters)).collect();
        let entries = entries(equation.shape, self.used(frame, &[]));
        let store = |(inner, entry): (Vec<Loop>, Entry)| Store {
            loops: loops.iter().cloned().chain(inner).collect(),
            slot: slot(state.shape, state.offset, &within(&indices, &entry)),
            value: self.entry(&equation.value, frame, &entry),
            adds,
        };
        entries.into_iter().map(store).collect()
    }

    fn clear(&mut self, state: &Variable) -> Store {
        let (offset, len) = (state.offset, state.shape.len());
        let range = Loop::over(0, len);
        let slot = Slot { offset, len, index: range.counter() };
        Store { loops: vec![range], slot, value: self.graph.number(0), adds: false }
    }

    fn variables(&mut self, variables: &[Variable], frame: &Frame) -> Vec<Store> {
        let stores = |it: &Variable| Some(self.stores(it.value.as_ref()?, frame, it.shape, it.offset));
        variables.iter().filter_map(stores).flatten().collect()
    }

    fn stores(&mut self, term: &Term, frame: &Frame, shape: Shape, offset: usize) -> Vec<Store> {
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

    fn scalar(&mut self, term: &Term, frame: &Frame) -> Id {
        self.entry(term, frame, &Entry::default())
    }

    /// A scalar gives itself for every entry.
    fn entry(&mut self, term: &Term, frame: &Frame, entry: &Entry) -> Id {
        let entry = match term.shape {
            Shape::Scalar => Entry::default(),
            _ => entry.clone(),
        };
        let key = (Rc::as_ptr(term), frame.clone(), entry);
        if let Some(&id) = self.done.get(&key) {
            return id;
        }
        // A constant index out of range lies in a branch that the checker has seen is never taken.
        let outside = |index: &Index, len| index.constant().is_some() && !index.surely_below(len);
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
        let stores = self.stores(term, frame, term.shape, 0);
        let table = self.graph.add(Node::Table(term.shape.len(), stores));
        self.graph.add(Node::Load(table, slot(term.shape, 0, entry).index))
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
            Form::Compare(comparison, a, b) => {
                let (a, b) = (self.scalar(a, frame), self.scalar(b, frame));
                self.graph.compare(*comparison, a, b)
            }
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
        let slot_in = |variable: &Variable| slot(variable.shape, variable.offset, entry);
        let node = match &term.form {
            Form::Exact(value) => Node::Exact(value.clone()),
            Form::Pi => Node::Pi,
            Form::Time => Node::Time,
            Form::State(state) => Node::State(slot_in(&model.states[*state])),
            Form::Parameter(parameter) => match &model.parameters[*parameter].value {
                Some(default) if frame.defaults => return self.shared(default, 0, frame, entry),
                _ => Node::Parameter(slot_in(&model.parameters[*parameter])),
            },
            Form::Integer(index) => return self.graph.integer(index.substitute(&frame.counters)),
            Form::Argument(place) => return frame.arguments.as_deref().unwrap_or_default()[*place],
            _ => {
                let [row, column] = entry.clone().map(|index| self.graph.integer(index));
                return self.graph.compare(crate::ast::Comparison::Equal, row, column);
            }
        };
        self.graph.add(node)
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
            Form::Pick(whole, indices) => {
                let indices: Vec<_> = indices.iter().map(|it| it.substitute(&frame.counters)).collect();
                self.entry(whole, frame, &within(&indices, entry))
            }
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
        // A derivative's own derivative is never needed.
        let Some(gradient) = gradient.filter(|_| frame.arguments.is_none()) else {
            return call;
        };
        let inner = Frame { arguments: Some(arguments.clone()), ..Frame::default() };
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
    fn series(&mut self, len: usize, used: Levels, term: impl Fn(&mut Self, Index) -> Id) -> Id {
        let mut total = self.graph.number(0);
        for (range, index) in along(len, used) {
            let term = term(self, index);
            let term = self.summed(range, term);
            total = self.graph.binary(Binary::Add, total, term);
        }
        total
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
        Form::Pick(whole, _) | Form::Transpose(whole) => is_stored(whole),
        _ => term.shape == Shape::Scalar,
    }
}
