//! What a command prints: one compact table for each panel, then what went wrong.

use super::document::{Cell, Table, counted};
use super::format::console::{render, wrap};
use super::incident::incidents;
use super::metric::{self, Metric, Style};
use super::order::rising;
use super::panel::{Panel, panels};
use super::significance::{Family, p_cell};
use super::tables::metrics::{column, defined, family, sign_notes};
use super::tables::solvers::contests;
use crate::store::{Results, StudyKind, TestRow};

/// Past these, the terminal points to `tables.md`.
const PANELS: usize = 12;
const ROWS: usize = 100;
const COST_LEVELS: usize = 6;
const INCIDENTS: usize = 20;

/// The summary of a run. With `styled`, the best figures are bold and the second underlined.
pub fn terminal(results: &Results, styled: bool) -> String {
    let panels = panels(results);
    let mut blocks = Vec::new();
    blocks.extend((panels.iter().take(PANELS)).map(|panel| render(&overview(panel), styled)));
    if panels.len() > PANELS {
        let more = counted(panels.len() - PANELS, "more table");
        blocks.push(format!("tables.md has {more}.\n"));
    }
    let mut cases = Vec::new();
    for panel in &panels {
        let place = (panels.len() > 1).then(|| format!(" on {}", panel.title()));
        let place = place.unwrap_or_default();
        cases.extend(incidents(panel).into_iter().map(|case| {
            let line = format!("{}{place}: {}; {}", case.method, case.what, case.first);
            (!case.is_failure, line)
        }));
    }
    let cases = rising(cases, |(harmless, _)| f64::from(*harmless));
    let lines = cases.iter().take(INCIDENTS);
    let mut trouble: String = lines.map(|(_, line)| wrap(line, "  ")).collect();
    if cases.len() > INCIDENTS {
        trouble += &format!("tables.md lists {} more.\n", cases.len() - INCIDENTS);
    }
    blocks.extend((!trouble.is_empty()).then_some(trouble));
    blocks.join("\n")
}

/// The headline metric first, then those shown beside it.
fn shown(panel: &Panel) -> Vec<&'static Metric> {
    use metric::*;
    let mut wanted = topics(panel.study)[0].1.to_vec();
    if panel.study == StudyKind::Backtest {
        let annual = !defined(panel, &[&RETURN_ANNUAL]).is_empty();
        // The mean takes the stars when no test of Sharpe ratios was asked for.
        let stars_on_mean = family(panel, &SHARPE).is_none() && family(panel, &MEAN).is_some();
        let gain = if annual && !stars_on_mean {
            &RETURN_ANNUAL
        } else {
            &MEAN
        };
        let risk = if annual {
            &VOLATILITY_ANNUAL
        } else {
            &VOLATILITY
        };
        wanted = match panel.costs.len() {
            1 => vec![&SHARPE, gain, risk, &DRAWDOWN, &TURNOVER, &ASSETS],
            2..=3 => vec![&SHARPE, gain, risk, &TURNOVER, &ASSETS],
            _ => vec![&SHARPE, gain, &TURNOVER, &ASSETS],
        };
    } else if panel.costs.len() > 1 {
        wanted.retain(|metric| {
            ["average_loss", "objective", "assets_held", "proved"].contains(&metric.key)
        });
    } else if !contests(panel).is_empty() {
        wanted.retain(|metric| !["average_loss_all", "efficient", "mean"].contains(&metric.key));
        wanted.push(&GAP_TO_BEST);
    }
    defined(panel, &wanted)
}

fn overview(panel: &Panel) -> Table {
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
            columns.push((
                panel.costs[place].label.into(),
                column(panel, headline, place),
            ));
        }
        notes.push(format!(
            "{} at each cost level; the other columns at {first}.",
            headline.title
        ));
        beside = rest;
    } else {
        title += &format!(", at {first}");
    }
    columns.extend(beside.iter().map(|m| (m.short.into(), column(panel, m, 0))));
    if panel.rows.len() > ROWS {
        columns
            .iter_mut()
            .for_each(|(_, cells)| cells.truncate(ROWS));
        notes.push(format!("The first {ROWS} of {} methods.", panel.rows.len()));
    }
    let mut table = Table::from_columns(title, columns);
    notes.extend(sign_notes(panel, &table, &metrics));
    notes.extend(panel.data_notes());
    table.notes = notes;
    table
}

/// The rows of `compare`, one table for each test.
pub fn terminal_tests(tests: &[TestRow]) -> String {
    let mut tables = Vec::new();
    for family in Family::all(tests.iter().collect()) {
        let title = format!("Against {}: {}", family.baseline(), family.description());
        tables.push(test_table(title, &family.rows));
    }
    let joint: Vec<_> = tests.iter().filter(|row| row.baseline.is_empty()).collect();
    if !joint.is_empty() {
        tables.push(test_table(
            "Model confidence set of mean returns".into(),
            &joint,
        ));
    }
    let mut blocks: Vec<_> = tables.iter().map(|table| render(table, false)).collect();
    blocks.push("*, **, *** an adjusted p-value of at most 10%, 5%, 1%.\n".into());
    blocks.join("\n")
}

fn test_table(title: String, tests: &[&TestRow]) -> Table {
    let row = |test: &&TestRow| {
        let mut cells = vec![Cell::text(&test.key.method), Cell::text(&test.baseline)];
        cells.push(Cell::count(test.periods as usize));
        cells.extend([test.estimate, test.standard_error].map(|v| Style::Significant.cell(v)));
        cells.push(Cell {
            signs: String::new(),
            ..p_cell(test.p_value)
        });
        cells.push(p_cell(test.p_adjusted));
        cells
    };
    let headings = [
        "Series",
        "Against",
        "Periods",
        "Estimate",
        "Std. error",
        "p",
        "p adjusted",
    ];
    let mut table = Table::from_rows(title, &headings, tests.iter().map(row).collect());
    let note = |test: &&TestRow| Some(format!("{}: {}", test.key.method, test.note.as_ref()?));
    table.notes.extend(tests.iter().filter_map(note));
    table
}
