//! A training window's returns and moments.

use nalgebra::DMatrix;

use super::unconstrained::Unconstrained;
use crate::estimate::{Fields, Rows, Sample};
use crate::model::ProblemError;
use crate::numeric::Symmetric;
use crate::solver::SolveError;
use crate::study::plan::{Universe, Window};

/// One training window, shared by every method with the same [`Universe`].
#[derive(Debug)]
pub struct Training {
    pub sample: Sample,
    /// The dataset's column for each asset of the sample, rising.
    pub columns: Vec<usize>,
    /// The assets that were left out for want of a value in some field.
    pub without_values: usize,
    pub(super) unconstrained: Unconstrained,
}

impl Universe<'_> {
    /// About the memory that a [`Training`] on so many periods takes.
    pub fn bytes(&self, periods: usize) -> usize {
        let all = self.dataset.assets.len();
        let assets = if self.index_only { 1 } else { all };
        let covariance = (self.estimator).map_or(0, |_| Symmetric::bytes(assets, periods));
        covariance + size_of::<f64>() * assets * (periods + 10)
    }

    /// Only the benchmark can lack a value, and no method reads one of it.
    fn field_values(&self, columns: &[usize], window: &Window) -> Fields {
        let of_field = |&field: &&str| {
            let value = |&column: &usize| self.value(field, column, window.train.end);
            (
                field.to_owned(),
                columns
                    .iter()
                    .map(|column| value(column).unwrap_or(0.0))
                    .collect(),
            )
        };
        self.fields.iter().map(of_field).collect()
    }

    /// Why no asset may be chosen.
    fn why_empty(&self, window: &Window) -> ProblemError {
        let dataset = self.dataset;
        let (Some(last), Some(dates)) = (window.train.end.checked_sub(1), &dataset.dates) else {
            return ProblemError::no_assets();
        };
        let members = dataset.listings.iter().filter(|of| of.is_member(last));
        let date = dates[last];
        let cause = match &dataset.membership {
            Some(covered) if members.clone().next().is_none() => format!(
                "`universe` has no member on {date}, and its memberships run {covered}; add the members on that date, or move `start` or `end`"
            ),
            _ if !members.clone().any(|of| of.is_quoted(last)) => format!(
                "no asset that could be chosen has a price on {date}; add their data, or move `start` or `end`"
            ),
            _ if self.without_values(window) > 0 => format!(
                "no asset has a value of `{}` by {date}; give earlier values, or move `start`",
                self.fields.join("` and `")
            ),
            _ => return ProblemError::no_assets(),
        };
        ProblemError(cause)
    }

    pub fn train(&self, window: &Window) -> Result<Training, SolveError> {
        let (dataset, rows) = (self.dataset, &window.train);
        let columns = self.eligible(window);
        if columns.is_empty() {
            return Err(self.why_empty(window).into());
        }
        let name = |&column: &usize| match &dataset.benchmark {
            Some(index) if self.index_only => index.name.clone(),
            _ => dataset.assets[column].clone(),
        };
        let assets = columns.iter().map(name).collect();
        let sample = match &dataset.moments {
            Some(moments) => Sample {
                assets,
                mean_risk_free: dataset.mean_risk_free,
                ..Sample::from_moments(moments.mean.clone(), moments.covariance.clone())
            },
            None => {
                let mut values = Vec::with_capacity(rows.len() * columns.len());
                for &column in &columns {
                    // An eligible asset's only gaps are closed days, which earn zero.
                    let earned = |&r: &f64| if r.is_nan() { 0.0 } else { r };
                    values.extend(self.column(column)[rows.clone()].iter().map(earned));
                }
                let rows = Rows {
                    assets,
                    returns: DMatrix::from_vec(rows.len(), columns.len(), values),
                    benchmark: (dataset.benchmark.as_ref())
                        .map(|index| index.returns[rows.clone()].to_vec()),
                    // A dataset with no rate has zeros, and no later period may decide this.
                    risk_free: Some(dataset.risk_free[rows.clone()].to_vec())
                        .filter(|rates| rates.iter().any(|&rate| rate != 0.0)),
                    date: dataset.dates.as_ref().map(|dates| dates[rows.end - 1]),
                    dates: (dataset.dates.as_ref()).map(|dates| dates[rows.clone()].to_vec()),
                };
                let fields = self.field_values(&columns, window);
                match self.estimator {
                    Some(estimator) => (estimator.sample_with(rows, fields))
                        .map_err(|error| SolveError::Failed(error.to_string()))?,
                    None => Sample {
                        fields,
                        ..Sample::from_returns(rows)
                    },
                }
            }
        };
        Ok(Training {
            sample,
            columns,
            without_values: self.without_values(window),
            unconstrained: Unconstrained::default(),
        })
    }
}
