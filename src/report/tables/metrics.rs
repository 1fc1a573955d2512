//! Methods against cost levels for each metric; with one cost level, methods against metrics.

use super::cells::{FLAWED, PARTIAL, mark};
use crate::report::analysis::contest::contests;
use crate::report::analysis::criterion::{criterion, defined, family};
use crate::report::analysis::metric::{
    self, CONFIDENCE, GAP_TO_BEST, INFORMATION, LEVERAGE, Metric, TRACKING, TRACKING_MSE, topics,
};
use crate::report::analysis::panel::{Panel, Row};
use crate::report::analysis::significance::{Family, stars};
use crate::report::analysis::standings::medals_in;
use crate::report::document::{Cell, Column, Mark, TextTable};
use crate::store::StudyKind;

pub const MARKS: &str = "Best in bold, second underlined.";

/// A tracking study shows these first.
static OF_TRACKING: [&Metric; 3] = [&TRACKING, &TRACKING_MSE, &INFORMATION];

pub fn tables(panel: &Panel) -> Vec<TextTable> {
    let mut tables = Vec::new();
    let mut topics = match &panel.chosen {
        Some(keys) => {
            let leverage = Some(&LEVERAGE).filter(|metric| !keys.contains(&metric.key));
            vec![(
                "Metrics",
                keys.iter()
                    .filter_map(metric::named)
                    .chain(leverage)
                    .collect(),
            )]
        }
        None => topics(panel.study),
    };
    let has_rivals = contests(panel).iter().any(|rows| rows.len() > 1);
    if panel.study != StudyKind::Backtest && has_rivals && panel.chosen.is_none() {
        topics[0].1.push(&GAP_TO_BEST);
    } else if panel.chosen.is_none() && criterion(panel).key == TRACKING.key {
        (topics.iter_mut()).for_each(|(_, metrics)| {
            metrics.retain(|m| !OF_TRACKING.iter().any(|own| own.key == m.key))
        });
        topics.insert(0, ("Tracking", OF_TRACKING.into()));
    }
    for (title, mut metrics) in topics {
        // It gets a table of its own below.
        metrics.retain(|metric| metric.key != CONFIDENCE.key);
        let metrics = defined(panel, &metrics);
        if let ([cost], [_, ..]) = (&panel.costs[..], &metrics[..]) {
            let title = format!("{title} at {}", cost.label);
            let mut table = by_metric(panel, &title, &metrics);
            table.notes.extend(period_note(&metrics));
            tables.push(annotate(panel, table, &metrics));
        } else {
            tables.extend(metrics.iter().map(|metric| by_cost(panel, metric)));
        }
    }
    tables.extend(defined(panel, &[&CONFIDENCE]).iter().map(|metric| {
        by_cost(panel, metric).note(
            "The set at confidence 1 - a holds the methods with a p-value of at least a. \
             It compares mean net returns, not Sharpe ratios.",
        )
    }));
    tables
}

fn by_cost(panel: &Panel, metric: &Metric) -> TextTable {
    let mut columns = vec![panel.labels()];
    for (place, cost) in panel.costs.iter().enumerate() {
        columns.push((cost.label.into(), column(panel, metric, place)));
    }
    annotate(
        panel,
        TextTable::from_columns(metric.title, columns),
        &[metric],
    )
}

fn by_metric(panel: &Panel, title: &str, metrics: &[&Metric]) -> TextTable {
    let of = |metric: &&Metric| -> Column { (metric.short.into(), column(panel, metric, 0)) };
    let columns = [panel.labels()].into_iter().chain(metrics.iter().map(of));
    TextTable::from_columns(title, columns.collect())
}

/// One metric at one cost level, with its marks and stars.
pub fn column(panel: &Panel, metric: &Metric, cost: usize) -> Vec<Cell> {
    let family = family(panel, metric);
    let cell = |row: &Row| {
        let mut cell = metric.cell(&row.runs[cost]);
        let found = family.and_then(|f| f.find(row.label, f.baseline(), panel.costs[cost].label));
        // A ruined job has no Sharpe ratio to star.
        let found = found.filter(|_| metric.over(&row.runs[cost]).is_some());
        let stars = "*".repeat(found.map_or(0, |found| stars(found.p)));
        cell.signs.insert_str(0, &stars);
        cell
    };
    let mut cells: Vec<_> = panel.rows.iter().map(cell).collect();
    mark(&mut cells, &medals_in(panel, metric, cost));
    cells
}

pub fn has_best(table: &TextTable) -> bool {
    table.cells().any(|cell| cell.mark == Mark::Best)
}

/// Short headings have no room to say this.
pub fn period_note(metrics: &[&Metric]) -> Option<String> {
    let per_period = metrics.iter().filter(|m| m.title.contains("per period"));
    let headings: Vec<_> = per_period.map(|metric| metric.short).collect();
    (!headings.is_empty()).then(|| format!("Per period, not annualised: {}.", headings.join(", ")))
}

/// Explains the signs in `table` of jobs that did not go well.
pub fn flaw_notes(table: &TextTable) -> Vec<String> {
    let meanings = [
        (
            FLAWED,
            "Not ranked: a solve failed, too many found no portfolio, or wealth ran out.",
        ),
        (PARTIAL, "Some steps have no solution."),
    ];
    let is_used = |&(sign, _): &(char, &str)| table.cells().any(|cell| cell.signs.contains(sign));
    let used = meanings.into_iter().filter(is_used);
    used.map(|(sign, meaning)| format!("{sign} {meaning}"))
        .collect()
}

/// Explains the risk-free rate and the stars of `metrics`, the daggers, and the averaging.
pub fn sign_notes(panel: &Panel, table: &TextTable, metrics: &[&Metric]) -> Vec<String> {
    let mut starred: Vec<_> = (metrics.iter())
        .filter_map(|metric| Some((metric, family(panel, metric)?)))
        .collect();
    starred.dedup_by_key(|(_, family)| family.test);
    let note = |(metric, family): (&&Metric, &Family)| {
        family.star_note(
            metric
                .short
                .split(['%', '/'])
                .next()
                .unwrap_or_default()
                .trim(),
        )
    };
    let has_sharpe = metrics
        .iter()
        .any(|metric| metric.key.starts_with("sharpe"));
    let mut notes = Vec::from_iter(panel.risk_free_note().filter(|_| has_sharpe));
    notes.extend(starred.into_iter().map(note));
    notes.extend(flaw_notes(table));
    if panel.has_repeats() {
        notes.push("Repeated methods show their mean.".into());
    }
    notes
}

fn annotate(panel: &Panel, mut table: TextTable, metrics: &[&Metric]) -> TextTable {
    let definitions = metrics.iter().filter_map(|metric| metric.definition);
    table.notes.extend(definitions.map(String::from));
    table.notes.dedup();
    if has_best(&table) {
        table = table.note(MARKS);
    }
    if panel.study != StudyKind::Backtest && contests(panel).iter().any(|rows| rows.len() > 1) {
        table = table.note(
            "Solvers of one problem are ranked by their gap in its objective, and by no other figure.",
        );
    }
    if panel.study == StudyKind::Frontier && panel.rows.len() > 1 {
        table = table.note("A mean over points ranks only frontiers that have the same points.");
    }
    let notes = sign_notes(panel, &table, metrics);
    table.notes.extend(notes);
    table
}
