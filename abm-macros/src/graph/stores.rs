//! What each generated function writes.

use syn::Error;

use super::lower::{Frame, LONGEST_UNROLLED, Lowering, entries, slot, within};
use super::{Graph, Sites, Slot, Store};
use crate::ast::When;
use crate::index::{Index, Loop};
use crate::model::{Equation, Model, Shape, Variable};

#[derive(Default)]
pub struct Lowered {
    pub graph: Graph,
    /// Zeros, written before the rates add their terms.
    pub cleared: Vec<Store>,
    pub rates: Vec<Store>,
    /// The function of each event; 1 for a timed one.
    pub events: Vec<Store>,
    /// Entry 2k is the first time of the timed event k, and entry 2k + 1 its period if it has one.
    pub event_times: Vec<Store>,
    /// What each event's block writes over a copy of the state.
    pub resets: Vec<Vec<Store>>,
    pub outputs: Vec<Store>,
    pub defaults: Vec<Store>,
    pub sites: Sites,
}

impl Lowered {
    /// `Err(None)` if the work outgrows the limit.
    pub fn new(model: &Model) -> Result<Self, Option<Error>> {
        let (mut lowering, mut lowered) = (Lowering::new(model), Self::default());
        let top = Frame::default();
        // If a variable has a `+=` line its `=` lines add to zero too, so that their order is free.
        let has_terms = |state| model.equations.iter().any(|it: &Equation| it.state == state && it.adds);
        let summed: Vec<_> = (0..model.states.len()).map(has_terms).collect();
        for (state, _) in model.states.iter().zip(&summed).filter(|(_, summed)| **summed) {
            lowered.cleared.push(lowering.clear(state));
        }
        for equation in &model.equations {
            lowered.rates.extend(lowering.equation(equation, summed[equation.state]));
        }
        for (number, event) in model.events.iter().enumerate() {
            let mut function = lowering.graph.number(1);
            match &event.when {
                When::Root(value) => function = lowering.scalar(value, &top),
                timed => lowered.event_times.extend(timed.values().into_iter().enumerate().flat_map(
                    |(at, time)| lowering.stores(time, &top, &Shape::Scalar, &(2 * number + at).into()),
                )),
            }
            let slot = slot(&Shape::Scalar, &Index::default(), &Default::default());
            lowered.events.push(Store { loops: Vec::new(), slot, value: function, adds: false });
            let assignments = event.reset.iter().flatten();
            lowered.resets.push(assignments.flat_map(|it| lowering.equation(it, it.adds)).collect());
        }
        lowered.outputs = lowering.variables(&model.outputs, &top);
        lowered.defaults = lowering.variables(&model.parameters, &Frame { defaults: true, ..top });
        if lowering.exhausted() {
            return Err(lowering.error);
        }
        Ok(Self { sites: Sites::find(&mut lowering.graph, &lowered.rates), graph: lowering.graph, ..lowered })
    }

    /// All that decides the course of a run.
    pub fn dynamics(&self) -> impl Iterator<Item = &Store> {
        self.rates.iter().chain(&self.events).chain(&self.event_times).chain(self.resets.iter().flatten())
    }
}

impl Lowering<'_> {
    fn equation(&mut self, equation: &Equation, adds: bool) -> Vec<Store> {
        if equation.loops.iter().any(|range| range.most_passes() == 0) {
            return Vec::new();
        }
        let frame = |loops: &[Loop]| Frame {
            counters: loops.iter().map(Loop::counter).collect(),
            ..Frame::default()
        };
        if let Some((last, outer)) = equation.loops.split_last()
            && let (Some(start), Some(end)) = (last.start.constant(), last.end.constant())
            && end - start <= LONGEST_UNROLLED
        {
            let pass = |at: i64| self.passes(equation, adds, outer, &frame(outer).with(at.into()));
            return (start..end).flat_map(pass).collect();
        }
        self.passes(equation, adds, &equation.loops, &frame(&equation.loops))
    }

    /// The stores of an equation, with those of its ranges that stay `loops`.
    fn passes(&mut self, equation: &Equation, adds: bool, loops: &[Loop], frame: &Frame) -> Vec<Store> {
        let state = &self.model.states[equation.state];
        let entries = entries(&equation.shape, self.used(frame, &[]));
        let store = |(inner, entry): (Vec<Loop>, _)| Store {
            loops: loops.iter().cloned().chain(inner).collect(),
            slot: slot(&state.shape, &state.offset, &within(&equation.subscripts, frame, &entry)),
            value: self.entry(&equation.value, frame, &entry),
            adds,
        };
        entries.into_iter().map(store).collect()
    }

    fn clear(&mut self, state: &Variable) -> Store {
        let (offset, len) = (state.offset.clone(), state.shape.len());
        let range = Loop::over(0, &len);
        let slot = Slot { offset, len, index: range.counter() };
        Store { loops: vec![range], slot, value: self.graph.number(0), adds: false }
    }

    fn variables(&mut self, variables: &[Variable], frame: &Frame) -> Vec<Store> {
        let stores = |it: &Variable| Some(self.stores(it.value.as_ref()?, frame, &it.shape, &it.offset));
        variables.iter().filter_map(stores).flatten().collect()
    }
}
