//! Arrays that are sums of terms, as gradients are, and the moving of a term's loops to other levels.

use std::collections::HashMap;

use super::adjoint::Guards;
use super::{Graph, Id, Node, Slot, Store, Test};
use crate::index::{Index, Loop};

/// Adds `value` to entry `index` of an array on each pass through `loops`.
pub fn term(loops: Vec<Loop>, index: Index, value: Id) -> Store {
    Store { loops, slot: Slot { offset: Index::default(), len: Index::default(), index }, value, adds: true }
}

impl Graph {
    /// Terms with all their guards but the first `kept` moved into their values.
    pub fn unguarded(&mut self, terms: Vec<(Guards, Store)>, kept: usize) -> Vec<Store> {
        let unguard = |(guards, term): (Guards, Store)| Store {
            value: self.guarded(&guards[kept..], term.value),
            ..term
        };
        terms.into_iter().map(unguard).collect()
    }

    /// The array that `terms` add up to. Terms for the same entry in the same loops become one.
    pub fn summed_array(&mut self, len: &Index, terms: Vec<Store>) -> Id {
        let (mut stores, mut places) = (Vec::<Store>::new(), HashMap::new());
        for term in terms {
            let place = *places.entry((term.loops.clone(), term.slot.index.clone())).or_insert(stores.len());
            match stores.get_mut(place) {
                Some(store) => store.value = self.plus(store.value, term.value),
                None => stores.push(term),
            }
        }
        if stores.is_empty() {
            stores.push(term(Vec::new(), Index::default(), self.number(0)));
        }
        let fills = |store: &Store| match &store.loops[..] {
            [] => stores.len() == 1 && len.constant() == Some(1),
            [range] => {
                stores.len() == 1
                    && *range == Loop::over(range.level, len)
                    && store.slot.index == range.counter()
            }
            _ => false,
        };
        let written_out = |store: &Store| {
            len.constant() == Some(stores.len() as i64)
                && is_fixed(store)
                && store.slot.index.surely_below(len)
        };
        if stores.iter().all(fills) || stores.iter().all(written_out) {
            stores.iter_mut().for_each(|store| store.adds = false);
        }
        self.add(Node::Table(len.clone(), stores))
    }

    /// An entry of a summed array, without the array where the entry's value is plain to see.
    pub fn read(&mut self, array: Id, index: Index) -> Id {
        match &self.nodes[array] {
            Node::Table(_, stores) if index.constant().is_some() && stores.iter().all(is_fixed) => {
                let found = stores.iter().find(|store| store.slot.index == index).map(|store| store.value);
                found.unwrap_or_else(|| self.number(0))
            }
            _ => self.add(Node::Load(array, index)),
        }
    }

    /// One entry of the array of `len` that `terms` add up to.
    pub fn entry_of_sum(&mut self, len: &Index, terms: Vec<Store>, index: Index) -> Id {
        if terms.is_empty() {
            return self.number(0);
        }
        let array = self.summed_array(len, terms);
        self.read(array, index)
    }

    pub fn moved_store(
        &mut self,
        store: &Store,
        [from, to]: [usize; 2],
        done: &mut HashMap<Id, Id>,
    ) -> Store {
        Store {
            loops: store.loops.iter().map(|range| range.moved(from, to)).collect(),
            slot: Slot { index: store.slot.index.moved(from, to), ..store.slot.clone() },
            value: self.moved(store.value, [from, to], done),
            adds: store.adds,
        }
    }

    /// The same node with the counter at one level moved to another, which no loop inside it has.
    fn moved(&mut self, id: Id, levels @ [from, to]: [usize; 2], done: &mut HashMap<Id, Id>) -> Id {
        if self.facts[id].levels >> from & 1 == 0 {
            return id;
        }
        if let Some(&moved) = done.get(&id) {
            return moved;
        }
        let mut node = self.nodes[id].clone();
        let (mut operands, mut indices): (Vec<&mut Id>, Vec<&mut Index>) = Default::default();
        match &mut node {
            Node::Exact(_) | Node::Pi | Node::Constant(_) | Node::Time => {}
            Node::State(Slot { index, .. }) | Node::Parameter(Slot { index, .. }) | Node::Integer(index) => {
                indices.push(index)
            }
            Node::Unary(_, a)
            | Node::Power(a, _)
            | Node::HalfPower(a, _)
            | Node::Lookup { argument: a, .. }
            | Node::Eliminated(a, _) => operands.push(a),
            Node::Binary(_, a, b) => operands.extend([a, b]),
            Node::Select(Test::Reals(_, left, right), a, b) => operands.extend([left, right, a, b]),
            Node::Select(Test::Indices(_, left, right), a, b) => {
                (operands, indices) = (vec![a, b], vec![left, right])
            }
            Node::Call(_, arguments) => operands.extend(arguments),
            Node::Chain(call, pairs) => operands.extend(pairs.as_flattened_mut().iter_mut().chain([call])),
            Node::Sum(range, a) => (operands, indices) = (vec![a], vec![&mut range.start, &mut range.end]),
            Node::Load(a, index) => (operands, indices) = (vec![a], vec![index]),
            Node::Table(_, stores) => {
                stores.iter_mut().for_each(|store| *store = self.moved_store(store, levels, done))
            }
        }
        operands.into_iter().for_each(|operand| *operand = self.moved(*operand, levels, done));
        indices.into_iter().for_each(|index| *index = index.moved(from, to));
        let moved = self.add(node);
        done.insert(id, moved);
        moved
    }
}

/// Whether it is for one known entry.
fn is_fixed(store: &Store) -> bool {
    store.loops.is_empty() && store.slot.index.constant().is_some()
}
