//! Orders the chains of a grid so that a window's moments are estimated once, memory stays bounded
//! and no core idles at the end. No result depends on anything decided here.

use std::cmp::Reverse;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

use super::share::Shared;
use crate::estimate::Estimator;
use crate::study::{Job, Protocol, Universe, Window};

/// The bytes of training windows that are kept at one time.
pub const MEMORY: usize = 192 << 20;

/// The most chains that walk in step, each with its solver's workspace.
const ABREAST: usize = 16;

/// The smallest tasks, up to one part in this many of the work, go first. They would do little to
/// even out the end of a run, and their jobs are in the cache if it is cut short.
const QUICK_PART: u64 = 50;

/// What tells one training window from another.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct WindowId<'a> {
    data: &'a str,
    estimator: Option<Estimator>,
    index_only: bool,
    fields: Vec<&'a str>,
    rows: Window,
}

impl<'a> WindowId<'a> {
    pub fn new(job: &'a Job, step: usize) -> Self {
        Self::of(job.universe(), job.window(step))
    }

    pub fn of(universe: Universe<'a>, rows: Window) -> Self {
        Self {
            data: &universe.dataset.content_hash,
            estimator: universe.estimator,
            index_only: universe.index_only,
            fields: universe.fields,
            rows,
        }
    }
}

/// Work that is done together, after which its training windows are dropped.
#[derive(Default)]
pub struct Wave<'a> {
    /// The windows to estimate ahead, each as a step of some job. Tasks estimate any others.
    pub windows: Vec<(&'a Job, usize)>,
    /// In the order to start them.
    pub tasks: Vec<Task>,
}

/// Chains that take the same steps on the same windows, one step at a time.
pub struct Task {
    /// Places in the list of searches.
    pub searches: Vec<usize>,
    pub steps: Range<usize>,
    effort: u64,
}

/// Packs the searches into waves that keep at most `memory` bytes of windows, or just one window.
pub fn waves<'a>(all: &[Shared<'a>], memory: usize) -> Vec<Wave<'a>> {
    let mut waves = Vec::new();
    let (mut wave, mut kept, mut used) = (Wave::default(), HashSet::new(), 0);
    for readers in by_windows(all) {
        let first = &all[readers[0]].search;
        let (job, is_backtest) = (
            first.job,
            matches!(first.job.protocol, Protocol::Backtest(_)),
        );
        let steps = 0..if is_backtest { job.protocol.steps() } else { 1 };
        let size = |step| job.universe().bytes(job.window(step).train.len());
        let bytes: usize = steps.clone().map(size).sum();
        let fits = !is_backtest || bytes <= memory;
        // One search that is cut into chains estimates its windows in parallel anyway, and a rule's
        // are as quickly made as fetched.
        let worth_keeping =
            (readers.len() > 1 || first.runs_in_order()) && job.universe().estimator.is_some();
        if !is_backtest || (fits && worth_keeping) {
            if used > 0 && used + bytes > memory {
                waves.push(std::mem::take(&mut wave));
                (kept, used) = (HashSet::new(), 0);
            }
            for step in steps.filter(|&step| kept.insert(WindowId::new(job, step))) {
                wave.windows.push((job, step));
                used += size(step);
            }
        }
        let abreast = if fits { 1 } else { ABREAST };
        wave.tasks.extend(tasks(all, &readers, abreast));
    }
    waves.push(wave);
    waves.iter_mut().for_each(|wave| order(&mut wave.tasks));
    waves
}

/// Groups the searches that read the same window at every step.
fn by_windows(all: &[Shared]) -> Vec<Vec<usize>> {
    let mut places = HashMap::new();
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for (index, shared) in all.iter().enumerate() {
        let job = shared.search.job;
        let id = (WindowId::new(job, 0), job.protocol.label());
        let place = *places.entry(id).or_insert(groups.len());
        groups.resize_with(groups.len().max(place + 1), Vec::new);
        groups[place].push(index);
    }
    groups
}

fn tasks(all: &[Shared], readers: &[usize], abreast: usize) -> Vec<Task> {
    let mut tasks: Vec<Task> = Vec::new();
    let mut open = BTreeMap::new();
    for &index in readers {
        let search = &all[index].search;
        // Every chain counts as the longest, so that the short ones do not hold up their jobs.
        let longest = search.chains().map(|steps| steps.len()).max();
        let effort = search.step_effort() * longest.unwrap_or(0) as u64;
        // Another program's pace is unknown, and it must not hold up a solver of ours.
        let alone = search.job.method.solver.traits.whole_job;
        // The short chains of the first steps go last, to even out the end.
        for steps in Vec::from_iter(search.chains()).into_iter().rev() {
            let span = (steps.start, steps.end);
            match open.get(&span).map(|&at: &usize| &mut tasks[at]) {
                Some(task) if !alone && task.searches.len() < abreast => {
                    task.searches.push(index);
                    task.effort += effort;
                }
                _ => {
                    if !alone {
                        open.insert(span, tasks.len());
                    }
                    tasks.push(Task {
                        searches: vec![index],
                        steps,
                        effort,
                    });
                }
            }
        }
    }
    tasks
}

/// Longest first, but for the quick ones. The sort is stable, so a search's chains stay together.
fn order(tasks: &mut [Task]) {
    tasks.sort_by_key(|task| Reverse(task.effort));
    let mut allowance = tasks.iter().map(|task| task.effort).sum::<u64>() / QUICK_PART;
    let fits = |task: &&Task| {
        let left = allowance.checked_sub(task.effort);
        allowance = left.unwrap_or(0);
        left.is_some()
    };
    let quick = tasks.iter().rev().take_while(fits).count();
    tasks.rotate_right(quick);
}
