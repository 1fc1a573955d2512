//! One model posed on one training window.

use std::any::Any;
use std::sync::Arc;

use serde_json::{Value, json};
use thiserror::Error;

use super::interface::merged;
use super::{Constraints, Goal, Model, Objective, Quadratic, Trading};
use crate::estimate::Sample;

/// All that a solver is given.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    /// The parameters as stated. Solvers read their resolved form below.
    pub model: &'a Model,
    pub sample: &'a Sample,
    /// None if any feasible portfolio will do.
    pub objective: Option<Arc<dyn Objective>>,
    pub constraints: Constraints,
    /// The job's holdings and cost rates, whether or not the model heeds them.
    pub trading: Trading,
    /// Whether the budget is `Σw + cost(w) = 1` rather than `Σw = 1`.
    pub cost_aware: bool,
}

/// Why a model has no meaning on a window, and then the remedy.
#[derive(Clone, Debug, Error)]
#[error("{0}")]
pub struct ProblemError(pub String);

impl ProblemError {
    pub fn no_assets() -> Self {
        Self(
            "no asset has a full training window; shorten `train` or start the dataset later"
                .into(),
        )
    }
}

impl<'a> Problem<'a> {
    /// Poses `model` on `sample`. A variance cap may need a solver, so `solver::pose` adds it.
    pub fn new(
        model: &'a Model,
        sample: &'a Sample,
        trading: Trading,
    ) -> Result<Self, ProblemError> {
        if sample.size() == 0 {
            return Err(ProblemError::no_assets());
        }
        let mut constraints = Constraints::new(model, &sample.assets);
        constraints.settle(model, sample, &trading)?;
        let objective = model.definition().objective(model, sample)?;
        Ok(Self {
            model,
            sample,
            objective,
            constraints,
            trading,
            cost_aware: model.cost_aware(),
        }
        .with_lasso())
    }

    /// `lasso·Σ|w|` is a penalty on trades from cash, which is how every solver is given it. A
    /// method that also reads its true holdings is refused before the run.
    fn with_lasso(mut self) -> Self {
        let lasso = self.model.lasso();
        if let Some(mut quadratic) = self
            .objective::<Quadratic>()
            .copied()
            .filter(|_| lasso > 0.0)
        {
            quadratic.trade_penalty = lasso;
            self.objective = Some(Arc::new(quadratic));
            self.trading = Trading::free(self.size());
        }
        self
    }

    /// The number of assets.
    pub fn size(&self) -> usize {
        self.sample.size()
    }

    /// The weights of a model that is a formula.
    pub fn weights_by_rule(&self) -> Result<Vec<f64>, ProblemError> {
        let proportions = self.model.definition().proportions(self.sample)?;
        let total: f64 = proportions.iter().sum();
        Ok(proportions.iter().map(|part| part / total).collect())
    }

    /// The same problem with another cardinality limit.
    pub fn with_max_assets(&self, max_assets: usize) -> Self {
        let mut problem = self.clone();
        problem.constraints.max_assets = max_assets.min(self.size());
        problem
    }

    /// Why no long-only portfolio can meet the return target, if that is plain from the means.
    pub fn why_out_of_reach(&self) -> Option<String> {
        let (target, best) = (self.constraints.target?.value, self.sample.best_mean());
        (target > best && !self.constraints.allow_short).then(|| {
            format!("the target of {target:.6} is above every asset's mean, which is at most {best:.6}; both are decimals per period")
        })
    }

    /// Why a solver found no portfolio, if that is plain from the means or the costs.
    pub fn why_infeasible(&self) -> Option<String> {
        self.why_out_of_reach().or_else(|| {
            let rates = self.trading.buy_rate.iter().chain(&self.trading.sell_rate);
            let rate = rates
                .copied()
                .reduce(f64::max)
                .filter(|&rate| self.cost_aware && rate > 0.0)?;
            let tight = self.constraints.check_floors_with_costs(rate).err()?;
            Some(format!("{}; {}", tight.cause, tight.remedy))
        })
    }

    /// What the model pays to move to `weights`: nothing, unless it is cost-aware.
    pub fn cost(&self, weights: &[f64]) -> f64 {
        if self.cost_aware {
            self.trading.cost(weights)
        } else {
            0.0
        }
    }

    /// The objective at `weights`, feasible or not.
    pub fn value(&self, weights: &[f64]) -> Option<f64> {
        Some(self.objective.as_ref()?.value(self, weights))
    }

    /// How far rounding can move that value.
    pub fn rounding(&self, weights: &[f64]) -> f64 {
        (self.objective.as_ref()).map_or(0.0, |objective| objective.rounding(self, weights))
    }

    /// The objective, if it is of this kind.
    pub fn objective<T: Objective>(&self) -> Option<&T> {
        (self.objective.as_deref()? as &dyn Any).downcast_ref()
    }

    /// The objective as an external solver is told it.
    pub fn objective_request(&self) -> Value {
        let about = self.model.kind().about();
        let sense = if about.goal == Goal::Maximise {
            "maximise"
        } else {
            "minimise"
        };
        let common = json!({ "kind": about.name, "sense": sense });
        (self.objective.as_ref()).map_or(Value::Null, |objective| {
            merged([common, objective.request()])
        })
    }

    /// The assets that `weights` hold: each one's position, name and weight.
    pub(super) fn held<'w>(
        &'w self,
        weights: &'w [f64],
    ) -> impl Iterator<Item = (usize, &'w str, f64)> {
        let held = weights
            .iter()
            .enumerate()
            .filter(|&(_, &weight)| weight != 0.0);
        held.map(|(i, &weight)| (i, self.sample.assets[i].as_str(), weight))
    }
}
