//! The referee: rechecks every constraint and recomputes the objective, so no solver grades itself.

mod external;

pub use external::referee_external;

use super::{Problem, Tolerance, Violation};

/// Absolute weights below this are zero.
pub const ZERO_WEIGHT: f64 = 1e-9;

/// An accepted portfolio. The figures refer to the model's own vector, before it is normalised.
#[derive(Clone, Debug)]
pub struct Score {
    /// With tiny weights set to zero, and scaled to sum to 1.
    pub weights: Vec<f64>,
    pub objective: Option<f64>,
    pub expected_return: f64,
    pub variance: f64,
    pub assets: usize,
    /// How far rounding can move the objective.
    pub rounding: f64,
    gap_scale: f64,
}

impl Score {
    /// The distance from the objective to `other`, against its size or the model's own scale.
    pub fn gap(&self, other: f64) -> Option<f64> {
        let objective = self.objective?;
        let distance = (objective - other).abs();
        Some(if distance == 0.0 {
            0.0
        } else {
            distance / objective.abs().max(self.gap_scale)
        })
    }
}

/// Checks the model's own vector, which sums to less than 1 where it pays for its trades.
pub fn referee(
    problem: &Problem,
    weights: &[f64],
    tolerance: Tolerance,
) -> Result<Score, Violation> {
    let mut w = without_dust(problem, weights, tolerance)?;
    let (sum, budget) = (w.iter().sum::<f64>(), 1.0 - problem.cost(&w));
    if !tolerance.allows(sum - budget) {
        return Err(off_budget(sum, budget));
    }
    if sum < ZERO_WEIGHT {
        return Err(nothing_left());
    }
    check_limits(problem, &w, tolerance)?;
    let sample = problem.sample;
    let (expected_return, variance) = (sample.expected_return(&w), sample.variance(&w));
    let objective = problem.value(&w);
    if objective.is_some_and(|value| !value.is_finite()) {
        let why = "the objective has no finite value at these weights; if the covariance is singular, use a shrinkage `covariance`";
        return Err(Violation(why.into()));
    }
    // Dividing by a sum that is 1 but for rounding would turn "no trade" into a tiny one.
    if (sum - 1.0).abs() > 1e-14 {
        w.iter_mut().for_each(|w| *w /= sum);
    }
    Ok(Score {
        assets: w.iter().filter(|&&w| w != 0.0).count(),
        rounding: problem.rounding(&w),
        gap_scale: problem.model.gap_scale(variance),
        weights: w,
        objective,
        expected_return,
        variance,
    })
}

/// A finite weight for each asset, with those too small to be holdings set to zero.
fn without_dust(
    problem: &Problem,
    weights: &[f64],
    tolerance: Tolerance,
) -> Result<Vec<f64>, Violation> {
    let (sample, limits, slack) = (problem.sample, &problem.constraints, tolerance.on_weight());
    if weights.len() != problem.size() {
        let (found, expected) = (weights.len(), problem.size());
        return Err(Violation(format!(
            "{found} weights were given for {expected} assets"
        )));
    }
    if let Some(i) = weights.iter().position(|w| !w.is_finite()) {
        let (asset, weight) = (&sample.assets[i], weights[i]);
        return Err(Violation(format!(
            "the weight of {asset} is {weight}, not a finite number"
        )));
    }
    // A short position within the tolerance of a long-only problem is rounding, not a holding.
    let least = if limits.allow_short {
        -ZERO_WEIGHT
    } else {
        -slack.max(ZERO_WEIGHT)
    };
    let clean = |&w: &f64| if least < w && w < ZERO_WEIGHT { 0.0 } else { w };
    Ok(weights.iter().map(clean).collect())
}

/// Every constraint but the budget.
fn check_limits(problem: &Problem, weights: &[f64], tolerance: Tolerance) -> Result<(), Violation> {
    problem.check_constraints(weights, tolerance)?;
    (problem.objective.iter())
        .try_for_each(|objective| objective.check(problem, weights, tolerance))
}

fn off_budget(sum: f64, budget: f64) -> Violation {
    Violation(format!("the weights sum to {sum}, not {budget}"))
}

fn nothing_left() -> Violation {
    Violation("trading costs would take all of the wealth".into())
}
