//! Finds the pairs `dx/dt = v` and `dq/dt = p / m`, which let the solver integrate x or q twice.
//!
//! What is paired is a unit: one component, or a whole variable where sizes are set at run time.

use std::collections::{HashMap, HashSet};
use std::convert::Infallible;
use std::ops::RangeInclusive;

use crate::graph::{Graph, Id, Lowered, Node, Slot, Store};
use crate::index::{Index, each_pass};
use crate::model::{Binary, Variable, entries};

pub struct Run {
    pub start: Index,
    pub len: Index,
    pub positions: Option<Index>,
}

pub struct SecondOrder {
    /// Every component that is not a position, velocities first.
    pub runs: Vec<Run>,
    /// Whether all derivatives but those of positions depend on time and positions alone.
    pub one_evaluation: bool,
    /// If a position's rate is a multiple of its velocity, all the rates of that form.
    pub factors: Vec<Store>,
}

/// How a node depends on the state.
#[derive(Clone, PartialEq)]
enum Linear {
    /// Zero, since the state and the parameters of a run are finite.
    Zero,
    Component(Slot),
    /// A component times something that does not move.
    Multiple(Slot),
    Other,
}

impl Linear {
    fn source(&self) -> Option<&Slot> {
        match self {
            Self::Component(slot) | Self::Multiple(slot) => Some(slot),
            _ => None,
        }
    }

    fn scaled(&self) -> Self {
        self.source().cloned().map_or(Self::Other, Self::Multiple)
    }
}

fn linear_forms(graph: &Graph) -> Vec<Linear> {
    let mut forms: Vec<Linear> = Vec::new();
    for (id, node) in graph.nodes.iter().enumerate() {
        let fixed = |id: Id| !graph.facts[id].moves;
        let vanishes = |zero: Id, other: Id| graph.is_zero(zero) && graph.nodes[other].is_stored();
        forms.push(match *node {
            _ if graph.is_zero(id) => Linear::Zero,
            Node::State(ref slot) => Linear::Component(slot.clone()),
            Node::Binary(Binary::Multiply, a, b) if vanishes(a, b) || vanishes(b, a) => Linear::Zero,
            Node::Binary(Binary::Add | Binary::Subtract, a, b) if forms[b] == Linear::Zero => {
                forms[a].clone()
            }
            Node::Binary(Binary::Add, a, b) if forms[a] == Linear::Zero => forms[b].clone(),
            Node::Binary(Binary::Subtract, a, b) if forms[a] == Linear::Zero => forms[b].scaled(),
            Node::Binary(Binary::Add | Binary::Subtract, a, b) if forms[a].source() == forms[b].source() => {
                forms[a].scaled()
            }
            Node::Binary(Binary::Multiply | Binary::Divide, a, b) if fixed(b) => forms[a].scaled(),
            Node::Binary(Binary::Multiply, a, b) if fixed(a) => forms[b].scaled(),
            Node::Unary("neg", a) => forms[a].scaled(),
            // A gradient by p, each of whose terms is a multiple of the entry that it is for.
            Node::Load(array, ref index) => match &graph.nodes[array] {
                Node::Table(_, stores) => common_source(&forms, &Vec::from_iter(stores))
                    .map_or(Linear::Other, |slot| {
                        Linear::Multiple(Slot { index: index.clone(), ..slot.clone() })
                    }),
                _ => Linear::Other,
            },
            _ => Linear::Other,
        });
    }
    forms
}

/// The variable of which each store takes a multiple of the entry with its own index.
fn common_source<'a>(forms: &'a [Linear], stores: &[&Store]) -> Option<&'a Slot> {
    let first = forms[stores.first()?.value].source()?;
    let agrees = |store: &&Store| {
        forms[store.value]
            .source()
            .is_some_and(|it| it.offset == first.offset && it.index == store.slot.index)
    };
    stores.iter().all(agrees).then_some(first)
}

struct Analysis<'a> {
    lowered: &'a Lowered,
    forms: Vec<Linear>,
    /// The start and the length of each unit.
    units: Vec<(Index, Index)>,
    by_variable: bool,
    /// The numbers of the stores that write each unit's rate.
    writers: Vec<Vec<usize>>,
    reads: HashMap<usize, Vec<RangeInclusive<usize>>>,
}

/// The velocity of each unit that is a position.
type Pairs = Vec<Option<usize>>;

/// `None` if there is no pair.
pub fn second_order(lowered: &Lowered, states: &[Variable], by_variable: bool) -> Option<SecondOrder> {
    let units: Vec<_> = match by_variable {
        true => states.iter().map(|state| (state.offset.clone(), state.shape.len())).collect(),
        false => (0..entries(states).offset).map(|at| (at.into(), 1_i64.into())).collect(),
    };
    let (forms, writers) = (linear_forms(&lowered.graph), vec![Vec::new(); units.len()]);
    let mut analysis = Analysis { lowered, forms, units, by_variable, writers, reads: HashMap::new() };
    let (plain, scaled) = analysis.candidates();
    let exact = paired(vec![None; plain.len()], &plain);
    let mut pairs = paired(exact.clone(), &scaled);
    // In a chain such as dR/dt = γ I, integrating R twice would give up a conserved sum for nothing.
    if pairs != exact && !analysis.one_evaluation(&pairs) {
        let fed_back =
            |(x, v): (usize, &Option<usize>)| v.filter(|&v| analysis.any_read(v, |unit| unit == x));
        pairs = paired(exact.clone(), &Vec::from_iter(scaled.iter().enumerate().map(fed_back)));
    }
    pairs.iter().any(Option::is_some).then(|| {
        let is_multiple = |store: &&Store| {
            pairs != exact && !store.adds && matches!(analysis.forms[store.value], Linear::Multiple(_))
        };
        let factors = lowered.rates.iter().filter(is_multiple).cloned().collect();
        SecondOrder { runs: analysis.runs(&pairs), one_evaluation: analysis.one_evaluation(&pairs), factors }
    })
}

/// `pairs`, with as many of `candidates` as leave each unit in at most one.
fn paired(mut pairs: Pairs, candidates: &Pairs) -> Pairs {
    // In a chain x' = v, v' = a, begin at x wherever it is declared.
    let is_rate: HashSet<_> = candidates.iter().flatten().collect();
    let mut order: Vec<_> = (0..pairs.len()).collect();
    order.sort_by_key(|x| is_rate.contains(x));
    let mut velocities: HashSet<_> = pairs.iter().flatten().copied().collect();
    for x in order {
        let free = |unit: usize| pairs[unit].is_none() && !velocities.contains(&unit);
        if let Some(v) = candidates[x].filter(|&v| v != x && free(x) && free(v)) {
            pairs[x] = Some(v);
            velocities.insert(v);
        }
    }
    pairs
}

impl Analysis<'_> {
    fn variable(&self, slot: &Slot) -> usize {
        self.units.iter().position(|(start, _)| *start == slot.offset).unwrap_or_default()
    }

    /// Fills `writers`, and gives the unit that each one's rate is, and that it is a multiple of.
    fn candidates(&mut self) -> (Pairs, Pairs) {
        let rates = &self.lowered.rates;
        let mut sources = vec![None; self.units.len()];
        for (number, store) in rates.iter().enumerate() {
            if self.by_variable {
                let unit = self.variable(&store.slot);
                self.writers[unit].push(number);
                continue;
            }
            let Ok(()) = each_pass::<Infallible>(&store.loops, |counters| {
                let component = |slot: &Slot| (slot.offset.offset + slot.index.evaluate(counters)) as usize;
                let unit = component(&store.slot);
                if self.writers[unit].last() != Some(&number) {
                    self.writers[unit].push(number);
                }
                sources[unit] = self.forms[store.value].source().map(component);
                Ok(())
            });
        }
        let candidate = |(unit, source): (usize, Option<usize>)| {
            let stores: Vec<_> = self.writers[unit].iter().map(|&number| &rates[number]).collect();
            let whole = || common_source(&self.forms, &stores).filter(|slot| slot.len == self.units[unit].1);
            let source = if self.by_variable { whole().map(|slot| self.variable(slot)) } else { source };
            match stores.iter().all(|store| matches!(self.forms[store.value], Linear::Component(_))) {
                _ if stores.iter().any(|store| store.adds) => (None, None),
                true => (source, None),
                false => (None, source),
            }
        };
        sources.into_iter().enumerate().map(candidate).unzip()
    }

    /// The units that the values `open` may read.
    fn read_by(&self, mut open: Vec<Id>) -> Vec<RangeInclusive<usize>> {
        let (mut seen, mut read) = (HashSet::new(), Vec::new());
        while let Some(id) = open.pop() {
            match &self.lowered.graph.nodes[id] {
                _ if self.forms[id] == Linear::Zero || !seen.insert(id) => {}
                Node::State(slot) if self.by_variable => read.push(self.variable(slot)..=self.variable(slot)),
                Node::State(Slot { offset, len, index }) => {
                    let component = |entry: i64| (offset.offset + entry.clamp(0, len.offset - 1)) as usize;
                    read.push(component(index.bounds().0)..=component(index.bounds().1));
                }
                node => open.extend(node.operands()),
            }
        }
        read
    }

    fn any_read(&mut self, unit: usize, wanted: impl Fn(usize) -> bool) -> bool {
        self.writers[unit].clone().into_iter().any(|number| {
            if !self.reads.contains_key(&number) {
                self.reads.insert(number, self.read_by(vec![self.lowered.rates[number].value]));
            }
            self.reads[&number].iter().any(|units| units.clone().any(&wanted))
        })
    }

    fn one_evaluation(&self, pairs: &Pairs) -> bool {
        let others = self.writers.iter().zip(pairs).filter(|(_, velocity)| velocity.is_none());
        let values = others.flat_map(|(writers, _)| writers).map(|&number| self.lowered.rates[number].value);
        self.read_by(values.collect()).into_iter().flatten().all(|unit| pairs[unit].is_some())
    }

    fn runs(&self, pairs: &Pairs) -> Vec<Run> {
        let position_of: HashMap<_, _> =
            pairs.iter().enumerate().filter_map(|(x, v)| Some(((*v)?, x))).collect();
        let mut runs: Vec<Run> = Vec::new();
        for (unit, (start, len)) in
            self.units.iter().cloned().enumerate().filter(|(unit, _)| pairs[*unit].is_none())
        {
            let positions = position_of.get(&unit).map(|&x| self.units[x].0.clone());
            match runs.last_mut() {
                Some(run)
                    if run.start.plus(1, &run.len) == start
                        && run.positions.as_ref().map(|first| first.plus(1, &run.len)) == positions =>
                {
                    run.len = run.len.plus(1, &len);
                }
                _ => runs.push(Run { start, len, positions }),
            }
        }
        runs.sort_by_key(|run| run.positions.is_none());
        runs
    }
}
