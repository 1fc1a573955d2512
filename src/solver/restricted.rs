//! Long-only minimum variance at the return target, on all assets or on a set that is held whole.

use std::borrow::Cow;

use super::SolveError;
use crate::model::Problem;
use crate::numeric::{Kernel, Program, QpError, Term};

/// Makes `program` that problem, with a variable for each of `assets`. It keeps its allocations.
pub fn restrict(program: &mut Program, problem: &Problem, assets: &[usize]) {
    (problem.sample.covariance).select_into_owned(assets, &mut program.hessian);
    constrain(program, problem, assets);
}

/// The same on every asset, with no copy of the covariance.
pub fn unrestricted<'a>(problem: &Problem<'a>) -> Program<'a> {
    let mut program = Program {
        hessian: Cow::Borrowed(&problem.sample.covariance),
        ..Program::default()
    };
    constrain(&mut program, problem, &Vec::from_iter(0..problem.size()));
    program
}

fn constrain(program: &mut Program, problem: &Problem, assets: &[usize]) {
    let limits = &problem.constraints;
    let bounds = |&i: &usize| Term::linear(0.0, limits.min_weight[i], limits.max_weight[i]);
    program.weight = 1.0;
    program.terms.clear();
    program.terms.extend(assets.iter().map(bounds));
    program.rows.clear();
    program.limits.clear();
    program.push_row(assets.iter().map(|_| 1.0), 1.0, 1.0);
    if let Some(target) = limits.target {
        let (least, most) = target.range();
        program.push_row(assets.iter().map(|&i| problem.sample.mean[i]), least, most);
    }
}

/// The share by which a variance may exceed the cap: half of what the referee allows. A cap that is
/// itself some portfolio's variance must not exclude that portfolio by rounding.
pub const CAP_MARGIN: f64 = 5e-9;

pub fn cap_of(problem: &Problem) -> Result<f64, SolveError> {
    problem.constraints.max_variance.ok_or_else(|| {
        let remedy = "`sparsest` needs `max_variance`, `variance_slack` or `cap_assets`";
        SolveError::Failed(remedy.into())
    })
}

pub fn meets(problem: &Problem, weights: &[f64]) -> bool {
    let cap = problem.constraints.max_variance;
    cap.is_none_or(|cap| problem.sample.variance(weights) <= cap * (1.0 + CAP_MARGIN))
}

/// The Markowitz portfolio at the target; none where the target is out of reach.
pub fn least_variance(problem: &Problem) -> Result<Option<Vec<f64>>, SolveError> {
    let mut kernel = Kernel::default();
    kernel.start(vec![0.0; problem.size()]);
    match kernel.solve(&unrestricted(problem)) {
        Ok(()) => Ok(Some(kernel.x().to_vec())),
        Err(QpError::Infeasible) => Ok(None),
        Err(error) => Err(SolveError::Failed(error.to_string())),
    }
}
