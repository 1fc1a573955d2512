//! The objective of a subset: a quick upper bound from its frontier, and its true value and weights.
//!
//! For `return-per-variance` the bound is `(√(ac) + b) / 2`, met by `w ∝ Σ⁻¹(μ/√a + e/√c)`. It is
//! the true value when those weights are within their caps, and too high otherwise.

use super::candidate::Candidate;
use super::capped::{Capped, reject_constant_asset};
use crate::model::{ModelKind, Problem, Region};
use crate::numeric::{Frontier, SubsetFactor};
use crate::solver::SolveError;

/// The models that have a [`Criterion`].
pub const MODELS: &[ModelKind] = &[ModelKind::ReturnPerVariance, ModelKind::Similarity];

pub struct Criterion<'a> {
    pub problem: &'a Problem<'a>,
    /// None for `return-per-variance`.
    pub similarity: Option<Region>,
    /// While set, subsets are ranked by [`Region::reach`] in place of the ratio.
    pub by_reach: bool,
    factor: SubsetFactor<'a>,
    pub capped: Capped<'a>,
}

/// The greatest return per variance on a frontier.
#[inline(always)]
pub fn uncapped_ratio(frontier: Frontier) -> f64 {
    0.5 * ((frontier.a * frontier.c).sqrt() + frontier.b)
}

impl<'a> Criterion<'a> {
    pub fn new(problem: &'a Problem) -> Result<Self, SolveError> {
        let similarity = problem.objective::<Region>().copied();
        if similarity.is_none() {
            reject_constant_asset(problem)?;
        }
        Ok(Self {
            problem,
            similarity,
            by_reach: false,
            factor: SubsetFactor::new(&problem.sample.mean, &problem.sample.covariance),
            capped: Capped::new(problem),
        })
    }

    /// No subset with this frontier, and no part of one, is worth more.
    #[inline]
    pub fn upper_bound(&self, frontier: Frontier) -> f64 {
        match &self.similarity {
            Some(similarity) if self.by_reach => similarity.reach(frontier),
            Some(similarity) => similarity.ratio(frontier),
            None => uncapped_ratio(frontier),
        }
    }

    /// The best portfolio on `subset`, if it has one worth more than `floor`.
    pub fn beat(&mut self, subset: &[usize], floor: f64) -> Result<Option<Candidate>, SolveError> {
        let mut subset = subset.to_vec();
        subset.sort_unstable();
        let limits = &self.problem.constraints;
        let frontier = self.factor.select(&subset);
        let upper_bound = frontier.map_or(f64::INFINITY, |frontier| self.upper_bound(frontier));
        if upper_bound <= floor {
            return Ok(None);
        }
        let found = if self.similarity.is_some() {
            Region::portfolio(&mut self.factor, &subset, limits.target).map(|w| (w, upper_bound))
        } else {
            let within_caps = |weights: &Vec<f64>| {
                let mut held = subset.iter().zip(weights);
                held.all(|(&i, w)| w.abs() <= self.capped.cap(i))
            };
            match frontier.and_then(|f| self.uncapped(f)).filter(within_caps) {
                Some(weights) => Some((weights, upper_bound)),
                None => self.capped.beat(&subset, floor)?,
            }
        };
        Ok(found.map(|(weights, value)| Candidate {
            subset,
            weights,
            value,
        }))
    }

    /// The selected subset's best weights with no caps. Equal means of zero or less have none.
    fn uncapped(&self, frontier: Frontier) -> Option<Vec<f64>> {
        if frontier.b <= 0.0 && frontier.spread() == 0.0 {
            return None;
        }
        let mut weights = (self.factor).fund(1.0 / frontier.a.sqrt(), 1.0 / frontier.c.sqrt());
        let sum: f64 = weights.iter().sum();
        weights.iter_mut().for_each(|w| *w /= sum);
        Some(weights)
    }

    /// None if the subset's covariance is singular.
    pub fn frontier(&mut self, subset: &[usize]) -> Option<Frontier> {
        self.factor.select(subset)
    }

    /// A candidate's weights over all assets.
    pub fn weights(&self, candidate: &Candidate) -> Vec<f64> {
        (self.problem.sample).scatter(&candidate.subset, &candidate.weights)
    }
}
