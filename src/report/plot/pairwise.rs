//! Which method differs from which.

use super::Album;
use super::heatmap::{Columns, Heatmap, Shade};
use crate::compare::{self, CompareSpec, Series, Test};
use crate::report::metric::SHARPE;
use crate::report::panel::Row;
use crate::report::significance::{Family, stars};
use crate::report::tables::metrics::family;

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
    if rows.len() < 2 {
        return;
    }
    let all_pairs = panel.rows.len() * (panel.rows.len() - 1) / 2;
    let mut families = family(panel, &SHARPE).into_iter().chain(&panel.families);
    let stored = families.find(|family| family.pairs().len() >= all_pairs);
    for cost in panel.outer_costs() {
        album.start(
            format!("Pairwise significance at {}", panel.costs[cost].label),
            cost == 0,
        );
        if let Some(family) = stored {
            matrix(album, family, cost, "");
            continue;
        }
        // The run tested only against its baselines. This test draws no resamples, so it is quick.
        let spec = CompareSpec {
            all_pairs: true,
            tests: vec![Test::LedoitWolfHac],
            ..CompareSpec::default()
        };
        let firsts = rows.iter().filter_map(|row| row.runs[cost].first());
        let series: Vec<_> = firsts.map(|job| Series::of(job)).collect();
        let tests = compare::test_series(&series, &spec, 0);
        for family in Family::all(tests.iter().collect()) {
            let origin = " Made for this plot from each method's first run; set all_pairs in \
                          [compare] to store every pair under the experiment's own tests.";
            matrix(album, &family, cost, origin);
        }
    }
}

fn matrix(album: &mut Album, family: &Family, cost: usize, origin: &str) {
    let (rows, at) = (album.rows(), album.panel.costs[cost].label);
    let cell = |row: &Row, column: &Row| {
        let found = family.find(row.label, column.label, at)?;
        let stars = stars(found.p) as u8;
        Some(if found.higher || stars == 0 {
            stars
        } else {
            stars + 3
        })
    };
    let cells = |row: &Row| {
        (
            row.label.into(),
            rows.iter().map(|c| cell(row, c)).collect(),
        )
    };
    let heatmap = Heatmap {
        shades: &SHADES,
        columns: Columns::Named(rows.iter().map(|row| row.label.into()).collect()),
        rows: rows.iter().map(cells).collect(),
    };
    let title = format!("Pairwise significance at {at}: each row against each column");
    let note = format!("By the {}.{origin}", family.description());
    album.add(&format!("pairwise {at}"), &title, &note, |c| {
        heatmap.render(c)
    });
}
