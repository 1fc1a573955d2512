//! `[[datasets]]`.

use std::path::Path;
use std::sync::Arc;

use serde_json::{Value, json};

use super::file::{Grid, Labels};
use super::{factors, stocks};
use crate::data::{self, Access, DataError, Dataset, DatasetSpec, catalogue};
use crate::key::{Fault, Keys, Node};

/// A dataset with the keys that asked for it.
#[derive(Clone, Debug)]
pub struct Data {
    /// Its `path` is as the file spells it.
    pub spec: DatasetSpec,
    pub dataset: Arc<Dataset>,
    /// Its table in the file, which also has the keys that do not concern reading.
    pub(super) table: Node,
}

impl Data {
    /// As the manifest records it.
    pub(super) fn to_json(&self) -> Value {
        let mut keys = json!(self.spec);
        if let Some(largest) = &self.dataset.largest {
            keys["largest"] = json!(largest);
        }
        if let Some(factors) = self.table.get("risk_factors") {
            keys["risk_factors"] = factors.to_string().into();
        }
        keys
    }
}

/// How many datasets there are once each subset is one.
pub fn count(grids: &[Grid]) -> usize {
    let each = |grid: &Grid| {
        let subsets = grid.table.section("subsets").count("count");
        grid.size().saturating_mul(subsets.unwrap_or(1))
    };
    grids.iter().map(each).fold(0, usize::saturating_add)
}

/// Each variant's keys, with its table to point at.
pub fn read(grids: &[Grid]) -> Result<Vec<(DatasetSpec, Node)>, Fault> {
    let mut labels = Labels::of("datasets");
    let mut specs = Vec::new();
    for variant in grids.iter().flat_map(Grid::variants) {
        let table = &variant.table;
        let mut spec = DatasetSpec::read(table)?;
        if spec.source.is_some() && spec.path.is_some() {
            let cause = "a dataset has both `source` and `path`";
            let remedy = "keep `source` for a catalogue entry, or `path` for your own file";
            return Err(Fault::new(table.at("source"), cause, remedy));
        }
        if !table.has("name") {
            let stem = || data::name_of(spec.path.as_ref()?);
            spec.name = spec.source.clone().or_else(stem).ok_or_else(|| {
                let remedy = "add name = \"ff30\" for a catalogue entry, or a `path` to a file";
                table.fault("a dataset needs `name`", remedy)
            })?;
        }
        let label = variant.label(&spec.name);
        labels.claim(&label, table.at("name"))?;
        if label != spec.name && spec.path.is_none() && spec.source.is_none() {
            spec.source = Some(spec.name);
        }
        spec.name = label;
        specs.push((spec, variant.table));
    }
    Ok(specs)
}

pub fn load(
    specs: Vec<(DatasetSpec, Node)>,
    folder: &Path,
    access: &Access,
    seed: u64,
) -> Result<Vec<Data>, Fault> {
    let load = |(spec, table): &(DatasetSpec, Node)| {
        let is_table = |path: &Path| {
            path.to_str()
                .is_some_and(|name| access.tables.contains_key(name))
        };
        let located = spec.below(folder, is_table);
        let mut of_assets = located.clone();
        of_assets.exclude.extend(factors::columns(table, folder));
        let mut dataset = data::load(&of_assets, access).map_err(|error| {
            let mut fault = fault(table, &error);
            fault.remedy.extend(all_absent(&specs, access));
            fault
        })?;
        dataset.risk_factors = factors::load(table, &located, &dataset, folder, access)?;
        dataset.largest = stocks::read(table, "largest")?;
        if dataset.largest.is_some() || !dataset.risk_factors.is_empty() {
            dataset.rehash();
        }
        let whole = Data {
            spec: spec.clone(),
            dataset: Arc::new(dataset),
            table: table.clone(),
        };
        stocks::subsets(whole, seed)
    };
    let all: Vec<Vec<Data>> = specs.iter().map(load).collect::<Result<_, _>>()?;
    Ok(all.into_iter().flatten().collect())
}

/// Names the catalogue sets still to be got, if there are several, so that one visit gets them all.
fn all_absent(specs: &[(DatasetSpec, Node)], access: &Access) -> Option<String> {
    let mut absent = Vec::new();
    for (spec, table) in specs {
        let source = spec.source.as_deref().unwrap_or(&spec.name);
        let names = [
            (spec.path.is_none() && !access.tables.contains_key(source)).then_some(source),
            table.text("risk_free"),
            table.text("risk_factors"),
        ];
        for entry in names.into_iter().flatten().flat_map(catalogue::entry) {
            if data::locate(entry, access).is_none() && !absent.contains(&entry.name) {
                absent.push(entry.name.clone());
            }
        }
    }
    (absent.len() > 1).then(|| {
        let names = absent.join(" ");
        format!(". Of this experiment's sets, {} are not on this machine; `sparsefolio data fetch {names}` gets each or says how", absent.len())
    })
}

/// Points at the key at fault, or where that is absent at the key that names the data.
fn fault(table: &Node, error: &DataError) -> Fault {
    let keys = [error.key, "path", "source", "name"];
    let node = keys.into_iter().find_map(|key| table.get(key));
    node.unwrap_or(table).fault(error.to_string(), &error.help)
}
