//! What a method may choose from at one step, judged from what is known when it trades.

use std::ops::Range;
use std::sync::LazyLock;

use super::{Job, Protocol};
use crate::data::{Dataset, Listing};
use crate::estimate::Estimator;
use crate::model::Data;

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
            && !listing.is_relisted(self.train.start + 1..self.passed)
    }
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
    /// The number of columns: the assets, and the benchmark if there is one.
    pub fn width(&self) -> usize {
        self.dataset.assets.len() + usize::from(self.dataset.benchmark.is_some())
    }

    /// The returns of one column in every period; NaN where they are missing. One past the
    /// [width](Self::width) has none.
    pub fn column(&self, column: usize) -> &[f64] {
        let (dataset, periods) = (self.dataset, self.dataset.periods());
        match &dataset.benchmark {
            _ if column >= self.width() => &[],
            Some(index) if column == dataset.assets.len() => &index.returns,
            _ => &dataset.returns.as_slice()[column * periods..][..periods],
        }
    }

    pub fn listing(&self, column: usize) -> &Listing {
        static BENCHMARK: Listing = Listing::UNBROKEN;
        static GONE: LazyLock<Listing> = LazyLock::new(Listing::gone);
        match self.dataset.listings.get(column) {
            Some(listing) => listing,
            None if column < self.width() => &BENCHMARK,
            None => &GONE,
        }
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
}
