//! A large diagonal D that leaves Q − D positive definite.
//!
//! Maximises `Σ importance_i·√d_i + μ·ln det(Q − D)` one entry at a time, while μ falls. The
//! perspective bound of a portfolio w grows with `Σ |w_i|·√d_i`, hence the square root.

use nalgebra::DMatrix;

use super::{Inverse, dot};

/// A pivot this far below its diagonal entry means that Q is singular.
const SINGULAR: f64 = 1e-9;

/// Passes over the diagonal. More gave no smaller trees on OR-Library's markets.
const SWEEPS: u32 = 6;

/// D for the symmetric `q`. All zero where `q` is singular.
pub fn separable_diagonal(q: &[f64], importance: &[f64]) -> Vec<f64> {
    let n = importance.len();
    let mut d = vec![0.0; n];
    let (mut inverse, mut u) = (Inverse::default(), Vec::new());
    for j in 0..n {
        let column = &q[j * n..][..=j];
        inverse.multiply(column, &mut u);
        let pivot = column[j] - dot(column, &u);
        if pivot <= SINGULAR * column[j] {
            return d;
        }
        inverse.append(&u, pivot);
    }
    let most: f64 = (0..n)
        .map(|i| importance[i] / inverse.diagonal(i).sqrt())
        .sum();
    let mut mu = most / n as f64;
    for _ in 0..SWEEPS {
        for (i, &weight) in importance
            .iter()
            .enumerate()
            .filter(|&(_, &weight)| weight > 0.0)
        {
            // Q − D turns singular when d_i reaches `limit`.
            let limit = d[i] + 1.0 / inverse.diagonal(i);
            let root = weight * limit / (mu + (mu * mu + weight * weight * limit).sqrt());
            inverse.add_to_diagonal(i, d[i] - root * root);
            d[i] = root * root;
        }
        mu /= 2.0;
    }
    if !is_separable(q, &d) {
        d.fill(0.0);
    }
    d
}

/// Whether Q − D is positive definite. Proofs rest on this, so it is a fresh Cholesky factorisation.
pub fn is_separable(q: &[f64], d: &[f64]) -> bool {
    let n = d.len();
    let mut rest = DMatrix::from_column_slice(n, n, q);
    (0..n).for_each(|i| rest[(i, i)] -= d[i]);
    rest.cholesky().is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nears_the_known_optimum_of_equal_correlations() {
        let q = DMatrix::from_fn(5, 5, |i, j| if i == j { 1.0 } else { 0.4 });
        for d in separable_diagonal(q.as_slice(), &[1.0; 5]) {
            assert!(0.55 < d && d < 0.62, "{d}");
        }
    }

    #[test]
    fn is_zero_for_a_singular_matrix() {
        assert_eq!(separable_diagonal(&[1.0; 4], &[1.0; 2]), [0.0; 2]);
    }
}
