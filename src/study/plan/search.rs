//! The solves behind a job, what they depend on, and where they may be cut into chains.

use std::ops::{Range, RangeInclusive};

use super::{Job, Protocol};
use crate::data::Listing;
use crate::model::Model;

/// Steps in a chain. A longer one warm-starts more; shorter ones spread over more cores. So a chain
/// of windows is an eighth of those before it, and even a few dozen windows make a dozen chains.
const WINDOWS_IN_CHAIN: RangeInclusive<usize> = 2..=32;
const GROWTH: usize = 8;
pub const POINTS_IN_CHAIN: usize = 10;

/// A solver of this [effort](crate::solver::Traits::effort) gains more from cores than from warm
/// starts, so it gets short chains of windows.
const SLOW: u32 = 10_000;
const WINDOWS_IN_SLOW_CHAIN: usize = 4;

/// The effort of estimating, posing and judging one step, in the solvers' unit.
const OVERHEAD: u64 = 20;

/// One pass of a solver over the steps of a protocol. Jobs that differ only in what it does not
/// read can share it.
#[derive(Clone, Debug)]
pub struct Search<'a> {
    /// Any of the jobs that it serves. Their models may differ, so read [`Self::model`].
    pub job: &'a Job,
    /// The job's model, cost-blind where trading is free, and with no `max_assets` if the search
    /// answers for several.
    pub model: Model,
    pub reads_costs: bool,
    pub reads_holdings: bool,
    /// The values of `max_assets` that it answers for, rising; empty if the model has its own.
    pub limits: Vec<usize>,
}

impl Job {
    /// `model`, but cost-blind where trading is free.
    pub fn at_its_costs(&self, model: &Model) -> Model {
        let mut model = model.clone();
        if self.cost.is_free() && !self.method.solver.traits.whole_job {
            model.ignore_costs();
        }
        model
    }
}

impl<'a> Search<'a> {
    /// The search for `job` alone.
    pub fn new(job: &'a Job) -> Self {
        let (method, traits) = (&job.method, job.method.solver.traits);
        let model = job.at_its_costs(&job.method.model);
        let heeds_holdings = method.any_model(|model| model.depends_on_holdings(false));
        // A rate on a trade of the whole portfolio leaves its proportions alone. Fees do not, and
        // nor does the cost of selling only the assets that have gone.
        let costs_move_holdings = || {
            let is_unbroken = || job.dataset.listings.iter().all(Listing::is_unbroken);
            !(job.cost.is_free() || (job.cost.is_proportional() && is_unbroken()))
        };
        let is_cost_aware = method.any_model(|model| job.at_its_costs(model).cost_aware());
        let reads_costs =
            traits.whole_job || is_cost_aware || (heeds_holdings && costs_move_holdings());
        let reads_holdings = reads_costs || traits.reads_holdings || heeds_holdings;
        let mut search = Self {
            job,
            model,
            reads_costs,
            reads_holdings,
            limits: Vec::new(),
        };
        // The rates that stand in for a schedule depend on `max_assets`.
        let has_own_rates = reads_costs && !job.cost.is_proportional();
        // So may the turnover that forced trades need.
        let is_shared = !has_own_rates && search.model.max_turnover.is_none();
        if traits.all_cardinalities && !search.runs_in_order() && is_shared {
            search.limits.extend(search.model.max_assets.take());
        }
        search
    }

    /// Whether all its steps form one chain.
    pub fn runs_in_order(&self) -> bool {
        let is_backtest = matches!(self.job.protocol, Protocol::Backtest(_));
        (is_backtest && self.reads_holdings)
            || self.job.method.solver.traits.whole_job
            || self.model.penalties_to_try().is_some()
    }

    /// The steps in the chain that begins at `start`, if so many are left. It depends on neither the
    /// threads nor the later data, and so no result does.
    fn chain_length(&self, start: usize) -> usize {
        match self.job.protocol {
            _ if self.runs_in_order() => self.job.protocol.steps(),
            Protocol::Frontier(_) => POINTS_IN_CHAIN,
            _ if self.job.method.solver.traits.effort >= SLOW => WINDOWS_IN_SLOW_CHAIN,
            _ => (start / GROWTH).clamp(*WINDOWS_IN_CHAIN.start(), *WINDOWS_IN_CHAIN.end()),
        }
    }

    pub fn chains(&self) -> impl Iterator<Item = Range<usize>> {
        let steps = self.job.protocol.steps();
        let from = move |start| {
            (start < steps).then(|| start..steps.min(start + self.chain_length(start)))
        };
        std::iter::successors(from(0), move |last| from(last.end))
    }

    /// A guess at the work in one step, to order and balance by. Never zero.
    pub fn step_effort(&self) -> u64 {
        let assets = self.job.dataset.assets.len() as u64;
        let on_fifty = u64::from(self.job.method.solver.traits.effort) + OVERHEAD;
        1 + on_fifty * (assets + 10) / 60
    }

    /// The same for all its steps.
    pub fn effort(&self) -> u64 {
        self.step_effort() * self.job.protocol.steps() as u64
    }
}
