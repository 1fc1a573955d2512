//! Which frontiers a mean over points may compare: those solved at the very same returns.

use super::metric::{LOSS, Metric, is_flawed};
use super::panel::Row;
use crate::store::{JobResult, Solve};

/// Returns that differ by less than this share are the same point.
const SAME_RETURN: f64 = 1e-9;

/// The return at which a solved point's loss is measured.
fn position(solve: &Solve) -> Option<f64> {
    (solve.variance).and(solve.target_return.or(solve.net_expected_return))
}

fn solved(job: &JobResult) -> usize {
    job.record.solves.iter().filter_map(position).count()
}

/// Whether `whole` has every point of `job`.
fn is_within(job: &JobResult, whole: &JobResult) -> bool {
    let mut pairs = job.record.solves.iter().zip(&whole.record.solves);
    pairs.all(|(own, other)| match (position(own), position(other)) {
        (Some(a), Some(b)) => (a - b).abs() <= SAME_RETURN * a.abs().max(b.abs()),
        (own, _) => own.is_none(),
    })
}

/// For each row, whether it solved every point that any did. None if no frontier has all the others'
/// points, or if `metric` would then average over different ones.
pub fn complete(rows: &[&Row], metric: &Metric, cost: usize) -> Option<Vec<bool>> {
    let sound = rows.iter().map(|row| &row.runs[cost]);
    let jobs = sound.filter(|runs| !is_flawed(runs)).flatten();
    let whole = jobs.clone().max_by_key(|job| solved(job))?;
    let is_complete = |job: &&JobResult| solved(job) == solved(whole);
    let efficient = |job: &JobResult| Vec::from_iter(job.record.solves.iter().map(|s| s.efficient));
    let averages_alike = |job: &&JobResult| {
        metric.key != LOSS.key || !is_complete(job) || efficient(job) == efficient(whole)
    };
    let compare = (jobs.clone()).all(|job| is_within(job, whole) && averages_alike(job));
    compare.then(|| {
        Vec::from_iter(
            rows.iter()
                .map(|row| row.runs[cost].iter().all(is_complete)),
        )
    })
}
