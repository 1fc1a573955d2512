//! `select`: choosing among a method's variants at each step, from its training window alone.
//!
//! The window is cut into consecutive blocks. Each candidate is solved on all periods but a block's,
//! and its weights are held fixed over that block. The best score on the pooled held-out returns,
//! before costs, wins (k-fold cross-validation; Stone, 1974).

use super::solving::{Judged, Solving};
use crate::estimate::{Estimator, Sample};
use crate::metric::{self, Returns};
use crate::model::{Model, Trading};
use crate::solver::{Seed, SolveError, Status};
use crate::study::plan::{Method, Score, Select, Selection};

/// Scores this close, relative to their size, are tied: limits that do not bind differ by rounding.
const TIE: f64 = 1e-10;

impl Select {
    /// Less is better. None where the score is undefined.
    fn loss(self, net: Vec<f64>, sample: &Sample) -> Option<f64> {
        let less = |series: &Vec<f64>| net.iter().zip(series).map(|(r, other)| r - other).collect();
        let returns = Returns {
            excess: sample.risk_free.as_ref().map_or(net.clone(), less),
            active: sample.benchmark.as_ref().map_or(Vec::new(), less),
            net,
            ..Returns::default()
        };
        let (metric, sign) = match self.by {
            Score::Variance => (&metric::VOLATILITY, 1.0),
            Score::TrackingMse => (&metric::TRACKING_MSE, 1.0),
            Score::Sharpe => (&metric::SHARPE, -1.0),
            Score::Mean => (&metric::MEAN, -1.0),
        };
        Some(sign * metric.computed(&returns.with_moments())?)
    }
}

/// The candidates' solvers, through one chain of steps.
pub struct Selector<'a> {
    selection: &'a Selection,
    solvers: Vec<Solving<'a>>,
    /// Each candidate's place among them. Those with the same options share one, and so one process.
    places: Vec<usize>,
}

/// The winner, with its estimate of the whole window and its answer there.
pub struct Winner<'a> {
    pub method: &'a Method,
    pub sample: Sample,
    pub judged: Judged,
}

impl<'a> Selector<'a> {
    pub fn new(selection: &'a Selection) -> Self {
        let mut owners: Vec<&Method> = Vec::new();
        let place = |method: &'a Method| {
            let is_same = |other: &&Method| {
                (other.solver.name, other.model.kind(), &other.setup.options)
                    == (
                        method.solver.name,
                        method.model.kind(),
                        &method.setup.options,
                    )
            };
            owners.iter().position(is_same).unwrap_or_else(|| {
                owners.push(method);
                owners.len() - 1
            })
        };
        let places = selection.candidates.iter().map(place).collect();
        let solvers = owners
            .iter()
            .map(|method| Solving::new(&method.solver, &method.setup));
        Self {
            selection,
            solvers: solvers.collect(),
            places,
        }
    }

    pub fn panicked(&self) -> bool {
        self.solvers.iter().any(|solver| solver.panicked)
    }

    /// `at_step` gives a candidate's model and its holdings and costs, as they are at this step.
    pub fn choose(
        &mut self,
        window: &Sample,
        seed: Seed,
        at_step: impl Fn(&Model) -> (Model, Trading),
    ) -> Result<Winner<'a>, SolveError> {
        let Selection { rule, candidates } = self.selection;
        let estimate = |estimator: Estimator, block| {
            let sample = estimator.sample(window.rows_without(block));
            sample.map_err(|error| SolveError::Failed(error.to_string()))
        };
        let mut solve = |index: usize, sample: &Sample, seed| {
            let (model, trading) = at_step(&candidates[index].model);
            self.solvers[self.places[index]].solve(&model, sample, trading, seed)
        };
        // For each candidate: its held-out returns so far, or the verdict that put it out.
        let mut held_out: Vec<Result<Vec<f64>, Judged>> = vec![Ok(Vec::new()); candidates.len()];
        let mut order = Vec::from_iter(0..candidates.len());
        order.sort_by_cached_key(|&i| {
            candidates
                .iter()
                .position(|other| other.estimator == candidates[i].estimator)
        });
        for (block, fold) in rule.blocks(window.returns.nrows()).zip(1..) {
            for alike in order.chunk_by(|&a, &b| candidates[a].estimator == candidates[b].estimator)
            {
                let sample = estimate(candidates[alike[0]].estimator, block.clone());
                for &index in alike {
                    let Ok(returns) = &mut held_out[index] else {
                        continue;
                    };
                    let judged = match &sample {
                        Ok(sample) => solve(index, sample, seed.split(fold)),
                        Err(error) => error.clone().into(),
                    };
                    let Some(score) = &judged.verdict.score else {
                        held_out[index] = Err(judged);
                        continue;
                    };
                    let held = score
                        .weights
                        .iter()
                        .enumerate()
                        .filter(|held| *held.1 != 0.0);
                    let earned = |t| {
                        held.clone()
                            .map(|(i, w)| w * window.returns_of(i)[t])
                            .sum::<f64>()
                    };
                    returns.extend(block.clone().map(earned));
                }
            }
        }
        let loss =
            |returns: &Result<Vec<f64>, _>| rule.loss(returns.as_ref().ok()?.clone(), window);
        let losses = Vec::from_iter(held_out.iter().map(loss));
        let least = losses
            .iter()
            .flatten()
            .copied()
            .fold(f64::INFINITY, f64::min);
        let is_best =
            |loss: &Option<f64>| loss.is_some_and(|loss| loss <= least + TIE * least.abs());
        let Some(index) = losses.iter().position(is_best) else {
            return Err(none_left(candidates, held_out));
        };
        let (method, sample) = (
            &candidates[index],
            estimate(candidates[index].estimator, 0..0)?,
        );
        let judged = solve(index, &sample, seed);
        Ok(Winner {
            method,
            sample,
            judged,
        })
    }
}

/// It is a failure only if some candidate failed, rather than had no portfolio.
fn none_left(candidates: &[Method], held_out: Vec<Result<Vec<f64>, Judged>>) -> SolveError {
    let out = (candidates.iter().zip(held_out))
        .filter_map(|(method, returns)| Some((method, returns.err()?.verdict)));
    let Some((method, verdict)) = out.min_by_key(|out| out.1.status != Status::Failed) else {
        return SolveError::Infeasible(
            "`select` found no score: the held-out returns are constant; select by `mean`".into(),
        );
    };
    let why = format!(
        "`select` has no candidate with a portfolio for every fold; for {}, {}",
        method.label,
        verdict.message.unwrap_or_default()
    );
    match verdict.status {
        Status::Failed => SolveError::Failed(why),
        _ => SolveError::Infeasible(why),
    }
}
