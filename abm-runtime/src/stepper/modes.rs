//! What each mode is made of: its weights, and its rule for the step.

use alloc::boxed::Box;

use crate::control::{Adaptive, Clock, Control, FixedGrid, PaperRule};
use crate::history::{Formula, Tolerance, Tolerances};
use crate::scalar::{Real, zero};
use crate::solver::{Mode, Settings};
use crate::weights::{Kernels, Lagrange, Newton, Weights};

impl<T: Real> Settings<T> {
    /// The weights on a ring of derivatives, and what its corrections are measured in. `None` where
    /// the history is divided differences.
    #[inline(never)]
    pub(super) fn formula(&self, kernels: Kernels) -> Option<(Formula<T>, Tolerances<T>)> {
        let (bits, max_order, unrolled_order) = (self.bits, self.max_order, kernels.highest_order);
        if matches!(self.mode, Mode::Default) {
            return self.explicit_weights.then(|| {
                let newton = Box::new(Newton::new(max_order, unrolled_order, bits));
                (Formula::Newton { newton, unrolled_order }, self.tolerances.clone())
            });
        }
        let formula = Formula::Paper {
            lagrange: Box::new(Lagrange::new(max_order, bits, kernels)),
            weights: Weights::zeros(max_order, bits),
            corrected: !matches!(self.mode, Mode::Predictor { .. }),
        };
        let [relative, absolute] = [1.0, 0.0].map(|value| Tolerance::Uniform(T::from_f64(value, bits)));
        Some((formula, Tolerances { relative, absolute }))
    }

    #[inline(never)]
    pub(super) fn control(&self) -> (Control<T>, Clock<T>) {
        let (bits, max_order) = (self.bits, self.max_order);
        let forward = self.t_end >= self.t0;
        let control = match &self.mode {
            Mode::Default => Control::Adaptive(Adaptive::new(max_order, self.fixed_order, self.max_growth)),
            &Mode::Paper { target } => Control::Paper(PaperRule {
                order: 1,
                final_order: max_order,
                target,
                max_growth: self.max_growth,
            }),
            Mode::Predictor { step } | Mode::Fixed { step } => Control::Fixed(FixedGrid {
                final_order: max_order,
                step: if forward { step.clone() } else { -step.clone() },
                origin: zero(bits),
                taken: 0,
                slack: zero(bits),
            }),
        };
        (control, Clock::new(self.t0.clone(), forward, self.limits.clone()))
    }
}
