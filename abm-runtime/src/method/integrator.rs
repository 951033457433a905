//! What the driver and every method share: the furthest point reached, and the work that it took.

use alloc::vec;
use alloc::vec::Vec;

use super::Clock;
use crate::problem::Vector;
use crate::scalar::Real;

/// The work that a run did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Accepted steps.
    pub steps: usize,
    /// Steps that were tried and taken back.
    pub rejections: usize,
    /// Every call of the right-hand side.
    pub evaluations: usize,
    /// `orders[k]` is the number of accepted steps of order `k`.
    pub orders: Vec<usize>,
    /// The times at which a declared system crossed a switch, or began or ceased to slide along one.
    pub crossings: usize,
    /// Jacobians that Radau evaluated. Those by differences count among the evaluations too.
    pub jacobians: usize,
    /// Iteration matrices that Radau factored.
    pub factorizations: usize,
    /// Changes from Adams to Radau, or back.
    pub switches: usize,
}

pub(crate) struct Integrator<T> {
    pub clock: Clock<T>,
    pub y: Vector<T>,
    /// The state being tried; after a step, the state that it began from.
    pub trial: Vector<T>,
    pub stats: Stats,
    /// The order of the last accepted step, and its error in the method's own measure.
    pub order: usize,
    pub correction: f64,
}

impl<T: Real> Integrator<T> {
    pub fn new(clock: Clock<T>, y: Vector<T>, max_order: usize) -> Self {
        let stats = Stats { orders: vec![0; max_order + 1], ..Stats::default() };
        Self { clock, trial: y.clone(), y, stats, order: 0, correction: 0.0 }
    }
}

impl Stats {
    /// `orders` must have room for this order.
    #[inline(always)]
    pub(crate) fn count_step(&mut self, order: usize) {
        self.steps += 1;
        self.orders[order] += 1;
    }
}

#[cfg(feature = "checkpoint")]
mod snapshot {
    use super::{Integrator, Real, Stats};
    use crate::snapshot::{Saved, Snapshot, Unfit, sound};

    impl Stats {
        pub(crate) fn snapshot<'a, T: Real>(&self) -> Snapshot<'a, T> {
            Snapshot::new()
                .count("steps", self.steps)
                .count("rejections", self.rejections)
                .count("evaluations", self.evaluations)
                .count("crossings", self.crossings)
                .counts("orders", self.orders.iter().copied())
                .count("jacobians", self.jacobians)
                .count("factorizations", self.factorizations)
                .count("switches", self.switches)
        }

        pub(crate) fn restored<T: Real>(saved: &Saved<T>) -> Result<Self, Unfit> {
            let or_none = |name| if saved.has(name) { saved.count(name) } else { Ok(0) };
            Ok(Self {
                jacobians: or_none("jacobians")?,
                factorizations: or_none("factorizations")?,
                switches: or_none("switches")?,
                steps: saved.count("steps")?,
                rejections: saved.count("rejections")?,
                evaluations: saved.count("evaluations")?,
                crossings: or_none("crossings")?,
                orders: saved.counts("orders")?.iter().map(|&count| count as usize).collect(),
            })
        }
    }

    impl<T: Real> Integrator<T> {
        /// Without `last_step`, the state that it began from is left out.
        pub fn snapshot(&self, last_step: bool) -> Snapshot<'_, T> {
            let clock = &self.clock;
            let snapshot = Snapshot::new()
                .number("t", &clock.t)
                .number("previous_t", &clock.previous)
                .number("step", &clock.step)
                .number("proposed", &clock.proposed)
                .optional("cap", clock.capped.then_some(&clock.cap))
                .numbers("y", &*self.y)
                .count("order", self.order)
                .float("correction", self.correction)
                .part("stats", self.stats.snapshot());
            if last_step { snapshot.numbers("previous_y", &*self.trial) } else { snapshot }
        }

        /// Returns whether the snapshot has the last step.
        pub fn restore(&mut self, saved: &Saved<T>) -> Result<bool, Unfit> {
            let clock = &mut self.clock;
            saved.set("t", &mut clock.t)?;
            saved.set("previous_t", &mut clock.previous)?;
            saved.set("step", &mut clock.step)?;
            clock.proposed.set(saved.number("proposed")?);
            if let Some(cap) = saved.optional("cap")? {
                clock.cap.set(cap);
                clock.capped = true;
            }
            sound([&clock.proposed, &clock.cap].iter().all(|&size| *size >= size.ratio(0, 1)), "step size")?;
            saved.fill("y", &mut self.y)?;
            (self.order, self.correction) = (saved.count("order")?, saved.float("correction")?);
            let orders = self.stats.orders.len();
            self.stats = Stats::restored(&saved.part("stats"))?;
            self.stats.orders.resize(orders.max(self.stats.orders.len()), 0);
            let last_step = saved.has("previous_y");
            if last_step {
                saved.fill("previous_y", &mut self.trial)?;
            }
            Ok(last_step)
        }
    }
}
