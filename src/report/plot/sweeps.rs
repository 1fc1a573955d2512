//! Every metric against each swept parameter.

use super::Album;
use super::axis::{Axis, Scale};
use super::chart::{Chart, Point};
use super::heatmap::{Columns, Heatmap, Shade};
use crate::compare::group_by;
use crate::limits::PLOT_METHODS;
use crate::report::analysis::metric::{GAP_TO_BEST, Metric, OBJECTIVE, SUCCESS, topics};
use crate::report::analysis::panel::Row;
use crate::report::analysis::sweep::{Line, sweeps, values};
use crate::report::analysis::{
    criterion::{defined, headline},
    similarity,
};
use crate::store::StudyKind;

/// Small random subsets score far below zero, and would flatten the rest of the plot.
const LEAST_SIMILARITY: f64 = -1.0;
/// Values that span more than this factor are drawn on a logarithmic axis.
const LOG_RANGE: f64 = 500.0;

/// Two values make no curve; the tables show them.
const LEAST_STOPS: usize = 3;

static HELD: [Shade; 1] = [Shade {
    colour: "#0072b2",
    meaning: "held",
    sign: None,
}];

pub fn add(album: &mut Album) {
    let (panel, sweeps) = (album.panel, sweeps(album.panel));
    let mut metrics: Vec<_> = topics(panel.study).into_iter().flat_map(|t| t.1).collect();
    metrics.extend([&GAP_TO_BEST, &SUCCESS]);
    metrics.retain(|metric| panel.shows(metric));
    let mut metrics = defined(panel, &metrics);
    let first = headline(panel).map(|metric| metric.key);
    metrics.sort_by_key(|metric| Some(metric.key) != first);
    for sweep in &sweeps {
        let (key, lines) = (sweep.key, drawn(&sweep.lines));
        let (headline, others) = metrics.split_at(metrics.len().min(1));
        let mut gallery = |title: String, open, metrics: &[&Metric], cost| {
            album.start(title, open);
            (metrics.iter()).for_each(|metric| against(album, key, &lines, metric, cost));
        };
        gallery(format!("Against {key}"), true, headline, 0);
        for cost in panel.outer_costs() {
            let title = format!("More metrics against {key}, at {}", panel.costs[cost].label);
            gallery(
                title,
                false,
                if cost == 0 { others } else { &metrics },
                cost,
            );
        }
    }
    album.start("Persistence of the chosen assets", true);
    for line in drawn(similarity::lines(panel, &sweeps).1) {
        persistence(album, line);
    }
}

fn drawn<'l>(lines: impl IntoIterator<Item = &'l Line<'l>>) -> Vec<&'l Line<'l>> {
    let long = lines.into_iter().filter(|l| l.stops.len() >= LEAST_STOPS);
    long.take(PLOT_METHODS).collect()
}

fn axis(key: &str, lines: &[&Line]) -> Axis {
    let stops = values(lines);
    let (low, high) = (stops[0].value, stops[stops.len() - 1].value);
    let scale = if low > 0.0 && high / low > LOG_RANGE {
        Scale::Log
    } else if stops.iter().all(|stop| stop.value.fract() == 0.0) {
        Scale::Count
    } else {
        Scale::Linear
    };
    Axis::new(key, scale)
}

fn against(album: &mut Album, key: &str, lines: &[&Line], metric: &Metric, cost: usize) {
    let panel = album.panel;
    let at = panel.costs[cost].label;
    // The objectives of different models have different units.
    let is_objective = metric.key == OBJECTIVE.key;
    let model = |line: &&Line| is_objective.then(|| line.stops[0].row.variant.model.clone());
    for lines in group_by(lines.iter().copied(), model) {
        let model = model(&lines[0]);
        let is_similarity = is_objective && lines[0].uses(similarity::MODEL);
        let floor = if is_similarity {
            LEAST_SIMILARITY
        } else {
            f64::NEG_INFINITY
        };
        let value =
            |row: &Row| Some((metric.over(&row.runs[cost])? * metric.style.scale()).max(floor));
        let series = |line: &&Line| {
            let points = line
                .stops
                .iter()
                .filter_map(|s| Some(Point::at(s.value, value(s.row)?)));
            album.series(line.stops[0].row, &line.label, points.collect())
        };
        let y = Axis::new(metric.short, Scale::Linear);
        let mut chart = Chart::lines(axis(key, &lines), y, lines.iter().map(series).collect());
        chart.dodge = 2.5;
        let heights = Vec::from_iter(chart.series.iter().flat_map(|s| &s.points).map(|p| p.y));
        let printed = |y: f64| metric.style.as_printed(y / metric.style.scale());
        if heights.iter().all(|&y| printed(y) == printed(heights[0])) {
            continue;
        }
        let mut notes = Vec::new();
        let (baseline, stops) = (panel.baseline(), values(&lines));
        if panel.study == StudyKind::Backtest {
            notes.push("The best point of a line is chosen after the fact.");
            let level =
                value(baseline).filter(|_| baseline.variant.axes.iter().all(|a| a.0 != key));
            let ends = |y| {
                [0, stops.len() - 1]
                    .map(|end| Point::at(stops[end].value, y))
                    .into()
            };
            chart.reference = level.map(|y| album.series(baseline, baseline.label, ends(y)));
        }
        notes.extend(
            panel
                .has_repeats()
                .then_some("Repeated methods show their mean."),
        );
        notes.extend(
            heights
                .contains(&floor)
                .then_some("Ratios below -1 are drawn at -1."),
        );
        let of = model
            .map(|model| format!(" of {model}"))
            .unwrap_or_default();
        let title = format!("{}{of} against {key}, at {at}", metric.title);
        let name = format!("{}{of} by {key} {at}", metric.key);
        album.add(&name, &title, &notes.join(" "), |c| chart.render(c));
    }
}

fn persistence(album: &mut Album, line: &Line) {
    let row = |(asset, places): (&str, Vec<usize>)| {
        let mut cells = vec![None; line.stops.len()];
        places.into_iter().for_each(|place| cells[place] = Some(0));
        (asset.to_owned(), cells)
    };
    let stops = line.stops.iter();
    let ticks = stops.clone().map(|stop| (stop.value, stop.text.to_owned()));
    let ticks = ticks.step_by(line.stops.len().div_ceil(30)).collect();
    let heatmap = Heatmap {
        shades: &HELD,
        columns: Columns::Along(
            Axis::new("max_assets", Scale::Marked(ticks)),
            stops.map(|stop| stop.value).collect(),
        ),
        rows: similarity::membership(line).into_iter().map(row).collect(),
    };
    let title = format!("Assets chosen by {} at each size", line.label);
    album.add(&format!("persistence {}", line.label), &title, "", |c| {
        heatmap.render(c)
    });
}
