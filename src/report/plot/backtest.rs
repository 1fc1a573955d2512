//! Wealth, alone and over the benchmark's; drawdown; and the Sharpe ratio against cost.

use super::Album;
use super::axis::{Axis, Scale};
use super::chart::{Chart, Point};
use crate::report::analysis::metric::{SHARPE, is_flawed, mean};
use crate::report::analysis::order::rising;
use crate::report::analysis::panel::{Panel, Row};
use crate::store::{Day, JobResult, Period};

/// A title, an axis, and a job's points.
type Path = (
    &'static str,
    &'static str,
    Scale,
    fn(&JobResult) -> Vec<Point>,
);

const WEALTH: Path = ("Wealth", "Wealth from 1 (log scale)", Scale::Log, wealth);
const DRAWDOWN: Path = (
    "Drawdown",
    "Below the last peak (%)",
    Scale::Linear,
    drawdown,
);
const RELATIVE: Path = (
    "Wealth against the benchmark",
    "Above the benchmark's wealth (%)",
    Scale::Linear,
    relative,
);

pub fn add(album: &mut Album) {
    for cost in album.panel.outer_costs() {
        let at = album.panel.costs[cost].label;
        if album.panel.tracks() {
            album.start(format!("Tracking at {at}"), cost == 0);
            paths(album, cost, [RELATIVE]);
        }
        let open = cost == 0 && (!album.panel.tracks() || album.panel.shows(&SHARPE));
        album.start(format!("Wealth and drawdown at {at}"), open);
        paths(album, cost, [WEALTH, DRAWDOWN]);
    }
    album.start("Sharpe ratio against cost", true);
    if album.panel.shows(&SHARPE) {
        sharpe_against_cost(album);
    }
}

/// A series for each method, with the baseline as the reference.
fn chart(album: &Album, x: Axis, y: Axis, points: &dyn Fn(&Row) -> Vec<Point>) -> Chart {
    let baseline = album.panel.baseline();
    let series = |row: &Row| {
        let flawed = row.runs.iter().any(|runs| is_flawed(runs));
        let warning = if flawed { " (see failures)" } else { "" };
        album.series(row, &format!("{}{warning}", row.label), points(row))
    };
    let others = album.rows().iter().filter(|r| r.label != baseline.label);
    Chart {
        reference: Some(series(baseline)),
        ..Chart::lines(x, y, others.map(series).collect())
    }
}

/// A date, or else a count, as a place on the axis of time.
pub fn moment(date: Option<Day>, count: u32) -> f64 {
    date.map_or(count.into(), |date| date.0.into())
}

pub fn time_axis(dated: bool, count: &str) -> Axis {
    match dated {
        true => Axis::new("Date", Scale::Dates),
        false => Axis::new(count, Scale::Count),
    }
}

/// What 1 has grown to after each period, starting just before the first.
fn compounded(job: &JobResult, growth: fn(&Period) -> f64) -> Vec<Point> {
    let (mut value, periods) = (1.0, &job.record.returns);
    let mut points = Vec::from_iter(periods.iter().map(|period| {
        value *= growth(period);
        Point::at(moment(period.date, period.period), value)
    }));
    if let [first, second, ..] = points[..] {
        points.insert(0, Point::at(2.0 * first.x - second.x, 1.0));
    }
    points
}

fn wealth(job: &JobResult) -> Vec<Point> {
    compounded(job, |period| (1.0 + period.net).max(0.0))
}

fn relative(job: &JobResult) -> Vec<Point> {
    let growth = |p: &Period| (1.0 + p.net).max(0.0) / (1.0 + p.benchmark.unwrap_or(f64::NAN));
    let ratios = compounded(job, growth).into_iter();
    (ratios.map(|ratio| Point::at(ratio.x, 100.0 * (ratio.y - 1.0)))).collect()
}

fn drawdown(job: &JobResult) -> Vec<Point> {
    let mut peak = 1.0_f64;
    let fall = |point: Point| {
        peak = peak.max(point.y);
        Point::at(point.x, 100.0 * (point.y / peak - 1.0))
    };
    wealth(job).into_iter().map(fall).collect()
}

fn paths<const N: usize>(album: &mut Album, cost: usize, kinds: [Path; N]) {
    let panel = album.panel;
    let dated =
        (panel.jobs().find_map(|job| job.record.returns.first())).is_some_and(|p| p.date.is_some());
    let note = if panel.has_repeats() {
        "Repeated methods show their first run."
    } else {
        ""
    };
    let at = panel.costs[cost].label;
    for (what, label, scale, path) in kinds {
        let y = Axis::new(label, scale);
        let points = |row: &Row| row.runs[cost].first().map_or(Vec::new(), |job| path(job));
        let chart = chart(album, time_axis(dated, "Period"), y, &points);
        let title = format!("{what}, net of costs at {at}");
        album.add(&format!("{what} {at}"), &title, note, |c| chart.render(c));
    }
}

/// Rates keep their distances, unless a schedule with no single rate is among the levels.
fn cost_axis(panel: &Panel) -> (Axis, Vec<f64>) {
    let rates: Option<Vec<f64>> = panel.costs.iter().map(|cost| cost.bps).collect();
    let places = rates.unwrap_or_else(|| (0..panel.costs.len()).map(|i| i as f64).collect());
    let labels = panel.costs.iter().map(|cost| cost.label.to_owned());
    let ticks = rising(places.iter().copied().zip(labels), |tick| tick.0);
    (Axis::new("Cost level", Scale::Marked(ticks)), places)
}

fn sharpe_against_cost(album: &mut Album) {
    let (x, places) = cost_axis(album.panel);
    let points = |row: &Row| {
        let point = |(runs, &x): (&Vec<&JobResult>, &f64)| {
            let summaries = || runs.iter().map(|job| &job.record.summary);
            let lower = mean(summaries().filter_map(|summary| summary.sharpe_lower));
            let upper = mean(summaries().filter_map(|summary| summary.sharpe_upper));
            Some(Point {
                interval: lower.zip(upper),
                ..Point::at(x, SHARPE.over(runs)?)
            })
        };
        rising(row.runs.iter().zip(&places).filter_map(point), |p| p.x)
    };
    let chart = Chart {
        // A line between two levels would add nothing to its ends.
        joined: places.len() > 2,
        dodge: if places.len() == 1 {
            70.0
        } else if places.len() == 2 {
            24.0
        } else {
            (40.0 / places.len() as f64).min(7.0)
        },
        ..chart(album, x, Axis::new(SHARPE.title, Scale::Linear), &points)
    };
    let note = "Bars are 95% intervals for each ratio alone. Methods are correlated, so two can \
                differ significantly though their bars overlap.";
    album.add("sharpe by cost", "Sharpe ratio against cost", note, |c| {
        chart.render(c)
    });
}
