//! A problem as a programme for the kernel, and its restriction to some of the assets.
//!
//! With α the `return_weight`, γ the `trade_penalty` and H the `cost_horizon`, the objective is
//! `risk(w) − α·(μ'w − cost(w)/H) + γ·Σ|w − w0|`. Where costs are paid out of the budget they equal
//! `1 − Σw`. The objective then becomes `risk(w) − α·(μ + 1/H)'w + α/H + γ·Σ|w − w0|`, and the costs
//! (here called fees) remain only in the budget row.

use super::domain::{Choice, Domain};
use crate::model::{ConstraintKind, ModelKind, Problem, Row, ZERO_WEIGHT};
use crate::numeric::{Kink, Origin, Program, Solution, Term, axpy, solve_in_blocks};
use crate::solver::risk::{self, Risk};
use crate::solver::{OPTIMALITY_GAP, SolveError};

/// The models that have a [`Formulation`].
pub const MODELS: &[ModelKind] = {
    use ModelKind::*;
    &[MinVariance, MeanVariance, IndexTracking, MinCvar, MinMad]
};

/// The constraints that it can state. One that is all rows needs only its name here.
pub const HONOURS: &[ConstraintKind] = {
    use ConstraintKind::*;
    &[
        MaxAssets,
        MinAssets,
        MinWeight,
        MaxWeight,
        AllowShort,
        MinTrade,
        MaxLeverage,
        MaxTurnover,
        Target,
        Groups,
    ]
};

/// Up to this many assets, a variance is quicker entry by entry than column by column.
const FEW_HELD: usize = 64;

/// The convex part of a problem: each weight may lie anywhere between zero and its bounds.
pub struct Formulation<'a> {
    pub problem: &'a Problem<'a>,
    pub risk: &'a dyn Risk,
    /// [`Risk::is_quadratic`], at hand for every node.
    pub is_quadratic: bool,
    /// Its rows are the budget, and then [`Problem::rows`].
    pub program: Program<'a>,
    pub domains: Vec<Domain>,
    /// Whether trades are paid for out of the budget.
    pub has_fees: bool,
    /// The part of the objective that the programme leaves out.
    pub constant: f64,
    /// The sums of the separable terms, of the fees and of the trades, at weights of zero.
    selling_out: [f64; 3],
}

/// A portfolio that meets every constraint.
#[derive(Clone, Debug)]
pub struct Portfolio {
    pub weights: Vec<f64>,
    pub value: f64,
    /// The denominator of a relative gap to `value`, as the referee has it.
    pub scale: f64,
    /// The Lagrange multipliers of the formulation's rows, and then the risk's own.
    pub multipliers: Vec<f64>,
}

impl<'a> Formulation<'a> {
    pub fn new(problem: &'a Problem<'a>) -> Result<Self, SolveError> {
        let risk = risk::of(problem)?;
        let rows = Vec::from_iter(problem.rows());
        let counts_trades = rows.iter().any(|row| matches!(row, Row::Trades(_)));
        let (n, trading, sample) = (problem.size(), &problem.trading, problem.sample);
        let has_fees = problem.cost_aware && trading.has_rates();
        let exit_cost = if problem.cost_aware {
            trading.exit_cost
        } else {
            0.0
        };
        let incentives = risk.incentives();
        let (alpha, horizon) = (incentives.return_weight, incentives.cost_horizon);
        let domains: Vec<Domain> = (0..n).map(|i| Domain::new(problem, i)).collect();
        let term = |(i, domain): (usize, &Domain)| {
            let (lower, upper) = domain.hull().unwrap_or((0.0, 0.0));
            let kink = Kink {
                at: trading.holdings[i],
                penalty: incentives.trade_penalty,
                fee_above: if has_fees { trading.buy_rate[i] } else { 0.0 },
                fee_below: if has_fees { trading.sell_rate[i] } else { 0.0 },
            };
            let slope = -alpha * (sample.mean[i] + f64::from(has_fees) / horizon);
            Term {
                kink: (has_fees || kink.penalty > 0.0 || counts_trades).then_some(kink),
                ..Term::linear(slope, lower.min(0.0), upper.max(0.0))
            }
        };
        let terms: Vec<Term> = domains.iter().enumerate().map(term).collect();
        let selling_out = selling_out(&terms);

        let mut program = Program {
            terms,
            ..risk.program(problem)
        };
        program.push_row(
            std::iter::repeat_n(1.0, n),
            1.0 - exit_cost,
            1.0 - exit_cost,
        );
        for row in rows {
            widened(row).add_to(&mut program);
        }
        let constant = alpha / horizon * if has_fees { 1.0 } else { exit_cost };
        Ok(Self {
            problem,
            risk,
            is_quadratic: risk.is_quadratic(),
            program,
            domains,
            has_fees,
            constant,
            selling_out,
        })
    }

    /// Whether trades have a fee, a penalty or a limit. Either every asset has a kink, or none has.
    pub fn has_kinks(&self) -> bool {
        self.program.terms[0].kink.is_some()
    }

    /// What is known of `asset` before any branching.
    pub fn root_choice(&self, asset: usize) -> Choice {
        let (domain, limits) = (&self.domains[asset], &self.problem.constraints);
        let counts = limits.max_assets < self.domains.len() || limits.min_assets > 1;
        match domain.holding() {
            // With no limit on the count and no floor, holding an asset restricts nothing.
            Choice::Held(..) if counts || domain.gap_around(0.0).is_some() => Choice::Open,
            choice => choice,
        }
    }

    /// A bound that needs no search. There is none if the objective rewards returns.
    pub fn floor(&self) -> f64 {
        match self.program.terms.iter().all(|term| term.slope == 0.0) {
            true => self.risk.least(&self.program),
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

    /// Whether they meet its rows too.
    pub fn admits(&self, weights: &[f64]) -> bool {
        let meets = |(r, &(lower, upper)): (usize, &(f64, f64))| {
            (lower - ZERO_WEIGHT..=upper + ZERO_WEIGHT)
                .contains(&self.program.row_value(r, weights))
        };
        self.allows(weights) && self.program.limits.iter().enumerate().all(meets)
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
        program.absolute.clone_from(&whole.absolute);
        self.risk.restrict(whole, assets, program);
        gather(whole.rows.chunks_exact(n), assets, &mut program.rows);
        program.terms.clear();
        program.terms.extend(assets.iter().map(|&j| whole.terms[j]));
        program.limits.clone_from(&whole.limits);

        let [mut value, mut fees, mut trades] = self.selling_out;
        for term in program.terms.iter().filter(|term| term.kink.is_some()) {
            value -= term.value(0.0);
            fees -= term.fee(0.0);
            trades -= term.kink.map_or(0.0, |kink| kink.at.abs());
        }
        for absolute in whole
            .absolute
            .iter()
            .filter(|row| row.origin == Origin::Kink)
        {
            program.limits[absolute.row].1 -= trades;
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

    /// Adds to the Hessian's part of the `gradient` at `portfolio` the slopes of its multipliers.
    /// The terms, the fees and the absolute values are left out.
    pub fn add_row_slopes(&self, portfolio: &Portfolio, gradient: &mut [f64]) {
        let (of_rows, of_risk) = portfolio.multipliers.split_at(self.program.limits.len());
        self.risk.add_slopes(&self.program, of_risk, gradient);
        for (r, &multiplier) in of_rows.iter().enumerate() {
            axpy(multiplier, self.program.row(r), gradient);
        }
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
        let count = self.program.limits.len() + self.risk.multipliers(&self.program);
        let multipliers = multipliers[..count].to_vec();
        let (rounding, least) = (
            self.problem.rounding(&weights),
            self.problem.model.gap_scale(variance),
        );
        Portfolio {
            weights,
            value,
            scale: value.abs().max(least).max(rounding / OPTIMALITY_GAP),
            multipliers,
        }
    }
}

/// Where coefficients all but tie with a limit, as means may with the target, the row's rounding would
/// decide between their assets. That limit gives way by more than the rounding and less than the
/// referee's tolerance, so a bound holds for every portfolio that truly meets it.
fn widened(mut row: Row) -> Row {
    /// Both are shares of the largest coefficient.
    const NEAR: f64 = 1e-6;
    const SLACK: f64 = 4e-9;
    if let Row::Linear {
        coefficients,
        min,
        max,
    } = &mut row
    {
        let largest = coefficients.iter().fold(0.0, |most, a| a.abs().max(most));
        for (limit, outwards) in [(min, -1.0), (max, 1.0)] {
            let mut near = coefficients
                .iter()
                .filter(|&a| (a - *limit).abs() <= NEAR * largest);
            if near
                .next()
                .is_some_and(|first| near.any(|other| other != first))
            {
                *limit += outwards * SLACK * largest;
            }
        }
    }
    row
}

fn selling_out(terms: &[Term]) -> [f64; 3] {
    terms.iter().fold([0.0; 3], |[value, fees, trades], term| {
        let sold = term.kink.map_or(0.0, |kink| kink.at.abs());
        [value + term.value(0.0), fees + term.fee(0.0), trades + sold]
    })
}

fn gather<'b>(lines: impl Iterator<Item = &'b [f64]>, picks: &[usize], out: &mut Vec<f64>) {
    out.clear();
    for line in lines {
        out.extend(picks.iter().map(|&i| line[i]));
    }
}
