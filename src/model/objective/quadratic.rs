//! The objective that `min-variance`, `mean-variance` and `index-tracking` share, to be minimised:
//!
//! ```text
//! variance_weight·w'Σw + ridge·Σw² − return_weight·(μ'w − cost(w)/cost_horizon)
//!     + trade_penalty·Σ|w − w0|
//! ```
//!
//! Σ is the covariance, unless the model brings other [`Moments`].

use std::borrow::Cow;
use std::fmt::Debug;

use serde::Serialize;
use serde_json::{Value, json};

use crate::estimate::Sample;
use crate::model::{Objective, Problem};
use crate::numeric::{Factors, Symmetric, dot};

#[derive(Clone, Copy, Debug, Serialize)]
pub struct Quadratic {
    pub variance_weight: f64,
    pub ridge: f64,
    pub return_weight: f64,
    pub trade_penalty: f64,
    pub cost_horizon: f64,
    #[serde(skip)]
    pub moments: &'static dyn Moments,
}

/// A positive semidefinite matrix Σ of each window, whose `w'Σw` is a risk.
pub trait Moments: Debug + Sync {
    fn matrix<'a>(&self, sample: &'a Sample) -> &'a Symmetric;

    /// `w'Σw`, as the referee computes it.
    fn risk(&self, sample: &Sample, weights: &[f64]) -> f64;

    /// What an external solver is told of an objective on these moments.
    fn request(&self, objective: &Quadratic) -> Value;
}

#[derive(Debug)]
struct Covariance;

impl Moments for Covariance {
    fn matrix<'a>(&self, sample: &'a Sample) -> &'a Symmetric {
        &sample.covariance
    }

    fn risk(&self, sample: &Sample, weights: &[f64]) -> f64 {
        sample.variance(weights)
    }

    fn request(&self, objective: &Quadratic) -> Value {
        let mut request = json!(objective);
        request["kind"] = "quadratic".into();
        request
    }
}

impl Quadratic {
    /// `w'Σw`.
    pub const VARIANCE: Self = Self {
        variance_weight: 1.0,
        ridge: 0.0,
        return_weight: 0.0,
        trade_penalty: 0.0,
        cost_horizon: 1.0,
        moments: &Covariance,
    };

    /// The matrix Q and the weight v for which `v·w'Qw` is the objective's quadratic part.
    pub fn hessian<'a>(&self, sample: &'a Sample) -> (Cow<'a, Symmetric>, f64) {
        let (matrix, weight) = (self.moments.matrix(sample), self.variance_weight);
        if self.ridge == 0.0 {
            (Cow::Borrowed(matrix), weight)
        } else if weight > 0.0 {
            (
                Cow::Owned(matrix.plus_diagonal(self.ridge / weight)),
                weight,
            )
        } else {
            let identity = Factors::new(vec![1.0; sample.size()], Vec::new(), 0);
            (Cow::Owned(Symmetric::from_factors(identity)), self.ridge)
        }
    }
}

impl Objective for Quadratic {
    fn value(&self, problem: &Problem, weights: &[f64]) -> f64 {
        let net =
            problem.sample.expected_return(weights) - problem.cost(weights) / self.cost_horizon;
        let risk = self.moments.risk(problem.sample, weights);
        self.variance_weight * risk - self.return_weight * net
            + self.trade_penalty * problem.trading.turnover(weights)
            + self.ridge * dot(weights, weights)
    }

    fn rounding(&self, problem: &Problem, weights: &[f64]) -> f64 {
        self.moments.matrix(problem.sample).rounding(weights)
    }

    fn request(&self) -> Value {
        let mut request = self.moments.request(self);
        // Tracking has one only as a lasso.
        if self.trade_penalty > 0.0 {
            request["trade_penalty"] = self.trade_penalty.into();
        }
        request
    }
}
