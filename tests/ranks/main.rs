//! A state split over ranks behaves as it does in one process, whichever rank something happens on.

mod agreement;
mod big;
mod events;
mod failures;
mod names;
mod refusals;
mod team;

use abm_runtime::prelude::*;
use abm_runtime::{DerivativeFn, Error, Method, Solution};

use team::Rank;

const LEN: usize = 12;
/// Halves, uneven thirds, and a rank that holds nothing.
const SPLITS: [&[usize]; 3] = [&[0, 6, LEN], &[0, 1, 10, LEN], &[0, 5, 5, LEN]];

type State = DVector<f64>;
type Derivative<'a> = Box<dyn FnMut(f64, &State, &mut State) -> Feedback<f64> + 'a>;
type RankSolver<'a> = Solver<'a, DerivativeFn<Derivative<'a>, State>>;
type Outcome = Result<Solution<State>, Error<State>>;

/// One rank's share of a problem. `rate(t, y, i)` is the derivative of the entry i, given the whole
/// state; `reply(t, y)` is this rank's feedback. A rank alone gets a plain solver,
/// with the method that a distributed run has.
fn solver_with<'a>(
    rank: &'a Rank,
    rate: impl Fn(f64, &[f64], usize) -> f64 + 'a,
    reply: impl Fn(f64, &[f64]) -> Feedback<f64> + 'a,
) -> RankSolver<'a> {
    let derivative: Derivative = Box::new(move |t, part, rates| {
        let y = rank.gather(part.as_slice());
        rates.iter_mut().zip(rank.cells.clone()).for_each(|(entry, i)| *entry = rate(t, &y, i));
        reply(t, &y)
    });
    let solver = Solver::from_fn(derivative).rtol(1e-8).atol(1e-8);
    if rank.is_alone() {
        solver.method(Method::Adams)
    } else {
        solver.distributed(rank.cells.start, |values| rank.maximum(values))
    }
}

fn solver<'a>(rank: &'a Rank, rate: impl Fn(f64, &[f64], usize) -> f64 + 'a) -> RankSolver<'a> {
    solver_with(rank, rate, |_, _| Feedback::Continue)
}

fn start(rank: &Rank, value: impl Fn(usize) -> f64) -> State {
    State::from_iterator(rank.cells.len(), rank.cells.clone().map(value))
}

/// The entry `i` of the whole state, on the rank that holds it.
fn entry(rank: &Rank, part: &State, i: usize) -> Option<f64> {
    rank.cells.contains(&i).then(|| part[i - rank.cells.start])
}

fn solution(outcome: &Outcome) -> Option<&Solution<State>> {
    outcome.as_ref().map_or_else(Error::partial, Some)
}

/// Runs in one process and in every split, and checks that the steps, events, states and errors
/// agree. Returns the outcome in one process.
fn same_as_one_process(run: impl Fn(&Rank) -> Outcome + Sync) -> Outcome {
    same_in_splits(&SPLITS, run)
}

fn same_in_splits(splits: &[&[usize]], run: impl Fn(&Rank) -> Outcome + Sync) -> Outcome {
    let whole = team::run(&[0, splits[0][splits[0].len() - 1]], &run).remove(0);
    let error =
        |outcome: &Outcome| outcome.as_ref().err().map(|error| (error.kind(), error.t(), error.component()));
    let course = |outcome: &Outcome| {
        solution(outcome).map(|solved| {
            let events: Vec<_> = solved.events().iter().map(|hit| (hit.index, hit.t, hit.rising)).collect();
            (solved.status(), solved.stats().clone(), events, solved.times().to_vec())
        })
    };
    for edges in splits {
        for (part, offset) in team::run(edges, &run).iter().zip(*edges) {
            assert_eq!(error(part), error(&whole), "from {offset} in {edges:?}");
            // Only the rank whose right-hand side failed has the user's error to quote, and each way to
            // stay with Adams has its own remedy for stiffness.
            if let (Err(part), Err(whole)) = (part, &whole)
                && !matches!(whole.kind(), ErrorKind::RightHandSide | ErrorKind::Stiff)
            {
                assert_eq!(part.to_string(), whole.to_string());
            }
            assert_eq!(course(part), course(&whole), "from {offset} in {edges:?}");
            let (Some(part), Some(whole)) = (solution(part), solution(&whole)) else { continue };
            let states = |solved: &Solution<State>| [solved.states(), solved.samples()].concat();
            for (part, whole) in states(part).iter().zip(states(whole)) {
                assert_eq!(part.as_slice(), &whole.as_slice()[*offset..][..part.len()]);
            }
        }
    }
    whole
}
