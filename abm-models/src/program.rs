//! What the example programs share.

use std::io;
use std::process::ExitCode;

use crate::Failure;

/// Prints a failure as a message. A reader that has closed the pipe is no failure.
pub fn exit_code(outcome: Result<(), Failure>) -> ExitCode {
    let closed = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    match outcome {
        Err(error) if !error.downcast_ref().is_some_and(closed) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}
