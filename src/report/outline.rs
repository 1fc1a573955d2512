//! The order of a report: findings, rankings across datasets, each panel's tables, and the data.

use super::analysis::panel::{self, Panel};
use super::analysis::pool::Pool;
use super::analysis::ranking::Ranking;
use super::analysis::subperiod::subperiods;
use super::document::{Document, Section};
use super::findings;
use super::tables::{self, pooled, provenance, ranking, robustness};
use crate::store::Results;

/// The panels whose findings open the report.
const OPENING: usize = 6;

pub fn document(
    results: &Results,
    panels: &[Panel],
    pools: &[Pool],
    rankings: &[Ranking],
) -> Document {
    let (manifest, stretches) = (&results.manifest, subperiods(results));
    let parts = Vec::from_iter(
        stretches
            .iter()
            .flat_map(|own| panel::panels(own, &own.tests)),
    );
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
        ..Section::default()
    });
    let of_panels = of_panels
        .zip(panels)
        .flat_map(|(own, panel)| [own, by_subperiod(panel, &parts)]);
    findings.splice(..0, pools.iter().map(findings::pooled::of));
    let of_pools = pools.iter().enumerate().map(|(index, pool)| Section {
        title: pool.title(),
        tables: vec![pooled::table(pool)],
        pool: Some(index),
        ..Section::default()
    });
    let sections = [across]
        .into_iter()
        .chain(of_pools)
        .chain(of_panels)
        .chain([data]);
    Document {
        title: manifest.name.clone(),
        description: manifest.description.clone(),
        findings,
        further,
        sections: sections.filter(|s| !s.tables.is_empty()).collect(),
    }
}

/// `parts` has the subperiods of all panels.
fn by_subperiod(panel: &Panel, parts: &[Panel]) -> Section {
    let is_own = |part: &&Panel| (part.dataset, part.window) == (panel.dataset, panel.window);
    let own = Vec::from_iter(parts.iter().filter(is_own));
    Section {
        title: format!("{}, by subperiod", panel.title()),
        tables: if own.is_empty() {
            Vec::new()
        } else {
            robustness::subperiods(&own)
        },
        ..Section::default()
    }
}
