//! A thread for each of a child's pipes, so that a full one never blocks the solve.
//!
//! They are never joined: a stray process may hold a pipe open, and each ends when its pipe does.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::process::{ChildStderr, ChildStdin, ChildStdout};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{Builder, JoinHandle};

use crate::limits::MAX_REPLY_BYTES;

/// How much of the end of standard error a message keeps.
const TAIL_BYTES: usize = 2000;

/// Dropping the sender closes the child's input.
pub fn writer(mut input: ChildStdin) -> io::Result<Sender<Vec<u8>>> {
    let (sender, requests) = mpsc::channel::<Vec<u8>>();
    Builder::new().spawn(move || requests.iter().try_for_each(|line| input.write_all(&line)))?;
    Ok(sender)
}

/// The lines that are not blank. One longer than [`MAX_REPLY_BYTES`] is cut just past that.
pub fn reader(output: ChildStdout) -> io::Result<Receiver<Vec<u8>>> {
    let (sender, lines) = mpsc::sync_channel(1);
    let mut output = BufReader::new(output);
    Builder::new().spawn(move || {
        loop {
            let mut line = Vec::new();
            let mut allowed = output.by_ref().take(MAX_REPLY_BYTES as u64 + 1);
            let mut read = 0;
            while line[line.len() - read..].trim_ascii().is_empty() {
                read = allowed.read_until(b'\n', &mut line).unwrap_or(0);
                if read == 0 {
                    break;
                }
            }
            let has_ended = read == 0 && line.len() <= MAX_REPLY_BYTES;
            // A second line that came with the first is shown at once, not mistaken for a later reply.
            line.extend(output.buffer().trim_ascii());
            if has_ended || sender.send(line).is_err() {
                return;
            }
        }
    })?;
    Ok(lines)
}

/// The end of a child's standard error.
pub struct Log {
    shared: Arc<Mutex<Tail>>,
    thread: JoinHandle<()>,
}

#[derive(Default)]
struct Tail {
    bytes: VecDeque<u8>,
    total: u64,
}

fn lock(tail: &Mutex<Tail>) -> MutexGuard<'_, Tail> {
    tail.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Log {
    pub fn follow(mut errors: ChildStderr) -> io::Result<Self> {
        let shared = Arc::<Mutex<Tail>>::default();
        let written = shared.clone();
        let thread = Builder::new().spawn(move || {
            let mut block = vec![0; 1 << 16];
            while let Ok(length @ 1..) = errors.read(&mut block) {
                let mut tail = lock(&written);
                tail.total += length as u64;
                tail.bytes
                    .extend(&block[length.saturating_sub(TAIL_BYTES)..length]);
                let excess = tail.bytes.len().saturating_sub(TAIL_BYTES);
                tail.bytes.drain(..excess);
            }
        })?;
        Ok(Self { shared, thread })
    }

    /// The bytes written so far.
    pub fn total(&self) -> u64 {
        lock(&self.shared).total
    }

    pub fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }

    pub fn tail(&self) -> String {
        let mut tail = lock(&self.shared);
        String::from_utf8_lossy(tail.bytes.make_contiguous())
            .trim()
            .into()
    }
}
