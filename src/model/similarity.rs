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

use thiserror::Error;

use super::{Model, Problem, ReturnTarget, RiskMeasure, TargetRule, Violation, ZERO_WEIGHT};
use crate::estimate::Sample;
use crate::numeric::{Frontier, SubsetFactor};

/// A range that adds less than this share to the least variance has an area lost in rounding.
const NARROWEST: f64 = 1e-12;

/// The region of the risk-return plane in which frontiers are compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Similarity {
    measure: RiskMeasure,
    bottom: f64,
    top: f64,
    /// The variance of the whole frontier at `top`.
    ceiling: f64,
    whole_area: f64,
}

/// Why the ratio has no meaning on a window.
#[derive(Clone, Debug, Error)]
pub enum SimilarityError {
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

impl Similarity {
    pub(super) fn new(model: &Model, sample: &Sample) -> Result<Self, SimilarityError> {
        if sample.size() < 2 || model.max_assets.is_some_and(|k| k < 2) {
            return Err(SimilarityError::OneAsset);
        }
        let invert = || SubsetFactor::new(&sample.mean, &sample.covariance).invert();
        let whole = (sample.derived.frontier)
            .get_or_init(|| invert().map(|inverse| inverse.frontier))
            .ok_or(SimilarityError::Singular)?;
        if whole.spread() == 0.0 {
            return Err(SimilarityError::EqualMeans);
        }
        let (name, top) = match model.return_cap {
            Some(cap) => ("`return_cap`", cap),
            None => ("the best asset's mean", sample.best_mean()),
        };
        let (bottom, least) = whole.vertex();
        let rise = (top - bottom) * (top - bottom) / whole.spread();
        if top <= bottom || rise <= NARROWEST * least {
            return Err(SimilarityError::EmptyRange { name, top, bottom });
        }
        let mut region = Self {
            measure: model.risk_measure,
            bottom,
            top,
            ceiling: least + rise,
            whole_area: 1.0,
        };
        region.whole_area = region.ratio(whole);
        Ok(region)
    }

    /// The similarity of a frontier; minus infinity if it is one point.
    #[inline]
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
            for (place, &asset) in rest.iter().enumerate() {
                subset.push(asset);
                let portfolio = Self::portfolio(factor, &subset, limits.target);
                if portfolio.is_some_and(|w| w[w.len() - 1].abs() < ZERO_WEIGHT) {
                    let ratio = factor.select(&subset).map(|frontier| self.ratio(frontier));
                    if ratio > record {
                        (record, best) = (ratio, Some(place));
                    }
                }
                subset.pop();
            }
            let Some(place) = best else { break };
            subset.push(rest.remove(place));
        }
        subset
    }

    /// The ratio of the subset behind `weights`, and that subset's portfolio over all assets.
    pub(super) fn recover(&self, problem: &Problem, weights: &[f64]) -> Option<(f64, Vec<f64>)> {
        let sample = problem.sample;
        let mut factor = SubsetFactor::new(&sample.mean, &sample.covariance);
        let subset = self.members(problem, &mut factor, weights);
        let portfolio = Self::portfolio(&mut factor, &subset, problem.constraints.target)?;
        let ratio = self.ratio(factor.select(&subset)?);
        Some((ratio, sample.scatter(&subset, &portfolio)))
    }

    /// Checks that `weights` are the frontier portfolio of the subset behind them.
    pub(super) fn check(
        &self,
        problem: &Problem,
        weights: &[f64],
        slack: f64,
    ) -> Result<(), Violation> {
        let (_, expected) = self
            .recover(problem, weights)
            .ok_or(Violation::NoFrontier)?;
        let size = expected.iter().fold(1.0, |m: f64, w| m.max(w.abs()));
        match (0..weights.len()).find(|&i| (weights[i] - expected[i]).abs() > slack * size) {
            None => Ok(()),
            Some(i) => Err(Violation::OffFrontier {
                asset: problem.sample.assets[i].clone(),
                weight: weights[i],
                expected: expected[i],
            }),
        }
    }
}

/// `∫ √(least + t²/spread) dt` from 0 to `x`.
fn area_under_hyperbola(x: f64, least: f64, spread: f64) -> f64 {
    let straight = x * (least + x * x / spread).sqrt();
    0.5 * (straight + least * spread.sqrt() * libm::asinh(x / (least * spread).sqrt()))
}
