//! In-sample risk and return: frontiers against the unconstrained one, or single portfolios.

use serde::Deserialize;

use super::Album;
use super::axis::{Axis, Scale};
use super::chart::{Chart, Point, Series};
use super::look::PLAIN;
use crate::compare::group_by;
use crate::estimate::Estimator;
use crate::report::analysis::order::rising;
use crate::report::analysis::panel::Row;
use crate::store::{Solve, StudyKind};

const RETURN: &str = "Net expected return per period (%)";

pub fn add(album: &mut Album) {
    let panel = album.panel;
    for cost in panel.outer_costs() {
        let at = panel.costs[cost].label;
        if panel.study == StudyKind::Frontier {
            album.start(format!("Frontiers at {at}"), cost == 0);
            for rows in group_by(album.rows(), |row| universe(row)) {
                frontiers(album, &rows, cost);
            }
            continue;
        }
        album.start(format!("Risk and return at {at}"), cost == 0);
        let rows: Vec<_> = album.rows().iter().collect();
        let chart = Chart {
            joined: false,
            ..risk_and_return(album, &rows, cost)
        };
        let title = format!("In-sample risk and return at {at}");
        album.add(&format!("risk return {at}"), &title, "", |c| {
            chart.render(c)
        });
    }
}

/// Variants share an unconstrained frontier if they share their moments and their rule on short sales.
fn universe(row: &Row) -> (bool, Option<Estimator>) {
    let params = row.params();
    let always_short = ["similarity", "return-per-variance"].contains(&row.variant.model.as_str());
    (
        always_short || params["allow_short"] == true,
        Estimator::deserialize(&params).ok(),
    )
}

fn solves<'a>(row: &Row<'a>, cost: usize) -> &'a [Solve] {
    row.runs[cost].first().map_or(&[], |job| &job.record.solves)
}

/// A series for each row, from a solve's net return in percent and the solve itself.
fn series(
    album: &Album,
    rows: &[&Row],
    cost: usize,
    place: fn(f64, &Solve) -> Option<Point>,
) -> Vec<Series> {
    let point = |solve: &Solve| {
        Some(Point {
            hollow: solve.efficient == Some(false),
            ..place(100.0 * solve.net_expected_return?, solve)?
        })
    };
    let of = |row: &&Row| {
        album.series(
            row,
            row.label,
            solves(row, cost).iter().filter_map(point).collect(),
        )
    };
    rows.iter().map(of).collect()
}

fn risk_and_return(album: &Album, rows: &[&Row], cost: usize) -> Chart {
    let place = |gain, solve: &Solve| Some(Point::at(100.0 * solve.variance?.sqrt(), gain));
    let x = Axis::new("Volatility per period (%)", Scale::Linear);
    Chart::lines(
        x,
        Axis::new(RETURN, Scale::Linear),
        series(album, rows, cost, place),
    )
}

fn frontiers(album: &mut Album, rows: &[&Row], cost: usize) {
    let at = album.panel.costs[cost].label;
    let least = |gain, solve: &Solve| {
        Some(Point::at(
            100.0 * solve.unconstrained_variance?.sqrt(),
            gain,
        ))
    };
    let least = series(album, rows, cost, least)
        .into_iter()
        .flat_map(|s| s.points);
    let mut least = rising(least.map(|p| Point::at(p.x, p.y)), |p| p.y);
    least.dedup_by_key(|point| point.y);
    let note = "Hollow points are not efficient: another point has more return for less variance.";
    let chart = Chart {
        reference: Some(Series::new("Unconstrained, no costs", PLAIN, least)),
        ..risk_and_return(album, rows, cost)
    };
    album.add(
        &format!("frontier {at}"),
        &format!("Frontiers at {at}"),
        note,
        |c| chart.render(c),
    );

    let excess = |gain, solve: &Solve| {
        let percent = 100.0 * (solve.variance? / solve.unconstrained_variance? - 1.0);
        // What is left of an exact match is rounding, and would fill the plot.
        Some(Point::at(gain, (percent * 1e6).round() / 1e6))
    };
    let y = Axis::new("Variance above the unconstrained (%)", Scale::Linear);
    let chart = Chart::lines(
        Axis::new(RETURN, Scale::Linear),
        y,
        series(album, rows, cost, excess),
    );
    let title = format!("What the constraints cost along the frontier, at {at}");
    album.add(&format!("frontier loss {at}"), &title, note, |c| {
        chart.render(c)
    });
}
