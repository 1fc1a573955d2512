//! The lasso's γ by leave-one-out cross-validation (Ruiz-Torrubiano and Suárez 2015, section 5).
//!
//! Each period t of the first training window is left out in turn. Starting from equal weights, the
//! model is solved on the rest with each candidate γ, and that portfolio earns period t's return.
//! The γ with the greatest mean return wins, and the largest on a tie.

use rayon::prelude::*;

use super::Job;
use super::solving::{Solving, confine};
use crate::estimate::Sample;
use crate::model::{Model, ProblemError, TradePenalty, Trading};
use crate::numeric::dot;
use crate::solver::{Seed, SolveError};

/// Mean returns this close are tied: penalties that forbid the same trades differ by rounding.
const TIE: f64 = 1e-12;

/// The folds of one training window.
pub struct Folds<'a> {
    pub job: &'a Job,
    pub model: &'a Model,
    pub sample: &'a Sample,
    /// Only its rates are used.
    pub trading: &'a Trading,
    pub seed: Seed,
}

impl Folds<'_> {
    /// `own` is the job's solver. It takes every fold if it may be built only once.
    pub fn choose(&self, candidates: &[f64], own: &mut Solving) -> Result<f64, SolveError> {
        let (method, periods) = (&self.job.method, self.sample.returns.nrows());
        let folds: Vec<Vec<f64>> = if method.solver.traits.whole_job {
            let fold = |period| self.returns(period, candidates, own);
            (0..periods).map(fold).collect::<Result<_, _>>()?
        } else {
            let fold = |period| {
                let mut solving = Solving::new(&method.solver, &method.setup);
                self.returns(period, candidates, &mut solving)
            };
            // Collected in full, so that the error reported is always the first fold's.
            let folds: Vec<_> = (0..periods).into_par_iter().map(fold).collect();
            folds.into_iter().collect::<Result<_, _>>()?
        };
        let mean = |i: usize| folds.iter().map(|fold| fold[i]).sum::<f64>() / periods as f64;
        let means: Vec<f64> = (0..candidates.len()).map(mean).collect();
        let best = means.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let tied = (candidates.iter().zip(means)).filter(|&(_, mean)| mean >= best - TIE);
        let largest = tied.map(|(&penalty, _)| penalty).reduce(f64::max);
        largest.ok_or(ProblemError::UnsettledPenalty.into())
    }

    /// What each candidate's portfolio earns in the period left out.
    fn returns(
        &self,
        period: usize,
        candidates: &[f64],
        solving: &mut Solving,
    ) -> Result<Vec<f64>, SolveError> {
        let Sample {
            assets,
            returns,
            date,
            ..
        } = self.sample;
        let rest = confine(|| {
            let (estimator, rest) = (
                self.job.method.estimator,
                returns.clone().remove_row(period),
            );
            let sample = estimator.sample(assets.clone(), rest, *date);
            sample.map_err(|error| SolveError::Failed(format!("in cross-validation, {error}")))
        })?;
        let left_out: Vec<f64> = returns.row(period).iter().copied().collect();
        let start = Trading {
            holdings: vec![1.0 / assets.len() as f64; assets.len()],
            exit_cost: 0.0,
            ..self.trading.clone()
        };
        let earned = |&penalty: &f64| {
            let model = Model {
                trade_penalty: TradePenalty::Fixed(penalty),
                ..self.model.clone()
            };
            let seed = self.seed.split(period as u64);
            let judged = solving.solve(&model, &rest, start.clone(), seed);
            // As in a backtest, a fold with no solution keeps its holdings.
            let score = judged.verdict.score.as_ref();
            let weights = score.map_or(&start.holdings, |score| &score.weights);
            let share = if model.cost_aware {
                start.remaining_share(weights).unwrap_or(0.0)
            } else {
                1.0
            };
            share * (1.0 + dot(weights, &left_out)) - 1.0
        };
        Ok(candidates.iter().map(earned).collect())
    }
}
