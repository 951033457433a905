//! A bad argument on one rank gives every rank the same error, however the run is started.

use abm_runtime::prelude::*;

use crate::team::{self, Rank};

abm_system! {
    struct Decay {
        params { rate = 1 }
        state { y }
        dy/dt = -rate * y;
    }
}

struct Arguments<'a> {
    solver: Solver<'a, Decay>,
    span: [f64; 2],
    y0: Vec<f64>,
}

type Spoil = for<'a> fn(&'a Rank, Arguments<'a>) -> Arguments<'a>;

fn on(rank: &Rank, system: Decay) -> Solver<'_, Decay> {
    Solver::new(system).distributed(rank.cells.start, |values| rank.maximum(values))
}

/// Each kind of bad argument, and a word of its message.
const KINDS: [(Spoil, &str); 22] = [
    (|_, it| Arguments { y0: vec![1.0; 2], ..it }, "2 entries"),
    (|_, it| Arguments { y0: vec![f64::NAN], ..it }, "y0"),
    (|_, it| Arguments { span: [f64::NAN, 1.0], ..it }, "t0"),
    (|_, it| Arguments { span: [0.0, f64::NAN], ..it }, "t_end"),
    (|_, it| Arguments { span: [0.0, 2.0], ..it }, "span"),
    (|_, it| Arguments { span: [0.0, f64::INFINITY], ..it }, "differ"),
    (|rank, it| Arguments { solver: on(rank, Decay { rate: f64::NAN }), ..it }, "rate"),
    (|_, it| Arguments { solver: it.solver.rtol(-1.0), ..it }, "rtol"),
    (|_, it| Arguments { solver: it.solver.rtol(1e-20).atol(1e-20), ..it }, "rounding"),
    (|_, it| Arguments { solver: it.solver.atol_each([1e-9; 2]), ..it }, "atol"),
    (|_, it| Arguments { solver: it.solver.order(0), ..it }, "order"),
    (|_, it| Arguments { solver: it.solver.scheme(Scheme::Repeated(0)), ..it }, "scheme"),
    (|_, it| Arguments { solver: it.solver.paper_fixed(4, 0.1), ..it }, "rank"),
    (|_, it| Arguments { solver: it.solver.first_step(0.0), ..it }, "first_step"),
    (|_, it| Arguments { solver: it.solver.max_step(1e-14), ..it }, "step limits"),
    (|_, it| Arguments { solver: it.solver.max_steps(0), ..it }, "max_steps"),
    (|_, it| Arguments { solver: it.solver.stops([f64::NAN]), ..it }, "stops"),
    (|_, it| Arguments { solver: it.solver.output_times([5.0]), ..it }, "output_times"),
    (|_, it| Arguments { solver: it.solver.output_every(0.0), ..it }, "output_every"),
    (|_, it| Arguments { solver: it.solver.names(["one"]), ..it }, "names"),
    (|_, it| Arguments { solver: it.solver.event(Event::declared("none")), ..it }, "none"),
    (
        |_, it| Arguments { solver: it.solver.event(Event::new(|t, _| t).terminal_after(0)), ..it },
        "terminal_after",
    ),
];

const WAYS: usize = 6;

fn start(way: usize, Arguments { solver, span: [t0, t_end], y0 }: Arguments) -> (ErrorKind, String) {
    let error = match way {
        0 => solver.solve(t0, y0, t_end).err(),
        1 => solver.propagate(t0, y0, t_end).err(),
        2 => solver.stepper(t0, y0, t_end).err(),
        3 => solver.propagate_with_error(t0, y0, t_end).err(),
        4 => solver.solve_with_sensitivities(t0, y0, t_end, By::All).err(),
        _ => solver.propagate_with_sensitivities(t0, y0, t_end, By::All).err(),
    };
    error.map(|error| (error.kind(), error.to_string())).expect("the run was not refused")
}

#[test]
fn every_kind_through_every_way() {
    let mut random = fastrand::Rng::with_seed(16);
    for (way, (spoil, word)) in (0..WAYS).flat_map(|way| KINDS.map(|kind| (way, kind))) {
        let edges: Vec<usize> = (0..=random.usize(2..=4)).collect();
        let culprit = random.usize(..edges.len() - 1);
        let errors = team::run(&edges, |rank| {
            let sound = Arguments { solver: on(rank, Decay::default()), span: [0.0, 1.0], y0: vec![1.0] };
            start(way, if rank.cells.start == culprit { spoil(rank, sound) } else { sound })
        });
        assert!(errors.iter().all(|error| *error == errors[0]), "{errors:?}");
        // Sensitivities refuse any distributed run.
        assert!(
            errors[0].1.contains(if way < 4 { word } else { "distributed" }),
            "no {word:?} in {errors:?}"
        );
    }
}
