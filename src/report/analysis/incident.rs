//! What went wrong in a panel's jobs, or deserves a remark, gathered by method.

use super::panel::{Panel, Row};
use crate::compare::group_by;
use crate::report::text::{counted, one_line, shorten};
use crate::solver::{FALSE_PROOF, NOT_UNIQUE, Status};
use crate::store::{JobResult, Solve};

/// Characters kept of a message; `solves.parquet` and `summary.parquet` have it whole.
const MESSAGE_LENGTH: usize = 400;

/// What a job did that only says how it went about its work.
pub const NOTED: &str = "left a note";

const WARNED: &str = "gave a warning";

pub struct Incident<'a> {
    pub method: &'a str,
    /// Like `4 of 402 solves failed`.
    pub what: String,
    /// Where it first happened, and why.
    pub first: String,
    /// The lines of that message after its first, such as a program's traceback.
    pub further_lines: Vec<String>,
    /// Whether it is printed as a warning, rather than as a remark.
    pub is_failure: bool,
}

pub fn incidents<'a>(panel: &Panel<'a>) -> Vec<Incident<'a>> {
    let mut found = Vec::new();
    for row in &panel.rows {
        let jobs: Vec<&JobResult> = row.runs.iter().flatten().copied().collect();
        of_jobs(row, &jobs, &mut found);
        of_solves(row, &jobs, &mut found);
    }
    found
}

/// The job, as far as its method does not already say which it is.
fn place(row: &Row, job: &JobResult) -> Vec<String> {
    let cost = (row.runs.len() > 1).then(|| job.key.cost.clone());
    let repeated = row.runs.iter().any(|runs| runs.len() > 1);
    let repeat = repeated.then(|| format!("repeat {}", job.key.repeat));
    cost.into_iter().chain(repeat).collect()
}

impl<'a> Incident<'a> {
    fn new(row: &Row<'a>, what: String, place: &[String], why: &str, is_failure: bool) -> Self {
        let mut lines = why.trim().lines().map(one_line);
        let first = shorten(&lines.next().unwrap_or_default(), MESSAGE_LENGTH);
        Self {
            method: row.label,
            what,
            first: match place {
                [] => first,
                _ => format!("{}: {first}", place.join(", ")),
            },
            further_lines: lines.collect(),
            is_failure,
        }
    }

    /// For a table's cell, where Python's underlining would mean nothing.
    pub fn in_one_line(&self) -> String {
        let lines = self.further_lines.iter().map(|line| line.trim());
        let worded = lines.filter(|line| !line.chars().all(|c| "^~".contains(c)));
        match Vec::from_iter(worded).join(" ") {
            rest if rest.is_empty() => self.first.clone(),
            rest => format!("{} {}", self.first, shorten(&rest, MESSAGE_LENGTH)),
        }
    }
}

fn of_jobs<'a>(row: &Row<'a>, jobs: &[&JobResult], found: &mut Vec<Incident<'a>>) {
    type Why = fn(&JobResult) -> Option<String>;
    let kinds: [(&str, Why); 5] = [
        ("failed", |job| job.record.summary.error.clone()),
        (WARNED, |job| job.record.summary.warning.clone()),
        ("went bankrupt", |job| {
            let last = job
                .record
                .returns
                .last()
                .filter(|_| job.record.summary.bankrupt)?;
            let when = (last.date).map_or(format!("period {}", last.period), |d| d.to_string());
            Some(job.record.summary.note.clone().unwrap_or(when))
        }),
        ("held a missing asset", |job| {
            let count = job.record.summary.missing_held as usize;
            (count > 0).then(|| format!("{} at its last price", counted(count, "period")))
        }),
        (NOTED, |job| {
            let summary = &job.record.summary;
            summary.note.clone().filter(|_| !summary.bankrupt)
        }),
    ];
    for (verb, why) in kinds {
        let mut cases = jobs.iter().filter_map(|job| Some((job, why(job)?)));
        if let Some((job, why)) = cases.next() {
            let (count, all) = (1 + cases.count(), counted(jobs.len(), "job"));
            let (what, place) = (format!("{count} of {all} {verb}"), place(row, job));
            let is_failure = matches!(verb, "failed" | WARNED);
            found.push(Incident::new(row, what, &place, &why, is_failure));
        }
    }
}

const REFUTED: &str = "proved a bound that was then beaten";

/// What to say of a solve that found no portfolio or many, or whose proof was wrong.
fn remark(solve: &Solve) -> Option<&'static str> {
    if (solve.message.as_ref()).is_some_and(|why| why.starts_with(FALSE_PROOF)) {
        return Some(REFUTED);
    }
    if !matches!(solve.status, Status::Optimal | Status::Feasible) {
        return Some(solve.status.name());
    }
    let is_tied = solve.message.as_ref()?.starts_with(NOT_UNIQUE);
    is_tied.then_some("had many optima")
}

fn of_solves<'a>(row: &Row<'a>, jobs: &[&JobResult], found: &mut Vec<Incident<'a>>) {
    let total = jobs.iter().map(|job| job.record.solves.len()).sum();
    let mut notable: Vec<(&JobResult, &Solve, &str)> = Vec::new();
    for job in jobs {
        let solves = job.record.solves.iter();
        notable.extend(solves.filter_map(|solve| Some((*job, solve, remark(solve)?))));
    }
    for cases in group_by(notable, |&(_, _, remark)| remark) {
        let (job, solve, status) = cases[0];
        let mut place = place(row, job);
        if job.record.solves.len() > 1 {
            let date = solve.date.filter(|_| solve.level.is_none());
            let date = date.map(|date| format!(" ({date})")).unwrap_or_default();
            place.push(format!("step {}{date}", solve.step));
        }
        let all = counted(total, "solve");
        let what = format!("{} of {all} {status}", cases.len());
        let why = solve.message.as_deref().unwrap_or(status);
        let is_failure = solve.status == Status::Failed || status == REFUTED;
        found.push(Incident::new(row, what, &place, why, is_failure));
    }
}
