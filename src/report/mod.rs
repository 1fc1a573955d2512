//! Tables and plots, from stored results alone.

mod analysis;
mod diff;
mod document;
mod findings;
mod format;
mod outline;
mod plot;
mod spec;
mod tables;
mod terminal;
mod text;

pub use spec::ReportSpec;

use std::path::Path;

pub use diff::Difference;
pub use terminal::{failures, terminal, terminal_tests};

use analysis::panel;

use crate::store::{MARK, Publication, REPORTS, Results, StoreError};

/// Replaces all that a run writes to `folder`, in one step: tables, manifest and reports.
pub fn publish(results: &Results, folder: &Path, csv: bool) -> Result<(), StoreError> {
    let mut publication = Publication::begin(folder)?;
    publication.add_results(results)?;
    add_reports(&mut publication, results, csv)?;
    publication.commit(|_| false)
}

/// Rewrites the reports in `folder` from the results stored there, and returns those.
pub fn rewrite(folder: &Path, csv: bool) -> Result<Results, StoreError> {
    let (mut publication, results) = Publication::revise(folder)?;
    add_reports(&mut publication, &results, csv)?;
    publication.commit(|name| !name.ends_with(".svg"))?;
    Ok(results)
}

fn add_reports(
    publication: &mut Publication,
    results: &Results,
    csv: bool,
) -> Result<(), StoreError> {
    if csv {
        publication.add_csv(results)?;
    }
    let tests = panel::reported_tests(results);
    let (panels, pools) = analysis::pool::split(panel::panels(results, &tests));
    let rankings = analysis::ranking::rankings(&panels);
    let document = outline::document(results, &panels, &pools, &rankings);
    let [markdown, latex, page] = REPORTS;
    publication.add_text(markdown, &format::markdown::render(&document))?;
    publication.add_text(latex, &format::latex::render(&document))?;
    let galleries = plot::Galleries::new(&panels, &pools, &rankings);
    for plot in galleries.plots() {
        publication.add(&plot.file, &|out| {
            write!(out, "<!-- {MARK} -->\n{}", plot.svg)
        })?;
    }
    publication.add(page, &|out| format::html::write(&document, &galleries, out))
}
