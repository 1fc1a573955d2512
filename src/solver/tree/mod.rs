//! Depth-first branch and bound over a [`Relaxation`].

pub mod branch;
pub mod subproblem;
pub mod ties;

pub use subproblem::Subproblem;

use std::time::Instant;

use crate::model::ZERO_WEIGHT;
use crate::numeric::{Basis, QpError};
use crate::solver::OPTIMALITY_GAP;
use crate::solver::bound::last_assets::LastPlaces;
use crate::solver::bound::node::Node;
use crate::solver::bound::perspective::{Focus, Place};
use crate::solver::relaxation::formulation::Portfolio;
use crate::solver::relaxation::{Budget, Choice, Relaxation};
use crate::solver::tree::branch::{Branch, LEAST_UNSPENT};

/// A node this close to the best portfolio is closed: well within what counts as optimal.
pub const CLOSING_GAP: f64 = OPTIMALITY_GAP / 10.0;

/// The bytes of warm starts that may wait for second children. A dive among N free weights can be
/// N levels deep, with a matrix of N² at each.
const WAITING_BYTES: usize = 32 << 20;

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
    /// The first τ to try.
    pub tau: f64,
    /// The least bound of the nodes left unexplored.
    pub unexplored: f64,
    /// Why part of the tree could not be searched, other than for lack of budget.
    pub error: Option<QpError>,
    /// Spare buffers for the warm starts of second children.
    saved: Vec<Basis>,
    waiting_bytes: usize,
    entry_costs: Vec<(f64, usize)>,
    last_places: LastPlaces,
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
            tau: 0.0,
            unexplored: f64::INFINITY,
            error: None,
            saved: Vec::new(),
            waiting_bytes: 0,
            entry_costs: Vec::new(),
            last_places: LastPlaces::default(),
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
        self.explore(relaxation, Node::root(self.tau), false, Place::Root);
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
                node.is_ancestor = true;
                let next = match place {
                    Place::Root | Place::NarrowedRoot => Place::NarrowedRoot,
                    _ => Place::First,
                };
                self.explore(&mut focused, node, false, next);
                break;
            }
            let Branch {
                variable: j,
                choices: [first, second],
            } = branch;
            let basis = self.save(&relaxation.kernel.basis);
            let (before, nodes) = (relaxation.mark(), self.nodes);
            let unchanged = node.last > f64::NEG_INFINITY && leaves_solution(relaxation, j, first);
            relaxation.choose(j, first);
            self.explore(relaxation, node, unchanged, Place::First);
            relaxation.undo(before);
            self.restore(basis, &mut relaxation.kernel.basis);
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

    /// A copy for the second child, if there is room. Otherwise it starts where its sibling ended.
    fn save(&mut self, basis: &Basis) -> Option<Basis> {
        (self.waiting_bytes < WAITING_BYTES).then(|| {
            let mut copy = self.saved.pop().unwrap_or_default();
            copy.copy_from(basis);
            self.waiting_bytes += basis.bytes();
            copy
        })
    }

    fn restore(&mut self, copy: Option<Basis>, basis: &mut Basis) {
        if let Some(copy) = copy {
            self.waiting_bytes -= copy.bytes();
            self.saved.push(std::mem::replace(basis, copy));
        }
    }

    /// Bounds one node. Returns how to branch, unless it is closed.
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
        if self.is_out_of_budget() {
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
            node.open_nonzero -= 1;
        } else {
            self.nodes += 1;
            match node.solve(relaxation, self.cutoff) {
                Ok(()) => {}
                Err(QpError::Infeasible) => return None,
                Err(error) => return self.branch_after_error(relaxation, node, error),
            }
        }
        if node.bound >= self.cutoff {
            return None;
        }
        let decided = relaxation.mark();
        let missing = min_assets.saturating_sub(relaxation.held + node.open_nonzero);
        let cheapest = if !solved || missing > 0 {
            node.fix_by_reduced_cost(relaxation, self.cutoff, missing, &mut self.entry_costs)
        } else {
            None
        };
        if node.bound >= self.cutoff {
            return None;
        }
        if node.open_nonzero > relaxation.places() || node.tau > 0.0 {
            let narrowed = self.last_places.rule_out(relaxation, self.cutoff);
            let nodes = self.nodes + self.last_places.take_nodes(relaxation);
            self.nodes = nodes.min(self.node_limit);
            if narrowed {
                let is_open = relaxation.open > 0;
                return is_open.then(|| self.visit(relaxation, node, false))?;
            }
            return relaxation
                .branch_on_largest()
                .or_else(|| self.visit(relaxation, node, false));
        }
        if let Some(branch) = relaxation.branch_on_gap() {
            // Each large weight that is settled leaves less of the budget to spread thinly.
            let is_thin = relaxation.choices[branch.variable] == Choice::Open
                && !relaxation.shapes.is_empty();
            return if is_thin {
                relaxation.branch_on_largest()
            } else {
                Some(branch)
            };
        }
        if missing > 0 {
            return cheapest.map(|j| relaxation.in_or_out(j, true));
        }
        if relaxation.unspent() > LEAST_UNSPENT {
            if relaxation.budget == Budget::AtMost {
                relaxation.budget = Budget::Secant;
                return self.visit(relaxation, node, false);
            }
            if let Some(branch) = relaxation.branch_on_direction() {
                return Some(branch);
            }
            // The secants of the assets just ruled out may have let this solution leave wealth
            // unspent. It is no portfolio, so solve again without them.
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

    fn is_out_of_budget(&self) -> bool {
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

    /// Branches on a node whose QP failed: its children may be bounded, or better conditioned.
    fn branch_after_error(
        &mut self,
        relaxation: &Relaxation,
        node: &mut Node,
        error: QpError,
    ) -> Option<Branch> {
        node.last = f64::NEG_INFINITY;
        let branch = relaxation.branch_without_solution();
        if branch.is_none() {
            self.unexplored = self.unexplored.min(node.bound);
            self.error = Some(error);
        }
        branch
    }
}

/// Whether the parent's solution also solves the child that makes this `choice`. It does if the
/// weight is within the new range and past its knee, where the envelope is exact.
fn leaves_solution(relaxation: &Relaxation, j: usize, choice: Choice) -> bool {
    let (x, term) = (relaxation.kernel.x()[j], &relaxation.program.terms[j]);
    let past_knee = term
        .envelope
        .is_none_or(|envelope| x.abs() >= envelope.knees[usize::from(x > 0.0)].abs());
    relaxation.choices[j] == Choice::Open
        && relaxation.budget != Budget::Secant
        && x.abs() >= ZERO_WEIGHT
        && past_knee
        && matches!(choice, Choice::Held(lower, upper) if lower <= x && x <= upper)
}
