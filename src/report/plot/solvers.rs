//! How close each solver comes, against how long it takes.

use super::Album;
use super::axis::{Axis, Scale};
use super::chart::{Chart, Point};
use crate::compare::group_by;
use crate::report::analysis::contest::contests;
use crate::report::analysis::metric::{GAP_TO_BEST, mean};
use crate::report::analysis::panel::Row;
use crate::solver::OPTIMALITY_GAP;
use crate::store::JobResult;

/// Points of one series; of more jobs, an even sample is drawn.
const POINTS: usize = 1000;

pub fn add(album: &mut Album) {
    let mut rows = contests(album.panel).concat();
    rows.retain(|row| album.rows().iter().any(|shown| shown.label == row.label));
    let point = |job: &&JobResult| {
        let seconds = mean(job.record.solves.iter().map(|solve| solve.seconds))?;
        Some(Point::at(
            seconds,
            100.0 * GAP_TO_BEST.of(job)?.max(OPTIMALITY_GAP),
        ))
    };
    // A method's variants share a series, so that a sweep does not fill the page.
    let series = |rows: &Vec<&Row>| {
        let jobs = Vec::from_iter(rows.iter().flat_map(|row| &row.runs).flatten().copied());
        let sample = jobs.iter().step_by(jobs.len().div_ceil(POINTS));
        let label = match &rows[..] {
            [only] => only.label.into(),
            [first, ..] if first.variant.name == first.variant.solver => first.variant.name.clone(),
            _ => format!("{}, by {}", rows[0].variant.name, rows[0].variant.solver),
        };
        album.series(rows[0], &label, sample.filter_map(point).collect())
    };
    let by_solver = group_by(rows, |row| (&row.variant.name, &row.variant.solver));
    let x = Axis::new("Seconds per solve (log scale)", Scale::Log);
    let y = Axis::new("Gap to the best known (%, log scale)", Scale::Log);
    let chart = Chart {
        joined: false,
        ..Chart::lines(x, y, by_solver.iter().map(series).collect())
    };
    let note = "One point for each job. Gaps up to 0.0001%, the tolerance of optimality, are \
                drawn at that value. Times depend on the machine.";
    album.start("Solvers", true);
    album.add("gap by time", "Solver gap against time", note, |c| {
        chart.render(c)
    });
}
