//! How long each method took. It is the one table that differs from run to run.

use std::collections::HashMap;

use crate::metric::Style::Decimals;
use crate::report::analysis::contest::contests;
use crate::report::analysis::metric::mean;
use crate::report::analysis::order::rising;
use crate::report::analysis::panel::Panel;
use crate::report::analysis::race::entrants;
use crate::report::document::{Cell, TextTable};

const HEADINGS: [&str; 8] = [
    "Method",
    "Cost",
    "Solves",
    "Mean ms",
    "Median ms",
    "Longest ms",
    "Evaluations",
    "Expected ms to best",
];

pub fn table(panel: &Panel) -> TextTable {
    let (mut rows, contests) = (Vec::new(), contests(panel));
    let milliseconds =
        |seconds: Option<f64>| Decimals(3).cell(seconds.map(|seconds| 1e3 * seconds));
    for (index, cost) in panel.costs.iter().enumerate() {
        let rivals = contests
            .iter()
            .flat_map(|rows| entrants(std::slice::from_ref(rows), index));
        let expected: HashMap<_, _> = rivals
            .map(|own| (own.row.label, own.expected_seconds()))
            .collect();
        for row in &panel.rows {
            let solves = row.runs[index].iter().flat_map(|job| &job.record.solves);
            let times = rising(solves.clone().map(|solve| solve.seconds), |&time| time);
            let median = times
                .last()
                .map(|_| times[(times.len() - 1) / 2].midpoint(times[times.len() / 2]));
            rows.push(vec![
                Cell::text(row.label),
                Cell::text(cost.label),
                Cell::count(times.len()),
                milliseconds(mean(times.iter().copied())),
                milliseconds(median),
                milliseconds(times.last().copied()),
                Decimals(1).cell(mean(solves.map(|solve| solve.evaluations as f64))),
                milliseconds(expected.get(row.label).copied().flatten()),
            ]);
        }
    }
    TextTable::from_rows("Run times", &HEADINGS, rows).note(
        "Milliseconds and mean evaluations for each solve, on the machine that computed it. The last column \
         is the time of all solves, each until it reached the best known objective, over the number that did.",
    )
}
