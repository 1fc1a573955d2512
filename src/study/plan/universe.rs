//! What a method may choose from at one step, judged from what is known when it trades.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::LazyLock;

use super::{Job, Protocol};
use crate::data::{Dataset, Largest, Listing};
use crate::estimate::Estimator;
use crate::model::{Data, ModelKind};

/// The solver of the models that optimise nothing.
const RULE: &str = "rule";

/// The columns that a method invests in, and how it estimates their moments.
#[derive(Clone, Debug)]
pub struct Universe<'a> {
    pub dataset: &'a Dataset,
    /// None for a rule that needs no covariance.
    pub estimator: Option<Estimator>,
    /// Whether it is the benchmark alone, whose column comes after the dataset's assets.
    pub index_only: bool,
    /// The names of the fields in which an asset needs a value to be chosen, sorted.
    pub fields: Vec<&'a str>,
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
    /// membership of the index.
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
        let is_of_risk = matches!(
            method.model.kind(),
            ModelKind::InverseVolatility
                | ModelKind::RiskParity
                | ModelKind::HierarchicalRiskParity
        );
        let is_rule = method.solver.name == RULE
            && !is_of_risk
            && method.selection.is_none()
            && method.estimator == Estimator::default()
            && matches!(self.protocol, Protocol::Backtest(_));
        let of_methods = (method.candidates().iter()).flat_map(|each| {
            [
                each.model.field(),
                each.estimator.mean_field.map(|name| name.0),
            ]
        });
        let of_largest = self
            .dataset
            .largest
            .as_ref()
            .map(|largest| largest.field.as_str());
        let needed = of_methods.chain([of_largest, self.cost.bps_field.as_deref()]);
        Universe {
            fields: BTreeSet::from_iter(needed.flatten()).into_iter().collect(),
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
        let mut columns = Vec::from_iter(self.admitted(window));
        columns.retain(|&column| self.has_values(column, window));
        if let Some(Largest { field, count }) = &self.dataset.largest {
            let value = |column| {
                self.value(field, column, window.train.end)
                    .unwrap_or_default()
            };
            let mut ranked = Vec::from_iter(columns.iter().map(|&column| (value(column), column)));
            let name = |column: usize| &self.dataset.assets[column];
            ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then_with(|| name(a.1).cmp(name(b.1))));
            columns = ranked.iter().take(*count).map(|each| each.1).collect();
            columns.sort_unstable();
        }
        columns
    }

    /// How many assets could be chosen, but that they have no value yet in some field.
    pub fn without_values(&self, window: &Window) -> usize {
        if self.fields.is_empty() || self.index_only {
            return 0;
        }
        let lacks = |&column: &usize| !self.has_values(column, window);
        self.admitted(window).filter(lacks).count()
    }

    fn admitted(&self, window: &Window) -> impl Iterator<Item = usize> {
        (0..self.dataset.assets.len()).filter(|&column| window.admits(self.listing(column)))
    }

    fn has_values(&self, column: usize, window: &Window) -> bool {
        let value = |field: &&str| self.value(field, column, window.train.end);
        self.fields.iter().all(|field| value(field).is_some())
    }

    /// A column's last value in `field` that is dated within the first `rows`. One from before its
    /// present listing is another firm's.
    pub fn value(&self, field: &str, column: usize, rows: usize) -> Option<f64> {
        let (field, dates) = (self.dataset.field(field)?, self.dataset.dates.as_ref()?);
        let (listing, date) = (self.dataset.listings.get(column)?, dates[rows - 1]);
        if listing.is_relisted(1..rows) {
            let first = (1..rows).rfind(|&row| listing.is_relisted(row..row + 1))?;
            let mut values = field.values(column).rev();
            values.find(|value| dates[first - 1] < value.0 && value.0 <= date)?;
        }
        field.at(column, date)
    }
}
