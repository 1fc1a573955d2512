//! The frontier with no costs and no constraint but the rule on short sales.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Training;
use super::solving::{Solving, exact_for};
use crate::model::{Model, ModelKind, Target, TargetRule, Trading};
use crate::solver::{Seed, Setup};
use crate::study::plan::POINTS_IN_CHAIN;

/// The rule on short sales, and the bits of a chain's returns. A whole chain is the key because a
/// warm start could change the last digit of a point.
type ChainKey = (bool, Vec<Option<u64>>);

/// The chains of points already solved on one training window, for whichever method asked first.
#[derive(Debug, Default)]
pub struct Unconstrained(Mutex<HashMap<ChainKey, Vec<Option<f64>>>>);

impl Training {
    /// The least variance that earns each of `returns` or more, so flat below the lowest point.
    pub fn least_variances(&self, returns: &[Option<f64>], allow_short: bool) -> Vec<Option<f64>> {
        let known = || (self.unconstrained.0.lock()).unwrap_or_else(PoisonError::into_inner);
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
        let chains: Vec<_> = returns.par_chunks(POINTS_IN_CHAIN).map(chain).collect();
        chains.concat()
    }

    fn solve_chain(&self, returns: &[Option<f64>], allow_short: bool) -> Vec<Option<f64>> {
        let (sample, kind, setup) = (&self.sample, ModelKind::MinVariance, Setup::default());
        let Some(exact) = exact_for(kind) else {
            return vec![None; returns.len()];
        };
        let mut solving = Solving::new(exact, &setup);
        // Rounding may put a portfolio of the best asset alone just above that asset's mean.
        let highest = match sample.mean.iter().copied().reduce(f64::max) {
            Some(mean) if !allow_short => mean,
            _ => f64::INFINITY,
        };
        let point = |&level: &Option<f64>| {
            let model = Model {
                allow_short,
                target: Target {
                    target_rule: TargetRule::AtLeast,
                    ..Target::at_return(level?.min(highest))
                },
                ..Model::new(kind)
            };
            let judged = solving.solve(&model, sample, Trading::free(sample.size()), Seed(0));
            Some(judged.verdict.score?.variance)
        };
        returns.iter().map(point).collect()
    }
}
