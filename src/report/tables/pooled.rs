//! One table for all the subsets of a dataset.

use super::cells::marked;
use crate::metric::{Better, Style};
use crate::report::analysis::criterion::family;
use crate::report::analysis::pool::{DEPENDENT, Pool};
use crate::report::document::{Cell, TextTable};

const HEADINGS: [&str; 12] = [
    "Method",
    "Cost",
    "Subsets",
    "Mean",
    "Std. dev.",
    "Min",
    "Median",
    "Max",
    "Mean rank",
    "Leads",
    "Higher",
    "Lower",
];

pub fn table(pool: &Pool) -> TextTable {
    let (first, metric) = (&pool.panels[0], pool.metric());
    let mut rows = Vec::new();
    for (index, cost) in first.costs.iter().enumerate() {
        let pooled = pool.pooled(index);
        let ranks = Vec::from_iter(pooled.iter().map(|own| own.mean_rank));
        for (own, rank) in pooled
            .iter()
            .zip(marked(&ranks, Style::Decimals(2), Better::Lower))
        {
            let mut cells = vec![
                Cell::text(own.row.label),
                Cell::text(cost.label),
                Cell::count(own.figures.len()),
            ];
            let [least, median, most] = [0, 2, 4].map(|i| own.five_numbers().map(|all| all[i]));
            cells.extend(
                [own.mean(), own.deviation(), least, median, most]
                    .map(|value| metric.style.cell(value)),
            );
            let [higher, lower] = [0, 1].map(|way| own.significant.map(|counts| counts[way]));
            let counts = [own.mean_rank.and(Some(own.leads)), higher, lower];
            cells.push(rank);
            cells.extend(counts.map(|count| Cell::number(count.map(|count| count.to_string()))));
            rows.push(cells);
        }
    }
    let title = format!("{} over {}", metric.title, pool.title());
    let mut table = TextTable::from_rows(title, &HEADINGS, rows).note(
        "Figures are over the subsets on which no solve failed, few found no portfolio and wealth lasted; on the \
         others a method ranks last. Leads counts the subsets on which it is best.",
    );
    table.notes.extend(family(first, metric).map(|family| {
        format!(
            "Higher and Lower count those on which it differs from {} at 5% in every repeat; {}.",
            family.baseline(),
            family.description()
        )
    }));
    table.note(DEPENDENT)
}
