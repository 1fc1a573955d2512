//! Measures of risk: all that the search must know of an objective.
//!
//! A risk states its objective as a programme for the kernel, which adds the weights' bounds and
//! the constraints' rows. The tree, its bounds and the local search work on that programme.

mod quadratic;
mod scenario;

use std::borrow::Cow;

use super::SolveError;
use crate::model::{Objective, Problem, Quadratic, ScenarioRisk};
use crate::numeric::Program;

/// The risk of a problem's objective. Each measure has one line here.
pub fn of<'a>(problem: &'a Problem) -> Result<&'a dyn Risk, SolveError> {
    let measures = [find::<Quadratic>, find::<ScenarioRisk>];
    let found = measures.iter().find_map(|find| find(problem));
    found.ok_or_else(|| {
        SolveError::Failed(
            "this solver needs a quadratic objective, or a risk over scenarios".into(),
        )
    })
}

fn find<'a, R: Risk + Objective>(problem: &'a Problem) -> Option<&'a dyn Risk> {
    Some(problem.objective::<R>()?)
}

/// The defaults suit a programme whose objective is `weight·w'Qw`. Nothing here is called at a node.
pub trait Risk: Sync {
    /// The objective, as a programme with no terms or rows yet.
    fn program<'a>(&'a self, problem: &Problem<'a>) -> Program<'a>;

    /// What the objective adds to the risk for returns and trades.
    fn incentives(&self) -> Incentives {
        Incentives::NONE
    }

    /// Whether the Hessian is all of the risk, so that bounds may be derived from it.
    fn is_quadratic(&self) -> bool {
        true
    }

    /// A lower bound on the risk of any weights.
    fn least(&self, _: &Program) -> f64 {
        0.0
    }

    /// Gives `part` the risk of `whole` on `assets` alone.
    fn restrict<'a>(&self, whole: &'a Program<'a>, assets: &[usize], part: &mut Program<'a>) {
        if assets.len() == whole.size() && assets.is_sorted() {
            part.hessian = Cow::Borrowed(&*whole.hessian);
        } else {
            whole.hessian.select_into_owned(assets, &mut part.hessian);
        }
    }

    /// How many Lagrange multipliers of its own follow those of the rows.
    fn multipliers(&self, _: &Program) -> usize {
        0
    }

    /// Adds to `gradient` the slopes that those multipliers stand for.
    fn add_slopes(&self, _: &Program, _multipliers: &[f64], _gradient: &mut [f64]) {}

    /// The multiple of the Hessian by which the risk curves as a swap moves away from `weights`.
    fn swap_curvature(&self, program: &Program, _weights: &[f64]) -> f64 {
        2.0 * program.weight
    }

    /// How far above the objective at `weights` another may lie through rounding alone.
    fn tie_margin(&self, _: &Problem, program: &Program, weights: &[f64]) -> f64 {
        // One constant asset has no rounding of its own, yet it ties with portfolios that have.
        // One that is merely far calmer than the riskiest does not.
        let of_riskiest = f64::EPSILON * program.hessian.largest_diagonal();
        of_riskiest.min(1e3 * program.hessian.rounding(weights)) * program.weight
    }
}

/// `−return_weight·(μ'w − cost(w)/cost_horizon) + trade_penalty·Σ|w − w0|`.
#[derive(Clone, Copy, Debug)]
pub struct Incentives {
    pub return_weight: f64,
    pub cost_horizon: f64,
    pub trade_penalty: f64,
}

impl Incentives {
    const NONE: Self = Self {
        return_weight: 0.0,
        cost_horizon: 1.0,
        trade_penalty: 0.0,
    };
}
