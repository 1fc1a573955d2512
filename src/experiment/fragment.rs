//! One `[[datasets]]` or `[[methods]]` table given as text, for the library.

use std::path::Path;
use std::sync::Arc;

use super::design::Design;
use super::file::{Grid, Source};
use super::fit::Fit;
use super::protocols::Study;
use super::{ExperimentError, Solvers, datasets, methods};
use crate::data::{Access, Dataset};
use crate::key::{self, Fault, Key, Node, Warnings};
use crate::study::{CostLevel, Job, Protocol, left_out};

pub fn dataset(keys: &str, access: &Access) -> Result<Arc<Dataset>, ExperimentError> {
    with_table("datasets", keys, &Solvers::default(), |_, grid| {
        if let Some(subsets) = grid.table.get("subsets") {
            let cause = "`subsets` makes several datasets, and only one is wanted";
            return Err(subsets.fault(cause, "run an experiment for those"));
        }
        let specs = datasets::read(&[grid])?;
        Ok(datasets::load(specs, Path::new(""), access, 0)?
            .remove(0)
            .dataset)
    })
}

/// One in-sample solve, from cash and free of costs, with its warnings.
pub fn job(
    keys: &str,
    dataset: &Arc<Dataset>,
    solvers: &Solvers,
) -> Result<(Job, Vec<String>), ExperimentError> {
    with_table("methods", keys, solvers, |file, grid| {
        let context = methods::Context {
            solvers,
            folder: Path::new(""),
            repeats: 1,
            on_frontier: false,
            has_costs: false,
            trace: false,
        };
        if let Some(repeats) = grid.table.get("repeats") {
            return Err(repeats.fault("one solve has no `repeats`", "run an experiment for those"));
        }
        let mut warnings = Warnings::default();
        let design = Design {
            seed: 0,
            initial: Arc::default(),
            study: Study::InSample,
            certify: None,
            costs: vec![Arc::new(CostLevel::from_bps(0.0))],
            methods: methods::read(&[grid], &context, &mut warnings)?,
        };
        let mut fit = Fit::new(file, &design, &mut warnings);
        fit.check_asset_names(&[dataset], false)?;
        fit.check(file.section("datasets"), dataset, &[Protocol::InSample])?;
        let mut jobs = Vec::new();
        design.add_jobs(dataset, &[Protocol::InSample], &mut jobs);
        let of_keys = warnings
            .iter()
            .map(|fault| format!("{}; {}", fault.cause, fault.remedy));
        let of_data = left_out(dataset, &[Protocol::InSample]);
        Ok((jobs.remove(0), of_keys.chain(of_data).collect()))
    })
}

/// Checks `text` as the one table of `section`, and hands it to `read` with a file around it.
fn with_table<T>(
    section: &'static str,
    text: &str,
    solvers: &Solvers,
    read: impl FnOnce(&Node, Grid) -> Result<T, Fault>,
) -> Result<T, ExperimentError> {
    let source = Source {
        path: format!("[[{section}]]").into(),
        text: text.into(),
    };
    let outcome = Node::parse(text).and_then(|table| {
        let mut keys = solvers.file_keys();
        keys.retain(|key| key.name == section);
        let file = Node::table([(section, table)]);
        key::check(&file, &keys)?;
        let grid = Grid::new(file.section(section), Key::under(&keys, section))?;
        if grid.size() != 1 && !grid.table.has("select") {
            let remedy = "give each key one value, or run an experiment";
            return Err(file.fault(
                "lists and ranges make a grid, and only one is wanted",
                remedy,
            ));
        }
        read(&file, grid)
    });
    outcome.map_err(|fault| source.refuse(&fault))
}
