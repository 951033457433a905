//! Puts the nodes of a graph in order: each once, outside every loop that it does not depend on,
//! and inside the branch that alone needs it.

mod code;

use std::collections::HashMap;

use num_rational::BigRational;

use crate::graph::{Graph, Id, Lowered, Node, Sites, Slot, Store, Test};
use crate::index::{Index, Levels, Loop};
use crate::limits::{NESTING, OPERATIONS};
use crate::model::{Binary, ROOT_OF_SQUARES};

pub use code::{Action, Place, Statement, cost};

/// The bodies of the generated functions, and the storage that they share.
#[derive(Default)]
pub struct Program {
    pub prepare: Vec<Statement>,
    pub rates: Vec<Statement>,
    /// The parts of the rates that hold the sites on time alone.
    pub forcing: Vec<Statement>,
    pub events: Vec<Vec<Statement>>,
    /// One for each event, empty if it has no block.
    pub resets: Vec<Vec<Statement>>,
    pub event_times: Vec<Statement>,
    /// The rates that are a multiple of one component.
    pub factors: Vec<Statement>,
    pub outputs: Vec<Statement>,
    pub defaults: Vec<Statement>,
    pub literals: Vec<BigRational>,
    pub invariants: usize,
    pub registers: usize,
    pub table_entries: Index,
}

/// An operation to carry out on each pass through `loops`.
struct Effect<'a> {
    loops: &'a [Loop],
    action: Action,
    target: Place,
    values: &'a [Id],
}

#[derive(Default)]
struct Scope {
    places: HashMap<Id, Place>,
    /// The counter that this scope's loop gives a new meaning.
    binds: Levels,
}

struct Scheduler<'a> {
    graph: &'a Graph,
    sites: &'a Sites,
    program: Program,
    literals: HashMap<Id, usize>,
    scopes: Vec<Scope>,
    values: usize,
}

/// The code would pass a limit.
pub struct TooLarge;
type Code = Result<Vec<Statement>, TooLarge>;

impl Program {
    pub fn new(lowered: &Lowered, factors: &[Store]) -> Result<Self, TooLarge> {
        let mut scheduler = Scheduler {
            graph: &lowered.graph,
            sites: &lowered.sites,
            program: Self::default(),
            literals: HashMap::new(),
            scopes: vec![Scope::default()],
            values: 0,
        };
        // First, since there is no prepared workspace when defaults are worked out.
        scheduler.program.defaults = scheduler.function(&lowered.defaults)?;
        let stores = lowered.rates.iter().chain(&lowered.events).chain(&lowered.outputs);
        scheduler.prepare(&lowered.graph.invariants(stores))?;
        scheduler.program.event_times = scheduler.function(&lowered.event_times)?;
        scheduler.program.factors = scheduler.function(factors)?;
        for reset in &lowered.resets {
            // Assignments come before the terms that are added to them.
            let (terms, values): (Vec<_>, Vec<_>) = reset.iter().cloned().partition(|store| store.adds);
            let mut code = scheduler.function(&values)?;
            code.extend(scheduler.function(&terms)?);
            scheduler.program.resets.push(code);
        }
        scheduler.program.rates = scheduler.function(&lowered.cleared)?;
        let rates = scheduler.function(&lowered.rates)?;
        scheduler.program.rates.extend(rates);
        scheduler.program.forcing = scheduler.function(&lowered.sites.forcing)?;
        scheduler.program.outputs = scheduler.function(&lowered.outputs)?;
        for event in lowered.events.chunks(1) {
            let code = scheduler.function(event)?;
            scheduler.program.events.push(code);
        }
        Ok(scheduler.program)
    }
}

fn effect<'a>(action: Action, target: Place, value: &'a Id) -> Effect<'a> {
    Effect { loops: &[], action, target, values: std::slice::from_ref(value) }
}

fn storing(store: &Store, target: Place) -> Effect<'_> {
    let action = if store.adds { Action::Accumulate } else { Action::Copy };
    Effect { loops: &store.loops, ..effect(action, target, &store.value) }
}

/// Gathers items with equal keys, in order of first appearance.
fn grouped<K: Eq + std::hash::Hash + Copy, V>(items: impl IntoIterator<Item = (K, V)>) -> Vec<(K, Vec<V>)> {
    let mut groups: Vec<(K, Vec<V>)> = Vec::new();
    let mut places = HashMap::new();
    for (key, item) in items {
        let place = *places.entry(key).or_insert_with(|| {
            groups.push((key, Vec::new()));
            groups.len() - 1
        });
        groups[place].1.push(item);
    }
    groups
}

impl<'a> Scheduler<'a> {
    fn function(&mut self, stores: &[Store]) -> Code {
        let effects = stores.iter().map(|store| storing(store, Place::Result(store.slot.clone())));
        let code = self.scoped(0, effects.collect())?;
        Ok(self.finished(code))
    }

    fn finished(&mut self, mut code: Vec<Statement>) -> Vec<Statement> {
        self.program.registers = self.program.registers.max(code::reuse_registers(&mut code));
        code
    }

    fn prepare(&mut self, invariants: &[Id]) -> Result<(), TooLarge> {
        let (tables, scalars): (Vec<Id>, Vec<Id>) =
            invariants.iter().partition(|&&id| self.graph.nodes[id].is_array());
        let effects = scalars.iter().enumerate();
        let effects = effects.map(|(at, id)| effect(Action::Copy, Place::Invariant(at), id));
        let code = self.block(effects.collect(), tables)?;
        self.program.prepare = self.finished(code);
        self.program.invariants = scalars.len();
        let places = &mut self.scopes[0].places;
        places.retain(|_, place| code::is_table(place));
        places.extend(scalars.iter().enumerate().map(|(at, &id)| (id, Place::Invariant(at))));
        Ok(())
    }

    fn known(&self, id: Id) -> Option<&Place> {
        for scope in self.scopes.iter().rev() {
            if let Some(place) = scope.places.get(&id) {
                return Some(place);
            }
            if scope.binds & self.graph.facts[id].levels != 0 {
                break;
            }
        }
        None
    }

    fn place(&mut self, id: Id) -> Place {
        match &self.graph.nodes[id] {
            Node::Exact(value) => Place::Literal(*self.literals.entry(id).or_insert_with(|| {
                self.program.literals.push(value.clone());
                self.program.literals.len() - 1
            })),
            Node::Time => Place::Time,
            Node::State(slot) => Place::State(slot.clone()),
            Node::Parameter(slot) => Place::Parameter(slot.clone()),
            Node::Load(table, index) => entry_of(&self.place(*table), index),
            _ => self.known(id).expect("operands are scheduled first").clone(),
        }
    }

    fn register(&mut self) -> Place {
        self.values += 1;
        Place::Register(self.values)
    }

    fn define(&mut self, id: Id, place: Place) -> Place {
        let innermost = self.scopes.len() - 1;
        self.scopes[innermost].places.insert(id, place.clone());
        place
    }

    fn define_register(&mut self, id: Id) -> Place {
        let register = self.register();
        self.define(id, register)
    }

    fn scoped(&mut self, binds: Levels, effects: Vec<Effect>) -> Code {
        if self.scopes.len() > 2 * NESTING || self.values > OPERATIONS {
            return Err(TooLarge);
        }
        self.scopes.push(Scope { binds, ..Scope::default() });
        let code = self.block(effects, Vec::new());
        self.scopes.pop();
        code
    }

    /// Code for `effects`, which also leaves the nodes `wanted` known.
    fn block(&mut self, effects: Vec<Effect>, mut wanted: Vec<Id>) -> Code {
        let graph = self.graph;
        for effect in &effects {
            wanted.extend(effect.values.iter().flat_map(|&id| graph.needed_before(effect.loops, id)));
        }
        let needed = graph.closure(wanted, |id| self.known(id).is_some());
        let mut order: Vec<_> = needed.into_iter().filter(|&id| !graph.nodes[id].is_stored()).collect();
        let rank = |id: Id| (graph.facts[id].stage, !graph.nodes[id].is_compound());
        order.sort_unstable_by_key(|&id| (rank(id), id));

        // A value is written out as soon as it is ready, which frees its register.
        let mut waiting: HashMap<Id, Vec<Effect>> = order.iter().map(|&id| (id, Vec::new())).collect();
        let mut last = Vec::new();
        for effect in effects {
            match (effect.loops, effect.values) {
                ([], [value]) => waiting.get_mut(value).unwrap_or(&mut last).push(effect),
                _ => last.push(effect),
            }
        }
        let mut code = Vec::new();
        for group in order.chunk_by(|&a, &b| graph.nodes[a].is_compound() && rank(a) == rank(b)) {
            match graph.nodes[group[0]].is_compound() {
                true => code.extend(self.compounds(group)?),
                false => code.extend(self.operation(group[0])?),
            }
            let ready = group.iter().filter_map(|id| waiting.remove(id)).flatten();
            code.extend(self.carry_out(ready.collect())?);
        }
        code.extend(self.carry_out(last)?);
        if self.values > OPERATIONS {
            return Err(TooLarge);
        }
        Ok(code)
    }

    /// Effects whose needs outside their loops are met. Equal loops become one.
    fn carry_out(&mut self, effects: Vec<Effect>) -> Code {
        let mut code = Vec::new();
        for (range, effects) in grouped(effects.into_iter().map(|it| (it.loops.first(), it))) {
            let Some(range) = range else {
                for effect in effects {
                    let mut operands: Vec<_> = effect.values.iter().map(|&id| self.place(id)).collect();
                    if code::is_table(&effect.target) && code::is_table(&operands[0]) {
                        let between = self.register();
                        code.push(Statement::Operation(Action::Copy, between.clone(), operands));
                        operands = vec![between];
                    }
                    code.push(Statement::Operation(effect.action, effect.target, operands));
                }
                continue;
            };
            let (mut inner, mut afterwards) = (Vec::new(), Vec::new());
            for effect in effects {
                let mut effect = Effect { loops: &effect.loops[1..], ..effect };
                // Terms that all go to one entry are summed in a register first.
                if let (Action::Accumulate, Place::Result(slot) | Place::Table(slot), []) =
                    (&effect.action, &effect.target, effect.loops)
                    && slot.index.levels() >> range.level & 1 == 0
                {
                    let total = self.register();
                    code.push(Statement::Operation(Action::Set("zero"), total.clone(), Vec::new()));
                    let entry = std::mem::replace(&mut effect.target, total.clone());
                    afterwards.push(Statement::Operation(Action::Accumulate, entry, vec![total]));
                }
                inner.push(effect);
            }
            code.push(Statement::For(range.clone(), self.scoped(1 << range.level, inner)?));
            code.extend(afterwards);
        }
        Ok(code)
    }

    /// Sums, tables and choices that do not depend on one another.
    fn compounds(&mut self, group: &[Id]) -> Code {
        let graph = self.graph;
        let (mut code, mut effects, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        for &id in group {
            match &graph.nodes[id] {
                Node::Sum(range, term) => {
                    let total = self.define_register(id);
                    code.push(Statement::Operation(Action::Set("zero"), total.clone(), Vec::new()));
                    effects.push(Effect {
                        loops: std::slice::from_ref(range),
                        ..effect(Action::Accumulate, total, term)
                    });
                }
                Node::Table(len, stores) => {
                    let table = self.table(id, len);
                    if stores.iter().any(|store| store.adds) {
                        let range = Loop::over(0, len);
                        let zero = Statement::Operation(
                            Action::Set("zero"),
                            entry_of(&table, &range.counter()),
                            Vec::new(),
                        );
                        code.push(Statement::For(range, vec![zero]));
                    }
                    effects.extend(stores.iter().map(|it| storing(it, entry_of(&table, &it.slot.index))));
                }
                Node::Select(test, a, b) => choices.push((test, (self.define_register(id), [a, b]))),
                _ => {}
            }
        }
        code.extend(self.carry_out(effects)?);
        for (test, choices) in grouped(choices) {
            let mut branch = |side: usize| {
                let effects =
                    choices.iter().map(|(target, values)| effect(Action::Copy, target.clone(), values[side]));
                self.scoped(0, effects.collect())
            };
            let (then, otherwise) = (branch(0)?, branch(1)?);
            let mark = self.sites.of_test(test);
            let test = match test {
                Test::Reals(comparison, a, b) => Test::Reals(*comparison, self.place(*a), self.place(*b)),
                Test::Indices(comparison, a, b) => Test::Indices(*comparison, a.clone(), b.clone()),
            };
            code.push(Statement::If(test, mark, then, otherwise));
        }
        Ok(code)
    }

    fn table(&mut self, id: Id, len: &Index) -> Place {
        let offset = self.program.table_entries.clone();
        self.program.table_entries = offset.plus(1, len);
        self.define(id, Place::Table(Slot { offset, len: len.clone(), index: Index::default() }))
    }

    fn operation(&mut self, id: Id) -> Code {
        let node: &'a Node = &self.graph.nodes[id];
        let action = match node {
            Node::Pi => Action::Set("pi"),
            Node::Integer(index) => Action::SetWith("integer", index.clone()),
            Node::Unary(ROOT_OF_SQUARES, _) => Action::Set("sqrt"),
            Node::Unary(function, _) => Action::Set(function),
            Node::Binary(operation, ..) => Action::Set(method(*operation)),
            Node::Power(_, exponent) => Action::SetWith("powi", i64::from(*exponent).into()),
            Node::HalfPower(_, halves) => Action::SetWith("half_power", i64::from(*halves).into()),
            Node::Call(function, _) => Action::Call(*function, self.sites.differenced.contains(&id)),
            Node::Constant(constant) => Action::Constant(*constant),
            &Node::Lookup { table, order, .. } => Action::Lookup { table, order },
            Node::Eliminated(_, system) => Action::Eliminate(system.clone()),
            _ => Action::Copy,
        };
        let action = match self.sites.of_node(id) {
            Some(mark) => Action::Switch(mark, Box::new(action)),
            None => action,
        };
        let operands = self.graph.facts[id].needs.iter().map(|&id| self.place(id)).collect();
        let target = match node {
            Node::Eliminated(_, system) => self.table(id, &system.room()),
            _ => self.define_register(id),
        };
        let mut code = vec![Statement::Operation(action, target.clone(), operands)];
        if let Node::Chain(_, pairs) = node {
            let effects = pairs
                .iter()
                .map(|values| Effect { values, ..effect(Action::Chain, target.clone(), &values[0]) });
            code.push(Statement::WhenDual(self.scoped(0, effects.collect())?));
        }
        Ok(code)
    }
}

fn entry_of(table: &Place, index: &Index) -> Place {
    let mut entry = table.clone();
    if let Place::Table(slot) = &mut entry {
        slot.index = index.clone();
    }
    entry
}

fn method(operation: Binary) -> &'static str {
    match operation {
        Binary::Add => "add",
        Binary::Subtract => "sub",
        Binary::Multiply => "mul",
        Binary::Divide => "div",
        Binary::Power => "powf",
        Binary::Atan2 => "atan2",
        Binary::Hypot => "hypot",
        Binary::Min => "min",
        Binary::Max => "max",
    }
}
