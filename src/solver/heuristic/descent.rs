//! Descents by add, drop and swap moves, with restarts.
//!
//! From a first portfolio, take the move that [`Screen`] ranks best among those that the QP
//! confirms, until none is left. Each restart replaces a few assets at random and descends again
//! (iterated local search; Lourenço, Martin and Stützle, 2003).

use std::collections::HashSet;

use rand::RngExt;
use rand::seq::SliceRandom;

use super::pool::pool;
use super::rebalance::rebalance;
use super::swaps::Screen;
use crate::model::ZERO_WEIGHT;
use crate::solver::bound::{Perspective, Plain};
use crate::solver::chain::{ChainSearch, NODE_RATIO};
use crate::solver::relaxation::{Budget, Formulation, Portfolio, Relaxation};
use crate::solver::tree::{CLOSING_GAP, Incumbent, Tree};
use crate::solver::{Limits, Random, Seed};

/// Nodes for the trade sizes and signs within one set of assets.
const SUPPORT_NODES: u64 = 200;
/// Nodes for a tree over the [`pool`], for each restart.
const POOL_NODES: u64 = 150;
/// A move must gain this share of the objective's scale.
const LEAST_GAIN: f64 = 1e-10;
/// The restarts walk among local optima, and return to the best once in this many.
const RETURN_EVERY: u64 = 8;
/// Where there is a pool, one restart in this many tries to fit an asset more.
const GROW_EVERY: u64 = 4;
/// Draws for a restart. Most sets of one asset more break the budget or a row, so they get many.
const DRAWS: u32 = 10;
const DRAWS_TO_GROW: u32 = 200;
/// The most assets that a restart replaces.
const MOST_REPLACED: usize = 12;
/// The chain follows if more than this share of the restarts ended at a new local optimum.
const RUGGED: f64 = 0.25;
/// Its nodes, for each restart.
const CHAIN_NODES: u64 = 2_500;

pub struct Search<'a> {
    pub best: Option<Portfolio>,
    /// It counts the QPs solved, and keeps the trace.
    pub tree: Tree,
    /// Whether some set of assets has no least objective.
    pub is_unbounded: bool,
    /// Whether it is proved that `max_turnover` allows no portfolio.
    pub is_infeasible: bool,
    formulation: &'a Formulation<'a>,
    limits: Limits,
    relaxation: Relaxation<'a>,
    screen: Screen<'a>,
    /// Fingerprints of the sets of assets from which a descent has already gone on.
    visited: HashSet<u64>,
    /// The different local optima that descents have reached.
    local_optima: u64,
    /// Where it is not empty, restarts draw from it and not from all assets.
    pool: Vec<usize>,
    /// The assets to try next, each with a guess at its weight.
    trial: Vec<(usize, f64)>,
}

impl<'a> Search<'a> {
    /// A search that goes on from the best portfolio, the count and the trace of `tree`.
    pub fn new(formulation: &'a Formulation<'a>, mut tree: Tree, limits: Limits) -> Self {
        Self {
            best: tree.incumbent.best.take(),
            tree,
            is_unbounded: false,
            is_infeasible: false,
            formulation,
            limits,
            relaxation: Relaxation::new(formulation, Budget::Exact),
            screen: Screen::default(),
            visited: HashSet::new(),
            local_optima: 0,
            pool: Vec::new(),
            trial: Vec::new(),
        }
    }

    /// Descends from the first portfolio and from `hint`, then restarts.
    pub fn run(&mut self, hint: Option<&[f64]>, restarts: u64, random: &mut Random) {
        let first = self.best.as_ref().map(|first| first.weights.clone());
        for weights in [first.as_deref(), hint].into_iter().flatten() {
            self.descend_from(weights);
        }
        if self.best.is_none() {
            self.meet_turnover(random);
        }
        if self.is_infeasible || self.limits.is_late() {
            return;
        }
        if let Some(best) = &self.best {
            self.pool = pool(self.formulation, &mut self.screen, best);
        }
        let mut current = self.best.clone();
        for restart in 0..restarts {
            if self.limits.reached(self.tree.nodes).is_some() {
                return;
            }
            if restart % RETURN_EVERY == 0 {
                current.clone_from(&self.best);
            }
            let grows = !self.pool.is_empty() && restart % GROW_EVERY == 0;
            let draws = if grows { DRAWS_TO_GROW } else { DRAWS };
            let start = (0..draws).find_map(|_| {
                self.perturb(current.as_ref(), grows, random);
                self.evaluate(f64::INFINITY)
            });
            current = start.and_then(|start| self.descend(start)).or(current);
        }
        self.search_pool(POOL_NODES * (restarts + 10));
    }

    /// Goes on with a narrowed chain, if the `restarts` have met many different local optima. The
    /// best of those is then seldom the optimum.
    pub fn search_chains(&mut self, restarts: u64) {
        let is_rugged = restarts > 0 && self.local_optima as f64 > RUGGED * restarts as f64;
        let Some(best) = self.best.clone().filter(|_| is_rugged) else {
            return;
        };
        let nodes = restarts.saturating_mul(CHAIN_NODES);
        let limits = self.limits.at_most(self.tree.nodes + nodes / NODE_RATIO);
        self.tree.incumbent = Incumbent::best_below(f64::INFINITY);
        self.tree.offer(best);
        if let Some(mut chain) = ChainSearch::new(self.formulation, &mut self.tree, limits) {
            chain.improve(&mut self.tree, nodes, limits);
        }
        if let Some(found) = self.tree.incumbent.best.take() {
            self.descend(found);
        }
    }

    fn descend_from(&mut self, weights: &[f64]) {
        self.take(weights);
        if let Some(start) = self.evaluate(f64::INFINITY) {
            self.descend(start);
        }
    }

    fn meet_turnover(&mut self, random: &mut Random) {
        let limits = self.limits.after(self.tree.nodes);
        let Some(found) = rebalance(self.formulation.problem, limits, random) else {
            return;
        };
        self.tree.nodes += found.nodes;
        self.is_infeasible = found.is_impossible;
        if let Some(weights) = found.weights {
            self.descend_from(&weights);
        }
    }

    /// A small tree over the held assets and the pool, for as long as that helps (kernel search;
    /// Angelelli, Mansini and Speranza, 2012).
    fn search_pool(&mut self, evaluations: u64) {
        while let Some(best) = self.best.as_ref().filter(|_| !self.pool.is_empty()) {
            let each = best.weights.iter().copied().enumerate();
            let members = each.filter(|(i, weight)| *weight != 0.0 || self.pool.contains(i));
            let mut relaxation = Relaxation::root(self.formulation, Budget::Exact, members);
            let mut tree = Tree::new(Incumbent::best_below(best.value - CLOSING_GAP * best.scale));
            let limits = self.limits.after(self.tree.nodes).at_most(evaluations);
            tree.search(&mut relaxation, &mut Perspective::default(), limits);
            self.tree.nodes += tree.nodes;
            let Some(better) = tree.incumbent.best else {
                return;
            };
            self.descend(better);
        }
    }

    /// Returns the local optimum, unless the descent joins an earlier one.
    fn descend(&mut self, mut portfolio: Portfolio) -> Option<Portfolio> {
        loop {
            if self
                .best
                .as_ref()
                .is_none_or(|best| portfolio.value < best.value)
            {
                self.tree.trace.note(self.tree.nodes, portfolio.value);
                self.best = Some(portfolio.clone());
            }
            self.take(&portfolio.weights);
            let signed = self
                .trial
                .iter()
                .map(|&(i, w)| 2 * i as u64 + u64::from(w > 0.0));
            if !self.visited.insert(signed.fold(Seed(0), Seed::split).0) {
                return None;
            }
            match self.first_improvement(&portfolio) {
                Some(better) => portfolio = better,
                None => break,
            }
        }
        self.local_optima += 1;
        Some(portfolio)
    }

    /// The portfolio after the best-ranked move that improves on the trial's `portfolio`.
    fn first_improvement(&mut self, portfolio: &Portfolio) -> Option<Portfolio> {
        // A larger portfolio has more moves that only seem to gain.
        let most_moves = 40 + 2 * self.trial.len().min(30);
        let list = || self.screen.list(self.formulation, portfolio, most_moves);
        self.limits.in_time(list)?;
        (0..self.screen.moves.len()).find_map(|index| {
            let step = self.screen.moves[index];
            let kept = self
                .screen
                .held
                .iter()
                .filter(|&&i| Some(i) != step.leaving);
            self.trial.clear();
            self.trial.extend(kept.map(|&i| (i, portfolio.weights[i])));
            self.trial.extend(step.entering);
            self.evaluate(portfolio.value - LEAST_GAIN * portfolio.scale)
        })
    }

    fn take(&mut self, weights: &[f64]) {
        let each = weights.iter().copied().enumerate();
        self.trial.clear();
        self.trial
            .extend(each.filter(|(_, w)| w.abs() >= ZERO_WEIGHT));
    }

    /// Replaces some assets of `portfolio` at random, or draws them all where there is none.
    fn perturb(&mut self, portfolio: Option<&Portfolio>, grows: bool, random: &mut Random) {
        let problem = self.formulation.problem;
        self.take(portfolio.map_or(&[], |portfolio| &portfolio.weights));
        let (held, most) = (self.trial.len(), problem.constraints.max_assets);
        let fewest = problem.constraints.min_assets.clamp(1, most);
        let size = match portfolio {
            Some(_) if grows => held + 1,
            Some(_) => (held + random.random_range(0..3)).saturating_sub(1),
            None => random.random_range(fewest..=most.min(fewest + 50)),
        };
        let size = size.clamp(fewest, most);
        let replaced = random.random_range(1..=held.clamp(1, MOST_REPLACED));
        self.trial.shuffle(random);
        self.trial.truncate(held.saturating_sub(replaced).min(size));
        while self.trial.len() < size {
            let j = match self.pool.len() > size {
                true => self.pool[random.random_range(0..self.pool.len())],
                false => random.random_range(0..problem.size()),
            };
            if self.trial.iter().all(|member| member.0 != j) {
                self.trial.push((j, 1.0 / size as f64));
            }
        }
        if !problem.constraints.allow_short {
            self.fit_floors(random);
        }
    }

    /// Trades the trial's floors for lower ones from the pool, until they fit the budget.
    fn fit_floors(&mut self, random: &mut Random) {
        let floors = &self.formulation.problem.constraints.min_weight;
        for _ in 0..4 * self.pool.len() {
            if self.trial.iter().map(|&(i, _)| floors[i]).sum::<f64>() <= 1.0 {
                break;
            }
            let slot = random.random_range(0..self.trial.len());
            let j = self.pool[random.random_range(0..self.pool.len())];
            if floors[j] < floors[self.trial[slot].0] && self.trial.iter().all(|m| m.0 != j) {
                self.trial[slot].0 = j;
            }
        }
    }

    /// The best portfolio found that holds the trial's assets, if it is below `cutoff`.
    fn evaluate(&mut self, cutoff: f64) -> Option<Portfolio> {
        let (domains, most) = (
            &self.formulation.domains,
            self.formulation.problem.constraints.max_assets,
        );
        if self.is_unbounded || !(1..=most).contains(&self.trial.len()) {
            return None;
        }
        let members = self
            .trial
            .iter()
            .map(|&(i, weight)| (i, domains[i].holding(), weight));
        self.relaxation.load(members);
        self.tree.incumbent = Incumbent::best_below(cutoff);
        let limits = self.limits.at_most(self.tree.nodes + SUPPORT_NODES);
        self.is_unbounded = self
            .tree
            .search(&mut self.relaxation, &mut Plain, limits)
            .is_unbounded();
        self.tree.incumbent.best.take()
    }
}
