//! A problem as a quadratic form M that is negative at every portfolio below the cutoff c.
//!
//! Let the budget be `a'w = 1`. Price every other row, and each cap that binds, at the multiplier
//! that it has in the best portfolio so far. That leaves `w'Qw + ℓ'w + k`, which is nowhere above
//! the objective. Multiplying by `a'w` makes it a form:
//!
//! ```text
//! M = Q + (ua' + au')/2,    u = ℓ + (k − c)·a
//! ```
//!
//! Floors, `min_assets` and leverage are left out, which also loses no portfolio.

use std::borrow::Cow;

use super::correlations::Correlations;
use crate::numeric::{axpy, dot};
use crate::solver::relaxation::{Formulation, Portfolio};

/// A diagonal entry must be at least this share of its parts, or rounding would spoil its row.
const LEAST_SHARE: f64 = 1e-6;
/// Deflation must leave at least this of each entry of the unit diagonal.
const LEAST_LEFT: f64 = 0.01;

/// Q, for the assets that can be held. It is made once for a solve.
pub struct Curvature<'a> {
    pub assets: Vec<usize>,
    pub has_shorts: bool,
    formulation: &'a Formulation<'a>,
    entries: Cow<'a, [f64]>,
}

impl<'a> Curvature<'a> {
    pub fn new(formulation: &'a Formulation<'a>) -> Self {
        let terms = &formulation.program.terms;
        Self {
            assets: Vec::from_iter((0..terms.len()).filter(|&i| terms[i].lower < terms[i].upper)),
            has_shorts: terms.iter().any(|term| term.lower < 0.0),
            entries: formulation.program.hessian.entries(),
            formulation,
        }
    }

    fn column(&self, asset: usize) -> &[f64] {
        let size = self.formulation.program.size();
        &self.entries[asset * size..][..size]
    }
}

/// M. Its vectors run over [`Curvature::assets`].
pub struct Form<'a> {
    curvature: &'a Curvature<'a>,
    a: Vec<f64>,
    u: Vec<f64>,
    /// `1/√M_ii`, which scales M to R.
    scales: Vec<f64>,
    /// The best portfolio in the units of R.
    pub incumbent: Vec<f64>,
}

impl<'a> Form<'a> {
    /// None if M has no safely positive diagonal: some asset alone may then reach the cutoff.
    pub fn new(curvature: &'a Curvature<'a>, best: &Portfolio, cutoff: f64) -> Option<Self> {
        let program = &curvature.formulation.program;
        let linear = Linear::new(curvature, best);
        let mut form = Self {
            curvature,
            a: Vec::new(),
            u: Vec::new(),
            scales: Vec::new(),
            incumbent: Vec::new(),
        };
        let level = linear.constant - cutoff;
        for &i in &curvature.assets {
            let a = program.row(0)[i] / program.limits[0].1;
            // The Sharpe ratio's a is the means, some of them negative. Without those here, M is
            // still no greater where a'w > 0, and no longer negative at the worst portfolios.
            let is_cut = level < 0.0 && !curvature.has_shorts;
            let u = linear.slopes[i] + level * if is_cut { a.max(0.0) } else { a };
            let own = program.weight * curvature.column(i)[i];
            let parts = own + (linear.size + (linear.size + cutoff.abs()) * a.abs()) * a.abs();
            let diagonal = Some(own + u * a).filter(|&entry| entry > LEAST_SHARE * parts)?;
            form.a.push(a);
            form.u.push(u);
            form.scales.push(1.0 / diagonal.sqrt());
            form.incumbent.push(best.weights[i] * diagonal.sqrt());
        }
        Some(form)
    }

    /// `R − Σ ff'` over the `factors`, scaled to a unit diagonal again. Any factors lose no
    /// portfolio. None if they take too much from some asset.
    pub fn correlations(&self, factors: &[Vec<f64>]) -> Option<Correlations> {
        let (curvature, Self { a, u, scales, .. }) = (self.curvature, self);
        let (assets, weight) = (&curvature.assets, curvature.formulation.program.weight);
        let rescale = |i: usize| {
            let left = 1.0 - factors.iter().map(|f| f[i] * f[i]).sum::<f64>();
            (left > LEAST_LEFT).then(|| 1.0 / left.sqrt())
        };
        let rescales: Vec<f64> = (0..assets.len()).map(rescale).collect::<Option<_>>()?;
        let fill = |i: usize, row: &mut [f64]| {
            let column = curvature.column(assets[i]);
            for (j, entry) in row.iter_mut().enumerate() {
                let unscaled = weight * column[assets[j]] + (u[i] * a[j] + a[i] * u[j]) / 2.0;
                *entry = unscaled * scales[i] * scales[j];
            }
            factors.iter().for_each(|f| axpy(-f[i], f, row));
            for (entry, rescale) in row.iter_mut().zip(&rescales) {
                *entry *= rescale * rescales[i];
            }
        };
        Some(Correlations::new(assets.len(), curvature.has_shorts, fill))
    }
}

/// `ℓ'w + k`, with ℓ over all assets.
struct Linear {
    slopes: Vec<f64>,
    constant: f64,
    /// About the largest number that went into either, which sets their rounding.
    size: f64,
}

impl Linear {
    fn new(curvature: &Curvature, best: &Portfolio) -> Self {
        let (formulation, weights) = (curvature.formulation, &best.weights);
        let program = &formulation.program;
        let mut slopes = Vec::from_iter(program.terms.iter().map(|term| term.slope));
        let mut constant = formulation.constant;
        let mut size = (slopes.iter()).fold(constant.abs(), |size, slope| size.max(slope.abs()));
        for (r, &(lower, upper)) in program.limits.iter().enumerate().skip(1) {
            let price = best.multipliers[r];
            let limit = if price > 0.0 { upper } else { lower };
            if limit.is_finite() && program.origin(r).is_none() {
                axpy(price, program.row(r), &mut slopes);
                constant -= price * limit;
                size += price.abs() * limit.abs().max(1.0);
            }
        }
        for (i, term) in program
            .terms
            .iter()
            .enumerate()
            .filter(|&(i, _)| weights[i] != 0.0)
        {
            let gradient = 2.0 * program.weight * dot(curvature.column(i), weights)
                + slopes[i]
                + best.multipliers[0] * program.row(0)[i];
            let cap = if gradient < 0.0 {
                term.upper
            } else {
                term.lower
            };
            if weights[i] == cap {
                slopes[i] -= gradient;
                constant += gradient * cap;
                size += gradient.abs() * cap.abs().max(1.0);
            }
        }
        Self {
            slopes,
            constant,
            size,
        }
    }
}
