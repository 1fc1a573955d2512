//! A study's headline metric against each swept parameter, and the best value in hindsight.

use super::metrics::defined;
use crate::limits::REPORT_COLUMNS;
use crate::report::document::{Cell, Column, Table};
use crate::report::metric::{Metric, SHARPE, is_flawed, topics};
use crate::report::panel::Panel;
use crate::report::sweep::{Line, Stop, Sweep, values};
use crate::store::StudyKind;

pub const AFTER_THE_FACT: &str =
    "The best value of a swept parameter is chosen after the fact, with the results in view.";

pub fn tables(panel: &Panel, sweeps: &[Sweep]) -> Vec<Table> {
    let mut tables = Vec::new();
    let Some(&headline) = defined(panel, topics(panel.study)[0].1).first() else {
        return tables;
    };
    for sweep in sweeps {
        let lines: Vec<_> = sweep.lines.iter().take(REPORT_COLUMNS).collect();
        let stops = values(&lines);
        for cost in panel.outer_costs() {
            let mut columns = vec![axis(sweep.key, &stops)];
            columns.extend(lines.iter().map(|line| along(line, &stops, headline, cost)));
            let at = panel.costs[cost].label;
            let title = format!("{} against {}, at {at}", headline.title, sweep.key);
            tables.push(Table::from_columns(title, columns));
        }
        if panel.study == StudyKind::Backtest {
            tables.push(best(panel, sweep));
        }
    }
    tables
}

pub fn axis(key: &str, stops: &[Stop]) -> Column {
    let cells = stops.iter().map(|s| Cell::number(Some(s.text.into())));
    (key.into(), cells.collect())
}

pub fn along(line: &Line, stops: &[Stop], metric: &Metric, cost: usize) -> Column {
    let value = |stop: &Stop| metric.over(&line.at(stop.value)?.runs[cost]);
    let cells = stops.iter().map(|stop| metric.style.cell(value(stop)));
    (line.label.clone(), cells.collect())
}

fn best(panel: &Panel, sweep: &Sweep) -> Table {
    let peak = |line: &Line, cost: usize| {
        let sound = line.stops.iter().filter(|s| !is_flawed(&s.row.runs[cost]));
        let scored = sound.filter_map(|s| Some((SHARPE.over(&s.row.runs[cost])?, s.text)));
        let peak = scored.reduce(|best, next| if next.0 > best.0 { next } else { best });
        Cell::number(peak.map(|(sharpe, at)| format!("{} ({at})", SHARPE.style.print(sharpe))))
    };
    let row = |line: &Line| {
        let peaks = (0..panel.costs.len()).map(|cost| peak(line, cost));
        [Cell::text(&line.label)].into_iter().chain(peaks).collect()
    };
    let mut headings = vec!["Method"];
    headings.extend(panel.costs.iter().map(|cost| cost.label));
    let title = format!(
        "Best Sharpe ratio over {}, chosen after the fact",
        sweep.key
    );
    Table::from_rows(title, &headings, sweep.lines.iter().map(row).collect()).note(format!(
        "In brackets, the {} that gave it. It was picked on the test periods, so it overstates \
         what an investor could have had.",
        sweep.key
    ))
}
