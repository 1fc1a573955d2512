//! The size of a search, from a sample of its nodes (Knuth, 1975; Chen, 1992).
//!
//! Level by level, a few chains are kept, each weighted by the inverse of its chance. A chain with
//! a low h has far more below it, and so has the better chance. The draw is systematic, with no
//! random numbers, so the estimate is the same in every run.

use super::correlations::Correlations;
use super::links::{Chain, LONGEST, Path, Step};
use super::screen::screen;
use super::walk::roots;
use crate::stop::checkpoint;

/// How fast the logarithm of a subtree's size grows as h falls, for each asset that is missing.
const GROWTH: f64 = 1.2;
/// Single assets all have the same h, and yet differ most, so this many times as many are kept.
const ROOTS_PER_WIDTH: usize = 8;

#[derive(Clone, Debug, Default)]
pub struct Estimate {
    pub nodes: f64,
    /// By their number of assets.
    pub suspects: [f64; LONGEST + 1],
    /// The nodes that the estimate itself took.
    pub sampled: u64,
}

/// A chain that stands for `weight` of them.
struct Sampled {
    path: Path,
    weight: f64,
    importance: f64,
}

/// Keeps about `width` chains of each length.
pub fn estimate(matrix: &Correlations, limits: &[f64], width: usize) -> Estimate {
    let mut estimate = Estimate::default();
    let (mut chain, mut newcomers) = (Chain::new(matrix, limits), Vec::new());
    let mut level = Vec::from_iter(roots(matrix).map(|path| Sampled {
        path,
        weight: 1.0,
        importance: 1.0,
    }));
    let mut kept = ROOTS_PER_WIDTH * width;
    while !level.is_empty() {
        estimate.nodes += level.iter().map(|node| node.weight).sum::<f64>();
        for parent in thin(std::mem::take(&mut level), kept) {
            checkpoint();
            estimate.sampled += 1;
            chain.follow(&parent.path);
            screen(&chain, &mut newcomers);
            for newcomer in newcomers.drain(..) {
                match chain.push(newcomer) {
                    Step::Dropped => {}
                    Step::Suspect => estimate.suspects[chain.len() + 1] += parent.weight,
                    Step::Joined => {
                        let slack = limits[chain.len()] - chain.last().h;
                        let missing = (limits.len() - 1 - chain.len()) as f64;
                        level.push(Sampled {
                            path: chain.path,
                            weight: parent.weight,
                            importance: parent.weight * libm::exp(GROWTH * missing * slack),
                        });
                        chain.pop();
                    }
                }
            }
        }
        kept = width;
    }
    estimate
}

fn thin(mut level: Vec<Sampled>, width: usize) -> Vec<Sampled> {
    if level.len() > width {
        let spacing = level.iter().map(|node| node.importance).sum::<f64>() / width as f64;
        let mut gathered = 0.5;
        level.retain_mut(|node| {
            let chance = (node.importance / spacing).min(1.0);
            node.weight /= chance;
            gathered += chance;
            let is_kept = gathered >= 1.0;
            gathered -= f64::from(is_kept);
            is_kept
        });
    }
    level
}
