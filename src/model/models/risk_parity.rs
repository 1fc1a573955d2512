//! Long weights with equal contributions to risk, `w_i·(Σw)_i` (Maillard, Roncalli and Teïletche, 2010).
//!
//! They are in proportion to the x that minimises `½x'Σx − Σ ln x_i`, where `x_i·(Σx)_i = 1`. A damped
//! Newton's method finds it (Spinu, 2013). With X = diag(x), the relative step d solves
//! `(XΣX + I)·d = 1 − XΣx`. Conjugate gradients solve that with no factorisation.

use serde::Serialize;

use super::baseline::RULE;
use super::inverse_volatility::volatilities;
use crate::estimate::Sample;
use crate::key::keys;
use crate::model::interface::{About, Definition, Posed};
use crate::model::{Model, ProblemError};
use crate::numeric::{axpy, dot};

/// From contributions this nearly equal, one more step leaves only rounding.
const CLOSE: f64 = 1e-8;

/// About ten are needed. Where no solution exists, x grows without end.
const NEWTON_STEPS: usize = 200;

/// The longest relative step that is not damped: Spinu's 0.95·(3 − √5)/2.
const FULL_STEP: f64 = 0.36;

/// Conjugate gradients stop at this share of their first squared residual.
const RESIDUAL: f64 = 1e-16;

keys! {
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct RiskParity {}
}

impl Definition for RiskParity {
    fn about() -> &'static About {
        &About {
            name: "risk-parity",
            summary: "long weights that contribute equally to risk",
            ..RULE
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        Ok(None)
    }

    fn reads_holdings(&self) -> bool {
        false
    }

    fn proportions(&self, sample: &Sample) -> Result<Vec<f64>, ProblemError> {
        let mut x = Vec::from_iter(volatilities(sample)?.iter().map(|sigma| 1.0 / sigma));
        let scale = (x.len() as f64 / sample.variance(&x)).sqrt();
        x.iter_mut().for_each(|x| *x *= scale);
        let ones = vec![1.0; x.len()];
        for _ in 0..NEWTON_STEPS {
            let contributions = scaled_product(sample, &x, &ones);
            let shortfall = Vec::from_iter(contributions.iter().map(|part| 1.0 - part));
            if shortfall.iter().any(|part| !part.is_finite()) {
                break;
            }
            let is_close = largest(&shortfall) <= CLOSE;
            let step = newton_step(sample, &x, shortfall);
            let length = match largest(&step) {
                longest if longest > FULL_STEP => 1.0 / (1.0 + longest),
                _ => 1.0,
            };
            (x.iter_mut().zip(step)).for_each(|(x, step)| *x *= 1.0 + length * step);
            if is_close {
                return Ok(x);
            }
        }
        Err(ProblemError(
            "no weights contribute equally to risk, as some long mix is riskless in this window; lengthen `train`, or use a shrinkage `covariance`".into(),
        ))
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| most.max(value.abs()))
}

/// `XΣX·v`.
fn scaled_product(sample: &Sample, x: &[f64], v: &[f64]) -> Vec<f64> {
    let scaled = Vec::from_iter(x.iter().zip(v).map(|(x, v)| x * v).enumerate());
    let mut product = vec![0.0; x.len()];
    sample.covariance.multiply(&scaled, &mut product);
    product.iter().zip(x).map(|(sum, x)| sum * x).collect()
}

/// The d with `(XΣX + I)·d = residual`.
fn newton_step(sample: &Sample, x: &[f64], mut residual: Vec<f64>) -> Vec<f64> {
    let (mut step, mut direction) = (vec![0.0; x.len()], residual.clone());
    let mut square = dot(&residual, &residual);
    let enough = RESIDUAL * square;
    // One pass would do but for rounding.
    for _ in 0..2 * x.len() {
        if square <= enough {
            break;
        }
        let mut image = scaled_product(sample, x, &direction);
        axpy(1.0, &direction, &mut image);
        let length = square / dot(&direction, &image);
        axpy(length, &direction, &mut step);
        axpy(-length, &image, &mut residual);
        let before = std::mem::replace(&mut square, dot(&residual, &residual));
        for (along, residual) in direction.iter_mut().zip(&residual) {
            *along = residual + square / before * *along;
        }
    }
    step
}
