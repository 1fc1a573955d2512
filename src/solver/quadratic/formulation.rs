//! A quadratic problem as a programme for the QP kernel, and its restriction to some of the assets.
//!
//! With v the `variance_weight`, α the `return_weight`, γ the `trade_penalty` and H the
//! `cost_horizon`, the objective is `v·w'Σw − α·(μ'w − cost(w)/H) + γ·Σ|w − w0|`. Where costs are
//! paid out of the budget they equal `1 − Σw`. The objective then becomes
//! `v·w'Σw − α·(μ + 1/H)'w + α/H + γ·Σ|w − w0|`, and the costs (here called fees) remain only in the
//! budget row. A `ridge` is part of the Hessian.

use std::borrow::Cow;

use super::domain::Domain;
use crate::model::{ConstraintKind, ModelKind, Problem, Quadratic, ZERO_WEIGHT};
use crate::numeric::{Kink, Program, Solution, Term, solve_in_blocks};
use crate::solver::{OPTIMALITY_GAP, SolveError};

/// The models that have a [`Formulation`].
pub const MODELS: &[ModelKind] = &[ModelKind::MinVariance, ModelKind::MeanVariance];

/// The constraints that it has a place for. One that is all linear rows needs only its name here.
pub const HONOURS: &[ConstraintKind] = {
    use ConstraintKind::*;
    &[
        MaxAssets, MinAssets, MinWeight, MaxWeight, AllowShort, MinTrade, Target, Groups,
    ]
};

/// Up to this many assets, a variance is quicker entry by entry than column by column.
const FEW_HELD: usize = 64;

/// The convex part of a problem: each weight may lie anywhere between zero and its bounds.
pub struct Formulation<'a> {
    pub problem: &'a Problem<'a>,
    /// Its rows are the budget, and then [`Problem::rows`].
    pub program: Program<'a>,
    pub domains: Vec<Domain>,
    /// Whether trades are paid for out of the budget.
    pub has_fees: bool,
    /// The part of the objective that the programme leaves out.
    pub constant: f64,
    /// The sum of the separable terms, and that of the fees, at weights of zero.
    selling_out: (f64, f64),
}

/// A portfolio that meets every constraint.
#[derive(Clone, Debug)]
pub struct Portfolio {
    pub weights: Vec<f64>,
    pub value: f64,
    /// The denominator of a relative gap to `value`, as the referee has it.
    pub scale: f64,
    /// The Lagrange multipliers of the formulation's rows.
    pub multipliers: Vec<f64>,
}

impl<'a> Formulation<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Result<Self, SolveError> {
        let Some(objective) = problem.objective::<Quadratic>() else {
            return Err(SolveError::Failed(
                "this solver needs `min-variance` or `mean-variance`".into(),
            ));
        };
        let (n, trading, sample) = (problem.size(), &problem.trading, problem.sample);
        let has_fees = problem.cost_aware && trading.has_rates();
        let exit_cost = if problem.cost_aware {
            trading.exit_cost
        } else {
            0.0
        };
        let (alpha, horizon) = (objective.return_weight, objective.cost_horizon);
        let domains: Vec<Domain> = (0..n).map(|i| Domain::new(problem, i)).collect();
        let term = |(i, domain): (usize, &Domain)| {
            let (lower, upper) = domain.hull().unwrap_or((0.0, 0.0));
            let kink = Kink {
                at: trading.holdings[i],
                penalty: objective.trade_penalty,
                fee_above: if has_fees { trading.buy_rate[i] } else { 0.0 },
                fee_below: if has_fees { trading.sell_rate[i] } else { 0.0 },
            };
            let slope = -alpha * (sample.mean[i] + f64::from(has_fees) / horizon);
            Term {
                kink: (has_fees || kink.penalty > 0.0).then_some(kink),
                ..Term::linear(slope, lower.min(0.0), upper.max(0.0))
            }
        };
        let terms: Vec<Term> = domains.iter().enumerate().map(term).collect();
        let selling_out = selling_out(&terms);

        let (hessian, weight) = objective.hessian(sample);
        let mut program = Program {
            hessian,
            weight,
            terms,
            ..Program::default()
        };
        program.push_row(
            std::iter::repeat_n(1.0, n),
            1.0 - exit_cost,
            1.0 - exit_cost,
        );
        for row in problem.rows() {
            program.push_row(row.coefficients, row.min, row.max);
        }
        let constant = alpha / horizon * if has_fees { 1.0 } else { exit_cost };
        Ok(Self {
            problem,
            program,
            domains,
            has_fees,
            constant,
            selling_out,
        })
    }

    /// Whether trades have a fee or a penalty. Either every asset has a kink, or none has.
    pub fn has_kinks(&self) -> bool {
        self.program.terms[0].kink.is_some()
    }

    /// Whether the number of assets held is limited.
    pub fn counts(&self) -> bool {
        let limits = &self.problem.constraints;
        limits.max_assets < self.domains.len() || limits.min_assets > 1
    }

    /// A bound that needs no search: zero, unless the objective rewards returns.
    pub fn floor(&self) -> f64 {
        match self.program.terms.iter().all(|term| term.slope == 0.0) {
            true => 0.0,
            false => f64::NEG_INFINITY,
        }
    }

    /// Whether `weights` meet the constraints that the programme leaves out.
    pub fn allows(&self, weights: &[f64]) -> bool {
        let limits = &self.problem.constraints;
        let each = weights.iter().zip(&self.domains);
        let mut held = each.filter(|(w, _)| w.abs() >= ZERO_WEIGHT);
        (limits.min_assets..=limits.max_assets).contains(&held.clone().count())
            && held.all(|(&w, domain)| domain.gap_around(w).is_none())
    }

    /// The same problem with `weight·(Σw + cost(w) − 1)`, which is zero for every portfolio, added
    /// to the objective. The costs then appear as a trade penalty, which the perspective bound can
    /// use, and the budget row's multiplier falls by `weight`.
    pub fn with_costs_as_penalty(&self, weight: f64) -> Self {
        let (mut program, mut constant) = (
            self.program.clone(),
            self.constant - weight * self.program.limits[0].1,
        );
        for term in &mut program.terms {
            if let Some(kink) = &mut term.kink {
                let tilt = weight * (kink.fee_above - kink.fee_below) / 2.0;
                kink.penalty += weight * (kink.fee_above + kink.fee_below) / 2.0;
                term.slope += weight + tilt;
                constant -= tilt * kink.at;
            }
        }
        Self {
            selling_out: selling_out(&program.terms),
            domains: self.domains.clone(),
            program,
            constant,
            ..*self
        }
    }

    /// Fills `program` with `assets` alone, all others being sold. Returns the objective's constant.
    pub fn restrict(&'a self, assets: &[usize], program: &mut Program<'a>) -> f64 {
        let (whole, n) = (&self.program, self.program.size());
        program.weight = whole.weight;
        let covariance = &*whole.hessian;
        if assets.len() == n && assets.is_sorted() {
            program.hessian = Cow::Borrowed(covariance);
        } else {
            covariance.select_into_owned(assets, &mut program.hessian);
        }
        gather(whole.rows.chunks_exact(n), assets, &mut program.rows);
        program.terms.clear();
        program.terms.extend(assets.iter().map(|&j| whole.terms[j]));
        program.limits.clone_from(&whole.limits);

        let (mut value, mut fees) = self.selling_out;
        for term in program.terms.iter().filter(|term| term.kink.is_some()) {
            value -= term.value(0.0);
            fees -= term.fee(0.0);
        }
        let budget = whole.limits[0].1 - fees;
        program.limits[0] = (budget, budget);
        self.constant + value
    }

    /// The optimum of the convex part, if it is large and has only one, and that is quickly found.
    /// It is a true portfolio only if this formulation [allows](Self::allows) it.
    pub fn relaxed_optimum(&self, start: &[f64]) -> Option<Portfolio> {
        let Solution {
            x,
            multipliers,
            value,
        } = solve_in_blocks(&self.program, start)?;
        let assets = Vec::from_iter(0..x.len());
        Some(self.portfolio(&assets, &x, value + self.constant, &multipliers))
    }

    /// The portfolio with weights `x` on `assets`.
    pub fn portfolio(
        &self,
        assets: &[usize],
        x: &[f64],
        value: f64,
        multipliers: &[f64],
    ) -> Portfolio {
        let mut weights = vec![0.0; self.program.size()];
        let held = assets.iter().zip(x).filter(|&(_, &weight)| weight != 0.0);
        held.clone().for_each(|(&i, &weight)| weights[i] = weight);
        let covariance = &self.problem.sample.covariance;
        let variance = if held.clone().count() > FEW_HELD {
            covariance.form(&weights)
        } else {
            let row = |(&i, own): (&usize, &f64)| {
                let products = held.clone().map(|(&j, x)| covariance.entry(j, i) * x);
                own * products.sum::<f64>()
            };
            held.clone().map(row).sum()
        };
        let multipliers = multipliers[..self.program.limits.len()].to_vec();
        let rounding = self.problem.sample.variance_rounding(&weights);
        Portfolio {
            weights,
            value,
            scale: value.abs().max(variance).max(rounding / OPTIMALITY_GAP),
            multipliers,
        }
    }
}

fn selling_out(terms: &[Term]) -> (f64, f64) {
    terms.iter().fold((0.0, 0.0), |sum, term| {
        (sum.0 + term.value(0.0), sum.1 + term.fee(0.0))
    })
}

fn gather<'b>(lines: impl Iterator<Item = &'b [f64]>, picks: &[usize], out: &mut Vec<f64>) {
    out.clear();
    for line in lines {
        out.extend(picks.iter().map(|&i| line[i]));
    }
}
