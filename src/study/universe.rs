//! What a method may choose from at one step, judged from the training rows alone.

use std::ops::Range;

use nalgebra::DMatrix;

use super::unconstrained::Unconstrained;
use super::{Job, Protocol};
use crate::data::Dataset;
use crate::estimate::{Estimator, Sample};
use crate::model::{ModelKind, ProblemError};
use crate::solver::SolveError;

/// The solver of the models that optimise nothing.
const RULE: &str = "rule";

/// The columns that a method invests in, and how it estimates their moments.
#[derive(Clone, Copy, Debug)]
pub struct Universe<'a> {
    pub dataset: &'a Dataset,
    /// None for a rule, which needs no covariance.
    pub estimator: Option<Estimator>,
    /// Whether it is the benchmark alone, whose column comes after the dataset's assets.
    pub index_only: bool,
}

/// One training window, shared by every method with the same [`Universe`].
#[derive(Debug)]
pub struct Training {
    pub sample: Sample,
    /// The dataset's column for each asset of the sample, rising.
    pub columns: Vec<usize>,
    pub(super) unconstrained: Unconstrained,
}

/// The name of each column that a method may hold: the assets, and then the benchmark.
pub fn column_names(dataset: &Dataset) -> Vec<String> {
    let index = dataset.benchmark.iter().map(|index| &index.name);
    dataset.assets.iter().chain(index).cloned().collect()
}

impl Job {
    pub fn universe(&self) -> Universe<'_> {
        let method = &self.method;
        let is_rule = method.solver.name == RULE
            && method.estimator == Estimator::default()
            && matches!(self.protocol, Protocol::Backtest(_));
        Universe {
            dataset: &self.dataset,
            estimator: (!is_rule).then_some(method.estimator),
            index_only: self.method.model.kind == ModelKind::Benchmark,
        }
    }

    pub fn training_rows(&self, step: usize) -> Range<usize> {
        match &self.protocol {
            Protocol::Backtest(timetable) => timetable.steps[step].train.clone(),
            _ => 0..self.dataset.periods(),
        }
    }
}

impl Universe<'_> {
    /// The returns of one column in every period; NaN where they are missing.
    pub fn column(&self, column: usize) -> &[f64] {
        let (dataset, periods) = (self.dataset, self.dataset.periods());
        match &dataset.benchmark {
            Some(index) if column == dataset.assets.len() => &index.returns,
            _ => &dataset.returns.as_slice()[column * periods..][..periods],
        }
    }

    /// The columns with a return in each of `rows`.
    pub fn eligible(&self, rows: Range<usize>) -> Vec<usize> {
        let assets = self.dataset.assets.len();
        if self.index_only {
            return self.dataset.benchmark.iter().map(|_| assets).collect();
        }
        let is_full = |&column: &usize| {
            let returns = self.column(column)[rows.clone()].iter();
            returns.fold(true, |full, r| full & !r.is_nan())
        };
        (0..assets).filter(is_full).collect()
    }

    /// About the memory that a [`Training`] on so many periods takes.
    pub fn bytes(&self, periods: usize) -> usize {
        let assets = if self.index_only {
            1
        } else {
            self.dataset.assets.len()
        };
        let covariances = self.estimator.map_or(0, |_| assets);
        size_of::<f64>() * assets * (covariances + periods + 10)
    }

    pub fn train(&self, rows: Range<usize>) -> Result<Training, SolveError> {
        let dataset = self.dataset;
        let columns = self.eligible(rows.clone());
        if columns.is_empty() {
            return Err(ProblemError::NoAssets.into());
        }
        let name = |&column: &usize| match &dataset.benchmark {
            Some(index) if self.index_only => index.name.clone(),
            _ => dataset.assets[column].clone(),
        };
        let assets = columns.iter().map(name).collect();
        let sample = match &dataset.moments {
            Some(moments) => Sample {
                assets,
                ..Sample::from_moments(moments.mean.clone(), moments.covariance.clone())
            },
            None => {
                let mut values = Vec::with_capacity(rows.len() * columns.len());
                for &column in &columns {
                    values.extend_from_slice(&self.column(column)[rows.clone()]);
                }
                let returns = DMatrix::from_vec(rows.len(), columns.len(), values);
                let date = dataset.dates.as_ref().map(|dates| dates[rows.end - 1]);
                match self.estimator {
                    Some(estimator) => (estimator.sample(assets, returns, date))
                        .map_err(|error| SolveError::Failed(error.to_string()))?,
                    None => Sample::from_returns(assets, returns, date),
                }
            }
        };
        Ok(Training {
            sample,
            columns,
            unconstrained: Unconstrained::default(),
        })
    }
}
