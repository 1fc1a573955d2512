//! How close each solver comes, against how long it takes.

use super::Album;
use super::axis::{Axis, Scale};
use super::chart::{Chart, Point, Series};
use crate::compare::group_by;
use crate::report::metric::{GAP_TO_BEST, mean};
use crate::report::tables::solvers::contests;
use crate::solver::OPTIMALITY_GAP;
use crate::store::JobResult;

/// Points of one solver; of more jobs, an even sample is drawn.
const POINTS: usize = 1000;

pub fn add(album: &mut Album) {
    let rows = contests(album.panel).concat();
    let jobs = rows
        .iter()
        .flat_map(|row| row.runs.iter().flatten().copied());
    let point = |job: &&JobResult| {
        let seconds = mean(job.record.solves.iter().map(|solve| solve.seconds))?;
        Some(Point::at(
            seconds,
            100.0 * GAP_TO_BEST.of(job)?.max(OPTIMALITY_GAP),
        ))
    };
    let series = |jobs: &Vec<&JobResult>| {
        let sample = jobs.iter().step_by(jobs.len().div_ceil(POINTS));
        Series::new(&jobs[0].variant.solver, sample.filter_map(point).collect())
    };
    let by_solver = group_by(jobs, |job| &job.variant.solver);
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
