//! The analyses of Guijarro (2018), section 3: the similarity ratio against random subsets
//! (Figure 16), the gain ratio (Figure 15) and the persistence of the chosen assets (Table 2).

use std::collections::BTreeMap;

use super::cells::marked;
use super::metrics::flaw_notes;
use super::sweeps::{AFTER_THE_FACT, along, axis};
use crate::metric::Style;
use crate::report::analysis::metric::{Better, OBJECTIVE};
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::similarity::{MODEL, SIZE, assets_used, lines, membership};
use crate::report::analysis::sweep::{Line, Stop, Sweep, values};
use crate::report::document::{Cell, TextTable};
use crate::store::StudyKind;

pub fn tables(panel: &Panel, sweeps: &[Sweep]) -> Vec<TextTable> {
    let (random, searches) = lines(panel, sweeps);
    let mut tables = Vec::new();
    if let (Some(random), [_, ..]) = (random, &searches[..]) {
        tables.push(against_random(&searches, random));
    }
    tables.extend(gain_ratios(panel));
    tables.extend(searches.iter().map(|line| persistence(line)));
    tables
}

fn against_random(searches: &[&Line], random: &Line) -> TextTable {
    let stops = values(searches);
    let mut columns = vec![axis(SIZE, &stops), along(random, &stops, &OBJECTIVE, 0)];
    for search in searches {
        let ratio = |line: &Line, stop: &Stop| OBJECTIVE.over(&line.at(stop.value)?.runs[0]);
        // A few tiny subsets score so far below zero that their mean is no yardstick.
        let chance = |stop| ratio(random, stop).filter(|&mean| mean >= 0.0);
        let lead = |stop| Some(ratio(search, stop)? - chance(stop)?);
        let leads = Vec::from_iter(stops.iter().map(lead));
        let leads = marked(&leads, Style::Decimals(4), Better::Higher);
        columns.push(along(search, &stops, &OBJECTIVE, 0));
        columns.push(("Lead".into(), leads));
    }
    let draws = random.stops[0].row.runs[0].len();
    let mut table = TextTable::from_columns("Similarity ratio against random subsets", columns);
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
fn gain_ratios(panel: &Panel) -> Option<TextTable> {
    if panel.study != StudyKind::Frontier {
        return None;
    }
    let size = |row: &Row| row.params()[SIZE].as_u64();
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
        TextTable::from_rows("Gain ratio", &headings, rows).note(
            "The assets held anywhere along a frontier that chooses its subset anew at each \
             point, over those of the one subset that the similarity ratio chooses.",
        )
    })
}

fn persistence(line: &Line) -> TextTable {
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
    TextTable::from_rows(title, &headings, assets.iter().map(row).collect()).note(format!(
        "{staying} of the {} assets, once chosen, stay at every larger size (first repeat).",
        assets.len()
    ))
}
