//! The key `fields`: matches each field's assets with the dataset's, and says how much it covers.

use std::collections::{BTreeMap, HashMap, HashSet};

use crate::data::dataset::Dataset;
use crate::data::error::{DataError, listed};
use crate::data::field::{ByName, Field};
use crate::data::request::Request;

pub fn attach(
    dataset: &mut Dataset,
    fields: BTreeMap<String, ByName>,
    request: &mut Request,
) -> Result<(), DataError> {
    for (name, mut by_name) in fields {
        let mut theirs = Vec::from_iter(by_name.keys().cloned());
        theirs.sort_unstable();
        // A name in other letter case serves if it is no other asset's.
        let own: HashSet<&String> = dataset.assets.iter().collect();
        let spare = theirs.iter().filter(|name| !own.contains(name));
        let spare: HashMap<String, &String> =
            spare.map(|name| (name.to_lowercase(), name)).collect();
        let take = |asset: &String| {
            let exact = by_name.remove(asset);
            exact
                .or_else(|| by_name.remove(*spare.get(&asset.to_lowercase())?))
                .unwrap_or_default()
        };
        let field = Field::new(&name, dataset.assets.iter().map(take));
        dataset.fields.push(field);
        let Some(coverage) = coverage(dataset, &name, request) else {
            return Err(DataError::setting(
                "fields",
                format!("the field `{name}` has no value for any asset on or before the last date"),
                format!(
                    "check its dates and numbers, and spell its assets, such as {}, as the data does: {}",
                    listed(&theirs, 3),
                    listed(&dataset.assets, 3)
                ),
            ));
        };
        request.found("fields", format!("{name}: {coverage}"));
    }
    Ok(())
}

/// In words; none if no step could see any value. It warns of the assets that never have one.
fn coverage(dataset: &Dataset, name: &str, request: &mut Request) -> Option<String> {
    let (field, dates) = (dataset.field(name)?, dataset.dates.as_deref()?);
    let end = *dates.last()?;
    let (mut lacking, mut spans, mut covered, mut all) = (Vec::new(), Vec::new(), 0, 0);
    for (asset, returns) in dataset.returns.as_slice().chunks(dates.len()).enumerate() {
        let count = |returns: &[f64]| returns.iter().filter(|x| !x.is_nan()).count();
        all += count(returns);
        if field.at(asset, end).is_none() {
            lacking.push(&dataset.assets[asset]);
            continue;
        }
        let (first, last) = (
            field.values(asset).next()?.0,
            field.values(asset).next_back()?.0,
        );
        covered += count(&returns[dates.partition_point(|&date| date < first)..]);
        spans.extend([first, last]);
    }
    let (first, last) = (spans.iter().min()?, spans.iter().max()?);
    if !lacking.is_empty() {
        request.warn(format!(
            "the field `{}` has no value for {}, which cannot be chosen where it is needed",
            field.name,
            listed(&lacking, 8)
        ));
    }
    let assets = dataset.assets.len();
    Some(format!(
        "{} of {assets} assets, known at {:.1}% of their returns, dated {first} to {last}",
        assets - lacking.len(),
        100.0 * covered as f64 / all as f64
    ))
}
