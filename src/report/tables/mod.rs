//! Every table of a report. Unless run times are asked for, the same results give the same bytes.

mod break_even;
pub mod cells;
pub mod metrics;
mod p_values;
pub mod pooled;
pub mod provenance;
pub mod ranking;
pub mod robustness;
mod run_times;
pub mod shift;
mod similarity;
mod solvers;
mod spread;
mod sweeps;

use super::analysis::{incident::incidents, panel::Panel, sweep::sweeps};
use super::document::{Cell, TextTable};
use super::spec::BREAK_EVEN;
use crate::store::StudyKind;

pub fn of(panel: &Panel) -> Vec<TextTable> {
    let sweeps = sweeps(panel);
    let mut tables = metrics::tables(panel);
    if !sweeps.is_empty() && panel.study == StudyKind::Backtest {
        for table in tables.iter_mut().filter(|table| metrics::has_best(table)) {
            table.notes.push(sweeps::AFTER_THE_FACT.into());
        }
    }
    tables.extend(shift::table(panel));
    tables.extend(p_values::tables(panel));
    if (panel.chosen.as_ref()).is_none_or(|keys| keys.contains(&BREAK_EVEN)) {
        tables.extend(break_even::table(panel));
    }
    tables.extend(robustness::certainty_equivalents(panel));
    tables.extend(spread::table(panel));
    tables.extend(solvers::table(panel));
    if panel.asked["run_times"] == true {
        tables.push(run_times::table(panel));
    }
    tables.extend(sweeps::tables(panel, &sweeps));
    tables.extend(similarity::tables(panel, &sweeps));
    tables.extend(incident_table(panel));
    let mut notes = panel.data_notes();
    if panel.study == StudyKind::Backtest {
        notes.insert(0, format!("Out of sample: {}.", panel.extent()));
    }
    tables
        .iter_mut()
        .for_each(|t| t.notes.extend(notes.clone()));
    tables
}

fn incident_table(panel: &Panel) -> Option<TextTable> {
    let rows: Vec<_> = (incidents(panel).into_iter())
        .map(|case| Vec::from([case.method, &case.what, &case.in_one_line()].map(Cell::text)))
        .collect();
    (!rows.is_empty()).then(|| {
        let table = TextTable::from_rows(
            "Failures and remarks",
            &["Method", "What", "First case"],
            rows,
        );
        match panel.study {
            StudyKind::Backtest => table.note("A step with no solution keeps its holdings."),
            _ => table,
        }
    })
}
