//! The frontier with no costs and no constraint but the rule on short sales.

use std::collections::HashMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use super::Training;
use super::solving::{Solving, exact_for};
use crate::model::{Model, ModelKind, Score, Target, TargetRule, Trading};
use crate::solver::{Seed, Setup};
use crate::study::plan::POINTS_IN_CHAIN;

/// The rule on short sales, and the bits of a chain's returns. A whole chain is the key because a
/// warm start could change the last digit of a point.
type ChainKey = (bool, Vec<Option<u64>>);

/// Returns, each with its least variance.
type Points = Vec<(f64, f64)>;

/// The points that stand for the whole frontier, as many as OR-Library lists.
const WHOLE_POINTS: usize = 2000;

/// What is already solved on one training window, for whichever method asked first.
#[derive(Debug, Default)]
pub struct Unconstrained {
    chains: Mutex<HashMap<ChainKey, Vec<Option<f64>>>>,
    /// The whole frontier, without and with short sales.
    whole: [OnceLock<Option<Points>>; 2],
}

impl Training {
    /// The least variance that earns each of `returns` or more, so flat below the lowest point.
    pub fn least_variances(&self, returns: &[Option<f64>], allow_short: bool) -> Vec<Option<f64>> {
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
        let chains: Vec<_> = returns.par_chunks(POINTS_IN_CHAIN).map(chain).collect();
        chains.concat()
    }

    /// Returns and their least variances, evenly spaced from the portfolio of least variance to the
    /// best asset's mean.
    pub fn whole_frontier(&self, allow_short: bool) -> Option<Points> {
        let whole = &self.unconstrained.whole[usize::from(allow_short)];
        whole.get_or_init(|| self.trace_whole(allow_short)).clone()
    }

    /// Between two points that hold the same assets the weights move in a straight line, and the
    /// variance on a parabola. So only the stretches in which the assets change are halved further.
    fn trace_whole(&self, allow_short: bool) -> Option<Points> {
        let setup = Setup::default();
        let mut solving = Solving::new(exact_for(ModelKind::MinVariance)?, &setup);
        let mut solve = |target| self.least_risky(&mut solving, target, allow_short);
        let mut left = solve(Target {
            target_level: Some(0.0),
            ..Target::default()
        })?;
        let (lowest, highest) = (left.expected_return, self.sample.best_mean());
        let mut points = vec![(lowest, left.variance)];
        if highest <= lowest {
            return Some(points);
        }
        let last = WHOLE_POINTS - 1;
        let at = |point: usize| {
            let share = point as f64 / last as f64;
            ((1.0 - share) * lowest + share * highest).min(highest)
        };
        // The solved points to the right of those done, the nearest last.
        let mut ahead = vec![(last, solve(Target::at_return(highest))?)];
        while let Some((end, right)) = ahead.pop() {
            let start = points.len() - 1;
            let pairs = left.weights.iter().zip(&right.weights);
            let is_straight = allow_short || pairs.clone().all(|(a, b)| (*a > 0.0) == (*b > 0.0));
            if !is_straight && end > start + 1 {
                let middle = (start + end) / 2;
                ahead.extend([
                    (end, right),
                    (middle, solve(Target::at_return(at(middle)))?),
                ]);
                continue;
            }
            let curvature = self
                .sample
                .variance(&Vec::from_iter(pairs.map(|(a, b)| b - a)));
            points.extend((start + 1..=end).map(|point| {
                let t = (point - start) as f64 / (end - start) as f64;
                let chord = (1.0 - t) * left.variance + t * right.variance;
                (at(point), chord - t * (1.0 - t) * curvature)
            }));
            left = right;
        }
        Some(points)
    }

    fn solve_chain(&self, returns: &[Option<f64>], allow_short: bool) -> Vec<Option<f64>> {
        let (Some(exact), setup) = (exact_for(ModelKind::MinVariance), Setup::default()) else {
            return vec![None; returns.len()];
        };
        let mut solving = Solving::new(exact, &setup);
        // Rounding may put a portfolio of the best asset alone just above that asset's mean.
        let highest = match allow_short {
            true => f64::INFINITY,
            false => self.sample.best_mean(),
        };
        let variance = |level: &Option<f64>| {
            let target = Target::at_return((*level)?.min(highest));
            Some(
                self.least_risky(&mut solving, target, allow_short)?
                    .variance,
            )
        };
        returns.iter().map(variance).collect()
    }

    /// The portfolio of least variance that earns at least `target`.
    fn least_risky(
        &self,
        solving: &mut Solving,
        target: Target,
        allow_short: bool,
    ) -> Option<Score> {
        let model = Model {
            allow_short,
            target: Target {
                target_rule: TargetRule::AtLeast,
                ..target
            },
            ..Model::new(ModelKind::MinVariance)
        };
        let trading = Trading::free(self.sample.size());
        solving
            .solve(&model, &self.sample, trading, Seed(0))
            .verdict
            .score
    }
}
