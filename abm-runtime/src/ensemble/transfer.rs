//! Moving a member's run into a lane and back.

use super::lanes::Lanes;
use crate::control::Control;
use crate::history::Form;
use crate::history::column::Level;
use crate::scalar::{Block, Real};
use crate::state::State;
use crate::stepper::{CHECKUP_INTERVAL, Due, Stepper};
use crate::system::System;
use crate::weights::UNROLLED_ORDER;

/// Whether a member's options let it run in a lane at all.
pub(super) fn fits<S: System>(member: &Stepper<S>) -> bool {
    let engine = &member.course.engine;
    matches!((&engine.history, &engine.control), (Form::Differences(_), Control::Adaptive(_)))
        && engine.settings.natural
        && engine.settings.max_order <= UNROLLED_ORDER.min(S::UNROLLED_ORDER)
        && !member.course.is_watched()
        && member.parts.ranks.is_none()
}

/// Whether nothing but an ordinary step is due, right after a step.
pub(super) fn is_settled<S: System>(member: &Stepper<S>) -> bool {
    let engine = &member.course.engine;
    matches!(&engine.control, Control::Adaptive(rule) if !rule.starting)
        && member.course.due == Due::Nothing
        && !engine.frontier.clock.capped
        && !engine.frontier.stats.steps.is_multiple_of(CHECKUP_INTERVAL)
        // A step held at its limit is never an ordinary one.
        && engine.frontier.clock.wish <= engine.frontier.clock.limits.max
}

fn copy_level<T: Real, A: Block<T>, B: Block<T>>(to: &mut Level<A>, at: usize, from: &Level<B>, lane: usize) {
    let pairs = [
        (&mut to.value, &from.value),
        (&mut to.carry, &from.carry),
        (&mut to.rtol, &from.rtol),
        (&mut to.atol, &from.atol),
    ];
    for (to, from) in pairs {
        to.lanes_mut()[at].set(&from.lanes()[lane]);
    }
}

impl<T: Real> Lanes<T> {
    /// The member must fit, and be settled.
    pub fn load<S: System<Scalar = T>>(&mut self, lane: usize, member: &Stepper<S>) {
        let (course, engine) = (&member.course, &member.course.engine);
        let (Form::Differences(history), Control::Adaptive(rule)) = (&engine.history, &engine.control) else {
            return;
        };
        let (clock, clocks) = (&engine.frontier.clock, &mut self.clocks);
        let sample = engine.settings.output_time(course.samples.times.len());
        let horizon = sample.filter(|t| clock.precedes(t, &clock.brink)).unwrap_or(&clock.brink);
        clocks.t.0[lane].set(&clock.t);
        clocks.wish.0[lane].set(&clock.wish);
        clocks.direction.0[lane].set_f64(if clock.forward { 1.0 } else { -1.0 });
        clocks.horizon.0[lane].set_mul(horizon, &clocks.direction.0[lane]);
        clocks.shortest.0[lane].set_max(&clock.shortest, &clock.limits.min);
        clocks.resolution.0[lane].set(&clock.resolution);
        clocks.longest.0[lane].set(&clock.limits.max);

        // A check-up reads what only the member's own step leaves behind, so that step comes last.
        let steps = engine.frontier.stats.steps;
        let free = (CHECKUP_INTERVAL - steps % CHECKUP_INTERVAL).min(engine.settings.max_steps - steps);
        self.rules.budget[lane] = free.saturating_sub(1) as u32;
        self.rules.set(lane, rule);
        (self.rules.depth[lane], self.rules.second_evaluations[lane]) = (history.depth as u32, 0);
        self.steps[lane].fill(0);

        let (grid, past) = (self.newton.parts().0, history.newton.past());
        for row in 0..UNROLLED_ORDER {
            if row + 1 < history.depth {
                grid.gaps[row].0[lane].set(&past.gaps[row]);
                grid.inverses[row].0[lane].set(&past.inverses[row]);
            } else {
                // Beyond the history any gap will do, if the coefficients that it gives stay finite.
                let gap = grid.gaps[row - 1].0[lane].clone() + clock.step.clone();
                grid.inverses[row].0[lane].set_div(&T::from_f64(1.0, 0), &gap);
                grid.gaps[row].0[lane] = gap;
            }
        }
        for (slot, (column, rows)) in self.columns.iter_mut().zip(&mut self.rows).enumerate() {
            let (own, at) = (&history.columns[slot / T::Block::WIDTH], slot % T::Block::WIDTH);
            copy_level(&mut column.rate, lane, &own.rate, at);
            copy_level(&mut column.position, lane, &own.position, at);
            column.has_position.0[lane].set(&own.has_position.lanes()[at]);
            for (index, row) in rows.iter_mut().enumerate() {
                if index < history.depth {
                    row.0[lane].set(history.entry(slot, index));
                } else {
                    row.0[lane].set_zero();
                }
            }
        }
    }

    /// Brings the member up to the lane's last accepted step.
    #[inline(never)]
    pub fn unload<S: System<Scalar = T>>(&self, lane: usize, member: &mut Stepper<S>) {
        let engine = &mut member.course.engine;
        let (Form::Differences(history), Control::Adaptive(rule)) =
            (&mut engine.history, &mut engine.control)
        else {
            return;
        };
        let frontier = &mut engine.frontier;
        frontier.clock.t.set(&self.clocks.t.0[lane]);
        frontier.clock.wish.set(&self.clocks.wish.0[lane]);
        (*rule, history.depth) = (self.rules.get(lane), self.rules.depth[lane] as usize);
        member.course.interpolable = false;

        let stats = &mut frontier.stats;
        for (total, &steps) in stats.orders.iter_mut().zip(&self.steps[lane]) {
            *total += steps as usize;
            stats.steps += steps as usize;
            stats.evaluations += steps as usize;
        }
        stats.evaluations += self.rules.second_evaluations[lane] as usize;

        let (grid, past) = (history.newton.parts().0, self.newton.past());
        for row in 0..UNROLLED_ORDER {
            grid.gaps[row].set(&past.gaps[row].0[lane]);
            grid.inverses[row].set(&past.inverses[row].0[lane]);
        }
        let y = frontier.y.components_mut();
        for (slot, (rate, position)) in engine.layout.slots().enumerate() {
            let (column, block, at) = (&self.columns[slot], slot / T::Block::WIDTH, slot % T::Block::WIDTH);
            copy_level(&mut history.columns[block].rate, at, &column.rate, lane);
            y[rate].set(&column.rate.value.0[lane]);
            if let Some(position) = position {
                copy_level(&mut history.columns[block].position, at, &column.position, lane);
                y[position].set(&column.position.value.0[lane]);
            }
            for (own, row) in
                history.rows[block * history.stride..].iter_mut().zip(&self.rows[slot][..history.depth])
            {
                own.lanes_mut()[at].set(&row.0[lane]);
            }
        }
    }
}
