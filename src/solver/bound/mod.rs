//! Lower bounds on the nodes of a search tree, in two roles.
//!
//! A [`Bound`] solves a node's relaxation, and a search has one: [`Plain`] or [`Perspective`]. Each
//! [`Propagator`] then reads the solution, and may raise the bound or rule assets out. The *cutoff*
//! is the objective that a portfolio must beat to be of interest.

mod last_assets;
mod perspective;
mod reduced_cost;
mod turnover;

pub use last_assets::LastAssets;
pub use perspective::Perspective;
pub use reduced_cost::{ReducedCost, cheapest_entry};

use super::relaxation::Relaxation;
use crate::numeric::QpError;
use turnover::Turnover;

/// Every propagator, in the order in which they run. A pair of them is one too.
pub type Propagators = (ReducedCost, (Turnover, LastAssets));

/// What is known of one node. A child starts as a copy of its parent.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// The best lower bound known for it.
    pub bound: f64,
    /// The bound of the last solve, to which the kernel's reduced costs refer.
    pub value: f64,
    /// Whether that solve charged for each asset held, so that `value` is no portfolio's objective.
    pub is_charged: bool,
    /// Whether its parent's solution solves it too.
    pub inherits_solution: bool,
    /// The number of open variables whose weight is not zero.
    pub open_nonzero: usize,
}

impl Node {
    pub const ROOT: Self = Self {
        bound: f64::NEG_INFINITY,
        value: 0.0,
        is_charged: false,
        inherits_solution: false,
        open_nonzero: 0,
    };

    /// Notes that `relaxation` has been solved, and gave the bound `value`.
    pub fn record(&mut self, relaxation: &Relaxation, value: f64, cutoff: f64) {
        (self.value, self.bound) = (value, self.bound.max(value));
        if self.bound < cutoff {
            self.open_nonzero = relaxation.open_nonzero();
        }
    }

    /// Whether `max_assets` is yet to be enforced on the solution.
    pub fn is_too_dense(&self, relaxation: &Relaxation) -> bool {
        self.is_charged || self.open_nonzero > relaxation.assets_left()
    }

    /// How many assets the solution is short of `min_assets`.
    pub fn missing_assets(&self, relaxation: &Relaxation) -> usize {
        let min_assets = relaxation.formulation.problem.constraints.min_assets;
        min_assets.saturating_sub(relaxation.held + self.open_nonzero)
    }
}

/// How a node was reached.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Root,
    /// The root again, after it has been [narrowed](Bound::narrow).
    NarrowedRoot,
    FirstChild,
    /// The size of its sibling's subtree is the best guess at its own.
    SecondChild {
        sibling_nodes: u64,
    },
}

/// A way to bound the nodes of one [`Relaxation`].
pub trait Bound: Sized + Send + Sync {
    /// What a node hands down to start its children's solves.
    type Hint: Copy + Send + Sync;

    fn first_hint(&self) -> Self::Hint;

    /// Solves the relaxation under its present choices, and [records](Node::record) the bound.
    fn solve(
        &self,
        relaxation: &mut Relaxation,
        node: &mut Node,
        hint: &mut Self::Hint,
        cutoff: f64,
    ) -> Result<(), QpError>;

    /// The same bound for a relaxation of these `variables`. None stands for a new one that is out.
    fn restricted(&self, variables: &[Option<usize>]) -> Self;

    /// Whether it charges for small weights, so that a solution spreads the budget over many.
    fn spreads_weights(&self) -> bool {
        false
    }

    /// A smaller or stronger relaxation for the subtree of this solved node, if that is worth its
    /// cost. `gap` is what the node's bound lacks of the cutoff.
    fn narrow<'a>(
        &mut self,
        _: &Relaxation<'a>,
        _: &mut Self::Hint,
        _: Origin,
        _gap: f64,
    ) -> Option<(Relaxation<'a>, Self)> {
        None
    }
}

/// The relaxation as it stands, with no regard to the number of assets.
pub struct Plain;

impl Bound for Plain {
    type Hint = ();

    fn first_hint(&self) {}

    fn restricted(&self, _: &[Option<usize>]) -> Self {
        Self
    }

    fn solve(
        &self,
        relaxation: &mut Relaxation,
        node: &mut Node,
        (): &mut (),
        cutoff: f64,
    ) -> Result<(), QpError> {
        let value = relaxation.solve()?;
        node.record(relaxation, value, cutoff);
        Ok(())
    }
}

/// A test of a solved node whose bound is below the cutoff. The value itself is its workspace.
pub trait Propagator: Default + Send {
    /// May raise `node.bound`, and rule out open assets that are in no portfolio below `cutoff`.
    fn propagate(&mut self, relaxation: &mut Relaxation, node: &mut Node, cutoff: f64) -> Effect;
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Effect {
    /// Whether the node must be solved again, as an asset with a weight may have been ruled out.
    pub needs_solve: bool,
    /// The work done, in nodes.
    pub nodes: u64,
}

impl<A: Propagator, B: Propagator> Propagator for (A, B) {
    #[inline]
    fn propagate(&mut self, relaxation: &mut Relaxation, node: &mut Node, cutoff: f64) -> Effect {
        let first = self.0.propagate(relaxation, node, cutoff);
        if first.needs_solve || node.bound >= cutoff {
            return first;
        }
        let mut second = self.1.propagate(relaxation, node, cutoff);
        second.nodes += first.nodes;
        second
    }
}
