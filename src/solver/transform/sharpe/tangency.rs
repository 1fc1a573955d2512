//! The greatest Sharpe ratio with no limit on the number of assets, with the caps kept as bounds.
//!
//! Let w minimise `w'Σw − t·e'w`, where e is the excess means, and let σ² = w'Σw. Its optimality and
//! Cauchy-Schwarz give `2σ·σ(v) − t·e'v ≥ δ` for every portfolio v, where `δ = 2σ² − t·e'w`. So if
//! δ ≥ 0 no ratio is above 2σ/t, and if δ = 0 then w has that ratio. δ is piecewise linear in t, and
//! the secant method finds its root in a few QPs.

use crate::model::Problem;
use crate::numeric::{dot, solve_in_blocks};
use crate::solver::relaxation::{Budget, Formulation, Relaxation};

/// The search aims at a δ of this share of the variance, and accepts twice as much or none.
const MARGIN: f64 = 1e-9;
const MOST_SOLVES: u32 = 60;

pub struct Tangency {
    pub weights: Vec<f64>,
    /// t.
    pub return_weight: f64,
    /// No portfolio of the same assets has a greater ratio.
    pub bound: f64,
}

/// The best portfolio of `assets`, for a `problem` whose objective is the variance. None where
/// there is none, or the ratio has no maximum.
pub fn tangency(problem: &Problem, excess: &[f64], assets: &[usize]) -> Option<Tangency> {
    let formulation = Formulation::new(problem).ok()?;
    let mut relaxation = Relaxation::root(
        &formulation,
        Budget::Exact,
        assets.iter().map(|&i| (i, 0.0)),
    );
    let gains = Vec::from_iter(assets.iter().map(|&i| excess[i]));
    let largest_gain = gains.iter().fold(0.0, |most, gain| gain.abs().max(most));
    // A large t holds few assets between their bounds, so it is quick to solve.
    let mut t = 2.0 * relaxation.program.hessian.largest_diagonal() / largest_gain;
    let (mut low, mut high, mut last) = (0.0, f64::INFINITY, None);
    let mut x = Vec::new();
    for _ in 0..MOST_SOLVES {
        for (term, gain) in relaxation.program.terms.iter_mut().zip(&gains) {
            term.slope = -t * gain;
        }
        x = match solve_in_blocks(&relaxation.program, &x) {
            Some(solution) => solution.x,
            None => relaxation
                .solve()
                .ok()
                .map(|_| relaxation.kernel.x().to_vec())?,
        };
        let (hessian, gain) = (&relaxation.program.hessian, dot(&gains, &x));
        let variance =
            Some(hessian.form(&x)).filter(|&variance| variance > hessian.rounding(&x))?;
        let miss = (2.0 - MARGIN) * variance - t * gain;
        if miss.abs() <= MARGIN * variance {
            return Some(Tangency {
                weights: problem.sample.scatter(assets, &x),
                return_weight: t,
                bound: 2.0 * variance.sqrt() / t,
            });
        }
        if miss > 0.0 {
            low = t;
        } else {
            high = t;
        }
        let next = match last.replace((t, miss)) {
            Some((before, missed)) => t - miss * (t - before) / (miss - missed),
            None => 2.0 * variance / gain,
        };
        t = match low < next && next < high {
            true => next,
            false => ((low + high) / 2.0).min(4.0 * t),
        };
    }
    None
}
