//! A large diagonal D that leaves Q − D positive definite.
//!
//! Maximises `Σ importance_i·√d_i + μ·ln det(Q − D)` one entry at a time, while μ falls. The
//! perspective bound of a portfolio w grows with `Σ |w_i|·√d_i`, hence the square root.

use nalgebra::DMatrix;

use super::{Inverse, dot};

/// A pivot this far below its diagonal entry means that Q is singular.
const SINGULAR: f64 = 1e-9;

/// D for the symmetric `q`, after `sweeps` passes. All zero where `q` is singular.
pub fn separable_diagonal(q: &[f64], importance: &[f64], sweeps: u32) -> Vec<f64> {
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
    let mut mu = crate::tune!("MU0", 1.0) * most / n as f64;
    for _ in 0..sweeps {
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
        mu *= crate::tune!("MUF", 0.5);
    }
    // Proofs rest on this, so it is checked by a factorisation that shares no rounding with the above.
    let rest = DMatrix::from_fn(n, n, |i, j| q[j * n + i] - if i == j { d[i] } else { 0.0 });
    if rest.cholesky().is_none() {
        d.fill(0.0);
    }
    d
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nears_the_known_optimum_of_equal_correlations() {
        let q = DMatrix::from_fn(5, 5, |i, j| if i == j { 1.0 } else { 0.4 });
        for d in separable_diagonal(q.as_slice(), &[1.0; 5], 12) {
            assert!(0.57 < d && d < 0.61, "{d}");
        }
    }

    #[test]
    fn is_zero_for_a_singular_matrix() {
        assert_eq!(separable_diagonal(&[1.0; 4], &[1.0; 2], 12), [0.0; 2]);
    }
}
