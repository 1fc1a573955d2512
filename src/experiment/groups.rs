//! `groups = { path = "FILE", max = 0.2 }`: one group for each label in a file of assets and labels.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use serde_json::json;

use crate::data::{Dataset, listed};
use crate::key::{Fault, Node, Value, Warnings};
use crate::model::Model;

/// Words by which the first row is known to be a header.
const HEADINGS: &str =
    "asset ticker symbol permno gvkey id name stock label group sector industry country";

/// A method's table, with each group that has a `path` replaced by the groups of its file.
pub fn expanded(method: &Node, folder: &Path) -> Result<Node, Fault> {
    let mut groups = Vec::new();
    for group in method.list("groups") {
        let Some(path) = group.text("path") else {
            groups.push(group.clone());
            continue;
        };
        if group.has("assets") {
            return Err(group.fault("a group has both `assets` and `path`", "keep one of them"));
        }
        let members = read(&folder.join(path)).map_err(|cause| {
            let remedy = "give a text file with a row for each asset: its name, then its label";
            Fault::new(group.at("path"), format!("{path}: {cause}"), remedy)
        })?;
        for assets in members.into_values() {
            let limits = ["min", "max"].map(|key| Some((key, group.get(key)?.clone())));
            let fields = limits
                .into_iter()
                .flatten()
                .chain([("assets", json!(assets).into())]);
            groups.push(Node {
                place: group.place.clone(),
                ..Node::table(fields)
            });
        }
    }
    let mut method = method.clone();
    if let Value::Table(fields) = &mut method.value
        && let Some(field) = fields.iter_mut().find(|field| field.name == "groups")
    {
        field.node.value = Value::List(groups);
    }
    Ok(method)
}

/// The assets under each label.
fn read(path: &Path) -> Result<BTreeMap<String, BTreeSet<String>>, String> {
    let text =
        std::fs::read_to_string(path).map_err(|error| format!("cannot read the file: {error}"))?;
    let text = text
        .trim_start_matches('\u{feff}')
        .trim_start_matches(['\r', '\n']);
    let first_line = text.lines().next().unwrap_or_default();
    let separator = b"\t;|"
        .iter()
        .find(|&&mark| first_line.contains(char::from(mark)));
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(*separator.unwrap_or(&b','))
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record.map_err(|error| error.to_string())?;
        match Vec::from_iter(record.iter().filter(|cell| !cell.is_empty()))[..] {
            [] => {}
            [asset, label] => rows.push([asset, label].map(String::from)),
            ref cells => {
                let line = record.position().map_or(0, csv::Position::line);
                return Err(format!("line {line} has {} cell(s), not two", cells.len()));
            }
        }
    }
    let is_heading = |cell: &String| {
        let mut words = cell.split([' ', '_']);
        words.any(|word| {
            HEADINGS
                .split(' ')
                .any(|known| known.eq_ignore_ascii_case(word))
        })
    };
    let has_header = rows.split_first().is_some_and(|(first, rest)| {
        first.iter().any(is_heading) && rest.iter().all(|row| row[1] != first[1])
    });
    let mut members: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for [asset, label] in rows.into_iter().skip(has_header.into()) {
        members.entry(label).or_default().insert(asset);
    }
    match members.is_empty() {
        true => Err("the file lists no asset".into()),
        false => Ok(members),
    }
}

/// A file may list assets that the data lacks, but an asset that it leaves out escapes the limits.
pub fn check(
    model: &Model,
    method: &Node,
    dataset: &Dataset,
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    let Some(path) = method
        .list("groups")
        .iter()
        .find_map(|group| group.get("path"))
    else {
        return Ok(());
    };
    let grouped = BTreeSet::from_iter(model.groups.iter().flat_map(|group| &group.assets));
    let free = Vec::from_iter(
        dataset
            .assets
            .iter()
            .filter(|asset| !grouped.contains(asset)),
    );
    let cause = format!(
        "in dataset `{}`, no group holds {}",
        dataset.name,
        listed(&free, 8)
    );
    if free.len() == dataset.assets.len() {
        return Err(path.fault(
            cause,
            "put each asset first in its row, spelt as the data does",
        ));
    }
    if !free.is_empty() {
        warnings.add(
            path.place.clone(),
            cause,
            "add them to the file, or they have no limit",
        );
    }
    Ok(())
}
