//! Scalar operations as a graph in which equal subexpressions are one node.

mod adjoint;
mod derivative;
mod fold;
mod lower;
mod rules;
mod stores;
mod switches;
mod terms;

use std::collections::{HashMap, HashSet};

use num_rational::BigRational;

use crate::ast::Comparison;
use crate::index::{Index, Levels, Loop};
use crate::model::Binary;

pub use stores::Lowered;
pub use switches::{Mark, Sites};

/// A node's operands have smaller numbers than the node.
pub type Id = usize;

/// Entry `index` of the `len` that start at `offset` in some array.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Slot {
    pub offset: Index,
    pub len: Index,
    pub index: Index,
}

/// Writes `value` to `slot` on each pass through `loops`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Store {
    pub loops: Vec<Loop>,
    pub slot: Slot,
    pub value: Id,
    /// Whether it adds to what is there.
    pub adds: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Test<V> {
    Reals(Comparison, V, V),
    Indices(Comparison, Index, Index),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node {
    Exact(BigRational),
    Pi,
    /// One of the model's Rust constants.
    Constant(usize),
    Time,
    State(Slot),
    Parameter(Slot),
    Integer(Index),
    Unary(&'static str, Id),
    Binary(Binary, Id, Id),
    Power(Id, i32),
    /// To the power of half a positive odd number.
    HalfPower(Id, i32),
    Select(Test<Id>, Id, Id),
    Call(usize, Vec<Id>),
    /// A call with its partial derivatives, each beside its argument.
    Chain(Id, Vec<[Id; 2]>),
    /// A derivative of one of the model's tables, or at order 0 its value.
    Lookup {
        table: usize,
        order: usize,
        argument: Id,
    },
    Sum(Loop, Id),
    /// Values kept in an array of this length, for reading by a variable index. If a store adds,
    /// the array starts as zeros.
    Table(Index, Vec<Store>),
    /// The array that Gaussian elimination leaves of a `Table` that holds this system.
    Eliminated(Id, LinearSystem),
    Load(Id, Index),
}

/// A square matrix and then its right-hand sides, column by column. Elimination leaves the
/// solutions in place of the right-hand sides, or the determinant there if there is none.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct LinearSystem {
    pub rows: Index,
    pub sides: Index,
}

impl LinearSystem {
    /// Where the right-hand sides start.
    pub fn right(&self) -> Index {
        self.rows.times(&self.rows)
    }

    pub fn len(&self) -> Index {
        self.right().plus(1, &self.rows.times(&self.sides))
    }

    /// The length with the spare entries that the runtime's `eliminate` needs.
    pub fn room(&self) -> Index {
        self.len().shifted(4)
    }
}

/// What is known of a node and all below it.
#[derive(Clone, Default)]
pub struct Facts {
    /// The counters that it depends on.
    pub levels: Levels,
    /// The counters of the loops inside it.
    pub binds: Levels,
    /// Whether it depends on the time or the state.
    pub moves: bool,
    /// Whether it depends on the time, the state or a parameter.
    pub varies: bool,
    /// Whether it calls a user's function.
    pub calls: bool,
    /// Whether it reads a `Table` parameter, whose range it may leave.
    pub looks_up: bool,
    /// A function without a derivative that its derivative would need.
    pub opaque: Option<usize>,
    /// Branches and loops at one stage do not depend on one another, so they can be merged.
    pub stage: usize,
    /// The nodes to work out before it, whichever branches are then taken.
    pub needs: Vec<Id>,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub facts: Vec<Facts>,
    ids: HashMap<Node, Id>,
}

/// What stands between a node and its being evaluated.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Guard {
    None,
    Indices,
    Values,
}

impl Node {
    pub fn operands(&self) -> Vec<Id> {
        match self {
            Self::Exact(_)
            | Self::Pi
            | Self::Constant(_)
            | Self::Time
            | Self::State(_)
            | Self::Parameter(_)
            | Self::Integer(_) => Vec::new(),
            Self::Unary(_, a)
            | Self::Power(a, _)
            | Self::HalfPower(a, _)
            | Self::Sum(_, a)
            | Self::Lookup { argument: a, .. }
            | Self::Eliminated(a, _)
            | Self::Load(a, _) => vec![*a],
            Self::Binary(_, a, b) | Self::Select(Test::Indices(..), a, b) => vec![*a, *b],
            Self::Select(Test::Reals(_, left, right), a, b) => vec![*left, *right, *a, *b],
            Self::Call(_, arguments) => arguments.clone(),
            Self::Chain(call, pairs) => [call].into_iter().chain(pairs.as_flattened()).copied().collect(),
            Self::Table(_, stores) => stores.iter().map(|store| store.value).collect(),
        }
    }

    /// Whether its code holds other code.
    pub fn is_compound(&self) -> bool {
        matches!(self, Self::Select(..) | Self::Sum(..) | Self::Table(..))
    }

    /// Whether it is an array, of which a `Load` reads one entry.
    pub fn is_array(&self) -> bool {
        matches!(self, Self::Table(..) | Self::Eliminated(..))
    }

    /// Whether it is read where it lies, with no operation of its own.
    pub fn is_stored(&self) -> bool {
        matches!(self, Self::Exact(_) | Self::Time | Self::State(_) | Self::Parameter(_) | Self::Load(..))
    }
}

fn bound_by(loops: &[Loop]) -> Levels {
    loops.iter().fold(0, |levels, range| levels | 1 << range.level)
}

/// A range whose ends vary may be empty.
fn guard_of(loops: &[Loop]) -> Guard {
    match loops.iter().all(|range| range.levels() == 0 && !range.is_sized()) {
        true => Guard::None,
        false => Guard::Indices,
    }
}

impl Graph {
    pub fn add(&mut self, node: Node) -> Id {
        if let Some(&id) = self.ids.get(&node) {
            return id;
        }
        self.facts.push(self.facts_of(&node));
        self.nodes.push(node.clone());
        self.ids.insert(node, self.nodes.len() - 1);
        self.nodes.len() - 1
    }

    fn facts_of(&self, node: &Node) -> Facts {
        let mut facts = Facts { needs: node.operands(), ..Facts::default() };
        for operand in facts.needs.iter().map(|&id| &self.facts[id]) {
            facts.levels |= operand.levels;
            facts.binds |= operand.binds;
            facts.moves |= operand.moves;
            facts.varies |= operand.varies;
            facts.looks_up |= operand.looks_up;
            facts.calls |= operand.calls;
            facts.opaque = facts.opaque.or(operand.opaque);
            facts.stage = facts.stage.max(operand.stage);
        }
        facts.stage += usize::from(node.is_compound());
        let free_in = |loops: &[Loop], levels: Levels| {
            let outward = loops.iter().rev();
            outward.fold(levels, |levels, range| levels & !(1 << range.level) | range.levels())
        };
        match node {
            Node::Time => (facts.moves, facts.varies) = (true, true),
            Node::State(slot) | Node::Parameter(slot) => {
                facts.levels = slot.index.levels();
                (facts.moves, facts.varies) = (matches!(node, Node::State(_)), true);
            }
            Node::Integer(index) | Node::Load(_, index) => facts.levels |= index.levels(),
            Node::Lookup { .. } => facts.looks_up = true,
            Node::Call(function, _) => {
                facts.calls = true;
                facts.opaque = facts.opaque.or(facts.varies.then_some(*function));
            }
            Node::Chain(call, pairs) => {
                facts.opaque = pairs.iter().find_map(|[_, argument]| self.facts[*argument].opaque);
                facts.needs = vec![*call];
            }
            Node::Select(test, a, b) => {
                facts.opaque = self.facts[*a].opaque.or(self.facts[*b].opaque);
                facts.needs = self.needed_by_both(*a, *b);
                match test {
                    Test::Reals(_, left, right) => facts.needs.extend([left, right]),
                    Test::Indices(_, left, right) => facts.levels |= left.levels() | right.levels(),
                }
            }
            Node::Sum(range, term) => {
                let loops = std::slice::from_ref(range);
                facts.binds |= bound_by(loops);
                facts.levels = free_in(loops, facts.levels);
                facts.needs = self.needed_before(loops, *term);
            }
            Node::Table(_, stores) => {
                (facts.levels, facts.needs) = (0, Vec::new());
                for Store { loops, slot, value, .. } in stores {
                    facts.binds |= bound_by(loops);
                    facts.levels |= free_in(loops, self.facts[*value].levels | slot.index.levels());
                    facts.needs.extend(self.needed_before(loops, *value));
                }
            }
            _ => {}
        }
        facts
    }

    /// `roots` and all that they need, stopping at nodes that are `known`.
    pub fn closure(&self, mut roots: Vec<Id>, known: impl Fn(Id) -> bool) -> HashSet<Id> {
        let mut found = HashSet::new();
        while let Some(id) = roots.pop() {
            if !known(id) && found.insert(id) {
                roots.extend(&self.facts[id].needs);
            }
        }
        found
    }

    fn needed_by_both(&self, a: Id, b: Id) -> Vec<Id> {
        if self.facts[a].needs.is_empty() || self.facts[b].needs.is_empty() {
            return Vec::new();
        }
        let [a, b] = [a, b].map(|root| self.closure(vec![root], |_| false));
        a.intersection(&b).copied().collect()
    }

    /// The parts of `value` to work out before `loops` start.
    pub fn needed_before(&self, loops: &[Loop], value: Id) -> Vec<Id> {
        if loops.is_empty() {
            return vec![value];
        }
        self.hoistable(vec![(value, bound_by(loops), guard_of(loops))], |_| true)
    }

    /// The largest parts of `stores` that depend on parameters alone.
    pub fn invariants<'a>(&self, stores: impl Iterator<Item = &'a Store>) -> Vec<Id> {
        let roots = stores.map(|store| (store.value, Levels::MAX, guard_of(&store.loops)));
        self.hoistable(roots.collect(), |id| !self.facts[id].moves && !self.nodes[id].is_stored())
    }

    /// Searches down from each (node, counters bound so far, guard) for nodes that can be worked
    /// out ahead. Arithmetic is harmless to do in vain, but a user's function is not.
    fn hoistable(&self, mut open: Vec<(Id, Levels, Guard)>, wanted: impl Fn(Id) -> bool) -> Vec<Id> {
        let mut seen = HashSet::new();
        let mut found = Vec::new();
        while let Some((id, bound, guard)) = open.pop() {
            if !seen.insert((id, bound, guard)) {
                continue;
            }
            let (node, facts) = (&self.nodes[id], &self.facts[id]);
            // Left under `j != i`, a table would be filled anew on every pass.
            let whole_table = node.is_array() && facts.levels == 0;
            let safe = !(facts.calls || facts.looks_up)
                || guard == Guard::None
                || (guard == Guard::Indices && whole_table);
            if facts.levels & bound == 0 && safe && wanted(id) {
                found.push(id);
                continue;
            }
            open.extend(facts.needs.iter().map(|&need| (need, bound, guard)));
            let mut inside = |loops: &[Loop], value: Id, inner: Guard| {
                open.push((value, bound | bound_by(loops), guard.max(inner).max(guard_of(loops))));
            };
            match node {
                Node::Select(test, a, b) => {
                    let inner = match test {
                        Test::Reals(..) => Guard::Values,
                        Test::Indices(..) => Guard::Indices,
                    };
                    inside(&[], *a, inner);
                    inside(&[], *b, inner);
                }
                Node::Sum(range, term) => inside(std::slice::from_ref(range), *term, Guard::None),
                Node::Table(_, stores) => {
                    for store in stores {
                        inside(&store.loops, store.value, Guard::None);
                    }
                }
                _ => {}
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
