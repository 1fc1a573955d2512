//! Estimators of a program's own, whose answers the built-in solvers work on.

use std::sync::Arc;

use super::{Dataset, Engine, Error};
use crate::data::{self, Access, DatasetSpec, InMemory};
use crate::estimate::{OwnEstimator, Rows};

impl Engine {
    /// Adds an estimator that a method's `mean` may name.
    ///
    /// `estimate` gets the training rows of the assets that may be chosen, and nothing later. It
    /// returns each one's expected return per period, or the reason why it cannot, which fails that
    /// step. Jobs are cached under `version`, so change that whenever the function changes.
    ///
    /// # Errors
    /// If `mean` takes this name already.
    pub fn with_mean(
        self,
        name: &'static str,
        version: &str,
        estimate: impl Fn(&Dataset) -> Result<Vec<f64>, String> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.with_estimator(OwnEstimator {
            key: "mean",
            name,
            version: version.into(),
            function: Box::new(move |rows| checked_mean(estimate(&training(rows))?, rows)),
        })
    }

    /// The same for `covariance`. The matrix comes row after row, and must be symmetric and positive
    /// semidefinite.
    ///
    /// # Errors
    /// If `covariance` takes this name already.
    ///
    /// ```
    /// let engine = sparsefolio::Engine::new().with_covariance("identity", "1", |training| {
    ///     let n = training.assets().len();
    ///     Ok((0..n * n).map(|at| f64::from(at / n == at % n)).collect())
    /// })?;
    /// let keys = "model = 'min-variance'\n covariance = 'identity'";
    /// let best = engine.solve(&engine.dataset("name = 'ff30'")?, keys)?;
    /// assert!((best.objective().unwrap() - 1.0 / 30.0).abs() < 1e-12);
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn with_covariance(
        self,
        name: &'static str,
        version: &str,
        estimate: impl Fn(&Dataset) -> Result<Vec<f64>, String> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        self.with_estimator(OwnEstimator {
            key: "covariance",
            name,
            version: version.into(),
            function: Box::new(move |rows| checked_covariance(estimate(&training(rows))?, rows)),
        })
    }

    fn with_estimator(mut self, own: OwnEstimator) -> Result<Self, Error> {
        let (key, name) = (own.key, own.name);
        if !self.solvers.register_estimator(own) {
            return Err(Error::new(format_args!(
                "a {key} is already called `{name}`; choose another name"
            )));
        }
        Ok(self)
    }
}

fn training(rows: &Rows) -> Dataset {
    let rows = rows.clone();
    let mut data = data::Dataset::from_returns("training", rows.assets, rows.dates, rows.returns);
    if let Some(rates) = rows.risk_free {
        data.risk_free = rates;
    }
    Dataset(Arc::new(data))
}

fn checked_mean(mean: Vec<f64>, rows: &Rows) -> Result<Vec<f64>, String> {
    let (found, assets) = (mean.len(), rows.assets.len());
    if found != assets {
        return Err(format!(
            "it gave {found} numbers for {assets} assets; give one for each"
        ));
    }
    // Squares of anything larger would overflow in the solvers.
    match mean.iter().position(|x| x.is_nan() || x.abs() > 1e12) {
        Some(at) => Err(format!(
            "it gave {} for {:?}; give a return per period, in decimals",
            mean[at], rows.assets[at]
        )),
        None => Ok(mean),
    }
}

fn checked_covariance(values: Vec<f64>, rows: &Rows) -> Result<Vec<f64>, String> {
    let (found, assets) = (values.len(), rows.assets.len());
    if found != assets * assets {
        return Err(format!(
            "it gave {found} numbers for {assets} assets; give a square matrix"
        ));
    }
    // Moments in memory meet these very checks.
    let table = InMemory {
        names: rows.assets.clone(),
        values,
        mean: Some(vec![0.0; assets]),
        ..InMemory::default()
    };
    let (spec, mut access) = (DatasetSpec::named("its answer"), Access::default());
    access.tables.insert(spec.name.clone(), Arc::new(table));
    let checked = data::load(&spec, &access).map_err(|error| error.to_string())?;
    Ok((checked.moments).map_or_else(Vec::new, |moments| moments.covariance.data.into()))
}
