//! Which method differs from which.

use std::collections::HashSet;

use super::Album;
use super::heatmap::{Columns, Heatmap, Shade};
use crate::compare::{self, CompareSpec, Series, Test};
use crate::report::analysis::criterion::{criterion, family, verdict};
use crate::report::analysis::metric::{SHARPE, TRACKING, TRACKING_MSE};
use crate::report::analysis::panel::Row;
use crate::report::analysis::significance::{Direction, Family, stars};

const fn shade(
    colour: &'static str,
    meaning: &'static str,
    sign: &'static str,
    ink: &'static str,
) -> Shade {
    let sign = if sign.is_empty() {
        None
    } else {
        Some((sign, ink))
    };
    Shade {
        colour,
        meaning,
        sign,
    }
}

/// By stars: none, then one to three for higher, then one to three for lower.
static SHADES: [Shade; 7] = [
    shade("#ececec", "not significant", "", ""),
    shade("#c6dbef", "higher at 10%", "+", "#222"),
    shade("#6baed6", "higher at 5%", "+", "#222"),
    shade("#08519c", "higher at 1%", "+", "#fff"),
    shade("#fdd9b4", "lower at 10%", "−", "#222"),
    shade("#fd9a4e", "lower at 5%", "−", "#222"),
    shade("#a63603", "lower at 1%", "−", "#fff"),
];

pub fn add(album: &mut Album) {
    let (panel, rows) = (album.panel, album.rows());
    // One pair has its stars in the table, and a table with no stars gets none from a plot.
    let tracks = [TRACKING.key, TRACKING_MSE.key].contains(&criterion(panel).key);
    let (metric, what) = match tracks {
        true => (&TRACKING, "Tracking errors"),
        false => (&SHARPE, "Sharpe ratios"),
    };
    let starred = family(panel, metric).filter(|_| rows.len() > 2 && panel.shows(metric));
    let Some(starred) = starred else {
        return;
    };
    let is_whole = starred.pairs().len() >= panel.rows.len() * (panel.rows.len() - 1) / 2;
    for cost in panel.outer_costs() {
        let at = panel.costs[cost].label;
        album.start(format!("Pairwise significance at {at}"), cost == 0);
        // This test draws no resamples, so it is quick.
        let spec = CompareSpec {
            all_pairs: true,
            tests: vec![Test::LedoitWolfHac],
            ..CompareSpec::default()
        };
        let firsts = rows.iter().filter_map(|row| row.runs[cost].first());
        let series: Vec<_> = firsts.map(|job| Series::of(job)).collect();
        let tests = match is_whole || tracks {
            true => Vec::new(),
            false => compare::test_series(&series, &spec, 0),
        };
        let others = Family::all(tests.iter().collect(), &|_| 1);
        matrix(album, starred, others.first(), cost, what);
    }
}

/// A pair that the run tested shows the stars of the table. `others` fills in the rest.
fn matrix(album: &mut Album, starred: &Family, others: Option<&Family>, cost: usize, what: &str) {
    let (panel, rows) = (album.panel, album.rows());
    let at = panel.costs[cost].label;
    let baselines: HashSet<_> = starred.rows.iter().map(|row| &*row.baseline).collect();
    let cell = |row: &Row, column: &Row| {
        let is_tested = baselines.contains(row.label) || baselines.contains(column.label);
        let family = others.filter(|_| !is_tested).unwrap_or(starred);
        let found = verdict(panel, family, [row, column], cost)?;
        let stars = stars(found.p) as u8;
        let is_lower = found.direction == Direction::Lower && stars > 0;
        Some(if is_lower { stars + 3 } else { stars })
    };
    let cells = |row: &Row| {
        let cells = rows.iter().map(|column| cell(row, column));
        (row.label.into(), cells.collect())
    };
    let heatmap = Heatmap {
        shades: &SHADES,
        columns: Columns::Named(rows.iter().map(|row| row.label.into()).collect()),
        rows: rows.iter().map(cells).collect(),
    };
    let mut shades = heatmap.rows.iter().flat_map(|row| &row.1).flatten();
    if shades.all(|&shade| shade == 0) {
        return;
    }
    let note = match others {
        None => format!("As for the table's stars: the {}.", starred.description()),
        Some(others) => format!(
            "Pairs with a baseline show the table's stars: the {}. Other pairs are tested for this \
             plot alone, on each method's first run, by the {}. Set all_pairs in [compare] to \
             test and store all alike.",
            starred.description(),
            others.description()
        ),
    };
    let title = format!("{what} at {at}: each row against each column");
    album.add(&format!("pairwise {at}"), &title, &note, |c| {
        heatmap.render(c)
    });
}
