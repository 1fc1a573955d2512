//! Symmetric matrix products that give the same bits on every processor.
//!
//! Library products fuse multiplications and additions where the processor can, which changes the
//! rounding. Here each entry is one sum in the order of its terms, so it depends on its own two
//! vectors alone: duplicate assets get identical rows.

use nalgebra::DMatrix;

use crate::numeric::vectorised;

/// A block of 4 x 4 running sums fits in the vector registers of any 64-bit processor.
const WIDTH: usize = 4;

/// Vectors of equal length, interleaved [`WIDTH`] at a time and padded with zero vectors.
pub struct Panels {
    values: Vec<[f64; WIDTH]>,
    count: usize,
    length: usize,
}

impl Panels {
    /// `vectors` holds one vector of `length` after another.
    pub fn new(vectors: &[f64], length: usize) -> Self {
        let count = vectors.len() / length;
        let mut values = vec![[0.0; WIDTH]; count.div_ceil(WIDTH) * length];
        for (i, vector) in vectors.chunks_exact(length).enumerate() {
            for (row, &value) in values[i / WIDTH * length..].iter_mut().zip(vector) {
                row[i % WIDTH] = value;
            }
        }
        Self {
            values,
            count,
            length,
        }
    }

    /// `scale` times the inner product of each vector here with each of `other`. The product must
    /// be symmetric, since one triangle is computed and mirrored.
    pub fn symmetric_product(&self, other: &Self, scale: f64) -> DMatrix<f64> {
        let n = self.count;
        let mut product = vec![0.0; n * n];
        for (p, left) in self.values.chunks_exact(self.length).enumerate() {
            let panels = other.values.chunks_exact(self.length).take(p + 1);
            for (q, right) in panels.enumerate() {
                for (i, sums) in (p * WIDTH..n).zip(block(left, right)) {
                    for (j, sum) in (q * WIDTH..i + 1).zip(sums) {
                        product[i * n + j] = scale * sum;
                        product[j * n + i] = scale * sum;
                    }
                }
            }
        }
        DMatrix::from_vec(n, n, product)
    }
}

vectorised! {
    pub fn block(left: &[[f64; WIDTH]], right: &[[f64; WIDTH]]) -> [[f64; WIDTH]; WIDTH] {
        let mut sums = [[0.0; WIDTH]; WIDTH];
        for (left, right) in left.iter().zip(right) {
            for i in 0..WIDTH {
                for j in 0..WIDTH {
                    sums[i][j] += left[i] * right[j];
                }
            }
        }
        sums
    }
}
