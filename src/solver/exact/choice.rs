//! Choosing between the tree and the chain. Counts decide, so every machine chooses alike.
//!
//! The chain's size can be foreseen, and the tree's cannot. So the tree first gets about what that
//! forecast costs, which settles the easy problems. If its gap is narrow, it then gets as long as
//! the chain would take. After that the chain runs, if the limits allow all of it.

use super::proof::Proof;
use crate::solver::Limits;
use crate::solver::chain::ChainSearch;
use crate::solver::relaxation::Formulation;

/// The tree's first turn is this many nodes. With many assets each is slow, so it starts with only
/// `FIRST_WORK` over their number, and goes on if its gap is narrow.
const FIRST_NODES: u64 = 200;
const FIRST_WORK: u64 = 30_000;
/// Where the tree won last time, its first turn is as long as the chain's estimate was, up to this.
const LONGEST_FIRST_TURN: u64 = 20_000;
const NARROW_GAP: f64 = 0.05;
/// A node of the tree takes as long as one of the chain for each this many assets.
const ASSETS_PER_CHAIN_NODE: u64 = 4;
/// Each of the two searches for a better portfolio gets one part in this many of a proof's nodes.
const IMPROVING_PART: u64 = 16;
/// A restart of the local search takes about a node of the chain for each asset, and these more.
const RESTART_NODES: u64 = 100;
const MOST_RESTARTS: u64 = 300;
/// The least and the most nodes of a narrowed chain. A short proof does without one.
const NARROWED_NODES: (u64, u64) = (6_000, 2_000_000);

/// What the last problem showed. Its neighbour is likely to be much the same.
#[derive(Clone, Copy, Default)]
pub enum Choice {
    #[default]
    Unknown,
    Chain,
    /// With the chain's estimate, in nodes of the tree.
    Tree(u64),
}

impl Choice {
    /// Completes the proof if it can, and else leaves it to the tree with the best portfolio found.
    pub fn try_chain(
        &mut self,
        formulation: &Formulation,
        proof: &mut Proof,
        hint: &[f64],
        limits: Limits,
    ) {
        let applies = ChainSearch::applies(formulation) && proof.tree.incumbent.best.is_some();
        if !applies || self.first_turn(formulation, proof, limits) {
            return;
        }
        let Some(mut chain) = ChainSearch::new(formulation, &mut proof.tree, limits) else {
            *self = Self::Unknown;
            return;
        };
        let assets = formulation.program.size() as u64;
        let restarts = chain.cost() / IMPROVING_PART / (assets + RESTART_NODES);
        proof.improve(formulation, hint, restarts.min(MOST_RESTARTS), limits);
        chain.update(&mut proof.tree, limits);
        let nodes = chain.cost() / IMPROVING_PART;
        if nodes >= NARROWED_NODES.0 {
            chain.improve(&mut proof.tree, nodes.min(NARROWED_NODES.1), limits);
            chain.update(&mut proof.tree, limits);
        }

        let tree_nodes = chain.cost() / assets.div_ceil(ASSETS_PER_CHAIN_NODE);
        let has_turn =
            !matches!(self, Self::Chain) && proof.gap() < NARROW_GAP && tree_nodes > FIRST_NODES;
        *self = Self::Tree(tree_nodes);
        if !chain.is_affordable(&proof.tree, limits)
            || (has_turn && turn(formulation, proof, tree_nodes, limits))
        {
            return;
        }
        if chain.prove(&mut proof.tree, limits) {
            (proof.bound, proof.error) = (proof.tree.incumbent.cutoff, None);
            *self = Self::Chain;
        }
    }

    /// Returns whether the proof is then over.
    fn first_turn(self, formulation: &Formulation, proof: &mut Proof, limits: Limits) -> bool {
        let quick = FIRST_NODES.min(FIRST_WORK / formulation.program.size() as u64);
        let nodes = match self {
            Self::Tree(nodes) => nodes.clamp(quick, LONGEST_FIRST_TURN),
            Self::Unknown | Self::Chain => quick,
        };
        turn(formulation, proof, nodes, limits)
            || (2 * nodes < FIRST_NODES
                && proof.gap() < NARROW_GAP
                && turn(formulation, proof, FIRST_NODES, limits))
    }
}

/// Gives the tree so many nodes. Returns whether the proof is then over.
fn turn(formulation: &Formulation, proof: &mut Proof, nodes: u64, limits: Limits) -> bool {
    let ending = proof.search(formulation, &[], limits.at_most(proof.tree.nodes + nodes));
    proof.record(ending);
    proof.is_over(limits)
}
