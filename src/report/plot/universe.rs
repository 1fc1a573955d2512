//! How many assets could be chosen at each step, where that changes.

use super::Album;
use super::axis::{Axis, Scale};
use super::backtest::{moment, time_axis};
use super::chart::{Chart, Point, Series};
use super::look::PLAIN;

pub fn add(album: &mut Album) {
    // A job that holds the index has a universe of one, and a ruined job ends early.
    let jobs = album
        .panel
        .jobs()
        .filter(|job| job.variant.model != "benchmark");
    let Some(job) = jobs.max_by_key(|job| job.record.solves.len()) else {
        return;
    };
    let solves = &job.record.solves;
    if solves.iter().all(|s| s.universe == solves[0].universe) {
        return;
    }
    let points = solves.iter().filter_map(|solve| {
        let count = f64::from(solve.universe?);
        Some(Point::at(moment(solve.date, solve.step), count))
    });
    let chart = Chart::lines(
        time_axis(solves[0].date.is_some(), "Step"),
        Axis::new("Assets", Scale::Count),
        vec![Series::new("Could be chosen", PLAIN, points.collect())],
    );
    let note = "Those with a return in every training period, a price, and a place in the index.";
    album.start("Universe", true);
    album.add("universe", "Assets that could be chosen", note, |c| {
        chart.render(c)
    });
}
