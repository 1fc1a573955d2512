//! The adjusted p-values of each test, comparisons against cost levels.

use std::collections::HashMap;

use super::cells::p_cell;
use crate::compare::{Adjust, group_by};
use crate::report::analysis::criterion::better_objective;
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::significance::{Direction, Family};
use crate::report::document::{BLANK, Cell, TextTable};

/// How many different notes of a test are spelt out.
const NOTES: usize = 5;

pub fn tables(panel: &Panel) -> Vec<TextTable> {
    let table = |family| table(panel, family);
    panel.families.iter().map(table).collect()
}

fn table(panel: &Panel, family: &Family) -> TextTable {
    let mut headings = vec!["Method", "Baseline"];
    headings.extend(panel.costs.iter().map(|cost| cost.label));
    headings.push("The method's figure is");
    let mut rows = Vec::new();
    let by_label: HashMap<_, _> = panel.rows.iter().map(|row| (row.label, row)).collect();
    for pair in family.pairs() {
        let (method, baseline) = (&pair.key.method, &pair.baseline);
        let mut row = vec![Cell::text(method), Cell::text(baseline)];
        row.extend(
            panel
                .costs
                .iter()
                .map(|cost| p_cell(family.find(method, baseline, cost.label).map(|f| f.p))),
        );
        let pair = by_label
            .get(method.as_str())
            .zip(by_label.get(baseline.as_str()));
        row.push(Cell::text(
            pair.map_or(BLANK.into(), |(a, b)| direction(panel, family, [a, b])),
        ));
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
    table
        .notes
        .extend(family.powerless().map(|found| found.to_string()));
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

/// Like `higher`, or `higher up to 10bps; lower at 50bps`.
fn direction(panel: &Panel, family: &Family, pair: [&Row; 2]) -> String {
    let found = |cost: usize| family.find(pair[0].label, pair[1].label, panel.costs[cost].label);
    let at = |cost: usize| found(cost).map(|found| found.direction);
    let ways = group_by(panel.rising_costs().into_iter().filter_map(at), |&way| way);
    let word = |way: Direction| match (way, better_objective(family, pair)) {
        (Direction::Equal, _) => "equal",
        (Direction::Mixed, _) => "mixed over repeats",
        (Direction::Higher, Some(Direction::Higher)) => "higher, so better",
        (Direction::Higher, Some(_)) => "higher, so worse",
        (Direction::Higher, None) => "higher",
        (Direction::Lower, Some(Direction::Lower)) => "lower, so better",
        (Direction::Lower, Some(_)) => "lower, so worse",
        (Direction::Lower, None) => "lower",
    };
    let with_costs = |same: &Vec<Direction>| {
        let costs = panel.costs_where(|cost| at(cost) == Some(same[0]));
        format!("{} {}", word(same[0]), costs.unwrap_or_default())
    };
    match &ways[..] {
        [] => BLANK.into(),
        [only] => word(only[0]).into(),
        _ => Vec::from_iter(ways.iter().map(with_costs)).join("; "),
    }
}
