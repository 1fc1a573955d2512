//! A matrix as a diagonal plus factors: `Σ = D + F·S·F'`.
//!
//! F has a row of *loadings* for each asset and a column for each factor. S is diagonal: +1 for
//! the first factors, and −1 for any that are subtracted. With N assets and r factors this takes
//! N·r numbers rather than N², and so does a product with a vector.

use std::sync::Arc;

use super::product::Panels;
use crate::numeric::{axpy, dot, vectorised};

#[derive(Clone, Debug)]
pub struct Factors {
    specific: Vec<f64>,
    /// The rows of F, one after another.
    loadings: Arc<Vec<f64>>,
    rank: usize,
    negative: usize,
}

impl Factors {
    /// `specific` is D, `loadings` holds one asset's after another, and the last `negative` factors
    /// are subtracted.
    pub fn new(specific: Vec<f64>, loadings: Vec<f64>, negative: usize) -> Self {
        Self {
            rank: loadings.len().checked_div(specific.len()).unwrap_or(0),
            specific,
            loadings: Arc::new(loadings),
            negative,
        }
    }

    /// The number of assets.
    pub fn size(&self) -> usize {
        self.specific.len()
    }

    /// The number of factors.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// How many of the last factors are subtracted.
    pub fn negative(&self) -> usize {
        self.negative
    }

    /// Entry k of S.
    pub fn sign(&self, k: usize) -> f64 {
        if k + self.negative < self.rank {
            1.0
        } else {
            -1.0
        }
    }

    /// D: the variance that is each asset's own.
    pub fn specific(&self) -> &[f64] {
        &self.specific
    }

    /// One asset's row of F.
    #[inline]
    pub fn loadings(&self, asset: usize) -> &[f64] {
        &self.loadings[asset * self.rank..][..self.rank]
    }

    /// `a'Sb`, for two vectors over the factors.
    #[inline]
    fn signed_dot(&self, a: &[f64], b: &[f64]) -> f64 {
        let added = self.rank - self.negative;
        dot(&a[..added], b) - dot(&a[added..], &b[added..])
    }

    #[inline]
    pub fn entry(&self, i: usize, j: usize) -> f64 {
        let common = self.signed_dot(self.loadings(i), self.loadings(j));
        if i == j {
            common + self.specific[i]
        } else {
            common
        }
    }

    /// Column `j`, with the very bits that [`Self::entry`] gives.
    pub fn column(&self, j: usize) -> Vec<f64> {
        let mut column = vec![0.0; self.size()];
        self.spread(self.loadings(j), &mut column);
        column[j] += self.specific[j];
        column
    }

    /// Several columns, in one pass over F. A large F is slower to fetch than to multiply.
    pub fn columns(&self, assets: &[usize]) -> Vec<Vec<f64>> {
        const ROWS: usize = 16;
        let mut columns = vec![vec![0.0; self.size()]; assets.len()];
        for first in (0..self.size()).step_by(ROWS) {
            let rows = first..self.size().min(first + ROWS);
            for (column, &j) in columns.iter_mut().zip(assets) {
                self.add_spread(self.loadings(j), first, &mut column[rows.clone()]);
            }
        }
        (columns.iter_mut().zip(assets)).for_each(|(column, &j)| column[j] += self.specific[j]);
        columns
    }

    /// `F'x`, the exposure to each factor, for the `(asset, weight)` of x.
    pub fn exposures(&self, x: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
        let mut exposures = vec![0.0; self.rank];
        for (asset, weight) in x.into_iter().filter(|&(_, weight)| weight != 0.0) {
            add_row(weight, self.loadings(asset), &mut exposures);
        }
        exposures
    }

    /// `out = F·S·exposures`.
    pub fn spread(&self, exposures: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        self.add_spread(exposures, 0, out);
    }

    /// Adds the same to `out`, for the assets from `first` on.
    fn add_spread(&self, exposures: &[f64], first: usize, out: &mut [f64]) {
        let (added, subtracted) = exposures.split_at(self.rank - self.negative);
        let rows = &self.loadings[first * self.rank..];
        add_dots(rows, self.rank, added, 1.0, out);
        if !subtracted.is_empty() {
            add_dots(&rows[added.len()..], self.rank, subtracted, -1.0, out);
        }
    }

    /// `x'Σx`.
    pub fn form(&self, x: &[f64]) -> f64 {
        let exposures = self.exposures(x.iter().copied().enumerate());
        let own: f64 = self.specific.iter().zip(x).map(|(d, x)| d * x * x).sum();
        own + self.signed_dot(&exposures, &exposures)
    }

    /// Every entry, column after column.
    pub fn entries(&self) -> Vec<f64> {
        let n = self.size();
        let plain = Panels::new(n, self.rank, |i| self.loadings(i));
        let mut entries = if self.negative == 0 {
            plain.symmetric_product(&plain, 1.0)
        } else {
            let signed = plain.scaled(|k| self.sign(k));
            signed.symmetric_product(&plain, 1.0)
        };
        (0..n).for_each(|i| entries[i * n + i] += self.specific[i]);
        entries
    }

    /// The rows and columns of `assets` alone.
    pub fn select(&self, assets: &[usize]) -> Self {
        let mut loadings = Vec::with_capacity(assets.len() * self.rank);
        for &asset in assets {
            loadings.extend_from_slice(self.loadings(asset));
        }
        Self {
            specific: assets.iter().map(|&i| self.specific[i]).collect(),
            loadings: Arc::new(loadings),
            ..*self
        }
    }

    /// The same factors, with no copy of them, and another D.
    pub fn with_specific(&self, specific: Vec<f64>) -> Self {
        Self {
            specific,
            loadings: Arc::clone(&self.loadings),
            ..*self
        }
    }
}

vectorised! {
    pub fn add_row(weight: f64, row: &[f64], sum: &mut [f64]) {
        axpy(weight, row, sum);
    }
}

vectorised! {
    /// `out[i] += sign·dot(rows[i·stride..], v)`. Four rows go together, so that the processor has
    /// four sums to work on; each is summed in the order of [`dot`].
    pub fn add_dots(rows: &[f64], stride: usize, v: &[f64], sign: f64, out: &mut [f64]) {
        let row = |i: usize| &rows[i * stride..][..v.len()];
        let (fours, rest) = v.as_chunks::<4>();
        let (blocks, last) = out.as_chunks_mut::<4>();
        for (b, block) in blocks.iter_mut().enumerate() {
            let [r0, r1, r2, r3] = [0, 1, 2, 3].map(|k| row(4 * b + k).as_chunks::<4>().0);
            let mut lanes = [[0.0; 4]; 4];
            for ((((v, r0), r1), r2), r3) in fours.iter().zip(r0).zip(r1).zip(r2).zip(r3) {
                for (sums, row) in lanes.iter_mut().zip([r0, r1, r2, r3]) {
                    for lane in 0..4 {
                        sums[lane] += row[lane] * v[lane];
                    }
                }
            }
            for (k, (out, sums)) in block.iter_mut().zip(lanes).enumerate() {
                let mut sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
                for (a, b) in row(4 * b + k)[4 * fours.len()..].iter().zip(rest) {
                    sum += a * b;
                }
                *out += sign * sum;
            }
        }
        for (k, out) in last.iter_mut().enumerate() {
            *out += sign * dot(row(4 * blocks.len() + k), v);
        }
    }
}
