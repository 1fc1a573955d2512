//! One job's results: what names it, and its rows in each table.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Day, Posing, Summary};
use crate::solver::{BUILT_IN, Improvement, OPTIMALITY_GAP, Status};

/// The columns that every table shares.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct JobId {
    /// The dataset's name.
    pub dataset: String,
    /// The window's name, or like `rolling-60-1`, `frontier` or `in-sample`.
    pub window: String,
    /// The variant's label, like `eRAR[max_assets=5]`.
    pub method: String,
    /// Like `10bps`, or the schedule's name.
    pub cost: String,
    /// From 0.
    pub repeat: u32,
    /// The rate on each unit traded; none for a schedule that has no single rate.
    pub cost_bps: Option<f64>,
}

impl JobId {
    /// What tells jobs apart; `cost_bps` follows from `cost`.
    pub(crate) fn identity(&self) -> (&str, &str, &str, &str, u32) {
        (
            &self.dataset,
            &self.window,
            &self.method,
            &self.cost,
            self.repeat,
        )
    }
}

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (dataset, window, method, cost, repeat) = self.identity();
        write!(f, "{dataset} {window} {method} {cost}")?;
        match repeat {
            0 => Ok(()),
            _ => write!(f, " repeat {repeat}"),
        }
    }
}

/// The protocol that a job follows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum StudyKind {
    /// Solves on each training window and holds out of sample.
    #[default]
    Backtest,
    /// Sweeps the return target, or the trade-off, in sample.
    Frontier,
    /// One solve on all the data.
    InSample,
}

impl StudyKind {
    /// The value of the `study` column.
    pub fn name(self) -> &'static str {
        match self {
            Self::Backtest => "backtest",
            Self::Frontier => "frontier",
            Self::InSample => "in-sample",
        }
    }
}

/// A method with one value on each of its axes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Variant {
    /// The method's name without its axes.
    pub name: String,
    /// Each swept key with its value as the label spells it, sorted by key.
    pub axes: Vec<(String, String)>,
    /// Like `min-variance`.
    pub model: String,
    /// Like `exact`.
    pub solver: String,
    /// The parameters and options, as a JSON object.
    pub params: String,
    /// Equal for variants that pose one problem and differ only in how they solve it. None
    /// where the model has no objective.
    pub problem: Option<String>,
}

impl Variant {
    /// Whether its solver is a user's own, whose trace the referee has not checked.
    pub fn is_plugin(&self) -> bool {
        BUILT_IN.iter().all(|entry| entry.name != self.solver)
    }
}

/// One job, with its rows in every table but `tests`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct JobResult {
    /// What names the job.
    pub key: JobId,
    /// Its protocol.
    pub study: StudyKind,
    /// Its method.
    pub variant: Arc<Variant>,
    /// The names that [`Holding::asset`] indexes; jobs on one dataset share them.
    pub assets: Arc<[String]>,
    /// What it computed.
    pub record: Record,
}

/// What a job computed, free of labels, so that a cache entry survives a renaming.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    /// Its row of `summary.parquet`.
    pub summary: Summary,
    /// One for each test period; empty in sample.
    pub returns: Vec<Period>,
    /// One for each window or frontier point.
    pub solves: Vec<Solve>,
}

/// One test period. Returns are simple and decimal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Period {
    /// Rises by one each period. Jobs on one dataset and window number a date alike.
    pub period: u32,
    /// None for undated data.
    pub date: Option<Day>,
    /// Before costs.
    pub gross: f64,
    /// After costs.
    pub net: f64,
    /// Σ|w − w0| of the trade that opens the period.
    pub turnover: f64,
    /// The risk-free rate.
    pub risk_free: f64,
    /// The return of the dataset's benchmark, where it has one.
    pub benchmark: Option<f64>,
}

/// One window of a backtest, or one point of a frontier.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Solve {
    /// From 0.
    pub step: u32,
    /// The last training date.
    pub date: Option<Day>,
    /// How the solve ended.
    pub status: Status,
    /// The model's own objective, as the referee recomputed it.
    pub objective: Option<f64>,
    /// A proved bound on the objective.
    pub bound: Option<f64>,
    /// The expected return that was asked for.
    pub target_return: Option<f64>,
    /// On the training data.
    pub expected_return: Option<f64>,
    /// On the training data.
    pub variance: Option<f64>,
    /// After the ledger's costs.
    pub net_expected_return: Option<f64>,
    /// How many assets are held.
    pub assets: Option<u32>,
    /// Nodes or objective evaluations, as the solver counts its work.
    pub evaluations: u64,
    /// Time spent solving.
    pub seconds: f64,
    /// Why there is no portfolio, or a remark of the solver's.
    pub message: Option<String>,
    /// A frontier point's `target_level`, or λ for `mean-variance`.
    pub level: Option<f64>,
    /// Whether no other point of this frontier has more return for no more variance.
    pub efficient: Option<bool>,
    /// The variance of the unconstrained frontier at this point's net expected return.
    pub unconstrained_variance: Option<f64>,
    /// Relative gap to `best_known`.
    pub gap_to_best: Option<f64>,
    /// Relative gap to `best_bound`.
    pub gap_to_bound: Option<f64>,
    /// How many assets could be chosen.
    pub universe: Option<u32>,
    /// What the method chose from the training window, as in a label: `trade_penalty=0.01`.
    pub selected: Option<String>,
    /// The best objective that any job, or `certify`, found for the same problem.
    pub best_known: Option<f64>,
    /// The best bound that any of them proved.
    pub best_bound: Option<f64>,
    /// How far rounding can move `objective`. It is not stored.
    pub rounding: f64,
    /// Its rows of `weights.parquet`, in the order of the dataset's assets.
    pub weights: Vec<Holding>,
    /// Its rows of `traces.parquet`.
    pub trace: Vec<Improvement>,
    /// Its problem, if that has an objective and was left unproved. It is not stored.
    pub posing: Option<Box<Posing>>,
    /// What `certify` found for that problem. It is cached by itself.
    #[serde(skip)]
    pub certificate: Option<Arc<Solve>>,
}

impl Solve {
    /// A solve with every optional column null.
    pub fn new(step: u32, date: Option<Day>, status: Status) -> Self {
        Self {
            step,
            date,
            status,
            objective: None,
            bound: None,
            target_return: None,
            expected_return: None,
            variance: None,
            net_expected_return: None,
            assets: None,
            evaluations: 0,
            seconds: 0.0,
            message: None,
            level: None,
            efficient: None,
            unconstrained_variance: None,
            gap_to_best: None,
            gap_to_bound: None,
            universe: None,
            selected: None,
            best_known: None,
            best_bound: None,
            rounding: 0.0,
            weights: Vec::new(),
            trace: Vec::new(),
            posing: None,
            certificate: None,
        }
    }

    /// Whether `best_known` is proved to be the optimum of this solve's problem.
    pub fn has_proved_optimum(&self) -> bool {
        // The gaps share the scale that a proof is measured on, which the bare figures lack.
        let open = match (self.gap_to_bound, self.best_known, self.best_bound) {
            (Some(gap), ..) => gap - self.gap_to_best.unwrap_or(0.0),
            (_, Some(known), Some(bound)) => (known - bound) / known,
            _ => f64::INFINITY,
        };
        self.status == Status::Optimal || open.abs() <= OPTIMALITY_GAP
    }
}

/// One held asset.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Holding {
    /// An index into [`JobResult::assets`].
    pub asset: u32,
    /// A step's weights sum to 1.
    pub weight: f64,
}

impl Record {
    /// Whether the job as a whole, or any of its solves, failed.
    pub fn failed(&self) -> bool {
        let mut solves = self.solves.iter();
        self.summary.error.is_some() || solves.any(|solve| solve.status == Status::Failed)
    }
}

impl JobResult {
    /// The name of an asset that this job holds.
    pub fn asset(&self, held: &Holding) -> &str {
        &self.assets[held.asset as usize]
    }

    /// Whether the job as a whole, or any of its solves, failed.
    pub fn failed(&self) -> bool {
        self.record.failed()
    }
}
