//! What the textbook heuristics share: a subset's value, its neighbours, a start and a budget.
//!
//! The value of a subset is the least objective with just its assets held. Each one asked for is
//! an evaluation, even if it is remembered from before.

use std::collections::HashMap;
use std::time::Instant;

use rand::RngExt;
use rand::seq::index;

use super::dive::dive;
use crate::model::{Model, Problem};
use crate::solver::fingerprint::Premixed;
use crate::solver::relaxation::{Budget, Formulation, Portfolio, Relaxation};
use crate::solver::tree::Subproblem;
use crate::solver::{
    Allowance, Limits, Meter, Options, Outcome, Random, Refusal, Seed, SolveError, Solver,
    transform,
};

/// Random subsets tried for a start, before the tree is asked for one.
const DRAWS: usize = 100;
/// Remembered values are dropped at this many, which bounds memory.
const MEMORY: usize = 1 << 20;

/// A method that goes on until its budget is spent.
pub trait Heuristic: Send {
    /// The budget for each asset, where the method sets no limit.
    const EVALUATIONS: u64;

    /// Searches from the feasible subset `start`. None says that the budget ended it.
    fn search(&self, subsets: &mut Subsets, start: Subset, random: &mut Random) -> Option<()>;
}

pub fn needs_max_assets(model: &Model, _: &Options) -> Option<Refusal> {
    let cause = "this solver chooses among subsets, and needs their size";
    let remedy = "add `max_assets`, or use the solver `exact`";
    model
        .max_assets
        .is_none()
        .then(|| Refusal::new("solver", cause, remedy))
}

/// The solver that runs a [`Heuristic`].
pub struct Budgeted<H>(pub H, pub Allowance);

impl<H: Heuristic> Solver for Budgeted<H> {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let Self(heuristic, allowance) = self;
        let (mut limits, trace) = (allowance.limits(), allowance.trace(problem));
        if allowance.evaluation_limit.is_none() && allowance.time_limit.is_none() {
            limits.evaluations = H::EVALUATIONS * problem.size() as u64;
        }
        transform::solve(problem, limits, |formulation, limits| {
            let mut subsets = Subsets {
                formulation,
                meter: Meter {
                    limits,
                    spent: 0,
                    stop: None,
                    trace: trace.clone(),
                },
                started: Instant::now(),
                subproblem: Subproblem::new(formulation),
                known: HashMap::default(),
                marks: (0..problem.size() as u64)
                    .map(|i| Seed(0).split(i).0)
                    .collect(),
                guess: vec![1.0 / problem.constraints.max_assets as f64; problem.size()],
                best: None,
                scale: 0.0,
            };
            let random = &mut seed.random();
            if let Some(start) = subsets.start(random) {
                heuristic.search(&mut subsets, start, random);
            }
            Ok(subsets.meter.outcome(subsets.best.map(|best| best.1)))
        })
    }
}

pub struct Subset {
    pub assets: Vec<usize>,
    /// Infinite where no portfolio fits.
    pub value: f64,
}

/// Adds an asset, drops one, or does both.
#[derive(Clone, Copy)]
pub struct Move {
    pub leaving: Option<usize>,
    pub entering: Option<usize>,
}

pub struct Subsets<'a> {
    pub formulation: &'a Formulation<'a>,
    pub meter: Meter,
    started: Instant,
    subproblem: Subproblem<'a>,
    /// By the exclusive or of the members' random `marks`.
    known: HashMap<u64, f64, Premixed>,
    marks: Vec<u64>,
    /// Each asset's weight when it was last solved for.
    pub guess: Vec<f64>,
    best: Option<(f64, Vec<f64>)>,
    /// The size of the best objective, as the referee measures a gap to it.
    pub scale: f64,
}

impl Subsets<'_> {
    pub fn best_value(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.0)
    }

    /// The share of the budget that is spent: of the evaluations or the time, whichever is greater.
    pub fn progress(&self) -> f64 {
        let Limits {
            evaluations,
            deadline,
        } = self.meter.limits;
        let of_time = |end: Instant| self.started.elapsed().div_duration_f64(end - self.started);
        (self.meter.spent as f64 / evaluations as f64).max(deadline.map_or(0.0, of_time))
    }

    /// None once the budget is spent.
    pub fn evaluate(&mut self, assets: Vec<usize>) -> Option<Subset> {
        self.meter.spend(1).then_some(())?;
        let fingerprint = assets.iter().fold(0, |print, &i| print ^ self.marks[i]);
        let known = self.known.get(&fingerprint).copied();
        let value = known.unwrap_or_else(|| self.solve(&assets));
        if self.known.len() == MEMORY {
            self.known.clear();
        }
        self.known.insert(fingerprint, value);
        Some(Subset { assets, value })
    }

    fn solve(&mut self, assets: &[usize]) -> f64 {
        let (problem, to_beat) = (self.formulation.problem, self.best_value());
        let unbounded = |&i: &usize| (i, (f64::NEG_INFINITY, f64::INFINITY), self.guess[i]);
        let Some((value, weights)) = self.subproblem.solve(assets.iter().map(unbounded)) else {
            return f64::INFINITY;
        };
        assets
            .iter()
            .zip(weights)
            .for_each(|(&i, &w)| self.guess[i] = w);
        if value < to_beat {
            let weights = problem.sample.scatter(assets, weights);
            let variance = problem.sample.variance(&weights);
            self.scale = value.abs().max(problem.model.gap_scale(variance));
            self.best = Some((value, weights));
            self.meter.note(value);
        }
        value
    }

    /// Every move from `from` that keeps its size within `min_assets` and `max_assets`.
    pub fn moves(&self, from: &Subset) -> Vec<Move> {
        let (limits, size) = (&self.formulation.problem.constraints, from.assets.len());
        let mut moves = Vec::new();
        let members = || from.assets.iter().copied().map(Some);
        if size > limits.min_assets.max(1) {
            moves.extend(members().map(|leaving| Move {
                leaving,
                entering: None,
            }));
        }
        for entering in (0..self.marks.len())
            .filter(|j| !from.assets.contains(j))
            .map(Some)
        {
            let leaving = members().chain((size < limits.max_assets).then_some(None));
            moves.extend(leaving.map(|leaving| Move { leaving, entering }));
        }
        moves
    }

    pub fn after(&mut self, from: &Subset, step: Move) -> Option<Subset> {
        let kept = from
            .assets
            .iter()
            .copied()
            .filter(|&i| Some(i) != step.leaving);
        self.evaluate(kept.chain(step.entering).collect())
    }

    /// A feasible subset: a random one, or else the first that a dive through the tree finds.
    pub fn start(&mut self, random: &mut Random) -> Option<Subset> {
        let (n, limits) = (self.marks.len(), &self.formulation.problem.constraints);
        let (fewest, most) = (
            limits.min_assets.clamp(1, limits.max_assets),
            limits.max_assets,
        );
        if limits.min_assets > most {
            return None;
        }
        for draw in 0..DRAWS {
            let size = if draw % 2 == 0 {
                most
            } else {
                random.random_range(fewest..=most)
            };
            let drawn = self.evaluate(index::sample(random, n, size).into_vec())?;
            if drawn.value.is_finite() {
                return Some(drawn);
            }
        }
        let mut root = Relaxation::root(self.formulation, Budget::Exact, (0..n).map(|i| (i, 0.0)));
        // One evaluation is kept for the subset that it finds.
        let left = self.meter.limits.after(self.meter.spent + 1);
        self.meter.allows(2).then_some(())?;
        let (tree, _) = dive(&mut root, left);
        self.meter.spent += tree.nodes;
        let Some(Portfolio { weights, .. }) = tree.incumbent.best else {
            self.meter.stop = left.reached(tree.nodes);
            return None;
        };
        let first = self.evaluate((0..n).filter(|&i| weights[i] != 0.0).collect())?;
        first.value.is_finite().then_some(first)
    }
}
