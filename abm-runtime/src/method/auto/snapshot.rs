//! The state of the choice between the methods, saved beside that of the one in use.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::Auto;
use crate::method::radau::{Obstacle, Radau};
use crate::method::{Integrator, Needs, choice, saved_kind};
use crate::scalar::Real;
use crate::snapshot::{Saved, Snapshot, Unfit, sound};

impl<T: Real> Auto<T> {
    pub(super) fn save(&self) -> Snapshot<'_, T> {
        let obstacle = match self.obstacle {
            None => Vec::new(),
            Some(Obstacle::Singular(i)) => [0, i, 0].into(),
            Some(Obstacle::Diverges(i)) => [1, i, 0].into(),
            Some(Obstacle::NotFinite([i, j])) => [2, i as usize, j as usize].into(),
            Some(Obstacle::TooLarge(bytes)) => {
                [3, (bytes >> 40) as usize, (bytes >> 20) as usize & 0xf_ffff].into()
            }
        };
        let own = Snapshot::new()
            .count("patience", self.patience as usize)
            .count("patience_left", self.adams.patience() as usize)
            .count("next_trial", self.next_trial.min(usize::MAX / 2))
            .count("refusals", self.refusals as usize)
            .count("regrets", self.regrets as usize)
            .count("since", self.since)
            .count("rejections", self.rejections)
            .float("savings", self.savings)
            .counts("obstacle", obstacle)
            .numbers("first_slope", &self.first_slope);
        self.active().snapshot().part("auto", own)
    }

    pub(super) fn load(
        &mut self,
        saved: &Saved<T>,
        integrator: &Integrator<T>,
        needs: Needs,
    ) -> Result<(), Unfit> {
        let in_radau = saved_kind(saved) == choice::Method::Radau;
        self.radau = in_radau.then(|| Box::new(Radau::new(self.settings.clone(), integrator)));
        self.active_mut().restore(saved, integrator, needs)?;
        let saved = saved.part("auto");
        if !saved.has("since") {
            return Ok(());
        }
        self.adams.set_patience(saved.small_count("patience_left")?);
        (self.patience, self.refusals) = (saved.small_count("patience")?, saved.small_count("refusals")?);
        (self.next_trial, self.since) = (saved.count("next_trial")?, saved.count("since")?);
        (self.regrets, self.savings) = (saved.small_count("regrets")?, saved.float("savings")?);
        self.rejections = saved.small_count("rejections")? as usize;
        self.first_slope = saved.numbers("first_slope")?.to_vec();
        self.obstacle = match *saved.counts("obstacle")? {
            [0, i, _] => Some(Obstacle::Singular(i as usize)),
            [1, i, _] => Some(Obstacle::Diverges(i as usize)),
            [2, i, j] => Some(Obstacle::NotFinite([i as u32, j as u32])),
            [3, high, low] => Some(Obstacle::TooLarge(high << 40 | low << 20)),
            _ => None,
        };
        let fits = [0, integrator.y.len()].contains(&self.first_slope.len());
        sound(
            fits && self.patience > 0 && self.regrets <= 16 && self.since <= integrator.stats.steps,
            "choice of method",
        )
    }
}
