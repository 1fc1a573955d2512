//! Hierarchical risk parity (López de Prado, 2016).
//!
//! Single linkage on the distances `√((1 − ρ)/2)` puts the assets in a row. The row is halved again
//! and again, and two halves share their weight in inverse proportion to their variances. A half's
//! variance is that of its inverse-variance portfolio.
//!
//! The paper leaves the order of two single assets to that of the columns. Here the calmer is first.

use serde::Serialize;

use super::baseline::RULE;
use super::inverse_volatility::volatilities;
use crate::estimate::Sample;
use crate::key::keys;
use crate::model::interface::{About, Definition, Posed};
use crate::model::{Model, ProblemError};

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct HierarchicalRiskParity {}
}

impl Definition for HierarchicalRiskParity {
    fn about() -> &'static About {
        &About {
            name: "hierarchical-risk-parity",
            summary: "inverse variance down a tree of correlated assets",
            ..RULE
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn proportions(&self, sample: &Sample) -> Result<Vec<f64>, ProblemError> {
        let row = leaves(sample, &volatilities(sample)?);
        let mut weights = vec![0.0; row.len()];
        let mut parts = vec![(&row[..], 1.0)];
        while let Some((part, weight)) = parts.pop() {
            if let [asset] = *part {
                weights[asset] = weight;
                continue;
            }
            let (left, right) = part.split_at(part.len() / 2);
            let [of_left, of_right] = [left, right].map(|half| variance(sample, half));
            let share = match of_left + of_right {
                0.0 => 0.5,
                both => of_right / both,
            };
            parts.extend([(left, weight * share), (right, weight * (1.0 - share))]);
        }
        Ok(weights)
    }
}

/// Of the inverse-variance portfolio of `assets`.
fn variance(sample: &Sample, assets: &[usize]) -> f64 {
    let mut weights = Vec::from_iter(
        assets
            .iter()
            .map(|&i| 1.0 / sample.covariance.diagonal()[i]),
    );
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
    sample.variance(&sample.scatter(assets, &weights))
}

/// The assets as the leaves of the dendrogram. Of two clusters that merge, the older comes first.
fn leaves(sample: &Sample, sigma: &[f64]) -> Vec<usize> {
    let mut assets = Vec::from_iter(0..sample.size());
    let by_name = |a: usize, b: usize| sample.assets[a].cmp(&sample.assets[b]);
    assets.sort_by(|&a, &b| sigma[a].total_cmp(&sigma[b]).then_with(|| by_name(a, b)));
    // Clusters are numbered by age, and start as the single assets.
    let mut clusters = Vec::from_iter(assets.iter().map(|&asset| vec![asset]));
    let mut cluster_of = vec![0; assets.len()];
    (assets.iter().zip(0..)).for_each(|(&asset, number)| cluster_of[asset] = number);
    for Link { from, to, .. } in spanning_tree(sample, sigma, &assets) {
        let (a, b) = (cluster_of[from], cluster_of[to]);
        let merged = [a.min(b), a.max(b)].map(|number| std::mem::take(&mut clusters[number]));
        let merged = merged.concat();
        (merged.iter()).for_each(|&asset| cluster_of[asset] = clusters.len());
        clusters.push(merged);
    }
    clusters.pop().unwrap_or_default()
}

struct Link {
    from: usize,
    to: usize,
    correlation: f64,
}

/// The merges of single linkage: the links of Prim's spanning tree, the most correlated first.
/// Ties follow the order of `assets`.
fn spanning_tree(sample: &Sample, sigma: &[f64], assets: &[usize]) -> Vec<Link> {
    let (mut tree, mut newest) = (Vec::new(), assets[0]);
    let unlinked = |&to: &usize| Link {
        from: newest,
        to,
        correlation: f64::NEG_INFINITY,
    };
    let mut outside = Vec::from_iter(assets[1..].iter().map(unlinked));
    let closest_first = |a: &Link, b: &Link| b.correlation.total_cmp(&a.correlation);
    loop {
        let covariances = sample.covariance.column_briefly(newest);
        for link in &mut outside {
            let correlation = covariances[link.to] / (sigma[newest] * sigma[link.to]);
            if correlation > link.correlation {
                (link.from, link.correlation) = (newest, correlation);
            }
        }
        let closest = (0..outside.len()).min_by(|&a, &b| closest_first(&outside[a], &outside[b]));
        let Some(closest) = closest else {
            tree.sort_by(closest_first);
            return tree;
        };
        newest = outside[closest].to;
        tree.push(outside.remove(closest));
    }
}
