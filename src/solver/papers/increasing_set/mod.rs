//! The increasing set algorithm of Cesarone, Scozzari and Tardella (2009).
//!
//! The return target becomes a penalty, so that the problem is to minimise x'Qx on the simplex with
//! Q = Σ + M(μ − ρe)(μ − ρe)'. On the face of a set I the minimiser is Q⁻¹e / e'Q⁻¹e, with value
//! 1 / e'Q⁻¹e. The best support is the end of a chain of sets, each one asset larger than the last,
//! whose minimisers are all positive. So level j + 1 is grown from level j, keeping the best `width`
//! sets. Those whose value beats the best portfolio so far are solved with the true constraints.
//!
//! It is a heuristic: a limited width can lose the chain, and with weight bounds the best support
//! need not have a positive minimiser.

mod face;
mod level;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use serde::Serialize;

use crate::estimate::Sample;
use crate::key::Shape::Number;
use crate::key::{axis, keys};
use crate::limits::MAX_SETS_PER_LEVEL;
use crate::model::ConstraintKind::{MaxAssets, MaxWeight, MinWeight, Target};
use crate::model::{ModelKind, Problem, Quadratic, TargetRule, Tolerance, referee};
use crate::numeric::{Kernel, Program, scatter};
use crate::solver::restricted::restrict;
use crate::solver::{
    Allowance, CountLimit, Entry, LIMITS, Meter, OptionSpec, Outcome, Seed, SolveError, Solver,
    Traits,
};
use face::Form;
use level::Level;

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// sets kept at each level
        pub width: CountLimit => axis(CountLimit::shape(MAX_SETS_PER_LEVEL as u64)),
        /// the price of missing the target by the farthest asset's distance, in mean variances
        pub penalty: f64 => axis(Number(1e-3, 1e8)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            width: CountLimit::Count(1000),
            penalty: 1e5,
        }
    }
}

pub const INCREASING_SET: Entry = Entry {
    name: "increasing-set",
    summary: "grows supports one asset at a time (Cesarone, Scozzari and Tardella 2009)",
    models: &[ModelKind::MinVariance],
    honours: &[MaxAssets, MinWeight, MaxWeight, Target],
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        all_cardinalities: true,
        effort: 5000,
        ..Traits::DETERMINISTIC
    },
    refuse: |_, _| None,
    build: |setup| Box::new(IncreasingSet(setup.options.read(), setup.allowance())),
};

struct IncreasingSet(Settings, Allowance);

impl Solver for IncreasingSet {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let mut outcomes = self.solve_each(problem, &[problem.constraints.max_assets], seed)?;
        Ok(outcomes.remove(0))
    }

    fn solve_each(
        &mut self,
        problem: &Problem,
        limits: &[usize],
        _: Seed,
    ) -> Result<Vec<Outcome>, SolveError> {
        let meter = self.1.start(problem);
        let width = usize::try_from(self.0.width.get()).unwrap_or(usize::MAX);
        let largest = limits.iter().copied().max().unwrap_or(0);
        let mut problem = problem.with_max_assets(largest);
        // With a ridge it is the same problem on another covariance.
        let objective = problem.objective::<Quadratic>();
        let raised = match objective.map(|objective| objective.hessian(problem.sample).0) {
            Some(Cow::Owned(matrix)) => {
                Some(Sample::from_moments(problem.sample.mean.clone(), matrix))
            }
            _ => None,
        };
        problem.sample = raised.as_ref().unwrap_or(problem.sample);
        let problem = &problem;
        let mut searches: Vec<(Form, Level)> = Vec::new();
        for form in self.forms(problem) {
            let singletons = Level::singletons(&form);
            searches.push((form, singletons));
        }
        let mut best = Incumbent::new(problem, meter);
        let mut outcomes = vec![Outcome::heuristic(None, 0); limits.len()];
        for size in 1..=problem.constraints.max_assets {
            for (form, level) in &mut searches {
                let parents = if size > 1 { level.len() } else { 1 };
                let faces = parents * (problem.size() + 1 - size);
                if !best.meter.spend(faces as u64) {
                    break;
                }
                if size > 1 {
                    let grown = level.grow(form, width, best.meter.limits);
                    *level = grown.ok_or_else(too_wide)?;
                }
                best.improve(level);
            }
            for (outcome, _) in outcomes
                .iter_mut()
                .zip(limits)
                .filter(|&(_, &limit)| limit >= size)
            {
                *outcome = best.meter.outcome(best.weights.clone());
            }
            if best.meter.stop.is_some() || searches.iter().all(|(_, level)| level.len() == 0) {
                break;
            }
        }
        Ok(outcomes)
    }
}

impl IncreasingSet {
    /// The optimum under `at-least` either meets the target exactly or is free of it.
    fn forms<'a>(&self, problem: &Problem<'a>) -> Vec<Form<'a>> {
        let penalised = |target| Form::new(problem.sample, target, self.0.penalty);
        let free = || Form::new(problem.sample, 0.0, 0.0);
        match problem.constraints.target {
            None => vec![free()],
            Some(target) if target.rule == TargetRule::Equal => vec![penalised(target.value)],
            Some(target) => vec![penalised(target.value), free()],
        }
    }
}

fn too_wide() -> SolveError {
    SolveError::Failed(format!(
        "a level has more than {MAX_SETS_PER_LEVEL} sets; give `width` a number"
    ))
}

/// The paper's MIN: the best portfolio that meets the true constraints.
struct Incumbent<'a> {
    problem: &'a Problem<'a>,
    weights: Option<Vec<f64>>,
    variance: f64,
    /// Counts the sets valued, on their faces or with the true constraints.
    meter: Meter,
    kernel: Kernel,
    program: Program<'static>,
}

impl<'a> Incumbent<'a> {
    fn new(problem: &'a Problem<'a>, meter: Meter) -> Self {
        Self {
            problem,
            weights: None,
            variance: f64::INFINITY,
            meter,
            kernel: Kernel::default(),
            program: Program::default(),
        }
    }

    /// A face's value is a lower bound on the variance there, so most sets need no solve.
    fn improve(&mut self, level: &Level) {
        for (value, assets) in level.ranked_below(self.variance) {
            if value >= self.variance {
                break;
            }
            if self.can_fill_budget(assets) && self.meter.spend(1) {
                self.solve_on(assets);
            }
        }
    }

    fn can_fill_budget(&self, assets: &[usize]) -> bool {
        let limits = &self.problem.constraints;
        let sum = |bounds: &[f64]| assets.iter().map(|&i| bounds[i]).sum::<f64>();
        let shortfall = (1.0 - sum(&limits.max_weight)).max(sum(&limits.min_weight) - 1.0);
        Tolerance::BUILT_IN.allows(shortfall.max(0.0))
            && assets
                .iter()
                .all(|&i| limits.min_weight[i] <= limits.max_weight[i])
    }

    fn solve_on(&mut self, assets: &[usize]) {
        restrict(&mut self.program, self.problem, assets);
        self.kernel
            .start(assets.iter().map(|_| 1.0 / assets.len() as f64));
        if self.kernel.solve(&self.program).is_err()
            || self.kernel.value(&self.program) >= self.variance
        {
            return;
        }
        let held = assets.iter().copied().zip(self.kernel.x().iter().copied());
        let weights = scatter(held, self.problem.size());
        if referee(self.problem, &weights, Tolerance::BUILT_IN).is_ok() {
            self.variance = self.kernel.value(&self.program);
            self.weights = Some(weights);
            // Long weights sum to 1, so a lasso is a constant.
            self.meter.note(self.variance + self.problem.model.lasso());
        }
    }
}
