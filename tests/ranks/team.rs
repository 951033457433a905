//! Threads as ranks. Where MPI would hang or mix up two reductions, this panics.

use std::ops::Range;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;
use std::time::Duration;

/// Only a deadlock takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, Debug, PartialEq)]
enum Call {
    Maximum,
    Gather,
    Exit,
}

type Message = (Call, Vec<f64>);

pub struct Rank {
    /// The entries of the state that this rank holds.
    pub cells: Range<usize>,
    to: Vec<Sender<Message>>,
    from: Vec<Receiver<Message>>,
}

impl Rank {
    pub fn is_alone(&self) -> bool {
        self.to.len() == 1
    }

    /// Every rank's values, in the order of the ranks.
    fn exchange(&self, call: Call, values: &[f64]) -> Vec<Vec<f64>> {
        self.to.iter().for_each(|rank| rank.send((call, values.to_vec())).expect("a rank has died"));
        let receive = |rank: &Receiver<Message>| {
            let (theirs, values) = rank.recv_timeout(PATIENCE).expect("a rank has died or hangs");
            assert_eq!(call, theirs, "the ranks are out of step");
            values
        };
        self.from.iter().map(receive).collect()
    }

    pub fn maximum(&self, values: &mut [f64]) {
        assert!(!values.iter().any(|value| value.is_nan()), "MPI leaves the maximum of a NaN undefined");
        for theirs in self.exchange(Call::Maximum, values) {
            assert_eq!(values.len(), theirs.len(), "the ranks are out of step");
            values.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours = ours.max(theirs));
        }
    }

    /// The whole state, from each rank's part.
    pub fn gather(&self, part: &[f64]) -> Vec<f64> {
        self.exchange(Call::Gather, part).concat()
    }
}

/// Runs `work` on one thread for each stretch between `edges`, and returns the results in that order.
pub fn run<R: Send>(edges: &[usize], work: impl Fn(&Rank) -> R + Sync) -> Vec<R> {
    let new = |edge: &[usize]| Rank { cells: edge[0]..edge[1], to: Vec::new(), from: Vec::new() };
    let mut ranks: Vec<_> = edges.windows(2).map(new).collect();
    for source in 0..ranks.len() {
        for target in 0..ranks.len() {
            let (sender, receiver) = channel();
            ranks[source].to.push(sender);
            ranks[target].from.push(receiver);
        }
    }
    let serve = |rank: Rank| {
        let result = work(&rank);
        rank.exchange(Call::Exit, &[]);
        result
    };
    thread::scope(|scope| {
        let threads: Vec<_> = ranks.into_iter().map(|rank| scope.spawn(move || serve(rank))).collect();
        threads.into_iter().map(|thread| thread.join().expect("a rank panicked")).collect()
    })
}
