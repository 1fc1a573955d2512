//! Whether a result holds for other investors and in other years.

use super::cells::{marked, signed};
use super::metrics::{self, column, has_best, sign_notes};
use super::{p_values, shift};
use crate::metric::{Better, CERTAINTY};
use crate::report::analysis::criterion::criterion;
use crate::report::analysis::metric::{certainty_equivalent, is_flawed, mean};
use crate::report::analysis::panel::{Panel, Row};
use crate::report::document::{Column, TextTable};
use crate::store::StudyKind;

/// For each `risk_aversion` and cost level.
pub fn certainty_equivalents(panel: &Panel) -> Option<TextTable> {
    let aversions = panel.asked["risk_aversion"]
        .as_array()
        .filter(|_| panel.study == StudyKind::Backtest)?;
    let mut columns = vec![panel.labels()];
    for aversion in aversions.iter().filter_map(|value| value.as_f64()) {
        columns.extend((0..panel.costs.len()).map(|cost| at_aversion(panel, aversion, cost)));
    }
    let title = "Certainty equivalent of excess returns per period (%)";
    let mut table = TextTable::from_columns(title, columns).note(
        "The mean less γ/2 times the variance, of net returns less the risk-free rate, in decimals.",
    );
    table
        .notes
        .extend(has_best(&table).then(|| metrics::MARKS.into()));
    table.notes.extend(sign_notes(panel, &table, &[]));
    Some(table)
}

fn at_aversion(panel: &Panel, aversion: f64, cost: usize) -> Column {
    let figure = |row: &Row| {
        mean((row.runs[cost].iter()).filter_map(|job| certainty_equivalent(job, aversion)))
    };
    let ranked = |row: &Row| figure(row).filter(|_| !is_flawed(&row.runs[cost]));
    let ranked = Vec::from_iter(panel.rows.iter().map(ranked));
    let cells = marked(&ranked, CERTAINTY.style, Better::Higher)
        .into_iter()
        .zip(&panel.rows);
    let cells = cells.map(|(mut cell, row)| {
        cell.text = CERTAINTY.style.cell(figure(row)).text;
        signed(cell, &row.runs[cost])
    });
    (
        format!("γ = {aversion}, {}", panel.costs[cost].label),
        cells.collect(),
    )
}

/// The subperiods of one panel side by side, and then each one's own tables.
pub fn subperiods(parts: &[&Panel]) -> Vec<TextTable> {
    let (first, metric) = (parts[0], criterion(parts[0]));
    let mut tables = Vec::new();
    for (index, cost) in first.costs.iter().enumerate() {
        let columns = parts
            .iter()
            .map(|part| (part.dates(), column(part, metric, index)));
        let title = format!("{} by subperiod, at {}", metric.title, cost.label);
        let mut table =
            TextTable::from_columns(title, [first.labels()].into_iter().chain(columns).collect());
        table
            .notes
            .extend(has_best(&table).then(|| metrics::MARKS.into()));
        table.notes.extend(sign_notes(first, &table, &[metric]));
        tables
            .push(table.note(
                "Nothing is trained again. Each subperiod is tested and adjusted by itself.",
            ));
    }
    for part in parts {
        let mut own = metrics::tables(part);
        own.extend(shift::table(part));
        own.extend(p_values::tables(part));
        own.extend(certainty_equivalents(part));
        for mut table in own {
            table.title += &format!(", {}", part.dates());
            tables.push(table.note(format!("Out of sample: {}.", part.extent())));
        }
    }
    tables
        .iter_mut()
        .for_each(|table| table.notes.extend(first.data_notes()));
    tables
}
