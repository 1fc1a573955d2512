//! A large diagonal D that leaves Q − D positive definite.
//!
//! Maximises `Σ importance_i·√d_i + μ·ln det(Q − D)` one entry at a time, while μ falls. The
//! perspective bound of a portfolio w grows with `Σ |w_i|·√d_i`, hence the square root.

use std::ops::RangeInclusive;

use crate::numeric::{Inverse, Ldl, dot};

/// A pivot this far below its diagonal entry means that Q is singular.
const SINGULAR: f64 = 1e-9;

/// Passes over the diagonal. The fewest are enough for OR-Library's markets.
const SWEEPS: RangeInclusive<u32> = 6..=16;
/// They go on while each leaves less than this share of what D lacks of Q's own diagonal. Where the
/// assets are nearly uncorrelated, that little decides the size of the tree.
const STALL: f64 = 0.9;

/// D for the symmetric `q`, where `known` is one already. It is kept whole, and the search is for
/// what more can be taken. None where `q` less `known` is singular.
pub fn separable_diagonal(q: &[f64], known: &[f64], importance: &[f64]) -> Option<Vec<f64>> {
    let n = importance.len();
    let mut d = known.to_vec();
    let (mut inverse, mut u) = (Inverse::default(), Vec::new());
    for j in 0..n {
        crate::stop::checkpoint();
        let column = &q[j * n..][..=j];
        inverse.multiply(column, &mut u);
        let pivot = column[j] - known[j] - dot(column, &u);
        if pivot <= SINGULAR * column[j] {
            return None;
        }
        inverse.append(&u, pivot);
    }
    let most: f64 = (0..n)
        .map(|i| importance[i] * ((known[i] + 1.0 / inverse.diagonal(i)).sqrt() - known[i].sqrt()))
        .sum();
    let mut mu = most / n as f64;
    let mut last_shortfall = f64::INFINITY;
    for sweep in 0..*SWEEPS.end() {
        let shortfall = |i: usize| importance[i] * (q[i * n + i].sqrt() - d[i].sqrt());
        let shortfall: f64 = (0..n).map(shortfall).sum();
        if sweep >= *SWEEPS.start() && shortfall > STALL * last_shortfall {
            break;
        }
        last_shortfall = shortfall;
        for (i, &weight) in importance
            .iter()
            .enumerate()
            .filter(|&(_, &weight)| weight > 0.0)
        {
            crate::stop::checkpoint();
            // Q − D turns singular when d_i reaches `limit`.
            let limit = d[i] + 1.0 / inverse.diagonal(i);
            let root = weight * limit / (mu + (mu * mu + weight * weight * limit).sqrt());
            let next = known[i].max(root * root);
            if next != d[i] {
                inverse.add_to_diagonal(i, d[i] - next);
                d[i] = next;
            }
        }
        mu /= 2.0;
    }
    is_separable(q, &d).then_some(d)
}

/// Whether Q − D is positive definite. Proofs rest on this, so it is a fresh Cholesky factorisation.
pub fn is_separable(q: &[f64], d: &[f64]) -> bool {
    let n = d.len();
    let mut rest = q.to_vec();
    (0..n).for_each(|i| rest[i * n + i] -= d[i]);
    Ldl::new(rest, n, 0, 0.0).is_some()
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;

    #[test]
    fn nears_the_known_optimum_of_equal_correlations() {
        let q = DMatrix::from_fn(5, 5, |i, j| if i == j { 1.0 } else { 0.4 });
        for d in separable_diagonal(q.as_slice(), &[0.0; 5], &[1.0; 5]).unwrap() {
            assert!(0.55 < d && d < 0.62, "{d}");
        }
    }

    #[test]
    fn finds_none_for_a_singular_matrix() {
        assert_eq!(separable_diagonal(&[1.0; 4], &[0.0; 2], &[1.0; 2]), None);
    }
}
