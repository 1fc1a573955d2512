//! How much a stochastic method's result varies over its repeats.

use crate::report::analysis::criterion::headline;
use crate::report::analysis::metric::{deviation, mean};
use crate::report::analysis::panel::Panel;
use crate::report::document::{Cell, TextTable};

pub fn table(panel: &Panel) -> Option<TextTable> {
    let metric = headline(panel)?;
    let mut rows = Vec::new();
    for row in &panel.rows {
        let repeated = row.runs.iter().zip(&panel.costs);
        for (runs, cost) in repeated.filter(|(runs, _)| runs.len() > 1) {
            let values: Vec<f64> = runs.iter().filter_map(|job| metric.of(job)).collect();
            let each = || values.iter().copied();
            let (least, most) = (each().reduce(f64::min), each().reduce(f64::max));
            let size = each().map(f64::abs).fold(0.0, f64::max);
            let cells = vec![
                Cell::text(row.label),
                Cell::text(cost.label),
                Cell::count(values.len()),
                metric.style.cell(mean(each())),
                metric.style.for_difference(size).cell(deviation(&values)),
                metric.style.cell(least),
                metric.style.cell(most),
            ];
            rows.push(cells);
        }
    }
    let headings = [
        "Method",
        "Cost",
        "Repeats",
        "Mean",
        "Std. dev.",
        "Min",
        "Max",
    ];
    let title = format!("Spread over repeats: {}", metric.title);
    (!rows.is_empty()).then(|| TextTable::from_rows(title, &headings, rows))
}
