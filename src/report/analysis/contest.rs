//! Solvers of one problem, which are ranked by its objective and by nothing else.

use std::collections::BTreeSet;

use super::metric::{SUCCESS, mean};
use super::panel::{Panel, Row};
use crate::compare::group_by;
use crate::solver::OPTIMALITY_GAP;
use crate::store::{JobResult, Solve};

/// For each problem that was solved more than once, by rivals, repeats or `certify`: its variants.
pub fn contests<'p>(panel: &'p Panel) -> Vec<Vec<&'p Row<'p>>> {
    let scored = |row: &&Row| {
        let mut jobs = row.runs.iter().flatten();
        row.variant.problem.is_some() && jobs.any(|job| SUCCESS.of(job).is_some())
    };
    group_by(panel.rows.iter().filter(scored), |row| &row.variant.problem)
}

/// How far a solver falls short of the best that is known, as means over its repeats.
#[derive(Clone, Copy)]
pub struct Shortfall {
    /// Steps that a rival solved and it did not.
    pub unsolved: f64,
    /// The gap to the best known objective, over the steps that it solved.
    pub gap: Option<f64>,
}

/// A solve's gap to the best known. A proof allows a small gap, so within that there is none.
pub fn settled_gap(solve: &Solve) -> Option<f64> {
    (solve.gap_to_best).map(|gap| if gap <= OPTIMALITY_GAP { 0.0 } else { gap })
}

/// For each of `rows`, which pose one problem. None unless they met it at the same steps: where it
/// depends on the holdings, solvers part ways.
pub fn shortfalls(rows: &[&Row], cost: usize) -> Option<Vec<Shortfall>> {
    let jobs = || rows.iter().flat_map(|row| &row.runs[cost]);
    let ruined = jobs().filter(|job| job.record.summary.bankrupt);
    let end = ruined.map(|job| job.record.solves.len()).min();
    let solves = || jobs().flat_map(|job| job.record.solves.iter().take(end.unwrap_or(usize::MAX)));
    let has_no_rival = |solve: &Solve| solve.objective.is_some() && solve.gap_to_best.is_none();
    let contested = solves().filter(|solve| solve.gap_to_best.is_some());
    let steps = BTreeSet::from_iter(contested.map(|solve| solve.step as usize));
    if steps.is_empty() || solves().any(has_no_rival) {
        return None;
    }
    let gaps = |job: &&JobResult| {
        let own = steps.iter().filter_map(|&step| job.record.solves.get(step));
        Vec::from_iter(own.filter_map(settled_gap))
    };
    let shortfall = |row: &&Row| {
        let runs = Vec::from_iter(row.runs[cost].iter().map(gaps));
        let unsolved = runs.iter().map(|gaps| (steps.len() - gaps.len()) as f64);
        Shortfall {
            unsolved: mean(unsolved).unwrap_or(steps.len() as f64),
            gap: mean(runs.iter().filter_map(|gaps| mean(gaps.iter().copied()))),
        }
    };
    Some(rows.iter().map(shortfall).collect())
}
