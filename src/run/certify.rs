//! `certify`: once the jobs are done, `exact` solves each problem that one of them left unproved.
//!
//! A certificate is cached under the digest of its problem, apart from every job. So it serves all
//! the solvers, repeats and cost levels that met that problem, and turning `certify` on or changing
//! its budget computes no job again.

use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::cache::{Cache, Finished};
use super::digest::Digest;
use super::schedule::WindowId;
use super::{Event, Progress, RunError};
use crate::store::{Record, Solve};
use crate::study::{Job, Question, attempt};

/// The distinct problems that some jobs left unproved.
#[derive(Default)]
pub struct Questions<'a> {
    all: Vec<Question<'a>>,
    /// One for each of `all`.
    pub keys: Vec<Digest>,
    askers: Vec<Asker>,
}

/// A solve, by its record and its position there, with its question.
struct Asker {
    record: usize,
    solve: usize,
    question: usize,
}

impl<'a> Questions<'a> {
    /// The methods below name the records by their positions in `finished`.
    pub fn of<'r>(finished: impl Iterator<Item = (&'a Job, &'r Record)>) -> Self {
        let (mut questions, mut known) = (Self::default(), HashMap::new());
        for (record, (job, Record { solves, .. })) in finished.enumerate() {
            for (solve, found) in solves.iter().enumerate() {
                let Some(asked) = Question::of(job, found) else {
                    continue;
                };
                let key = Digest::of_question(&asked);
                let question = *known.entry(key).or_insert_with(|| {
                    questions.all.push(asked);
                    questions.keys.push(key);
                    questions.keys.len() - 1
                });
                questions.askers.push(Asker {
                    record,
                    solve,
                    question,
                });
            }
        }
        questions
    }

    /// The answer to each, if it is cached.
    pub fn look_up(&self, cache: &Cache) -> Vec<Option<Arc<Solve>>> {
        if self.keys.is_empty() {
            return Vec::new();
        }
        let certificate = |entry: Option<Finished>| entry?.record.solves.pop().map(Arc::new);
        let entries = cache.find(&self.keys).entries;
        entries.into_iter().map(certificate).collect()
    }

    /// The answer to each, computed unless it is cached.
    pub fn answer(
        &self,
        cache: &Cache,
        force: bool,
        progress: Progress,
    ) -> Result<Vec<Option<Arc<Solve>>>, RunError> {
        let mut answers = match force {
            true => vec![None; self.all.len()],
            false => self.look_up(cache),
        };
        let mut by_window: HashMap<WindowId, Vec<usize>> = HashMap::new();
        for (index, question) in self.all.iter().enumerate() {
            if answers[index].is_none() {
                let window = WindowId::of(question.universe(), question.window());
                by_window.entry(window).or_default().push(index);
            }
        }
        if by_window.is_empty() {
            return Ok(answers);
        }
        progress(Event::Certifying(by_window.values().map(Vec::len).sum()));
        let answer_each = |(_, indices): (_, Vec<usize>)| {
            let first = &self.all[indices[0]];
            let training = attempt(|| first.universe().train(&first.window()));
            let answer = |index: usize| {
                let certificate = self.all[index].answer(&training);
                cache.put_certificate(self.keys[index], &certificate)?;
                progress(Event::Worked(1));
                Ok((index, certificate))
            };
            indices.into_par_iter().map(answer).collect()
        };
        let windows = by_window.into_par_iter().map(answer_each);
        let computed: Vec<Vec<_>> = windows.collect::<Result<_, RunError>>()?;
        cache.flush()?;
        for (index, certificate) in computed.into_iter().flatten() {
            answers[index] = Some(Arc::new(certificate));
        }
        Ok(answers)
    }

    /// The records that lack one of their `answers`, rising.
    pub fn unanswered(&self, answers: &[Option<Arc<Solve>>]) -> Vec<usize> {
        let askers = self.askers.iter();
        let waiting = askers.filter(|asker| answers[asker.question].is_none());
        let mut records = Vec::from_iter(waiting.map(|asker| asker.record));
        records.dedup();
        records
    }

    pub fn hand_out(&self, answers: &[Option<Arc<Solve>>], records: &mut [Record]) {
        for asker in &self.askers {
            records[asker.record].solves[asker.solve].certificate = answers[asker.question].clone();
        }
    }
}
