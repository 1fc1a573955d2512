//! The order in which an experiment is read and checked, and its grid of jobs.

use std::path::Path;
use std::sync::Arc;

use super::design::Design;
use super::file::{Grid, Source};
use super::fit::Fit;
use super::protocols::Study;
use super::{
    Data, Experiment, ExperimentError, Solvers, certify, comparison, costs, datasets, methods,
    reporting,
};
use crate::data::Access;
use crate::key::{self, Fault, Key, Node, Warnings};
use crate::limits::{MAX_DATASETS, MAX_JOBS, MAX_VARIANTS};
use crate::study::{Initial, Job, left_out};

const SHRINK: &str =
    "shorten a list or a range, lower `repeats`, or split the experiment into files";

/// Reads an experiment file and its data, and refuses whatever could not run as written.
pub fn load(
    path: &Path,
    access: &Access,
    solvers: &Solvers,
) -> Result<Experiment, ExperimentError> {
    let source = Source::read(path)?;
    read(&source, access, solvers).map_err(|fault| source.refuse(&fault))
}

/// The same for a file's `text`. Messages call it `path`, and its own paths are relative to that.
pub fn load_text(
    path: &Path,
    text: &str,
    access: &Access,
    solvers: &Solvers,
) -> Result<Experiment, ExperimentError> {
    let source = Source {
        path: path.into(),
        text: text.into(),
    };
    read(&source, access, solvers).map_err(|fault| source.refuse(&fault))
}

pub(super) fn read(
    source: &Source,
    access: &Access,
    solvers: &Solvers,
) -> Result<Experiment, Fault> {
    let file = Node::parse(&source.text)?;
    let keys = solvers.file_keys();
    key::check(&file, &keys)?;

    let grids = |name| Grid::each(&file, name, Key::under(&keys, name));
    let (datasets, windows, methods) = (grids("datasets")?, grids("windows")?, grids("methods")?);
    let costs = costs::Grids::new(file.section("costs"), Key::under(&keys, "costs"))?;
    let sizes = [
        datasets::count(&datasets),
        Grid::total(&windows).max(1),
        costs.size(),
    ];
    let variants = Grid::total(&methods);
    check_size(&file, sizes, variants)?;
    if variants > MAX_VARIANTS {
        let cause = format!("{variants} variants of methods are past the limit of {MAX_VARIANTS}");
        return Err(Fault::new(file.at("methods"), cause, SHRINK));
    }

    let mut warnings = Warnings::default();
    let specs = datasets::read(&datasets)?;
    let study = Study::read(&file, &windows)?;
    if file.has("align") && windows.is_empty() {
        let cause = "`align` has no effect without [[windows]]";
        warnings.add(file.at("align"), cause, "remove it");
    }
    let costs = costs.read(&mut warnings)?;
    let context = methods::Context {
        solvers,
        folder: source.folder(),
        repeats: file.count("repeats").unwrap_or(1),
        on_frontier: matches!(study, Study::Frontier(_)),
        has_costs: costs.iter().any(|cost| !cost.is_free()),
        trace: file.flag("trace") == Some(true),
    };
    let design = Design {
        seed: file.section("seed").as_count().unwrap_or(0),
        initial: Arc::new(initial(&file)),
        costs,
        methods: methods::read(&methods, &context, &mut warnings)?,
        study,
        certify: certify::read(&file)?,
    };
    certify::check(&file, &design, &mut warnings);
    let runs = (design.methods.iter()).map(|each| each.method.repeats as usize);
    check_size(&file, sizes, runs.fold(0, usize::saturating_add))?;
    let compare = comparison::read(file.section("compare"), &design, &mut warnings)?;

    let mut datasets = datasets::load(specs, source.folder(), access, design.seed)?;
    let jobs = jobs(&file, &design, &mut datasets, access, &mut warnings)?;
    comparison::check(file.section("compare"), &compare, &datasets)?;
    let report = reporting::read(file.section("report"), &jobs, &mut warnings)?;
    let of_data = datasets.iter().flat_map(|Data { dataset, .. }| {
        (dataset.warnings.iter()).map(|text| format!("dataset {}: {text}", dataset.name))
    });
    let of_file = warnings.iter().map(|fault| source.warning(fault));
    Ok(Experiment {
        path: source.path.clone(),
        description: file.text("description").map(String::from),
        warnings: of_file.chain(of_data).collect(),
        datasets,
        jobs,
        compare,
        report,
        design,
    })
}

/// The grid, once the design is found to fit each dataset.
fn jobs(
    file: &Node,
    design: &Design,
    datasets: &mut [Data],
    access: &Access,
    warnings: &mut Warnings,
) -> Result<Vec<Job>, Fault> {
    let mut fit = Fit::new(file, design, warnings);
    let all = Vec::from_iter(datasets.iter().map(|data| &*data.dataset));
    fit.check_asset_names(
        &all,
        access.tables.values().any(|table| table.is_selection()),
    )?;
    let mut jobs = Vec::new();
    for Data { dataset, table, .. } in datasets {
        let protocols = design.study.protocols(dataset)?;
        let left_out = left_out(dataset, &protocols);
        Arc::make_mut(dataset).warnings.extend(left_out);
        fit.check(table, dataset, &protocols)?;
        design.add_jobs(dataset, &protocols, &mut jobs);
    }
    Ok(jobs)
}

fn initial(file: &Node) -> Initial {
    match (file.text("initial"), file.per_asset("initial")) {
        (Some("equal-weight"), _) => Initial::EqualWeight,
        (None, Some(weights)) => Initial::Weights(weights),
        _ => Initial::Cash,
    }
}

fn check_size(file: &Node, sizes: [usize; 3], methods: usize) -> Result<(), Fault> {
    let [datasets, windows, costs] = sizes;
    if datasets > MAX_DATASETS {
        let cause = format!("{datasets} datasets are past the limit of {MAX_DATASETS}");
        return Err(Fault::new(file.at("datasets"), cause, SHRINK));
    }
    if sizes.into_iter().fold(methods, usize::saturating_mul) <= MAX_JOBS {
        return Ok(());
    }
    let largest = [(methods, "methods"), (costs, "costs"), (windows, "windows")];
    let section = largest.into_iter().max().map_or("methods", |pair| pair.1);
    let cause = format!(
        "the grid is past the limit of {MAX_JOBS} jobs: datasets x windows x methods x costs is {datasets} x {windows} x {methods} x {costs}"
    );
    Err(Fault::new(file.at(section), cause, SHRINK))
}
