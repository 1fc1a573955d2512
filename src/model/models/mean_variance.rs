//! Minimise `w'Σw − return_weight·(μ'w − cost(w)/cost_horizon) + trade_penalty·Σ|w − w0|`, with
//! the costs paid out of the budget (Ruiz-Torrubiano and Suárez, 2015).
//!
//! At level λ of a frontier the variance has weight 1 − λ, and the return λ. `ridge·Σw²` is added
//! whole at every level.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::estimate::Sample;
use crate::key::Shape::{Either, Flag, Number, Table};
use crate::key::{Fault, LARGE, POSITIVE, Shape, axis, choice, key, keys, list, required};
use crate::model::interface::{About, Data, Definition, Goal, Posed, Reading};
use crate::model::{Model, Parameters, ProblemError, Quadratic};

keys! {
    #[derive(Clone, Debug, PartialEq, Serialize)]
    pub struct MeanVariance {
        /// the weight of net return against variance; default 1
        pub return_weight: f64 => axis(Number(0.0, LARGE)),
        /// whether costs enter the objective and the budget; default true
        pub cost_aware: bool => axis(Flag),
        /// the periods over which the objective spreads a trade's cost, or hold; default 1
        #[serde(skip_serializing_if = "CostHorizon::is_default")]
        pub cost_horizon: CostHorizon => axis(Either(vec![POSITIVE, choice(&["hold"])])),
        /// the lasso weight on turnover, or { cross_validate = [...] }; default 0
        pub trade_penalty: TradePenalty => axis(TradePenalty::shape()),
        /// the weight of the sum of squared weights in the objective; default 0
        #[serde(skip_serializing_if = "crate::model::interface::is_zero")]
        pub ridge: f64 => axis(Number(0.0, LARGE)),
        /// the weight of the sum of absolute weights in the objective; default 0
        #[serde(skip_serializing_if = "crate::model::interface::is_zero")]
        pub lasso: f64 => axis(Number(0.0, LARGE)),
    }
    and no key for {
        /// 1, except on a frontier.
        pub variance_weight: f64,
        /// The periods until the next rebalance. A backtest sets it at each step.
        pub hold: usize,
    }
}

impl Default for MeanVariance {
    fn default() -> Self {
        Self {
            return_weight: 1.0,
            cost_aware: true,
            cost_horizon: CostHorizon::Periods(1),
            trade_penalty: TradePenalty::Fixed(0.0),
            ridge: 0.0,
            lasso: 0.0,
            variance_weight: 1.0,
            hold: 1,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum CostHorizon {
    /// The periods until the next rebalance.
    Hold,
    #[serde(untagged)]
    Periods(usize),
}

impl CostHorizon {
    fn is_default(&self) -> bool {
        *self == Self::Periods(1)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum TradePenalty {
    Fixed(f64),
    /// A study settles on one before it poses a problem.
    Among {
        #[serde(deserialize_with = "crate::key::one_or_many")]
        cross_validate: Vec<f64>,
    },
}

impl TradePenalty {
    fn shape() -> Shape {
        let candidates = required(key(list(Number(0.0, LARGE))));
        let candidates = candidates.named("cross_validate", "the penalties to choose among");
        Either(vec![Number(0.0, LARGE), Table(vec![candidates])])
    }
}

impl Definition for MeanVariance {
    fn about() -> &'static About {
        &About {
            name: "mean-variance",
            summary: "least variance less weighted return, net of trading costs",
            goal: Goal::Minimise,
            data: Data::Assets,
            constraints: None,
            preset: |_| (),
            frontier: Some(|model, level| {
                if let Parameters::MeanVariance(own) = &mut model.own {
                    (own.variance_weight, own.return_weight) = (1.0 - level, level);
                }
            }),
            example: "max_assets = 3",
        }
    }

    fn objective(&self, _: &Model, _: &Sample) -> Posed {
        let TradePenalty::Fixed(trade_penalty) = self.trade_penalty else {
            let why = "`trade_penalty` needs returns to cross-validate on; give it one number";
            return Err(ProblemError(why.into()));
        };
        Ok(Some(Arc::new(Quadratic {
            variance_weight: self.variance_weight,
            ridge: self.ridge,
            return_weight: self.return_weight,
            trade_penalty,
            cost_horizon: match self.cost_horizon {
                CostHorizon::Periods(periods) => periods as f64,
                CostHorizon::Hold => self.hold as f64,
            },
            ..Quadratic::VARIANCE
        })))
    }

    fn lasso(&self) -> f64 {
        self.lasso
    }

    fn reads_holdings(&self) -> bool {
        self.trade_penalty != TradePenalty::Fixed(0.0)
    }

    fn pays_costs(&self) -> bool {
        self.cost_aware
    }

    fn ignore_costs(&mut self) {
        self.cost_aware = false;
    }

    fn hold_for(&mut self, periods: usize) {
        self.hold = periods;
    }

    fn validate(model: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        reading.refuse_on_frontier("return_weight")?;
        if !model.cost_aware() && reading.table.has("cost_horizon") {
            let cause = "`cost_horizon` has no effect with `cost_aware = false`";
            return reading.refuse("cost_horizon", cause, "remove one of them");
        }
        if let Parameters::MeanVariance(own) = &mut model.own
            && let TradePenalty::Among { cross_validate } = &mut own.trade_penalty
        {
            cross_validate.sort_by(f64::total_cmp);
            cross_validate.dedup();
        }
        Ok(())
    }
}

/// What cross-validation reads and sets. For any other model there is nothing to do.
impl Model {
    pub fn mean_variance(&self) -> Option<&MeanVariance> {
        match &self.own {
            Parameters::MeanVariance(own) => Some(own),
            _ => None,
        }
    }

    pub fn set_trade_penalty(&mut self, penalty: f64) {
        if let Parameters::MeanVariance(own) = &mut self.own {
            own.trade_penalty = TradePenalty::Fixed(penalty);
        }
    }

    #[cfg(test)]
    pub fn adjusted(mut self, change: impl FnOnce(&mut MeanVariance)) -> Self {
        if let Parameters::MeanVariance(own) = &mut self.own {
            change(own);
        }
        self
    }

    /// The values of `trade_penalty` that cross-validation has yet to choose among.
    pub fn penalties_to_try(&self) -> Option<&[f64]> {
        match &self.mean_variance()?.trade_penalty {
            TradePenalty::Among { cross_validate } => Some(cross_validate),
            TradePenalty::Fixed(_) => None,
        }
    }
}
