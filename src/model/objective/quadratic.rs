//! The objective that `min-variance`, `mean-variance` and `index-tracking` share, to be minimised:
//!
//! ```text
//! variance_weight·w'Σw + ridge·Σw² − return_weight·(μ'w − cost(w)/cost_horizon)
//!     + trade_penalty·Σ|w − w0|
//! ```
//!
//! For tracking, Σ is the second moments of the returns less the benchmark's.

use std::borrow::Cow;

use serde::Serialize;
use serde_json::{Value, json};

use crate::estimate::Sample;
use crate::model::models::index_tracking::{mean_square, second_moments};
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
    pub is_tracking: bool,
}

impl Quadratic {
    /// `w'Σw`.
    pub const VARIANCE: Self = Self {
        variance_weight: 1.0,
        ridge: 0.0,
        return_weight: 0.0,
        trade_penalty: 0.0,
        cost_horizon: 1.0,
        is_tracking: false,
    };

    fn matrix<'a>(&self, sample: &'a Sample) -> &'a Symmetric {
        match self.is_tracking {
            true => sample
                .derived
                .tracking
                .get_or_init(|| second_moments(sample)),
            false => &sample.covariance,
        }
    }

    /// The matrix Q and the weight v for which `v·w'Qw` is the objective's quadratic part.
    pub fn hessian<'a>(&self, sample: &'a Sample) -> (Cow<'a, Symmetric>, f64) {
        let (matrix, weight) = (self.matrix(sample), self.variance_weight);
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
        let risk = match self.is_tracking {
            true => mean_square(problem.sample, weights),
            false => problem.sample.variance(weights),
        };
        self.variance_weight * risk - self.return_weight * net
            + self.trade_penalty * problem.trading.turnover(weights)
            + self.ridge * dot(weights, weights)
    }

    fn rounding(&self, problem: &Problem, weights: &[f64]) -> f64 {
        self.matrix(problem.sample).rounding(weights)
    }

    fn request(&self) -> Value {
        if self.is_tracking {
            return json!({ "ridge": self.ridge });
        }
        let mut request = json!(self);
        request["kind"] = "quadratic".into();
        request
    }
}
