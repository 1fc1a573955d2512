//! Digests of what results depend on. No label or path enters one, so renaming, reordering and
//! moving an experiment recompute nothing.

use std::collections::HashMap;
use std::fmt::{self, Debug};
use std::path::PathBuf;
use std::sync::Arc;

use sha2::{Digest as _, Sha256};

use crate::solver::Setup;
use crate::study::{CostLevel, Job, Method, Protocol, Question, Search};

/// What tells this program from every other build.
pub const BUILD: &str = env!("SPARSEFOLIO_BUILD");

/// A SHA-256 digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Digest(pub [u8; 32]);

impl Digest {
    /// The digest of some byte strings, each with its length so that they cannot run together.
    pub fn of(parts: &[&[u8]]) -> Self {
        let mut hasher = Sha256::new();
        for part in parts {
            hasher.update((part.len() as u64).to_le_bytes());
            hasher.update(part);
        }
        Self(hasher.finalize().into())
    }

    /// Reads the 64 digits that `Display` writes.
    pub fn parse(digits: &str) -> Option<Self> {
        let mut key = [0; 32];
        for (i, byte) in key.iter_mut().enumerate() {
            let digit = |at: usize| char::from(*digits.as_bytes().get(at)?).to_digit(16);
            *byte = (digit(2 * i)? * 16 + digit(2 * i + 1)?) as u8;
        }
        Some(Self(key))
    }

    /// The cache key of its certificate.
    pub fn of_question(question: &Question) -> Self {
        let data = &question.job.dataset.content_hash;
        Self::describing(&(BUILD, data, question.identity()))
    }

    /// `Debug` spells out every field, and numbers to the last bit. It may change between builds,
    /// but so does every key.
    fn describing(value: &dyn Debug) -> Self {
        Self::of(&[format!("{value:?}").as_bytes()])
    }
}

impl fmt::Display for Digest {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

/// Digests each part that the jobs of a grid share only once.
#[derive(Default)]
pub struct Digests(HashMap<(*const (), Part), Digest>);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Whole,
    /// A method's solver without its model, or a timetable without what happens between its steps.
    Solving,
}

impl Digests {
    /// The cache key of each job.
    pub fn of_jobs(jobs: &[Job]) -> Vec<Digest> {
        let mut keys = Self::default();
        jobs.iter().map(|job| keys.job(job)).collect()
    }

    fn job(&mut self, job: &Job) -> Digest {
        let model = self.part(&job.method, Part::Whole, |m| Digest::describing(&m.model));
        self.combine(job, model, true, true)
    }

    /// Equal for two searches if one can serve the jobs of both.
    pub fn search(&mut self, search: &Search) -> Digest {
        let model = Digest::describing(&(&search.model, search.limits.is_empty()));
        self.combine(search.job, model, search.reads_holdings, search.reads_costs)
    }

    fn combine(&mut self, job: &Job, model: Digest, holdings: bool, costs: bool) -> Digest {
        let protocol = match &job.protocol {
            Protocol::Backtest(timetable) if holdings => self.part(timetable, Part::Whole, |t| {
                Digest::describing(&(t.between, &t.steps))
            }),
            Protocol::Backtest(timetable) => self.part(timetable, Part::Solving, |t| {
                let rows = t.steps.iter().map(|step| (&step.train, step.hold.start));
                Digest::describing(&rows.collect::<Vec<_>>())
            }),
            other => Digest::describing(other),
        };
        let solver = self.part(&job.method, Part::Solving, solver);
        let initial =
            holdings.then(|| self.part(&job.initial, Part::Whole, |i| Digest::describing(i)));
        let cost = costs.then(|| self.part(&job.cost, Part::Whole, cost));
        Digest::of(&[
            BUILD.as_bytes(),
            job.dataset.content_hash.as_bytes(),
            // Even a search that reads no costs cannot choose an asset that has no spread.
            format!("{:?}", job.cost.bps_field).as_bytes(),
            &protocol.0,
            &model.0,
            &solver.0,
            initial.as_ref().map_or(&[], |key| &key.0),
            cost.as_ref().map_or(&[], |key| &key.0),
            &job.seed.to_le_bytes(),
            &job.repeat.to_le_bytes(),
        ])
    }

    fn part<T>(&mut self, value: &Arc<T>, part: Part, digest: fn(&T) -> Digest) -> Digest {
        let address = Arc::as_ptr(value).cast();
        *(self.0.entry((address, part))).or_insert_with(|| digest(value))
    }
}

fn solver(method: &Method) -> Digest {
    let setup = Setup {
        folder: PathBuf::new(),
        ..Setup::clone(&method.setup)
    };
    let selection = method.selection.as_ref().map(|selection| {
        // A candidate's label is among the results, as `selected`.
        let each = selection
            .candidates
            .iter()
            .map(|each| (&each.label, &each.model, solver(each)));
        (selection.rule, Vec::from_iter(each))
    });
    Digest::describing(&(method.solver.name, setup, method.estimator, selection))
}

fn cost(level: &CostLevel) -> Digest {
    let capital = (!level.is_proportional()).then_some(level.capital);
    Digest::describing(&(capital, &level.charges, &level.borrow_bps))
}
