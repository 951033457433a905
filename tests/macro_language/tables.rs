//! `Table` parameters.

use abm_runtime::prelude::*;
use abm_runtime::{Table, ensemble};

use crate::{assert_close, assert_fails, big};

abm_system! {
    struct Basin {
        params { rain: Table, share = 0.5 }
        state { w }
        dw/dt = share * rain(t);
    }
}

abm_system! {
    struct Curve {
        params { f: Table }
        state { x }
        output value = f(x);
        output slope = dvalue/dx;
        output bend = dslope/dx;
        dx/dt = value;
    }
}

fn read(f: &Table, x: f64) -> [f64; 3] {
    let outputs = Curve { f: f.clone() }.outputs(0.0, &[x].into());
    [outputs.value, outputs.slope, outputs.bend]
}

const X: [f64; 4] = [0.0, 1.0, 3.0, 4.0];
const Y: [f64; 4] = [0.0, 1.0, 9.0, 5.0];

#[test]
fn each_kind_has_its_values_and_slopes() {
    let [steps, linear, cubic] =
        [Table::steps, Table::linear, Table::cubic].map(|make| make(&X, &Y).unwrap());
    assert_eq!([1.0, 2.9, 4.0].map(|x| read(&steps, x)), [[1.0, 0.0, 0.0], [1.0, 0.0, 0.0], [5.0, 0.0, 0.0]]);
    assert_eq!(
        [0.0, 2.0, 4.0].map(|x| read(&linear, x)),
        [[0.0, 1.0, 0.0], [5.0, 4.0, 0.0], [5.0, -4.0, 0.0]]
    );
    // The slopes at 1 and 3 are 9 / (5 / 1 + 4 / 4) and 0, which give Hermite's cubic between them.
    assert_close(&read(&cubic, 2.0), &[5.375, 5.625, -0.75], 1e-14);
    assert!((0..=400).map(|i| read(&cubic, f64::from(i) / 100.0)[0]).all(|y| (0.0..=9.0).contains(&y)));
    assert_eq!(Curve { f: linear.clone() }.jacobian(0.0, &[2.0].into())[0], 4.0);

    assert!(read(&linear, 4.1)[0].is_nan() && read(&linear, -0.1)[0].is_nan());
    assert_eq!([-1.0, 9.0].map(|x| read(&linear.clone().clamped(), x)), [[0.0; 3], [5.0, 0.0, 0.0]]);
    assert_eq!([-6.0, 4.0, 402.0].map(|x| read(&linear.clone().periodic(), x)[0]), [5.0, 0.0, 5.0]);
}

#[test]
fn one_wet_hour_in_a_dry_year_is_not_missed() {
    let (hours, rain) = ([0.0, 5000.0, 5000.5, 5001.0, 8760.0], [0.0, 0.0, 8.0, 0.0, 0.0]);
    for make in [Table::steps, Table::linear, Table::cubic] {
        let basin = Basin { rain: make(&hours, &rain).unwrap(), share: 0.5 };
        let solver = || Solver::new(basin.clone());
        assert_close(solver().propagate(0.0, [0.0], 8760.0).unwrap().y_end().as_slice(), &[2.0], 1e-7);
        assert_close(solver().propagate(8760.0, [0.0], 0.0).unwrap().y_end().as_slice(), &[-2.0], 1e-7);
        let run = solver().propagate_with_sensitivities(0.0, [0.0], 8760.0, By::Parameters).unwrap();
        assert_close(run.y_end.as_slice(), &[4.0], 1e-7);

        let years: Vec<_> = (1..=40).map(f64::from).collect();
        let repeated = Basin { rain: basin.rain.clone().periodic(), share: 0.5 };
        let ends =
            ensemble(&years, |years| Solver::new(repeated.clone()).stepper(0.0, [0.0], 8760.0 * years));
        for (years, end) in years.iter().zip(ends) {
            assert_close(end.unwrap().y_end().as_slice(), &[2.0 * years], 1e-6);
        }
    }
}

#[test]
fn the_last_value_of_steps_does_not_reach_back() {
    let rain = Table::steps(&X, &Y).unwrap();
    let end = Solver::new(Basin { rain, share: 1.0 }).propagate(0.0, [0.0], 4.0).unwrap();
    assert_close(end.y_end().as_slice(), &[11.0], 1e-13);
}

#[test]
fn a_thin_layer_in_the_state_is_not_missed() {
    // Crossing the layer takes 1, and the rest of the way has the speed 1.
    let f = Table::steps(&[0.0, 40.0, 40.125, 200.0], &[1.0, 0.125, 1.0, 1.0]).unwrap();
    let run =
        Solver::new(Curve { f }).propagate_with_sensitivities(0.0, [1.0], 100.0, By::InitialState).unwrap();
    assert_close(&[run.solution.y_end()[0], run.y_end[0]], &[100.125, 1.0], 1e-9);
}

#[test]
fn data_are_interpolated_in_the_precision_of_the_run() {
    let rain = Table::linear(&[0.0, 3.0, 10.0], &[0.0, 1.0, 0.0]).unwrap();
    let long = Solver::new(Basin { rain: rain.clone(), share: big(1.0) }).rtol(1e-40);
    let end = long.propagate(big(0.0), [big(0.0)], big(4.0)).unwrap();
    assert!((big(17.0) / 7u8 - &end.y_end()[0]).abs() < 1e-38);
    let single = Solver::new(Basin { rain, share: 1f32 }).propagate(0.0, [0.0], 10.0).unwrap();
    assert_close(&[single.y_end()[0].into()], &[5.0], 1e-4);
}

#[test]
fn a_run_that_leaves_a_table_ends_there_and_names_it() {
    let basin = || Solver::new(Basin { rain: Table::linear(&X, &Y).unwrap(), share: 1.0 });
    let error = basin().solve(0.0, [0.0], 9.0).unwrap_err();
    let partial = error.partial().unwrap();
    assert_close(&[partial.t_end(), partial.y_end()[0]], &[4.0, 17.5], 1e-9);
    let text = "the table `rain` covers 0.0 to 4.0";
    assert_fails(Err::<(), _>(error), ErrorKind::OutsideDomain, text);
    assert_fails(basin().solve(-1.0, [0.0], 1.0), ErrorKind::OutsideDomain, text);
    assert_fails(basin().solve_with_sensitivities(0.0, [0.0], 9.0, By::All), ErrorKind::OutsideDomain, text);

    let curve = || Solver::new(Curve { f: Table::linear(&X, &Y).unwrap() });
    assert_fails(curve().solve(0.0, [1.0], 9.0), ErrorKind::OutsideDomain, "the table `f`");
    assert_fails(
        curve().solve_with_sensitivities(0.0, [1.0], 9.0, By::All),
        ErrorKind::OutsideDomain,
        "the table `f`",
    );
}

#[test]
fn a_table_is_not_read_in_a_branch_that_is_not_taken_nor_past_the_solution() {
    abm_system! {
        struct Guarded {
            params { f: Table, far = 99 }
            state { x }
            dx/dt = -f(x) + if t < 0 { f(far) + f(t) } else { 0 };
        }
    }
    let f = Table::linear(&X, &Y).unwrap();
    let end = Solver::new(Guarded { f, far: 99.0 }).propagate(0.0, [1.0], 10.0).unwrap();
    assert_close(end.y_end().as_slice(), &[(-10f64).exp()], 1e-8);
}

#[test]
fn bad_data_are_refused_by_entry() {
    let refusal = |x: &[f64], y: &[f64]| Table::linear(x, y).unwrap_err().to_string();
    assert!(refusal(&[0.0, 2.0, 1.0], &[0.0; 3]).contains("x[2] = 1.0 follows 2.0"));
    assert!(refusal(&[0.0, 0.0], &[0.0; 2]).contains("x[1]"));
    assert!(refusal(&[0.0, f64::INFINITY], &[0.0; 2]).contains("x[1] is inf"));
    assert!(refusal(&X, &[0.0, 1.0, f64::NAN, 0.0]).contains("y[2] is NaN"));
    assert!(refusal(&X, &Y[..3]).contains("y[3] is missing"));
    assert!(refusal(&[], &[]).contains("at least 2"));
}
