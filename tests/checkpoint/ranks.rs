//! Ranks restore together or not at all. Two threads stand for two processes.

use std::sync::mpsc::channel;
use std::time::Duration;

use abm_runtime::CheckpointErrorKind::{Mismatch, Missing};
use abm_runtime::Stepper;

use crate::runs::{Closure, closure, swell};
use crate::{assert_identical, assert_refused, empty_folder};

fn on_two_ranks<R: Send>(work: impl Fn(usize, Stepper<Closure>) -> R + Sync) -> [R; 2] {
    let ((to_first, first), (to_second, second)) = (channel::<Vec<f64>>(), channel());
    std::thread::scope(|scope| {
        let ranks = [(0, to_second, first), (1, to_first, second)].map(|(rank, other, inbox)| {
            let maximum = move |values: &mut [f64]| {
                other.send(values.to_vec()).unwrap();
                let theirs = inbox.recv_timeout(Duration::from_secs(60)).expect("the ranks are out of step");
                values.iter_mut().zip(theirs).for_each(|(value, theirs)| *value = value.max(theirs));
            };
            let (work, y0) = (&work, [1.0 + rank as f64]);
            scope.spawn(move || {
                work(rank, closure(swell).distributed(rank, maximum).stepper(0.0, y0, 4.0).unwrap())
            })
        });
        ranks.map(|rank| rank.join().unwrap())
    })
}

#[test]
fn ranks_agree() {
    let folder = empty_folder("ranks");
    let path = |t: usize, rank: usize| folder.join(format!("{t}.{rank}"));
    let unbroken = on_two_ranks(|rank, mut stepper| {
        for t in [1, 2] {
            stepper.advance_to(t as f64).unwrap();
            stepper.save(path(t, rank)).unwrap();
        }
        stepper.finish().unwrap()
    });
    let resumed = on_two_ranks(|rank, mut stepper| {
        assert_refused(stepper.restore(path(3, rank)), Missing, "no such file");
        assert_refused(stepper.restore(path(2 + rank, rank)), Mismatch, "another rank");
        assert_refused(stepper.restore(path(1 + rank, rank)), Mismatch, "different times, 1.0 to 2.0");
        assert_refused(stepper.restore(path(1, 1 - rank)), Mismatch, "rank offset");
        stepper.restore(path(2, rank)).unwrap();
        stepper.finish().unwrap()
    });
    assert_identical(&resumed, &unbroken, "ranks");
}
