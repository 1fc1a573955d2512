//! What a method may choose from at one step, judged from what is known when it trades.

use std::ops::Range;

use nalgebra::DMatrix;

use super::unconstrained::Unconstrained;
use super::{Job, Protocol};
use crate::data::{Dataset, Listing};
use crate::estimate::{Estimator, Rows, Sample};
use crate::model::{Data, ProblemError};
use crate::numeric::Symmetric;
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

/// The rows that one step may look at.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Window {
    /// Empty where only moments are known.
    pub train: Range<usize>,
    /// The rows that have passed when it trades, which include the window's `gap`.
    pub passed: usize,
}

impl Window {
    /// Whether an asset may be chosen: it has a history to estimate from, a price to trade at, and
    /// a place in the index.
    pub fn admits(&self, listing: &Listing) -> bool {
        let Some(last) = self.train.end.checked_sub(1) else {
            return true;
        };
        listing.is_known(&self.train)
            && listing.is_quoted(last)
            && listing.is_quoted(self.passed - 1)
            && listing.is_member(last)
    }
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
            && method.selection.is_none()
            && method.estimator == Estimator::default()
            && matches!(self.protocol, Protocol::Backtest(_));
        Universe {
            dataset: &self.dataset,
            estimator: (!is_rule).then_some(method.estimator),
            index_only: self.method.model.kind().about().data == Data::Index,
        }
    }

    pub fn window(&self, step: usize) -> Window {
        self.protocol.window(step, &self.dataset)
    }
}

impl Protocol {
    pub fn window(&self, step: usize, dataset: &Dataset) -> Window {
        let (train, passed) = match self {
            Self::Backtest(timetable) => {
                let step = &timetable.steps[step];
                (step.train.clone(), step.hold.start)
            }
            _ => (0..dataset.periods(), dataset.periods()),
        };
        Window { train, passed }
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

    pub fn listing(&self, column: usize) -> &Listing {
        static BENCHMARK: Listing = Listing::UNBROKEN;
        self.dataset.listings.get(column).unwrap_or(&BENCHMARK)
    }

    /// The columns that may be chosen.
    pub fn eligible(&self, window: &Window) -> Vec<usize> {
        let assets = self.dataset.assets.len();
        if self.index_only {
            return self.dataset.benchmark.iter().map(|_| assets).collect();
        }
        let admitted = |&column: &usize| window.admits(self.listing(column));
        (0..assets).filter(admitted).collect()
    }

    /// About the memory that a [`Training`] on so many periods takes.
    pub fn bytes(&self, periods: usize) -> usize {
        let assets = if self.index_only {
            1
        } else {
            self.dataset.assets.len()
        };
        let covariance = (self.estimator).map_or(0, |_| Symmetric::bytes(assets, periods));
        covariance + size_of::<f64>() * assets * (periods + 10)
    }

    pub fn train(&self, window: &Window) -> Result<Training, SolveError> {
        let (dataset, rows) = (self.dataset, &window.train);
        let columns = self.eligible(window);
        if columns.is_empty() {
            return Err(ProblemError::no_assets().into());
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
                    values.extend_from_slice(&self.column(column)[rows.clone()]);
                }
                // An eligible asset's only gaps are closed days, which earn zero.
                values
                    .iter_mut()
                    .filter(|r| r.is_nan())
                    .for_each(|r| *r = 0.0);
                let rows = Rows {
                    assets,
                    returns: DMatrix::from_vec(rows.len(), columns.len(), values),
                    benchmark: (dataset.benchmark.as_ref())
                        .map(|index| index.returns[rows.clone()].to_vec()),
                    // A dataset with no rate has zeros, and no later period may decide this.
                    risk_free: Some(dataset.risk_free[rows.clone()].to_vec())
                        .filter(|rates| rates.iter().any(|&rate| rate != 0.0)),
                    date: dataset.dates.as_ref().map(|dates| dates[rows.end - 1]),
                };
                match self.estimator {
                    Some(estimator) => (estimator.sample(rows))
                        .map_err(|error| SolveError::Failed(error.to_string()))?,
                    None => Sample::from_returns(rows),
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
