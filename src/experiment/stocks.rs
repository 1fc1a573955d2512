//! The keys of `[[datasets]]` that shape a study of stocks, and do not concern how a file is read.

use std::sync::Arc;

use rand::seq::index;
use serde::Serialize;

use super::Data;
use crate::data::{DatasetSpec, Largest};
use crate::key::Shape::{Count, Either, Label, Table, Text};
use crate::key::{Fault, Key, Keys, Node, POSITIVE, key, keys, list, required, table_of};
use crate::limits::MAX_DATASETS;
use crate::solver::Seed;

/// The keys of a dataset that also apply to a file of factors.
const OF_FACTOR_FILES: &[&str] = &[
    "values",
    "table",
    "member",
    "sheet",
    "date_column",
    "date_format",
    "encoding",
    "separator",
    "decimal",
    "missing_values",
    "allow_date_gaps",
    "allow_unusual_values",
];

/// Sets the draws of subsets apart from the streams of solvers, which split by a 32-bit repeat.
const SUBSET_STREAM: u64 = u64::MAX;

keys! {
    #[derive(Clone, Copy, Debug, Default, Serialize)]
    pub struct Subsets {
        /// how many subsets to draw
        pub count: usize => required(key(Count(1, MAX_DATASETS as u64))),
        /// the assets in each
        pub assets: usize => required(key(POSITIVE)),
    }
}

pub fn dataset_keys() -> Vec<Key> {
    let mut of_file = vec![
        required(key(Text)).named("path", "a file of factors, relative to the experiment file"),
        key(list(Label)).named("columns", "the factors to take; default all but RF"),
    ];
    let of_reading = DatasetSpec::keys()
        .into_iter()
        .filter(|key| OF_FACTOR_FILES.contains(&key.name));
    of_file.extend(of_reading.map(|key| Key {
        is_axis: false,
        ..key
    }));
    let own = vec![
        key(table_of::<Largest>()).named(
            "largest",
            "only the greatest by a field at each step: { field = \"size\", count = 100 }",
        ),
        key(table_of::<Subsets>()).named(
            "subsets",
            "random subsets of the assets, each a dataset: { count = 30, assets = 50 }",
        ),
        key(Either(vec![Table(of_file), list(Label)])).named(
            "risk_factors",
            "for alphas: a list of columns, a catalogue entry such as ff3, or a file",
        ),
    ];
    [DatasetSpec::keys(), own].concat()
}

/// The value of a key that holds a table of `T`'s keys.
pub fn read<T: Keys>(table: &Node, key: &str) -> Result<Option<T>, Fault> {
    table.get(key).map(T::read).transpose()
}

/// The subsets that `whole` asks for, numbered from 1, or else itself. They are drawn from the
/// assets that are ever members, in the order of their names.
pub fn subsets(whole: Data, seed: u64) -> Result<Vec<Data>, Fault> {
    let Some(Subsets { count, assets }) = read(&whole.table, "subsets")? else {
        return Ok(vec![whole]);
    };
    let dataset = &whole.dataset;
    let is_ever_member = |&column: &usize| {
        dataset.moments.is_some()
            || (0..dataset.periods()).any(|row| dataset.listings[column].is_member(row))
    };
    let mut pool = Vec::from_iter((0..dataset.assets.len()).filter(is_ever_member));
    pool.sort_by_key(|&column| &dataset.assets[column]);
    if assets >= pool.len() {
        let cause = format!(
            "a subset of {assets} assets needs more than the {} of `{}`",
            pool.len(),
            dataset.name
        );
        return Err(Fault::new(
            whole.table.at("subsets"),
            cause,
            "lower its `assets`",
        ));
    }
    let subset = |number: usize| {
        let random = &mut Seed(seed)
            .split(SUBSET_STREAM)
            .split(number as u64)
            .random();
        let drawn = index::sample(random, pool.len(), assets).into_iter();
        let mut columns = Vec::from_iter(drawn.map(|at| pool[at]));
        columns.sort_unstable();
        let mut part = dataset.of_assets(&columns);
        part.name = match dataset.name.ends_with(']') {
            true => format!(
                "{},subset={number}]",
                &dataset.name[..dataset.name.len() - 1]
            ),
            false => format!("{}[subset={number}]", dataset.name),
        };
        // They are of the whole data, and are said once.
        if number > 1 {
            part.warnings.clear();
        }
        let spec = DatasetSpec {
            name: part.name.clone(),
            assets: Some(part.assets.clone()),
            ..whole.spec.clone()
        };
        Data {
            spec,
            dataset: Arc::new(part),
            ..whole.clone()
        }
    };
    Ok((1..=count).map(subset).collect())
}
