//! The Hodges-Lehmann shift from the baseline, which takes the stars of the signed-rank test.

use crate::metric::Style;
use crate::report::analysis::criterion::shift_family;
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::significance::{Family, stars};
use crate::report::document::{Cell, TextTable};

pub const HEADING: &str = "Shift %";

pub fn column(panel: &Panel, family: &Family, cost: usize) -> Vec<Cell> {
    let cell = |row: &Row| {
        let found = family.find(row.label, family.baseline(), panel.costs[cost].label);
        Cell {
            signs: "*".repeat(found.map_or(0, |found| stars(found.p))),
            ..Style::Percent(3).cell(found.and_then(|found| found.shift))
        }
    };
    panel.rows.iter().map(cell).collect()
}

pub fn notes(family: &Family) -> [String; 2] {
    let meaning = "The Hodges-Lehmann shift is the typical gap in net return per period, over the \
                   periods that differ. It is not the gap between the means.";
    [meaning.into(), family.star_note("Shift")]
}

pub fn table(panel: &Panel) -> Option<TextTable> {
    let family = shift_family(panel)?;
    let mut columns = vec![panel.labels()];
    for (place, cost) in panel.costs.iter().enumerate() {
        columns.push((cost.label.into(), column(panel, family, place)));
    }
    let title = format!("Hodges-Lehmann shift from {} (%)", family.baseline());
    let mut table = TextTable::from_columns(title, columns);
    table.notes.extend(notes(family));
    Some(table)
}
