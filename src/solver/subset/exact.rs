//! Leaps and bounds (Furnival and Wilson, 1974), for one size of subset.
//!
//! A node has chosen some assets and dropped others. Nothing below it is worth more than all the
//! assets not dropped. It branches on the asset whose loss would cost most, taking it in first, so
//! the bound of what remains falls quickly. Pivots on `Σ` add the chosen assets, and pivots on
//! `Σ⁻¹` remove the dropped. A singular `Σ` gives no bounds, and the search is then an enumeration.

use super::candidate::Candidate;
use super::criterion::{Criterion, MODELS};
use super::local_search;
use super::one_subset::OneSubset;
use crate::model::ConstraintKind::{MaxAssets, MaxWeight, Target};
use crate::model::Problem;
use crate::numeric::{Elimination, Frontier, Precision, SubsetFactor};
use crate::solver::{
    Allowance, Answer, Entry, LIMITS, Limits, Meter, NodeLimit, OptionSpec, Outcome, Seed,
    SolveError, Solver, Stop, Traits,
};

pub const EXACT: Entry = Entry {
    name: "exact",
    summary: "leaps and bounds over subsets; proves the optimum, or bounds it at the node limit",
    models: MODELS,
    honours: &[MaxAssets, MaxWeight, Target],
    options: &[OptionSpec::of::<NodeLimit>(), LIMITS],
    traits: Traits {
        effort: 100_000,
        ..Traits::DETERMINISTIC
    },
    refuse: |_, _| None,
    build: |setup| OneSubset::around(Box::new(Exact(setup.options.read(), setup.allowance()))),
};

/// Restarts of the local search that gives the first subset.
const RESTARTS: u64 = 20;

/// A bound within this share of the best value closes its node. The reported bound includes it.
const CLOSED: f64 = 1e-9;

/// Past this many dropped assets, a new bound costs more than the pairs that it might save.
const DEEPEST_USEFUL_DROP: usize = 100;

struct Exact(NodeLimit, Allowance);

impl Solver for Exact {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        let (mut meter, mut criterion) = (self.1.start(problem), Criterion::new(problem)?);
        // Only nodes count as evaluations.
        let mut uncounted = Allowance::default().start(problem);
        uncounted.limits = Limits {
            deadline: meter.limits.deadline,
            ..Limits::NONE
        };
        let Some(best) = local_search::search(&mut criterion, RESTARTS, Seed(0), &mut uncounted)?
        else {
            let k = problem.constraints.max_assets;
            return Err(SolveError::Infeasible(format!(
                "no {k} assets reach a budget of 1 within their caps; raise `max_weight` or `max_assets`"
            )));
        };
        meter.limits = meter.limits.at_most(self.0.node_limit.get());
        meter.note(best.value);
        Tree::prove(criterion, best, meter)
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
    meter: Meter,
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
        meter: Meter,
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
            meter,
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
            stop: match message {
                None => Stop::Proved,
                Some(_) => self.meter.stop.unwrap_or(Stop::Stalled),
            },
            message: message.map(String::from),
            ..self.meter.outcome(None)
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
        if !self.meter.spend(nodes as u64) {
            self.open = Some(self.open.map_or(bound, |open| open.max(bound)));
            return false;
        }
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
                self.meter.note(better.value);
                self.best = better;
            }
        }
        Ok(())
    }
}
