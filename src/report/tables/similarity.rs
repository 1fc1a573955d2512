//! The analyses of Guijarro (2018), section 3: the similarity ratio against random subsets
//! (Figure 16), the gain ratio (Figure 15) and the persistence of the chosen assets (Table 2).

use std::collections::{BTreeMap, BTreeSet};

use super::metrics::flaw_notes;
use super::sweeps::{AFTER_THE_FACT, along, axis};
use crate::report::document::{Cell, Table};
use crate::report::metric::{Better, OBJECTIVE};
use crate::report::order::rising;
use crate::report::panel::{Panel, Row};
use crate::report::style::Style;
use crate::report::sweep::{Line, Stop, Sweep, values};
use crate::store::StudyKind;

pub const MODEL: &str = "similarity";
const SIZE: &str = "max_assets";

pub fn tables(panel: &Panel, sweeps: &[Sweep]) -> Vec<Table> {
    let (random, searches) = lines(panel, sweeps);
    let mut tables = Vec::new();
    if let (Some(random), [_, ..]) = (random, &searches[..]) {
        tables.push(against_random(&searches, random));
    }
    tables.extend(gain_ratios(panel));
    tables.extend(searches.iter().map(|line| persistence(line)));
    tables
}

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
fn assets_used<'a>(row: &Row<'a>) -> BTreeSet<&'a str> {
    let mut used = BTreeSet::new();
    for job in row.runs[0].iter().take(1) {
        let held = job.record.solves.iter().flat_map(|solve| &solve.weights);
        used.extend(held.map(|held| job.asset(held)));
    }
    used
}

fn against_random(searches: &[&Line], random: &Line) -> Table {
    let stops = values(searches);
    let mut columns = vec![axis(SIZE, &stops), along(random, &stops, &OBJECTIVE, 0)];
    for search in searches {
        let ratio = |line: &Line, stop: &Stop| OBJECTIVE.over(&line.at(stop.value)?.runs[0]);
        // A few tiny subsets score so far below zero that their mean is no yardstick.
        let chance = |stop| ratio(random, stop).filter(|&mean| mean >= 0.0);
        let lead = |stop| Some(ratio(search, stop)? - chance(stop)?);
        let leads = stops.iter().map(|stop| Style::Decimals(4).cell(lead(stop)));
        let mut leads: Vec<_> = leads.collect();
        Better::Higher.mark(&mut leads);
        columns.push(along(search, &stops, &OBJECTIVE, 0));
        columns.push(("Lead".into(), leads));
    }
    let draws = random.stops[0].row.runs[0].len();
    let mut table = Table::from_columns("Similarity ratio against random subsets", columns);
    table.notes.extend(flaw_notes(&table));
    table
        .note(format!(
            "{} is the mean over {draws} draws. Lead is the ratio to its left less that mean, \
             where the mean is not negative; the greatest is in bold and the second underlined.",
            random.label
        ))
        .note(AFTER_THE_FACT)
}

/// Pairs each `similarity` frontier with every `min-variance` frontier of the same size.
fn gain_ratios(panel: &Panel) -> Option<Table> {
    if panel.study != StudyKind::Frontier {
        return None;
    }
    let size = |row: &Row| {
        let params: serde_json::Value = serde_json::from_str(&row.variant.params).ok()?;
        params[SIZE].as_u64()
    };
    let mut subsets = BTreeMap::new();
    for row in &panel.rows {
        if row.variant.model == MODEL && row.variant.solver != "random" {
            subsets
                .entry(size(row))
                .or_insert_with(|| assets_used(row).len());
        }
    }
    let cells = |row: &Row| {
        let size = size(row)?;
        let (subset, used) = (*subsets.get(&Some(size))?, assets_used(row).len());
        let gain = (subset > 0 && used > 0).then(|| used as f64 / subset as f64);
        let mut cells = vec![Cell::text(row.label)];
        cells.extend([size as usize, used, subset].map(Cell::count));
        cells.push(Style::Decimals(2).cell(gain));
        Some(cells)
    };
    let frontiers = panel
        .rows
        .iter()
        .filter(|r| r.variant.model == "min-variance");
    let rows: Vec<_> = frontiers.filter_map(cells).collect();
    let headings = ["Method", SIZE, "Assets used", "By similarity", "Gain ratio"];
    (!rows.is_empty()).then(|| {
        Table::from_rows("Gain ratio", &headings, rows).note(
            "The assets held anywhere along a frontier that chooses its subset anew at each \
             point, over those of the one subset that the similarity ratio chooses.",
        )
    })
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

fn persistence(line: &Line) -> Table {
    let assets = membership(line);
    // A size with no solution neither holds an asset nor drops it.
    let solved = |stop: &Stop| !assets_used(stop.row).is_empty();
    let solved: Vec<_> = line.stops.iter().map(solved).collect();
    let stays =
        |places: &[usize]| solved[places[0]..].iter().filter(|s| **s).count() == places.len();
    let row = |(name, places): &(&str, Vec<usize>)| {
        let span = |run: &[usize]| match *run {
            [first, .., last] => format!("{}–{}", line.stops[first].text, line.stops[last].text),
            _ => line.stops[run[0]].text.into(),
        };
        let spans: Vec<_> = places.chunk_by(|a, b| a + 1 == *b).map(span).collect();
        let verdict = if stays(places) { "yes" } else { "no" };
        [name, spans.join(", ").as_str(), verdict]
            .map(Cell::text)
            .into()
    };
    let staying = assets.iter().filter(|(_, places)| stays(places)).count();
    let title = format!("Persistence of the assets chosen by {}", line.label);
    let headings = ["Asset", "Held at max_assets", "Stays"];
    Table::from_rows(title, &headings, assets.iter().map(row).collect()).note(format!(
        "{staying} of the {} assets, once chosen, stay at every larger size (first repeat).",
        assets.len()
    ))
}
