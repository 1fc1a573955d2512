//! The lasso's γ by leave-one-out cross-validation (Ruiz-Torrubiano and Suárez 2015, section 5).
//!
//! Each period t of the first training window is left out in turn. Starting from equal weights, the
//! model is solved on the rest with each candidate γ, and that portfolio earns period t's return.
//! The γ with the greatest mean return wins, and the largest on a tie.

use rayon::prelude::*;

use super::fold::Fold;
use super::solving::{Solving, attempt};
use crate::estimate::{EstimateError, Sample};
use crate::model::{Model, Trading};
use crate::solver::{Seed, SolveError};
use crate::study::plan::Job;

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

/// What one candidate earned in one fold.
struct Trial {
    earned: f64,
    solved: bool,
}

impl Folds<'_> {
    /// The penalty, and a note on it. `own` is the job's solver, which takes every fold if it may
    /// be built only once.
    pub fn choose(
        &self,
        candidates: &[f64],
        own: &mut Solving,
    ) -> Result<(f64, String), SolveError> {
        let (method, periods) = (&self.job.method, self.sample.returns.nrows());
        let folds: Vec<Vec<Trial>> = if method.solver.traits.whole_job {
            let fold = |period| self.trials(period, candidates, own);
            (0..periods).map(fold).collect::<Result<_, _>>()?
        } else {
            let fold = |period| {
                let mut solving = Solving::new(&method.solver, &method.setup);
                self.trials(period, candidates, &mut solving)
            };
            // Collected in full, so that the error reported is always the first fold's.
            let folds: Vec<_> = (0..periods).into_par_iter().map(fold).collect();
            folds.into_iter().collect::<Result<_, _>>()?
        };
        let mean = |i: usize| folds.iter().map(|fold| fold[i].earned).sum::<f64>() / periods as f64;
        let means: Vec<f64> = (0..candidates.len()).map(mean).collect();
        let best = means.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let tied = (candidates.iter().zip(means)).filter(|&(_, mean)| mean >= best - TIE);
        let largest = tied.map(|(&penalty, _)| penalty).reduce(f64::max);
        let penalty = largest.ok_or_else(|| {
            SolveError::Failed("no candidate of `trade_penalty` earned a finite return".into())
        })?;
        let mut note = format!("cross-validation chose trade_penalty = {penalty}");
        let unsolved = folds.iter().flatten().filter(|trial| !trial.solved).count();
        if unsolved > 0 {
            let trials = periods * candidates.len();
            note += &format!(", though {unsolved} of its {trials} solves found no portfolio");
        }
        Ok((penalty, note))
    }

    /// What each candidate's portfolio earns in the period left out.
    fn trials(
        &self,
        period: usize,
        candidates: &[f64],
        solving: &mut Solving,
    ) -> Result<Vec<Trial>, SolveError> {
        let fold = Fold {
            window: self.sample,
            block: period..period + 1,
        };
        let assets = self.sample.size();
        let start = Trading {
            holdings: vec![1.0 / assets as f64; assets],
            exit_cost: 0.0,
            exit_weight: 0.0,
            ..self.trading.clone()
        };
        let estimators = vec![self.job.method.estimator; candidates.len()];
        let trial = |index: usize, rest: &Result<Sample, EstimateError>| {
            let failed = |error| SolveError::Failed(format!("in cross-validation, {error}"));
            let rest = rest.as_ref().map_err(failed)?;
            let mut model = self.model.clone();
            model.set_trade_penalty(candidates[index]);
            let seed = self.seed.split(period as u64);
            let score = solving
                .solve(&model, rest, start.clone(), seed)
                .verdict
                .score;
            // As in a backtest, a fold with no solution keeps its holdings.
            let weights = (score.as_ref()).map_or(&start.holdings, |score| &score.weights);
            let share = match model.cost_aware() {
                true => start.remaining_share(weights).unwrap_or(0.0),
                false => 1.0,
            };
            Ok(Trial {
                earned: share * (1.0 + fold.earned(weights)[0]) - 1.0,
                solved: score.is_some(),
            })
        };
        attempt(|| fold.solve_each(&estimators, trial).into_iter().collect())
    }
}
