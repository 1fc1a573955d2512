//! `μ'w = target`, or `μ'w ≥ target` (Markowitz, 1952).

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::estimate::Sample;
use crate::key::Shape::{Either, Number};
use crate::key::{Fault, Key, Keys, LARGE, axis, choice, choice_of, keys};
use crate::model::interface::{Constraint, Reading, Row};
use crate::model::{Model, Problem, ProblemError, Tolerance, Trading, Violation};
use crate::numeric::{Kernel, Program, Term, solve_in_blocks};

keys! {
    #[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
    pub struct Target {
        /// the expected return per period, as a decimal, or that of the benchmark or of 1/N
        pub target_return: Option<TargetReturn> => axis(Either(vec![Number(-LARGE, LARGE), choice(&["benchmark", "equal-weight"])])),
        /// what is added to the mean of the benchmark or of 1/N; default 0
        pub target_margin: Option<f64> => axis(Number(-LARGE, LARGE)),
        /// the target from 0, the minimum-variance portfolio's return, to 1, the best asset's
        pub target_level: Option<f64> => axis(Number(0.0, 1.0)),
        /// how the target binds; default equal
        pub target_rule: TargetRule => axis(choice_of::<TargetRule>()),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TargetReturn {
    /// That portfolio's mean in the training window.
    Benchmark,
    EqualWeight,
    #[serde(untagged)]
    Fixed(f64),
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TargetRule {
    #[default]
    Equal,
    AtLeast,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct ReturnTarget {
    pub value: f64,
    pub rule: TargetRule,
}

impl ReturnTarget {
    /// The least and the greatest `μ'w` that meet it.
    pub fn range(self) -> (f64, f64) {
        match self.rule {
            TargetRule::Equal => (self.value, self.value),
            TargetRule::AtLeast => (self.value, f64::INFINITY),
        }
    }
}

impl Target {
    pub fn at_return(value: f64) -> Self {
        Self {
            target_return: Some(TargetReturn::Fixed(value)),
            ..Self::default()
        }
    }

    #[cfg(test)]
    pub fn at_level(level: f64) -> Self {
        Self {
            target_level: Some(level),
            ..Self::default()
        }
    }

    /// The frontier of a model that moves its target.
    pub fn sweep(model: &mut Model, level: f64) {
        (model.target.target_return, model.target.target_level) = (None, Some(level));
    }
}

impl Constraint for Target {
    type Stated = Self;
    type Posed = Option<ReturnTarget>;
    const READS_HOLDINGS: bool = false;
    const EXAMPLE: &str = "target_level = 0.6";

    fn keys() -> Vec<Key> {
        <Self as Keys>::keys()
    }

    fn validate(model: &mut Model, reading: &mut Reading) -> Result<(), Fault> {
        let is_relative = matches!(
            model.target.target_return,
            Some(TargetReturn::Benchmark | TargetReturn::EqualWeight)
        );
        if model.target.target_margin.is_some() && !is_relative {
            let cause = "`target_margin` has no effect unless `target_return` is \"benchmark\" or \"equal-weight\"";
            return reading.refuse("target_margin", cause, "set one of those, or remove it");
        }
        let is_swept =
            reading.on_frontier && Self::is_set(&Model::new(model.kind()).at_level(0.0).target);
        match reading.one_of(&["target_return", "target_level"])? {
            Some(key) if is_swept => reading.refuse_on_frontier(key),
            None if !is_swept && reading.table.has("target_rule") => reading.refuse(
                "target_rule",
                "`target_rule` has no effect without a target",
                "add `target_return` or `target_level`, or remove it",
            ),
            _ => Ok(()),
        }
    }

    fn pose(stated: &Self, _: &[String]) -> Self::Posed {
        let rule = stated.target_rule;
        match stated.target_return? {
            TargetReturn::Fixed(value) => Some(ReturnTarget { value, rule }),
            _ => None,
        }
    }

    fn settle(
        posed: &mut Self::Posed,
        model: &Model,
        sample: &Sample,
        _: &Trading,
    ) -> Result<(), ProblemError> {
        let (stated, refuse) = (model.target, |why: &str| ProblemError(why.into()));
        let value = match (stated.target_return, stated.target_level) {
            (Some(TargetReturn::Benchmark), _) => (sample
                .mean_benchmark
                .filter(|mean| mean.is_finite()))
            .ok_or_else(|| {
                refuse("the benchmark has no mean in this window; give `target_return` a number")
            })?,
            (Some(TargetReturn::EqualWeight), _) => {
                sample.mean.iter().sum::<f64>() / sample.size() as f64
            }
            (_, Some(level)) => {
                let why = "`target_level` has no start: the minimum-variance portfolio could not be found; use `target_return`, or a shrinkage `covariance`";
                let lowest = sample.derived.least_variance_return[usize::from(model.allow_short)]
                    .get_or_init(|| least_variance_return(sample, model.allow_short))
                    .ok_or_else(|| refuse(why))?;
                // Written so that the ends are met exactly.
                (1.0 - level) * lowest + level * sample.best_mean()
            }
            _ => return Ok(()),
        };
        *posed = Some(ReturnTarget {
            value: value + stated.target_margin.unwrap_or(0.0),
            rule: stated.target_rule,
        });
        Ok(())
    }

    fn check(
        posed: &Self::Posed,
        problem: &Problem,
        w: &[f64],
        tolerance: Tolerance,
    ) -> Result<(), Violation> {
        let Some(target) = posed else {
            return Ok(());
        };
        let (found, (least, most)) = (problem.sample.expected_return(w), target.range());
        if (least - found).max(found - most) > tolerance.on_sum(problem.sample.mean.iter().copied())
        {
            return Err(Violation(format!(
                "the expected return {found} misses the target {least}"
            )));
        }
        Ok(())
    }

    fn rows(posed: &Self::Posed, problem: &Problem) -> Vec<Row> {
        let row = |(min, max)| Row::Linear {
            coefficients: problem.sample.mean.clone(),
            min,
            max,
        };
        posed
            .map(ReturnTarget::range)
            .map(row)
            .into_iter()
            .collect()
    }

    fn is_set(stated: &Self) -> bool {
        stated.target_return.is_some() || stated.target_level.is_some()
    }

    fn request(_: &str, posed: &Self::Posed) -> Value {
        json!({ "target_return": posed.map(|target| target.value), "target_rule": posed.map(|target| target.rule) })
    }
}

/// The mean of the minimum-variance portfolio under no constraint but the rule on short sales.
fn least_variance_return(sample: &Sample, allow_short: bool) -> Option<f64> {
    let lower = if allow_short { f64::NEG_INFINITY } else { 0.0 };
    let terms = vec![Term::linear(0.0, lower, f64::INFINITY); sample.size()];
    let mut program = Program::new(&sample.covariance, 1.0, terms);
    program.push_row(vec![1.0; sample.size()], 1.0, 1.0);
    if let Some(solution) = solve_in_blocks(&program, &[]) {
        return Some(sample.expected_return(&solution.x));
    }
    let mut kernel = Kernel::default();
    kernel.solve(&program).ok()?;
    let least_norm = kernel.least_norm(&program);
    Some(sample.expected_return(least_norm.as_deref().unwrap_or(kernel.x())))
}
