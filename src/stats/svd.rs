//! Singular values and least squares for a few columns, by one-sided Jacobi rotations (Hestenes
//! 1958), which stay accurate when the columns differ greatly in size.

use std::array::from_fn;

/// Below this ratio of singular values, columns of unit length count as dependent.
const RANK_TOLERANCE: f64 = 1e-7;

/// Convergence is quadratic, and four columns take about five sweeps.
const MAX_SWEEPS: usize = 40;

pub fn inner<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    (0..N).map(|i| a[i] * b[i]).sum()
}

/// X = W V', where V is orthogonal and the columns of W are orthogonal with lengths σ.
pub struct Svd<const N: usize> {
    pub w: Vec<[f64; N]>,
    pub v: [[f64; N]; N],
    pub sigma: [f64; N],
}

impl<const N: usize> Svd<N> {
    pub fn new(mut w: Vec<[f64; N]>) -> Self {
        let mut v = from_fn(|i| from_fn(|j| f64::from(i == j)));
        for _ in 0..MAX_SWEEPS {
            let mut rotated = false;
            for (i, j) in (0..N).flat_map(|i| (i + 1..N).map(move |j| (i, j))) {
                let (mut ii, mut jj, mut ij) = (0.0, 0.0, 0.0);
                for row in &w {
                    ii += row[i] * row[i];
                    jj += row[j] * row[j];
                    ij += row[i] * row[j];
                }
                if ij.abs() <= 4.0 * f64::EPSILON * (ii * jj).sqrt() {
                    continue;
                }
                let zeta = (jj - ii) / (2.0 * ij);
                let tan = zeta.signum() / (zeta.abs() + libm::hypot(1.0, zeta));
                let cos = 1.0 / (1.0 + tan * tan).sqrt();
                for row in w.iter_mut().chain(&mut v) {
                    (row[i], row[j]) =
                        (cos * (row[i] - tan * row[j]), cos * (row[j] + tan * row[i]));
                }
                rotated = true;
            }
            if !rotated {
                break;
            }
        }
        let sigma = column_lengths(&w);
        Self { w, v, sigma }
    }
}

fn column_lengths<const N: usize>(rows: &[[f64; N]]) -> [f64; N] {
    from_fn(|i| rows.iter().map(|row| row[i] * row[i]).sum::<f64>().sqrt())
}

/// Least squares on fixed regressors, with no intercept. Dependent directions are left out.
pub struct Regression<const N: usize> {
    svd: Svd<N>,
    scale: [f64; N],
    kept: [bool; N],
}

impl<const N: usize> Regression<N> {
    pub fn new(regressors: &[[f64; N]]) -> Self {
        let scale =
            column_lengths(regressors).map(|length| if length > 0.0 { 1.0 / length } else { 0.0 });
        let scaled = regressors.iter().map(|row| from_fn(|i| row[i] * scale[i]));
        let svd = Svd::new(scaled.collect());
        let largest = svd.sigma.into_iter().fold(f64::MIN_POSITIVE, f64::max);
        let kept = svd.sigma.map(|sigma| sigma >= RANK_TOLERANCE * largest);
        Self { svd, scale, kept }
    }

    pub fn has_full_rank(&self) -> bool {
        self.kept == [true; N]
    }

    /// The coefficients for the response whose value in each row is `response(row)`.
    pub fn fit(&self, response: impl Fn(usize) -> f64) -> [f64; N] {
        let Svd { w, v, sigma } = &self.svd;
        let rotated = from_fn(|k| {
            let along: f64 = w
                .iter()
                .enumerate()
                .map(|(t, row)| row[k] * response(t))
                .sum();
            if self.kept[k] {
                along / (sigma[k] * sigma[k])
            } else {
                0.0
            }
        });
        from_fn(|i| self.scale[i] * inner(&v[i], &rotated))
    }
}
