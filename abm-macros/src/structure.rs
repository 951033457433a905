//! Finds the `dx/dt = v` pairs, which let the solver integrate x twice.

use std::collections::HashSet;
use std::convert::Infallible;

use crate::graph::{Lowered, Node, Slot, Store};
use crate::index::each_pass;

pub struct Run {
    pub start: usize,
    pub len: usize,
    pub positions: Option<usize>,
}

pub struct SecondOrder {
    /// Every component that is not a position, velocities first.
    pub runs: Vec<Run>,
    /// Whether all derivatives but those of positions depend on time and positions alone.
    pub one_evaluation: bool,
}

fn component(slot: &Slot, counters: &[i64]) -> usize {
    slot.offset + slot.index.evaluate(counters) as usize
}

fn passes(store: &Store, mut visit: impl FnMut(&[i64])) {
    let Ok(()) = each_pass::<Infallible>(&store.loops, |counters| {
        visit(counters);
        Ok(())
    });
}

/// `None` if there is no pair among the `len` components.
pub fn second_order(lowered: &Lowered, len: usize) -> Option<SecondOrder> {
    let mut rate_is = vec![None; len];
    for store in lowered.rates.iter().filter(|store| !store.adds) {
        if let Node::State(source) = &lowered.graph.nodes[store.value] {
            passes(store, |at| rate_is[component(&store.slot, at)] = Some(component(source, at)));
        }
    }
    // In a chain x' = v, v' = a, begin at x wherever it is declared.
    let is_rate: HashSet<_> = rate_is.iter().flatten().collect();
    let mut candidates: Vec<_> = (0..len).collect();
    candidates.sort_by_key(|x| is_rate.contains(x));

    let mut position_of = vec![None; len];
    let mut is_position = vec![false; len];
    for x in candidates {
        let free = |i: usize| !is_position[i] && position_of[i].is_none();
        if let Some(v) = rate_is[x].filter(|&v| v != x && free(x) && free(v)) {
            (position_of[v], is_position[x]) = (Some(x), true);
        }
    }
    is_position.contains(&true).then(|| SecondOrder {
        runs: runs(&position_of, &is_position),
        one_evaluation: reads_only_positions(lowered, &is_position),
    })
}

fn runs(position_of: &[Option<usize>], is_position: &[bool]) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for start in (0..position_of.len()).filter(|&i| !is_position[i]) {
        let positions = position_of[start];
        match runs.last_mut() {
            Some(run)
                if run.start + run.len == start
                    && run.positions.map(|first| first + run.len) == positions =>
            {
                run.len += 1;
            }
            _ => runs.push(Run { start, len: 1, positions }),
        }
    }
    runs.sort_by_key(|run| run.positions.is_none());
    runs
}

fn reads_only_positions(lowered: &Lowered, is_position: &[bool]) -> bool {
    let mut open = Vec::new();
    for store in &lowered.rates {
        let mut of_positions = true;
        passes(store, |at| of_positions &= is_position[component(&store.slot, at)]);
        open.extend((!of_positions).then_some(store.value));
    }
    let mut seen = HashSet::new();
    while let Some(id) = open.pop() {
        match &lowered.graph.nodes[id] {
            Node::State(Slot { offset, len, index }) => {
                let (least, most) = index.bounds();
                let mut read = least.max(0)..=most.min(*len as i64 - 1);
                if read.any(|entry| !is_position[offset + entry as usize]) {
                    return false;
                }
            }
            node if seen.insert(id) => open.extend(node.operands()),
            _ => {}
        }
    }
    true
}
