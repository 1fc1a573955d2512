//! What a search decided, before any job's costs are charged on it.

use crate::model::ModelKind;
use crate::store::Solve;
use crate::study::ledger::Order;
use crate::study::plan::Job;

/// What a reader should know of one step. A job's summary has the first of each kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remark {
    /// `select` could not follow its plain rule.
    Selection,
    /// Some assets had no value yet in a field.
    Field,
    /// Forced trades went past `max_turnover`.
    Turnover,
    /// The optimum rests on an ill-conditioned covariance.
    Conditioning,
}

/// One solve.
#[derive(Clone, Debug)]
pub struct Decision {
    pub solve: Solve,
    /// The mean and the variance of the weights, once they are scaled to sum to 1.
    pub moments: Option<(f64, f64)>,
    /// The assets that it left as they were, where trading them a little would not cost a little.
    pub kept: Vec<u32>,
    pub remarks: Vec<(Remark, String)>,
}

impl Decision {
    pub fn order(&self, job: &Job) -> Order<'_> {
        let (weights, kept) = (&self.solve.weights, &self.kept);
        match self.moments {
            None => Order::Keep,
            Some(_) if job.method.model.kind() == ModelKind::BuyAndHold => Order::Hold(weights),
            Some(_) => Order::Move { weights, kept },
        }
    }
}

/// What a chain or a whole search decided.
#[derive(Debug, Default)]
pub struct Decisions {
    /// For each of the search's limits, or for its one model: a decision for each step. They end
    /// early if the search went bankrupt.
    pub by_limit: Vec<Vec<Decision>>,
    pub note: Option<String>,
    pub panicked: bool,
}

impl Decisions {
    /// Adds the steps that follow.
    pub fn append(&mut self, later: Self) {
        self.by_limit.resize_with(later.by_limit.len(), Vec::new);
        for (steps, later) in self.by_limit.iter_mut().zip(later.by_limit) {
            steps.extend(later);
        }
        self.note = self.note.take().or(later.note);
        self.panicked |= later.panicked;
    }
}
