//! The assets that `similarity` chooses at each size.

use std::collections::{BTreeMap, BTreeSet};

use super::order::rising;
use super::panel::{Panel, Row};
use super::sweep::{Line, Sweep};
use crate::store::StudyKind;

pub const MODEL: &str = "similarity";
pub const SIZE: &str = "max_assets";

/// The in-sample sweeps of `similarity` over its size: of random subsets, and of every search.
pub fn lines<'s>(panel: &Panel, sweeps: &'s [Sweep]) -> (Option<&'s Line<'s>>, Vec<&'s Line<'s>>) {
    let in_sample = panel.study != StudyKind::Backtest;
    let by_size = sweeps.iter().filter(|sweep| in_sample && sweep.key == SIZE);
    let lines = by_size.flat_map(|sweep| &sweep.lines);
    let (random, searches): (Vec<_>, _) =
        (lines.filter(|line| line.uses(MODEL))).partition(|line| line.is_random());
    (random.first().copied(), searches)
}

/// The assets that a variant holds at any step of its first job.
pub fn assets_used<'a>(row: &Row<'a>) -> BTreeSet<&'a str> {
    let mut used = BTreeSet::new();
    for job in row.runs[0].iter().take(1) {
        let held = job.record.solves.iter().flat_map(|solve| &solve.weights);
        used.extend(held.map(|held| job.asset(held)));
    }
    used
}

/// Each asset ever chosen, with the places of the stops that hold it, the earliest chosen first.
pub fn membership<'a>(line: &Line<'a>) -> Vec<(&'a str, Vec<usize>)> {
    let mut places: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (place, stop) in line.stops.iter().enumerate() {
        for asset in assets_used(stop.row) {
            places.entry(asset).or_default().push(place);
        }
    }
    // Shorter names first, so that numbered assets come in their order.
    let assets = rising(places, |(name, _)| name.len() as f64);
    rising(assets, |(_, places)| places[0] as f64)
}
