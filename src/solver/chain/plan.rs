//! Choosing the matrix to search, and foreseeing what that will cost.
//!
//! Costs are in nodes of the chain.

use super::correlations::Correlations;
use super::deflation::{Spectrum, VECTORS};
use super::estimate::estimate;
use super::form::Form;
use super::walk::h_limits;

/// The numbers of factors that deflation tries to remove, for as long as more of them help.
const FACTORS: [usize; 2] = [8, 16];
/// Deflation is tried where the search would cost this much for each asset, and a [`making_cost`]
/// this many times over.
const DEFLATED_FROM: (f64, f64) = (120.0, 16.0);
/// More factors bring more suspects, which an estimate can miss. So they must cut the cost to this share.
const CLEAR_GAIN: f64 = 0.8;
/// More than deflation has been seen to shrink a search by.
const BEST_GAIN: f64 = 1e7;
/// A first estimate keeps this many chains of each length, and a second at most this many.
const WIDTHS: (usize, usize) = (48, 1_024);
/// A second estimate keeps one chain of each length for this many nodes of the search.
const NODES_PER_SAMPLE: f64 = 2_000.0;
/// A first estimate is seldom off by more than this factor.
const FIRST_ERROR: f64 = 8.0;
/// This many entries of R take as long to make as a node.
const ENTRIES_PER_NODE: usize = 64;

/// A matrix, and what its whole search would cost.
pub struct Plan {
    pub matrix: Correlations,
    /// With the closer look at each suspect.
    pub cost: f64,
    /// The work that went into this plan.
    pub spent: u64,
}

impl Plan {
    /// The cheapest that it finds. A cost far beyond `affordable` is only roughly known.
    pub fn new(form: &Form, max_assets: usize, affordable: f64) -> Option<Self> {
        let mut best = Self::of(form.correlations(&[])?, max_assets, affordable);
        let (assets, making) = (best.matrix.assets(), making_cost(best.matrix.positions()));
        let least = (DEFLATED_FROM.0 * assets as f64).max(DEFLATED_FROM.1 * making as f64);
        let is_worth_deflating = assets > 2 * VECTORS
            && best.cost.min(affordable) > least
            && best.cost < BEST_GAIN * affordable;
        let spectrum = is_worth_deflating.then(|| Spectrum::new(&best.matrix, &form.incumbent));
        let Some(spectrum) = spectrum.flatten() else {
            return Some(best);
        };
        let mut spent = best.spent + making;
        for count in FACTORS {
            let Some(matrix) = form.correlations(&spectrum.factors(count)) else {
                break;
            };
            let plan = Self::of(matrix, max_assets, affordable.min(best.cost));
            spent += plan.spent;
            if plan.cost > CLEAR_GAIN * best.cost {
                break;
            }
            best = plan;
        }
        Some(Self { spent, ..best })
    }

    /// The cost is estimated with more care if it may be below `of_interest`.
    fn of(matrix: Correlations, max_assets: usize, of_interest: f64) -> Self {
        let (limits, mut spent) = (h_limits(max_assets, 0.0), making_cost(matrix.positions()));
        let mut cost_at = |width: usize| {
            let estimate = estimate(&matrix, &limits, width);
            let by_size = estimate.suspects[..=max_assets].iter().enumerate();
            let look = |(size, count)| count * look_cost(matrix.assets(), max_assets - size);
            spent += estimate.sampled;
            estimate.nodes + by_size.map(look).sum::<f64>()
        };
        let mut cost = cost_at(WIDTHS.0);
        let width = (((2.0 * cost).min(of_interest) / NODES_PER_SAMPLE) as usize).min(WIDTHS.1);
        if width > 2 * WIDTHS.0 && cost < FIRST_ERROR * of_interest {
            cost = cost_at(width);
        }
        Self {
            matrix,
            cost,
            spent,
        }
    }
}

pub fn making_cost(positions: usize) -> u64 {
    (positions * positions / ENTRIES_PER_NODE) as u64
}

/// About what the tree takes to search the supersets of a suspect that lacks `missing` assets.
pub fn look_cost(assets: usize, missing: usize) -> f64 {
    /// One small QP.
    const FULL: f64 = 10.0;
    /// What each missing asset after the first multiplies the tree by.
    const GROWTH: f64 = 5.0;
    match missing {
        0 => FULL,
        _ => (1..missing).fold(assets as f64, |cost, _| cost * GROWTH),
    }
}
