//! The adjusted p-values of each test, comparisons against cost levels.

use super::cells::p_cell;
use crate::compare::{Adjust, group_by};
use crate::report::analysis::panel::Panel;
use crate::report::analysis::significance::Family;
use crate::report::document::{Cell, TextTable};

/// How many different notes of a test are spelt out.
const NOTES: usize = 5;

pub fn tables(panel: &Panel) -> Vec<TextTable> {
    let table = |family| table(panel, family);
    panel.families.iter().map(table).collect()
}

fn table(panel: &Panel, family: &Family) -> TextTable {
    let mut headings = vec!["Method", "Baseline"];
    headings.extend(panel.costs.iter().map(|cost| cost.label));
    let mut rows = Vec::new();
    for pair in family.pairs() {
        let (method, baseline) = (&pair.key.method, &pair.baseline);
        let mut row = vec![Cell::text(method), Cell::text(baseline)];
        row.extend(
            panel
                .costs
                .iter()
                .map(|cost| p_cell(family.find(method, baseline, cost.label).map(|f| f.p))),
        );
        rows.push(row);
    }
    let title = match family.rows[0].adjust == Adjust::None.name() {
        true => format!("Unadjusted p-values, {}", family.test.name()),
        false => format!("Adjusted p-values, {}", family.test.name()),
    };
    let mut table = TextTable::from_rows(title, &headings, rows).note(format!(
        "*, **, *** at most 10%, 5%, 1%; {}.",
        family.description()
    ));
    if family.rows.iter().any(|row| row.key.repeat > 0) {
        table = table.note("Of repeats, the largest is shown, or 1 if they disagree in sign.");
    }
    let noted = family.rows.iter().filter(|row| row.note.is_some());
    let by_note = group_by(noted, |row| &row.note);
    for rows in by_note.iter().take(NOTES) {
        let (key, note) = (&rows[0].key, rows[0].note.as_deref().unwrap_or_default());
        let others = match rows.len() - 1 {
            0 => String::new(),
            count => format!(", and {count} more"),
        };
        let note = note.trim_end_matches('.');
        table = table.note(format!("{} at {}{others}: {note}.", key.method, key.cost));
    }
    if by_note.len() > NOTES {
        table = table.note("tests.parquet has further notes.");
    }
    table
}
