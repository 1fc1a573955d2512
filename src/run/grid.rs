//! The jobs of an experiment beside their cache: what is there, and computing what is not.

use std::path::Path;
use std::sync::OnceLock;

use super::cache::{Cache, Finished};
use super::certify::Questions;
use super::compute::compute;
use super::digest::{Digest, Digests};
use super::schedule::MEMORY;
use super::share::share;
use super::{Event, Progress, RunError};
use crate::store::Record;
use crate::study::Job;

/// Up to this many jobs get a file each. Beyond it, files would take longer than quick jobs do.
const FEW_JOBS: usize = 1_000;

pub struct Grid<'a> {
    jobs: &'a [Job],
    keys: Vec<Digest>,
    pub cache: Cache,
}

impl<'a> Grid<'a> {
    pub fn new(jobs: &'a [Job], out: &Path) -> Self {
        Self {
            jobs,
            keys: Digests::of_jobs(jobs),
            cache: Cache::at(out),
        }
    }

    /// Whether a run would take each job from the cache.
    pub fn cached(&self) -> Vec<bool> {
        let entries = self.cache.find(&self.keys).entries.into_iter();
        entries
            .map(|entry| entry.is_some_and(|entry| !entry.retry))
            .collect()
    }

    /// Whether each job is cached with all its certificates.
    pub fn done(&self) -> Vec<bool> {
        let entries = self.cache.find(&self.keys).entries;
        let is_kept = |entry: &Option<Finished>| entry.as_ref().is_some_and(|entry| !entry.retry);
        let mut done = Vec::from_iter(entries.iter().map(is_kept));
        let questions = self.questions(&entries);
        for job in questions.unanswered(&questions.look_up(&self.cache)) {
            done[job] = false;
        }
        done
    }

    /// The keys of the jobs, and of the certificates that the cached ones need.
    pub fn needed(&self) -> Vec<Digest> {
        let mut keys = self.keys.clone();
        if self.jobs.iter().any(|job| job.certify.is_some()) {
            keys.extend(self.questions(&self.cache.find(&self.keys).entries).keys);
        }
        keys
    }

    fn questions(&self, entries: &[Option<Finished>]) -> Questions<'a> {
        let none = Record::default();
        let records = (entries.iter()).map(|entry| entry.as_ref().map_or(&none, |e| &e.record));
        Questions::of(self.jobs.iter().zip(records))
    }

    /// Every job's record from the cache, failed or not.
    pub fn collect(&self) -> Result<Vec<Record>, RunError> {
        let entries = self.cache.find(&self.keys).entries;
        let questions = self.questions(&entries);
        let answers = questions.look_up(&self.cache);
        let absent = (0..entries.len()).filter(|&job| entries[job].is_none());
        let mut missing = Vec::from_iter(absent.map(|job| self.jobs[job].to_string()));
        for job in questions.unanswered(&answers) {
            missing.push(format!("{}, for `certify`", self.jobs[job]));
        }
        if !missing.is_empty() {
            return Err(RunError::Missing {
                jobs: missing,
                total: self.jobs.len(),
            });
        }
        let mut records = Vec::from_iter(entries.into_iter().flatten().map(|entry| entry.record));
        questions.hand_out(&answers, &mut records);
        Ok(records)
    }

    /// The records of the `wanted` jobs, whose indices rise, and how many had to be computed.
    pub fn complete(
        &self,
        wanted: &[usize],
        force: bool,
        progress: Progress,
    ) -> Result<(Vec<Record>, usize), RunError> {
        self.cache.create()?;
        let records: Vec<OnceLock<Record>> = self.jobs.iter().map(|_| OnceLock::new()).collect();
        let mut damaged = 0;
        if !force {
            let keys: Vec<Digest> = wanted.iter().map(|&job| self.keys[job]).collect();
            let found = self.cache.find(&keys);
            damaged = found.discard_damaged()?;
            for (&job, entry) in wanted.iter().zip(found.entries) {
                if let Some(entry) = entry.filter(|entry| !entry.retry) {
                    records[job].get_or_init(|| entry.record);
                }
            }
        }
        let mut missing = wanted.to_vec();
        missing.retain(|&job| records[job].get().is_none());
        let searches = share(self.jobs, &missing);
        progress(Event::Started {
            jobs: wanted.len(),
            cached: wanted.len() - missing.len(),
            damaged,
            effort: searches.iter().map(|shared| shared.search.effort()).sum(),
        });
        let sink = |job: usize, entry: Finished| {
            // Another program may answer differently when forced, and a pack is never replaced.
            let is_ours = self.jobs[job].method.setup.command.is_empty();
            (self.cache).put(self.keys[job], &entry, is_ours && missing.len() > FEW_JOBS)?;
            records[job].get_or_init(|| entry.record);
            progress(Event::Finished);
            Ok(())
        };
        compute(&searches, MEMORY, &sink, progress)?;
        self.cache.flush()?;
        let records = records.into_iter().filter_map(OnceLock::into_inner);
        let mut records = Vec::from_iter(records);
        let questions = Questions::of(wanted.iter().map(|&job| &self.jobs[job]).zip(&records));
        let answers = questions.answer(&self.cache, force, progress)?;
        questions.hand_out(&answers, &mut records);
        Ok((records, missing.len()))
    }
}
