//! The jobs of an experiment beside their cache: what is there, and computing what is not.

use std::path::Path;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::cache::{Cache, Entry, Lookup};
use super::compute::compute;
use super::key::{Key, Keys};
use super::schedule::MEMORY;
use super::share::share;
use super::{Event, Progress, RunError, error};
use crate::store::Record;
use crate::study::Job;

pub struct Grid<'a> {
    jobs: &'a [Job],
    keys: Vec<Key>,
    pub cache: Cache,
}

impl<'a> Grid<'a> {
    pub fn new(jobs: &'a [Job], out: &Path) -> Self {
        Self {
            jobs,
            keys: Keys::of_jobs(jobs),
            cache: Cache::at(out),
        }
    }

    /// Whether a run would take each job from the cache.
    pub fn cached(&self) -> Vec<bool> {
        let is_cached = |&key: &Key| matches!(self.cache.get(key), Lookup::Found(e) if !e.retry);
        self.keys.par_iter().map(is_cached).collect()
    }

    /// Every job's record from the cache, failed or not.
    pub fn collect(&self) -> Result<Vec<Record>, RunError> {
        let all: Vec<usize> = (0..self.jobs.len()).collect();
        let (mut records, mut missing) = (Vec::with_capacity(all.len()), Vec::new());
        for (job, lookup) in self.jobs.iter().zip(self.look_up(&all)) {
            match lookup {
                Lookup::Found(entry) => records.push(entry.record),
                Lookup::Absent => missing.push(error::name(job)),
                Lookup::Damaged => missing.push(error::name(job) + " (its entry is damaged)"),
            }
        }
        if missing.is_empty() {
            return Ok(records);
        }
        Err(RunError::Missing {
            jobs: missing,
            total: all.len(),
        })
    }

    /// The records of the `wanted` jobs, whose places rise, and how many had to be computed.
    pub fn complete(
        &self,
        wanted: &[usize],
        force: bool,
        progress: Progress,
    ) -> Result<(Vec<Record>, usize), RunError> {
        let records: Vec<OnceLock<Record>> = self.jobs.iter().map(|_| OnceLock::new()).collect();
        let mut damaged = 0;
        if !force && self.cache.exists() {
            for (&job, lookup) in wanted.iter().zip(self.look_up(wanted)) {
                match lookup {
                    Lookup::Found(entry) if !entry.retry => {
                        records[job].get_or_init(|| entry.record);
                    }
                    Lookup::Damaged => damaged += 1,
                    _ => {}
                }
            }
        }
        self.cache.create()?;
        let mut missing = wanted.to_vec();
        missing.retain(|&job| records[job].get().is_none());
        let searches = share(self.jobs, &missing);
        progress(Event::Started {
            jobs: wanted.len(),
            cached: wanted.len() - missing.len(),
            damaged,
            effort: searches.iter().map(|shared| shared.search.effort()).sum(),
        });
        let sink = |job: usize, entry: Entry| {
            self.cache.put(self.keys[job], &entry)?;
            records[job].get_or_init(|| entry.record);
            progress(Event::Finished);
            Ok(())
        };
        compute(&searches, MEMORY, &sink, progress)?;
        let records = records.into_iter().filter_map(OnceLock::into_inner);
        Ok((records.collect(), missing.len()))
    }

    fn look_up(&self, jobs: &[usize]) -> Vec<Lookup> {
        let look_up = |&job: &usize| self.cache.get(self.keys[job]);
        jobs.par_iter().map(look_up).collect()
    }
}
