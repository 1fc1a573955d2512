//! `[[datasets]]`.

use std::path::Path;
use std::sync::Arc;

use super::file::{Grid, Labels};
use crate::data::{self, Access, DataError, Dataset, DatasetSpec, catalogue};
use crate::key::{Fault, Keys, Node};

/// A dataset with the keys that asked for it.
#[derive(Clone, Debug)]
pub struct Data {
    /// Its `path` is as the file spells it.
    pub spec: DatasetSpec,
    pub dataset: Arc<Dataset>,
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
) -> Result<Vec<Data>, Fault> {
    let load = |(spec, table): &(DatasetSpec, Node)| {
        let is_table = |path: &Path| {
            path.to_str()
                .is_some_and(|name| access.tables.contains_key(name))
        };
        let located = spec.below(folder, is_table);
        let dataset = data::load(&located, access).map_err(|error| {
            let mut fault = fault(table, &error);
            fault.remedy.extend(all_absent(&specs, access));
            fault
        })?;
        let (spec, dataset) = (spec.clone(), Arc::new(dataset));
        Ok(Data { spec, dataset })
    };
    specs.iter().map(load).collect()
}

/// Names the catalogue sets still to be got, if there are several, so that one visit gets them all.
fn all_absent(specs: &[(DatasetSpec, Node)], access: &Access) -> Option<String> {
    let mut absent = Vec::new();
    for (spec, table) in specs {
        let source = spec.source.as_deref().unwrap_or(&spec.name);
        let names = [
            (spec.path.is_none() && !access.tables.contains_key(source)).then_some(source),
            table.text("risk_free"),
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
