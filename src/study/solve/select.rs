//! `select`: choosing among a method's variants at each step, from its training window alone.
//!
//! The best score on the pooled held-out returns of all [`Fold`]s, before costs, wins. A candidate
//! with no portfolio on some fold ranks below those with more, and is compared on the folds it has.

use super::fold::Fold;
use super::solving::{Judged, Solving};
use crate::estimate::{EstimateError, Sample};
use crate::metric::{self, Returns};
use crate::model::{Model, Trading};
use crate::solver::{Seed, SolveError, Status, Verdict};
use crate::study::plan::{Method, Score, Selection};

/// Scores this close, relative to their size, are tied: limits that do not bind differ by rounding.
const TIE: f64 = 1e-10;

/// The candidates' solvers, through one chain of steps.
pub struct Selector<'a> {
    selection: &'a Selection,
    solvers: Vec<Solving<'a>>,
    /// Each candidate's index among them. Those with the same options share one, and so one process.
    solver_of: Vec<usize>,
}

/// The winner, with its estimate of the whole window and its answer there.
pub struct Winner {
    /// Among the candidates.
    pub index: usize,
    pub sample: Sample,
    pub judged: Judged,
    /// How the choice fell short of the plain rule, if it did.
    pub remark: Option<String>,
}

/// What each candidate earned in one fold, or the verdict that left it with no portfolio.
struct Trials<'a> {
    fold: Fold<'a>,
    earned: Vec<Result<Vec<f64>, Box<Verdict>>>,
}

impl<'a> Selector<'a> {
    pub fn new(selection: &'a Selection) -> Self {
        let identity = |method: &'a Method| {
            (
                method.solver.name,
                method.model.kind(),
                &method.setup.options,
            )
        };
        let (mut identities, mut solvers, mut solver_of) = (Vec::new(), Vec::new(), Vec::new());
        for method in &selection.candidates {
            let known = identities
                .iter()
                .position(|other| *other == identity(method));
            solver_of.push(known.unwrap_or(solvers.len()));
            if known.is_none() {
                identities.push(identity(method));
                solvers.push(Solving::new(&method.solver, &method.setup));
            }
        }
        Self {
            selection,
            solvers,
            solver_of,
        }
    }

    pub fn panicked(&self) -> bool {
        self.solvers.iter().any(|solver| solver.panicked)
    }

    /// `posed` has each candidate's model and its holdings and costs, as they are at this step.
    /// The error is the verdict of a step at which none has a portfolio.
    pub fn choose(
        &mut self,
        window: &Sample,
        seed: Seed,
        posed: &[(Model, Trading)],
    ) -> Result<Winner, Box<Verdict>> {
        let Selection { rule, candidates } = self.selection;
        let mut solve = |index: usize, sample: &Result<Sample, EstimateError>, seed| {
            let ((model, trading), solver) = (&posed[index], self.solver_of[index]);
            match sample {
                Ok(sample) => self.solvers[solver].solve(model, sample, trading.clone(), seed),
                Err(error) => SolveError::Failed(error.to_string()).into(),
            }
        };
        let estimators = Vec::from_iter(candidates.iter().map(|method| method.estimator));
        let mut trials = Vec::new();
        for (block, number) in rule.blocks(window.returns.nrows()).zip(1..) {
            let fold = Fold { window, block };
            let earned = fold.solve_each(&estimators, |index, sample| {
                let verdict = solve(index, sample, seed.split(number)).verdict;
                match &verdict.score {
                    Some(score) => Ok(fold.earned(&score.weights)),
                    None => Err(Box::new(verdict)),
                }
            });
            trials.push(Trials { fold, earned });
        }
        refuse_failures(candidates, &trials)?;

        let mut left = Vec::from_iter(0..candidates.len());
        let mut passed_over: Vec<(usize, Verdict)> = Vec::new();
        while let Some((index, mut remark)) = best(rule.by, &left, &trials) {
            let sample = Fold {
                window,
                block: 0..0,
            }
            .sample(estimators[index]);
            let judged = solve(index, &sample, seed);
            let has_none = matches!(judged.verdict.status, Status::Infeasible | Status::Unsolved);
            if has_none {
                left.retain(|&other| other != index);
                passed_over.push((index, judged.verdict));
                continue;
            }
            let Ok(sample) = sample else {
                return Err(Box::new(judged.verdict));
            };
            if let Some((first, _)) = passed_over.first() {
                let label = &candidates[*first].label;
                let why = "which has no portfolio on the whole window";
                remark = remark.or(Some(format!("`select` passed over {label}, {why}")));
            }
            return Ok(Winner {
                index,
                sample,
                judged,
                remark,
            });
        }
        // The step is proved infeasible only if every candidate is.
        let unproved = |(_, verdict): &(usize, Verdict)| verdict.status != Status::Infeasible;
        let (index, verdict) = &passed_over[passed_over.iter().position(unproved).unwrap_or(0)];
        Err(none_left("a portfolio", &candidates[*index], verdict))
    }
}

/// A solver's failure is not worked around, unless some candidate has a portfolio on every fold.
fn refuse_failures(candidates: &[Method], trials: &[Trials]) -> Result<(), Box<Verdict>> {
    let mut failure = None;
    for (index, method) in candidates.iter().enumerate() {
        let missed = trials
            .iter()
            .filter_map(|of| of.earned[index].as_ref().err());
        if missed.clone().next().is_none() {
            return Ok(());
        }
        let failed = missed
            .clone()
            .find(|verdict| verdict.status == Status::Failed);
        failure = failure.or(failed.map(|verdict| (method, verdict)));
    }
    match failure {
        Some((method, verdict)) => Err(none_left("a portfolio for every fold", method, verdict)),
        None => Ok(()),
    }
}

fn none_left(lacking: &str, method: &Method, verdict: &Verdict) -> Box<Verdict> {
    let (label, why) = (
        &method.label,
        verdict.message.as_deref().unwrap_or_default(),
    );
    Box::new(Verdict {
        message: Some(format!(
            "`select` has no candidate with {lacking}; for {label}, {why}"
        )),
        // One candidate's bound says nothing of the others.
        bound: None,
        ..verdict.clone()
    })
}

/// The best of the candidates that are `left`, with a remark if it was not scored on every fold.
/// The first with the most portfolios sets the folds, and those that have them all compete.
fn best(by: Score, left: &[usize], trials: &[Trials]) -> Option<(usize, Option<String>)> {
    let solved = |index: usize| Vec::from_iter(trials.iter().filter(|of| of.earned[index].is_ok()));
    let first = *left
        .iter()
        .rev()
        .max_by_key(|&&index| solved(index).len())?;
    let folds = solved(first);
    let scored = |&index: &usize| Some((index, loss(by, index, &folds)?));
    let losses = Vec::from_iter(left.iter().filter_map(scored));
    let least = losses.iter().map(|of| of.1).fold(f64::INFINITY, f64::min);
    let winner = losses.iter().find(|of| of.1 <= least + TIE * least.abs());
    let remark = match (winner, folds.len(), trials.len()) {
        (_, 0, _) => Some("took the first candidate with a portfolio, as no fold has one".into()),
        (None, ..) => Some(
            "took the first candidate, as constant held-out returns have no score; select by `mean`"
                .into(),
        ),
        (_, used, all) if used < all => Some(format!(
            "chose on {used} of its {all} folds, as its winner has no portfolio on the rest"
        )),
        _ => None,
    };
    let remark = remark.map(|what| format!("`select` {what}"));
    Some((winner.map_or(first, |of| of.0), remark))
}

/// Less is better. None where the candidate lacks one of `folds`, or the score is undefined.
fn loss(by: Score, candidate: usize, folds: &[&Trials]) -> Option<f64> {
    let mut returns = Returns::default();
    for Trials { fold, earned } in folds {
        let Sample {
            risk_free,
            benchmark,
            ..
        } = fold.window;
        for (t, &r) in fold.block.clone().zip(earned[candidate].as_ref().ok()?) {
            returns.net.push(r);
            (returns.excess).push(r - risk_free.as_ref().map_or(0.0, |rates| rates[t]));
            (returns.active).extend(benchmark.as_ref().map(|index| r - index[t]));
        }
    }
    let (metric, sign) = match by {
        Score::Variance => (&metric::VOLATILITY, 1.0),
        Score::TrackingMse => (&metric::TRACKING_MSE, 1.0),
        Score::Sharpe => (&metric::SHARPE, -1.0),
        Score::Mean => (&metric::MEAN, -1.0),
    };
    Some(sign * metric.computed(&returns.with_moments())?)
}
