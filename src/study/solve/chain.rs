//! One solver taking neighbouring steps of a search in order.

use std::time::Instant;

use super::select::Selector;
use super::solving::{Judged, Solving};
use super::{Decision, Decisions, Remark, Training, conditioning, forced, lasso};
use crate::estimate::Sample;
use crate::model::{Goal, Model, ModelKind, Trading, ZERO_WEIGHT};
use crate::solver::{Improvement, Seed, SolveError, Status};
use crate::store::{Day, Holding, PackedTrading, Posing, Solve};
use crate::study::ledger::{Ledger, find};
use crate::study::plan::{Job, Protocol, Search};

/// How far another program's weight may be from a holding that it meant to keep: six printed
/// decimals, and the scaling that then restores the budget.
const KEPT_AS_PRINTED: f64 = 2e-6;

pub struct Chain<'a> {
    search: &'a Search<'a>,
    /// The search's model, with its trade penalty settled at the first step.
    model: Model,
    /// What cross-validation chose, as in a label.
    selected: Option<String>,
    solving: Solving<'a>,
    selector: Option<Selector<'a>>,
    /// The last winner's estimate of its window.
    chosen: Option<Sample>,
    /// What cross-validation chose.
    trade_penalty: Option<f64>,
    /// The problem of the present step, if it has an objective.
    posing: Option<Posing>,
    /// Those of the present step.
    remarks: Vec<(Remark, String)>,
    /// Only where the search reads the holdings.
    ledger: Option<Ledger<'a>>,
    decisions: Decisions,
}

impl<'a> Chain<'a> {
    pub fn new(search: &'a Search<'a>) -> Self {
        let method = &search.job.method;
        let open = || Ledger::open(search.job, search.reads_costs);
        Self {
            search,
            model: search.model.clone(),
            selected: None,
            solving: Solving::new(&method.solver, &method.setup),
            selector: method.selection.as_deref().map(Selector::new),
            chosen: None,
            trade_penalty: None,
            posing: None,
            remarks: Vec::new(),
            ledger: search.reads_holdings.then(open),
            decisions: Decisions {
                by_limit: vec![Vec::new(); search.limits.len().max(1)],
                ..Decisions::default()
            },
        }
    }

    /// Solves `step`, which follows the last one solved.
    pub fn advance(&mut self, step: usize, training: &Result<Training, SolveError>) {
        crate::stop::checkpoint();
        if self.ledger.as_ref().is_some_and(|ledger| ledger.bankrupt) {
            return;
        }
        let (job, started) = (self.search.job, Instant::now());
        self.remarks.clear();
        self.posing = None;
        if self.selector.is_some() {
            (self.selected, self.chosen) = (None, None);
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.update_spreads(job.window(step).train.end);
        }
        if let Ok(training) = training
            && let count @ 1.. = training.without_values
        {
            let fields = job.universe().fields.join("` or `");
            let text =
                format!("{count} asset(s) could not be chosen, with no value yet of `{fields}`");
            self.remarks.push((Remark::Field, text));
        }
        let judged = match training {
            Ok(training) => self.solve(step, training),
            Err(error) => vec![error.clone().into(); self.decisions.by_limit.len()],
        };
        let seconds = started.elapsed().as_secs_f64();
        for (steps, judged) in self.decisions.by_limit.iter_mut().zip(judged) {
            let (trained, chosen) = (training.as_ref().ok(), self.chosen.as_ref());
            let mut decision = decide(job, &self.model, step, trained, chosen, judged);
            if let Ok(training) = training
                && self.search.reads_costs
                && !job.cost.is_proportional()
            {
                let trading = trading(&self.ledger, &self.model, training);
                decision.kept = kept(self.search, training, &trading, &decision.solve.weights);
            }
            decision.remarks.extend_from_slice(&self.remarks);
            if !matches!(decision.solve.status, Status::Optimal | Status::Infeasible) {
                decision.solve.posing = self.posing.clone().map(Box::new);
            }
            decision.solve.seconds = seconds;
            if job.method.setup.trace {
                end_trace(&mut decision.solve);
            }
            decision.solve.selected = self.selected.clone();
            if let (Protocol::Backtest(timetable), Some(ledger)) = (&job.protocol, &mut self.ledger)
            {
                let (order, step) = (decision.order(job), &timetable.steps[step]);
                ledger.hold(order, step, timetable.between);
            }
            steps.push(decision);
        }
    }

    pub fn finish(mut self) -> Decisions {
        self.decisions.panicked =
            self.solving.panicked || self.selector.is_some_and(|selector| selector.panicked());
        self.decisions
    }

    fn solve(&mut self, step: usize, training: &Training) -> Vec<Judged> {
        let Search { job, limits, .. } = self.search;
        // No target changes the best `similarity` subset. With a stream for each point, a heuristic
        // would piece its frontier together from different subsets.
        let one_subset = self.model.kind() == ModelKind::Similarity
            && matches!(job.protocol, Protocol::Frontier(_));
        let stream = if one_subset { 0 } else { step };
        let (sample, seed) = (&training.sample, Seed::new(job.seed, job.repeat, stream));
        if let Some(judged) = self.select(step, training, seed) {
            return vec![judged];
        }
        let trading = trading(&self.ledger, &self.model, training);
        self.model.hold_for(hold(job, step));
        if let Some(candidates) = self.model.penalties_to_try() {
            let folds = lasso::Folds {
                job,
                model: &self.model,
                sample,
                trading: &trading,
                seed,
            };
            let (penalty, note) = match folds.choose(candidates, &mut self.solving) {
                Ok(choice) => choice,
                Err(error) => return vec![error.into()],
            };
            self.model.set_trade_penalty(penalty);
            self.selected = Some(format!("trade_penalty={penalty}"));
            self.trade_penalty = Some(penalty);
            self.decisions.note = Some(note);
        }
        let mut model = match level(job, step) {
            Some(level) => self.model.at_level(level),
            None => self.model.clone(),
        };
        let raised = self.allow_forced_trades(&mut model, sample, &trading);
        self.remarks.extend(raised);
        self.posing = self.posing(0, &model, &trading);
        let model = &model;
        if limits.is_empty() {
            vec![self.solving.solve(model, sample, trading, seed)]
        } else {
            (self.solving).solve_each(model, limits, sample, &trading, seed)
        }
    }

    fn select(&mut self, step: usize, training: &Training, seed: Seed) -> Option<Judged> {
        let (job, sample) = (self.search.job, &training.sample);
        let candidates = &job.method.selection.as_ref()?.candidates;
        let (mut posed, mut raised) = (Vec::new(), Vec::new());
        for method in candidates {
            let mut model = job.at_its_costs(&method.model);
            model.hold_for(hold(job, step));
            let trading = trading(&self.ledger, &model, training);
            raised.push(self.allow_forced_trades(&mut model, sample, &trading));
            posed.push((model, trading));
        }
        let winner = match self.selector.as_mut()?.choose(sample, seed, &posed) {
            Ok(winner) => winner,
            Err(verdict) => return Some(Judged::from(*verdict)),
        };
        let (model, trading) = posed.swap_remove(winner.index);
        self.posing = self.posing(winner.index, &model, &trading);
        self.model = model;
        self.selected = Some(candidates[winner.index].label.clone());
        self.chosen = Some(winner.sample);
        (self.remarks).extend(winner.remark.map(|text| (Remark::Selection, text)));
        self.remarks.extend(raised.swap_remove(winner.index));
        Some(winner.judged)
    }

    fn posing(&self, candidate: usize, model: &Model, trading: &Trading) -> Option<Posing> {
        let has_costs = trading.has_rates() || trading.exit_cost > 0.0;
        let packed = || PackedTrading::new(trading);
        (model.kind().about().goal != Goal::None).then(|| Posing {
            candidate,
            trade_penalty: self.trade_penalty,
            max_turnover: model.max_turnover,
            trading: model.depends_on_holdings(has_costs).then(packed),
        })
    }

    /// Raises `max_turnover` if the forced trades need it, and says so.
    fn allow_forced_trades(
        &self,
        model: &mut Model,
        sample: &Sample,
        trading: &Trading,
    ) -> Option<(Remark, String)> {
        let turnover = self.ledger.as_ref()?.forced_turnover(trading);
        let limit = forced::raised_limit(model, sample, trading, turnover)?;
        let remark = forced::remark(model, limit);
        model.max_turnover = Some(limit);
        Some((Remark::Turnover, remark))
    }
}

fn trading(ledger: &Option<Ledger>, model: &Model, training: &Training) -> Trading {
    let assets = training.columns.len();
    let positions = model.max_assets.unwrap_or(assets).clamp(1, assets);
    match ledger {
        Some(ledger) => ledger.trading(&training.columns, positions),
        None => Trading::free(assets),
    }
}

/// The holdings that `weights` repeat, either as they are or once the costs are taken out.
fn kept(search: &Search, training: &Training, trading: &Trading, weights: &[Holding]) -> Vec<u32> {
    let weight = |&column: &usize| find(weights, column).unwrap_or(0.0);
    let weights: Vec<f64> = training.columns.iter().map(weight).collect();
    let share = trading.remaining_share(&weights).unwrap_or(1.0);
    let slack = match search.job.method.setup.command.is_empty() {
        true => ZERO_WEIGHT,
        false => KEPT_AS_PRINTED,
    };
    let is_kept = |&at: &usize| {
        let (new, held) = (weights[at], trading.holdings[at]);
        held != 0.0 && (new - held).abs().min((share * new - held).abs()) < slack
    };
    let kept = (0..weights.len()).filter(is_kept);
    kept.map(|at| training.columns[at] as u32).collect()
}

/// Ends a trace on the portfolio that was returned. For a solver that reports nothing, that is all.
fn end_trace(solve: &mut Solve) {
    let last = solve.trace.last().copied();
    let is_news = |&objective: &f64| last.is_none_or(|row| row.objective != objective);
    if let Some(objective) = solve.objective.filter(is_news) {
        solve.trace.push(Improvement {
            evaluations: last.map_or(0, |row| row.evaluations).max(solve.evaluations),
            seconds: last.map_or(0.0, |row| row.seconds).max(solve.seconds),
            objective,
        });
    }
}

pub(super) fn level(job: &Job, step: usize) -> Option<f64> {
    match job.protocol {
        Protocol::Frontier(frontier) => Some(frontier.level(step)),
        _ => None,
    }
}

/// The periods until the next rebalance. The end of the data cuts the last hold short, which no
/// method could know, so that one counts as no shorter than the one before.
pub(super) fn hold(job: &Job, step: usize) -> usize {
    let Protocol::Backtest(timetable) = &job.protocol else {
        return 1;
    };
    let periods = |step: usize| timetable.steps[step].hold.len();
    match step + 1 == timetable.steps.len() {
        true => periods(step).max(periods(step.saturating_sub(1))),
        false => periods(step),
    }
}

/// `chosen` is the sample that was solved on, if that is not the training window's own.
fn decide(
    job: &Job,
    model: &Model,
    step: usize,
    training: Option<&Training>,
    chosen: Option<&Sample>,
    judged: Judged,
) -> Decision {
    let verdict = judged.verdict;
    let dates = job.dataset.dates.as_ref();
    let date = dates.and_then(|dates| dates[job.window(step).train].last());
    let universe = match training {
        Some(training) => training.columns.len(),
        // Either no asset could be chosen, or their moments could not be estimated.
        None => job.universe().eligible(&job.window(step)).len(),
    };
    let mut solve = Solve {
        bound: verdict.bound.filter(|bound| bound.is_finite()),
        target_return: judged.target_return,
        evaluations: verdict.evaluations,
        message: verdict.message,
        trace: verdict.trace,
        level: level(job, step),
        universe: Some(universe as u32),
        ..Solve::new(step as u32, date.copied().map(Day::from), verdict.status)
    };
    let mut remarks = Vec::new();
    let moments = verdict.score.zip(training).map(|(score, training)| {
        solve.objective = score.objective;
        solve.expected_return = Some(score.expected_return);
        solve.variance = Some(score.variance);
        solve.assets = Some(score.assets as u32);
        solve.weights.reserve_exact(score.assets);
        for (&column, &weight) in training.columns.iter().zip(&score.weights) {
            if weight != 0.0 {
                let asset = column as u32;
                solve.weights.push(Holding { asset, weight });
            }
        }
        let sample = chosen.unwrap_or(&training.sample);
        solve.rounding = score.rounding;
        remarks
            .extend(conditioning::remark(sample, &score).map(|text| (Remark::Conditioning, text)));
        let variance = match model.cost_aware() {
            true => sample.variance(&score.weights),
            false => score.variance,
        };
        // Divided by a variance made of rounding, a Sharpe ratio would be in the millions.
        let is_riskless = matches!(job.protocol, Protocol::InSample)
            && variance <= sample.variance_rounding(&score.weights);
        let variance = if is_riskless { 0.0 } else { variance };
        (sample.expected_return(&score.weights), variance)
    });
    Decision {
        solve,
        moments,
        kept: Vec::new(),
        remarks,
    }
}
