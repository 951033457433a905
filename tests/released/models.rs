//! The public items of `abm-models`. Compiling is the test, so nothing here is called.
//!
//! A struct is built where a user could build it, so that a new field would show.

use std::fmt::{Debug, Display};
use std::io;
use std::ops::Add;
use std::process::ExitCode;
use std::str::FromStr;
use std::time::Duration;

use abm_models::{Failure, chart, claims, constants, exit_code, fermi, neutron_star, polynomial, problems};
use abm_runtime::prelude::*;
use abm_runtime::rug::Float;
use abm_runtime::{Solution, Stats, System};

type Found<T> = Result<T, Box<dyn std::error::Error + Send + Sync>>;

fn any<T>() -> T {
    unreachable!("nothing here is called")
}

fn program(outcome: Result<(), Failure>) -> (Found<()>, ExitCode) {
    (outcome, exit_code(any::<Found<()>>()))
}

fn charts(axis: chart::Axis, series: chart::Series) {
    use chart::*;
    implements! {
        Axis, Chart, Series, Cell, Table => [Clone + Debug + Send + Sync]
        Marker, Color => [Copy + Debug + Eq]
    }
    let text = String::new;
    let table = Table {
        title: text(),
        column_title: text(),
        columns: vec![text()],
        row_title: text(),
        rows: vec![(text(), vec![Cell { text: text(), grade: 0usize }])],
        grade_title: text(),
        grades: vec![text()],
    };
    let chart = Chart::new("", axis.clone(), axis).with(series.clone()).with_all([series.clone()]);
    typed! {
        [BLACK, BLUE, RED, GREEN, ORANGE, PURPLE, SKY, YELLOW, GREY, Color(0, 0, 0)] => [Color; 10];
        PALETTE => [Color; 8];
        [Marker::Dot, Marker::Ring, Marker::Square, Marker::Plus, Marker::Cross] => [Marker; 5];
        [Axis::linear(""), Axis::log(text()).range(1.0f64, 2.0f64)] => [Axis; 2];
        [Series::line("", [(0.0f64, 0.0f64)]), Series::points(text(), vec![(0.0, 0.0)], Marker::Dot)] => [Series; 2];
        series.dashed().dotted().bold().marker(Marker::Dot).color(RED) => Series;
        [chart.save(""), table.save("")] => [io::Result<()>; 2];
        [chart.to_svg(), table.to_svg()] => [io::Result<String>; 2];
    }
}

fn claims_and_constants(truth: &fermi::Star, work: fermi::Work) {
    use claims::*;
    use constants::*;
    implements! {
        Claim, Cheapest => [Clone + Debug]
        Cheapest => [Copy]
        Constant => [Copy + Debug + PartialEq]
    }
    typed! {
        [of_the_polynomial(), of_the_star(truth, 1.0f64, 1.0f64)] => [Found<Vec<Claim>>; 2];
        of_stability() => Found<Claim>;
        stability_limit(1usize) => Found<f64>;
        [cheapest_default(truth, [1.0f64; 2]), Ok(Cheapest { same_equations: work, analytic_variables: work })] => [Found<Cheapest>; 2];
        table(&[Claim { statement: String::new(), measured: String::new(), holds: true }]) => String;
        [[GRAVITATION, LIGHT_SPEED, PLANCK, NEUTRON_MASS, SOLAR_GM], ALL] => [[Constant; 5]; 2];
        Constant { symbol: "", decimal: "", value: 1.0f64, unit: "" }.rounded(53u32) => Float;
    }
}

fn fermi_gas<T: Real>(x: T, stats: &Stats, progress: fermi::Progress) {
    use fermi::digits::{self, Confirmed, Digits, Pressure, Run};
    use fermi::*;
    implements! {
        Star, Work => [Copy + Debug + PartialEq]
        Work => [Default + Eq + Add<Output = Work>]
        Digits => [Copy]
        Digits, Pressure => [Clone + Debug + Eq + Display + FromStr<Err: Into<Failure>>]
        Run, Confirmed => [Clone + Debug]
        Core, Envelope => [Differentiable<State = SVector<f64, 2>> + Default]
    }
    let big = Star { central_pressure: x.clone(), mass: x.clone(), radius: x.clone() };
    let work = Work { steps: 0usize, evaluations: 0usize, highest_order: 0usize };
    let run = Run { tolerance: 1.0f64, bits: 53u32, star: any::<Star<Float>>(), work, time: Duration::ZERO };
    typed! {
        progress => &dyn Fn(f64);
        gas::pressure_unit(53u32) => T;
        [gas::pressure, gas::energy_density, gas::pressure_slope, gas::momentum] => [fn(T) -> T; 4];
        [star(&x, 1.0f64, progress), heaviest(53u32, 1.0f64, progress)] => [Found<(Star<T>, Work)>; 2];
        (Core { x_c: x.clone() }, Envelope { x_c: x }) => (Core<T>, Envelope<T>);
        big.to_f64().errors(&big.to_f64()) => [f64; 2];
        Work::of(stats) => Work;
        digits::MOST_DIGITS => u32;
        [digits::at_pressure(&any::<Pressure>(), any::<Digits>(), progress), digits::heaviest(any(), progress)] => [Found<Confirmed>; 2];
        Confirmed { decimals: any::<Star<String>>(), star: big.to_f64(), runs: vec![run] } => Confirmed;
    }
}

fn paper(star: fermi::Star, work: fermi::Work, interior: Solution<SVector<f64, 2>>) {
    use fermi::paper::*;
    implements! {
        Setting => [Copy + Debug + PartialEq]
        Tov => [System<State = SVector<f64, 2>>]
    }
    typed! {
        [PRINTED, with_older_constants(&star)] => [fermi::Star; 2];
        (OLDER_CONSTANTS, KM, SIEVE_HALF_WIDTH) => ((f64, f64), f64, f64);
        [COARSE, LOW_PRECISION, HIGH_PRECISION, SIEVE, FINEST, Setting { order: 1usize, target: 1.0f64 }] => [Setting; 6];
        Tov { G: 1.0, c: 1.0, K: 1.0 } => Tov;
        [COARSE.integrate(1.0f64), default_mode(1.0f64, 1.0f64, 1.0f64), Ok(Integration { star, work, interior })] => [Found<Integration>; 3];
        SIEVE.sieve() => Found<f64>;
    }
}

fn polynomials() {
    use polynomial::*;
    implements! {
        Method => [Copy + Debug + Eq]
        Trace => [Clone + Debug]
        Polynomial => [Differentiable<State = SVector<f64, 1>> + Default]
    }
    let method: Method = any();
    let (Method::Predictor(order) | Method::Fixed(order) | Method::Adaptive(order)) = method;
    let trace = Trace { method, nodes: vec![(0.0f64, 0.0f64)] };
    typed! {
        [START, END, TARGET, STEP, ROUNDING, exact(1.0f64), trace.drift()] => [f64; 7];
        [order, method.order(), trace.error_degree()] => [usize; 3];
        (method.label(), method.solve()) => (String, Found<Trace>);
        (trace.errors().next(), trace.step_sizes()) => (Option<(f64, f64)>, Vec<f64>);
    }
}

fn neutron_stars(eos: neutron_star::Eos, family: neutron_star::Family, x: f64) {
    use neutron_star::units::*;
    use neutron_star::*;
    implements! {
        Matter, Star => [Copy + Debug + PartialEq + Send + Sync]
        Member => [Copy + Debug + Send + Sync]
        Eos, Family => [Clone + Debug + Send + Sync]
        Eos => [FromStr<Err = Failure>]
    }
    let star: Star = any();
    typed! {
        [CENTIMETRES, KILOMETRES, GRAMS, DENSITY, PRESSURE, INERTIA] => [f64; 6];
        [Ok(Eos::fermi_gas()), Eos::polytrope(x, x), Eos::uniform(x), Eos::piecewise(x, [x; 3])] => [Found<Eos>; 4];
        (eos.name(), eos.matter(x)) => (&str, Matter);
        [eos.enthalpy(x), eos.crust_bottom(), star.deformability()] => [f64; 3];
        [eos.joins().next_back(), eos.acausal_from()] => [Option<f64>; 2];
        [Star::new(&eos, x, x), Ok(family.heaviest())] => [Found<Star>; 2];
        Family::new(eos) => Found<Family>;
        (family.eos(), family.members(), family.is_fixed_by_mass(&star)) => (&Eos, &[Member], bool);
        [family.causal_limit(), None] => [Option<Member>; 2];
        family.with_mass(x) => Found<Vec<Star>>;
        (family.to_csv(), family.chart(&[star])) => (String, chart::Chart);
    }
}

fn standard_problems<T: Real>(problem: problems::Problem) {
    use problems::declared::*;
    use problems::plain::*;
    use problems::*;
    implements! {
        Problem, Point => [Copy + Debug + Send + Sync]
        Point => [PartialEq]
        Arenstorf, Kepler => [Differentiable<State = SVector<f64, 4>> + Default]
        Pleiades => [Differentiable<State = SVector<f64, 28>> + Default]
        Lorenz => [Differentiable<State = SVector<f64, 3>> + Default]
        Bodies64 => [Differentiable<State = SVector<f64, 384>> + Default]
        Cosine => [Differentiable<State = SVector<f64, 1>> + Default]
    }
    fn on_vectors(_: Solver<impl System<Scalar = f64, State = DVector<f64>> + Clone>) {}
    on_vectors(problem.solver());
    problem.acceleration_solver().map(on_vectors);
    typed! {
        [[ARENSTORF, PLEIADES, KEPLER, LORENZ, BODIES64, COSINE], ALL] => [[Problem; 6]; 2];
        [arenstorf, pleiades, kepler, lorenz, bodies64, cosine] => [Function; 6];
        [pleiades_acceleration, kepler_acceleration, bodies64_acceleration] => [fn(f64, &[f64], &mut [f64]); 3];
        (problem.name, problem.title) => (&'static str, &'static str);
        (problem.derivative, problem.acceleration) => (Function, Option<Function>);
        (problem.t_end(), problem.y0(), problem.y_end()) => (f64, Vec<f64>, Vec<f64>);
        (problem.t_end_in(53u32), problem.y0_in(53u32), problem.y_end_in(53u32)) => (T, Vec<T>, Vec<T>);
        problem.error::<T>(&[]) => f64;
        [half_decades(1u32..=2).next(), cost_at(&[Point { error: 1.0f64, cost: 1.0f64 }], 1.0f64)] => [Option<f64>; 2];
    }
}
