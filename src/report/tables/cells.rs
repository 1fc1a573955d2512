//! Figures as cells, with their marks and signs.

use crate::metric::Style;
use crate::report::analysis::metric::{Better, Metric, is_flawed};
use crate::report::analysis::panel::Panel;
use crate::report::analysis::significance::stars;
use crate::report::analysis::standings::{Medal, medals};
use crate::report::document::{Cell, Column, Mark};
use crate::store::JobResult;

/// Follows a figure from a job that failed in part, fell back too often or went bankrupt.
pub const FLAWED: char = '†';
/// Follows a figure from a job that has no solution at some of its steps.
pub const PARTIAL: char = '°';

impl Panel<'_> {
    pub fn labels(&self) -> Column {
        let labels = self.rows.iter().map(|row| Cell::text(row.label));
        ("Method".into(), labels.collect())
    }
}

impl Metric {
    pub fn cell(&self, runs: &[&JobResult]) -> Cell {
        signed(self.style.cell(self.over(runs)), runs)
    }
}

/// Adds the sign of jobs that did not go well.
pub fn signed(mut cell: Cell, runs: &[&JobResult]) -> Cell {
    if is_flawed(runs) {
        cell.signs.push(FLAWED);
    } else if runs.iter().any(|job| job.record.summary.fallbacks > 0) {
        cell.signs.push(PARTIAL);
    }
    cell
}

/// A p-value with its stars. It never prints as zero.
pub fn p_cell(p: Option<f64>) -> Cell {
    let text = |p: f64| {
        if p < 1e-4 {
            "<0.0001".into()
        } else {
            format!("{p:.4}")
        }
    };
    Cell {
        signs: "*".repeat(p.map_or(0, stars)),
        ..Cell::number(p.map(text))
    }
}

pub fn mark(cells: &mut [Cell], medals: &[Option<Medal>]) {
    for (cell, medal) in cells.iter_mut().zip(medals) {
        cell.mark = match medal {
            Some(Medal::Best) => Mark::Best,
            Some(Medal::Second) => Mark::Second,
            None => Mark::Plain,
        };
    }
}

/// Figures that belong to no one job, with the best marked.
pub fn marked(figures: &[Option<f64>], style: Style, better: Better) -> Vec<Cell> {
    let loss = |figure: &Option<f64>| Some(better.loss(style.as_printed((*figure)?)));
    let mut cells = Vec::from_iter(figures.iter().map(|&figure| style.cell(figure)));
    mark(
        &mut cells,
        &medals(&Vec::from_iter(figures.iter().map(loss))),
    );
    cells
}
