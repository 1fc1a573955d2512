//! The answer to one problem.

use crate::solver;
use crate::store::Solve;

/// How a solve ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Proved to a relative gap of 1e-6.
    Optimal,
    /// The portfolio meets every constraint.
    Feasible,
    /// It is proved that no portfolio meets the constraints.
    Infeasible,
    /// None was found within the solver's budget.
    Unsolved,
    /// An error, or the referee refused the answer.
    Failed,
}

impl Status {
    /// As results spell it, like `optimal`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Optimal => solver::Status::Optimal,
            Self::Feasible => solver::Status::Feasible,
            Self::Infeasible => solver::Status::Infeasible,
            Self::Unsolved => solver::Status::Unsolved,
            Self::Failed => solver::Status::Failed,
        }
        .name()
    }
}

/// One solve, as the referee scored it. Figures are per period, on the training data.
#[derive(Clone, Debug)]
pub struct Solution {
    solve: Solve,
    weights: Vec<(String, f64)>,
    pub(super) warnings: Vec<String>,
}

impl Solution {
    /// `assets` are the names that the holdings of `solve` index.
    pub(super) fn new(solve: Solve, assets: &[String]) -> Self {
        let held = solve.weights.iter();
        let named = held.map(|held| (assets[held.asset as usize].clone(), held.weight));
        Self {
            weights: named.collect(),
            solve,
            warnings: Vec::new(),
        }
    }

    /// How the solve ended.
    pub fn status(&self) -> Status {
        match self.solve.status {
            solver::Status::Optimal => Status::Optimal,
            solver::Status::Feasible => Status::Feasible,
            solver::Status::Infeasible => Status::Infeasible,
            solver::Status::Unsolved => Status::Unsolved,
            solver::Status::Failed => Status::Failed,
        }
    }

    /// The assets held, with weights that sum to 1. If no portfolio was found, they are those that
    /// a backtest kept, or else none.
    pub fn weights(&self) -> &[(String, f64)] {
        &self.weights
    }

    /// The model's own objective, if it has one.
    pub fn objective(&self) -> Option<f64> {
        self.solve.objective
    }

    /// A proved bound on the best objective. A heuristic has none.
    pub fn bound(&self) -> Option<f64> {
        self.solve.bound
    }

    /// The portfolio's mean return.
    pub fn expected_return(&self) -> Option<f64> {
        self.solve.expected_return
    }

    /// The portfolio's variance.
    pub fn variance(&self) -> Option<f64> {
        self.solve.variance
    }

    /// Why there is no portfolio, or a remark of the solver's.
    pub fn message(&self) -> Option<&str> {
        self.solve.message.as_deref()
    }

    /// What is doubtful in the keys or the data, such as an asset that a gap shuts out. The solutions
    /// of a run have none: see [`Results::warnings`](crate::Results::warnings).
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
