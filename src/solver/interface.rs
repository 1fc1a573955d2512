//! What a solver is, what it returns, and how it is registered.

use std::path::PathBuf;

use thiserror::Error;

use super::{Allowance, Improvement, OptionSpec, OptionValue, Options, Plugin, Seed, Stop};
use crate::key::{Key, Refusal};
use crate::model::{ConstraintKind, Model, ModelKind, Problem, ProblemError};

/// An algorithm for one or more models.
///
/// One value solves a chain of neighbouring steps in order, so it may keep its workspace and its
/// last answer as a warm start. Chains begin at fixed steps, whatever the number of threads.
pub trait Solver: Send {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError>;

    /// One outcome for each of `limits`, each exactly what `solve` gives with that `max_assets`.
    /// A solver whose one search yields them all overrides this and sets
    /// [`Traits::all_cardinalities`].
    fn solve_each(
        &mut self,
        problem: &Problem,
        limits: &[usize],
        seed: Seed,
    ) -> Result<Vec<Outcome>, SolveError> {
        let solve = |&limit: &usize| self.solve(&problem.with_max_assets(limit), seed);
        limits.iter().map(solve).collect()
    }
}

/// What a solver claims. The referee has the last word.
#[derive(Clone, Debug)]
pub struct Outcome {
    pub answer: Answer,
    /// A proved bound on the optimum. A heuristic has none, and so is never called optimal.
    pub bound: Option<f64>,
    /// The work done, in the unit of the solver's budget.
    pub evaluations: u64,
    pub stop: Stop,
    /// Empty unless [`Setup::trace`] is set.
    pub trace: Vec<Improvement>,
    pub message: Option<String>,
}

#[derive(Clone, Debug)]
pub enum Answer {
    /// The model's own vector: it sums to less than 1 where the model pays for its trades.
    Weights(Vec<f64>),
    /// Weights from another program. They sum to 1, and get the wider tolerance.
    External(Vec<f64>),
    /// It is proved that no portfolio meets the constraints.
    Infeasible,
    /// None was found within the budget.
    Unsolved,
}

impl Outcome {
    /// A heuristic's result: the best portfolio it saw, if any.
    pub fn heuristic(weights: Option<Vec<f64>>, evaluations: u64) -> Self {
        Self {
            answer: weights.map_or(Answer::Unsolved, Answer::Weights),
            bound: None,
            evaluations,
            stop: Stop::Finished,
            trace: Vec::new(),
            message: None,
        }
    }
}

/// Why a solve failed.
#[derive(Clone, Debug, Error)]
pub enum SolveError {
    #[error(transparent)]
    Problem(#[from] ProblemError),
    /// Posing the problem already proved that it has no solution.
    #[error("{0}")]
    Infeasible(String),
    #[error(
        "the objective has no least value: short sales of a riskless mix gain without limit; set `max_weight`, or use a shrinkage `covariance`"
    )]
    Unbounded,
    /// The cause, then the remedy.
    #[error("{0}")]
    Failed(String),
}

/// A solver's registration. One name may be registered once for each model.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub name: &'static str,
    pub summary: &'static str,
    pub models: &'static [ModelKind],
    /// The constraints that it heeds. A method that sets any other is refused.
    pub honours: &'static [ConstraintKind],
    pub options: &'static [OptionSpec],
    pub traits: Traits,
    /// Names any other parameter or option that it cannot take, before the run starts.
    pub refuse: fn(&Model, &Options) -> Option<Refusal>,
    pub build: fn(&Setup) -> Box<dyn Solver>,
}

/// What the runner must know of a solver to share and split its work.
#[derive(Clone, Copy, Debug)]
pub struct Traits {
    /// Its answer depends on the seed, so it is run for every repeat.
    pub stochastic: bool,
    /// It reads the holdings even where the model does not, so its windows run in order.
    pub reads_holdings: bool,
    /// It reads the cost rates even where the model does not, and is built once for each job.
    pub whole_job: bool,
    /// [`Solver::solve_each`] costs no more than its largest limit alone. It is not used under an
    /// [`Allowance`], which is of one solve.
    pub all_cardinalities: bool,
    /// It is a user's own, so options that it does not declare are passed on to it.
    pub any_option: bool,
    /// It can pay costs out of the budget. If not, a cost-aware job with costs is refused.
    pub honours_costs: bool,
    /// Rough microseconds for one solve on 50 assets, to start long jobs first and balance shards.
    pub effort: u32,
}

impl Traits {
    pub const DETERMINISTIC: Self = Self {
        stochastic: false,
        reads_holdings: false,
        whole_job: false,
        all_cardinalities: false,
        any_option: false,
        honours_costs: true,
        effort: 100,
    };
    pub const STOCHASTIC: Self = Self {
        stochastic: true,
        ..Self::DETERMINISTIC
    };
}

/// What a solver is built from.
#[derive(Clone, Debug, Default)]
pub struct Setup {
    pub options: Options,
    /// The external solver's program and arguments.
    pub command: Vec<String>,
    /// The experiment file's folder.
    pub folder: PathBuf,
    /// The code of a solver registered through the library.
    pub plugin: Option<Plugin>,
    /// A hash of a user's own code, so that editing it reruns its jobs.
    pub fingerprint: String,
    /// Whether each solve records its improvements.
    pub trace: bool,
}

impl Setup {
    pub fn allowance(&self) -> Allowance {
        Allowance::new(&self.options, self.trace)
    }
}

impl Entry {
    /// The key of each option, with its default unless it is off by default.
    pub fn option_keys(&self) -> Vec<(Key, Option<OptionValue>)> {
        self.options.iter().flat_map(|spec| spec.0()).collect()
    }

    /// Why it cannot take `model` with these options, if it cannot.
    pub fn refusal(&self, model: &Model, options: &Options) -> Option<Refusal> {
        (self.refuse)(model, options).or_else(|| {
            let (_, key) = model
                .demands()
                .find(|(kind, _)| !self.honours.contains(kind))?;
            Some(cannot_honour(self.name, key))
        })
    }
}

pub fn cannot_honour(solver: &str, key: &'static str) -> Refusal {
    let others = if solver == "exact" {
        "another solver"
    } else {
        "the solver `exact`"
    };
    Refusal::new(
        key,
        format!("`{solver}` cannot honour `{key}`"),
        format!("remove `{key}`, or use {others}"),
    )
}
