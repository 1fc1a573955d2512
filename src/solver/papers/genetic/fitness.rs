//! Chromosomes, which are sets of bits, and their similarity.

use std::collections::HashMap;

use rand::seq::index;

use crate::model::{Problem, Region};
use crate::numeric::SubsetFactor;
use crate::solver::{Allowance, Meter, Outcome, Random, SolveError};

/// Remembered fitnesses are dropped at this many, which bounds memory and changes no result.
const MEMORY: usize = 1 << 17;

/// Scores chromosomes, and keeps the best.
pub struct Fitness<'a> {
    pub problem: &'a Problem<'a>,
    pub meter: Meter,
    similarity: Region,
    factor: SubsetFactor<'a>,
    /// A converged population breeds the same children again and again.
    known: HashMap<Box<[u64]>, f64>,
    subset: Vec<usize>,
    best: (f64, Vec<usize>),
}

impl<'a> Fitness<'a> {
    pub fn new(problem: &'a Problem, allowance: Allowance) -> Result<Self, SolveError> {
        let Some(&similarity) = problem.objective::<Region>() else {
            return Err(SolveError::Failed(
                "this solver ranks subsets by similarity; use `model = \"similarity\"`".into(),
            ));
        };
        Ok(Self {
            problem,
            meter: allowance.start(problem),
            similarity,
            factor: SubsetFactor::new(&problem.sample.mean, &problem.sample.covariance),
            known: HashMap::new(),
            subset: Vec::new(),
            best: (f64::NEG_INFINITY, Vec::new()),
        })
    }

    pub fn of(&mut self, genes: &[u64]) -> f64 {
        if let Some(&fitness) = self.known.get(genes) {
            return fitness;
        }
        self.subset.clear();
        for (word, mut bits) in genes.iter().copied().enumerate() {
            while bits != 0 {
                self.subset.push(64 * word + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
        let frontier = self.factor.select(&self.subset);
        let fitness = frontier.map_or(f64::NEG_INFINITY, |f| self.similarity.ratio(f));
        if fitness > self.best.0 {
            self.best = (fitness, self.subset.clone());
            self.meter.note(fitness);
        }
        if self.known.len() == MEMORY {
            self.known.clear();
        }
        self.known.insert(genes.into(), fitness);
        fitness
    }

    /// Fills `genes` with a random subset, and scores it.
    pub fn draw(&mut self, genes: &mut [u64], random: &mut Random) -> f64 {
        let (n, k) = (self.problem.size(), self.problem.constraints.max_assets);
        genes.fill(0);
        for asset in index::sample(random, n, k) {
            flip(genes, asset);
        }
        self.of(genes)
    }

    pub fn outcome(mut self) -> Outcome {
        let (subset, problem) = (&self.best.1, self.problem);
        let portfolio = Region::portfolio(&mut self.factor, subset, problem.constraints.target);
        let weights = portfolio.map(|weights| problem.sample.scatter(subset, &weights));
        self.meter.outcome(weights)
    }
}

pub fn flip(genes: &mut [u64], asset: usize) {
    genes[asset / 64] ^= 1 << (asset % 64);
}
