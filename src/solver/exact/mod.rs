//! `exact`: branch and bound on the perspective relaxation, with no outside solver.
//!
//! A convex problem is one QP. Otherwise a short plain search settles the easy cases; the rest
//! take a first portfolio from the local search, and then the full tree with its stronger bound.
//! The search is sequential and counts nodes, so its result is the same on every machine.

#[cfg(test)]
mod tests;

use std::time::Instant;

use crate::model::Problem;
use crate::numeric::QpError;
use crate::solver::bound::perspective::Focus;
use crate::solver::heuristic::dive::dive_in_shortlist;
use crate::solver::heuristic::local_search::Search;
use crate::solver::heuristic::warm_start::WarmStart;
use crate::solver::relaxation::formulation::{Formulation, HONOURS, MODELS, Portfolio};
use crate::solver::relaxation::{Budget, Relaxation};
use crate::solver::transform::solvency::solve_solvent;
use crate::solver::tree::Tree;
use crate::solver::tree::ties::{settle, tie_limit};
use crate::solver::{
    Answer, Entry, OptionSpec, Options, Outcome, Seed, SolveError, Solver, TIME_LIMIT, Traits,
};

pub const NODE_LIMIT: OptionSpec = OptionSpec::limit(
    "node_limit",
    2_000_000,
    1 << 60,
    "nodes for each solve, after which the best portfolio is returned with its bound",
);

pub const EXACT: Entry = Entry {
    name: "exact",
    summary: "branch and bound; proves the optimum, or gives a bound at its node limit",
    models: MODELS,
    honours: HONOURS,
    options: &[NODE_LIMIT, TIME_LIMIT],
    traits: Traits {
        effort: 300,
        ..Traits::DETERMINISTIC
    },
    refuse: |_, _| None,
    build: |setup| Box::new(Exact::new(&setup.options)),
};

/// Nodes on the plain relaxation: about what finding a diagonal would cost.
const PLAIN_NODES: u64 = 20;
/// The restarts of the local search, then the node limit, of each attempt with the stronger bound.
/// Only a problem that outlasts the first repays a thorough search for a good portfolio.
const ROUNDS: [(u64, u64); 2] = [(0, 20_000), (300, u64::MAX)];

/// One part in this many of the nodes and the time is kept for [`raise_bound`].
const RESERVE: u32 = 4;

pub struct Exact {
    pub options: Options,
    warm: WarmStart,
    /// The last solve's diagonal, if it needed one.
    focus: Option<Focus>,
}

impl Exact {
    pub fn new(options: &Options) -> Self {
        Self {
            options: options.clone(),
            warm: WarmStart::default(),
            focus: None,
        }
    }

    /// Carries on from a plain search that left `bound` short of the cutoff. Returns the new bound.
    fn search_with_perspective(
        &mut self,
        formulation: &Formulation,
        root: &[f64],
        tree: &mut Tree,
        mut bound: f64,
    ) -> f64 {
        let (problem, limit) = (formulation.problem, self.options.count(&NODE_LIMIT));
        let deadline = tree.deadline;
        tree.focus = Some(self.focus.take().unwrap_or_default());
        tree.deadline =
            deadline.map(|end| end - end.saturating_duration_since(Instant::now()) / RESERVE);
        for (restarts, nodes) in ROUNDS {
            let mut search = Search::new(formulation, tree.best.clone());
            search.deadline = tree.deadline;
            let hint = self
                .warm
                .answer(problem)
                .unwrap_or(&problem.trading.holdings);
            search.run(Some(hint), restarts, &mut Seed(restarts).random());
            if let Some(best) = search.best {
                tree.offer(best);
            }
            tree.node_limit = nodes.min(limit - limit / u64::from(RESERVE));
            // With no portfolio there is no gap to narrow, so nothing is kept back.
            if tree.best.is_none() {
                (tree.node_limit, tree.deadline) = (nodes.min(limit), deadline);
            }
            bound = bound.max(search_from_root(formulation, root, tree));
            if tree.is_settled(bound) {
                break;
            }
        }
        (tree.node_limit, tree.deadline) = (limit, deadline);
        raise_bound(formulation, root, tree, bound)
    }
}

/// One search with the perspective bound. Returns the least bound of the nodes that it left.
pub fn search_from_root(formulation: &Formulation, root: &[f64], tree: &mut Tree) -> f64 {
    let mut relaxation = Relaxation::new(formulation, Budget::AtMost);
    let hessian = &formulation.program.hessian;
    match tree.best.as_ref().filter(|_| hessian.is_regular()) {
        // The charge for each asset keeps the solution sparse, like a good portfolio.
        Some(best) => {
            relaxation.load_all(&best.weights);
            relaxation.separate(hessian.separable());
            let sizes = relaxation
                .shapes
                .iter()
                .zip(&best.weights)
                .map(|(shape, w)| shape.root * w.abs());
            tree.tau = sizes.sum::<f64>() / relaxation.places().max(1) as f64;
        }
        None => relaxation.load_all(root),
    }
    tree.error = None;
    tree.search(&mut relaxation);
    tree.unexplored
}

/// A depth-first search that is cut short has proved little more than its root. A whole search for
/// anything below a lower cutoff is far smaller, and proves that cutoff. Returns the best proved.
pub fn raise_bound(
    formulation: &Formulation,
    root: &[f64],
    tree: &mut Tree,
    mut bound: f64,
) -> f64 {
    let (mut step, mut last_nodes) = ((tree.cutoff - bound) / 8.0, 0);
    while tree.error.is_none() && !tree.is_settled(bound) && tree.nodes < tree.node_limit {
        let (cutoff, value, before) = (
            tree.cutoff,
            tree.best.as_ref().map(|best| best.value),
            tree.nodes,
        );
        let aim = cutoff.min(bound + step);
        tree.cutoff = aim;
        let unexplored = search_from_root(formulation, root, tree);
        bound = bound.max(unexplored.min(aim).min(tree.cutoff));
        if tree.best.as_ref().map(|best| best.value) == value {
            tree.cutoff = cutoff;
        }
        let nodes = tree.nodes - before;
        // Trees grow about exponentially with the cutoff. Each should be three times the last.
        if last_nodes > 0 {
            step *= (3f64.ln() / (nodes as f64 / last_nodes as f64).max(1.0).ln()).clamp(0.25, 1.5);
        }
        last_nodes = nodes.max(1);
    }
    bound
}

/// The weight for [`Formulation::with_costs_as_penalty`]. Any weight is valid, and a larger one
/// gives a stronger bound until it passes the budget's multiplier; then the relaxation leaves wealth
/// unspent. The multiplier falls as the variance rises down the tree, so stay below the root's.
fn cost_weight(formulation: &Formulation, root: &[f64], multiplier: f64) -> f64 {
    /// The share of the root's multiplier that is taken.
    const SHARE: f64 = 0.995;
    /// The multiplier falls by twice the rise in variance, so this allows for a rise of a tenth.
    const VARIANCE_MARGIN: f64 = 0.2;
    if formulation.has_fees {
        let variance = formulation.program.weight * formulation.program.hessian.form(root);
        (SHARE * multiplier - VARIANCE_MARGIN * variance).max(0.0)
    } else {
        0.0
    }
}

impl Solver for Exact {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        solve_solvent(problem, |formulation| self.search(formulation))
    }
}

impl Exact {
    pub fn search(&mut self, formulation: &Formulation) -> Result<Outcome, SolveError> {
        let problem = formulation.problem;
        let node_limit = self.options.count(&NODE_LIMIT);
        let mut relaxation = Relaxation::new(formulation, Budget::AtMost);
        let mut root = self.warm.relaxed(problem);
        // If the last problem needed the stronger bound, its neighbour will too.
        let plain_nodes = if self.focus.is_some() { 1 } else { PLAIN_NODES };
        let mut tree = Tree::new(node_limit.min(plain_nodes));
        tree.deadline = self.options.deadline();
        // Only `sparsest` sets a cap, on a problem whose objective is the variance.
        tree.cutoff = problem.constraints.max_variance.unwrap_or(f64::INFINITY);
        let (mut weight, mut root_value, mut root_may_tie) = (0.0, f64::NEG_INFINITY, false);
        let mut bound;
        if let Some(relaxed) = formulation.relaxed_optimum(&root) {
            (root_value, bound, tree.nodes) = (relaxed.value, relaxed.value, 1);
            root.copy_from_slice(&relaxed.weights);
            weight = cost_weight(formulation, &root, relaxed.multipliers[0]);
            let first = match formulation.allows(&root) {
                true => Some(relaxed),
                false => dive_in_shortlist(formulation, &relaxed).best,
            };
            first.into_iter().for_each(|first| tree.offer(first));
        } else {
            relaxation.load_all(&root);
            // The root's solution is the next problem's start. The tree reports any error.
            if let Ok(value) = relaxation.solve(0.0) {
                (root_value, root_may_tie) = (value, relaxation.kernel.may_tie());
                root.copy_from_slice(relaxation.kernel.x());
                weight = cost_weight(formulation, &root, relaxation.kernel.multipliers()[0]);
            }
            tree.search(&mut relaxation);
            bound = tree.unexplored;
        }
        if !tree.is_settled(bound) {
            bound = self.search_with_perspective(
                &formulation.with_costs_as_penalty(weight),
                &root,
                &mut tree,
                bound,
            );
        }
        self.focus = tree.focus.filter(|_| tree.nodes > PLAIN_NODES / 2);

        let is_complete = bound >= tree.cutoff;
        let mut bound = if is_complete {
            // Past the root, nodes were closed at the cutoff, so no more than that is proved.
            let proved = |best: &Portfolio| {
                if tree.nodes == 1 {
                    best.value.min(bound)
                } else {
                    tree.cutoff
                }
            };
            tree.best.as_ref().map(proved)
        } else {
            Some(bound)
        };
        let mut tie = None;
        if let (true, Some(best), Some(bound)) = (is_complete, &mut tree.best, &mut bound) {
            let meets_root = best.value - root_value <= tie_limit(formulation, best) - best.value;
            if root_may_tie || !meets_root {
                let is_root = meets_root
                    && root_may_tie
                    && relaxation.budget != Budget::Secant
                    && relaxation.solve(0.0).is_ok();
                tie = settle(
                    formulation,
                    is_root.then_some(&relaxation),
                    best,
                    node_limit,
                );
            }
            if tie.is_some() {
                // The bound has the rounding of the first optimum, whose weights may be far larger.
                *bound = bound.max(formulation.floor()).min(best.value);
            }
        }
        let weights = tree.best.map(|best| best.weights);
        self.warm.remember_relaxed(&root);
        self.warm.remember_answer(weights.as_deref());
        let answer = match (weights, tree.error) {
            (_, Some(QpError::Unbounded)) => return Err(SolveError::Unbounded),
            (Some(weights), _) => Answer::Weights(weights),
            (None, _) if is_complete => Answer::Infeasible,
            (None, Some(error)) => return Err(SolveError::Failed(error.to_string())),
            (None, None) => Answer::Unsolved,
        };
        let message = (!is_complete).then(|| match tree.error {
            _ if tree.nodes >= node_limit => format!("stopped at node_limit = {node_limit}"),
            Some(error) => error.to_string(),
            None => "stopped at its time_limit".into(),
        });
        Ok(Outcome {
            answer,
            bound: bound.filter(|bound| bound.is_finite()),
            evaluations: tree.nodes,
            message: message.or(tie),
            ..Outcome::heuristic(None, 0)
        })
    }
}
