//! One long search on every thread, with a result that does not depend on how many there are.
//!
//! A fixed number of *divers* each search a subtree, in rounds of a fixed number of nodes. Within a
//! round they share nothing, so it does not matter which thread runs which, or when. Between rounds,
//! always in the same order, they pool their best portfolios, and each that has finished is replaced
//! by one that takes the largest waiting subtree from another.

use rayon::prelude::*;

use super::path::{Bases, Open, Path};
use super::{Ending, Incumbent, Tree};
use crate::solver::Limits;
use crate::solver::bound::Bound;
use crate::solver::relaxation::{Formulation, Relaxation};

/// The most divers, and so the most threads that one search can use.
const DIVERS: usize = 64;
/// The divers' own copies of the Hessian may take about this many bytes, but there are at least so many.
const HESSIAN_BYTES: usize = 256 << 20;
const FEWEST_DIVERS: usize = 8;
/// The bytes of warm starts that may wait in each diver.
const WAITING_BYTES: usize = 4 << 20;

/// A node's cost grows with the variables, so lengths are nodes times variables. A search runs alone
/// for this long, which few outlast, and then in rounds of a few milliseconds.
const ALONE: u64 = 2_000_000;
const ROUND: u64 = 50_000;
/// Handing a subtree over takes a copy and a factorisation, so it must promise this many nodes, and
/// one more for every four variables.
const WORTH_TAKING: u64 = 32;

/// The nodes that a search among so many variables takes before it is shared.
pub fn nodes_alone(variables: usize) -> u64 {
    ALONE / variables.max(1) as u64
}

struct Diver<'a, B: Bound> {
    relaxation: Relaxation<'a>,
    bound: B,
    path: Path<'a, B>,
    tree: Tree,
    ending: Ending,
}

impl Tree {
    /// Searches the subtrees of the `open` nodes, from the last to the first.
    pub(super) fn share<'a, B: Bound>(
        &mut self,
        formulation: &'a Formulation<'a>,
        mut open: Vec<Open<B>>,
        limits: Limits,
        ending: &mut Ending,
    ) {
        let most = most_divers(formulation, &open);
        let mut divers: Vec<Diver<B>> = Vec::new();
        while !self.must_stop(limits) && !ending.is_unbounded() {
            let vacant = most - divers.len();
            let next = || open.pop().or_else(|| take_largest(&mut divers));
            let recruits = Vec::from_iter(std::iter::from_fn(next).take(vacant));
            divers.par_extend(
                recruits
                    .into_par_iter()
                    .map(|node| Diver::new(formulation, node)),
            );
            if divers.is_empty() {
                break;
            }
            self.run_round(&mut divers, limits, ending);
            divers.retain(|diver| diver.path.next.is_some());
        }
        for mut diver in divers {
            diver.tree.incumbent = Incumbent::best_below(self.incumbent.cutoff);
            let root = &mut (&mut diver.relaxation, &mut diver.bound);
            diver.tree.abandon(root, &mut diver.path, ending);
        }
        for node in open {
            ending.unexplored = ending.unexplored.min(node.cursor.node.bound);
        }
    }

    fn run_round<B: Bound>(
        &mut self,
        divers: &mut [Diver<B>],
        limits: Limits,
        ending: &mut Ending,
    ) {
        let mut left = limits.evaluations - self.nodes;
        let even_share = left.div_ceil(divers.len() as u64);
        let allot = |diver: &Diver<B>| {
            let round = (ROUND / diver.relaxation.assets.len().max(1) as u64).max(2 * WORTH_TAKING);
            let nodes = round.min(even_share).min(left);
            left -= nodes;
            nodes
        };
        let allotted = Vec::from_iter(divers.iter().map(allot));
        let dive = |(diver, nodes): (&mut Diver<B>, u64)| {
            diver.tree.incumbent = Incumbent::best_below(self.incumbent.cutoff);
            diver.advance(nodes, limits)
        };
        let each = divers.par_iter_mut().zip(allotted).with_max_len(1);
        self.nodes += each.map(dive).sum::<u64>();
        for diver in divers {
            if let Some(best) = diver.tree.incumbent.best.take() {
                self.offer(best);
            }
            ending.unexplored = ending.unexplored.min(diver.ending.unexplored);
            if !ending.is_unbounded() {
                ending.error = diver.ending.error.or(ending.error);
            }
        }
    }
}

impl<'a, B: Bound> Diver<'a, B> {
    fn new(formulation: &'a Formulation<'a>, open: Open<B>) -> Self {
        let mut relaxation = Relaxation::new(formulation, open.budget);
        relaxation.load(open.members.into_iter());
        let mut tree = Tree::new(Incumbent::best_below(f64::INFINITY));
        tree.bases = Bases::within(WAITING_BYTES);
        Self {
            relaxation,
            bound: open.bound,
            path: Path::new(open.cursor),
            tree,
            ending: Ending::COMPLETE,
        }
    }

    /// Visits up to so many `nodes`, and returns how many it did.
    fn advance(&mut self, nodes: u64, limits: Limits) -> u64 {
        let before = self.tree.nodes;
        let limits = Limits {
            evaluations: before + nodes,
            ..limits
        };
        let root = &mut (&mut self.relaxation, &mut self.bound);
        self.tree
            .advance(root, &mut self.path, limits, &mut self.ending);
        self.tree.nodes - before
    }
}

/// The waiting node that has waited longest, whose subtree is likely to be the largest.
fn take_largest<B: Bound>(divers: &mut [Diver<B>]) -> Option<Open<B>> {
    let waited = |diver: &Diver<B>| diver.path.longest_wait(diver.tree.nodes);
    let diver = divers.iter_mut().max_by_key(|diver| waited(diver))?;
    if waited(diver) < WORTH_TAKING + diver.relaxation.assets.len() as u64 / 4 {
        return None;
    }
    let root = &mut (&mut diver.relaxation, &mut diver.bound);
    diver
        .path
        .detach_oldest(root, &mut diver.tree.bases, diver.tree.nodes)
}

fn most_divers<B: Bound>(formulation: &Formulation, open: &[Open<B>]) -> usize {
    let sizes = open.iter().map(|node| node.members.len());
    // A relaxation of all assets borrows the formulation's Hessian.
    let copied = sizes
        .filter(|&size| size < formulation.program.size())
        .max();
    let bytes = size_of::<f64>() * copied.unwrap_or(1).pow(2);
    (HESSIAN_BYTES / bytes.max(1)).clamp(FEWEST_DIVERS, DIVERS)
}
