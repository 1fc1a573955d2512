//! Methods ranked across datasets, for each window.

use std::collections::HashMap;

use super::cells::{FLAWED, PARTIAL};
use crate::compare::group_by;
use crate::metric::Style;
use crate::report::analysis::metric::{Better, LOSS, Metric, SHARPE, TRACKING, is_flawed, mean};
use crate::report::analysis::order::rising;
use crate::report::analysis::panel::{Panel, Row};
use crate::report::document::{Cell, Column, TextTable};
use crate::store::StudyKind;

pub fn tables(panels: &[Panel]) -> Vec<TextTable> {
    let mut tables = Vec::new();
    for panels in group_by(panels, |panel| panel.window) {
        let metric = match panels[0].study {
            StudyKind::Frontier => &LOSS,
            StudyKind::Backtest if panels[0].tracks() && !panels[0].shows(&SHARPE) => &TRACKING,
            _ => &SHARPE,
        };
        let alike = panels
            .iter()
            .all(|p| p.costs.len() == panels[0].costs.len());
        let rows = shared_rows(&panels);
        let scored = panels[0].jobs().any(|job| metric.of(job).is_some());
        if panels.len() < 2 || rows[0].is_empty() || !alike || !scored {
            continue;
        }
        let first = tables.len();
        tables.push(by_dataset(&panels, &rows, metric));
        if panels[0].costs.len() > 1 {
            tables.push(by_cost(panels[0], &rows, metric));
        }
        for table in &mut tables[first..] {
            table.notes.push(format!(
                "Rank 1 is best, and ties share their mean rank. A method that failed, fell back \
                 too often or went bankrupt ({FLAWED}) ranks last, and one that is not on every \
                 dataset is left out. {PARTIAL} marks steps with no solution."
            ));
            table
                .notes
                .extend(panels.iter().flat_map(|p| p.data_notes()));
        }
    }
    tables
}

/// For each panel, its rows of the methods that all panels have, in one order.
fn shared_rows<'p>(panels: &[&'p Panel]) -> Vec<Vec<&'p Row<'p>>> {
    let index = |panel: &&'p Panel| panel.rows.iter().map(|row| (row.label, row)).collect();
    let indices: Vec<HashMap<&str, &Row>> = panels.iter().map(index).collect();
    let labels = panels[0].rows.iter().map(|row| row.label);
    let shared: Vec<_> = (labels.filter(|l| indices.iter().all(|i| i.contains_key(l)))).collect();
    let rows = |index: &HashMap<_, _>| shared.iter().map(|label| index[label]).collect();
    indices.iter().map(rows).collect()
}

/// Figures tie when they print alike, so that rounding error does not order equal methods.
fn ranks(rows: &[&Row], metric: &Metric, cost: usize) -> Vec<f64> {
    let sign = if metric.better == Better::Higher {
        -1.0
    } else {
        1.0
    };
    let loss = |row: &&Row| {
        let runs = &row.runs[cost];
        let value = metric.over(runs).filter(|_| !is_flawed(runs));
        value.map_or(f64::INFINITY, |value| sign * metric.style.as_printed(value))
    };
    let losses: Vec<_> = rows.iter().map(loss).collect();
    let sorted = rising(losses.clone(), |&loss| loss);
    let rank = |loss: &f64| {
        let (ahead, level) = (
            sorted.partition_point(|l| l < loss),
            sorted.partition_point(|l| l <= loss),
        );
        (ahead + level + 1) as f64 / 2.0
    };
    losses.iter().map(rank).collect()
}

fn mean_ranks(rows: &[Vec<&Row>], metric: &Metric, cost: usize) -> Vec<Cell> {
    let ranks: Vec<_> = rows.iter().map(|rows| ranks(rows, metric, cost)).collect();
    let cell = |place: usize| Style::Decimals(2).cell(mean(ranks.iter().map(|r| r[place])));
    let mut cells: Vec<_> = (0..rows[0].len()).map(cell).collect();
    Better::Lower.mark(&mut cells);
    cells
}

fn labels(rows: &[&Row]) -> Column {
    let cells = rows.iter().map(|row| Cell::text(row.label));
    ("Method".into(), cells.collect())
}

fn by_dataset(panels: &[&Panel], rows: &[Vec<&Row>], metric: &Metric) -> TextTable {
    let mut columns = vec![labels(&rows[0])];
    columns.push(("Mean rank".into(), mean_ranks(rows, metric, 0)));
    for (panel, rows) in panels.iter().zip(rows) {
        let mut cells: Vec<_> = rows.iter().map(|row| metric.cell(&row.runs[0])).collect();
        metric.better.mark(&mut cells);
        columns.push((panel.dataset.into(), cells));
    }
    let (window, cost) = (panels[0].window, panels[0].costs[0].label);
    TextTable::from_columns(
        format!("Ranking: {}, {window}, at {cost}", metric.title),
        columns,
    )
}

fn by_cost(first: &Panel, rows: &[Vec<&Row>], metric: &Metric) -> TextTable {
    let mut columns = vec![labels(&rows[0])];
    for (place, cost) in first.costs.iter().enumerate() {
        columns.push((cost.label.into(), mean_ranks(rows, metric, place)));
    }
    let title = format!(
        "Mean rank by cost level: {}, {}",
        metric.title, first.window
    );
    TextTable::from_columns(title, columns)
}
