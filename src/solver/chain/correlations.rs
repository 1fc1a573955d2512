//! The matrix R that the chain searches, as 16-bit integers.
//!
//! Every entry is rounded down. The weights x are not negative, so `x'Rx` can only fall: the
//! rounded matrix loses no set, and the search needs no allowance for the rounding.

use std::sync::OnceLock;

use crate::stop::checkpoint;

/// The integer that stands for 1.
pub const ONE: i16 = 1 << 14;
/// The entries that are screened at once. Each row is padded to a multiple of this.
pub const BLOCK: usize = 32;
/// A row's list of neighbours holds the lowest one in this many of its entries.
const LISTED_PART: usize = 8;
/// More than the error with which an entry is computed, in units of the last place.
const ERROR: f64 = 1e-3;

/// A symmetric matrix with a unit diagonal. Its rows are *positions*: first a long one in each
/// asset, and then, with short sales, a short one in each.
pub struct Correlations {
    assets: usize,
    positions: usize,
    stride: usize,
    entries: Vec<i16>,
    neighbours: Vec<OnceLock<Neighbours>>,
}

/// The lowest entries of one row.
pub struct Neighbours {
    /// In rising order, each with its column.
    pub listed: Box<[(i16, u16)]>,
    pub least: i16,
    /// Every entry below this is listed.
    pub complete_below: i16,
}

impl Correlations {
    /// `fill(i, row)` gives the entries of asset i with each asset before it.
    pub fn new(assets: usize, has_shorts: bool, mut fill: impl FnMut(usize, &mut [f64])) -> Self {
        let positions = if has_shorts { 2 * assets } else { assets };
        let stride = positions.next_multiple_of(BLOCK);
        let mut entries = vec![ONE - 1; positions * stride];
        let mut exact = vec![0.0; assets];
        for i in 0..assets {
            checkpoint();
            fill(i, &mut exact[..i]);
            round_down(&exact[..i], 1.0, &mut entries[i * stride..]);
            if has_shorts {
                round_down(&exact[..i], -1.0, &mut entries[i * stride + assets..]);
            }
        }
        mirror(&mut entries, assets, stride);
        if has_shorts {
            mirror(&mut entries[assets..], assets, stride);
            for i in 0..assets {
                let (long, short) = (i * stride, (assets + i) * stride);
                entries.copy_within(long + assets..long + positions, short);
                entries.copy_within(long..long + assets, short + assets);
            }
        }
        Self {
            assets,
            positions,
            stride,
            entries,
            neighbours: (0..positions).map(|_| OnceLock::new()).collect(),
        }
    }

    pub fn assets(&self) -> usize {
        self.assets
    }

    pub fn positions(&self) -> usize {
        self.positions
    }

    #[inline]
    pub fn asset_of(&self, position: usize) -> usize {
        match position < self.assets {
            true => position,
            false => position - self.assets,
        }
    }

    /// One row with its padding. The entries of an asset with itself mean nothing.
    #[inline]
    pub fn row(&self, position: usize) -> &[i16] {
        &self.entries[position * self.stride..][..self.stride]
    }

    #[inline]
    pub fn neighbours(&self, position: usize) -> &Neighbours {
        self.neighbours[position].get_or_init(|| self.list(position))
    }

    fn list(&self, position: usize) -> Neighbours {
        // An entry and its column in one number, which sorts more quickly than a pair.
        let packed = |(&entry, column): (&i16, i32)| i32::from(entry) << 16 | column;
        let row = &self.row(position)[..self.positions];
        let mut all = Vec::from_iter(row.iter().zip(0..).map(packed));
        let (lowest, next, _) = all.select_nth_unstable(self.positions / LISTED_PART);
        lowest.sort_unstable();
        let entry = |packed: i32| (packed >> 16) as i16;
        Neighbours {
            listed: lowest.iter().map(|&one| (entry(one), one as u16)).collect(),
            least: entry(*lowest.first().unwrap_or(next)),
            complete_below: entry(*next),
        }
    }
}

/// An entry below −1 already makes its pair a negative set, and how far below does not matter.
fn round_down(exact: &[f64], sign: f64, rounded: &mut [i16]) {
    let one = f64::from(ONE);
    for (rounded, entry) in rounded.iter_mut().zip(exact) {
        // A cast rounds towards zero, so the number is first made positive.
        let raised = (sign * one * entry - ERROR + (one + 1.0)).clamp(0.0, 2.0 * one);
        *rounded = (raised as i32 - i32::from(ONE + 1)) as i16;
    }
}

/// Copies the lower triangle to the upper one, in tiles that stay in the cache.
fn mirror(entries: &mut [i16], size: usize, stride: usize) {
    for first in (0..size).step_by(BLOCK) {
        for j in 0..size.min(first + BLOCK) {
            for i in first.max(j + 1)..size.min(first + BLOCK) {
                entries[j * stride + i] = entries[i * stride + j];
            }
        }
    }
}
