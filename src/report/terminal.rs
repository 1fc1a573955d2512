//! What a command prints: one compact table for each panel, and what went wrong.

use std::collections::HashSet;

use super::analysis::contest::contests;
use super::analysis::criterion::{criterion, defined, family, shift_family};
use super::analysis::incident::incidents;
use super::analysis::metric::{self, Metric};
use super::analysis::panel::{Panel, panels, reported_tests};
use super::analysis::pool;
use super::analysis::significance::Family;
use super::document::{Cell, TextTable};
use super::format::console::{render, wrap};
use super::tables::cells::p_cell;
use super::tables::metrics::{column, period_note, sign_notes};
use super::tables::{pooled, shift};
use super::text::{counted, one_line};
use crate::compare::{Test, group_by};
use crate::metric::Style;
use crate::store::{Results, StudyKind, TestRow};

/// Past these, the terminal points to `tables.md`.
const PANELS: usize = 12;
const ROWS: usize = 100;
const COST_LEVELS: usize = 6;
const INCIDENTS: usize = 20;

/// With no more cost levels than this, a line has room to spare.
const FEW_LEVELS: usize = 3;

/// Estimates are differences of returns or of ratios, and rounding error below this power of ten.
const FINEST_ESTIMATE: i32 = -12;

/// The summary of a run, less its [`failures`]. With `styled`, the best figures are bold and the second underlined.
pub fn terminal(results: &Results, styled: bool) -> String {
    let tests = reported_tests(results);
    let panels = panels(results, &tests);
    let remarks = incident_lines(&panels, false);
    let (panels, pools) = pool::split(panels);
    let tables = (pools.iter().map(pooled::table)).chain(panels.iter().map(overview));
    let mut blocks = Vec::from_iter(tables.take(PANELS).map(|table| render(&table, styled)));
    if pools.len() + panels.len() > PANELS {
        let more = counted(pools.len() + panels.len() - PANELS, "more table");
        blocks.push(format!("tables.md has {more}.\n"));
    }
    if !remarks.is_empty() {
        blocks.push(remarks.iter().map(|line| wrap(line, "  ")).collect());
    }
    blocks.join("\n")
}

/// An entry for each method whose jobs or solves failed or whose proof was refuted, with the first message.
pub fn failures(results: &Results) -> Vec<String> {
    incident_lines(&panels(results, &[]), true)
}

fn incident_lines(panels: &[Panel], is_failure: bool) -> Vec<String> {
    let (mut lines, mut printed) = (Vec::new(), HashSet::new());
    for panel in panels {
        let place = (panels.len() > 1).then(|| format!(" on {}", panel.title()));
        let place = place.unwrap_or_default();
        let cases = incidents(panel).into_iter();
        for case in cases.filter(|case| case.is_failure == is_failure) {
            // A traceback is printed whole once, however many variants share it.
            let why = match is_failure && printed.insert(case.further_lines.clone()) {
                true => (case.further_lines.iter())
                    .fold(one_line(&case.first), |why, line| why + "\n  | " + line),
                false => one_line(&case.in_one_line()),
            };
            let what = one_line(&format!("{}{place}: {}", case.method, case.what));
            lines.push(format!("{what}; {why}"));
        }
    }
    if lines.len() > INCIDENTS {
        let more = lines.split_off(INCIDENTS).len();
        lines.push(format!("tables.md lists {more} more."));
    }
    lines
}

/// The headline metric first, then those shown beside it.
fn shown(panel: &Panel) -> Vec<&'static Metric> {
    use metric::*;
    let mut wanted = topics(panel.study)[0].1.to_vec();
    if panel.study == StudyKind::Backtest {
        let annual = !defined(panel, &[&RETURN_ANNUAL]).is_empty();
        let gain = if annual { &RETURN_ANNUAL } else { &MEAN };
        let risk = if annual {
            &VOLATILITY_ANNUAL
        } else {
            &VOLATILITY
        };
        wanted = match panel.costs.len() {
            _ if panel.tracks() => vec![&TRACKING, &INFORMATION, &SHARPE, &TURNOVER, &ASSETS],
            1 => vec![&SHARPE, gain, risk, &DRAWDOWN, &TURNOVER, &ASSETS],
            2..=FEW_LEVELS => vec![&SHARPE, gain, risk, &TURNOVER, &ASSETS],
            _ => vec![&SHARPE, gain, &TURNOVER, &ASSETS],
        };
        let first = criterion(panel);
        wanted.retain(|metric| metric.key != first.key);
        wanted.insert(0, first);
        wanted.push(&LEVERAGE);
    } else if panel.costs.len() > 1 {
        let kept = [&LOSS, &OBJECTIVE, &ASSETS, &LEVERAGE, &PROVED];
        wanted.retain(|metric| kept.iter().any(|own| own.key == metric.key));
    } else if !contests(panel).is_empty() {
        let dropped = [&LOSS_ALL, &EFFICIENT, &MEAN];
        wanted.retain(|metric| dropped.iter().all(|own| own.key != metric.key));
    }
    wanted.push(&GAP_TO_BEST);
    defined(panel, &wanted)
}

fn overview(panel: &Panel) -> TextTable {
    let metrics = shown(panel);
    let mut title = panel.title();
    if panel.study != StudyKind::InSample {
        title += &format!(": {}", panel.extent());
    }
    let mut columns = vec![panel.labels()];
    let mut notes = Vec::new();
    let (levels, first) = (panel.costs.len(), panel.costs[0].label);
    let mut beside = &metrics[..];
    if let ([headline, rest @ ..], 2..) = (beside, levels) {
        let count = levels.min(COST_LEVELS);
        for place in (0..count).map(|k| k * (levels - 1) / (count - 1)) {
            let heading = match place {
                0 if levels <= FEW_LEVELS => format!("{} at {first}", headline.short),
                _ => panel.costs[place].label.into(),
            };
            columns.push((heading, column(panel, headline, place)));
        }
        notes.push(format!(
            "{} at each cost level; the other columns at {first}.",
            headline.title
        ));
        beside = rest;
    } else {
        title += &format!(", at {first}");
        notes.extend(period_note(&metrics));
    }
    columns.extend(beside.iter().map(|m| (m.short.into(), column(panel, m, 0))));
    // The shift takes the stars when no test of Sharpe ratios was asked for.
    let ranks = shift_family(panel).filter(|_| family(panel, &metric::SHARPE).is_none());
    columns.extend(ranks.map(|ranks| (shift::HEADING.into(), shift::column(panel, ranks, 0))));
    if panel.rows.len() > ROWS {
        columns
            .iter_mut()
            .for_each(|(_, cells)| cells.truncate(ROWS));
        notes.push(format!("The first {ROWS} of {} methods.", panel.rows.len()));
    }
    let mut table = TextTable::from_columns(title, columns);
    notes.extend(sign_notes(panel, &table, &metrics));
    notes.extend(ranks.into_iter().flat_map(shift::notes));
    let starring = metrics
        .iter()
        .filter_map(|metric| family(panel, metric))
        .chain(ranks);
    notes.extend(
        starring
            .filter_map(Family::powerless)
            .map(|found| found.to_string()),
    );
    notes.dedup();
    notes.extend(panel.data_notes());
    table.notes = notes;
    table
}

/// The rows of `compare`, one table for each test.
pub fn terminal_tests(tests: &[TestRow]) -> String {
    let mut tables = Vec::new();
    for family in Family::all(tests.iter().collect(), &|_| 1) {
        let baseline = family.baseline();
        let against = match family.rows.iter().all(|row| row.baseline == baseline) {
            true => baseline,
            false => "each baseline",
        };
        let title = format!("Against {against}: {}", family.description());
        let mut table = test_table(title, &family.rows);
        if family.test == Test::Wilcoxon {
            table = table.note("The estimate is the Hodges-Lehmann shift, stored as `shift`.");
        }
        table
            .notes
            .extend(family.powerless().map(|found| found.to_string()));
        tables.push(table);
    }
    let joint = tests.iter().filter(|row| row.baseline.is_empty());
    for rows in group_by(joint, |row| &row.test) {
        let title = Test::named(&rows[0].test).map_or("", Test::title);
        tables.push(test_table(format!("The {title}"), &rows).note(
            "The set at confidence 1 - a holds the methods with a p-value of at least a. The \
             estimate is the mean less the best.",
        ));
    }
    let mut blocks: Vec<_> = tables.iter().map(|table| render(table, false)).collect();
    blocks.push("*, **, *** an adjusted p-value of at most 10%, 5%, 1%.\n".into());
    blocks.join("\n")
}

fn test_table(title: String, tests: &[&TestRow]) -> TextTable {
    let row = |test: &&TestRow| {
        let mut cells = vec![Cell::text(&test.key.method), Cell::text(&test.baseline)];
        cells.push(Cell::count(test.periods as usize));
        cells.extend(
            [test.tested(), test.standard_error]
                .map(|v| Style::Significant(FINEST_ESTIMATE).cell(v)),
        );
        cells.push(Cell {
            signs: String::new(),
            ..p_cell(test.p_value)
        });
        cells.push(p_cell(test.p_adjusted));
        cells
    };
    let headings = [
        "Method",
        "Baseline",
        "Periods",
        "Estimate",
        "Std. error",
        "p-value",
        "Adjusted",
    ];
    let mut table = TextTable::from_rows(title, &headings, tests.iter().map(row).collect());
    let note = |test: &&TestRow| Some(format!("{}: {}", test.key.method, test.note.as_ref()?));
    table.notes.extend(tests.iter().filter_map(note));
    table
}
