//! `risk_factors`: the series that each backtest's excess returns are regressed on.
//!
//! They are read as a dataset of their own, and laid on the rows of the data by date.

use std::path::Path;

use serde_json::json;

use crate::data::{self, Access, Dataset, DatasetSpec, catalogue};
use crate::key::{Fault, Keys, Node, Warnings};
use crate::metric::{Regression, Returns};
use crate::study::Protocol;

const KEY: &str = "risk_factors";

/// The periods in a year of each `frequency` that shorter factors can be compounded to.
const FREQUENCIES: [(f64, &str); 4] = [
    (52.0, "weekly"),
    (12.0, "monthly"),
    (4.0, "quarterly"),
    (1.0, "yearly"),
];

/// The factors that are columns of the data, and so no assets.
pub fn columns(table: &Node, folder: &Path) -> Vec<String> {
    let is_elsewhere = |name: &str| {
        catalogue::entry(name).is_ok() || name.contains(['.', '/']) || folder.join(name).exists()
    };
    match table.get(KEY) {
        Some(node) if node.has("path") || node.as_text().is_some_and(is_elsewhere) => Vec::new(),
        _ => table.list(KEY).iter().map(Node::to_string).collect(),
    }
}

/// Each factor on the rows of `dataset`, with NaN where it has no value. `own` are the data's keys.
pub fn load(
    table: &Node,
    own: &DatasetSpec,
    dataset: &Dataset,
    folder: &Path,
    access: &Access,
) -> Result<Vec<Vec<f64>>, Fault> {
    let Some(node) = table.get(KEY) else {
        return Ok(Vec::new());
    };
    let columns = columns(table, folder);
    let mut spec = match columns.is_empty() {
        true => of_other_file(node, folder)?,
        false => of_own_columns(own, columns),
    };
    let load = |spec: &DatasetSpec| {
        data::load(spec, access).map_err(|error| {
            let more = "; a file of factors takes its keys as risk_factors = { path = \"FILE\", values = \"percent\" }";
            let is_of_file = spec.path.is_some() && spec.path != own.path;
            node.fault(error.to_string(), error.help + if is_of_file { more } else { "" })
        })
    };
    let mut factors = load(&spec)?;
    if let (Some(ours), Some(theirs)) = (dataset.periods_per_year, factors.periods_per_year)
        && !(0.6..1.6).contains(&(theirs / ours))
    {
        let Some((_, word)) = FREQUENCIES
            .iter()
            .find(|each| each.0 == ours && theirs > ours)
        else {
            let cause = format!(
                "the factors have {theirs:.0} periods in a year, and the data has {ours:.0}"
            );
            return Err(node.fault(
                cause,
                "set the dataset's `frequency` to theirs, or give factors on its dates",
            ));
        };
        spec.frequency = DatasetSpec::read(&json!({ "frequency": word }).into())?.frequency;
        factors = load(&spec)?;
    }
    let rows: Vec<Option<usize>> = match (&dataset.dates, &factors.dates) {
        (Some(ours), Some(theirs)) => ours
            .iter()
            .map(|date| theirs.binary_search(date).ok())
            .collect(),
        (None, None) if factors.periods() == dataset.periods() => {
            (0..dataset.periods()).map(Some).collect()
        }
        _ => {
            let cause = "the factors cannot be matched with the data, as one of them has no dates";
            return Err(node.fault(
                cause,
                "give both dates, or make the factors columns of the data",
            ));
        }
    };
    let on_rows = |column: usize| {
        let value =
            |row: &Option<usize>| row.map_or(f64::NAN, |row| factors.returns[(row, column)]);
        rows.iter().map(value).collect()
    };
    Ok(in_order(&factors, spec.assets.as_deref())
        .into_iter()
        .map(on_rows)
        .collect())
}

/// The columns as they were `listed`, since `beta` is on the first. A column `RF` is no factor
/// unless it is listed.
fn in_order(factors: &Dataset, listed: Option<&[String]>) -> Vec<usize> {
    let name = |column: usize| &factors.assets[column];
    let mut columns = Vec::from_iter(0..factors.assets.len());
    match listed {
        Some(listed) => columns.sort_by_key(|&column| {
            (listed.iter()).position(|other| other.trim().eq_ignore_ascii_case(name(column)))
        }),
        None => columns.retain(|&column| !name(column).eq_ignore_ascii_case("RF")),
    }
    columns
}

fn of_other_file(node: &Node, folder: &Path) -> Result<DatasetSpec, Fault> {
    let mut spec = match node.as_text() {
        Some(name) if catalogue::entry(name).is_ok() => return Ok(DatasetSpec::named(name)),
        Some(path) => DatasetSpec::read(&json!({ "path": path }).into())?,
        None => DatasetSpec::read(node)?,
    };
    spec.path = spec.path.map(|path| folder.join(path));
    if node.has("columns") {
        spec.assets = Some(node.list("columns").iter().map(Node::to_string).collect());
    }
    Ok(spec)
}

/// The data's own keys, without those that concern its assets.
fn of_own_columns(own: &DatasetSpec, columns: Vec<String>) -> DatasetSpec {
    DatasetSpec {
        assets: Some(columns),
        exclude: Vec::new(),
        benchmark: None,
        universe: None,
        fields: Default::default(),
        stale_after: None,
        delisting_return: None,
        sha256: None,
        // The data passed the checks of the unit, which a lone factor may not.
        allow_unusual_values: true,
        ..own.clone()
    }
}

/// The factors must cover every test period, and allow a regression on them.
pub fn check(
    table: &Node,
    dataset: &Dataset,
    protocols: &[Protocol],
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    let Some(node) = table.get(KEY) else {
        return Ok(());
    };
    for protocol in protocols {
        let Protocol::Backtest(timetable) = protocol else {
            let cause = "`risk_factors` has no effect without [[windows]]";
            warnings.add(node.place.clone(), cause, "remove it");
            continue;
        };
        let rows = Vec::from_iter(timetable.steps.iter().flat_map(|step| step.hold.clone()));
        let factors = &dataset.risk_factors;
        if let Some(&row) = rows
            .iter()
            .find(|&&row| factors.iter().any(|of| of[row].is_nan()))
        {
            let when = (dataset.dates.as_ref()).map_or(format!("period {}", row + 1), |dates| {
                dates[row].to_string()
            });
            let cause = format!("`risk_factors` has no value for {when}, which is a test date");
            return Err(node.fault(
                cause,
                "give factors that cover it, or move `start` or `end`",
            ));
        }
        let tested = |factor: &Vec<f64>| rows.iter().map(|&row| factor[row]).collect();
        let returns = Returns {
            excess: vec![0.0; rows.len()],
            factors: factors.iter().map(tested).collect(),
            ..Returns::default()
        };
        if Regression::of(&returns).is_none() {
            let cause = format!(
                "{} test periods allow no regression on these {} factors",
                rows.len(),
                factors.len()
            );
            let remedy =
                "remove a factor that is constant or follows from the others, or test for longer";
            return Err(node.fault(cause, remedy));
        }
    }
    Ok(())
}
