//! A number for each date and asset, such as a size, a signal or a spread.

use std::collections::HashMap;
use std::sync::Arc;

use chrono::NaiveDate;
use rayon::prelude::*;
use sha2::{Digest, Sha256};

/// One asset's values, each with the date that its file gives it.
#[derive(Clone, Debug, Default)]
pub struct Observations(Vec<Observation>);

/// Packed, since a field of daily data has millions.
#[derive(Clone, Copy, Debug)]
#[repr(Rust, packed(4))]
struct Observation {
    date: NaiveDate,
    value: f64,
}

/// A field as it was read, by the name of each asset.
pub type ByName = HashMap<String, Observations>;

impl Observations {
    pub fn with_capacity(count: usize) -> Self {
        Self(Vec::with_capacity(count))
    }

    /// A missing value is no observation, so the one before it stands.
    #[inline]
    pub fn push(&mut self, date: NaiveDate, value: f64) {
        if !value.is_nan() {
            // Zero has two bit patterns, and the hash must not tell them apart.
            let value = value + 0.0;
            self.0.push(Observation { date, value });
        }
    }

    /// Puts them in order of time. The error is a date that has two different values.
    pub fn settle(&mut self) -> Result<(), NaiveDate> {
        self.0.sort_by_key(|each| each.date);
        self.0.dedup_by_key(|each| (each.date, each.value));
        self.0.shrink_to_fit();
        let twice = self.0.windows(2).find(|pair| pair[0].date == pair[1].date);
        twice.map_or(Ok(()), |pair| Err(pair[0].date))
    }

    fn hash(&self) -> [u8; 32] {
        let mut bytes = Vec::with_capacity(size_of_val(&self.0[..]));
        for &Observation { date, value } in &self.0 {
            bytes.extend_from_slice(&date.to_epoch_days().to_le_bytes());
            bytes.extend_from_slice(&value.to_le_bytes());
        }
        Sha256::digest(bytes).into()
    }
}

/// A field of a dataset. Its assets are the dataset's, in the same order.
#[derive(Clone, Debug)]
pub struct Field {
    /// Its key under `fields`.
    pub name: String,
    by_asset: Vec<Arc<Observations>>,
}

impl Field {
    /// Each asset's observations must be settled.
    pub fn new(name: &str, by_asset: impl IntoIterator<Item = Observations>) -> Self {
        Self {
            name: name.to_owned(),
            by_asset: by_asset.into_iter().map(Arc::new).collect(),
        }
    }

    /// The same field for only these assets.
    pub(super) fn of_assets(&self, assets: &[usize]) -> Self {
        let own = |&asset: &usize| self.by_asset.get(asset).cloned().unwrap_or_default();
        Self {
            name: self.name.clone(),
            by_asset: assets.iter().map(own).collect(),
        }
    }

    fn of(&self, asset: usize) -> &[Observation] {
        self.by_asset.get(asset).map_or(&[], |all| &all.0)
    }

    /// The asset's last value dated on or before `date`, and never a later one.
    pub fn at(&self, asset: usize, date: NaiveDate) -> Option<f64> {
        let all = self.of(asset);
        let known = all.partition_point(|each| each.date <= date);
        all[..known].last().map(|each| each.value)
    }

    /// All of an asset's values, oldest first. They are finite.
    pub fn values(&self, asset: usize) -> impl DoubleEndedIterator<Item = (NaiveDate, f64)> {
        self.of(asset).iter().map(|each| (each.date, each.value))
    }

    pub(super) fn hash(&self) -> [u8; 32] {
        let each: Vec<[u8; 32]> = self.by_asset.par_iter().map(|all| all.hash()).collect();
        let name = Sha256::digest(&self.name);
        let all = Sha256::new_with_prefix(name).chain_update(each.as_flattened());
        all.finalize().into()
    }
}
