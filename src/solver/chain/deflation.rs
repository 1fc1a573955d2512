//! Factors whose removal from R leaves fewer chains.
//!
//! A strong factor makes many pairs look like hedges, and each starts chains that come to nothing.
//! Taking `ff'` from R can only lower `x'Rx`, so it loses no set. With f orthogonal to the best
//! portfolio it lowers nothing there, and few new sets turn negative. So take the leading
//! eigenvectors of R in the space orthogonal to that portfolio, and cut their eigenvalues down to
//! the next one. They are found by subspace iteration, and need not be accurate.

use nalgebra::DMatrix;
use rand::RngExt;

use super::correlations::{Correlations, ONE};
use crate::numeric::{axpy, dot, vectorised};
use crate::solver::Seed;
use crate::stop::checkpoint;

/// The vectors that are iterated. The last few converge slowly, and are not used.
pub const VECTORS: usize = 24;
const ITERATIONS: usize = 4;

/// Eigenvalues in falling order, each with its vector.
pub struct Spectrum(Vec<(f64, Vec<f64>)>);

impl Spectrum {
    /// None if R has too few directions beside `incumbent`.
    pub fn new(matrix: &Correlations, incumbent: &[f64]) -> Option<Self> {
        let (size, mut random) = (matrix.assets(), Seed(0).random());
        let draw = |_| Vec::from_iter((0..size).map(|_| random.random::<f64>() - 0.5));
        let (mut basis, mut images) = (Vec::new(), Vec::from_iter((0..VECTORS).map(draw)));
        for _ in 0..=ITERATIONS {
            checkpoint();
            basis = orthonormal(incumbent, images)?;
            images = multiply(matrix, &basis);
        }
        let entry = |s: usize, t: usize| dot(&basis[s.min(t)], &images[s.max(t)]);
        let small = DMatrix::from_fn(VECTORS, VECTORS, entry).try_symmetric_eigen(1e-9, 1_000)?;
        let pair = |(t, &value): (usize, &f64)| {
            let mut vector = vec![0.0; size];
            (0..VECTORS).for_each(|s| axpy(small.eigenvectors[(s, t)], &basis[s], &mut vector));
            (value, vector)
        };
        let mut pairs = Vec::from_iter(small.eigenvalues.iter().enumerate().map(pair));
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        Some(Self(pairs))
    }

    /// The factors that cut the first `count` eigenvalues down to the next.
    pub fn factors(&self, count: usize) -> Vec<Vec<f64>> {
        let next = self.0[count].0;
        let factor = |(value, vector): &(f64, Vec<f64>)| {
            let length = (value - next).sqrt();
            vector.iter().map(|entry| length * entry).collect()
        };
        self.0[..count].iter().map(factor).collect()
    }
}

/// Gram and Schmidt's basis for `vectors`, orthogonal to `first`.
fn orthonormal(first: &[f64], vectors: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for mut vector in std::iter::once(first.to_vec()).chain(vectors) {
        for earlier in &basis {
            axpy(-dot(earlier, &vector), earlier, &mut vector);
        }
        let length = Some(dot(&vector, &vector).sqrt()).filter(|length| length.is_normal())?;
        vector.iter_mut().for_each(|entry| *entry /= length);
        basis.push(vector);
    }
    Some(basis.split_off(1))
}

/// R times each of `vectors`, among the long positions.
fn multiply(matrix: &Correlations, vectors: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let across = |i| std::array::from_fn(|t| vectors[t][i] as f32 / f32::from(ONE));
    let lanes = Vec::from_iter((0..matrix.assets()).map(across));
    let rows = Vec::from_iter((0..matrix.assets()).map(|i| row_times(matrix.row(i), &lanes)));
    let image = |t: usize| rows.iter().map(|row| f64::from(row[t])).collect();
    (0..VECTORS).map(image).collect()
}

vectorised! {
    pub fn row_times(row: &[i16], lanes: &[[f32; VECTORS]]) -> [f32; VECTORS] {
        let mut sums = [0.0; VECTORS];
        for (&entry, lanes) in row.iter().zip(lanes) {
            for t in 0..VECTORS {
                sums[t] += f32::from(entry) * lanes[t];
            }
        }
        sums
    }
}
