//! The peers in Python: a child process that times itself, with the protocol of peers/taylor.py.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use abm_benches::{Result, repository};
use abm_runtime::Real;
use abm_runtime::rug::Float;

use crate::case::Case;
use crate::contender::{Outcome, Run, Solve};

pub struct Peer {
    child: Child,
    replies: BufReader<ChildStdout>,
    version: String,
}

impl Peer {
    pub fn start(name: &str) -> Result<Self> {
        let benches = repository().join("benches");
        let python = benches.join(".peers/python/bin/python");
        let mut command = Command::new(&python);
        command.arg(benches.join("peers/taylor.py")).arg(name).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().map_err(|error| format!("{}: {error}", python.display()))?;
        let replies = BufReader::new(child.stdout.take().expect("it is piped"));
        let mut peer = Self { child, replies, version: name.into() };
        peer.version = peer.reply()?;
        Ok(peer)
    }

    fn reply(&mut self) -> Result<String> {
        let mut line = String::new();
        match self.replies.read_line(&mut line)? {
            0 => Err(format!("the process of {} ended", self.version).into()),
            _ => Ok(line.trim().into()),
        }
    }
}

impl Solve for Peer {
    fn solve(&mut self, &Case { problem, bits, .. }: &Case, tolerance: f64) -> Result<Outcome> {
        let numbers = [vec![problem.t_end_in::<Float>(bits)], problem.y0_in(bits)].concat();
        let numbers: Vec<_> = numbers.iter().map(Float::to_string).collect();
        let request = format!("{} {bits} {tolerance:e} {}\n", problem.name, numbers.join(" "));
        self.child.stdin.as_mut().expect("it is piped").write_all(request.as_bytes())?;
        let reply = self.reply()?;
        if let Some(reason) = reply.strip_prefix("failed: ") {
            return Ok(Err(reason.into()));
        }
        let numbers: Option<Vec<_>> = reply.split(' ').map(|text| Float::from_decimal(text, bits)).collect();
        let Some([seconds, compiling, y @ ..]) = numbers.as_deref() else {
            return Err(format!("{} replied `{reply}`", self.version).into());
        };
        let (seconds, compiling) = (seconds.to_f64(), compiling.to_f64());
        Ok(Ok(Run { error: problem.error(y), evaluations: None, seconds, compiling }))
    }

    fn version(&self) -> Option<String> {
        Some(self.version.clone())
    }
}

impl Drop for Peer {
    /// Waiting closes its input, which ends it.
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}
