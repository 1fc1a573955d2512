//! CVaR and the mean absolute deviation: sums over scenarios, which make each node a linear
//! programme. Its Hessian has no weight, and is the covariance only to guide the swaps.

use super::Risk;
use crate::model::{Problem, ScenarioRisk};
use crate::numeric::{Program, Scenarios};

/// The risk is taken to curve as this many volatilities do. The mean absolute deviation of normal
/// returns is 0.8 of one; less keeps the estimates of swaps hopeful.
const VOLATILITIES: f64 = 0.3;
/// A riskless portfolio is taken to have this share of the largest variance.
const LEAST_VARIANCE: f64 = 1e-8;

impl Risk for ScenarioRisk {
    fn program<'a>(&'a self, problem: &Problem<'a>) -> Program<'a> {
        Program {
            scenarios: Some(self.scenarios(problem.size())),
            ..Program::new(&problem.sample.covariance, 0.0, Vec::new())
        }
    }

    fn is_quadratic(&self) -> bool {
        false
    }

    fn least(&self, program: &Program) -> f64 {
        match &program.scenarios {
            Some(scenarios) if scenarios.has_threshold => f64::NEG_INFINITY,
            _ => 0.0,
        }
    }

    fn restrict<'a>(&self, whole: &'a Program<'a>, assets: &[usize], part: &mut Program<'a>) {
        part.scenarios = whole.scenarios.as_ref().map(|scenarios| Scenarios {
            assets: assets.to_vec(),
            ..*scenarios
        });
    }

    fn multipliers(&self, program: &Program) -> usize {
        program.scenarios.as_ref().map_or(0, |each| each.count)
    }

    fn add_slopes(&self, program: &Program, multipliers: &[f64], gradient: &mut [f64]) {
        if let Some(scenarios) = &program.scenarios {
            scenarios.add_gradient(multipliers, gradient);
        }
    }

    fn swap_curvature(&self, program: &Program, weights: &[f64]) -> f64 {
        let least = LEAST_VARIANCE * program.hessian.largest_diagonal();
        let variance = program.hessian.form(weights).max(least);
        VOLATILITIES / variance.max(f64::MIN_POSITIVE).sqrt()
    }

    fn tie_margin(&self, problem: &Problem, _: &Program, weights: &[f64]) -> f64 {
        problem.rounding(weights) / 2.0
    }
}
