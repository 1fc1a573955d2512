//! `local-search`: add, drop and swap moves, with restarts.
//!
//! From a first portfolio, take the move that [`Screen`] ranks best among those that the QP
//! confirms, until none is left. Each restart replaces a few assets at random and descends again
//! (iterated local search; Lourenço, Martin and Stützle, 2003). It proves nothing.

use std::collections::HashSet;
use std::time::Instant;

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::model::{Problem, ZERO_WEIGHT};
use crate::numeric::QpError;
use crate::solver::bound::perspective::Focus;
use crate::solver::heuristic::dive::{dive, dive_in_shortlist};
use crate::solver::heuristic::pool::pool;
use crate::solver::heuristic::swaps::Screen;
use crate::solver::heuristic::warm_start::WarmStart;
use crate::solver::relaxation::formulation::{Formulation, HONOURS, MODELS, Portfolio};
use crate::solver::relaxation::{Budget, Relaxation, holding, root_choice};
use crate::solver::transform::solvency::solve_solvent;
use crate::solver::tree::ties::take_least_norm;
use crate::solver::tree::{CLOSING_GAP, Tree};
use crate::solver::{
    Entry, OptionSpec, Options, Outcome, Random, Seed, SolveError, Solver, Traits,
};

const RESTARTS: OptionSpec = OptionSpec::count(
    "restarts",
    200,
    0..=100_000_000,
    "descents from a perturbed portfolio, after the first",
);

pub const LOCAL_SEARCH: Entry = Entry {
    name: "local-search",
    summary: "add, drop and swap moves with restarts; for thousands of assets",
    models: MODELS,
    honours: HONOURS,
    options: &[RESTARTS],
    traits: Traits {
        effort: 3_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, _| None,
    build: |setup| Box::new(LocalSearch::new(&setup.options)),
};

/// Nodes for the trade sizes and signs within one set of assets.
const SUPPORT_NODES: u64 = 200;
/// Nodes for a tree over the [`pool`], for each restart.
const POOL_NODES: u64 = 150;

pub struct LocalSearch {
    restarts: u64,
    warm: WarmStart,
}

impl Solver for LocalSearch {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        solve_solvent(problem, |formulation| self.search(formulation, seed))
    }
}

impl LocalSearch {
    pub fn new(options: &Options) -> Self {
        Self {
            restarts: options.count(&RESTARTS),
            warm: WarmStart::default(),
        }
    }

    pub fn search(&mut self, formulation: &Formulation, seed: Seed) -> Result<Outcome, SolveError> {
        let problem = formulation.problem;
        let start = self.warm.relaxed(problem);
        let mut shortlisted = None;
        if let Some(relaxed) = formulation.relaxed_optimum(&start) {
            self.warm.remember_relaxed(&relaxed.weights);
            if formulation.allows(&relaxed.weights) {
                return Ok(Outcome::heuristic(Some(relaxed.weights), 1));
            }
            shortlisted = Some(dive_in_shortlist(formulation, &relaxed));
        }
        let is_shortlisted = shortlisted.as_ref().is_some_and(|dive| dive.best.is_some());
        let (dive, is_settled, message) = match shortlisted {
            Some(dive) if is_shortlisted => (dive, false, None),
            _ => {
                let mut relaxation = Relaxation::new(formulation, Budget::Exact);
                relaxation.load_all(&start);
                let mut dive = dive(&mut relaxation);
                // A dive that left nothing unexplored has the optimum, or has shown there is none.
                let is_settled = dive.unexplored >= dive.cutoff;
                let at_root = dive.best.as_mut().filter(|_| dive.nodes == 1);
                let message = at_root.and_then(|best| take_least_norm(&relaxation, best));
                (dive, is_settled, message)
            }
        };
        if dive.error == Some(QpError::Unbounded) {
            return Err(SolveError::Unbounded);
        }
        let mut search = Search::new(formulation, dive.best);
        if !is_settled {
            search.run(self.warm.answer(problem), self.restarts, &mut seed.random());
        }
        if search.tree.error == Some(QpError::Unbounded) {
            return Err(SolveError::Unbounded);
        }
        let evaluations = dive.nodes + search.evaluations();
        let weights = search.best.map(|best| best.weights);
        self.warm.remember_answer(weights.as_deref());
        if !is_shortlisted {
            self.warm
                .remember_relaxed(weights.as_deref().unwrap_or_default());
        }
        Ok(Outcome {
            message,
            ..Outcome::heuristic(weights, evaluations)
        })
    }
}

/// The search itself, which also gives `exact` its first portfolio.
pub struct Search<'a> {
    pub best: Option<Portfolio>,
    /// No restart begins after this.
    pub deadline: Option<Instant>,
    formulation: &'a Formulation<'a>,
    relaxation: Relaxation<'a>,
    tree: Tree,
    screen: Screen<'a>,
    /// Fingerprints of the sets of assets from which a descent has already gone on.
    visited: HashSet<u64>,
    /// Where it is not empty, restarts draw from it and not from all assets.
    pool: Vec<usize>,
    /// The assets to try next, each with a guess at its weight.
    trial: Vec<(usize, f64)>,
}

impl<'a> Search<'a> {
    pub fn new(formulation: &'a Formulation<'a>, first: Option<Portfolio>) -> Self {
        Self {
            best: first,
            deadline: None,
            formulation,
            relaxation: Relaxation::new(formulation, Budget::Exact),
            tree: Tree::new(0),
            screen: Screen::default(),
            visited: HashSet::new(),
            pool: Vec::new(),
            trial: Vec::new(),
        }
    }

    /// The QPs solved.
    pub fn evaluations(&self) -> u64 {
        self.tree.nodes
    }

    /// Descends from the first portfolio and from `hint`, then restarts.
    pub fn run(&mut self, hint: Option<&[f64]>, restarts: u64, random: &mut Random) {
        let first = self.best.as_ref().map(|first| first.weights.clone());
        for weights in [first.as_deref(), hint].into_iter().flatten() {
            self.take(weights);
            if let Some(start) = self.evaluate(f64::INFINITY) {
                self.descend(start);
            }
        }
        self.pool = self.best.as_ref().map_or(Vec::new(), |best| {
            pool(self.formulation, &mut self.screen, best)
        });
        let mut current = self.best.clone();
        for restart in 0..restarts {
            if self
                .deadline
                .is_some_and(|deadline| Instant::now() > deadline)
            {
                break;
            }
            // Walk among local optima, but return to the best now and then.
            if restart % 8 == 0 {
                current.clone_from(&self.best);
            }
            // Most sets of one asset more break the budget or a row, so they get many tries.
            let grows = !self.pool.is_empty() && restart % 4 == 0;
            for _ in 0..if grows { 200 } else { 10 } {
                self.perturb(current.as_ref(), grows, random);
                if let Some(start) = self.evaluate(f64::INFINITY) {
                    current = self.descend(start).or(current);
                    break;
                }
            }
        }
        self.search_pool(POOL_NODES * (restarts + 10));
    }

    /// A small tree over the held assets and the pool, for as long as that helps (kernel search;
    /// Angelelli, Mansini and Speranza, 2012).
    fn search_pool(&mut self, nodes: u64) {
        let formulation = self.formulation;
        while let Some(best) = self.best.clone().filter(|_| !self.pool.is_empty()) {
            let is_member = |i: &usize| best.weights[*i] != 0.0 || self.pool.contains(i);
            let members = (0..best.weights.len()).filter(is_member);
            let mut relaxation = Relaxation::new(formulation, Budget::Exact);
            relaxation.load(members.map(|i| (i, root_choice(formulation, i), best.weights[i])));
            let mut tree = Tree::new(nodes);
            tree.cutoff = best.value - CLOSING_GAP * best.scale;
            (tree.focus, tree.deadline) = (Some(Focus::default()), self.deadline);
            tree.search(&mut relaxation);
            self.tree.nodes += tree.nodes;
            let Some(better) = tree.best else { return };
            self.descend(better);
        }
    }

    /// Returns the local optimum, unless the descent joins an earlier one.
    fn descend(&mut self, mut portfolio: Portfolio) -> Option<Portfolio> {
        'improving: loop {
            if self
                .best
                .as_ref()
                .is_none_or(|best| portfolio.value < best.value)
            {
                self.best = Some(portfolio.clone());
            }
            self.take(&portfolio.weights);
            let fingerprint = self.trial.iter().fold(Seed(0), |seed, &(i, w)| {
                seed.split(2 * i as u64 + u64::from(w > 0.0))
            });
            if !self.visited.insert(fingerprint.0) {
                return None;
            }
            self.screen.list(
                self.formulation,
                &portfolio,
                40 + 2 * self.trial.len().min(30),
            );
            for index in 0..self.screen.moves.len() {
                let step = self.screen.moves[index];
                let kept = self
                    .screen
                    .held
                    .iter()
                    .filter(|&&i| Some(i) != step.leaving);
                self.trial.clear();
                self.trial.extend(
                    kept.map(|&i| (i, portfolio.weights[i]))
                        .chain(step.entering),
                );
                if let Some(better) = self.evaluate(portfolio.value - 1e-10 * portfolio.scale) {
                    portfolio = better;
                    continue 'improving;
                }
            }
            return Some(portfolio);
        }
    }

    fn take(&mut self, weights: &[f64]) {
        self.trial.clear();
        self.trial.extend(
            weights
                .iter()
                .copied()
                .enumerate()
                .filter(|held| held.1.abs() >= ZERO_WEIGHT),
        );
    }

    /// Replaces some assets of `portfolio` at random, or draws them all where there is none.
    fn perturb(&mut self, portfolio: Option<&Portfolio>, grows: bool, random: &mut Random) {
        let (n, limits) = (
            self.formulation.program.size(),
            &self.formulation.problem.constraints,
        );
        self.take(portfolio.map_or(&[], |portfolio| &portfolio.weights));
        let held = self.trial.len();
        let (fewest, most) = (
            limits.min_assets.clamp(1, limits.max_assets),
            limits.max_assets,
        );
        let size = match portfolio {
            Some(_) if grows => (held + 1).clamp(fewest, most),
            Some(_) => (held + random.random_range(0..3))
                .saturating_sub(1)
                .clamp(fewest, most),
            None => random.random_range(fewest..=most.min(fewest + 50)),
        };
        let replaced = random.random_range(1..=held.clamp(1, 12));
        self.trial.shuffle(random);
        self.trial.truncate(held.saturating_sub(replaced).min(size));
        while self.trial.len() < size {
            let j = match self.pool.len() > size {
                true => self.pool[random.random_range(0..self.pool.len())],
                false => random.random_range(0..n),
            };
            if self.trial.iter().all(|member| member.0 != j) {
                self.trial.push((j, 1.0 / size as f64));
            }
        }
        // Trade floors for lower ones until they fit the budget.
        let floors = &limits.min_weight;
        for _ in 0..4 * self.pool.len() {
            if limits.allow_short || self.trial.iter().map(|&(i, _)| floors[i]).sum::<f64>() <= 1.0
            {
                break;
            }
            let (slot, j) = (
                random.random_range(0..size),
                self.pool[random.random_range(0..self.pool.len())],
            );
            if floors[j] < floors[self.trial[slot].0]
                && self.trial.iter().all(|member| member.0 != j)
            {
                self.trial[slot].0 = j;
            }
        }
    }

    /// The best portfolio found that holds the trial's assets, if it is below `cutoff`.
    fn evaluate(&mut self, cutoff: f64) -> Option<Portfolio> {
        let formulation = self.formulation;
        if !(1..=formulation.problem.constraints.max_assets).contains(&self.trial.len()) {
            return None;
        }
        self.relaxation.load(
            self.trial
                .iter()
                .map(|&(i, weight)| (i, holding(formulation, i), weight)),
        );
        (self.tree.cutoff, self.tree.node_limit) = (cutoff, self.tree.nodes + SUPPORT_NODES);
        self.tree.search(&mut self.relaxation);
        self.tree.best.take()
    }
}
