//! A first portfolio, from the first leaf of a tree.

use crate::solver::Limits;
use crate::solver::bound::Plain;
use crate::solver::relaxation::{Budget, Formulation, Portfolio, Relaxation};
use crate::solver::tree::{Ending, Incumbent, Tree};

/// Nodes for a dive, beside one for each asset.
const NODES: u64 = 5_000;
/// A shortlist has at least this many assets.
const SHORTLIST: usize = 64;

/// The tree after a dive from the relaxation's present choices.
pub fn dive(relaxation: &mut Relaxation, limits: Limits) -> (Tree, Ending) {
    let mut tree = Tree::new(Incumbent::first_below(f64::INFINITY));
    let limits = limits.at_most(NODES + relaxation.assets.len() as u64);
    let ending = tree.search(relaxation, &mut Plain, limits);
    (tree, ending)
}

/// A dive among the largest weights of the `relaxed` optimum alone. With short sales that holds
/// every asset, and each node of a dive among all of them would take O(N²). It is so short
/// that it heeds no deadline.
pub fn dive_in_shortlist(formulation: &Formulation, relaxed: &Portfolio, nodes: u64) -> Tree {
    let (w, limits) = (&relaxed.weights, &formulation.problem.constraints);
    let mut order = Vec::from_iter(0..w.len());
    order.sort_by(|&i, &j| w[j].abs().total_cmp(&w[i].abs()));
    let near_floor = (0..w.len()).filter(|&i| 2.0 * w[i].abs() > limits.min_weight[i]);
    let likely = near_floor
        .count()
        .max(limits.min_assets)
        .min(limits.max_assets);
    order.truncate(SHORTLIST.max(2 * likely));
    let guesses = order.iter().map(|&i| (i, w[i]));
    let mut root = Relaxation::root(formulation, Budget::Exact, guesses);
    dive(&mut root, Limits::NONE.at_most(nodes)).0
}
