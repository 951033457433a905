//! The arithmetic of one step in divided-difference form, on one pack of numbers.
//!
//! `P` is the pack and `C` a coefficient. For one solve, a pack holds neighbouring components and
//! a coefficient is a scalar; in an ensemble, both hold one number for each member. The symbols are
//! those of `coefficients/newton.rs`.

use crate::scalar::{Arithmetic, Times};

/// One integral of the history: the first, or for positions the second.
#[derive(Clone)]
pub(crate) struct Integral<P> {
    pub value: P,
    /// What rounding has kept out of `value` so far.
    pub carry: P,
    pub rtol: P,
    pub atol: P,
    /// The predicted change.
    increment: P,
    pub trial: P,
    trial_carry: P,
}

/// The components of one pack, in the course of a step.
#[derive(Clone)]
pub(crate) struct PackedState<P> {
    pub rate: Integral<P>,
    pub position: Integral<P>,
    /// The rate of each lane's position over its velocity. It is 0 in the lanes that have none, whose
    /// second integral might overflow.
    pub factor: P,
    /// Whether a big float has to be multiplied by that.
    pub scaled: bool,
    /// The latest evaluation.
    pub slope: P,
    /// The change in the derivative that the history extrapolates over the step.
    extrapolated: P,
    /// The evaluation less what was extrapolated: the next difference.
    residual: P,
    /// The largest correction, in tolerances, for each unit of `residual`.
    weight: P,
}

/// What a step multiplies by. The slices have an entry for each row.
pub(crate) struct Factors<'a, C> {
    pub step: &'a C,
    pub beta: &'a [C],
    pub once: &'a [C],
    pub twice: &'a [C],
    /// Rows below this have a beta of 1.
    pub unscaled: usize,
    /// h c(k, 1) and h^2 c(k, 2): how much of the residual each integral takes.
    pub gains: &'a [C; 2],
}

impl<P: Arithmetic> Integral<P> {
    fn filled(zero: &P) -> Self {
        let [value, carry, rtol, atol, increment, trial, trial_carry] =
            core::array::from_fn(|_| zero.clone());
        Self { value, carry, rtol, atol, increment, trial, trial_carry }
    }

    /// Advances by h times `mean`, and returns |gain| / tolerance in `mean`.
    #[inline(always)]
    fn predict<C>(&mut self, mean: &mut P, step: &C, gain: &C, [scale, term]: [&mut P; 2])
    where
        P: Times<C>,
    {
        term.set_times(mean, step);
        self.increment.set_add(term, &self.carry);
        self.trial.set_add(&self.value, &self.increment);
        scale.set(&self.value);
        scale.abs_in();
        term.set(&self.trial);
        term.abs_in();
        scale.max_in(term);
        scale.mul_in(&self.rtol);
        scale.add_in(&self.atol);
        mean.set_splat(gain);
        mean.abs_in();
        mean.div_in(scale);
    }

    /// Kahan's compensated sum. Adds zero to `nan_check`, or NaN if the result is not finite.
    #[inline(always)]
    fn correct<C>(&mut self, residual: &P, gain: &C, nan_check: &mut P, [change, term]: [&mut P; 2])
    where
        P: Times<C>,
    {
        change.set_times(residual, gain);
        change.add_in(&self.increment);
        self.trial.set_add(&self.value, change);
        term.set_sub(&self.trial, &self.value);
        self.trial_carry.set_sub(change, term);
        term.set_sub(&self.trial, &self.trial);
        nan_check.add_in(term);
    }

    #[inline(always)]
    fn commit(&mut self) {
        self.value.set(&self.trial);
        self.carry.set(&self.trial_carry);
    }
}

impl<P: Arithmetic> PackedState<P> {
    pub fn filled(zero: &P) -> Self {
        let [factor, slope, extrapolated, residual, weight] = core::array::from_fn(|_| zero.clone());
        Self {
            rate: Integral::filled(zero),
            position: Integral::filled(zero),
            factor,
            scaled: false,
            slope,
            extrapolated,
            residual,
            weight,
        }
    }

    /// `rows` holds as many differences as the order.
    #[inline(always)]
    pub fn predict<C>(&mut self, rows: &[P], factors: &Factors<C>, paired: bool, spare: &mut [P; 5])
    where
        P: Times<C>,
    {
        sum_rows([rows], factors, paired, [spare]);
        self.predict_from_sums(&rows[0], factors, paired, spare);
    }

    /// `sums` is what [`sum_rows`] left.
    #[inline(always)]
    pub fn predict_from_sums<C>(&mut self, newest: &P, factors: &Factors<C>, paired: bool, sums: &mut [P; 5])
    where
        P: Times<C>,
    {
        let [once, twice, extrapolated, scaled, term] = sums;
        self.extrapolated.set(extrapolated);
        once.add_in(newest);
        self.rate.predict(once, factors.step, &factors.gains[0], [scaled, term]);
        if paired {
            term.set_times(newest, &factors.twice[0]);
            term.add_in(twice);
            twice.set_times(term, factors.step);
            twice.add_in(&self.rate.carry);
            twice.add_in(&self.rate.value);
            if P::IS_COPY || self.scaled {
                twice.mul_in(&self.factor);
            }
            self.position.predict(twice, factors.step, &factors.gains[1], [scaled, term]);
            once.max_in(twice);
        }
        self.weight.set(once);
    }

    #[inline(always)]
    pub fn correct<C>(
        &mut self,
        newest: &P,
        gains: &[C; 2],
        paired: bool,
        nan_check: &mut P,
        spare: &mut [P; 5],
    ) where
        P: Times<C>,
    {
        let [change, term, residual, ..] = spare;
        self.residual.set_sub(&self.slope, newest);
        self.residual.sub_in(&self.extrapolated);
        self.rate.correct(&self.residual, &gains[0], nan_check, [change, term]);
        if paired {
            residual.set(&self.residual);
            if P::IS_COPY || self.scaled {
                residual.mul_in(&self.factor);
            }
            self.position.correct(residual, &gains[1], nan_check, [change, term]);
        }
    }

    /// Raises `worst` to this pack's corrections one order lower, at this order and one higher.
    /// `last` and `next` are the last rescaled row in use and the one after it, and are overwritten.
    #[inline(always)]
    pub fn measure(&self, [last, next, same]: [&mut P; 3], worst: [&mut P; 3]) {
        last.add_in(&self.residual);
        next.sub_in(&self.residual);
        same.set(&self.residual);
        self.raise(worst[0], last);
        self.raise(worst[1], same);
        self.raise(worst[2], next);
    }

    /// Raises `worst` to the correction that `residual` stands for.
    #[inline(always)]
    fn raise(&self, worst: &mut P, residual: &mut P) {
        residual.abs_in();
        residual.mul_in(&self.weight);
        worst.max_in(residual);
    }

    /// Raises `worst` to the correction one order higher, by the latest evaluation. `next` is as
    /// in [`PackedState::measure`].
    pub fn measure_higher(&self, newest: &P, next: &mut P, worst: &mut P) {
        next.add_in(&self.extrapolated);
        next.add_in(newest);
        next.sub_in(&self.slope);
        self.raise(worst, next);
    }

    /// Replaces the evaluation, and raises `worst` to the correction that the change stands for.
    #[inline(always)]
    pub fn revise(&mut self, slope: &P, worst: &mut P, nan_check: &mut P, term: &mut P) {
        term.set_sub(slope, &self.slope);
        self.raise(worst, term);
        term.set_sub(slope, slope);
        nan_check.add_in(term);
        self.slope.set(slope);
    }

    /// `rows` holds one more difference than the order.
    #[inline(always)]
    pub fn commit<C>(&mut self, rows: &mut [P], beta: &[C], unscaled: usize, paired: bool, spare: &mut [P; 5])
    where
        P: Times<C>,
    {
        advance_rows([&self.slope], [rows], beta, unscaled, [spare]);
        self.commit_values(paired);
    }

    #[inline(always)]
    pub fn commit_values(&mut self, paired: bool) {
        self.rate.commit();
        if paired {
            self.position.commit();
        }
    }
}

/// For each of `G` packs, the sums of its rescaled rows: weighted for each integral, and plain. Row 0
/// is by far the largest, so it is left to join last.
#[inline(always)]
pub(crate) fn sum_rows<P: Times<C>, C, const G: usize>(
    mut rows: [&[P]; G],
    factors: &Factors<C>,
    paired: bool,
    sums: [&mut [P; 5]; G],
) {
    let order = rows[0].len();
    let (beta, first, second) = (&factors.beta[..order], &factors.once[..order], &factors.twice[..order]);
    for pack in 0..G {
        rows[pack] = &rows[pack][..order];
        let [once, twice, extrapolated, ..] = sums[pack];
        once.set_zero();
        twice.set_zero();
        extrapolated.set_zero();
    }
    for i in 1..order {
        for pack in 0..G {
            let [once, twice, extrapolated, scaled, term] = sums[pack];
            let row = rescaled(scaled, &rows[pack][i], &beta[i], i < factors.unscaled);
            extrapolated.add_in(row);
            term.set_times(row, &first[i]);
            once.add_in(term);
            if paired {
                term.set_times(row, &second[i]);
                twice.add_in(term);
            }
        }
    }
}

/// phi'_0 = f and phi'_(i+1) = phi'_i - beta_i phi_i, for each of `G` packs and each beta.
#[inline(always)]
pub(crate) fn advance_rows<P: Times<C>, C, const G: usize>(
    slopes: [&P; G],
    mut rows: [&mut [P]; G],
    beta: &[C],
    unscaled: usize,
    spare: [&mut [P; 5]; G],
) {
    for pack in 0..G {
        rows[pack] = &mut core::mem::take(&mut rows[pack])[..beta.len()];
        spare[pack][0].set(slopes[pack]);
    }
    // By a range, so that the optimiser drops the checks of the index.
    for i in 0..beta.len() {
        for pack in 0..G {
            let (beta, row, [running, scaled, ..]) = (&beta[i], &mut rows[pack][i], &mut *spare[pack]);
            if !P::IS_COPY && i < unscaled {
                core::mem::swap(row, running);
                scaled.set_sub(row, running);
                core::mem::swap(scaled, running);
            } else {
                scaled.set_times(row, beta);
                row.set(running);
                running.sub_in(scaled);
            }
        }
    }
}

/// beta times the row. For machine floats the product is cheaper than asking whether it is needed.
#[inline(always)]
fn rescaled<'a, P: Times<C>, C>(product: &'a mut P, row: &'a P, beta: &C, beta_is_one: bool) -> &'a P {
    if !P::IS_COPY && beta_is_one {
        return row;
    }
    product.set_times(row, beta);
    product
}
