//! Solving `Σx = b` on some of the assets, by the smaller of two factorisations.
//!
//! With more assets than factors, Woodbury's identity needs only a matrix over the factors:
//! `(D + F·S·F')⁻¹ = D⁻¹ − D⁻¹F·(S + F'D⁻¹F)⁻¹·F'D⁻¹`.

use super::product::gram;
use crate::numeric::{Factors, Ldl, Symmetric, dot};

/// An asset that others explain but for this share of its variance makes the system singular.
const SINGULAR: f64 = 1e-9;

pub struct System<'a> {
    assets: &'a [usize],
    /// Present where Woodbury's identity is used.
    factors: Option<&'a Factors>,
    ldl: Ldl,
}

impl<'a> System<'a> {
    /// None unless Σ is safely positive definite on `assets`.
    pub fn new(matrix: &'a Symmetric, assets: &'a [usize]) -> Option<Self> {
        let factors = (matrix.factors()).filter(|factors| factors.rank() < assets.len());
        let ldl = match factors {
            None => Ldl::new(matrix.entries_of(assets), assets.len(), 0, SINGULAR)?,
            Some(factors) => {
                let (own, rank) = (factors.specific(), factors.rank());
                if (assets.iter()).any(|&i| own[i] <= SINGULAR * matrix.diagonal()[i]) {
                    return None;
                }
                let row = |&i: &usize| (factors.loadings(i), 1.0 / own[i].sqrt());
                let mut core = gram(rank, assets.iter().map(row));
                (0..rank).for_each(|k| core[k * rank + k] += factors.sign(k));
                Ldl::new(core, rank, factors.negative(), f64::EPSILON)?
            }
        };
        Some(Self {
            assets,
            factors,
            ldl,
        })
    }

    /// `x ← Σ⁻¹x`, where x runs over the assets.
    pub fn solve(&self, x: &mut [f64]) {
        let Some(factors) = self.factors else {
            return self.ldl.solve(x);
        };
        let own = factors.specific();
        let scaled = self.assets.iter().zip(&*x).map(|(&i, x)| (i, x / own[i]));
        let mut exposures = factors.exposures(scaled);
        self.ldl.solve(&mut exposures);
        for (&i, x) in self.assets.iter().zip(x) {
            *x = (*x - dot(factors.loadings(i), &exposures)) / own[i];
        }
    }
}
