//! Which data the results rest on. `scripts/regenerate-tables` reads the hashes from this table.

use crate::report::analysis::panel::short_hash;
use crate::report::document::{BLANK, Cell, TextTable};
use crate::store::{DatasetInfo, Manifest};

pub fn table(manifest: &Manifest) -> TextTable {
    let row = |data: &DatasetInfo| {
        let text = |text: &Option<String>| Cell::text(text.as_deref().unwrap_or(BLANK));
        vec![
            Cell::text(&data.name),
            Cell::count(data.assets),
            Cell::number(data.periods.map(|periods| periods.to_string())),
            text(&data.start),
            text(&data.end),
            text(&data.vintage),
            Cell::text(short_hash(data)),
        ]
    };
    let headings = [
        "Dataset",
        "Assets",
        "Periods",
        "Start",
        "End",
        "Vintage",
        "Content hash",
    ];
    let rows = manifest.datasets.iter().map(row).collect();
    let mut table = TextTable::from_rows("Datasets", &headings, rows);
    for citation in manifest.datasets.iter().filter_map(|d| d.citation.as_ref()) {
        let note = format!("Source: {citation}");
        if !table.notes.contains(&note) {
            table.notes.push(note);
        }
    }
    table.notes.extend(run_notes(manifest));
    table
}

/// What the run itself wants a reader to know.
fn run_notes(manifest: &Manifest) -> Vec<String> {
    let limited = (!manifest.wall_clock_limits.is_empty()).then(|| {
        let methods = manifest.wall_clock_limits.join(", ");
        format!("Under a wall-clock limit, so another run may differ: {methods}.")
    });
    manifest.notes.iter().cloned().chain(limited).collect()
}
