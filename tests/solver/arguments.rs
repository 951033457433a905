//! Arguments that make no sense are refused by name, before any evaluation.

use abm_runtime::prelude::*;

use crate::harness::*;

in_every_way!(bad_options, bad_initial_values, empty_span, empty_state, tolerance_below_rounding);

fn never_called<'a, T: Number>(way: &Way<T>) -> FirstOrder<'a, T> {
    way.scalar(|_, _| panic!("the right-hand side was called"))
}

fn bad_options<T: Number>(way: Way<T>) {
    let (nan, solver) = (f64::NAN, || never_called(&way));
    let cases = [
        ("rtol", solver().rtol(nan)),
        ("rtol", solver().rtol(-1e-6)),
        ("rtol", solver().rtol(1.0)),
        ("rtol", solver().rtol_each([1e-3, 1e-3])),
        ("atol", solver().atol(nan)),
        ("atol", solver().atol(-1e-6)),
        ("atol", solver().atol(f64::INFINITY)),
        ("atol", solver().atol_each([0.0; 0])),
        ("atol", solver().atol_each([nan])),
        ("both 0", solver().rtol(0.0).atol(0.0)),
        ("order", solver().order(0)),
        ("order", solver().order(65)),
        ("order", solver().paper_adaptive(0, 1e-3)),
        ("max_order", solver().max_order(0)),
        ("max_order", solver().order(5).max_order(4)),
        ("first_step", solver().first_step(0.0)),
        ("first_step", solver().first_step(-0.1)),
        ("first_step", solver().first_step(nan)),
        ("min_step", solver().min_step(nan)),
        ("min_step", solver().min_step(0.5).max_step(0.25)),
        ("max_step", solver().max_step(0.0)),
        ("max_step", solver().max_step(nan)),
        ("max_growth", solver().max_growth(0.5)),
        ("max_growth", solver().max_growth(nan)),
        ("max_steps", solver().max_steps(0)),
        ("scheme", solver().scheme(Scheme::Repeated(0))),
        ("step", solver().paper_fixed(4, nan)),
        ("target", solver().paper_adaptive(4, -1.0)),
        ("stops", solver().stops([n(nan)])),
        ("output_times", solver().output_times([n(nan)])),
        ("output_times", solver().output_times([way.t(1.5)])),
        ("output_every", solver().output_every(0.0)),
        ("output_every", solver().output_every(1e-20)),
        ("names", solver().names(["x", "v"])),
        ("terminal_after", solver().event(way.level(2.0).terminal_after(0))),
        ("impact", solver().event(Event::declared("impact"))),
    ];
    for (word, solver) in cases {
        let error =
            assert_fails(solver.solve(n(0.0), [n(1.0)], way.t(1.0)), ErrorKind::InvalidArgument, &[word]);
        assert!(error.t().is_none() && error.partial().is_none());
    }
}

fn bad_initial_values<T: Number>(way: Way<T>) {
    for bad in [f64::NAN, f64::INFINITY, f64::NEG_INFINITY] {
        for (word, t0, y0, t_end) in [("t0", bad, 1.0, 1.0), ("y0", 0.0, bad, 1.0), ("t_end", 0.0, 1.0, bad)]
        {
            let modes = [never_called(&way), never_called(&way).paper_fixed(4, 0.1)];
            for solver in modes {
                assert_fails(solver.solve(n(t0), [n(y0)], way.t(t_end)), ErrorKind::InvalidArgument, &[word]);
            }
        }
    }
    let odd = way.forces(|_, _, _| unreachable!()).solve(n(0.0), [n(1.0)], way.t(1.0));
    assert_fails(odd, ErrorKind::InvalidArgument, &["y0", "velocities"]);
}

fn empty_span<T: Number>(way: Way<T>) {
    let solver = never_called(&way).output_every(0.1).event(way.level(3.0));
    let solution = solver.solve(way.t(2.0), [n(3.0)], way.t(2.0)).unwrap();
    assert_eq!((solution.t_end(), &solution.y_end()[0]), (way.t(2.0), &n(3.0)));
    assert_eq!(solution.at(way.t(2.0)).unwrap()[0], n(3.0));
    assert_eq!((solution.status(), solution.samples().len()), (Status::Finished, 1));
    assert_eq!(never_called(&way).stepper(n(2.0), [n(3.0)], n(2.0)).unwrap().count(), 0);
}

fn empty_state<T: Number>(way: Way<T>) {
    let nothing = |_: T, _: &[T], _: &mut [T]| Feedback::Continue;
    let solution = way.system(nothing).solve(n(0.0), [], way.t(1.0)).unwrap();
    assert_eq!((solution.t_end(), solution.at(way.t(0.5)).unwrap().len()), (way.t(1.0), 0));
    assert_eq!(way.forces(nothing).solve(n(0.0), [], way.t(1.0)).unwrap().t_end(), way.t(1.0));
    assert_eq!(
        way.system(nothing).paper_fixed(3, 0.1).solve(n(0.0), [], way.t(1.0)).unwrap().t_end(),
        way.t(1.0)
    );
}

fn tolerance_below_rounding<T: Number>(way: Way<T>) {
    let tiny = T::EPSILON * 1e-4;
    // From zero the tolerance is met at first, and outgrown later.
    for y0 in [1.0, 0.0] {
        let solve = |tolerance: f64| {
            way.scalar(|t, _| t.cos()).rtol(tolerance).atol(tolerance).solve(n(0.0), [n(y0)], way.t(1.0))
        };
        let error = assert_fails(solve(tiny), ErrorKind::ToleranceTooSmall, &["big floats"]).to_string();
        let advised: f64 = error.split("rtol = ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap();
        assert!(advised < 100.0 * T::EPSILON);
        assert_within(&solve(advised).unwrap().y_end()[0], n::<T>(y0) + n::<T>(1.0).sin(), 20.0 * advised);
    }
}
