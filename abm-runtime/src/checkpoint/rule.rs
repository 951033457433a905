//! What a step rule remembers, to and from its record. Its options stay those of the stepper.

use super::error::{same, sound};
use super::number::Number;
use super::progress::MOST_COUNTED;
use super::{Result, version1 as v1};
use crate::control::{Adaptive, Clock, Control, Rule};
use crate::scalar::Real;
use crate::solver::Mode;

impl<T: Real> v1::Rule<T> {
    pub fn new(control: &Control<T>, mode: &Mode<T>) -> Self {
        match control {
            &Control::Adaptive(Adaptive {
                order,
                starting,
                failures,
                calm,
                rest,
                held,
                max_order: _,
                fixed_order: _,
                max_growth: _,
            }) => Self::Adaptive { order, starting, failures, calm, rest, held },
            Control::Paper(rule) => Self::Paper { order: rule.order },
            Control::Fixed(grid) => Self::Fixed {
                corrected: !matches!(mode, Mode::Predictor { .. }),
                step: Number(grid.step.clone()),
                origin: Number(grid.origin.clone()),
                taken: grid.taken,
            },
        }
    }

    fn mode(&self) -> String {
        match self {
            Self::Adaptive { .. } => "default".into(),
            Self::Paper { .. } => "paper_adaptive".into(),
            Self::Fixed { corrected: true, step, .. } => format!("paper_fixed, step {}", step.0.to_text()),
            Self::Fixed { step, .. } => format!("paper_predictor, step {}", step.0.to_text()),
        }
    }

    /// Returns the order of the next step, if [`Self::restore`] can go ahead.
    pub fn check(&self, control: &Control<T>, mode: &Mode<T>, max_order: usize) -> Result<usize> {
        same("the mode", self.mode(), Self::new(control, mode).mode())?;
        let (order, in_range) = match *self {
            Self::Adaptive { order, failures, .. } => (order, failures < u32::MAX / 2),
            Self::Paper { order } => (order, true),
            Self::Fixed { taken, ref origin, .. } => {
                (max_order.min(taken.saturating_add(1)), taken <= MOST_COUNTED && origin.0.is_finite())
            }
        };
        sound(order > 0 && in_range, "step rule").map(|()| order)
    }

    /// `clock` must already be aimed.
    pub fn restore(self, control: &mut Control<T>, clock: &mut Clock<T>) {
        match (self, control) {
            (Self::Adaptive { order, starting, failures, calm, rest, held }, Control::Adaptive(rule)) => {
                *rule = Adaptive { order, starting, failures, calm, rest, held, ..*rule };
            }
            (Self::Paper { order }, Control::Paper(rule)) => rule.order = order,
            (Self::Fixed { origin, taken, .. }, Control::Fixed(grid)) => {
                let now = core::mem::replace(&mut clock.t, origin.0);
                grid.restart(clock);
                (clock.t, grid.taken) = (now, taken);
            }
            _ => unreachable!("`check` refuses another mode"),
        }
    }
}
