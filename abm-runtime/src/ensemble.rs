//! Many independent solves, on all cores and in SIMD lanes.

use alloc::vec::Vec;
use core::cell::Cell;

use crate::api::{Error, Outcome, Prepared, Solution, Stepper};
use crate::driver::Status;
use crate::method::adams::lanes::{self, Lanes, Loan, MOST_COMPONENTS, Member, WIDTH};
use crate::scalar::Scalar;
use crate::state::State;
use crate::system::System;

/// Solves one problem for each of `members`, and returns the results in the same order.
///
/// `set_up` turns a member (an initial value, a set of parameters, anything) into a
/// [`Stepper`]. Each result is what [`Stepper::finish`] would return, bit for bit, so one member's
/// failure touches no other. With the `rayon` feature the members are shared among the threads of
/// the current pool.
///
/// A declared system of up to 16 components in `f32` or `f64` also runs several members at once in
/// SIMD lanes, if it keeps the default scheme and has no events or observers. The odd step that a lane
/// cannot finish is taken again on its own, and the statistics count only that try.
///
/// ```
/// use abm_runtime::{ensemble, prelude::*};
///
/// let rates = [0.5, 1.0, f64::NAN, 2.0];
/// let results = ensemble(&rates, |&rate| {
///     Solver::from_fn(move |_t: f64, y: &SVector<f64, 1>, dy: &mut SVector<f64, 1>| dy[0] = -rate * y[0])
///         .stepper(0.0, [1.0], 1.0)
/// });
/// assert!((results[3].as_ref().unwrap().y_end()[0] - f64::exp(-2.0)).abs() < 1e-8);
/// assert!(results[2].is_err());
/// ```
#[allow(clippy::type_complexity, reason = "an alias would hide it from the reader")]
pub fn ensemble<'a, M: Sync, S: System>(
    members: &[M],
    set_up: impl Fn(&M) -> Result<Stepper<'a, S>, Error<S::State>> + Sync,
) -> Vec<Result<Solution<S::State>, Error<S::State>>> {
    let mut results = share_out(members.len(), |claim, fair_share| {
        let mut worker = Worker { claim, set_up: &|index| set_up(&members[index]), results: Vec::new() };
        // Lanes hoard members, which would leave other threads idle if there were few.
        if const { suits_lanes::<S>() } && fair_share >= WIDTH {
            worker.run_in_lanes();
        }
        while let Some((index, stepper)) = worker.next_member() {
            worker.results.push((index, stepper.finish()));
        }
        worker.results
    });
    results.sort_by_cached_key(|&(index, _)| index);
    results.into_iter().map(|(_, outcome)| outcome).collect()
}

const fn suits_lanes<S: System>() -> bool {
    S::DECLARED && S::Scalar::MACHINE && matches!(S::State::LEN, Some(1..=MOST_COMPONENTS))
}

impl<S: System> Member<S::Scalar> for Stepper<'_, S> {
    type Equations = Prepared<S>;
    const LEN: usize = if let Some(len) = S::State::LEN { len } else { 0 };

    #[inline(always)]
    fn equations(&mut self) -> &mut Prepared<S> {
        &mut self.adapter.prepared
    }

    #[inline(always)]
    fn blank() -> S::State {
        S::State::zeros_of_shape((0, 0), 0)
    }

    fn lend(&mut self) -> Option<Loan<'_, S::Scalar>> {
        self.driver.lend()
    }
}

/// Hands out each index once.
type Claim<'a> = &'a dyn Fn() -> Option<usize>;

/// Calls `work` once on each thread, with a source of indices and the number that is a fair share.
fn share_out<R: Send>(count: usize, work: impl Fn(Claim, usize) -> Vec<R> + Sync) -> Vec<R> {
    #[cfg(feature = "rayon")]
    if let threads @ 2.. = rayon::current_num_threads().min(count) {
        use core::sync::atomic::{AtomicUsize, Ordering};

        use rayon::prelude::*;
        let next = AtomicUsize::new(0);
        let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&index| index < count);
        return (0..threads)
            .into_par_iter()
            .with_max_len(1)
            .flat_map_iter(|_| work(&claim, count / threads))
            .collect();
    }
    let next = Cell::new(0);
    work(&|| Some(next.replace(next.get() + 1)).filter(|&index| index < count), count)
}

/// One thread's part of the work.
struct Worker<'w, 'a, S: System> {
    claim: Claim<'w>,
    set_up: &'w dyn Fn(usize) -> Result<Stepper<'a, S>, Error<S::State>>,
    results: Vec<(usize, Outcome<S::State>)>,
}

impl<'a, S: System> Worker<'_, 'a, S> {
    fn next_member(&mut self) -> Option<(usize, Stepper<'a, S>)> {
        loop {
            let index = (self.claim)()?;
            match (self.set_up)(index) {
                Ok(stepper) => return Some((index, stepper)),
                Err(error) => self.results.push((index, Err(error))),
            }
        }
    }

    /// The next member that gets through its start-up and can go on in a lane.
    fn next_for_lane(&mut self) -> Option<(usize, Stepper<'a, S>)> {
        loop {
            let (index, mut stepper) = self.next_member()?;
            let outcome = if stepper.adapter.distribution.is_some() || !stepper.driver.suits_lanes() {
                stepper.finish()
            } else if let Some(ending) = step_until_settled(&mut stepper) {
                stepper.conclude(ending).0
            } else {
                return Some((index, stepper));
            };
            self.results.push((index, outcome));
        }
    }

    /// Keeps every lane filled until the members run out. A lane takes only ordinary steps, and
    /// leaves all others (start-up, rejections, samples, the landing) to its member's own stepper.
    fn run_in_lanes(&mut self) {
        let (mut indices, mut members): (Vec<_>, Vec<_>) =
            core::iter::from_fn(|| self.next_for_lane()).take(WIDTH).unzip();
        if members.len() == WIDTH {
            self.keep_lanes_filled(&mut indices, &mut members);
        }
        self.results.extend(indices.into_iter().zip(members.into_iter().map(Stepper::finish)));
    }

    fn keep_lanes_filled(&mut self, indices: &mut Vec<usize>, members: &mut Vec<Stepper<'a, S>>) {
        let mut lanes = Lanes::new::<Stepper<S>>();
        for (lane, member) in members.iter_mut().enumerate() {
            lanes.load(lane, member.lend());
        }
        let mut vacant = Vec::new();
        while let Some(full) = members.first_chunk_mut().filter(|_| vacant.is_empty()) {
            for lane in lanes::run(&mut lanes, full) {
                if let Some(ending) = step_until_settled(&mut full[lane]) {
                    let Some((index, newcomer)) = self.next_for_lane() else {
                        vacant.push((lane, ending));
                        continue;
                    };
                    let outcome = core::mem::replace(&mut full[lane], newcomer).conclude(ending).0;
                    self.results.push((core::mem::replace(&mut indices[lane], index), outcome));
                }
                lanes.load(lane, full[lane].lend());
            }
            if !vacant.is_empty() {
                (0..WIDTH)
                    .filter(|&lane| vacant.iter().all(|(empty, _)| *empty != lane))
                    .for_each(|lane| lanes.unload(lane, full[lane].lend()));
            }
        }
        for (lane, ending) in vacant.into_iter().rev() {
            self.results.push((indices.remove(lane), members.remove(lane).conclude(ending).0));
        }
    }
}

/// Takes at least one step, and stops where a lane can take over. Returns how the run ended, if it did.
fn step_until_settled<S: System>(stepper: &mut Stepper<S>) -> Option<Result<Status, Error<S::State>>> {
    loop {
        match stepper.step() {
            Ok(Status::Running) if stepper.driver.is_ready_for_lane() => return None,
            Ok(Status::Running) => {}
            ending => return Some(ending),
        }
    }
}
