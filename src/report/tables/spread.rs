//! How much a stochastic method's result varies over its repeats.

use crate::report::document::{Cell, Table};
use crate::report::metric::{mean, topics};
use crate::report::panel::Panel;

use super::metrics::defined;

pub fn table(panel: &Panel) -> Option<Table> {
    let metric = *defined(panel, topics(panel.study)[0].1).first()?;
    let mut rows = Vec::new();
    for row in &panel.rows {
        let repeated = row.runs.iter().zip(&panel.costs);
        for (runs, cost) in repeated.filter(|(runs, _)| runs.len() > 1) {
            let values: Vec<f64> = runs.iter().filter_map(|job| metric.of(job)).collect();
            let (each, count) = (|| values.iter().copied(), values.len());
            let centre = mean(each());
            let deviation = centre.filter(|_| count > 1).map(|centre| {
                let squares: f64 = each().map(|x| (x - centre) * (x - centre)).sum();
                (squares / (count - 1) as f64).sqrt()
            });
            let (least, most) = (each().reduce(f64::min), each().reduce(f64::max));
            // Rounding in the mean would give equal values a spread.
            let deviation = deviation.map(|d| if least == most { 0.0 } else { d });
            let mut cells = vec![
                Cell::text(row.label),
                Cell::text(cost.label),
                Cell::count(count),
            ];
            cells.extend([centre, deviation, least, most].map(|value| metric.style.cell(value)));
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
    (!rows.is_empty()).then(|| Table::from_rows(title, &headings, rows))
}
