//! What a model, an objective and a constraint must say of themselves.
//!
//! Whatever would give a wrong result if it were forgotten has no default.

use std::any::Any;
use std::fmt::Debug;
use std::sync::Arc;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

use super::constraint::capacity::Capacity;
use super::{ConstraintKind, Model, Problem, ProblemError, Tolerance, Trading, Violation};
use crate::estimate::Sample;
use crate::key::{Fault, Key, Node, Refusal, Warnings};
use crate::numeric::{Origin, Program};

/// What is known of a model before its parameters are.
pub struct About {
    /// The value of `model`.
    pub name: &'static str,
    pub summary: &'static str,
    pub goal: Goal,
    pub data: Data,
    /// The constraints that it takes. None for every [general](Constraint::IS_GENERAL) one.
    pub constraints: Option<&'static [ConstraintKind]>,
    /// Sets the constraints that are part of the model, around those that the user stated.
    pub preset: fn(&mut Model),
    /// Moves the model to a level of `[frontier]`, from 0 to 1.
    pub frontier: Option<fn(&mut Model, f64)>,
    /// Keys that make a small problem of it, for the contract tests.
    #[cfg_attr(not(test), expect(dead_code))]
    pub example: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    Minimise,
    Maximise,
    /// It has no objective, and any feasible portfolio will do.
    None,
}

/// What a model's [`Sample`] is of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Data {
    /// The assets' moments, which a dataset may give without their returns.
    Assets,
    /// Their returns in each period.
    Scenarios,
    /// Those, and the dataset's `benchmark` beside them.
    Active,
    /// The dataset's `benchmark` alone.
    Index,
}

/// A model's objective on one window, if it has one.
pub type Posed = Result<Option<Arc<dyn Objective>>, ProblemError>;

/// A model's own parameters, declared with [`keys!`](crate::key::keys).
pub trait Definition: Any {
    fn about() -> &'static About
    where
        Self: Sized;

    /// The objective on one window. It is None exactly if the goal is.
    fn objective(&self, model: &Model, sample: &Sample) -> Posed;

    /// Whether the best portfolio depends on the holdings even where trading is free.
    fn reads_holdings(&self) -> bool;

    /// For a model that is a formula, and takes the solver `rule`: its weights, to any scale.
    fn proportions(&self, sample: &Sample) -> Result<Vec<f64>, ProblemError> {
        Ok(vec![1.0; sample.size()])
    }

    /// The weight of `Σ|w|` in its objective, which must then be a [`Quadratic`](super::Quadratic).
    fn lasso(&self) -> f64 {
        0.0
    }

    /// The field of the dataset that it reads from [`Sample::fields`], if any.
    fn field(&self) -> Option<&str> {
        None
    }

    /// Whether costs enter the objective and the budget. The ledger charges them either way.
    fn pays_costs(&self) -> bool {
        false
    }

    /// For a model that pays costs: stops it paying them.
    fn ignore_costs(&mut self) {}

    /// A backtest calls this at each step, with the periods until the next.
    fn hold_for(&mut self, _periods: usize) {}

    /// The least size that a gap in the objective is measured against, given the portfolio's
    /// variance. An objective with a return in it may be near zero by chance.
    fn gap_scale(&self, variance: f64) -> f64 {
        variance
    }

    /// Refuses keys that contradict each other or would have no effect.
    fn validate(_: &mut Model, _: &mut Reading) -> Result<(), Fault>
    where
        Self: Sized,
    {
        Ok(())
    }
}

/// A model's objective on one window. A solver gets its own kind by [`Problem::objective`].
pub trait Objective: Any + Debug + Send + Sync {
    /// Its value at any weights, feasible or not.
    fn value(&self, problem: &Problem, weights: &[f64]) -> f64;

    /// What an external solver is told beside `kind` and `sense`, as an object.
    fn request(&self) -> Value;

    /// For an objective `a'w / √(w'Σw)`: the a.
    fn rewards(&self, _: &Sample) -> Option<Vec<f64>> {
        None
    }

    /// How far rounding can move that value. It matters where the value is all but zero.
    fn rounding(&self, problem: &Problem, weights: &[f64]) -> f64 {
        problem.sample.variance_rounding(weights)
    }

    /// For an objective that has a value only at some portfolios: refuses the others.
    fn check(&self, _: &Problem, _weights: &[f64], _: Tolerance) -> Result<(), Violation> {
        Ok(())
    }

    /// For such an objective, the portfolio that slightly rounded weights stand for.
    fn nearest(&self, _: &Problem, _weights: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// A limit on the portfolio, other than its budget.
pub trait Constraint {
    /// As an experiment states it, with assets by name: the value of its one key, or a
    /// [`keys!`](crate::key::keys) struct of several. The default sets no limit.
    type Stated: Clone + Debug + Default + PartialEq + Serialize + DeserializeOwned;
    /// On the assets of one window, as solvers read it.
    type Posed: Clone + Debug + PartialEq + Serialize;

    /// Whether it looks at the holdings. If so, a backtest's steps are solved in order.
    const READS_HOLDINGS: bool;
    /// Whether it belongs to every model that does not list its constraints.
    const IS_GENERAL: bool = true;
    /// Keys that make it bind on the assets `1` to `7`, for the contract tests.
    #[cfg_attr(not(test), expect(dead_code))]
    const EXAMPLE: &str;

    fn keys() -> Vec<Key>;

    /// A named asset outside `assets` has weight zero.
    fn pose(stated: &Self::Stated, assets: &[String]) -> Self::Posed;

    /// The referee's check.
    fn check(
        posed: &Self::Posed,
        problem: &Problem,
        weights: &[f64],
        tolerance: Tolerance,
    ) -> Result<(), Violation>;

    /// What it amounts to in rows. A solver that adds [`Problem::rows`] to its programme
    /// needs nothing more to honour a constraint that is all rows.
    fn rows(posed: &Self::Posed, problem: &Problem) -> Vec<Row>;

    /// Refuses keys that contradict each other or would have no effect.
    fn validate(_: &mut Model, _: &mut Reading) -> Result<(), Fault> {
        Ok(())
    }

    /// Fills in what depends on the window's moments or on the holdings.
    fn settle(_: &mut Self::Posed, _: &Model, _: &Sample, _: &Trading) -> Result<(), ProblemError> {
        Ok(())
    }

    /// Why no portfolio can meet it at this step, and the remedy, if that is plain without a search.
    fn why_impossible(_: &Self::Posed, _: &Problem) -> Option<String> {
        None
    }

    /// Refuses, before the run, a limit that no portfolio can meet whatever the returns.
    fn check_feasible(_: &Self::Posed, _: &Capacity) -> Result<(), Refusal> {
        Ok(())
    }

    /// Whether a solver would have to heed it.
    fn is_set(stated: &Self::Stated) -> bool {
        *stated != Self::Stated::default()
    }

    /// As the experiment would spell it, for `params`. Null leaves it out.
    fn written(stated: &Self::Stated) -> Value {
        json!(stated)
    }

    /// Its entries among the `constraints` that an external solver is told.
    fn request(name: &str, posed: &Self::Posed) -> Value {
        json!({ name: posed })
    }
}

pub enum Row {
    /// `min ≤ coefficients'w ≤ max`; an absent side is infinite.
    Linear {
        coefficients: Vec<f64>,
        min: f64,
        max: f64,
    },
    /// `Σ|w| ≤` this.
    Sizes(f64),
    /// `Σ|w − w0| ≤` this. Each term of the programme must have its kink at w0.
    Trades(f64),
}

impl Row {
    pub fn add_to(self, program: &mut Program) {
        match self {
            Self::Linear {
                coefficients,
                min,
                max,
            } => program.push_row(coefficients, min, max),
            Self::Sizes(most) => program.push_absolute_row(Origin::Zero, 0.0, most),
            Self::Trades(most) => program.push_absolute_row(Origin::Kink, 0.0, most),
        }
    }
}

/// The table that a model is read from, to point into.
pub struct Reading<'a> {
    pub table: &'a Node,
    pub on_frontier: bool,
    pub warnings: &'a mut Warnings,
}

impl Reading<'_> {
    pub fn refuse(&self, key: &str, cause: impl Into<String>, remedy: &str) -> Result<(), Fault> {
        Err(Fault::new(self.table.at(key), cause, remedy))
    }

    pub fn warn(&mut self, key: &str, cause: impl Into<String>, remedy: &str) {
        self.warnings.add(self.table.at(key), cause, remedy);
    }

    /// The one of `keys` that is given, if any.
    pub fn one_of<'k>(&self, keys: &[&'k str]) -> Result<Option<&'k str>, Fault> {
        let mut given = keys.iter().copied().filter(|key| self.table.has(key));
        let first = given.next();
        if let Some((first, second)) = first.zip(given.next()) {
            let cause = format!("`{first}` and `{second}` cannot both be given");
            self.refuse(second, cause, "keep one of them")?;
        }
        Ok(first)
    }

    /// For a model whose objective is of the returns themselves.
    pub fn warn_of_estimators(&mut self) {
        let given = ["mean", "covariance", "half_life"]
            .map(|key| Some(key).filter(|key| self.table.has(key)));
        for key in given.into_iter().flatten() {
            let cause = format!(
                "`{key}` is no part of this model's objective, which weighs each period's returns alike"
            );
            self.warn(
                key,
                cause,
                "it changes only a return target and the reported moments",
            );
        }
    }

    pub fn refuse_on_frontier(&self, key: &str) -> Result<(), Fault> {
        if !(self.on_frontier && self.table.has(key)) {
            return Ok(());
        }
        let cause = format!("`{key}` would have no effect: [frontier] sets it at each point");
        self.refuse(key, cause, "remove it, or remove [frontier]")
    }
}

/// The entries of several objects, as one.
pub(super) fn merged(objects: impl IntoIterator<Item = Value>) -> Value {
    let entries = objects.into_iter().filter_map(|object| match object {
        Value::Object(entries) => Some(entries),
        _ => None,
    });
    Value::Object(entries.flatten().collect())
}

/// A default that `params` leaves out, as it did before the key existed.
pub(super) fn is_zero(value: &f64) -> bool {
    *value == 0.0
}
