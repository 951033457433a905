//! Each rank calls its own components by their global names.

use abm_runtime::prelude::*;

use crate::{solver, start, team};

const NAMES: [&str; 4] = ["a", "b", "c", "d"];

#[test]
fn a_csv_is_headed_by_its_own_names() {
    let header = |named: bool| {
        team::run(&[0, 2, 4], |rank| {
            let solver = solver(rank, |_, _, _| 1.0);
            let solver = if named { solver.names(NAMES) } else { solver };
            let mut csv = Vec::new();
            solver.solve(0.0, start(rank, |_| 1.0), 1.0).unwrap().write_csv(&mut csv).unwrap();
            String::from_utf8(csv).unwrap().lines().next().unwrap().to_owned()
        })
    };
    assert_eq!(header(true), ["t,a,b", "t,c,d"]);
    assert_eq!(header(false), ["t,y[0],y[1]", "t,y[2],y[3]"]);
}

#[test]
fn a_nan_is_blamed_on_its_own_component() {
    let nan_in_d = |i| if i == 3 { f64::NAN } else { 1.0 };
    let errors = team::run(&[0, 2, 4], |rank| {
        let at_start = solver(rank, |_, _, _| 1.0).names(NAMES).solve(0.0, start(rank, nan_in_d), 1.0);
        let in_rate = solver(rank, |_, _, i| nan_in_d(i)).names(NAMES).solve(0.0, start(rank, |_| 1.0), 1.0);
        let mut stepper =
            solver(rank, |_, _, _| 1.0).names(NAMES).stepper(0.0, start(rank, |_| 1.0), 1.0).unwrap();
        let in_change = stepper.modify(|_, y| *y = start(rank, nan_in_d));
        [at_start.unwrap_err(), in_rate.unwrap_err(), in_change.unwrap_err()].map(|error| error.to_string())
    });
    assert_eq!(errors[0], errors[1]);
    assert!(errors[0].iter().all(|message| message.contains(" d ")), "{errors:?}");
}

abm_system! {
    struct Pair {
        params { root }
        state { x, v }
        dx/dt = 1;
        dv/dt = sqrt(root);
    }
}

#[test]
fn a_declaration_names_its_own_part() {
    let errors = team::run(&[0, 2, 4], |rank| {
        let solver = Solver::new(Pair { root: if rank.cells.start == 0 { 1.0 } else { -1.0 } });
        let solver = solver.distributed(rank.cells.start, |values| rank.maximum(values));
        let error = solver.solve(0.0, [0.0; 2], 1.0).unwrap_err();
        (error.component(), error.to_string().contains("derivative of v is"))
    });
    assert_eq!(errors, [(Some(3), true); 2]);
}
