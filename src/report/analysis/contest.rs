//! Solvers of one problem.

use super::metric::SUCCESS;
use super::panel::{Panel, Row};
use crate::compare::group_by;

/// For each problem that was solved more than once, the variants that solved it.
pub fn contests<'p>(panel: &'p Panel) -> Vec<Vec<&'p Row<'p>>> {
    let scored = |row: &&Row| {
        let mut jobs = row.runs.iter().flatten();
        row.variant.problem.is_some() && jobs.any(|job| SUCCESS.of(job).is_some())
    };
    let mut groups = group_by(panel.rows.iter().filter(scored), |row| &row.variant.problem);
    groups.retain(|rows| rows.len() > 1 || rows[0].runs[0].len() > 1);
    groups
}
