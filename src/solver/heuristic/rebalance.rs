//! A first portfolio within `max_turnover`, or a proof that there is none.
//!
//! A search for the least risk spends the turnover early, and finds out deep in its tree that the
//! other constraints needed it. So this one minimises the turnover itself, under those constraints.

use std::sync::Arc;

use super::descent::Search;
use super::dive::dive;
use crate::model::{Problem, Quadratic};
use crate::solver::bound::Perspective;
use crate::solver::relaxation::{Budget, Formulation, Relaxation};
use crate::solver::tree::Incumbent;
use crate::solver::{Limits, Random};

/// The restarts, and then the nodes, that follow a dive which trades too much.
const RESTARTS: u64 = 20;
const NODES: u64 = 20_000;
/// A turnover this far above the limit is rounding.
const ROUNDING: f64 = 1e-10;

pub struct Rebalance {
    pub weights: Option<Vec<f64>>,
    /// Whether it is proved that there are none.
    pub is_impossible: bool,
    pub nodes: u64,
}

/// None if the problem has no limit on turnover.
pub fn rebalance(problem: &Problem, limits: Limits, random: &mut Random) -> Option<Rebalance> {
    let cutoff = problem.constraints.max_turnover? + ROUNDING;
    let mut least_trade = problem.clone();
    least_trade.constraints.max_turnover = None;
    least_trade.objective = Some(Arc::new(Quadratic {
        variance_weight: 0.0,
        trade_penalty: 1.0,
        ..Quadratic::VARIANCE
    }));
    let formulation = Formulation::new(&least_trade).ok()?;
    let root = |budget| Relaxation::whole(&formulation, budget, &problem.trading.holdings);
    let (first, _) = dive(&mut root(Budget::Exact), limits);
    let mut search = Search::new(&formulation, first, limits);
    if search.best.as_ref().is_none_or(|best| best.value >= cutoff) {
        search.run(None, RESTARTS, random);
    }
    let (mut best, mut tree) = (search.best.filter(|best| best.value < cutoff), search.tree);
    let mut is_impossible = false;
    if best.is_none() {
        tree.incumbent = Incumbent::first_below(cutoff);
        let limits = limits.at_most(tree.nodes + NODES);
        let ending = tree.search(
            &mut root(Budget::AtMost),
            &mut Perspective::default(),
            limits,
        );
        best = tree.incumbent.best;
        is_impossible = best.is_none() && ending.unexplored >= cutoff;
    }
    Some(Rebalance {
        weights: best.map(|best| best.weights),
        is_impossible,
        nodes: tree.nodes,
    })
}
