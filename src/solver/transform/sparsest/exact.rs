//! `exact` for `sparsest`: the least K whose minimum-variance optimum meets the cap.
//!
//! K rises from 1. The cap is the branch and bound's first cutoff, so a size that is too small is
//! refuted without finding its optimum, and every refuted size raises the bound. The first size
//! that meets the cap is solved in full: the answer has the least variance of that size.

use std::time::Instant;

use super::{BASIN_HOPPING, CAP_MARGIN, cap_of, least_variance, meets, with_limit};
use crate::model::ConstraintKind::{Target, VarianceCap};
use crate::model::{ModelKind, Problem, ZERO_WEIGHT};
use crate::numeric::{Kernel, Program, scatter};
use crate::solver::NOT_UNIQUE;
use crate::solver::exact::{Exact, NODE_LIMIT};
use crate::solver::restricted::restrict;
use crate::solver::{
    Answer, Entry, OptionValue, Options, Outcome, Seed, Setup, SolveError, Solver, TIME_LIMIT,
    Traits,
};

pub const EXACT: Entry = Entry {
    name: "exact",
    summary: "branch and bound on each size in turn; proves the least, or gives a bound at its node limit",
    models: &[ModelKind::Sparsest],
    honours: &[Target, VarianceCap],
    options: &[NODE_LIMIT, TIME_LIMIT],
    traits: Traits {
        effort: 500,
        ..Traits::DETERMINISTIC
    },
    refuse: |_, _| None,
    build: |setup| Box::new(RisingSize(setup.options.clone())),
};

struct RisingSize(Options);

impl Solver for RisingSize {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let (cap, deadline) = (cap_of(problem)?, self.0.deadline());
        let Some(calmest) = least_variance(problem)?.filter(|weights| meets(problem, weights))
        else {
            return Ok(Outcome {
                answer: Answer::Infeasible,
                message: Some(
                    "no long-only portfolio meets both the return target and the variance cap"
                        .into(),
                ),
                ..Outcome::heuristic(None, 0)
            });
        };
        let mut nodes = 0;
        let outcome = |weights, bound: usize, nodes, message| Outcome {
            bound: Some(bound as f64),
            message,
            ..Outcome::heuristic(Some(weights), nodes)
        };
        let most = held(&calmest).len();
        for size in 1..most {
            let mut sized = with_limit(problem, size);
            // The cutoff is strict, and a cap may be zero.
            sized.constraints.max_variance = Some(cap * (1.0 + CAP_MARGIN) + f64::MIN_POSITIVE);
            let found = Exact::new(&self.remaining(nodes, deadline)).solve(&sized, seed)?;
            nodes += found.evaluations;
            let tie = (found.message.clone()).filter(|why| why.starts_with(NOT_UNIQUE));
            let stopped = found.message.filter(|_| tie.is_none());
            let stopped = stopped.map(|_| self.why_stopped(nodes));
            match found.answer {
                Answer::Infeasible => {}
                Answer::Weights(weights) => {
                    let message = stopped.map(|why| {
                        format!("the size is proved, but not its least variance: {why}")
                    });
                    return Ok(outcome(weights, size, nodes, message.or(tie)));
                }
                _ => {
                    let message =
                        stopped.map(|why| format!("{why}; the portfolio is basin hopping's"));
                    return Ok(outcome(
                        unproved(problem)?.unwrap_or(calmest),
                        size,
                        nodes,
                        message,
                    ));
                }
            }
        }
        Ok(outcome(calmest, most, nodes, None))
    }
}

impl RisingSize {
    /// All sizes share one budget.
    fn remaining(&self, nodes: u64, deadline: Option<Instant>) -> Options {
        let left = OptionValue::Count(self.0.count(&NODE_LIMIT).saturating_sub(nodes));
        let options = Options::default().with(NODE_LIMIT.name, left);
        let Some(deadline) = deadline else {
            return options;
        };
        let time = deadline.saturating_duration_since(Instant::now());
        options.with(TIME_LIMIT.name, OptionValue::Number(time.as_secs_f64()))
    }

    fn why_stopped(&self, nodes: u64) -> String {
        match self.0.count(&NODE_LIMIT) {
            limit if nodes >= limit => format!("stopped at node_limit = {limit}"),
            _ if self.0.number(&TIME_LIMIT).is_some() => "stopped at its time_limit".into(),
            _ => "part of the search was too ill-conditioned to finish".into(),
        }
    }
}

fn held(weights: &[f64]) -> Vec<usize> {
    (0..weights.len())
        .filter(|&i| weights[i] >= ZERO_WEIGHT)
        .collect()
}

/// The least variance on the assets that basin hopping chooses.
fn unproved(problem: &Problem) -> Result<Option<Vec<f64>>, SolveError> {
    let outcome = (BASIN_HOPPING.build)(&Setup::default()).solve(problem, Seed(0))?;
    let Answer::Weights(weights) = outcome.answer else {
        return Ok(None);
    };
    let (assets, mut program, mut kernel) = (held(&weights), Program::default(), Kernel::default());
    restrict(&mut program, problem, &assets);
    kernel.start(assets.iter().map(|&i| weights[i]));
    Ok(Some(match kernel.solve(&program) {
        Ok(()) => scatter(
            assets.into_iter().zip(kernel.x().iter().copied()),
            problem.size(),
        ),
        Err(_) => weights,
    }))
}
