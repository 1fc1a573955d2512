//! The stored test returns, cut at the dates of `subperiods`. Nothing is trained again: each stretch
//! gets the metrics that follow from its returns, and the run's tests, as if it were a run of its own.

use std::collections::HashMap;
use std::ops::Range;

use chrono::NaiveDate;
use serde::Deserialize;

use crate::compare::{self, CompareSpec};
use crate::store::{Day, JobResult, Record, Results, Solve, Summary};
use crate::study::of_returns;

/// The results of each subperiod, in order. A dataset and window is left out of those that hold none
/// of its test periods, or all.
pub fn subperiods(results: &Results) -> Vec<Results> {
    let experiment = &results.manifest.experiment;
    let cuts = experiment["report"]["subperiods"]
        .as_array()
        .into_iter()
        .flatten();
    let cuts = cuts.filter_map(|date| date.as_str()?.parse::<NaiveDate>().ok());
    let mut edges = Vec::from_iter(cuts.map(Day::from));
    let Some(spec) = CompareSpec::deserialize(&experiment["compare"])
        .ok()
        .filter(|_| !edges.is_empty())
    else {
        return Vec::new();
    };
    edges.insert(0, Day(i32::MIN));
    edges.push(Day(i32::MAX));
    let datasets = results.manifest.datasets.iter();
    let per_year: HashMap<_, _> = datasets
        .map(|data| (&data.name, data.periods_per_year))
        .collect();
    let longest =
        |jobs: &mut dyn Iterator<Item = &JobResult>| jobs.map(|job| job.record.returns.len()).max();
    let stretch = |days: Range<Day>| {
        let mut jobs = Vec::new();
        for whole in compare::group_by(&results.jobs, |job| (&job.key.dataset, &job.key.window)) {
            let per_year = per_year.get(&whole[0].key.dataset).copied().flatten();
            let cut = Vec::from_iter(whole.iter().map(|job| cut(job, &days, per_year)));
            let periods = longest(&mut cut.iter());
            if periods > Some(0) && periods < longest(&mut whole.into_iter()) {
                jobs.extend(cut);
            }
        }
        let tests = compare::run(&mut jobs, &spec, experiment["seed"].as_u64().unwrap_or(0));
        Results {
            manifest: results.manifest.clone(),
            jobs,
            tests,
            ..Results::default()
        }
    };
    edges
        .windows(2)
        .map(|pair| stretch(pair[0]..pair[1]))
        .collect()
}

fn cut(job: &JobResult, days: &Range<Day>, periods_per_year: Option<f64>) -> JobResult {
    let whole = &job.record;
    let mut returns = whole.returns.clone();
    returns.retain(|period| period.date.is_some_and(|date| days.contains(&date)));
    let ended_before = |day: Day| {
        whole
            .returns
            .last()
            .is_none_or(|last| last.date < Some(day))
    };
    let bankrupt = whole.summary.bankrupt && ended_before(days.end);
    // The steps whose portfolios are held in these periods, for the signs of a flawed job.
    let before = |day: Option<Day>| whole.solves.partition_point(|solve| solve.date < day);
    let steps = match (returns.first(), returns.last()) {
        (Some(first), Some(last)) => before(first.date).saturating_sub(1)..before(last.date),
        _ => 0..0,
    };
    let solves = &whole.solves[steps];
    let summary = Summary {
        bankrupt,
        fallbacks: solves
            .iter()
            .filter(|solve| solve.variance.is_none())
            .count() as u32,
        error: whole.summary.error.clone(),
        ..of_returns(&returns, periods_per_year, bankrupt)
    };
    let solves = solves
        .iter()
        .map(|solve| Solve::new(solve.step, solve.date, solve.status))
        .collect();
    JobResult {
        key: job.key.clone(),
        study: job.study,
        variant: job.variant.clone(),
        assets: job.assets.clone(),
        record: Record {
            summary,
            returns,
            solves,
        },
    }
}
