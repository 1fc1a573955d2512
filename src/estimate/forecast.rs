//! `mean_field`: expected returns that a field gives, in place of an estimate.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Deserializer, Serialize};

use super::{EstimateError, Estimator, Fields, Rows, Sample};

/// The name of a field. Each is stored once for the whole process, so that estimators can be copied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct FieldName(pub &'static str);

impl<'de> Deserialize<'de> for FieldName {
    fn deserialize<D: Deserializer<'de>>(value: D) -> Result<Self, D::Error> {
        static NAMES: Mutex<BTreeSet<&str>> = Mutex::new(BTreeSet::new());
        let name = String::deserialize(value)?;
        let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
        let stored = names
            .get(name.as_str())
            .copied()
            .unwrap_or_else(|| name.leak());
        names.insert(stored);
        Ok(Self(stored))
    }
}

impl Estimator {
    /// [`Self::sample`] for a window with `fields`, among which is any `mean_field`.
    pub fn sample_with(self, rows: Rows, fields: Fields) -> Result<Sample, EstimateError> {
        let mut sample = self.sample(rows)?;
        if let Some(FieldName(name)) = self.mean_field {
            sample.mean.clone_from(&fields[name]);
        }
        sample.fields = fields;
        Ok(sample)
    }
}
