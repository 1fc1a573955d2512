//! How like the frontier of all assets a subset's frontier is (Guijarro, 2018, Algorithm 1).
//!
//! Returns range from `R_min`, that of the minimum-variance portfolio of all assets, to `top`, the
//! best asset's mean or `return_cap`. With `V` the risk of the whole frontier at `top`, a subset has
//!
//! ```text
//! area = ∫ (V − risk(r)) dr   from R_min to R_max, the greater return at which risk(r) = V
//! ```
//!
//! and its similarity is that area over the area of all assets. Where `R_max` does not exist or is
//! below `R_min`, we integrate to `top`; the paper's formula would reward the worst subsets. So the
//! ratio is at most 1, may be negative, and never falls when an asset is added.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use thiserror::Error;

use crate::estimate::Sample;
use crate::key::Shape::Number;
use crate::key::{Fault, LARGE, axis, choice_of, keys};
use crate::model::interface::{About, Data, Definition, Goal, Objective, Posed, Reading};
use crate::model::{
    ConstraintKind, Model, Problem, ProblemError, ReturnTarget, Target, TargetRule, Tolerance,
    Violation, ZERO_WEIGHT,
};
use crate::numeric::{Frontier, SubsetFactor, whole_frontier};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct Similarity {
        /// the top of the returns compared; default the best asset's mean
        pub return_cap: Option<f64> => axis(Number(-LARGE, LARGE)),
        /// the risk axis of the areas; default variance
        pub risk_measure: RiskMeasure => axis(choice_of::<RiskMeasure>()),
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RiskMeasure {
    #[default]
    Variance,
    StandardDeviation,
}

impl Definition for Similarity {
    fn about() -> &'static About {
        &About {
            name: "similarity",
            summary: "the subset whose frontier is most like that of all assets",
            goal: Goal::Maximise,
            data: Data::Assets,
            constraints: Some(&[ConstraintKind::MaxAssets, ConstraintKind::Target]),
            preset: |model| model.allow_short = true,
            frontier: Some(Target::sweep),
            example: "max_assets = 3\nreturn_cap = 0.1",
        }
    }

    fn objective(&self, model: &Model, sample: &Sample) -> Posed {
        let region = Region::new(self, model.max_assets, sample);
        Ok(Some(Arc::new(
            region.map_err(|error| ProblemError(error.to_string()))?,
        )))
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn validate(model: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        let cause = "`similarity` compares frontiers, and one asset has none";
        match model.max_assets {
            Some(1) => reading.refuse("max_assets", cause, "make `max_assets` at least 2"),
            _ => Ok(()),
        }
    }
}

/// A range that adds less than this share to the least variance has an area lost in rounding.
const NARROWEST: f64 = 1e-12;

/// The region of the risk-return plane in which frontiers are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    measure: RiskMeasure,
    bottom: f64,
    top: f64,
    /// The variance of the whole frontier at `top`.
    ceiling: f64,
    whole_area: f64,
}

/// Why the ratio has no meaning on a window.
#[derive(Clone, Debug, Error)]
enum SimilarityError {
    #[error(
        "`similarity` compares frontiers, and one asset has none; it needs two assets and `max_assets` of 2 or more"
    )]
    OneAsset,
    #[error(
        "`similarity` needs an invertible covariance, and this one is singular (too few periods, or a duplicate or constant asset); use shrinkage, such as `covariance = \"ledoit-wolf\"`"
    )]
    Singular,
    #[error(
        "all assets have the same mean, so their frontier is one point and no `return_cap` gives it an area; use `min-variance`"
    )]
    EqualMeans,
    #[error(
        "the range of returns is empty: {name} is {top:.6}, and the minimum-variance portfolio already earns {bottom:.6}; set `return_cap` above that"
    )]
    EmptyRange {
        name: &'static str,
        top: f64,
        bottom: f64,
    },
}

impl Region {
    fn new(
        own: &Similarity,
        max_assets: Option<usize>,
        sample: &Sample,
    ) -> Result<Self, SimilarityError> {
        if sample.size() < 2 || max_assets.is_some_and(|k| k < 2) {
            return Err(SimilarityError::OneAsset);
        }
        let whole = (sample.derived.frontier)
            .get_or_init(|| whole_frontier(&sample.mean, &sample.covariance))
            .ok_or(SimilarityError::Singular)?;
        if whole.spread() == 0.0 {
            return Err(SimilarityError::EqualMeans);
        }
        let (name, top) = match own.return_cap {
            Some(cap) => ("`return_cap`", cap),
            None => ("the best asset's mean", sample.best_mean()),
        };
        let (bottom, least) = whole.vertex();
        let rise = (top - bottom) * (top - bottom) / whole.spread();
        if top <= bottom || rise <= NARROWEST * least {
            return Err(SimilarityError::EmptyRange { name, top, bottom });
        }
        let mut region = Self {
            measure: own.risk_measure,
            bottom,
            top,
            ceiling: least + rise,
            whole_area: 1.0,
        };
        region.whole_area = region.ratio(whole);
        Ok(region)
    }

    /// The similarity of a frontier; minus infinity if it is one point.
    #[inline(always)]
    pub fn ratio(&self, frontier: Frontier) -> f64 {
        let ((centre, least), spread) = (frontier.vertex(), frontier.spread());
        if spread == 0.0 {
            return f64::NEG_INFINITY;
        }
        // Returns are measured from the vertex, where the variance is `least + x²/spread`.
        let from = self.bottom - centre;
        // A root that does not exist is NaN, and fails the comparison too.
        let root = ((self.ceiling - least) * spread).sqrt();
        let to = if root >= from {
            root
        } else {
            self.top - centre
        };
        let area = match self.measure {
            RiskMeasure::Variance => {
                let mean_square = (to * to + to * from + from * from) / (3.0 * spread);
                (to - from) * (self.ceiling - least - mean_square)
            }
            RiskMeasure::StandardDeviation => {
                let under = |x| area_under_hyperbola(x, least, spread);
                (to - from) * self.ceiling.sqrt() - (under(to) - under(from))
            }
        };
        area / self.whole_area
    }

    /// How far below the region's greatest variance a frontier gets, at `R_min` or above. The ratio
    /// jumps up where this passes zero, and gives no hint of it beforehand.
    #[inline]
    pub fn reach(&self, frontier: Frontier) -> f64 {
        let ((centre, least), spread) = (frontier.vertex(), frontier.spread());
        if spread == 0.0 {
            return f64::NEG_INFINITY;
        }
        let short = (self.bottom - centre).max(0.0);
        self.ceiling - least - short * short / spread
    }

    /// The portfolio that `subset` holds, over its own assets: on its frontier at the target, or at
    /// the vertex with none. None if the subset has no frontier.
    pub fn portfolio(
        factor: &mut SubsetFactor,
        subset: &[usize],
        target: Option<ReturnTarget>,
    ) -> Option<Vec<f64>> {
        let frontier = factor.select(subset).filter(|f| f.spread() > 0.0)?;
        let (centre, least) = frontier.vertex();
        let excess = target.map_or(0.0, |target| match target.rule {
            TargetRule::Equal => target.value - centre,
            TargetRule::AtLeast => (target.value - centre).max(0.0),
        });
        let tilt = excess / frontier.spread();
        Some(factor.fund(tilt, least - tilt * centre))
    }

    /// The subset behind `weights`.
    ///
    /// A member may have no weight at this target: at its own mean, one asset lies on the frontier
    /// of every pair that it is in. So, up to `max_assets`, the best such members join those held.
    pub fn members(
        &self,
        problem: &Problem,
        factor: &mut SubsetFactor,
        weights: &[f64],
    ) -> Vec<usize> {
        let limits = &problem.constraints;
        let (mut subset, mut rest): (Vec<_>, Vec<_>) =
            (0..problem.size()).partition(|&i| weights[i] != 0.0);
        while subset.len() < limits.max_assets {
            let (mut record, mut best) = (None, None);
            for (slot, &asset) in rest.iter().enumerate() {
                subset.push(asset);
                let portfolio = Self::portfolio(factor, &subset, limits.target);
                if portfolio.is_some_and(|w| w[w.len() - 1].abs() < ZERO_WEIGHT) {
                    let ratio = factor.select(&subset).map(|frontier| self.ratio(frontier));
                    if ratio > record {
                        (record, best) = (ratio, Some(slot));
                    }
                }
                subset.pop();
            }
            let Some(slot) = best else { break };
            subset.push(rest.remove(slot));
        }
        subset
    }

    /// The ratio of the subset behind `weights`, and that subset's portfolio over all assets.
    fn recover(&self, problem: &Problem, weights: &[f64]) -> Option<(f64, Vec<f64>)> {
        let sample = problem.sample;
        let mut factor = SubsetFactor::new(&sample.mean, &sample.covariance);
        let subset = self.members(problem, &mut factor, weights);
        let portfolio = Self::portfolio(&mut factor, &subset, problem.constraints.target)?;
        let ratio = self.ratio(factor.select(&subset)?);
        Some((ratio, sample.scatter(&subset, &portfolio)))
    }
}

impl Objective for Region {
    fn value(&self, problem: &Problem, weights: &[f64]) -> f64 {
        self.recover(problem, weights)
            .map_or(f64::NEG_INFINITY, |(ratio, _)| ratio)
    }

    fn request(&self) -> Value {
        json!({})
    }

    /// The weights must be the frontier portfolio of the subset behind them.
    fn check(
        &self,
        problem: &Problem,
        weights: &[f64],
        tolerance: Tolerance,
    ) -> Result<(), Violation> {
        let why = "the assets held have no frontier; `similarity` needs two with different means";
        let expected = self
            .nearest(problem, weights)
            .ok_or_else(|| Violation(why.into()))?;
        let slack = tolerance.on_weight() * expected.iter().fold(1.0, |m: f64, w| m.max(w.abs()));
        match (0..weights.len()).find(|&i| (weights[i] - expected[i]).abs() > slack) {
            None => Ok(()),
            Some(i) => Err(Violation(format!(
                "{} has weight {}, but {} on the frontier of the assets held",
                problem.sample.assets[i], weights[i], expected[i]
            ))),
        }
    }

    fn nearest(&self, problem: &Problem, weights: &[f64]) -> Option<Vec<f64>> {
        Some(self.recover(problem, weights)?.1)
    }
}

/// `∫ √(least + t²/spread) dt` from 0 to `x`.
fn area_under_hyperbola(x: f64, least: f64, spread: f64) -> f64 {
    let straight = x * (least + x * x / spread).sqrt();
    0.5 * (straight + least * spread.sqrt() * libm::asinh(x / (least * spread).sqrt()))
}
