//! Figures as cells, with their marks and signs.

use crate::report::analysis::metric::{Better, Metric, is_flawed};
use crate::report::analysis::panel::Panel;
use crate::report::analysis::significance::stars;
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
        let mut cell = self.style.cell(self.over(runs));
        if is_flawed(runs) {
            cell.signs.push(FLAWED);
        } else if runs.iter().any(|job| job.record.summary.fallbacks > 0) {
            cell.signs.push(PARTIAL);
        }
        cell
    }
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

impl Better {
    /// Marks the best and second-best figures as printed, so that figures that look equal are
    /// marked alike. Flawed ones do not compete, and equal ones have no winner.
    pub fn mark(self, cells: &mut [Cell]) {
        let sign = match self {
            Self::Higher => -1.0,
            Self::Lower => 1.0,
            Self::Neither => return,
        };
        let loss = |cell: &Cell| {
            let printed = cell.text.parse::<f64>().ok();
            (printed.filter(|_| !cell.signs.contains(FLAWED))).map(|value| sign * value)
        };
        let least_above = |floor: f64| {
            let above = cells.iter().filter_map(loss).filter(|&loss| loss > floor);
            above.reduce(f64::min)
        };
        let best = least_above(f64::NEG_INFINITY);
        let Some(second) = best.and_then(least_above) else {
            return;
        };
        for cell in cells {
            if loss(cell) == best {
                cell.mark = Mark::Best;
            } else if loss(cell) == Some(second) {
                cell.mark = Mark::Second;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::metric::Style::Decimals;

    #[test]
    fn ties_share_a_mark_and_flawed_figures_get_none() {
        use Mark::{Best, Plain, Second};
        let values = [
            Some(0.301),
            Some(0.9),
            None,
            Some(0.304),
            Some(0.2),
            Some(0.1),
        ];
        let mut cells = values.map(|value| Decimals(2).cell(value));
        cells[1].signs.push(FLAWED);
        let marks = |better: Better| {
            let mut cells = cells.clone();
            better.mark(&mut cells);
            cells.map(|cell| cell.mark)
        };
        assert_eq!(
            marks(Better::Higher),
            [Best, Plain, Plain, Best, Second, Plain]
        );
        assert_eq!(
            marks(Better::Lower),
            [Plain, Plain, Plain, Plain, Second, Best]
        );
    }
}
