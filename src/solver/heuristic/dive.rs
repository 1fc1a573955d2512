//! A first portfolio, from the first leaf of a tree.

use crate::solver::relaxation::formulation::{Formulation, Portfolio};
use crate::solver::relaxation::{Budget, Relaxation, root_choice};
use crate::solver::tree::Tree;

/// Nodes for a dive, beside one for each asset.
const NODES: u64 = 5_000;
/// A shortlist has at least this many assets.
const SHORTLIST: usize = 64;

/// The tree after a dive from the relaxation's present choices.
pub fn dive(relaxation: &mut Relaxation) -> Tree {
    let mut tree = Tree::new(NODES + relaxation.assets.len() as u64);
    tree.first_only = true;
    tree.search(relaxation);
    tree
}

/// A dive among the largest weights of the `relaxed` optimum alone. With short sales that holds
/// every asset, and each node of a dive among all of them would take O(N²).
pub fn dive_in_shortlist(formulation: &Formulation, relaxed: &Portfolio) -> Tree {
    let (w, limits) = (&relaxed.weights, &formulation.problem.constraints);
    let mut order = Vec::from_iter(0..w.len());
    order.sort_by(|&i, &j| w[j].abs().total_cmp(&w[i].abs()));
    let near_floor = |&i: &usize| 2.0 * w[i].abs() > limits.min_weight[i];
    let likely = (0..w.len()).filter(near_floor).count();
    order.truncate(
        SHORTLIST
            .max(2 * likely.clamp(limits.min_assets.min(limits.max_assets), limits.max_assets)),
    );
    let mut relaxation = Relaxation::new(formulation, Budget::Exact);
    relaxation.load(
        order
            .iter()
            .map(|&i| (i, root_choice(formulation, i), w[i])),
    );
    dive(&mut relaxation)
}
