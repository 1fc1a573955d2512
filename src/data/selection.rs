//! A part of a dataset's assets: the largest at each step, or a subset.

use serde::Serialize;

use super::dataset::{Dataset, Moments};
use crate::key::Shape::Text;
use crate::key::{POSITIVE, key, keys, required};

keys! {
    /// The key `largest`.
    #[derive(Clone, Debug, Default, Serialize)]
    pub struct Largest {
        /// the field that ranks the assets
        pub field: String => required(key(Text)),
        /// how many may be chosen at each step
        pub count: usize => required(key(POSITIVE)),
    }
}

impl Dataset {
    /// The same data with only these assets.
    pub fn of_assets(&self, columns: &[usize]) -> Self {
        let moments = |all: &Moments| Moments {
            mean: columns.iter().map(|&i| all.mean[i]).collect(),
            covariance: all.covariance.select_rows(columns).select_columns(columns),
        };
        let mut part = Self {
            assets: columns.iter().map(|&i| self.assets[i].clone()).collect(),
            listings: columns.iter().map(|&i| self.listings[i].clone()).collect(),
            returns: self.returns.select_columns(columns),
            moments: self.moments.as_ref().map(moments),
            fields: self
                .fields
                .iter()
                .map(|field| field.of_assets(columns))
                .collect(),
            ..self.clone()
        };
        part.rehash();
        part
    }
}
