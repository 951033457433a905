//! Adams to and from a snapshot. Coefficients, packing and work space are rebuilt, not saved.

use super::control::{Control, Rule};
use super::history::{Differences, Form, Formula, Ring};
use super::{Adams, Mode};
use crate::coefficients::Newton;
use crate::method::{Clock, Integrator, Needs};
use crate::problem::Layout;
use crate::scalar::{Block, Real, assign};
use crate::snapshot::{Saved, Snapshot, Unfit, same, sound};

pub(super) fn save<T: Real>(adams: &Adams<T>) -> Snapshot<'_, T> {
    let history = match &adams.history {
        Form::Differences(history, slope) => save_differences(history, &adams.layout, slope),
        Form::Ring(ring) => save_ring(ring),
    };
    Snapshot::new()
        .part("rule", save_rule(&adams.control).text("mode", mode(&adams.settings.mode)))
        .part("history", history.text("form", form(&adams.history)))
        .count("inspected.steps", adams.inspected.steps)
        .count("inspected.unresolved", adams.inspected.unresolved)
        .numbers("factors", &adams.factors)
        .count("stiff_findings", adams.stiffness.findings as usize)
}

pub(super) fn restore<T: Real>(
    adams: &mut Adams<T>,
    saved: &Saved<T>,
    integrator: &Integrator<T>,
    needs: Needs,
) -> Result<(), Unfit> {
    let (rule, history, max_order) = (saved.part("rule"), saved.part("history"), adams.settings.max_order);
    same("the mode", rule.text("mode")?, mode(&adams.settings.mode))?;
    let next_order = restore_rule(&mut adams.control, &rule, &integrator.clock)?;
    let depth = history.count("depth")?;
    // A fixed grid climbs one order a step from its origin, and cannot take up the climb again later.
    let stunted = matches!(adams.control, Control::Fixed(_)) && needs.next_step && next_order > depth;
    let order = depth.saturating_sub(1).max(if stunted { 0 } else { next_order });
    if order > max_order || stunted {
        let message = format!("the checkpoint is at order {order}, but this run's highest is {max_order}");
        return Err(Unfit::Mismatch(message));
    }
    same("a history of", history.text("form")?, form(&adams.history))?;
    sound(next_order > 0 && (!needs.next_step || next_order <= depth), "history")?;
    sound(!needs.last_polynomial || (1..depth).contains(&integrator.order), "last step")?;
    adams.inspected.steps = saved.count("inspected.steps").unwrap_or(0);
    adams.inspected.unresolved = saved.count("inspected.unresolved").unwrap_or(0);
    adams.stiffness.findings = saved.small_count("stiff_findings")?;
    if saved.has("factors") && !saved.numbers("factors")?.is_empty() {
        adams.set_factors(saved.array("factors", integrator.y.len())?.to_vec());
    }
    match &mut adams.history {
        Form::Differences(differences, slope) => {
            let len = slope.len();
            assign(slope, history.array("newest", len)?);
            differences.restart(&integrator.y, slope);
            restore_differences(differences, &adams.layout, &history, depth, len)
        }
        Form::Ring(ring) => restore_ring(ring, &history, depth),
    }
}

fn mode<T>(mode: &Mode<T>) -> &'static str {
    match mode {
        Mode::Default => "default",
        Mode::Predictor { .. } => "paper_predictor",
        Mode::Fixed { .. } => "paper_fixed",
        Mode::Paper { .. } => "paper_adaptive",
    }
}

fn form<T: Real>(history: &Form<T>) -> &'static str {
    match history {
        Form::Differences(..) => "divided differences",
        Form::Ring(_) => "past derivatives",
    }
}

/// A rule's options stay those of the stepper.
fn save_rule<'a, T: Real>(control: &Control<T>) -> Snapshot<'a, T> {
    match control {
        Control::Adaptive(rule) => Snapshot::new()
            .count("order", rule.order)
            .flag("starting", rule.starting)
            .count("failures", rule.failures as usize)
            .count("steady_steps", rule.steady_steps as usize)
            .count("pec_steps", rule.pec_steps as usize)
            .float("margin", rule.margin)
            .float("headroom", rule.headroom)
            .count("equal_steps", rule.equal_steps as usize),
        Control::Paper(rule) => Snapshot::new().count("order", rule.order),
        Control::Fixed(grid) => Snapshot::new()
            .number("step", &grid.step)
            .number("origin", &grid.origin)
            .count("taken", grid.taken),
    }
}

/// Returns the order of the next step.
fn restore_rule<T: Real>(
    control: &mut Control<T>,
    saved: &Saved<T>,
    clock: &Clock<T>,
) -> Result<usize, Unfit> {
    Ok(match control {
        Control::Adaptive(rule) => {
            (rule.order, rule.starting) = (saved.count("order")?, saved.flag("starting")?);
            (rule.failures, rule.pec_steps) =
                (saved.small_count("failures")?, saved.small_count("pec_steps")?);
            rule.steady_steps = saved.count("steady_steps")? as u32;
            rule.set_margin(saved.float("margin").unwrap_or(0.0));
            rule.headroom = saved.float("headroom").unwrap_or(0.0);
            rule.equal_steps = saved.count("equal_steps")? as u32;
            rule.order
        }
        Control::Paper(rule) => {
            rule.order = saved.count("order")?;
            rule.order
        }
        Control::Fixed(grid) => {
            same("a fixed step of", saved.number("step")?, &grid.step)?;
            let mut at_origin = clock.clone();
            saved.set("origin", &mut at_origin.t)?;
            grid.restart(&at_origin);
            grid.taken = saved.count("taken")?;
            grid.final_order.min(grid.taken + 1)
        }
    })
}

fn gaps<T: Real>(newton: &Newton<T>, depth: usize) -> &[T] {
    &newton.past().gaps[..depth.saturating_sub(1)]
}

fn restore_gaps<T: Real>(newton: &mut Newton<T>, saved: &Saved<T>, depth: usize) -> Result<(), Unfit> {
    let (past, ..) = newton.parts();
    let gaps = saved.array("gaps", depth.saturating_sub(1))?;
    for ((gap, inverse), saved) in past.gaps.iter_mut().zip(&mut past.inverses).zip(gaps) {
        gap.set(saved);
        inverse.set_div(&gap.ratio(1, 1), gap);
    }
    Ok(())
}

fn save_differences<'a, T: Real>(
    history: &'a Differences<T>,
    layout: &Layout,
    slope: &'a [T],
) -> Snapshot<'a, T> {
    let row = |row| Vec::from_iter((0..layout.slots().count()).map(|slot| history.entry(slot, row).clone()));
    let mut carry = slope.to_vec();
    for (slot, (rate, position)) in layout.slots().enumerate() {
        let (packed, lane) = (&history.packs[slot / T::Block::WIDTH], slot % T::Block::WIDTH);
        carry[rate] = packed.rate.carry.lanes()[lane].clone();
        if let Some(position) = position {
            carry[position] = packed.position.carry.lanes()[lane].clone();
        }
    }
    Snapshot::new()
        .count("depth", history.depth)
        .rows("rows", (0..history.depth).map(row))
        .numbers("newest", slope)
        .numbers("gaps", gaps(&history.newton, history.depth))
        .numbers("carry", carry)
}

fn restore_differences<T: Real>(
    history: &mut Differences<T>,
    layout: &Layout,
    saved: &Saved<T>,
    depth: usize,
    len: usize,
) -> Result<(), Unfit> {
    let slots = layout.slots().count();
    let (rows, carry) = (saved.array("rows", depth * slots)?, saved.array("carry", len)?);
    history.depth = depth;
    for (slot, (rate, position)) in layout.slots().enumerate() {
        let (block, lane) = (slot / T::Block::WIDTH, slot % T::Block::WIDTH);
        for (packed, row) in history.rows[block * history.stride..].iter_mut().zip(rows.chunks(slots)) {
            packed.lanes_mut()[lane].set(&row[slot]);
        }
        let packed = &mut history.packs[block];
        packed.rate.carry.lanes_mut()[lane].set(&carry[rate]);
        if let Some(position) = position {
            packed.position.carry.lanes_mut()[lane].set(&carry[position]);
        }
    }
    restore_gaps(&mut history.newton, saved, depth)
}

fn save_ring<T: Real>(ring: &Ring<T>) -> Snapshot<'_, T> {
    let snapshot = Snapshot::new()
        .count("depth", ring.depth)
        .rows("rows", (0..ring.depth).map(|age| ring.past(age).as_slice()))
        .numbers("times", &ring.times[..ring.depth])
        .numbers("carry", &ring.carry)
        .flag("keeps_carry", !ring.kept_carry.is_empty());
    match &ring.formula {
        Formula::Newton { newton, .. } => snapshot.numbers("gaps", gaps(newton, ring.depth)),
        Formula::Paper { .. } => snapshot,
    }
}

fn restore_ring<T: Real>(ring: &mut Ring<T>, saved: &Saved<T>, depth: usize) -> Result<(), Unfit> {
    let len = ring.carry.len();
    ring.depth = depth;
    saved.fill("times", &mut ring.times[..depth])?;
    for (slot, row) in ring.slots.iter_mut().zip(saved.array("rows", depth * len)?.chunks(len.max(1))) {
        assign(slot, row);
    }
    assign(&mut ring.carry, saved.array("carry", len)?);
    if saved.flag("keeps_carry")? {
        ring.kept_carry = ring.carry.clone();
    }
    match &mut ring.formula {
        Formula::Newton { newton, .. } => restore_gaps(newton, saved, depth),
        Formula::Paper { .. } => Ok(()),
    }
}
