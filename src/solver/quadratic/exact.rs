//! `exact`: branch and bound on the perspective relaxation, with no outside solver.
//!
//! A convex problem is one QP. Otherwise a short plain search settles the easy cases; the rest
//! take a first portfolio from the local search, and then the full tree with its stronger bound.
//! The search is sequential and counts nodes, so its result is the same on every machine.

use super::focus::Focus;
use super::formulation::{Formulation, Portfolio};
use super::local_search::Search;
use super::relaxation::{Budget, Relaxation};
use super::tree::Tree;
use super::{MODELS, WarmStart};
use crate::model::Problem;
use crate::numeric::QpError;
use crate::solver::{
    Answer, Entry, OptionKind, OptionSpec, Options, Outcome, Seed, SolveError, Solver, TIME_LIMIT,
    Traits,
};

pub const NODE_LIMIT: OptionSpec = OptionSpec {
    name: "node_limit",
    help: "nodes for each solve, after which the best portfolio is returned with its bound",
    kind: OptionKind::Limit {
        default: Some(2_000_000),
        max: 1 << 60,
    },
};

pub const EXACT: Entry = Entry {
    name: "exact",
    summary: "branch and bound; proves the optimum, or gives a bound at its node limit",
    models: MODELS,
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

pub struct Exact {
    options: Options,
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
}

impl Solver for Exact {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        let formulation = Formulation::new(problem)?;
        let node_limit = self.options.count(&NODE_LIMIT);
        let mut relaxation = Relaxation::new(&formulation, Budget::AtMost);
        relaxation.load_all(&self.warm.relaxed(problem));
        // The root's solution is the next problem's start. The tree reports any error.
        let root = relaxation
            .solve(0.0)
            .map(|_| relaxation.kernel.x().to_vec())
            .ok();

        // If the last problem needed the stronger bound, its neighbour will too.
        let plain_nodes = if self.focus.is_some() { 1 } else { PLAIN_NODES };
        let mut tree = Tree::new(node_limit.min(plain_nodes));
        tree.deadline = self.options.deadline();
        // Only `sparsest` sets a cap, on a problem whose objective is the variance.
        tree.cutoff = problem.constraints.max_variance.unwrap_or(f64::INFINITY);
        tree.search(&mut relaxation);
        let mut bound = tree.unexplored;
        for (restarts, nodes) in ROUNDS {
            if bound >= tree.cutoff || tree.error == Some(QpError::Unbounded) {
                break;
            }
            let mut search = Search::new(&formulation, tree.best.clone());
            let hint = self
                .warm
                .answer(problem)
                .or(Some(&problem.trading.holdings));
            search.run(hint, restarts, &mut Seed(restarts).random());
            if let Some(best) = search.best {
                tree.offer(best);
            }
            if let Some(root) = &root {
                relaxation.load_all(root);
            }
            (tree.node_limit, tree.error) = (node_limit.min(nodes), None);
            tree.focus = Some(self.focus.take().unwrap_or_default());
            tree.search(&mut relaxation);
            bound = bound.max(tree.unexplored);
        }

        self.focus = tree.focus.filter(|_| tree.nodes > PLAIN_NODES / 2);

        let is_complete = bound >= tree.cutoff;
        let bound = if is_complete {
            // Past the root, nodes were closed at the cutoff, so no more than that is proved.
            let proved = |best: &Portfolio| {
                if tree.nodes == 1 {
                    best.value
                } else {
                    tree.cutoff
                }
            };
            tree.best.as_ref().map(proved)
        } else {
            Some(bound)
        };
        let weights = tree.best.map(|best| best.weights);
        self.warm.remember(root.as_deref(), weights.as_deref());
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
            message,
        })
    }
}
