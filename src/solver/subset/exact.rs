//! Leaps and bounds (Furnival and Wilson, 1974), for one size of subset.
//!
//! A node has chosen some assets and dropped others. Nothing below it is worth more than all the
//! assets not dropped. It branches on the asset whose loss would cost most, taking it in first, so
//! the bound of what remains falls quickly. Pivots on `Σ` add the chosen assets, and pivots on
//! `Σ⁻¹` remove the dropped. A singular `Σ` gives no bounds, and the search is then an enumeration.

use std::time::Instant;

use super::candidate::Candidate;
use super::criterion::{Criterion, MODELS};
use super::local_search;
use super::one_subset::OneSubset;
use crate::model::ConstraintKind::{MaxAssets, MaxWeight, Target};
use crate::model::Problem;
use crate::numeric::{Elimination, Frontier, Precision, SubsetFactor};
use crate::solver::{
    Answer, Entry, OptionSpec, Options, Outcome, Seed, SolveError, Solver, TIME_LIMIT, Traits,
};

pub const EXACT: Entry = Entry {
    name: "exact",
    summary: "leaps and bounds over subsets; proves the optimum, or bounds it at the node limit",
    models: MODELS,
    honours: &[MaxAssets, MaxWeight, Target],
    options: &[NODE_LIMIT, TIME_LIMIT],
    traits: Traits {
        effort: 100_000,
        ..Traits::DETERMINISTIC
    },
    refuse: |_, _| None,
    build: |setup| OneSubset::around(Box::new(Exact(setup.options.clone()))),
};

const NODE_LIMIT: OptionSpec = OptionSpec::limit(
    "node_limit",
    2_000_000,
    1 << 60,
    "nodes for each solve; a subset whose weights are solved for counts once for each member",
);

/// Restarts of the local search that gives the first subset.
const RESTARTS: u64 = 20;

/// A bound within this share of the best value closes its node. The reported bound includes it.
const CLOSED: f64 = 1e-9;

/// Past this many dropped assets, a new bound costs more than the pairs that it might save.
const DEEPEST_USEFUL_DROP: usize = 100;

struct Exact(Options);

impl Solver for Exact {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        let (deadline, mut criterion) = (self.0.deadline(), Criterion::new(problem)?);
        let (Some(best), _) = local_search::search(&mut criterion, RESTARTS, Seed(0), deadline)?
        else {
            let k = problem.constraints.max_assets;
            return Err(SolveError::Infeasible(format!(
                "no {k} assets reach a budget of 1 within their caps; raise `max_weight` or `max_assets`"
            )));
        };
        Tree::prove(criterion, best, self.0.count(&NODE_LIMIT), deadline)
    }
}

pub(super) struct Tree<'a, 'b> {
    criterion: Criterion<'a>,
    chosen: Vec<usize>,
    /// Has a pivot for each of `chosen`, or fewer where their covariance is singular.
    forward: Elimination<'a>,
    dropped: Option<Dropped<'b>>,
    best: Candidate,
    /// The greatest bound of a node that a limit left open.
    open: Option<f64>,
    nodes: u64,
    node_limit: u64,
    deadline: Option<Instant>,
}

/// The frontier of all assets but the dropped ones.
struct Dropped<'a> {
    pivots: Elimination<'a>,
    /// Enlarged by the rounding that the subtraction may suffer, so that bounds stay valid.
    whole: Frontier,
}

impl<'a> Dropped<'a> {
    fn new(inverse: &'a Precision) -> Self {
        let ([mean, budget], Frontier { a, b, c }) = (&inverse.funds, inverse.frontier);
        let margin = 1.0 + 8.0 * f64::EPSILON * mean.len() as f64 * inverse.inflation;
        Self {
            pivots: Elimination::new(&inverse.matrix, mean, budget),
            whole: Frontier {
                a: margin * a,
                b: margin * b,
                c: margin * c,
            },
        }
    }

    /// The frontier with `asset` dropped too. If rounding makes that unreliable the asset is kept,
    /// which gives a weaker bound but a valid one.
    fn without(&self, asset: Option<usize>) -> Frontier {
        let lost = asset.and_then(|asset| self.pivots.with(asset));
        let lost = lost.unwrap_or(self.pivots.frontier());
        Frontier {
            a: self.whole.a - lost.a,
            b: self.whole.b - lost.b,
            c: self.whole.c - lost.c,
        }
    }
}

impl Tree<'_, '_> {
    /// Searches for a subset better than `best`.
    pub(super) fn prove(
        criterion: Criterion,
        best: Candidate,
        node_limit: u64,
        deadline: Option<Instant>,
    ) -> Result<Outcome, SolveError> {
        let (sample, n) = (criterion.problem.sample, criterion.problem.size());
        let k = best.subset.len();
        let inverse = (1 < k && k < n)
            .then(|| SubsetFactor::new(&sample.mean, &sample.covariance).invert())
            .flatten();
        let mut tree = Tree {
            criterion,
            chosen: Vec::new(),
            forward: Elimination::new(&sample.covariance, &sample.mean, &vec![1.0; n]),
            dropped: inverse.as_ref().map(Dropped::new),
            best,
            open: None,
            nodes: 0,
            node_limit,
            deadline,
        };
        tree.branch(&Vec::from_iter(0..n), k)?;
        Ok(tree.outcome())
    }

    fn outcome(self) -> Outcome {
        let (closed, unsettled) = (self.closed(), self.criterion.capped.unsettled);
        let bound = closed.max(unsettled).max(self.open.unwrap_or(closed));
        let message = match self.open {
            Some(f64::INFINITY) => Some(
                "stopped at its limit, and a singular covariance gives no bound; raise `node_limit`, or use a shrinkage `covariance`",
            ),
            Some(open) if open > closed => {
                Some("stopped at its limit; raise `node_limit` or `time_limit` for a proof")
            }
            _ if unsettled > closed => Some(
                "not proved: no portfolio within `max_weight` has a positive mean, and the ratio then has many local optima",
            ),
            _ => None,
        };
        Outcome {
            answer: Answer::Weights(self.criterion.weights(&self.best)),
            bound: bound.is_finite().then_some(bound),
            evaluations: self.nodes,
            message: message.map(String::from),
        }
    }

    /// The bound at or below which a node is closed.
    fn closed(&self) -> f64 {
        self.best.value + CLOSED * self.best.value.abs()
    }

    fn bound(&self, without: Option<usize>) -> f64 {
        let upper_bound = |dropped: &Dropped| self.criterion.upper_bound(dropped.without(without));
        self.dropped.as_ref().map_or(f64::INFINITY, upper_bound)
    }

    /// Counts a node. Once a limit is reached, the node stays open with its `bound`.
    fn admit(&mut self, nodes: usize, bound: f64) -> bool {
        crate::stop::checkpoint();
        let late = || self.deadline.is_some_and(|end| Instant::now() >= end);
        if self.open.is_some() || self.nodes >= self.node_limit || late() {
            self.open = Some(self.open.map_or(bound, |open| open.max(bound)));
            return false;
        }
        self.nodes += nodes as u64;
        true
    }

    /// Tries every way to add `needed` of the `free` assets to those chosen.
    fn branch(&mut self, free: &[usize], needed: usize) -> Result<(), SolveError> {
        if needed == free.len() {
            return self.evaluate(free, self.bound(None));
        }
        if needed == 1 {
            return self.complete(free);
        }
        let mut ranked: Vec<_> = free.iter().map(|&i| (self.bound(Some(i)), i)).collect();
        ranked.sort_unstable_by(|x, y| x.0.total_cmp(&y.0).then(x.1.cmp(&y.1)));
        // Any completion leaves out one of the first `needed + 1`.
        let ceiling = ranked[needed].0;
        let free: Vec<usize> = ranked.iter().map(|&(_, asset)| asset).collect();

        let (depth, drops) = (self.forward.depth(), self.drops());
        for (place, &asset) in free[..=free.len() - needed].iter().enumerate() {
            let bound = self.bound(None).min(ceiling);
            if bound <= self.closed() || !self.admit(1, bound) {
                break;
            }
            self.chosen.push(asset);
            self.forward.push(asset);
            self.branch(&free[place + 1..], needed - 1)?;
            self.forward.truncate(depth);
            self.chosen.pop();
            if let Some(dropped) = &mut self.dropped
                && (needed > 2 || dropped.pivots.depth() < DEEPEST_USEFUL_DROP)
            {
                dropped.pivots.push(asset);
            }
        }
        if let Some(dropped) = &mut self.dropped {
            dropped.pivots.truncate(drops);
        }
        Ok(())
    }

    fn drops(&self) -> usize {
        self.dropped.as_ref().map_or(0, |d| d.pivots.depth())
    }

    /// Tries each of `free` as the last member.
    fn complete(&mut self, free: &[usize]) -> Result<(), SolveError> {
        let invertible = self.forward.depth() == self.chosen.len();
        for &asset in free {
            let frontier = self.forward.with(asset).filter(|_| invertible);
            let upper_bound = frontier.map_or(f64::INFINITY, |f| self.criterion.upper_bound(f));
            if upper_bound > self.closed() {
                self.evaluate(&[asset], upper_bound.min(self.bound(None)))?;
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, last: &[usize], bound: f64) -> Result<(), SolveError> {
        if bound > self.closed() && self.admit(self.best.subset.len(), bound) {
            let subset = [&self.chosen, last].concat();
            if let Some(better) = self.criterion.beat(&subset, self.best.value)? {
                self.best = better;
            }
        }
        Ok(())
    }
}
