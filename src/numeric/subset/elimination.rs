//! The frontier of a stack of assets with any one more, in O(1).
//!
//! A Cholesky factorisation that stops after k pivots leaves every other asset's residual: the
//! variance `d`, mean `p` and budget `q` of what the chosen assets cannot replicate. Adding that
//! asset adds `(p², pq, q²) / d` to `(a, b, c)`. Run on `Σ⁻¹`, the same pivots give what is lost
//! by dropping assets from the whole set (Furnival and Wilson, 1974).

use crate::numeric::{Frontier, Symmetric, axpy, constant_variance};

/// A residual variance below this share of the asset's own has too few digits left to price with.
const RELIABLE: f64 = 1e-8;

/// The least pivot that is accepted, for each asset.
pub(super) fn least_pivots(matrix: &Symmetric) -> Vec<f64> {
    let constant = constant_variance(matrix);
    let least = |variance: &f64| constant.max(RELIABLE * variance);
    matrix.diagonal().iter().map(least).collect()
}

/// Pivots on a stack of assets. A push costs O(kn), and a pop nothing.
pub struct Elimination<'a> {
    matrix: &'a Symmetric,
    least: Vec<f64>,
    /// One for the empty set and one for each pivot; those past `depth` are spare.
    levels: Vec<Level>,
    depth: usize,
}

#[derive(Clone)]
struct Level {
    /// This pivot's column of the Cholesky factor, over all assets.
    factor: Vec<f64>,
    variance: Vec<f64>,
    mean: Vec<f64>,
    budget: Vec<f64>,
    frontier: Frontier,
}

impl<'a> Elimination<'a> {
    pub fn new(matrix: &'a Symmetric, mean: &[f64], budget: &[f64]) -> Self {
        Self {
            matrix,
            least: least_pivots(matrix),
            levels: vec![Level {
                factor: vec![0.0; mean.len()],
                variance: matrix.diagonal().to_vec(),
                mean: mean.to_vec(),
                budget: budget.to_vec(),
                frontier: Frontier::default(),
            }],
            depth: 0,
        }
    }

    /// The number of pivots.
    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn truncate(&mut self, depth: usize) {
        self.depth = self.depth.min(depth);
    }

    pub fn frontier(&self) -> Frontier {
        self.levels[self.depth].frontier
    }

    /// The frontier with one more asset; None if the chosen ones replicate it.
    #[inline]
    pub fn with(&self, asset: usize) -> Option<Frontier> {
        let top = &self.levels[self.depth];
        let pivot = top.variance[asset];
        (pivot > self.least[asset])
            .then(|| (top.frontier).plus(1.0 / pivot, top.mean[asset], top.budget[asset]))
    }

    /// Chooses `asset`, unless the chosen ones replicate it.
    pub fn push(&mut self, asset: usize) -> bool {
        let Some(frontier) = self.with(asset) else {
            return false;
        };
        self.depth += 1;
        if self.levels.len() == self.depth {
            self.levels.push(self.levels[0].clone());
        }
        let (earlier, later) = self.levels.split_at_mut(self.depth);
        let (old, new) = (&earlier[self.depth - 1], &mut later[0]);
        new.factor
            .copy_from_slice(&self.matrix.column_briefly(asset));
        for level in &earlier[1..] {
            axpy(-level.factor[asset], &level.factor, &mut new.factor);
        }
        let scale = 1.0 / old.variance[asset].sqrt();
        new.factor.iter_mut().for_each(|f| *f *= scale);
        for ((new, old), f) in new.variance.iter_mut().zip(&old.variance).zip(&new.factor) {
            *new = old - f * f;
        }
        for (after, before) in [(&mut new.mean, &old.mean), (&mut new.budget, &old.budget)] {
            let whitened = before[asset] * scale;
            for ((after, before), f) in after.iter_mut().zip(before).zip(&new.factor) {
                *after = before - whitened * f;
            }
        }
        new.frontier = frontier;
        true
    }
}
