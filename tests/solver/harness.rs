//! Running one test in every scalar, in both directions, and in every form of the method.

use std::fmt::Debug;
use std::marker::PhantomData;

use abm_runtime::prelude::*;
pub use abm_runtime::rug::Float as Big;
use abm_runtime::{AccelerationFn, DerivativeFn, Error, System};

/// Boxed, so that all tests of a scalar share one compiled stepper.
type Boxed<'a, T> = Box<dyn FnMut(T, &DVector<T>, &mut DVector<T>) -> Feedback<T> + 'a>;
pub type FirstOrder<'a, T> = Solver<'a, DerivativeFn<Boxed<'a, T>, DVector<T>>>;
pub type SecondOrder<'a, T> = Solver<'a, AccelerationFn<Boxed<'a, T>, DVector<T>>>;

pub trait Number: Real {
    const BITS: u32;
    /// The tolerance of a test that sets none of its own.
    const RTOL: f64;
    const EPSILON: f64 = 1.0 / (1u128 << (Self::BITS - 1)) as f64;
}

impl Number for f32 {
    const BITS: u32 = 24;
    const RTOL: f64 = 1e-5;
}

impl Number for f64 {
    const BITS: u32 = 53;
    const RTOL: f64 = 1e-10;
}

impl Number for Big {
    const BITS: u32 = 90;
    const RTOL: f64 = 1e-19;
}

/// Makes each `fn name<T: Number>(way: Way<T>)` three tests, each of which runs it in every way.
macro_rules! in_every_way {
    ($($name:ident),* $(,)?) => {$(
        mod $name {
            use crate::harness::{Big, Way};

            #[test]
            fn in_f32() {
                Way::<f32>::all().for_each(super::$name);
            }

            #[test]
            fn in_f64() {
                Way::<f64>::all().for_each(super::$name);
            }

            #[test]
            fn in_big_floats() {
                Way::<Big>::all().for_each(super::$name);
            }
        }
    )*};
}

/// The decimal that `value` is written as, so that `n(0.1)` is a tenth in any precision.
pub fn n<T: Number>(value: f64) -> T {
    T::from_decimal(&format!("{value:e}"), T::BITS).unwrap_or_else(|| T::from_f64(value, T::BITS))
}

/// One way to solve a problem that is stated forward in time. Backward, time is mirrored: states
/// are the same, and times and velocities change sign.
#[derive(Debug)]
pub struct Way<T> {
    pub backward: bool,
    /// The form of history that large states use.
    pub explicit_weights: bool,
    scalar: PhantomData<T>,
}

impl<T: Number> Way<T> {
    pub const PLAIN: Self = Self { backward: false, explicit_weights: false, scalar: PhantomData };

    pub fn all() -> impl Iterator<Item = Self> {
        let ways =
            (0..4).map(|i| Self { backward: i % 2 == 1, explicit_weights: i >= 2, scalar: PhantomData });
        // Explicit weights are slow in big floats, and need only one direction.
        ways.take(if T::BITS > 53 { 3 } else { 4 }).inspect(|way| println!("{way:?}"))
    }

    /// Takes a time or a velocity from the problem as stated to the run, or back.
    pub fn mirror(&self, value: T) -> T {
        if self.backward { -value } else { value }
    }

    pub fn t(&self, t: f64) -> T {
        self.mirror(n(t))
    }

    /// A position and a velocity.
    pub fn phase(&self, x: f64, v: f64) -> [T; 2] {
        [n(x), self.t(v)]
    }

    /// y' = f(t, y), with no tolerance set.
    pub fn untuned<'a>(&self, mut f: impl FnMut(T, &[T], &mut [T]) -> Feedback<T> + 'a) -> FirstOrder<'a, T> {
        let backward = self.backward;
        let boxed: Boxed<T> = Box::new(move |t, y, dy| {
            let feedback = f(if backward { -t } else { t }, y.as_slice(), dy.as_mut_slice());
            if backward {
                dy.iter_mut().for_each(|rate| *rate = -rate.clone());
            }
            feedback
        });
        Solver::from_fn(boxed).explicit_weights(self.explicit_weights)
    }

    pub fn system<'a>(&self, f: impl FnMut(T, &[T], &mut [T]) -> Feedback<T> + 'a) -> FirstOrder<'a, T> {
        self.untuned(f).rtol(T::RTOL)
    }

    /// One equation y' = f(t, y).
    pub fn scalar<'a>(&self, mut f: impl FnMut(T, T) -> T + 'a) -> FirstOrder<'a, T> {
        self.system(move |t, y, dy| {
            dy[0] = f(t, y[0].clone());
            Feedback::Continue
        })
    }

    /// x'' = f(t, x).
    pub fn forces<'a>(&self, mut f: impl FnMut(T, &[T], &mut [T]) -> Feedback<T> + 'a) -> SecondOrder<'a, T> {
        let backward = self.backward;
        let boxed: Boxed<T> =
            Box::new(move |t, x, a| f(if backward { -t } else { t }, x.as_slice(), a.as_mut_slice()));
        Solver::from_acceleration(boxed).explicit_weights(self.explicit_weights).rtol(T::RTOL)
    }

    /// One equation x'' = f(t, x), in second-order form and then in first-order form.
    pub fn both_forms<'a>(&self, f: impl Fn(T, T) -> T + Clone + 'a) -> [SecondOrder<'a, T>; 2] {
        [true, false].map(|second_order| {
            let f = f.clone();
            let solver = self.forces(move |t, x, a| {
                a[0] = f(t, x[0].clone());
                Feedback::Continue
            });
            solver.second_order(second_order)
        })
    }

    pub fn event<'a, S>(&self, mut g: impl FnMut(T, &[T]) -> T + 'a) -> Event<'a, S>
    where
        S: System<Scalar = T, State = DVector<T>>,
    {
        let backward = self.backward;
        Event::new(move |t: T, y: &DVector<T>| g(if backward { -t } else { t }, y.as_slice()))
    }

    /// The root of the first component less `level`.
    pub fn level<'a, S: System<Scalar = T, State = DVector<T>>>(&self, level: f64) -> Event<'a, S> {
        let level = n::<T>(level);
        self.event(move |_, y| y[0].clone() - level.clone())
    }
}

pub fn distance<T: Number>(a: &T, b: &T) -> f64 {
    (a.clone() - b.clone()).abs().to_f64()
}

#[track_caller]
pub fn assert_within<T: Number>(actual: &T, expected: T, bound: f64) {
    let error = distance(actual, &expected);
    assert!(error <= bound, "{actual} is {error:.2e} from {expected}, more than {bound:.2e}");
}

/// Within this many tolerances, relative to the value expected.
#[track_caller]
pub fn assert_close<T: Number>(actual: &T, expected: T, tolerances: f64) {
    let bound = tolerances * T::RTOL * expected.to_f64().abs();
    assert_within(actual, expected, bound);
}

/// Returns the error, which must be of this kind and hold each of these words.
#[track_caller]
pub fn assert_fails<R: Debug, V: abm_runtime::State>(
    result: Result<R, Error<V>>,
    kind: ErrorKind,
    words: &[&str],
) -> Error<V> {
    let Err(error) = result else { panic!("expected {kind:?}, but the run succeeded") };
    assert_eq!(error.kind(), kind, "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "no {word:?} in: {error}");
    }
    error
}
