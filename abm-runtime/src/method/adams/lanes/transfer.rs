//! Moving a member's run into a lane and back.

use super::Lanes;
use crate::coefficients::UNROLLED_ORDER;
use crate::method::adams::Adams;
use crate::method::adams::control::Control;
use crate::method::adams::history::Form;
use crate::method::adams::history::arithmetic::Integral;
use crate::method::{Clock, Integrator};
use crate::scalar::{Block, Real};

/// A member's method, and how far it may go without its driver.
pub(crate) struct Loan<'a, T: Real> {
    pub adams: &'a mut Adams<T>,
    pub integrator: &'a mut Integrator<T>,
    /// The most steps.
    pub most: usize,
    /// A time that they must end short of.
    pub before: Option<&'a T>,
}

impl<T: Real> Adams<T> {
    /// Whether its options let it run in a lane at all.
    pub fn suits_lanes(&self) -> bool {
        matches!((&self.history, &self.control), (Form::Differences(..), Control::Adaptive(_)))
            && self.settings.specialised
            && self.settings.max_order <= UNROLLED_ORDER.min(self.settings.kernels.highest_order)
    }

    /// Whether its next step is an ordinary one, which a step held at a limit never is.
    pub fn is_ready_for_lane(&self, clock: &Clock<T>) -> bool {
        matches!(&self.control, Control::Adaptive(rule) if !rule.starting && rule.margin == 0.0 && rule.patience > 0)
            && !clock.capped
            && clock.proposed <= clock.limits.max
    }
}

fn copy_integral<T: Real, A: Block<T>, B: Block<T>>(
    to: &mut Integral<A>,
    at: usize,
    from: &Integral<B>,
    lane: usize,
) {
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
    /// The member must suit the lanes, and be ready for one.
    pub fn load(&mut self, lane: usize, member: Option<Loan<T>>) {
        let Some(Loan { adams, integrator, most, before }) = member else { return };
        let (Form::Differences(history, _), Control::Adaptive(rule)) = (&adams.history, &adams.control)
        else {
            return;
        };
        let (clock, clocks) = (&integrator.clock, &mut self.clocks);
        let landing = &clock.landing_threshold;
        let horizon = before.filter(|t| clock.precedes(t, landing)).unwrap_or(landing);
        clocks.t.0[lane].set(&clock.t);
        clocks.proposed.0[lane].set(&clock.proposed);
        clocks.direction.0[lane].set_f64(if clock.forward { 1.0 } else { -1.0 });
        clocks.horizon.0[lane].set_mul(horizon, &clocks.direction.0[lane]);
        clocks.shortest.0[lane].set_max(&clock.shortest, &clock.limits.min);
        clocks.resolution.0[lane].set(&clock.resolution);
        clocks.longest.0[lane].set(&clock.limits.max);

        self.rules.budget[lane] = most as u32;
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
        for (slot, (packed, rows)) in self.packs.iter_mut().zip(&mut self.rows).enumerate() {
            let (own, at) = (&history.packs[slot / T::Block::WIDTH], slot % T::Block::WIDTH);
            copy_integral(&mut packed.rate, lane, &own.rate, at);
            copy_integral(&mut packed.position, lane, &own.position, at);
            packed.factor.0[lane].set(&own.factor.lanes()[at]);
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
    pub fn unload(&self, lane: usize, member: Option<Loan<T>>) {
        let Some(Loan { adams, integrator, .. }) = member else { return };
        let (Form::Differences(history, _), Control::Adaptive(rule)) =
            (&mut adams.history, &mut adams.control)
        else {
            return;
        };
        integrator.clock.t.set(&self.clocks.t.0[lane]);
        integrator.clock.proposed.set(&self.clocks.proposed.0[lane]);
        self.rules.store(lane, rule);
        history.depth = self.rules.depth[lane] as usize;

        let stats = &mut integrator.stats;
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
        let y = &mut *integrator.y;
        for (slot, (rate, position)) in adams.layout.slots().enumerate() {
            let (packed, block, at) = (&self.packs[slot], slot / T::Block::WIDTH, slot % T::Block::WIDTH);
            copy_integral(&mut history.packs[block].rate, at, &packed.rate, lane);
            y[rate].set(&packed.rate.value.0[lane]);
            if let Some(position) = position {
                copy_integral(&mut history.packs[block].position, at, &packed.position, lane);
                y[position].set(&packed.position.value.0[lane]);
            }
            for (own, row) in
                history.rows[block * history.stride..].iter_mut().zip(&self.rows[slot][..history.depth])
            {
                own.lanes_mut()[at].set(&row.0[lane]);
            }
        }
    }
}
