//! A panel of returns.

use std::sync::Arc;

use nalgebra::DMatrix;

use super::Error;
use crate::data;
use crate::limits::MAX_ASSETS;

/// Simple returns in decimals, oldest first. [`Engine::dataset`](crate::Engine::dataset) loads one.
#[derive(Clone, Debug)]
pub struct Dataset(pub(super) Arc<data::Dataset>);

impl Dataset {
    /// Undated returns that are already in memory: a name and a series for each asset. NaN is a
    /// missing return.
    ///
    /// # Errors
    /// If there is no asset or too many, a name is used twice, the series differ in length, or a return is
    /// infinite or below -1.
    ///
    /// ```
    /// let data = sparsefolio::Dataset::from_returns(&[
    ///     ("stocks", &[0.02, -0.01, 0.03]),
    ///     ("bonds", &[0.00, 0.01, 0.00]),
    /// ])?;
    /// assert_eq!(data.periods(), 3);
    /// # Ok::<(), sparsefolio::Error>(())
    /// ```
    pub fn from_returns(series: &[(&str, &[f64])]) -> Result<Self, Error> {
        let Some(periods) = series.first().map(|(_, returns)| returns.len()) else {
            return Err(Error::new("a dataset needs at least one asset"));
        };
        if series.len() > MAX_ASSETS {
            return Err(Error::new(format_args!(
                "a dataset has at most {MAX_ASSETS} assets"
            )));
        }
        let (mut assets, mut values) = (Vec::<String>::new(), Vec::new());
        for &(name, returns) in series {
            let fault = if assets.iter().any(|asset| asset == name) {
                "is named twice"
            } else if returns.len() != periods {
                "differs in length from the first; mark a missing return with NaN"
            } else if returns.iter().any(|r| r.is_infinite() || *r < -1.0) {
                "has a return that is infinite or below -1; give decimals, not percent"
            } else {
                assets.push(name.into());
                values.extend_from_slice(returns);
                continue;
            };
            return Err(Error::new(format_args!("the series `{name}` {fault}")));
        }
        let returns = DMatrix::from_vec(periods, assets.len(), values);
        Ok(Self(Arc::new(data::Dataset::from_returns(
            "returns", assets, None, returns,
        ))))
    }

    /// The names of the investable assets.
    pub fn assets(&self) -> &[String] {
        &self.0.assets
    }

    /// The number of periods; zero for a set that is published as moments alone.
    pub fn periods(&self) -> usize {
        self.0.periods()
    }

    /// Each period's date as `YYYY-MM-DD`, unless the data is undated. A month is its last day.
    pub fn dates(&self) -> Option<Vec<String>> {
        Some(
            self.0
                .dates
                .as_ref()?
                .iter()
                .map(ToString::to_string)
                .collect(),
        )
    }

    /// One asset's return in each period, NaN where it is missing. `None` for an unknown name.
    pub fn returns(&self, asset: &str) -> Option<&[f64]> {
        let column = self.assets().iter().position(|name| name == asset)?;
        Some(&self.0.returns.as_slice()[column * self.periods()..][..self.periods()])
    }

    /// The risk-free rate of each period; zeros by default.
    pub fn risk_free(&self) -> &[f64] {
        &self.0.risk_free
    }

    /// What looked suspicious in the file but was accepted.
    pub fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}
