//! The frontier of one subset and its portfolios, from a Cholesky factor of that subset alone.

use crate::numeric::{Frontier, Symmetric, System, axpy, dot};

/// An asset is a mix of others when they leave less than this share of its variance unexplained.
const DEPENDENT: f64 = 1e-11;

/// A covariance is singular once some asset's variance inflation factor passes this. It is a
/// stricter test than [`DEPENDENT`], so every subset of an invertible covariance can be factorised.
const SINGULAR: f64 = 1e10;

/// The variance at or below which an asset is constant: rounding leaves such an asset a tiny one.
pub fn constant_variance(covariance: &Symmetric) -> f64 {
    1e-16 * covariance.largest_diagonal()
}

/// The frontier of all assets; None if the covariance is singular. Factors spare it the O(N³).
pub fn whole_frontier(mean: &[f64], covariance: &Symmetric) -> Option<Frontier> {
    let assets = Vec::from_iter(0..mean.len());
    let system = (covariance.factors()).and_then(|_| System::new(covariance, &assets));
    let Some(system) = system else {
        return Some(SubsetFactor::new(mean, covariance).invert()?.frontier);
    };
    let mut funds = [mean.to_vec(), vec![1.0; mean.len()]];
    funds.iter_mut().for_each(|fund| system.solve(fund));
    Some(Frontier {
        a: dot(mean, &funds[0]),
        b: dot(mean, &funds[1]),
        c: funds[1].iter().sum(),
    })
}

/// `Σ = LL'` on a list of assets that grows and shrinks at its end, for O(k²) a change.
pub struct SubsetFactor<'a> {
    mean: &'a [f64],
    covariance: &'a Symmetric,
    constant: f64,
    assets: Vec<usize>,
    /// The rows of L, packed, each ending in the reciprocal of its diagonal entry.
    rows: Vec<f64>,
    /// `L⁻¹μ` and `L⁻¹e`.
    whitened: [Vec<f64>; 2],
}

/// The inverse of a whole covariance.
pub struct Precision {
    pub matrix: Symmetric,
    /// `Σ⁻¹μ` and `Σ⁻¹e`.
    pub funds: [Vec<f64>; 2],
    pub frontier: Frontier,
    /// The largest `Σ_jj·(Σ⁻¹)_jj`, by which rounding errors may be magnified.
    pub inflation: f64,
}

impl<'a> SubsetFactor<'a> {
    pub fn new(mean: &'a [f64], covariance: &'a Symmetric) -> Self {
        Self {
            mean,
            covariance,
            constant: constant_variance(covariance),
            assets: Vec::new(),
            rows: Vec::new(),
            whitened: Default::default(),
        }
    }

    /// Moves to `subset`, keeping the work on the assets that it starts with.
    /// None if its covariance is singular.
    pub fn select(&mut self, subset: &[usize]) -> Option<Frontier> {
        let shared = self.assets.iter().zip(subset).take_while(|(a, b)| a == b);
        let shared = shared.count();
        self.truncate(shared);
        let all = subset[shared..].iter().all(|&asset| self.push(asset));
        all.then(|| self.frontier())
    }

    fn truncate(&mut self, k: usize) {
        self.assets.truncate(k);
        self.rows.truncate(k * (k + 1) / 2);
        self.whitened.iter_mut().for_each(|z| z.truncate(k));
    }

    fn push(&mut self, asset: usize) -> bool {
        let (k, start) = (self.assets.len(), self.rows.len());
        let variance = self.covariance.diagonal()[asset];
        (self.covariance).extend_with_column(asset, &self.assets, &mut self.rows);
        let (factor, row) = self.rows.split_at_mut(start);
        forward(factor, row, 0);
        let pivot = variance - dot(row, row);
        if pivot <= self.constant.max(DEPENDENT * variance) {
            self.truncate(k);
            return false;
        }
        let scale = 1.0 / pivot.sqrt();
        for (z, entry) in self.whitened.iter_mut().zip([self.mean[asset], 1.0]) {
            z.push((entry - dot(row, z)) * scale);
        }
        self.rows.push(scale);
        self.assets.push(asset);
        true
    }

    fn frontier(&self) -> Frontier {
        let [mean, budget] = &self.whitened;
        Frontier {
            a: dot(mean, mean),
            b: dot(mean, budget),
            c: dot(budget, budget),
        }
    }

    /// `Σ⁻¹(on_mean·μ + on_budget·e)` over the selected assets, in their order.
    pub fn fund(&self, on_mean: f64, on_budget: f64) -> Vec<f64> {
        let [mean, budget] = &self.whitened;
        let mix = |(m, e)| on_mean * m + on_budget * e;
        let mut x: Vec<f64> = mean.iter().zip(budget).map(mix).collect();
        for i in (0..x.len()).rev() {
            let row = &self.rows[i * (i + 1) / 2..][..=i];
            x[i] *= row[i];
            axpy(-x[i], &row[..i], &mut x);
        }
        x
    }

    /// The inverse over all assets; None if the covariance is singular.
    pub fn invert(mut self) -> Option<Precision> {
        let n = self.mean.len();
        let frontier = self.select(&(0..n).collect::<Vec<_>>())?;
        let mut root = vec![0.0; n * n];
        for (j, column) in root.chunks_exact_mut(n).enumerate() {
            column[j] = 1.0;
            forward(&self.rows, column, j);
        }
        let mut matrix = vec![0.0; n * n];
        let mut inflation: f64 = 0.0;
        for j in 0..n {
            let below = |i: usize| &root[i * n + j..(i + 1) * n];
            for i in 0..=j {
                let entry = dot(below(i), below(j));
                (matrix[j * n + i], matrix[i * n + j]) = (entry, entry);
            }
            inflation = inflation.max(matrix[j * n + j] * self.covariance.diagonal()[j]);
        }
        (inflation < SINGULAR).then(|| Precision {
            matrix: Symmetric::from_entries(n, matrix),
            funds: [self.fund(1.0, 0.0), self.fund(0.0, 1.0)],
            frontier,
            inflation,
        })
    }
}

/// `x ← L⁻¹x`, where `x` is zero before `first`.
#[inline]
fn forward(rows: &[f64], x: &mut [f64], first: usize) {
    for i in first..x.len() {
        let row = &rows[i * (i + 1) / 2..][..=i];
        x[i] = (x[i] - dot(&row[first..i], &x[first..i])) * row[i];
    }
}
