//! The order of a report: findings, rankings across datasets, each panel's tables, and the data.

use super::analysis::panel::Panel;
use super::analysis::ranking::Ranking;
use super::document::{Document, Section};
use super::findings;
use super::tables::{self, provenance, ranking};
use crate::store::Manifest;

/// The panels whose findings open the report.
const OPENING: usize = 6;

pub fn document(manifest: &Manifest, panels: &[Panel], rankings: &[Ranking]) -> Document {
    let across = Section {
        title: "Across datasets".into(),
        is_across_datasets: true,
        tables: rankings.iter().flat_map(ranking::tables).collect(),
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
        tables: tables::of(panel),
        panel: Some(place),
        is_across_datasets: false,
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
