//! The frontier with no costs and no constraint but the rule on short sales.

use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::Training;
use super::solving::{Solving, exact_for};
use crate::model::{Model, ModelKind, Target, TargetRule, Trading};
use crate::solver::{Seed, Setup};
use crate::study::plan::POINTS_IN_CHAIN;

/// The rule on short sales, and the bits of a chain's returns. A whole chain is the key because a
/// warm start could change the last digit of a point.
type ChainKey = (bool, Vec<Option<u64>>);

/// The points that stand for the whole frontier, as many as OR-Library lists.
const WHOLE_POINTS: usize = 2000;
/// They lie so close that a warm start costs next to nothing, so their chains are long.
const WHOLE_CHAIN: usize = 250;

/// What is already solved on one training window, for whichever method asked first.
#[derive(Debug, Default)]
pub struct Unconstrained {
    chains: Mutex<HashMap<ChainKey, Vec<Option<f64>>>>,
    /// The return and the variance of the portfolio of least variance, without and with short sales.
    vertices: [OnceLock<Option<(f64, f64)>>; 2],
}

impl Training {
    /// The least variance that earns each of `returns` or more, so flat below the lowest point.
    pub fn least_variances(&self, returns: &[Option<f64>], allow_short: bool) -> Vec<Option<f64>> {
        self.in_chains(returns, allow_short, POINTS_IN_CHAIN)
    }

    fn in_chains(
        &self,
        returns: &[Option<f64>],
        allow_short: bool,
        length: usize,
    ) -> Vec<Option<f64>> {
        let known = || (self.unconstrained.chains.lock()).unwrap_or_else(PoisonError::into_inner);
        let chain = |returns: &[Option<f64>]| {
            let bits = returns.iter().map(|r| r.map(f64::to_bits));
            let key = (allow_short, bits.collect());
            let found = known().get(&key).cloned();
            found.unwrap_or_else(|| {
                let variances = self.solve_chain(returns, allow_short);
                known().insert(key, variances.clone());
                variances
            })
        };
        let chains: Vec<_> = returns.par_chunks(length).map(chain).collect();
        chains.concat()
    }

    /// Returns and their least variances, evenly spaced from the portfolio of least variance to the
    /// best asset's mean.
    pub fn whole_frontier(&self, allow_short: bool) -> Option<Vec<(f64, f64)>> {
        let vertex = self.unconstrained.vertices[usize::from(allow_short)].get_or_init(|| {
            let lowest = Target {
                target_level: Some(0.0),
                ..Target::default()
            };
            self.solve_targets(&[Some(lowest)], allow_short)[0]
        });
        let ((lowest, least), highest) = ((*vertex)?, self.sample.best_mean());
        if highest <= lowest {
            return Some(vec![(lowest, least)]);
        }
        let shares = (0..WHOLE_POINTS).map(|i| i as f64 / (WHOLE_POINTS - 1) as f64);
        let at = |share: f64| (1.0 - share) * lowest + share * highest;
        if allow_short {
            // With short sales the frontier is one parabola, which its vertex and one point fix.
            let rise = self.least_variances(&[Some(highest)], true)[0]? - least;
            return Some(shares.map(|s| (at(s), least + rise * s * s)).collect());
        }
        let returns = Vec::from_iter(shares.map(|share| Some(at(share))));
        let variances = self.in_chains(&returns, false, WHOLE_CHAIN);
        returns
            .iter()
            .zip(variances)
            .map(|(r, v)| r.zip(v))
            .collect()
    }

    fn solve_chain(&self, returns: &[Option<f64>], allow_short: bool) -> Vec<Option<f64>> {
        // Rounding may put a portfolio of the best asset alone just above that asset's mean.
        let highest = match allow_short {
            true => f64::INFINITY,
            false => self.sample.best_mean(),
        };
        let target = |level: &Option<f64>| Some(Target::at_return((*level)?.min(highest)));
        let solved = self.solve_targets(&Vec::from_iter(returns.iter().map(target)), allow_short);
        solved.into_iter().map(|point| Some(point?.1)).collect()
    }

    /// The return and the variance of the least risky portfolio that earns at least each target.
    fn solve_targets(
        &self,
        targets: &[Option<Target>],
        allow_short: bool,
    ) -> Vec<Option<(f64, f64)>> {
        let (sample, kind, setup) = (&self.sample, ModelKind::MinVariance, Setup::default());
        let Some(exact) = exact_for(kind) else {
            return vec![None; targets.len()];
        };
        let mut solving = Solving::new(exact, &setup);
        let point = |target: &Option<Target>| {
            let model = Model {
                allow_short,
                target: Target {
                    target_rule: TargetRule::AtLeast,
                    ..(*target)?
                },
                ..Model::new(kind)
            };
            let judged = solving.solve(&model, sample, Trading::free(sample.size()), Seed(0));
            let score = judged.verdict.score?;
            Some((score.expected_return, score.variance))
        };
        targets.iter().map(point).collect()
    }
}
