//! From a result folder back to [`Results`].

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::columns::{ABOUT, About, KEY, RETURNS, SOLVES, STEP, SUMMARY, TESTS, TRACES};
use super::cursor::{Cursor, Frame};
use super::manifest::{self, MANIFEST};
use super::publication::{Publication, hold_for_reading, locate};
use super::table::TableKind;
use super::value::{Field, Value};
use super::{Holding, JobId, JobResult, Results, Solve, StoreError, TestRow};
use crate::solver::{Improvement, Status};

impl Results {
    /// Reads a folder that a run wrote, waiting for any run that is writing it now.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self, StoreError> {
        let _held = hold_for_reading(folder.as_ref());
        read_held(folder.as_ref())
    }
}

impl Publication {
    /// Starts to rewrite files that derive from the results in `folder`, and reads those results.
    pub fn revise(folder: &Path) -> Result<(Self, Results), StoreError> {
        // A folder with no results is refused before anything is created in it.
        manifest::check(&find_manifest(folder)?)?;
        let publication = Self::begin(folder)?;
        let results = read_held(publication.folder())?;
        Ok((publication, results))
    }
}

fn find_manifest(folder: &Path) -> Result<PathBuf, StoreError> {
    let path = locate(folder, MANIFEST);
    if !path.exists() {
        return Err(StoreError::NoResults(folder.into()));
    }
    Ok(path)
}

fn read_held(folder: &Path) -> Result<Results, StoreError> {
    let mut results = Results {
        manifest: manifest::read(&find_manifest(folder)?)?,
        ..Results::default()
    };
    for table in TableKind::of(&results.manifest) {
        let path = locate(folder, &table.file("parquet"));
        let bytes = fs::read(&path).map_err(StoreError::reading(&path))?;
        Frame::decode(&bytes, table)
            .inspect(|frame| {
                let absent = frame.absent.iter().map(|&column| (table.name(), column));
                results.absent_columns.extend(absent);
            })
            .and_then(|frame| match table {
                TableKind::Summary => read_summary(&frame, &mut results.jobs),
                TableKind::Returns => read_rows(&frame, &mut results.jobs, &mut |cursor, job| {
                    let period = cursor.fill(RETURNS, Default::default())?;
                    job.record.returns.push(period);
                    Ok(())
                }),
                TableKind::Solves => read_rows(&frame, &mut results.jobs, &mut |cursor, job| {
                    job.record.solves.push(cursor.fill(SOLVES, blank_solve())?);
                    Ok(())
                }),
                TableKind::Weights => read_weights(&frame, &mut results.jobs),
                TableKind::Tests => read_tests(&frame, &mut results.tests),
                TableKind::Traces => read_rows(&frame, &mut results.jobs, &mut read_improvement),
            })
            .map_err(|why| StoreError::Damaged(path, why))?;
    }
    Ok(results)
}

fn blank_solve() -> Solve {
    Solve::new(0, None, Status::Failed)
}

fn read_summary(frame: &Frame, jobs: &mut Vec<JobResult>) -> Result<(), String> {
    let mut cursor = frame.cursor();
    for _ in 0..frame.rows {
        let mut job = JobResult {
            key: cursor.fill(KEY, JobId::default())?,
            ..JobResult::default()
        };
        let (study, variant) = cursor.fill(ABOUT, About::default())?.parse()?;
        (job.study, job.variant) = (study, Arc::new(variant));
        job.record.summary = cursor.fill(SUMMARY, Default::default())?;
        jobs.push(job);
    }
    Ok(())
}

fn read_tests(frame: &Frame, tests: &mut Vec<TestRow>) -> Result<(), String> {
    let mut cursor = frame.cursor();
    for _ in 0..frame.rows {
        let key = cursor.fill(KEY, JobId::default())?;
        let test = cursor.fill(TESTS, TestRow::default())?;
        tests.push(TestRow { key, ..test });
    }
    Ok(())
}

type ReadRow<'a, 'f> = dyn FnMut(&mut Cursor<'f>, &mut JobResult) -> Result<(), String> + 'a;

/// Finds each row's job by its key, and has `read` take the rest of the row.
fn read_rows<'f>(
    frame: &'f Frame,
    jobs: &mut [JobResult],
    read: &mut ReadRow<'_, 'f>,
) -> Result<(), String> {
    let keys: Vec<JobId> = jobs.iter().map(|job| job.key.clone()).collect();
    let places: HashMap<_, usize> = keys.iter().map(JobId::identity).zip(0..).collect();
    let mut cursor = frame.cursor();
    let mut previous = None;
    for row in 0..frame.rows {
        let cells: [Value; KEY.len()] = std::array::from_fn(|_| cursor.cell());
        let place = match previous {
            Some((before, place)) if before == cells => place,
            _ => {
                let mut key = JobId::default();
                let parsed = (KEY.iter().zip(cells)).try_for_each(|(c, v)| (c.set)(&mut key, v));
                (parsed.and_then(|()| places.get(&key.identity()).copied()))
                    .ok_or_else(|| format!("row {row} belongs to no job of summary.parquet"))?
            }
        };
        previous = Some((cells, place));
        read(&mut cursor, &mut jobs[place])?;
    }
    Ok(())
}

fn solve_at(job: &mut JobResult, step: u32) -> Result<&mut Solve, String> {
    let solves = &mut job.record.solves;
    let index = (solves.binary_search_by_key(&step, |solve| solve.step))
        .map_err(|_| format!("step {step} of {} is not in solves.parquet", job.key))?;
    Ok(&mut solves[index])
}

fn read_improvement(cursor: &mut Cursor, job: &mut JobResult) -> Result<(), String> {
    let step = cursor.fill(STEP, blank_solve())?.step;
    let blank = Improvement {
        evaluations: 0,
        seconds: 0.0,
        objective: 0.0,
    };
    let improvement = cursor.fill(TRACES, blank)?;
    // `self_reported` follows from the solver's name.
    cursor.cell();
    solve_at(job, step)?.trace.push(improvement);
    Ok(())
}

/// All jobs share one list of the assets ever held, in the order in which they first appear.
fn read_weights(frame: &Frame, jobs: &mut [JobResult]) -> Result<(), String> {
    let mut names = Vec::new();
    let mut places = HashMap::new();
    read_rows(frame, jobs, &mut |cursor, job| {
        let step = cursor.fill(STEP, blank_solve())?.step;
        let (Value::Text(name), Some(weight)) = (cursor.cell(), f64::parse(cursor.cell())) else {
            return Err("`asset` or `weight` is missing".into());
        };
        let asset = *places.entry(name).or_insert_with(|| {
            names.push(name.to_owned());
            names.len() as u32 - 1
        });
        solve_at(job, step)?.weights.push(Holding { asset, weight });
        Ok(())
    })?;
    let names: Arc<[String]> = names.into();
    jobs.iter_mut().for_each(|job| job.assets = names.clone());
    Ok(())
}
