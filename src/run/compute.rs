//! Runs searches on the current rayon pool, and hands over each job as soon as it is finished.
//!
//! Solvers may use rayon too, and a thread that waits for rayon takes on other work. So no lock is
//! ever held across a computation.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::cache::Finished;
use super::schedule::{Task, Wave, WindowId, waves};
use super::share::Shared;
use super::{Event, Progress, RunError};
use crate::solver::SolveError;
use crate::store::Record;
use crate::study::{Chain, Decisions, Job, Protocol, Training, attempt, record};

/// Takes a finished job with its place in the grid. An error stops the run.
pub type Sink<'a> = &'a (dyn Fn(usize, Finished) -> Result<(), RunError> + Sync);

type Trained = Result<Training, SolveError>;

pub fn compute(
    all: &[Shared],
    memory: usize,
    sink: Sink,
    progress: Progress,
) -> Result<(), RunError> {
    let finished: Vec<_> = all.iter().map(|_| Mutex::default()).collect();
    for Wave { windows, tasks } in waves(all, memory) {
        let estimate = |&(job, step)| (WindowId::new(job, step), train(job, step));
        let windows: Vec<_> = windows.par_iter().map(estimate).collect();
        let work = Work {
            all,
            windows: windows.into_iter().collect(),
            finished: &finished,
            sink,
            progress,
            error: OnceLock::new(),
        };
        // Threads take the tasks strictly in order. One that finds none left helps the others.
        let next = AtomicUsize::new(0);
        rayon::broadcast(|_| {
            while let Some(task) = tasks.get(next.fetch_add(1, Relaxed)) {
                work.perform(task);
            }
        });
        if let Some(error) = work.error.into_inner() {
            return Err(error);
        }
    }
    Ok(())
}

fn train(job: &Job, step: usize) -> Trained {
    attempt(|| job.universe().train(&job.window(step)))
}

struct Work<'a> {
    all: &'a [Shared<'a>],
    windows: HashMap<WindowId<'a>, Trained>,
    /// For each search, its chains that have ended, each with its first step.
    finished: &'a [Mutex<Vec<(usize, Decisions)>>],
    sink: Sink<'a>,
    progress: Progress<'a>,
    error: OnceLock<RunError>,
}

impl Work<'_> {
    fn perform(&self, task: &Task) {
        let searches = task.searches.iter().map(|&index| &self.all[index].search);
        let effort = searches.clone().map(|search| search.step_effort()).sum();
        let mut chains: Vec<Chain> = searches.map(Chain::new).collect();
        let job = self.all[task.searches[0]].search.job;
        for step in task.steps.clone() {
            if self.error.get().is_some() {
                return;
            }
            let own;
            let window = match self.windows.get(&WindowId::new(job, step)) {
                Some(kept) => kept,
                None => {
                    own = train(job, step);
                    &own
                }
            };
            match &mut chains[..] {
                [chain] => chain.advance(step, window),
                chains => (chains.par_iter_mut()).for_each(|chain| chain.advance(step, window)),
            }
            (self.progress)(Event::Worked(effort));
        }
        for (&index, chain) in task.searches.iter().zip(chains) {
            if let Some(decisions) = self.gather(index, task.steps.start, chain.finish()) {
                self.conclude(&self.all[index], &decisions);
            }
        }
    }

    /// All that a search decided, if this was its last chain.
    fn gather(&self, index: usize, start: usize, decisions: Decisions) -> Option<Decisions> {
        let mut chains = (self.finished[index].lock()).unwrap_or_else(PoisonError::into_inner);
        chains.push((start, decisions));
        if chains.len() < self.all[index].search.chains().count() {
            return None;
        }
        let mut chains = std::mem::take(&mut *chains);
        chains.sort_by_key(|&(start, _)| start);
        let mut whole = Decisions::default();
        chains.into_iter().for_each(|(_, part)| whole.append(part));
        Some(whole)
    }

    fn conclude(&self, Shared { search, jobs }: &Shared, decisions: &Decisions) {
        let training = match search.job.protocol {
            Protocol::Backtest(_) => None,
            _ => self.windows.get(&WindowId::new(search.job, 0)),
        };
        let training = training.and_then(|window| window.as_ref().ok());
        jobs.par_iter().for_each(|&(index, job)| {
            let limit = job.method.model.max_assets.unwrap_or(0);
            let steps = &decisions.by_limit[search.limits.binary_search(&limit).unwrap_or(0)];
            let recorded = attempt(|| Ok(record(job, steps, training, decisions.note.as_deref())));
            let record = recorded.unwrap_or_else(|error| {
                let mut record = Record::default();
                record.summary.error = Some(error.to_string());
                record
            });
            let by_chance = decisions.panicked || !job.method.setup.command.is_empty();
            let retry = record.summary.error.is_some()
                || (by_chance && record.failed())
                || job.method.is_never_cached();
            if let Err(error) = (self.sink)(index, Finished { record, retry }) {
                self.error.get_or_init(|| error);
            }
        });
    }
}
