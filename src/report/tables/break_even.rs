//! The cost at which a method's Sharpe ratio meets the baseline's.

use crate::metric::Style;
use crate::report::analysis::break_even::{BreakEven, levels, of};
use crate::report::analysis::panel::{Panel, Row};
use crate::report::document::{Cell, TextTable};
use crate::store::StudyKind;

pub fn table(panel: &Panel) -> Option<TextTable> {
    let levels = levels(panel);
    if panel.study != StudyKind::Backtest || panel.rows.len() < 2 {
        return None;
    }
    let (lowest, baseline) = (panel.costs[levels.first()?.1].label, panel.baseline());
    let others = panel.rows.iter().filter(|row| row.label != baseline.label);
    let cells = |row: &Row| {
        let (text, signs) = match of(row, baseline, &levels) {
            None => (None, ""),
            Some(BreakEven::NeverAhead) => (Some("not ahead".into()), ""),
            Some(BreakEven::AheadFrom(bps)) => (Some(format!("ahead from {bps:.0}")), ""),
            Some(BreakEven::Between(bps)) => (Some(Style::Decimals(0).print(bps)), ""),
            Some(BreakEven::Beyond(bps)) => (Some(Style::Decimals(0).print(bps)), "‡"),
            Some(BreakEven::Above(bps)) => (Some(format!("over {bps}")), "‡"),
        };
        let mut cell = Cell::number(text);
        cell.signs = signs.into();
        vec![Cell::text(row.label), cell]
    };
    let title = format!("Break-even cost against {}", baseline.label);
    let table = TextTable::from_rows(
        title,
        &["Method", "Cost (bps)"],
        others.map(cells).collect(),
    );
    let table = table.note(format!(
        "The cost at which the Sharpe ratio falls to the baseline's, interpolated between the \
         levels run. A method whose ratio is no higher at {lowest} is \"ahead from\" the cost at which \
         it passes the baseline, or \"not ahead\" if it does so at no level run."
    ));
    let extrapolates = table.cells().any(|cell| !cell.signs.is_empty());
    Some(match extrapolates {
        true => table.note(
            "‡ Extrapolated: both keep the trades of the highest level run, and pay more for them.",
        ),
        false => table,
    })
}
