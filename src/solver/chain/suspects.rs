//! The closer look at the sets that the chain cannot rule out, under all the problem's constraints.

use std::collections::BTreeSet;

use super::plan::look_cost;
use crate::solver::Limits;
use crate::solver::bound::{Perspective, Plain};
use crate::solver::relaxation::{Budget, Formulation, Relaxation};
use crate::solver::tree::{Ending, Tree};

/// Up to this many assets short of K, the tree's test of the last assets is all that it needs.
const PLAIN_UP_TO: usize = 2;

/// Sets are lists of assets in rising order.
pub struct Suspects<'a> {
    formulation: &'a Formulation<'a>,
    relaxation: Relaxation<'a>,
    /// The sets that are known to hold nothing below the cutoff by themselves.
    tried: BTreeSet<Vec<usize>>,
    /// Those of fewer than K assets, the smallest first. They wait for the lowest cutoff.
    waiting: BTreeSet<(usize, Vec<usize>)>,
    waiting_cost: f64,
    /// The sets that are known to lie in no portfolio below the cutoff.
    settled: BTreeSet<(usize, Vec<usize>)>,
}

impl<'a> Suspects<'a> {
    pub fn new(formulation: &'a Formulation<'a>) -> Self {
        Self {
            formulation,
            relaxation: Relaxation::new(formulation, Budget::Exact),
            tried: BTreeSet::new(),
            waiting: BTreeSet::new(),
            waiting_cost: 0.0,
            settled: BTreeSet::new(),
        }
    }

    /// What the waiting sets are likely to take, in nodes of the chain.
    pub fn waiting_cost(&self) -> u64 {
        self.waiting_cost as u64
    }

    pub fn forget_waiting(&mut self) {
        (self.waiting, self.waiting_cost) = Default::default();
    }

    /// Tries `set`, and keeps it if it has supersets. Returns false if that could not be finished.
    pub fn add(&mut self, set: Vec<usize>, tree: &mut Tree, limits: Limits) -> bool {
        let (is_tried, missing) = (self.try_alone(&set, tree, limits), self.missing(&set));
        if missing > 0 && self.waiting.insert((set.len(), set)) {
            self.waiting_cost += look_cost(self.formulation.program.size(), missing);
        }
        is_tried
    }

    /// Offers the tree the best portfolio of just these assets. Returns whether that is settled.
    pub fn try_alone(&mut self, set: &[usize], tree: &mut Tree, limits: Limits) -> bool {
        if self.tried.contains(set) {
            return true;
        }
        self.load(set, 0);
        let ending = tree.search(&mut self.relaxation, &mut Plain, limits);
        is_settled(ending, tree) && self.tried.insert(set.to_vec())
    }

    pub fn is_waiting(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Searches the portfolios that hold the first waiting set. Returns whether that is settled.
    pub fn settle_next(&mut self, tree: &mut Tree, limits: Limits) -> bool {
        let Some((_, set)) = self.waiting.pop_first() else {
            return true;
        };
        let (assets, missing) = (self.formulation.program.size(), self.missing(&set));
        self.waiting_cost -= look_cost(assets, missing);
        let mut smaller = self
            .settled
            .iter()
            .take_while(|(size, _)| *size < set.len());
        let is_within =
            |(_, earlier): &(usize, Vec<usize>)| earlier.iter().all(|i| set.contains(i));
        if smaller.any(is_within) || self.settled.contains(&(set.len(), set.clone())) {
            return true;
        }
        self.load(&set, assets);
        let ending = match missing <= PLAIN_UP_TO {
            true => tree.search(&mut self.relaxation, &mut Plain, limits),
            false => tree.search(&mut self.relaxation, &mut Perspective::default(), limits),
        };
        is_settled(ending, tree) && self.settled.insert((set.len(), set))
    }

    fn missing(&self, set: &[usize]) -> usize {
        self.formulation.problem.constraints.max_assets - set.len()
    }

    /// Loads the node at which `set` is held, and any other asset below `open` is open.
    fn load(&mut self, set: &[usize], open: usize) {
        let formulation = self.formulation;
        let member = |i: usize| match set.contains(&i) {
            true => (i, formulation.domains[i].holding(), 1.0 / set.len() as f64),
            false => (i, formulation.root_choice(i), 0.0),
        };
        let beyond = set.iter().copied().filter(|&i| i >= open);
        self.relaxation.load((0..open).chain(beyond).map(member));
    }
}

fn is_settled(ending: Ending, tree: &Tree) -> bool {
    ending.unexplored >= tree.incumbent.cutoff
}
