//! Every table of a report. None holds a timing, so the same results give the same bytes.

pub mod break_even;
pub mod metrics;
mod p_values;
mod provenance;
mod ranking;
pub mod shift;
pub mod similarity;
pub mod solvers;
mod spread;
mod sweeps;

use super::document::{Cell, Document, Section, Table};
use super::findings;
use super::incident::incidents;
use super::panel::Panel;
use super::spec::BREAK_EVEN;
use super::sweep::sweeps;
use crate::store::{Manifest, StudyKind};

/// The panels whose findings open the report.
const OPENING: usize = 6;

pub fn document(manifest: &Manifest, panels: &[Panel]) -> Document {
    let across = Section {
        title: "Across datasets".into(),
        tables: ranking::tables(panels),
        ..Section::default()
    };
    let data = Section {
        title: "Data".into(),
        tables: vec![provenance::table(manifest)],
        ..Section::default()
    };
    let mut findings = Vec::from_iter(panels.iter().map(findings::of));
    let later = findings.split_off(findings.len().min(OPENING));
    let further = (!later.is_empty()).then(|| {
        let warned = later.iter().filter(|own| !own.warnings.is_empty()).count();
        let count = later.len();
        format!("Further findings open their own sections: {count} in all, {warned} with warnings.")
    });
    let mut later = later.into_iter();
    let of_panels = panels.iter().enumerate().map(|(place, panel)| Section {
        title: panel.title(),
        findings: (place >= OPENING).then(|| later.next()).flatten(),
        tables: tables_of(panel),
        panel: Some(place),
    });
    let sections = [across].into_iter().chain(of_panels).chain([data]);
    Document {
        title: manifest.name.clone(),
        description: manifest.description.clone(),
        findings,
        further,
        sections: sections.filter(|s| !s.tables.is_empty()).collect(),
    }
}

fn tables_of(panel: &Panel) -> Vec<Table> {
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
    tables.extend(spread::table(panel));
    tables.extend(solvers::table(panel));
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

fn incident_table(panel: &Panel) -> Option<Table> {
    let rows: Vec<_> = (incidents(panel).into_iter())
        .map(|case| Vec::from([case.method, &case.what, &case.in_one_line()].map(Cell::text)))
        .collect();
    (!rows.is_empty()).then(|| {
        let table = Table::from_rows(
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
