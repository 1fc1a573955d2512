//! Matrix products that give the same bits on every processor.
//!
//! Library products fuse multiplications and additions where the processor can, which changes the
//! rounding. Here each entry is one sum in the order of its terms, so it depends on its own two
//! vectors alone: duplicate assets get identical rows.

use crate::numeric::vectorised;

/// Vectors in a panel. Half a panel against a whole one is 32 running sums, which fit in the
/// registers and leave the processor no addition to wait for.
const WIDTH: usize = 8;
const HALF: usize = WIDTH / 2;

/// Vectors of equal length, interleaved [`WIDTH`] at a time and padded with zero vectors.
pub struct Panels {
    values: Vec<[f64; WIDTH]>,
    count: usize,
    length: usize,
}

impl Panels {
    /// `count` vectors of `length`, each given by its number.
    pub fn new<'a>(count: usize, length: usize, vector: impl Fn(usize) -> &'a [f64]) -> Self {
        let mut values = vec![[0.0; WIDTH]; count.div_ceil(WIDTH) * length];
        for i in 0..count {
            for (row, &value) in values[i / WIDTH * length..].iter_mut().zip(vector(i)) {
                row[i % WIDTH] = value;
            }
        }
        Self {
            values,
            count,
            length,
        }
    }

    /// The same vectors, with entry k of each multiplied by `factor(k)`.
    pub fn scaled(&self, factor: impl Fn(usize) -> f64) -> Self {
        let scale = |(at, row): (usize, &[f64; WIDTH])| row.map(|x| x * factor(at % self.length));
        Self {
            values: self.values.iter().enumerate().map(scale).collect(),
            ..*self
        }
    }

    /// The inner product of each vector here with each of `other`, a row for each vector here.
    pub fn product(&self, other: &Self) -> Vec<f64> {
        let mut product = vec![0.0; self.count * other.count];
        for first in (0..self.count).step_by(HALF) {
            crate::stop::checkpoint();
            for start in (0..other.count).step_by(WIDTH) {
                let mut sums = [[0.0; WIDTH]; HALF];
                let (left, right) = (self.panel(first / WIDTH), other.panel(start / WIDTH));
                add_block(left, first % WIDTH != 0, right, &mut sums);
                for (i, sums) in (first..self.count).zip(sums) {
                    let row = &mut product[i * other.count..][start..other.count];
                    row.iter_mut().zip(sums).for_each(|(to, sum)| *to = sum);
                }
            }
        }
        product
    }

    fn panel(&self, p: usize) -> &[[f64; WIDTH]] {
        &self.values[p * self.length..][..self.length]
    }

    /// `scale` times the inner product of each vector here with each of `other`. The product must
    /// be symmetric, since one triangle is computed and mirrored.
    pub fn symmetric_product(&self, other: &Self, scale: f64) -> Vec<f64> {
        let entry = |(first, q)| {
            crate::stop::checkpoint();
            let mut sums = [[0.0; WIDTH]; HALF];
            let left = self.panel(first / WIDTH);
            add_block(left, first % WIDTH != 0, other.panel(q), &mut sums);
            sums
        };
        mirrored(self.count, triangle(self.count).map(entry), scale)
    }
}

/// `Σ (scale·row)(scale·row)'` over rows of length `size`, a few at a time so that they stay cached.
pub fn gram<'a>(size: usize, mut rows: impl Iterator<Item = (&'a [f64], f64)>) -> Vec<f64> {
    const ROWS: usize = 96;
    let mut blocks = vec![[[0.0; WIDTH]; HALF]; triangle(size).count()];
    let mut values = vec![[0.0; WIDTH]; size.div_ceil(WIDTH) * ROWS];
    loop {
        crate::stop::checkpoint();
        let mut length = 0;
        for (row, scale) in rows.by_ref().take(ROWS) {
            for (p, part) in row.chunks(WIDTH).enumerate() {
                let packed = values[p * ROWS + length].iter_mut();
                packed.zip(part).for_each(|(to, x)| *to = scale * x);
            }
            length += 1;
        }
        if length == 0 {
            return mirrored(size, blocks.into_iter(), 1.0);
        }
        let panel = |p: usize| &values[p * ROWS..][..length];
        for ((first, q), sums) in triangle(size).zip(&mut blocks) {
            add_block(panel(first / WIDTH), first % WIDTH != 0, panel(q), sums);
        }
    }
}

/// The blocks that cover a lower triangle, each by its first row and its panel of columns.
fn triangle(size: usize) -> impl Iterator<Item = (usize, usize)> {
    let row = |first: usize| (0..=first / WIDTH).map(move |q| (first, q));
    (0..size).step_by(HALF).flat_map(row)
}

/// `scale` times the symmetric matrix with these blocks of its [`triangle`].
fn mirrored(n: usize, blocks: impl Iterator<Item = [[f64; WIDTH]; HALF]>, scale: f64) -> Vec<f64> {
    let mut product = vec![0.0; n * n];
    for ((first, q), sums) in triangle(n).zip(blocks) {
        for (i, sums) in (first..n).zip(sums) {
            for (j, sum) in (q * WIDTH..i + 1).zip(sums) {
                product[i * n + j] = scale * sum;
                product[j * n + i] = scale * sum;
            }
        }
    }
    product
}

vectorised! {
    /// Adds to `total` the inner products of half the vectors of `left` with those of `right`.
    pub fn add_block(left: &[[f64; WIDTH]], second_half: bool, right: &[[f64; WIDTH]], total: &mut [[f64; WIDTH]; HALF]) {
        let mut sums = *total;
        for (left, right) in left.iter().zip(right) {
            let left = &left.as_chunks::<HALF>().0[usize::from(second_half)];
            for i in 0..HALF {
                for j in 0..WIDTH {
                    sums[i][j] += left[i] * right[j];
                }
            }
        }
        *total = sums;
    }
}
