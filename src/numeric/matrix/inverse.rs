//! The inverse M of a symmetric matrix K, kept up to date as rows and columns come and go.
//!
//! Each change is a rank-one or rank-two update in O(n²). Unlike a triangular solve, these have
//! no chain of dependent steps, which makes them several times faster at the sizes of a sparse
//! portfolio, and K may be indefinite. Rounding accumulates, so callers check their residuals.

use std::ops::{Deref, DerefMut};

use crate::numeric::vector::vectorised;

/// Four numbers, the width of a vector register. Columns are padded with zeros to whole lanes.
type Lane = [f64; 4];

/// Lanes that start on a multiple of their own size, so that none straddles two cache lines.
#[derive(Debug, Default)]
struct Aligned {
    numbers: Vec<f64>,
    start: usize,
}

impl Aligned {
    fn zeros(lanes: usize) -> Self {
        let numbers = vec![0.0; 4 * lanes + 3];
        let start = numbers.as_ptr().align_offset(size_of::<Lane>()) % 4;
        Self { numbers, start }
    }
}

impl Deref for Aligned {
    type Target = [Lane];

    #[inline]
    fn deref(&self) -> &[Lane] {
        self.numbers[self.start..].as_chunks().0
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Lane] {
        self.numbers[self.start..].as_chunks_mut().0
    }
}

#[derive(Debug, Default)]
pub struct Inverse {
    size: usize,
    /// Lanes from one column to the next.
    stride: usize,
    /// The columns that `entries` can hold. A copy of a matrix that was once large needs few.
    capacity: usize,
    entries: Aligned,
    /// The two vectors of an update.
    first: Vec<Lane>,
    second: Vec<Lane>,
}

impl Inverse {
    /// Becomes the `size` × `size` matrix of zeros, to be filled with [`Self::set`].
    pub fn reset(&mut self, size: usize) {
        self.size = 0;
        self.reserve(size);
        self.size = size;
        self.entries[..size * self.stride].fill([0.0; 4]);
    }

    pub fn copy_from(&mut self, other: &Self) {
        if self.stride != other.stride || self.capacity < other.size {
            self.size = 0;
            self.reallocate(other.stride, other.size);
        }
        self.size = other.size;
        let used = other.size * other.stride;
        self.entries[..used].copy_from_slice(&other.entries[..used]);
    }

    #[inline]
    pub fn size(&self) -> usize {
        self.size
    }

    /// What a copy takes.
    pub fn bytes(&self) -> usize {
        self.size * self.stride * size_of::<Lane>()
    }

    #[inline]
    pub fn column(&self, i: usize) -> &[f64] {
        &self.entries[i * self.stride..].as_flattened()[..self.size]
    }

    #[inline]
    pub fn diagonal(&self, i: usize) -> f64 {
        self.entries[i * self.stride + i / 4][i % 4]
    }

    /// Sets entries (i, j) and (j, i).
    #[inline]
    pub fn set(&mut self, i: usize, j: usize, value: f64) {
        self.entries[i * self.stride + j / 4][j % 4] = value;
        self.entries[j * self.stride + i / 4][i % 4] = value;
    }

    /// `out = M·b`.
    #[inline]
    pub fn multiply(&self, b: &[f64], out: &mut Vec<f64>) {
        out.resize(self.size.next_multiple_of(4), 0.0);
        multiply(
            &self.entries,
            self.stride,
            &b[..self.size],
            out.as_chunks_mut().0,
        );
        out.truncate(self.size);
    }

    /// Appends a column b with diagonal h to K, given `u = M·b` and `pivot = h − b'u`.
    #[inline]
    pub fn append(&mut self, u: &[f64], pivot: f64) {
        let last = self.size;
        self.reserve(last + 1);
        self.size += 1;
        self.entries[last * self.stride..][..self.stride].fill([0.0; 4]);
        load(&mut self.first, u);
        self.first[last / 4][last % 4] = -1.0;
        self.update(1.0 / pivot);
    }

    /// Removes row and column `i` from K, and moves the last into their place. Needs `M[i][i] ≠ 0`.
    #[inline]
    pub fn swap_remove(&mut self, i: usize) {
        let (last, stride) = (self.size - 1, self.stride);
        self.first
            .copy_from_slice(&self.entries[i * stride..][..stride]);
        self.update(-1.0 / self.diagonal(i));
        self.entries
            .copy_within(last * stride..(last + 1) * stride, i * stride);
        self.size = last;
        for column in self.entries.chunks_exact_mut(stride).take(last) {
            let column = column.as_flattened_mut();
            column[i] = column[last];
            column[last] = 0.0;
        }
    }

    /// Adds `change` to `K[i][i]`. Needs `1 + change·M[i][i] ≠ 0`.
    #[inline]
    pub fn add_to_diagonal(&mut self, i: usize, change: f64) {
        self.first
            .copy_from_slice(&self.entries[i * self.stride..][..self.stride]);
        self.update(-change / (1.0 + change * self.diagonal(i)));
    }

    /// Puts a new column in place of column `i`: [`Self::append`] and [`Self::swap_remove`] in one
    /// step, which is sound even where the matrix between the two would be singular.
    pub fn replace(&mut self, i: usize, u: &[f64], pivot: f64) {
        let (old, link) = (self.diagonal(i), u[i]);
        let determinant = pivot * old + link * link;
        load(&mut self.first, u);
        self.second
            .copy_from_slice(&self.entries[i * self.stride..][..self.stride]);
        self.first[i / 4][i % 4] = -1.0;
        self.second[i / 4][i % 4] = 0.0;
        for j in 0..self.size {
            self.set(i, j, 0.0);
        }
        let weights = [old, -link, -pivot].map(|weight| weight / determinant);
        rank_two(
            &mut self.entries,
            self.stride,
            self.size,
            &self.first,
            &self.second,
            weights,
        );
    }

    /// `M += scale · first · first'`.
    #[inline]
    fn update(&mut self, scale: f64) {
        rank_one(
            &mut self.entries,
            self.stride,
            self.size,
            &self.first,
            scale,
        );
    }

    #[inline]
    fn reserve(&mut self, size: usize) {
        if size > 4 * self.stride {
            self.reallocate((size + size / 4).div_ceil(4).max(4), size);
        } else if size > self.capacity {
            self.reallocate(self.stride, size);
        }
    }

    #[cold]
    fn reallocate(&mut self, stride: usize, size: usize) {
        self.capacity = (size + size / 4 + 32).min(4 * stride);
        let mut entries = Aligned::zeros(self.capacity * stride);
        for i in 0..self.size {
            entries[i * stride..][..self.stride]
                .copy_from_slice(&self.entries[i * self.stride..][..self.stride]);
        }
        (self.entries, self.stride) = (entries, stride);
        self.first.resize(stride, [0.0; 4]);
        self.second.resize(stride, [0.0; 4]);
    }
}

#[inline]
fn load(lanes: &mut [Lane], values: &[f64]) {
    // One lane past the values is cleared too, for an appended entry.
    let end = (values.len() / 4 + 1).min(lanes.len());
    lanes[end - 1] = [0.0; 4];
    lanes.as_flattened_mut()[..values.len()].copy_from_slice(values);
}

vectorised! {
    pub fn multiply(entries: &[Lane], stride: usize, b: &[f64], out: &mut [Lane]) {
        let done = multiply_blocks::<4>(entries, stride, b, out, 0);
        let done = multiply_blocks::<2>(entries, stride, b, out, done);
        multiply_blocks::<1>(entries, stride, b, out, done);
    }
}

/// Spelt out, because an incremental build calls the closure of `array::from_fn` for each entry.
#[inline(always)]
fn add_scaled(y: Lane, a: f64, x: Lane) -> Lane {
    [
        y[0] + a * x[0],
        y[1] + a * x[1],
        y[2] + a * x[2],
        y[3] + a * x[3],
    ]
}

#[inline(always)]
fn times(a: f64, x: Lane) -> Lane {
    [a * x[0], a * x[1], a * x[2], a * x[3]]
}

#[inline(always)]
fn multiply_blocks<const LANES: usize>(
    entries: &[Lane],
    stride: usize,
    b: &[f64],
    out: &mut [Lane],
    mut done: usize,
) -> usize {
    while done + LANES <= out.len() {
        let mut sums = [[0.0; 4]; LANES];
        for (j, weight) in b.iter().enumerate() {
            let block = &entries[j * stride + done..][..LANES];
            for (sum, lane) in sums.iter_mut().zip(block) {
                *sum = add_scaled(*sum, *weight, *lane);
            }
        }
        out[done..done + LANES].copy_from_slice(&sums);
        done += LANES;
    }
    done
}

vectorised! {
    pub fn rank_one(entries: &mut [Lane], stride: usize, size: usize, u: &[Lane], scale: f64) {
        let done = rank_one_blocks::<4>(entries, stride, size, u, scale, 0);
        let done = rank_one_blocks::<2>(entries, stride, size, u, scale, done);
        rank_one_blocks::<1>(entries, stride, size, u, scale, done);
    }
}

#[inline(always)]
fn rank_one_blocks<const LANES: usize>(
    entries: &mut [Lane],
    stride: usize,
    size: usize,
    u: &[Lane],
    scale: f64,
    mut done: usize,
) -> usize {
    while done + LANES <= size.div_ceil(4) {
        let mut scaled = [[0.0; 4]; LANES];
        for lane in 0..LANES {
            scaled[lane] = times(scale, u[done + lane]);
        }
        for (j, weight) in u.as_flattened()[..size].iter().enumerate() {
            let block = &mut entries[j * stride + done..][..LANES];
            for (lane, scaled) in block.iter_mut().zip(&scaled) {
                *lane = add_scaled(*lane, *weight, *scaled);
            }
        }
        done += LANES;
    }
    done
}

vectorised! {
    /// `M += a·uu' + b·(uv' + vu') + c·vv'`.
    pub fn rank_two(entries: &mut [Lane], stride: usize, size: usize, u: &[Lane], v: &[Lane], weights: [f64; 3]) {
        let [a, b, c] = weights;
        for j in 0..size {
            let (uj, vj) = (u[j / 4][j % 4], v[j / 4][j % 4]);
            let (on_u, on_v) = (a * uj + b * vj, b * uj + c * vj);
            let column = &mut entries[j * stride..][..size.div_ceil(4)];
            for ((lane, u), v) in column.iter_mut().zip(u).zip(v) {
                *lane = add_scaled(*lane, 1.0, add_scaled(times(on_u, *u), on_v, *v));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Grows the inverse of diag(1, 2, 3, ...) to this size.
    fn grow(inverse: &mut Inverse, size: usize) {
        for i in inverse.size()..size {
            inverse.append(&vec![0.0; i], (i + 1) as f64);
        }
    }

    #[test]
    fn a_copy_of_a_matrix_that_has_shrunk_is_small_and_can_grow() {
        let (mut shrunk, mut copy) = (Inverse::default(), Inverse::default());
        grow(&mut shrunk, 300);
        (5..300).rev().for_each(|i| shrunk.swap_remove(i));
        copy.copy_from(&shrunk);
        assert!(5 * copy.entries.len() < shrunk.entries.len());
        grow(&mut copy, 400);
        for i in 0..400 {
            let expected = (0..400).map(|j| f64::from(i == j) / (i + 1) as f64);
            assert_eq!(copy.column(i), Vec::from_iter(expected));
        }
    }
}
