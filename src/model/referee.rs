//! The referee: rechecks every constraint and recomputes the objective, so no solver grades itself.

use thiserror::Error;

use super::{Objective, Problem, TargetRule};

/// Absolute weights below this are zero.
pub const ZERO_WEIGHT: f64 = 1e-9;

/// How far a constraint may be missed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance(f64);

impl Tolerance {
    pub const BUILT_IN: Self = Self(1e-8);
    /// For weights that came from another program, through decimal text.
    pub const EXTERNAL: Self = Self(1e-6);

    pub fn allows(self, miss: f64) -> bool {
        miss.abs() <= self.0
    }
}

/// An accepted portfolio. The figures refer to the model's own vector, before it is normalised.
#[derive(Clone, Debug)]
pub struct Score {
    /// With tiny weights set to zero, and scaled to sum to 1.
    pub weights: Vec<f64>,
    pub objective: Option<f64>,
    pub expected_return: f64,
    pub variance: f64,
    pub assets: usize,
}

impl Score {
    /// The distance from the objective to `other`, against the larger of its size and the variance.
    pub fn gap(&self, other: f64) -> Option<f64> {
        let objective = self.objective?;
        let distance = (objective - other).abs();
        Some(if distance == 0.0 {
            0.0
        } else {
            distance / objective.abs().max(self.variance)
        })
    }
}

/// Why the referee refused a portfolio.
#[derive(Clone, Debug, Error, PartialEq)]
pub enum Violation {
    #[error("{found} weights were given for {expected} assets")]
    Length { found: usize, expected: usize },
    #[error("the weight of {asset} is {weight}, not a finite number")]
    NotFinite { asset: String, weight: f64 },
    #[error("the weights sum to {sum}, not {budget}")]
    Budget { sum: f64, budget: f64 },
    #[error("trading costs would take all of the wealth")]
    NothingLeft,
    #[error("{held} assets are held, more than max_assets = {limit}")]
    TooMany { held: usize, limit: usize },
    #[error("{held} assets are held, fewer than min_assets = {limit}")]
    TooFew { held: usize, limit: usize },
    #[error("{asset} has weight {weight}, but allow_short is false")]
    Short { asset: String, weight: f64 },
    #[error("{asset} has weight {weight}, beyond {key} = {limit}")]
    Bound {
        asset: String,
        weight: f64,
        key: &'static str,
        limit: f64,
    },
    #[error("{asset} is traded by {trade}, less than min_trade = {limit}")]
    Trade {
        asset: String,
        trade: f64,
        limit: f64,
    },
    #[error("group {group} has weight {weight}, outside {min} to {max}")]
    Group {
        group: usize,
        weight: f64,
        min: f64,
        max: f64,
    },
    #[error("the expected return {found} misses the target {target}")]
    Target { found: f64, target: f64 },
    #[error("the variance {found} is above the cap {cap}")]
    Variance { found: f64, cap: f64 },
    #[error("the assets held have no frontier; `similarity` needs two with different means")]
    NoFrontier,
    #[error("{asset} has weight {weight}, but {expected} on the frontier of the assets held")]
    OffFrontier {
        asset: String,
        weight: f64,
        expected: f64,
    },
    #[error(
        "the objective has no finite value at these weights; if the covariance is singular, use a shrinkage `covariance`"
    )]
    Objective,
}

/// Checks the model's own vector, which sums to less than 1 where it pays for its trades.
pub fn referee(
    problem: &Problem,
    weights: &[f64],
    tolerance: Tolerance,
) -> Result<Score, Violation> {
    let (sample, limits, Tolerance(slack)) = (problem.sample, &problem.constraints, tolerance);
    if weights.len() != problem.size() {
        return Err(Violation::Length {
            found: weights.len(),
            expected: problem.size(),
        });
    }
    if let Some(i) = weights.iter().position(|w| !w.is_finite()) {
        return Err(Violation::NotFinite {
            asset: sample.assets[i].clone(),
            weight: weights[i],
        });
    }
    // A short position within the tolerance of a long-only problem is rounding, not a holding.
    let least = if limits.allow_short {
        -ZERO_WEIGHT
    } else {
        -slack
    };
    let clean = |&w: &f64| if least < w && w < ZERO_WEIGHT { 0.0 } else { w };
    let mut w: Vec<f64> = weights.iter().map(clean).collect();

    let (sum, budget) = (w.iter().sum::<f64>(), 1.0 - problem.cost(&w));
    if !tolerance.allows(sum - budget) {
        return Err(Violation::Budget { sum, budget });
    }
    if sum < ZERO_WEIGHT {
        return Err(Violation::NothingLeft);
    }
    for (i, &weight) in w.iter().enumerate() {
        check_position(problem, i, weight, slack)?;
    }
    let held = w.iter().filter(|&&w| w != 0.0).count();
    if held > limits.max_assets {
        return Err(Violation::TooMany {
            held,
            limit: limits.max_assets,
        });
    }
    if held < limits.min_assets {
        return Err(Violation::TooFew {
            held,
            limit: limits.min_assets,
        });
    }
    for (index, group) in limits.groups.iter().enumerate() {
        let weight: f64 = group.members.iter().map(|&i| w[i]).sum();
        if weight < group.min - slack || weight > group.max + slack {
            return Err(Violation::Group {
                group: index + 1,
                weight,
                min: group.min,
                max: group.max,
            });
        }
    }
    let (expected_return, variance) = (sample.expected_return(&w), sample.variance(&w));
    if let Some(target) = limits.target {
        let largest_mean = sample.mean.iter().fold(0.0, |m: f64, x| m.max(x.abs()));
        let miss = match target.rule {
            TargetRule::Equal => (target.value - expected_return).abs(),
            TargetRule::AtLeast => target.value - expected_return,
        };
        if miss > slack * largest_mean {
            return Err(Violation::Target {
                found: expected_return,
                target: target.value,
            });
        }
    }
    if let Some(cap) = limits
        .max_variance
        .filter(|cap| variance > cap * (1.0 + slack))
    {
        return Err(Violation::Variance {
            found: variance,
            cap,
        });
    }
    if let Objective::Similarity(similarity) = &problem.objective {
        similarity.check(problem, &w, slack)?;
    }
    let objective = problem.value(&w);
    if objective.is_some_and(|value| !value.is_finite()) {
        return Err(Violation::Objective);
    }
    // Dividing by a sum that is 1 but for rounding would turn "no trade" into a tiny one.
    if (sum - 1.0).abs() > 1e-14 {
        w.iter_mut().for_each(|w| *w /= sum);
    }
    Ok(Score {
        weights: w,
        objective,
        expected_return,
        variance,
        assets: held,
    })
}

fn check_position(problem: &Problem, i: usize, weight: f64, slack: f64) -> Result<(), Violation> {
    // An asset that is not held meets every bound, and selling in full is always allowed.
    if weight == 0.0 {
        return Ok(());
    }
    let limits = &problem.constraints;
    let asset = || problem.sample.assets[i].clone();
    let bound = |key, limit| {
        Err(Violation::Bound {
            asset: asset(),
            weight,
            key,
            limit,
        })
    };
    if weight < 0.0 && !limits.allow_short {
        return Err(Violation::Short {
            asset: asset(),
            weight,
        });
    }
    if weight.abs() < limits.min_weight[i] - slack {
        return bound("min_weight", limits.min_weight[i]);
    }
    if weight.abs() > limits.max_weight[i] + slack {
        return bound("max_weight", limits.max_weight[i]);
    }
    let (trade, limit) = (
        (weight - problem.trading.holdings[i]).abs(),
        limits.min_trade[i],
    );
    if trade > slack && trade < limit - slack {
        return Err(Violation::Trade {
            asset: asset(),
            trade,
            limit,
        });
    }
    Ok(())
}
