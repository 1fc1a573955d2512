//! Depth-first branch and bound over a [`Relaxation`].

use std::time::Instant;

use super::branch::{BURNT, Branch};
use super::focus::{Focus, Place};
use super::formulation::Portfolio;
use super::perspective::Tangents;
use super::relaxation::{Budget, Choice, Relaxation};
use crate::model::ZERO_WEIGHT;
use crate::numeric::{Basis, QpError};
use crate::solver::OPTIMALITY_GAP;

/// A node this close to the best portfolio is closed: well within what counts as optimal.
const CLOSING_GAP: f64 = OPTIMALITY_GAP / 10.0;
/// Solves at one node, each with a better price for the cardinality limit.
const NEWTON_ROUNDS: u32 = 3;
/// The same where holdings must be sold, which leaves the bound too angular for Newton's method.
const TANGENT_ROUNDS: u32 = 10;

/// One search: its budget, and what it has found.
#[derive(Debug)]
pub struct Tree {
    pub best: Option<Portfolio>,
    /// Nodes with a bound at or above this are closed.
    pub cutoff: f64,
    pub nodes: u64,
    pub node_limit: u64,
    pub deadline: Option<Instant>,
    /// Whether the first portfolio found ends the search.
    pub first_only: bool,
    /// Without it, the search uses the plain relaxation throughout.
    pub focus: Option<Focus>,
    /// The least bound of the nodes left unexplored.
    pub unexplored: f64,
    /// Why part of the tree could not be searched, other than for lack of budget.
    pub error: Option<QpError>,
    /// Warm starts for the second children of the nodes above, and spare ones.
    saved: Vec<Basis>,
    entry_costs: Vec<(f64, usize)>,
}

/// A solved node.
#[derive(Clone, Copy, Debug)]
struct Node {
    /// The best bound known for it.
    bound: f64,
    /// The bound of the last solve, to which its reduced costs refer, and that solve's price.
    last: f64,
    tau: f64,
    /// The price for the next solve.
    next_tau: f64,
    contenders: usize,
}

impl Tree {
    pub fn new(node_limit: u64) -> Self {
        Self {
            best: None,
            cutoff: f64::INFINITY,
            nodes: 0,
            node_limit,
            deadline: None,
            first_only: false,
            focus: None,
            unexplored: f64::INFINITY,
            error: None,
            saved: Vec::new(),
            entry_costs: Vec::new(),
        }
    }

    pub fn offer(&mut self, portfolio: Portfolio) {
        if portfolio.value < self.best.as_ref().map_or(self.cutoff, |best| best.value) {
            self.cutoff = portfolio.value - CLOSING_GAP * portfolio.scale;
            self.best = Some(portfolio);
        }
    }

    /// Searches from the relaxation's present choices, and leaves them as they were.
    pub fn search(&mut self, relaxation: &mut Relaxation) {
        self.unexplored = f64::INFINITY;
        let node = Node {
            bound: f64::NEG_INFINITY,
            last: 0.0,
            tau: 0.0,
            next_tau: 0.0,
            contenders: 0,
        };
        self.explore(relaxation, node, false, Place::Root);
    }

    /// `solved` says that the kernel already holds this node's solution.
    fn explore(
        &mut self,
        relaxation: &mut Relaxation,
        mut node: Node,
        mut solved: bool,
        mut place: Place,
    ) {
        let mark = relaxation.mark();
        // The second child of each branch is explored by this loop, so the stack stays shallow.
        while let Some(branch) = self.visit(relaxation, &mut node, solved) {
            let gap = self.cutoff - node.last;
            if let Some(mut focused) = self
                .focus
                .as_mut()
                .and_then(|focus| focus.narrow(relaxation, place, gap))
            {
                self.explore(&mut focused, node, false, Place::First);
                break;
            }
            let Branch {
                variable: j,
                choices: [first, second],
            } = branch;
            let mut basis = self.saved.pop().unwrap_or_default();
            basis.copy_from(&relaxation.kernel.basis);
            let (before, nodes) = (relaxation.mark(), self.nodes);
            let unchanged = node.last > f64::NEG_INFINITY && leaves_solution(relaxation, j, first);
            relaxation.choose(j, first);
            self.explore(relaxation, node, unchanged, Place::First);
            relaxation.undo(before);
            std::mem::swap(&mut relaxation.kernel.basis, &mut basis);
            self.saved.push(basis);
            relaxation.choose(j, second);
            (solved, place) = (
                false,
                Place::Second {
                    sibling_nodes: self.nodes - nodes,
                },
            );
        }
        relaxation.undo(mark);
    }

    /// Bounds one node. Returns how to divide it, unless it is closed.
    fn visit(
        &mut self,
        relaxation: &mut Relaxation,
        node: &mut Node,
        mut solved: bool,
    ) -> Option<Branch> {
        let min_assets = relaxation.formulation.problem.constraints.min_assets;
        if node.bound >= self.cutoff || relaxation.held + relaxation.open < min_assets {
            return None;
        }
        if self.is_spent() {
            self.unexplored = self.unexplored.min(node.bound);
            return None;
        }
        if relaxation.places() == 0 && relaxation.open > 0 {
            for j in 0..relaxation.choices.len() {
                if relaxation.choices[j] == Choice::Open {
                    relaxation.choose(j, Choice::Out);
                }
            }
            solved = false;
        }
        if solved {
            node.contenders -= 1;
        } else {
            self.nodes += 1;
            match self.bound(relaxation, node) {
                Ok(()) => {}
                Err(QpError::Infeasible) => return None,
                Err(error) => return self.divide_unsolved(relaxation, node, error),
            }
        }
        if node.bound >= self.cutoff {
            return None;
        }
        let decided = relaxation.mark();
        let missing = min_assets.saturating_sub(relaxation.held + node.contenders);
        let cheapest = if !solved || missing > 0 {
            self.price_entries(relaxation, node, missing)
        } else {
            None
        };
        if node.bound >= self.cutoff {
            return None;
        }
        if node.contenders > relaxation.places() || node.tau > 0.0 {
            return relaxation
                .branch_on_largest()
                .or_else(|| self.visit(relaxation, node, false));
        }
        if let Some(branch) = relaxation.branch_on_gap() {
            return Some(branch);
        }
        if missing > 0 {
            return cheapest.map(|j| relaxation.in_or_out(j, true));
        }
        if relaxation.burnt() > BURNT {
            if relaxation.budget == Budget::AtMost {
                relaxation.budget = Budget::Chorded;
                return self.visit(relaxation, node, false);
            }
            if let Some(branch) = relaxation.branch_on_direction() {
                return Some(branch);
            }
            // The assets just ruled out may be the ones whose chords hid the loss.
            if relaxation.mark() > decided {
                return self.visit(relaxation, node, false);
            }
        }
        let kernel = &relaxation.kernel;
        self.offer(relaxation.formulation.portfolio(
            &relaxation.assets,
            kernel.x(),
            node.last,
            kernel.multipliers(),
        ));
        None
    }

    /// Whether more nodes would be of no use, given the best `bound` so far.
    pub fn is_settled(&self, bound: f64) -> bool {
        bound >= self.cutoff || self.must_stop()
    }

    fn is_spent(&self) -> bool {
        self.nodes >= self.node_limit
            || (self.first_only && self.best.is_some())
            || self.must_stop()
    }

    fn must_stop(&self) -> bool {
        self.error == Some(QpError::Unbounded)
            || self
                .deadline
                .is_some_and(|deadline| self.nodes > 0 && Instant::now() > deadline)
    }

    /// Solves the relaxation, and again at a better price while that may close the node.
    fn bound(&mut self, relaxation: &mut Relaxation, node: &mut Node) -> Result<(), QpError> {
        let is_priced = !relaxation.shapes.is_empty() && relaxation.open > relaxation.places();
        let mut tangents = Tangents::default();
        for round in 1.. {
            node.tau = if is_priced { node.next_tau } else { 0.0 };
            node.last = relaxation.solve(node.tau)?;
            node.bound = node.bound.max(node.last);
            if node.bound >= self.cutoff {
                break;
            }
            node.contenders = relaxation.contenders();
            if !is_priced {
                break;
            }
            let lacking = self.cutoff - node.last;
            let worthwhile = if relaxation.must_sell {
                let (tau, most) =
                    tangents.step(node.tau, node.last, relaxation.overbooking(), self.cutoff);
                node.next_tau = tau;
                round < TANGENT_ROUNDS && 4.0 * most > lacking
            } else if node.contenders <= relaxation.places() {
                node.next_tau = 0.0;
                round < NEWTON_ROUNDS && node.tau > 0.0
            } else {
                let (tau, gain) = relaxation.better_price(node.tau);
                node.next_tau = tau;
                round < NEWTON_ROUNDS && 2.0 * gain > lacking
            };
            if !worthwhile {
                break;
            }
        }
        Ok(())
    }

    /// Rules out the assets too dear to take in. Where `missing` more must be held, raises the
    /// bound by the cheapest of them, and returns the very cheapest.
    fn price_entries(
        &mut self,
        relaxation: &mut Relaxation,
        node: &mut Node,
        missing: usize,
    ) -> Option<usize> {
        self.entry_costs.clear();
        for (j, (choice, x)) in relaxation
            .choices
            .iter()
            .zip(relaxation.kernel.x())
            .enumerate()
        {
            if x.abs() < ZERO_WEIGHT && matches!(choice, Choice::Open) {
                self.entry_costs.push((relaxation.entry_cost(j), j));
            }
        }
        let (mut others, mut cheapest) = (0.0, None);
        if missing > 0 {
            self.entry_costs
                .sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
            let costs = |count| {
                self.entry_costs
                    .iter()
                    .take(count)
                    .map(|entry| entry.0)
                    .sum::<f64>()
            };
            node.bound = node.bound.max(node.last + costs(missing));
            (others, cheapest) = (
                costs(missing - 1),
                self.entry_costs.first().map(|entry| entry.1),
            );
        }
        for &(cost, j) in self.entry_costs.iter().skip(missing) {
            if node.last + others + cost >= self.cutoff {
                relaxation.choose(j, Choice::Out);
            }
        }
        cheapest
    }

    /// An unbounded relaxation may still have bounded children, and a stalled one easier children.
    fn divide_unsolved(
        &mut self,
        relaxation: &Relaxation,
        node: &mut Node,
        error: QpError,
    ) -> Option<Branch> {
        node.last = f64::NEG_INFINITY;
        let branch = relaxation.branch_blindly();
        if branch.is_none() {
            self.unexplored = self.unexplored.min(node.bound);
            self.error = Some(error);
        }
        branch
    }
}

/// Whether `choice` holds variable `j` where the relaxation already charges it in full.
fn leaves_solution(relaxation: &Relaxation, j: usize, choice: Choice) -> bool {
    let (x, term) = (relaxation.kernel.x()[j], &relaxation.program.terms[j]);
    let past_knee = term
        .envelope
        .is_none_or(|envelope| x.abs() >= envelope.knees[usize::from(x > 0.0)].abs());
    relaxation.choices[j] == Choice::Open
        && relaxation.budget != Budget::Chorded
        && x.abs() >= ZERO_WEIGHT
        && past_knee
        && matches!(choice, Choice::Held(lower, upper) if lower <= x && x <= upper)
}
