//! A running program that is asked one line at a time, and may misbehave in any way.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{self, Command, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use super::group::Group;
use super::pipes::{self, Log};
use crate::limits::{MAX_LOG_BYTES, MAX_REPLY_BYTES};

/// How often a silent child is looked at.
const POLL: Duration = Duration::from_millis(25);
/// How long a child has to end by itself, and its pipes to empty.
const GRACE: Duration = Duration::from_secs(2);

pub struct Child {
    name: String,
    process: process::Child,
    group: Group,
    requests: Option<Sender<Vec<u8>>>,
    replies: Receiver<Vec<u8>>,
    log: Log,
    answers: usize,
}

impl Child {
    pub fn start(words: &[String], folder: &Path) -> Result<Self, String> {
        let name = words.join(" ");
        Self::spawn(words, folder, &name).map_err(|error| format!("cannot start `{name}`: {error}"))
    }

    fn spawn(words: &[String], folder: &Path, name: &str) -> io::Result<Self> {
        let (program, arguments) = words.split_first().ok_or(io::ErrorKind::NotFound)?;
        // Systems differ on what a relative program is relative to.
        let program = if program.contains(std::path::is_separator) {
            folder.join(program)
        } else {
            PathBuf::from(program)
        };
        let mut command = Command::new(program);
        command
            .args(arguments)
            .current_dir(folder)
            // A forgotten flush would otherwise look like a hang.
            .env("PYTHONUNBUFFERED", "1")
            // Requests are UTF-8, which Python on Windows would read in the local code page.
            .env("PYTHONIOENCODING", "utf-8")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let group = Group::around(&mut command);
        let mut process = command.spawn()?;
        let closed = io::ErrorKind::BrokenPipe;
        Ok(Self {
            name: name.into(),
            requests: Some(pipes::writer(process.stdin.take().ok_or(closed)?)?),
            replies: pipes::reader(process.stdout.take().ok_or(closed)?)?,
            log: Log::follow(process.stderr.take().ok_or(closed)?)?,
            answers: 0,
            process,
            group,
        })
    }

    /// The line that answers `request`, or what the child did instead.
    pub fn ask(&mut self, request: String, timeout: Duration) -> Result<Vec<u8>, String> {
        // Taken for an answer, a spare line would put every later portfolio one window late.
        if self.answers > 0 && self.replies.try_recv().is_ok() {
            return Err("wrote more than one line for a request; log to standard error".into());
        }
        if let Some(requests) = &self.requests {
            // If its input is closed, what the child does next says more than the pipe's error.
            let _ = requests.send((request + "\n").into_bytes());
        }
        let line = self.await_line(timeout)?;
        if line.len() > MAX_REPLY_BYTES {
            let limit = MAX_REPLY_BYTES >> 20;
            return Err(format!(
                "flooded standard output with a line of over {limit} MiB"
            ));
        }
        self.answers += 1;
        Ok(line)
    }

    fn await_line(&mut self, timeout: Duration) -> Result<Vec<u8>, String> {
        let (started, logged) = (Instant::now(), self.log.total());
        loop {
            crate::stop::checkpoint();
            match self.replies.recv_timeout(POLL.min(timeout)) {
                Ok(line) => return Ok(line),
                Err(RecvTimeoutError::Disconnected) => return Err(self.ending()),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if self.has_exited() {
                // Its own children may be holding the pipe open.
                self.group.kill();
                return self.replies.recv_timeout(GRACE).map_err(|_| self.ending());
            }
            if self.log.total() - logged > MAX_LOG_BYTES {
                let limit = MAX_LOG_BYTES >> 20;
                return Err(format!(
                    "flooded standard error with over {limit} MiB in one solve"
                ));
            }
            if started.elapsed() > timeout {
                return Err(format!(
                    "timed out: no answer in {} s; it must read one line, write one and flush, and if it needs longer, raise `timeout` in `options`",
                    timeout.as_secs_f64()
                ));
            }
        }
    }

    fn has_exited(&mut self) -> bool {
        !matches!(self.process.try_wait(), Ok(None))
    }

    /// Why its output closed.
    fn ending(&mut self) -> String {
        wait_until(|| self.has_exited());
        match self.process.try_wait() {
            Ok(Some(status)) if status.success() && self.answers > 0 => {
                "ended before its job did; it must answer every line until its input closes".into()
            }
            Ok(Some(status)) => format!("ended without an answer ({status})"),
            _ => "closed its standard output without an answer".into(),
        }
    }

    /// Kills the child, and returns the message for a job that `cause` has ended.
    pub fn abandon(&mut self, cause: &str) -> String {
        self.kill();
        wait_until(|| self.log.has_ended());
        let (name, tail) = (&self.name, self.log.tail());
        if tail.is_empty() {
            format!("`{name}` {cause}")
        } else {
            format!("`{name}` {cause}. Its standard error ends:\n{tail}")
        }
    }

    fn kill(&mut self) {
        if !self.has_exited() {
            Group::kill_own_group(&self.process);
            // Either fails only if the child has just ended by itself.
            let _ = self.process.kill();
            let _ = self.process.wait();
        }
        self.group.kill();
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        // The end of its input asks it to finish.
        self.requests = None;
        wait_until(|| self.has_exited());
        self.kill();
    }
}

/// Gives up after [`GRACE`].
fn wait_until(mut is_done: impl FnMut() -> bool) {
    let started = Instant::now();
    while !is_done() && started.elapsed() < GRACE {
        thread::sleep((started.elapsed() / 8).clamp(Duration::from_micros(200), POLL));
    }
}
