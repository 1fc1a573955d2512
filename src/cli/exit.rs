//! How a command ends.

use std::fmt::Display;

/// The exit codes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    /// A job or a solve failed, the work could not be finished, or `diff` found a difference.
    Failed = 1,
    /// The input was refused.
    Refused = 2,
}

/// What stops a command early. `?` turns any error into a refusal.
#[derive(Debug)]
pub struct Stop {
    pub exit: Exit,
    /// Printed after `error: `.
    pub message: String,
}

/// What every command's `execute` returns.
pub type Ending = Result<Exit, Stop>;

impl Stop {
    pub fn refused(message: impl Display) -> Self {
        Self {
            exit: Exit::Refused,
            message: message.to_string(),
        }
    }

    /// For trouble that is no fault of the input, such as a full disk.
    pub fn failed(message: impl Display) -> Self {
        Self {
            exit: Exit::Failed,
            message: message.to_string(),
        }
    }
}

impl<E: std::error::Error> From<E> for Stop {
    fn from(error: E) -> Self {
        Self::refused(error)
    }
}
