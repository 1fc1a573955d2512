//! The frontier of some assets, the pivots, with any one or two more, in O(1).
//!
//! A Cholesky factorisation that stops after k pivots leaves every other asset's residual: the
//! variance `d`, mean `p` and budget `q` of what the pivots cannot replicate. Adding that
//! asset adds `(p², pq, q²) / d` to `(a, b, c)`. Run on `Σ⁻¹`, the same pivots give what is lost
//! by dropping assets from the whole set (Furnival and Wilson, 1974).

use crate::numeric::vector::larger;
use crate::numeric::{Frontier, Symmetric, constant_variance, vectorised};

/// A residual variance below this share of the asset's own has too few digits left to price with.
const RELIABLE: f64 = 1e-8;

/// The least pivot that is accepted, for each asset.
pub(super) fn least_pivots(matrix: &Symmetric) -> Vec<f64> {
    let constant = constant_variance(matrix);
    let least = |variance: &f64| constant.max(RELIABLE * variance);
    matrix.diagonal().iter().map(least).collect()
}

/// The side of a tile of the matrix: one vector register.
const LANES: usize = 4;
type Lanes = [f64; LANES];

/// The residuals of the assets that are left, each in a *slot*. Only the last slot can leave.
#[derive(Clone, Default)]
pub struct Elimination {
    /// By slot.
    pub assets: Vec<usize>,
    /// That of the pivots.
    pub frontier: Frontier,
    /// Whether some asset was passed over, because the pivots replicate it.
    pub is_singular: bool,
    /// The residual covariances below the diagonal, in square tiles, row after row of them. What
    /// a tile has on or above the diagonal, or past the last slot, means nothing.
    tiles: Vec<[Lanes; LANES]>,
    residuals: Vec<Residuals>,
}

/// Of [`LANES`] slots.
#[derive(Clone, Copy, Default)]
struct Residuals {
    variance: Lanes,
    mean: Lanes,
    budget: Lanes,
    least_pivot: Lanes,
}

/// The number of tiles in so many rows of them.
#[inline(always)]
fn triangle(rows: usize) -> usize {
    rows * (rows + 1) / 2
}

#[inline(always)]
fn lanes(each: impl Fn(usize) -> f64) -> Lanes {
    [each(0), each(1), each(2), each(3)]
}

impl Elimination {
    /// The residuals of `assets`, after a pivot on each of `pivots`.
    pub fn new(
        matrix: &Symmetric,
        [mean, budget]: [&[f64]; 2],
        assets: &[usize],
        pivots: &[usize],
    ) -> Self {
        let (all, least) = ([assets, pivots].concat(), least_pivots(matrix));
        let rows = all.len().div_ceil(LANES);
        let mut state = Self {
            assets: all.clone(),
            tiles: vec![Default::default(); triangle(rows)],
            residuals: vec![Residuals::default(); rows],
            ..Self::default()
        };
        let mut row = Vec::new();
        for (slot, &asset) in all.iter().enumerate() {
            row.clear();
            matrix.extend_with_column(asset, &all[..slot], &mut row);
            for (other, &entry) in row.iter().enumerate() {
                *state.entry_mut(slot, other) = entry;
            }
            state.set(
                slot,
                [
                    matrix.diagonal()[asset],
                    mean[asset],
                    budget[asset],
                    least[asset],
                ],
            );
        }
        let mut next = Self::default();
        for _ in pivots {
            crate::stop::checkpoint();
            state.pivot_into(&mut next);
            std::mem::swap(&mut state, &mut next);
        }
        state
    }

    /// What one of these takes, for so many assets.
    pub fn bytes(assets: usize) -> usize {
        triangle(assets.div_ceil(LANES)) * size_of::<[Lanes; LANES]>()
    }

    #[inline(always)]
    fn entry_mut(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.tiles[triangle(i / LANES) + j / LANES][i % LANES][j % LANES]
    }

    /// The variance, the mean, the budget and the least pivot of one slot.
    #[inline(always)]
    fn get(&self, slot: usize) -> [f64; 4] {
        let (of, lane) = (&self.residuals[slot / LANES], slot % LANES);
        [
            of.variance[lane],
            of.mean[lane],
            of.budget[lane],
            of.least_pivot[lane],
        ]
    }

    #[inline(always)]
    fn set(&mut self, slot: usize, values: [f64; 4]) {
        let (of, lane) = (&mut self.residuals[slot / LANES], slot % LANES);
        [
            of.variance[lane],
            of.mean[lane],
            of.budget[lane],
            of.least_pivot[lane],
        ] = values;
    }

    /// Exchanges `slot` with the last.
    #[inline]
    pub fn move_last(&mut self, slot: usize) {
        let last = self.assets.len() - 1;
        for other in (0..last).filter(|&other| other != slot) {
            let old = *self.entry_mut(last, other);
            let new = std::mem::replace(self.entry_mut(slot.max(other), slot.min(other)), old);
            *self.entry_mut(last, other) = new;
        }
        let (own, others) = (self.get(slot), self.get(last));
        self.set(slot, others);
        self.set(last, own);
        self.assets.swap(slot, last);
    }

    /// Removes the last slot, if there is one, with no pivot.
    pub fn skip(&mut self) {
        self.assets.pop();
        self.residuals.truncate(self.assets.len().div_ceil(LANES));
    }

    /// The same into `next`.
    pub fn skip_into(&self, next: &mut Self) {
        self.shape(next);
        let (tiles, rows) = (next.tiles.len(), next.residuals.len());
        next.tiles.copy_from_slice(&self.tiles[..tiles]);
        next.residuals.copy_from_slice(&self.residuals[..rows]);
    }

    /// Makes `next` the result of a pivot on the last slot, in O(n²).
    pub fn pivot_into(&self, next: &mut Self) {
        let last = self.assets.len() - 1;
        let Some(frontier) = self.with(last) else {
            self.skip_into(next);
            next.is_singular = true;
            return;
        };
        self.shape(next);
        next.frontier = frontier;
        subtract_last(self, next);
    }

    #[inline]
    fn shape(&self, next: &mut Self) {
        let left = &self.assets[..self.assets.len() - 1];
        left.clone_into(&mut next.assets);
        let rows = left.len().div_ceil(LANES);
        next.tiles.resize(triangle(rows), Default::default());
        next.residuals.resize(rows, Residuals::default());
        (next.frontier, next.is_singular) = (self.frontier, self.is_singular);
    }

    /// The frontier with one more pivot; None if the pivots replicate it.
    #[inline]
    pub fn with(&self, slot: usize) -> Option<Frontier> {
        let [variance, mean, budget, least] = self.get(slot);
        (variance > least).then(|| self.frontier.plus(1.0 / variance, mean, budget))
    }

    /// The same with two more, where `j < i`.
    pub fn with_pair(&self, i: usize, j: usize) -> Option<Frontier> {
        let (with_first, first, [variance, mean, budget, least]) =
            (self.with(i)?, self.get(i), self.get(j));
        let covariance = self.tiles[triangle(i / LANES) + j / LANES][i % LANES][j % LANES];
        let beta = covariance / first[0];
        let variance = variance - beta * covariance;
        (variance > least).then(|| {
            with_first.plus(
                1.0 / variance,
                mean - beta * first[1],
                budget - beta * first[2],
            )
        })
    }

    /// Fills `out` with `value` of [`Self::with`] for each slot. One that the pivots replicate adds nothing.
    #[inline(always)]
    pub fn value_each(&self, out: &mut Vec<f64>, value: impl Fn(Frontier) -> f64) {
        out.resize(LANES * self.residuals.len(), 0.0);
        for (out, of) in out
            .as_chunks_mut::<LANES>()
            .0
            .iter_mut()
            .zip(&self.residuals)
        {
            for (lane, out) in out.iter_mut().enumerate() {
                let is_reliable = of.variance[lane] > of.least_pivot[lane];
                let weight = if is_reliable {
                    1.0 / of.variance[lane]
                } else {
                    0.0
                };
                *out = value(self.frontier.plus(weight, of.mean[lane], of.budget[lane]));
            }
        }
        out.truncate(self.assets.len());
    }
}

vectorised! {
    pub fn subtract_last(old: &Elimination, new: &mut Elimination) {
        let last = old.assets.len() - 1;
        let [variance, mean, budget, _] = old.get(last);
        let (weight, last_row) = (1.0 / variance, &old.tiles[triangle(last / LANES)..]);
        for (row, (after, before)) in new.residuals.iter_mut().zip(&old.residuals).enumerate() {
            let covariance = last_row[row][last % LANES];
            let beta = lanes(|i| weight * covariance[i]);
            *after = Residuals {
                variance: lanes(|i| before.variance[i] - beta[i] * covariance[i]),
                mean: lanes(|i| before.mean[i] - beta[i] * mean),
                budget: lanes(|i| before.budget[i] - beta[i] * budget),
                least_pivot: before.least_pivot,
            };
            let tiles = triangle(row)..triangle(row + 1);
            let tiles = new.tiles[tiles.clone()].iter_mut().zip(&old.tiles[tiles]);
            for ((after, before), of_last) in tiles.zip(last_row) {
                let (before, covariance) = (*before, of_last[last % LANES]);
                for i in 0..LANES {
                    after[i] = lanes(|j| before[i][j] - beta[i] * covariance[j]);
                }
            }
        }
    }
}

/// Finds the few pairs of slots that may add more than a given amount to the frontier.
///
/// Read a frontier as the matrix `[a b; b c]`. Let F be a pair's residual covariance, and Y its
/// residual means and budgets. The pair adds `Y'F⁻¹Y`, which is below Δ in every direction exactly
/// if `M = F − YΔ⁻¹Y'` is positive definite. That is `M_ij² < M_ii·M_jj`, which takes no division.
#[derive(Default)]
pub struct PairScreen {
    /// Each has the later slot first.
    pub pairs: Vec<(usize, usize)>,
    /// The two columns of `YΔ^(−1/2)`, and the diagonal of M.
    scaled: Vec<[Lanes; 3]>,
}

impl PairScreen {
    /// Lists the pairs that may add more than `most`; all of them where that is singular.
    pub fn list(&mut self, state: &Elimination, most: Frontier) {
        self.pairs.clear();
        if most.c > 0.0 && most.spread() > 0.0 {
            screen(self, state, most);
        } else {
            let below = |i| (0..i).map(move |j| (i, j));
            self.pairs.extend((0..state.assets.len()).flat_map(below));
        }
    }
}

vectorised! {
    pub fn screen(out: &mut PairScreen, state: &Elimination, most: Frontier) {
        const OFF: f64 = f64::NEG_INFINITY;
        const BELOW_DIAGONAL: [Lanes; LANES] =
            [[OFF; LANES], [0.0, OFF, OFF, OFF], [0.0, 0.0, OFF, OFF], [0.0, 0.0, 0.0, OFF]];
        let ((centre, least), size) = (most.vertex(), state.assets.len());
        let (on_budget, on_mean) = (least.sqrt(), 1.0 / most.spread().sqrt());
        out.scaled.resize(state.residuals.len(), Default::default());
        for (scaled, of) in out.scaled.iter_mut().zip(&state.residuals) {
            let u = lanes(|i| on_budget * of.budget[i]);
            let v = lanes(|i| on_mean * (of.mean[i] - centre * of.budget[i]));
            // The least pivot is far more than the rounding of M. A zero lets every pair through.
            let diagonal = |i: usize| of.variance[i] - of.least_pivot[i] - u[i] * u[i] - v[i] * v[i];
            *scaled = [u, v, lanes(|i| larger(0.0, diagonal(i)))];
        }
        for (row, &[u, v, diagonal]) in out.scaled.iter().enumerate() {
            let rows = LANES.min(size - LANES * row);
            let is_slot = lanes(|i| if i < rows { 0.0 } else { OFF });
            let tiles = &state.tiles[triangle(row)..triangle(row + 1)];
            for (column, (tile, other)) in tiles.iter().zip(&out.scaled).enumerate() {
                let mask = if column == row { &BELOW_DIAGONAL } else { &[[0.0; LANES]; LANES] };
                let excess = |i: usize| lanes(|j| {
                    let entry = tile[i][j] - u[i] * other[0][j] - v[i] * other[1][j];
                    entry * entry - diagonal[i] * other[2][j] + (mask[i][j] + is_slot[i])
                });
                let excess = [excess(0), excess(1), excess(2), excess(3)];
                let worst = lanes(|j| larger(larger(excess[0][j], excess[1][j]), larger(excess[2][j], excess[3][j])));
                if worst.iter().fold(true, |all, &worst| all & (worst < 0.0)) {
                    continue;
                }
                for (at, &excess) in excess.as_flattened().iter().enumerate() {
                    if excess >= 0.0 {
                        out.pairs.push((LANES * row + at / LANES, LANES * column + at % LANES));
                    }
                }
            }
        }
    }
}
