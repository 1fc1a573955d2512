//! Variance and tracking error, with any ridge: `weight·w'Qw`, which makes each node a QP.

use super::{Incentives, Risk};
use crate::model::{Problem, Quadratic};
use crate::numeric::Program;

impl Risk for Quadratic {
    fn program<'a>(&'a self, problem: &Problem<'a>) -> Program<'a> {
        let (hessian, weight) = self.hessian(problem.sample);
        Program {
            hessian,
            weight,
            ..Program::default()
        }
    }

    fn incentives(&self) -> Incentives {
        Incentives {
            return_weight: self.return_weight,
            cost_horizon: self.cost_horizon,
            trade_penalty: self.trade_penalty,
        }
    }
}
