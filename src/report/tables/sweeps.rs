//! A study's headline metric against each swept parameter, and the best value in hindsight.

use super::metrics::flaw_notes;
use crate::limits::REPORT_COLUMNS;
use crate::report::analysis::criterion::headline;
use crate::report::analysis::metric::{Metric, SHARPE};
use crate::report::analysis::panel::Panel;
use crate::report::analysis::sweep::{Line, Stop, Sweep, values};
use crate::report::document::{Cell, Column, TextTable, cut_note};
use crate::store::StudyKind;

pub const AFTER_THE_FACT: &str =
    "The best value of a swept parameter is chosen after the fact, with the results in view.";

pub fn tables(panel: &Panel, sweeps: &[Sweep]) -> Vec<TextTable> {
    let mut tables = Vec::new();
    let Some(headline) = headline(panel) else {
        return tables;
    };
    for sweep in sweeps {
        let lines: Vec<_> = sweep.lines.iter().take(REPORT_COLUMNS - 1).collect();
        let stops = values(&lines);
        for cost in panel.outer_costs() {
            let mut columns = vec![axis(sweep.key, &stops)];
            columns.extend(lines.iter().map(|line| along(line, &stops, headline, cost)));
            let at = panel.costs[cost].label;
            let title = format!("{} against {}, at {at}", headline.title, sweep.key);
            let mut table = TextTable::from_columns(title, columns);
            if lines.len() < sweep.lines.len() {
                table.notes.push(cut_note(
                    lines.len(),
                    sweep.lines.len(),
                    "columns of figures",
                ));
            }
            table.notes.extend(flaw_notes(&table));
            tables.push(table);
        }
        if panel.study == StudyKind::Backtest {
            tables.push(best(panel, sweep, headline));
        }
    }
    tables
}

pub fn axis(key: &str, stops: &[Stop]) -> Column {
    let cells = stops.iter().map(|s| Cell::number(Some(s.text.into())));
    (key.into(), cells.collect())
}

pub fn along(line: &Line, stops: &[Stop], metric: &Metric, cost: usize) -> Column {
    let cell = |stop: &Stop| match line.at(stop.value) {
        Some(row) => metric.cell(&row.runs[cost]),
        None => Cell::number(None),
    };
    (line.label.clone(), stops.iter().map(cell).collect())
}

fn best(panel: &Panel, sweep: &Sweep, metric: &Metric) -> TextTable {
    let peak = |line: &Line, cost: usize| {
        let text =
            |(stop, figure): (Stop, f64)| format!("{} ({})", metric.style.print(figure), stop.text);
        Cell::number(line.peak(metric, cost).map(text))
    };
    let row = |line: &Line| {
        let peaks = (0..panel.costs.len()).map(|cost| peak(line, cost));
        [Cell::text(&line.label)].into_iter().chain(peaks).collect()
    };
    let mut headings = vec!["Method"];
    headings.extend(panel.costs.iter().map(|cost| cost.label));
    let what = match metric.key == SHARPE.key {
        true => "Sharpe ratio",
        false => metric.title,
    };
    let title = format!("Best {what} over {}, chosen after the fact", sweep.key);
    TextTable::from_rows(title, &headings, sweep.lines.iter().map(row).collect()).note(format!(
        "In brackets, the least {} that gave it. It was picked on the test periods, so it overstates \
         what an investor could have had.",
        sweep.key
    ))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::report::analysis::{panel::panels, sweep::sweeps};
    use crate::store::{JobResult, Results, Variant};

    #[test]
    fn rounding_picks_no_best_value_and_a_cut_counts_all_lines() {
        let mut results = Results::default();
        for (name, size) in (0..60).flat_map(|name| [(name, 5), (name, 10)]) {
            let mut job = JobResult::default();
            job.key.method = format!("{name}[max_assets={size}]");
            job.variant = Arc::new(Variant {
                name: name.to_string(),
                axes: vec![("max_assets".into(), size.to_string())],
                ..Variant::default()
            });
            job.record.summary.sharpe = Some(0.2 + 1e-16 * f64::from(size));
            results.jobs.push(job);
        }
        let panel = &panels(&results, &[])[0];
        let tables = tables(panel, &sweeps(panel));
        assert!(tables[0].notes[0].contains("first 49 of 60"));
        assert_eq!(tables[1].rows[0][1].text, "0.200 (5)");
    }
}
