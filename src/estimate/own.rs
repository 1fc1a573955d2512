//! A program's own estimator of the means or of the covariance.

use std::fmt;
use std::hash::{Hash, Hasher};

use super::{EstimateError, Rows};

type Function = dyn Fn(&Rows) -> Result<Vec<f64>, String> + Send + Sync;

/// It lasts as long as the program, so that an [`Estimator`](super::Estimator) can be copied.
pub struct OwnEstimator {
    /// `mean` or `covariance`.
    pub key: &'static str,
    /// The word that chooses it there.
    pub name: &'static str,
    /// Stands for its code in the cache's keys.
    pub version: String,
    /// Its answer has been checked: a finite mean for each asset, or a semidefinite matrix.
    pub function: Box<Function>,
}

impl OwnEstimator {
    pub(super) fn estimate(&self, rows: &Rows) -> Result<Vec<f64>, EstimateError> {
        let Self { key, name, .. } = *self;
        (self.function)(rows).map_err(|why| EstimateError::Own { key, name, why })
    }

    fn identity(&self) -> (&str, &str, &str) {
        (self.key, self.name, &self.version)
    }
}

impl fmt::Debug for OwnEstimator {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.identity().fmt(f)
    }
}

impl PartialEq for OwnEstimator {
    fn eq(&self, other: &Self) -> bool {
        self.identity() == other.identity()
    }
}

impl Eq for OwnEstimator {}

impl Hash for OwnEstimator {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.identity().hash(state);
    }
}
