//! Solvers side by side, where several runs share a problem.

use super::cells::mark;
use crate::report::analysis::contest::contests;
use crate::report::analysis::metric::{GAP_TO_BEST, GAP_TO_BOUND, PROVED, SUCCESS};
use crate::report::analysis::panel::Panel;
use crate::report::analysis::standings::Standings;
use crate::report::document::{Cell, TextTable};
use crate::store::StudyKind;

const GAP_COLUMN: usize = 4;

pub fn table(panel: &Panel) -> Option<TextTable> {
    let metrics = [&GAP_TO_BEST, &GAP_TO_BOUND, &SUCCESS, &PROVED];
    let mut rows = Vec::new();
    for (number, contest) in contests(panel).iter().enumerate() {
        for (place, cost) in panel.costs.iter().enumerate() {
            let medals = Standings::of(contest, &GAP_TO_BEST, place).map(|all| all.medals());
            for (i, row) in contest.iter().enumerate() {
                let runs = &row.runs[place];
                let mut cells = vec![Cell::text(row.label), Cell::text(cost.label)];
                cells.extend([number + 1, runs.len()].map(Cell::count));
                cells.extend(metrics.map(|metric| metric.style.cell(metric.over(runs))));
                mark(
                    &mut cells[GAP_COLUMN..],
                    medals.as_ref().map_or(&[], |all| &all[i..=i]),
                );
                rows.push(cells);
            }
        }
    }
    let mut headings = vec!["Method", "Cost", "Problem", "Repeats"];
    headings.extend(metrics.map(|metric| metric.short));
    if rows.is_empty() {
        return None;
    }
    let table = TextTable::from_rows("Solvers on the same problem", &headings, rows).note(
        "Rows with one number solve one problem. Gaps are means over solves and repeats, to the \
         best objective found and the best bound proved by any of its solvers. A success comes \
         within 0.0001% of the best found. Where they met the same problems, the least gap is in \
         bold and the second underlined.",
    );
    Some(match panel.study {
        StudyKind::Backtest => table.note(
            "Where the problem depends on the holdings, solvers meet only at the steps that they \
             enter with the same holdings, which may be few.",
        ),
        _ => table,
    })
}
