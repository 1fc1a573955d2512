//! The weights of each method, over time or along its frontier.

use std::cmp::Reverse;

use super::Album;
use super::axis::{Axis, Scale};
use super::backtest::{moment, time_axis};
use super::heatmap::{Columns, Heatmap, Shade};
use crate::limits::PLOT_METHODS;
use crate::store::{JobResult, Solve, StudyKind};

/// The assets with most weight get a row each.
const ASSETS: usize = 50;
/// Of more steps than a plot has pixels, an even sample is drawn.
const STEPS: usize = 800;
/// The panels share these, so that the page stays a few megabytes.
const PLOTS_IN_ALL: usize = 2 * PLOT_METHODS;

const fn shade(colour: &'static str, meaning: &'static str) -> Shade {
    Shade {
        colour,
        meaning,
        sign: None,
    }
}

/// The weights at which one shade gives way to the next.
const EDGES: [f64; 8] = [-0.25, -0.05, 0.0, 0.025, 0.05, 0.1, 0.25, 0.5];
static SHADES: [Shade; 9] = [
    shade("#a63603", "short over 25%"),
    shade("#f16913", "short 5-25%"),
    shade("#fdc692", "short to 5%"),
    shade("#d3e4f4", "to 2.5%"),
    shade("#a6cde4", "2.5-5%"),
    shade("#6baed6", "5-10%"),
    shade("#3787c0", "10-25%"),
    shade("#105ba4", "25-50%"),
    shade("#08264f", "over 50%"),
];

pub fn add(album: &mut Album, panels: usize) {
    let (panel, rows) = (album.panel, album.rows());
    let rows = &rows[..rows.len().min(PLOTS_IN_ALL / panels)];
    let at = panel.costs[0].label;
    let which = match rows.len() < panel.rows.len() {
        true => format!("the first {} methods", rows.len()),
        false => "each method".into(),
    };
    album.start(format!("Holdings of {which}, at {at}"), rows.len() <= 2);
    let jobs = rows.iter().filter_map(|row| row.runs[0].first());
    for job in jobs.filter(|job| job.record.solves.len() > 1) {
        let (heatmap, assets) = heatmap(job);
        let note = match assets > ASSETS {
            true => format!("The {ASSETS} assets with most weight, of {assets} ever held."),
            false => "Every asset ever held, those with most weight first.".into(),
        };
        let title = format!("Holdings of {}, at {at}", job.key.method);
        album.add(
            &format!("holdings {}", job.key.method),
            &title,
            &note,
            |c| heatmap.render(c),
        );
    }
}

/// Also counts the assets ever held.
fn heatmap(job: &JobResult) -> (Heatmap, usize) {
    let solves = &job.record.solves;
    let mut totals = vec![0.0; job.assets.len()];
    for held in solves.iter().flat_map(|solve| &solve.weights) {
        totals[held.asset as usize] += held.weight.abs();
    }
    let mut assets: Vec<usize> = (0..totals.len()).filter(|&i| totals[i] > 0.0).collect();
    let ever_held = assets.len();
    // By name on a tie, as stored results number their assets in another order.
    assets.sort_by_key(|&i| (Reverse(f64::to_bits(totals[i])), &job.assets[i]));
    assets.truncate(ASSETS);
    let mut places = vec![None; totals.len()];
    (assets.iter().enumerate()).for_each(|(place, &asset)| places[asset] = Some(place));

    let steps: Vec<&Solve> = solves
        .iter()
        .step_by(solves.len().div_ceil(STEPS))
        .collect();
    let blank = |&asset: &usize| (job.assets[asset].clone(), vec![None; steps.len()]);
    let mut rows: Vec<_> = assets.iter().map(blank).collect();
    for (column, solve) in steps.iter().enumerate() {
        for held in &solve.weights {
            // The slack keeps a weight that sits on an edge, like 1/10, in one shade.
            let shade = EDGES.partition_point(|&edge| edge * (1.0 + 1e-9) < held.weight);
            if let Some(place) = places[held.asset as usize] {
                rows[place].1[column] = Some(shade as u8);
            }
        }
    }
    let (axis, dated) = match job.study {
        StudyKind::Backtest => (time_axis(steps[0].date.is_some(), "Step"), true),
        _ => (Axis::new("Frontier point", Scale::Count), false),
    };
    let place = |solve: &&Solve| moment(solve.date.filter(|_| dated), solve.step);
    let columns = Columns::Along(axis, steps.iter().map(place).collect());
    (
        Heatmap {
            shades: &SHADES,
            columns,
            rows,
        },
        ever_held,
    )
}
