//! The public items of `abm-runtime`. Compiling is the test, so nothing here is called.

use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io;
use std::ops::{Add, ControlFlow, Div, Mul, Neg, Sub};
use std::rc::Rc;

use abm_runtime::nalgebra::{Complex, DMatrix, DVector, SMatrix, SVector};
use abm_runtime::rug::Float;
use abm_runtime::{
    AccelerationFn, By, CheckpointError, CheckpointErrorKind, Declared, DerivativeFn, Differentiable,
    Element, Error, ErrorKind, Estimate, Event, EventHit, Feedback, GridError, IntoFeedback, IntoState,
    Named, Real, Scheme, Sensitivities, Solution, Solver, State, Stats, Status, Step, Stepper, System,
    Weights, abm_system, ensemble,
};

type Vector = DVector<f64>;
type Function = fn(f64, &Vector, &mut Vector);
type Saved<T = ()> = Result<T, CheckpointError>;

implements! {
    f32, f64, Float => [Real + Element]
    Complex<f32> => [Element<Real = f32>]
    Complex<f64> => [Element<Real = f64>]
    Vector, SVector<f64, 2>, SMatrix<f64, 2, 3>, DMatrix<f64> => [State<Scalar = f64, Element = f64>]
    DVector<Complex<f32>> => [State<Scalar = f32, Element = Complex<f32>>]
    SVector<Float, 2> => [State<Scalar = Float>]
    Vector, &Vector, Vec<f64>, &[f64], [f64; 2], SVector<f64, 2> => [IntoState<Vector> + Sized]
    Vector, Vec<f64>, &[f64], [f64; 2], &SVector<f64, 2> => [IntoState<SVector<f64, 2>>]
    (), Feedback<f64>, io::Result<()>, Result<Feedback<f64>, String> => [IntoFeedback<f64>]
    DerivativeFn<Function, Vector>, AccelerationFn<Function, Vector> => [System<Scalar = f64, State = Vector> + Clone + Send + Sync]
    ErrorKind, CheckpointErrorKind, Status, Scheme => [Copy + Debug + Eq + Hash + Send + Sync]
    GridError, By<'static> => [Copy + Debug + Eq + Send + Sync]
    Error<Vector>, Error<DVector<Float>>, CheckpointError, GridError => [std::error::Error + Send + Sync + 'static]
    Stats => [Default + Eq]
    Stats, Step<f64>, Solution<Vector>, EventHit<Vector>, Weights<f64> => [Clone + Debug + PartialEq + Send + Sync + Unpin]
    Estimate<Vector>, Sensitivities<Vector>, Solution<DVector<Float>> => [Clone + Debug + Send + Sync + Unpin]
    Feedback<f64> => [Debug + Send + Sync]
    Solver<'static, Probe>, Stepper<'static, Probe>, Event<'static, Probe> => [Debug]
    Probe => [Differentiable<Scalar = f64, State = SVector<f64, 9>> + Default]
    Probe, Probe<f32>, Probe<Float> => [Differentiable + Clone + Debug + Display + Send + Sync]
}

/// A name that joined the prelude would clash with the same name from another crate's.
mod prelude {
    mod another {
        pub struct Method;
        pub struct Table;
        pub struct Solution;
        pub struct Error;
        pub struct State;
        pub struct System;
        pub struct DMatrix;
    }
    use abm_runtime::prelude::*;
    #[allow(unused_imports)]
    use abm_runtime::prelude::{
        By, DVector, Declared, Differentiable, ErrorKind, Event, Feedback, Named, Real, SVector, Scheme,
        Solver, Status as _, abm_system,
    };
    use another::*;

    fn unambiguous(_: Method, _: Table, _: Solution, _: Error, _: State, _: System, _: DMatrix, _: Status) {}
}

fn real<T: Real>(x: T) {
    fn operators<
        X: Add<Output = X> + Sub<Output = X> + Mul<Output = X> + Div<Output = X> + Neg<Output = X>,
    >() {
    }
    fn others<X: Clone + PartialOrd + Debug + Display + Send + Sync + 'static>() {}
    (operators::<T>(), others::<T>());
    typed! {
        x.precision() => u32;
        x.to_f64() => f64;
        x.is_finite() => bool;
        [T::from_f64(1.0, 53u32), T::pi(53u32), x.ratio(1i32, 2i32), x.clone().powi(2i32)] => [T; 4];
        T::from_decimal("1", 53u32) => Option<T>;
        [T::powf, T::atan2] => [fn(T, T) -> T; 2];
        [T::abs, T::sqrt, T::cbrt, T::exp, T::exp2, T::exp_m1, T::ln, T::ln_1p, T::log2, T::log10] => [fn(T) -> T; 10];
        [T::sin, T::cos, T::tan, T::asin, T::acos, T::atan, T::sinh, T::cosh, T::tanh] => [fn(T) -> T; 9];
        [T::asinh, T::acosh, T::atanh, T::floor, T::ceil, T::round, T::signum] => [fn(T) -> T; 7];
        Weights::new(&[x.clone()], x.clone()).map(|w| [w.predictor, w.corrector]) => Result<[Vec<T>; 2], GridError>;
        [Feedback::Continue, Feedback::LimitStep(x), Feedback::OutsideDomain, Feedback::Fail("".into())] => [Feedback<T>; 4];
        ().into_feedback() => Feedback<T>;
    }
}

fn variants() {
    use {CheckpointErrorKind as C, ErrorKind as E};
    let _ =
        [E::InvalidArgument, E::ToleranceTooSmall, E::StepUnderflow, E::MinStep, E::MaxSteps, E::NotFinite];
    let _ = [E::OutsideDomain, E::RightHandSide, E::Stiff, E::EventsPileUp, E::OutsideSpan];
    let _ = [C::Missing, C::Io, C::Foreign, C::Truncated, C::Corrupt, C::Version, C::Mismatch, C::RunFailed];
    let _ = [Status::Running, Status::Finished, Status::Event, Status::Halted];
    let _ = [Scheme::Pec, Scheme::Pece, Scheme::Repeated(2usize)];
    let _ = [GridError::Order, GridError::NotMonotonic, GridError::Overflow];
    let _ = [By::InitialState, By::Parameters, By::All, By::Names(&["a"])];
}

fn closures<V: State, R: IntoFeedback<V::Scalar>, F: FnMut(V::Scalar, &V, &mut V) -> R + Clone>(
    f: F,
    y: V,
    t: V::Scalar,
) {
    typed! {
        Solver::from_fn(f.clone()) => Solver<DerivativeFn<F, V>>;
        Solver::from_acceleration(f.clone()) => Solver<AccelerationFn<F, V>>;
        Solver::from_fn(f.clone()).solve(t.clone(), &y, t.clone()) => Result<Solution<V>, Error<V>>;
        Solver::from_acceleration(f).propagate(t.clone(), Vec::new(), t).unwrap().y_end() => &DVector<V::Element>;
    }
}

/// The closures borrow, and hold an `Rc`: they need be neither `'static` nor `Send`.
fn options<'a, S: System + 'a>(system: S, t: S::Scalar, local: &'a Rc<bool>) -> Solver<'a, S> {
    let event: Event<'a, S> = Event::new(move |t: S::Scalar, _: &S::State| if **local { t } else { -t });
    Solver::new(system)
        .rtol(1e-9)
        .rtol(t.clone())
        .atol(1e-9f32)
        .rtol_each([1e-9])
        .atol_each(vec![t.clone()])
        .first_step(0.1)
        .min_step(t.clone())
        .max_step(1.0)
        .max_growth(2.0f64)
        .max_steps(1usize)
        .stops([t.clone()])
        .order(1usize)
        .max_order(1usize)
        .scheme(Scheme::Pec)
        .second_order(true)
        .stiffness_check(true)
        .explicit_weights(true)
        .paper_predictor(1usize, 0.1)
        .paper_fixed(1usize, t.clone())
        .paper_adaptive(1usize, 0.1f64)
        .output_times([t])
        .output_every(0.1)
        .names(["a"])
        .names(vec![String::new()])
        .event(event.rising().falling().terminal().terminal_after(2usize))
        .event(Event::declared("a").action(move |_: S::Scalar, _: &mut S::State| drop(local.clone())))
        .event(
            Event::declared("a")
                .system_action(move |_: &mut S, _: S::Scalar, _: &mut S::State| drop(local.clone())),
        )
        .observe(
            move |_: &Step<S::Scalar>, _: &S::State| {
                if **local { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            },
        )
        .halt_when(move |_: S::Scalar, _: &S::State| **local)
        .distributed(0usize, move |_: &mut [f64]| drop(local.clone()))
}

fn runs<'a, T: Real, V: State<Scalar = T>, S: System<Scalar = T, State = V> + 'a>(
    solver: impl Fn() -> Solver<'a, S> + Sync,
    t: impl Fn() -> T + Sync,
    y: &V,
) {
    typed! {
        solver().solve(t(), y, t()) => Result<Solution<V>, Error<V>>;
        solver().propagate(t(), y.clone(), t()) => Result<Solution<V>, Error<V>>;
        solver().stepper(t(), y, t()) => Result<Stepper<'a, S>, Error<V>>;
        ensemble(&[1u8], |_: &u8| solver().stepper(t(), y, t())) => Vec<Result<Solution<V>, Error<V>>>;
    }
}

fn estimate<S: System + Clone>(solver: Solver<S>, t: S::Scalar, y: S::State) -> Result<(), Error<S::State>> {
    let estimate: Estimate<S::State> = solver.propagate_with_error(t.clone(), y, t)?;
    typed! {
        estimate.max_error() => S::Scalar;
        (estimate.solution, estimate.error) => (Solution<S::State>, S::State);
        (estimate.t_error, estimate.evaluations) => (S::Scalar, usize);
    }
    Ok(())
}

fn stepper<T: Real, V: State<Scalar = T>, S: System<Scalar = T, State = V>>(mut run: Stepper<S>, t: T) {
    typed! {
        (run.t(), run.y(), run.status(), run.system()) => (T, &V, Status, &S);
        (run.stats(), run.events()) => (&Stats, &[EventHit<V>]);
        [run.step(), run.advance_to(t.clone())] => [Result<Status, Error<V>>; 2];
        [run.at(t.clone()), run.derivative_at(t.clone())] => [Result<V, Error<V>>; 2];
        run.modify(move |_: &mut S, _: &mut V| drop(t)) => Result<(), Error<V>>;
        Iterator::next(&mut run) => Option<Result<(T, V), Error<V>>>;
        [Stepper::save(&run, "a"), run.restore(String::new())] => [Saved; 2];
        [Stepper::write_checkpoint(&run, io::sink()), run.read_checkpoint(io::empty())] => [Saved; 2];
        run.finish() => Result<Solution<V>, Error<V>>;
    }
}

fn solution<T: Real, V: State<Scalar = T>>(
    run: &Solution<V>,
    t: T,
    step: Step<T>,
    hit: EventHit<V>,
    stats: Stats,
) {
    typed! {
        (run.t_end(), run.y_end(), run.status()) => (T, &V, Status);
        (run.stats(), run.events()) => (&Stats, &[EventHit<V>]);
        ([run.times(), run.sample_times()], [run.states(), run.samples()]) => ([&[T]; 2], [&[V]; 2]);
        run.steps().next() => Option<Step<T>>;
        [run.at(t.clone()), run.derivative_at(t)] => [Result<V, Error<V>>; 2];
        run.write_csv(io::sink()) => io::Result<()>;
        [run.save("a"), run.write_checkpoint(io::sink())] => [Saved; 2];
        [Solution::load("a"), Solution::read_checkpoint(io::empty())] => [Saved<Solution<V>>; 2];
        (step.t, step.size, step.order, step.correction) => (T, T, usize, f64);
        (hit.index, hit.name, hit.t, hit.y, hit.rising) => (usize, Option<String>, T, V, bool);
        (stats.steps, stats.rejections, stats.evaluations, stats.orders) => (usize, usize, usize, Vec<usize>);
    }
}

fn errors<V: State>(error: Error<V>, refusal: CheckpointError) {
    typed! {
        (error.kind(), error.t(), error.component()) => (ErrorKind, Option<V::Scalar>, Option<usize>);
        error.partial() => Option<&Solution<V>>;
        error.into_partial() => Option<Solution<V>>;
        refusal.kind() => CheckpointErrorKind;
    }
}

fn declared<S: Declared + Clone>(system: &S, t: S::Scalar, y: &S::State) {
    typed! {
        S::named(y) => Named<S>;
        system.outputs(&t, y) => S::Outputs;
        system.rates(t, y) => S::State;
        system.latex() => &'static str;
    }
}

fn derivatives<S: Differentiable + Clone>(
    system: S,
    t: S::Scalar,
    y: &S::State,
) -> Result<(), Error<S::State>> {
    let solver = || Solver::new(system.clone());
    let _: Sensitivities<S::State> =
        solver().propagate_with_sensitivities(t.clone(), y, t.clone(), By::All)?;
    let found: Sensitivities<S::State> =
        solver().solve_with_sensitivities(t.clone(), y, t.clone(), By::All)?;
    typed! {
        [system.jacobian(&t, y), system.parameter_jacobian(&t, y)] => [DMatrix<S::Scalar>; 2];
        system.time_derivative(&t, y) => DVector<S::Scalar>;
        found.of("a", "b") => Option<S::Scalar>;
        found.at(t) => Result<DMatrix<S::Scalar>, Error<S::State>>;
        (found.solution, found.columns) => (Solution<S::State>, Vec<String>);
        (found.y_end, found.t_end) => (DMatrix<S::Scalar>, DVector<S::Scalar>);
        found.samples => Vec<DMatrix<S::Scalar>>;
    }
    Ok(())
}

fn soft<T: Real>(x: T, y: T) -> T {
    x * y
}

abm_system! {
    /// Every kind of line and expression.
    pub struct Probe {
        const N = 2;
        order 13;
        params { a = 2 * PI, r#type = a / 3, w: [N] = [i + 1 for i in 0..N], k: [2, 2] = [[1, 0], [0, 1]] }
        state { x, r: [N], v: [N], m: [2, 2] }
        let roots = sqrt(x) + cbrt(x) + recip(x) + hypot(x, a) + pow(x, a) + powf(x, a) + powi(x, 2) + x^2^-1;
        let logs = exp(x) + exp2(x) + exp_m1(x) + ln(x) + ln_1p(x) + log2(x) + log10(x) + log(x, a) + log(x);
        let angles = x.sin() + cos(x) + tan(x) + asin(x) + acos(x) + atan(x) + atan2(x, a);
        let areas = sinh(x) + cosh(x) + tanh(x) + asinh(x) + acosh(x) + atanh(x);
        let pieces = abs(x) + signum(x) + floor(x) + ceil(x) + round(x) + min(x, a) + max(x, a) + clamp(x, 0, 1);
        let choice = if x < a && !(x == 0) { 6.674_30e-8 } else if t >= a || x != 1 { let u = x + 1; u * u } else { 0 };
        let sums = sum(r) + sum(j in 0..N if j != 1, r[j]) + sum(i in 0..=1, j in 0..i, m[i, j] * m[i][j]);
        output energy = dot(v, v) / 2 + norm_squared(r) + trace(m) + cross([x, a, 1], [1, x, a])[0];
        output heading = normalize(v);
        dx/dt = roots + logs + angles + areas + pieces + choice + sums + soft(x, r#type);
        dr[i]/dt = v[i];
        dv/dt = -k * r / norm(r) + component_mul(w, v) + component_div(m[0], w) + sin(r);
        for i in 0..N {
            dv[i]/dt += r[(i - 1) % N];
            dv[i]/dt -= if i > 0 { r[i - 1] } else { 0 };
        }
        dm/dt = transpose(m) * k - identity(2);
        event low = energy - 1, falling, terminal;
        event high = x, rising;
        derivative soft(x, y) = [y, x];
    }
}

fn generated(y: &SVector<f64, 9>) {
    let (probe, Named::<Probe> { x, r, v, m }) = (Probe::default(), Probe::named(y));
    let Probe { a, r#type, w, k } = probe.clone();
    typed! {
        (a, r#type, w, k) => (f64, f64, SVector<f64, 2>, SMatrix<f64, 2, 2>);
        (x, r, v, m) => (f64, SVector<f64, 2>, SVector<f64, 2>, SMatrix<f64, 2, 2>);
        (probe.outputs(0.0, y).energy, probe.outputs(0.0, y).heading) => (f64, SVector<f64, 2>);
        Probe::with_precision(256u32) => Probe<Float>;
        Probe::<f32>::with_defaults(24u32) => Probe<f32>;
        Solver::new(Probe { a, r#type, w, k }).solve(0.0, Named::<Probe> { x, r, v, m }, 1.0).is_ok() => bool;
    }
}
