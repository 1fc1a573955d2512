//! Tells an optimum that is made of huge positions whose risks cancel.
//!
//! `Σ w_i²·Σ_ii / w'Σw` is at most the condition number of the correlations. Where it is large, the
//! portfolio lies along a direction in which the covariance is all but singular.

use crate::estimate::Sample;
use crate::model::Score;

/// Short sales among 48 industries on 60 months stay well below this ratio.
const ILL_CONDITIONED: f64 = 1e4;

/// A portfolio with no weight this large, as a multiple of wealth, is not driven by that direction.
const LARGE_WEIGHT: f64 = 5.0;

pub fn remark(sample: &Sample, score: &Score) -> Option<String> {
    let weights = &score.weights;
    let sizes = weights.iter().map(|weight| weight.abs()).enumerate();
    let (asset, size) = sizes.max_by(|a, b| a.1.total_cmp(&b.1))?;
    if size < LARGE_WEIGHT || score.objective.is_none() {
        return None;
    }
    let variances = weights.iter().zip(sample.covariance.diagonal());
    let apart: f64 = variances.map(|(w, variance)| w * w * variance).sum();
    (apart > ILL_CONDITIONED * sample.variance(weights)).then(|| {
        format!(
            "the optimum rests on an ill-conditioned covariance, with a weight of {:.1} on {:?} whose risk others all but cancel; remove near-duplicates, lengthen `train`, or set a shrinkage `covariance`, `ridge` or `max_leverage`",
            weights[asset], sample.assets[asset]
        )
    })
}
