//! A model's constraints, resolved against the assets of one sample.

use super::{Model, PerAsset, TargetRule};

/// Every limit on a portfolio but its budget. Vectors have an entry for each asset.
#[derive(Clone, Debug, PartialEq)]
pub struct Constraints {
    /// Never more than the number of assets.
    pub max_assets: usize,
    pub min_assets: usize,
    /// The least absolute weight of a held asset.
    pub min_weight: Vec<f64>,
    /// The greatest absolute weight; infinite where there is no cap.
    pub max_weight: Vec<f64>,
    pub allow_short: bool,
    pub min_trade: Vec<f64>,
    pub groups: Vec<GroupLimit>,
    pub target: Option<ReturnTarget>,
    pub max_variance: Option<f64>,
}

/// `min ≤ Σ w ≤ max` over `members`; an absent side is infinite.
#[derive(Clone, Debug, PartialEq)]
pub struct GroupLimit {
    pub members: Vec<usize>,
    pub min: f64,
    pub max: f64,
}

/// `μ'w = value`, or `μ'w ≥ value`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ReturnTarget {
    pub value: f64,
    pub rule: TargetRule,
}

impl ReturnTarget {
    /// The least and the greatest `μ'w` that meet it.
    pub fn range(self) -> (f64, f64) {
        match self.rule {
            TargetRule::Equal => (self.value, self.value),
            TargetRule::AtLeast => (self.value, f64::INFINITY),
        }
    }
}

impl Constraints {
    /// The limits that need no moments. A named asset outside `assets` has weight zero here.
    pub fn new(model: &Model, assets: &[String]) -> Self {
        let resolve = |bound: &Option<PerAsset>, absent: f64| match bound {
            Some(bound) => bound.resolve(assets, absent),
            None => vec![absent; assets.len()],
        };
        let groups = model.groups.iter().map(|group| GroupLimit {
            members: (0..assets.len())
                .filter(|&i| group.assets.contains(&assets[i]))
                .collect(),
            min: group.min.unwrap_or(f64::NEG_INFINITY),
            max: group.max.unwrap_or(f64::INFINITY),
        });
        Self {
            max_assets: model.max_assets.unwrap_or(usize::MAX).min(assets.len()),
            min_assets: model.min_assets.unwrap_or(0),
            min_weight: resolve(&model.min_weight, 0.0),
            max_weight: resolve(&model.max_weight, f64::INFINITY),
            allow_short: model.allow_short,
            min_trade: resolve(&model.min_trade, 0.0),
            groups: groups.collect(),
            target: None,
            max_variance: None,
        }
    }
}
