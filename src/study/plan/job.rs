//! One cell of the grid: a dataset, a protocol, a method, a cost level and a repeat.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use super::{CostLevel, Selection, Timetable};
use crate::data::Dataset;
use crate::estimate::Estimator;
use crate::key::Shape::{Count, Number};
use crate::key::{key, keys, required};
use crate::limits::MAX_FRONTIER_POINTS;
use crate::model::{Model, PerAsset};
use crate::solver::{Entry, Options, Setup};

/// Everything that one row of the summary is a function of.
#[derive(Clone, Debug)]
pub struct Job {
    pub dataset: Arc<Dataset>,
    pub protocol: Protocol,
    pub method: Arc<Method>,
    pub cost: Arc<CostLevel>,
    pub initial: Arc<Initial>,
    /// The experiment's seed.
    pub seed: u64,
    /// From 0. A deterministic method has no other.
    pub repeat: u32,
    /// With `certify`, the options of the `exact` that gets its unproved problems. They change
    /// nothing that the job itself computes.
    pub certify: Option<Arc<Options>>,
}

/// How a method is put to the data.
#[derive(Clone, Debug)]
pub enum Protocol {
    Backtest(Arc<Timetable>),
    Frontier(FrontierSpec),
    /// One solve on all of the data.
    InSample,
}

keys! {
    /// The `[frontier]` table.
    #[derive(Clone, Copy, Debug, PartialEq, Serialize)]
    pub struct FrontierSpec {
        /// how many evenly spaced levels to solve
        pub points: usize => required(key(Count(1, MAX_FRONTIER_POINTS as u64))),
        /// the first level; default 0
        pub from: f64 => key(Number(0.0, 1.0)),
        /// the last level; default 1
        pub to: f64 => key(Number(0.0, 1.0)),
    }
}

impl Default for FrontierSpec {
    fn default() -> Self {
        Self {
            points: 1,
            from: 0.0,
            to: 1.0,
        }
    }
}

/// One variant of a `[[methods]]` table, with every axis at one value.
#[derive(Clone, Debug)]
pub struct Method {
    /// Like `eRAR[max_assets=5]`.
    pub label: String,
    /// Like `eRAR`: shared by all the variants.
    pub name: String,
    pub model: Model,
    pub solver: Entry,
    pub setup: Arc<Setup>,
    pub estimator: Estimator,
    /// 1 for a deterministic solver.
    pub repeats: u32,
    /// The `params` of the summary: a JSON object.
    pub params: String,
    /// The swept keys, sorted, with their values as the label spells them.
    pub axes: Vec<(String, String)>,
    /// With `select`, the variants to choose among. The model and the setup are then the first's,
    /// and the solver's traits those of all together.
    pub selection: Option<Arc<Selection>>,
}

impl Method {
    /// Those that may be solved: itself, unless it selects.
    pub fn candidates(&self) -> &[Self] {
        let listed = self.selection.as_ref().map(|of| &of.candidates[..]);
        listed.unwrap_or(std::slice::from_ref(self))
    }

    /// Whether its code may change with nothing to show it, as a Python function's does.
    pub fn is_never_cached(&self) -> bool {
        let mut plugins = self.candidates().iter().flat_map(|each| &each.setup.plugin);
        plugins.any(|plugin| !plugin.is_compiled)
    }

    /// Whether the model of any candidate passes `test`.
    pub fn any_model(&self, test: impl Fn(&Model) -> bool) -> bool {
        self.candidates().iter().any(|method| test(&method.model))
    }
}

/// The holdings before the first trade.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Initial {
    #[default]
    Cash,
    /// 1/N over the assets that may be chosen at the first step.
    EqualWeight,
    /// Shares of wealth by asset name. What they leave of 1 is cash.
    Weights(PerAsset),
}

/// The job as messages name it.
impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (dataset, method, cost) = (&self.dataset.name, &self.method.label, &self.cost.label);
        let window = self.protocol.label();
        write!(f, "{method} on {dataset}, {window}, {cost}")?;
        match self.method.repeats {
            1 => Ok(()),
            _ => write!(f, ", repeat {}", self.repeat),
        }
    }
}

impl Protocol {
    /// The `window` key of the results.
    pub fn label(&self) -> &str {
        match self {
            Self::Backtest(timetable) => &timetable.label,
            Self::Frontier(_) => "frontier",
            Self::InSample => "in-sample",
        }
    }

    /// The number of solves in one job.
    pub fn steps(&self) -> usize {
        match self {
            Self::Backtest(timetable) => timetable.steps.len(),
            Self::Frontier(frontier) => frontier.points,
            Self::InSample => 1,
        }
    }
}

impl FrontierSpec {
    /// The level of one point. Both ends are met exactly; a single point is at `from`.
    pub fn level(&self, point: usize) -> f64 {
        let share = point as f64 / (self.points.max(2) - 1) as f64;
        (1.0 - share) * self.from + share * self.to
    }
}
