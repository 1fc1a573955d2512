//! Leaps and bounds (Furnival and Wilson, 1974), for one size of subset.
//!
//! A node has chosen some assets and dropped others. Nothing below it is worth more than all the
//! assets not dropped. A singular `Σ` gives no such bound, and the search is then an enumeration.
//!
//! The search goes in rounds. Each takes some open nodes and, in parallel, runs a [`Dive`] of a
//! fixed length from each. Dives learn of each other's subsets only between rounds, so nothing
//! depends on the number of threads.

use rayon::prelude::*;

use super::candidate::Candidate;
use super::criterion::{Criterion, MODELS};
use super::dive::{Dive, Node, cutoff, node_cost};
use super::local_search;
use super::one_subset::OneSubset;
use crate::model::ConstraintKind::{MaxAssets, MaxWeight, Target};
use crate::model::Problem;
use crate::numeric::SubsetFactor;
use crate::solver::{
    Allowance, Entry, LIMITS, Limits, Meter, NodeLimit, OptionSpec, Outcome, Seed, SolveError,
    Solver, Stop, Traits,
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

/// The nodes of one dive, and the most dives in a round.
const DIVE_NODES: u64 = 16_384;
const DIVES: u64 = 64;

/// Nodes are taken best first, which narrows the gap soonest, while fewer than this are open.
/// Beyond that they are taken deepest first, which bounds memory.
const MOST_OPEN: usize = 10_000;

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
        prove(criterion, best, meter, DIVE_NODES)
    }
}

/// Searches for a subset better than `best`.
pub(super) fn prove(
    mut criterion: Criterion,
    mut best: Candidate,
    mut meter: Meter,
    dive_nodes: u64,
) -> Result<Outcome, SolveError> {
    let (problem, n, k) = (
        criterion.problem,
        criterion.problem.size(),
        best.subset.len(),
    );
    let factor = SubsetFactor::new(&problem.sample.mean, &problem.sample.covariance);
    let inverse = (1 < k && k < n).then(|| factor.invert()).flatten();
    let length = dive_nodes * node_cost(n);
    let mut open = vec![Node {
        chosen: Vec::new(),
        free: Vec::from_iter(0..n),
        bound: f64::INFINITY,
    }];
    while !open.is_empty() && meter.stop.is_none() {
        if open.len() < MOST_OPEN {
            open.sort_by(|x, y| x.bound.total_cmp(&y.bound));
        }
        let left = meter.limits.after(meter.spent);
        let dives = (left.evaluations / length).clamp(1, DIVES.min(open.len() as u64));
        let nodes = open.split_off(open.len() - dives as usize);
        let limits = left.at_most(left.evaluations / dives);
        let dive = |node| Dive::new(problem, inverse.as_ref(), &best, limits)?.run(node, length);
        let dives: Vec<_> = nodes.par_iter().with_max_len(1).map(dive).collect();
        for dive in dives {
            let dive = dive?;
            meter.spent += dive.spent;
            // One of several dives has used up only its own share of the nodes.
            let is_final = |&stop: &Stop| stop == Stop::Time || nodes.len() == 1;
            meter.stop = meter.stop.or(dive.stop.filter(is_final));
            criterion.capped.unsettled = criterion.capped.unsettled.max(dive.unsettled);
            open.extend(dive.open.into_iter().rev());
            if dive.best.value > best.value {
                best = dive.best;
                meter.note(best.value);
            }
        }
        open.retain(|node| node.bound > cutoff(&best));
    }
    let open = open.iter().map(|node| node.bound).reduce(f64::max);
    Ok(outcome(&criterion, &best, open, &meter))
}

/// `open` is the greatest bound of a node that a limit left open.
fn outcome(criterion: &Criterion, best: &Candidate, open: Option<f64>, meter: &Meter) -> Outcome {
    let proved = cutoff(best).max(criterion.capped.unsettled);
    let bound = open.map_or(proved, |open| open.max(proved));
    let message = match open {
        Some(f64::INFINITY) => Some(
            "stopped at its limit, and a singular covariance gives no bound; raise `node_limit`, or use a shrinkage `covariance`",
        ),
        Some(_) => Some(
            "stopped at its limit; raise `node_limit`, `evaluation_limit` or `time_limit` for a proof",
        ),
        None if proved > cutoff(best) => Some(
            "not proved: no portfolio within `max_weight` has a positive mean, and the ratio then has many local optima",
        ),
        None => None,
    };
    Outcome {
        bound: bound.is_finite().then_some(bound),
        stop: message.map_or(Stop::Proved, |_| meter.stop.unwrap_or(Stop::Stalled)),
        message: message.map(String::from),
        ..meter.outcome(Some(criterion.weights(best)))
    }
}
