//! `exact`: branch and bound on the perspective relaxation, with no outside solver.
//!
//! A convex problem is one QP. Otherwise a short plain search settles the easy cases; the rest
//! take a first portfolio from the local search, and then the full tree with its stronger bound.
//! The search counts nodes, so its result is the same on every machine.

mod choice;
mod proof;
mod root;
#[cfg(test)]
mod tests;

use std::time::Instant;

use super::bound::Perspective;
use super::heuristic::WarmStart;
use super::relaxation::{Formulation, HONOURS, MODELS};
use super::transform::{self, Found, sparsest};
use super::{
    Allowance, Answer, Entry, LIMITS, Limits, NodeLimit, OptionSpec, Outcome, Seed, SolveError,
    Solver, Stop, Trace, Traits,
};
use crate::model::{ConstraintKind, MaxSharpe, ModelKind, Problem};
use crate::numeric::QpError;
use choice::Choice;
use proof::Proof;
use root::Root;

pub const EXACT: Entry = Entry {
    name: "exact",
    summary: "branch and bound; proves the optimum, or gives a bound at its node limit",
    models: MODELS,
    honours: HONOURS,
    options: &[OptionSpec::of::<NodeLimit>(), LIMITS],
    traits: Traits {
        effort: 300,
        ..Traits::DETERMINISTIC
    },
    refuse: |_, _| None,
    build: |setup| {
        Box::new(Exact {
            node_limit: setup.options.read::<NodeLimit>().node_limit.get(),
            allowance: setup.allowance(),
            prover: Prover::default(),
        })
    },
};

pub const SHARPE_EXACT: Entry = Entry {
    models: &[ModelKind::MaxSharpe, ModelKind::MaxDiversification],
    honours: MaxSharpe::CONSTRAINTS,
    ..EXACT
};

pub const SPARSEST_EXACT: Entry = Entry {
    summary: "branch and bound on each size in turn; proves the least, or gives a bound at its node limit",
    models: &[ModelKind::Sparsest],
    honours: &[ConstraintKind::Target, ConstraintKind::VarianceCap],
    traits: Traits {
        effort: 500,
        ..Traits::DETERMINISTIC
    },
    ..EXACT
};

/// Nodes on the plain relaxation: about what finding a diagonal would cost.
const PLAIN_NODES: u64 = 20;
/// The restarts of the local search, then the node limit, of each attempt with the stronger bound.
/// Only a problem that outlasts the first repays a thorough search for a good portfolio.
const ROUNDS: [(u64, u64); 2] = [(0, 20_000), (300, u64::MAX)];
/// One part in this many of the nodes and the time is kept for [`Proof::raise_bound`].
const RESERVE: u32 = 4;

struct Exact {
    node_limit: u64,
    allowance: Allowance,
    prover: Prover,
}

impl Solver for Exact {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        let limits = self.allowance.limits().at_most(self.node_limit);
        let mut trace = Trace::new(self.allowance.trace, false);
        if problem.model.kind() == ModelKind::Sparsest {
            let outcome =
                sparsest::fewest_assets(problem, limits, prove, |stop| self.explain(stop))?;
            if let Answer::Weights(weights) = &outcome.answer {
                trace.note(outcome.evaluations, sparsest::held(weights).len() as f64);
            }
            return Ok(Outcome {
                trace: trace.finish(),
                ..outcome
            });
        }
        let mut outcome = transform::solve(problem, limits, |formulation, limits| {
            self.prover.search(formulation, limits, trace.clone())
        })?;
        outcome.message = outcome.message.or_else(|| self.explain(outcome.stop));
        Ok(outcome)
    }
}

impl Exact {
    /// Why the proof is not complete.
    fn explain(&self, stop: Stop) -> Option<String> {
        Some(match (stop, self.allowance.evaluation_limit) {
            (Stop::Proved | Stop::Finished, _) => return None,
            (Stop::Evaluations, Some(limit)) if limit < self.node_limit => {
                format!("stopped at evaluation_limit = {limit}")
            }
            (Stop::Evaluations, _) => format!("stopped at node_limit = {}", self.node_limit),
            (Stop::Time, _) => "stopped at its time_limit".into(),
            (Stop::Stalled, _) => QpError::Stalled.to_string(),
        })
    }
}

/// One solve, with nothing carried over from another.
pub fn prove(problem: &Problem, limits: Limits) -> Found {
    let mut prover = Prover::default();
    transform::solve(problem, limits, |formulation, limits| {
        prover.search(formulation, limits, Trace::default())
    })
}

/// What one search leaves for the next.
#[derive(Default)]
struct Prover {
    warm: WarmStart,
    /// The last search's bound, with its diagonal, if it needed one.
    perspective: Option<Perspective>,
    choice: Choice,
}

impl Prover {
    fn search(&mut self, formulation: &Formulation, limits: Limits, trace: Trace) -> Found {
        let problem = formulation.problem;
        // Only `sparsest` sets a cap, on a problem whose objective is the variance.
        let cutoff = problem.constraints.max_variance.unwrap_or(f64::INFINITY);
        let mut proof = Proof::new(cutoff, self.warm.relaxed(problem));
        proof.tree.trace = trace;
        // If the last problem needed the stronger bound, its neighbour will too.
        let last = self.perspective.take();
        let plain_nodes = if last.is_some() { 1 } else { PLAIN_NODES };
        let mut root = Root::solve(formulation, &mut proof, limits.at_most(plain_nodes));
        if !proof.is_over(limits) {
            proof.perspective = last.unwrap_or_default();
            let hint = self
                .warm
                .answer(problem)
                .unwrap_or(&problem.trading.holdings);
            close_gap(
                &root.penalised(&proof.start),
                &mut proof,
                &mut self.choice,
                hint,
                limits,
            );
            if proof.tree.nodes > PLAIN_NODES / 2 {
                self.perspective = Some(std::mem::take(&mut proof.perspective));
            }
        }
        let found = conclude(formulation, &mut proof, &mut root, limits);
        let best = proof.tree.incumbent.best.as_ref();
        self.warm.remember_relaxed(&proof.start);
        self.warm.remember_answer(best.map(|best| &*best.weights));
        found
    }
}

/// Carries on from a root that left a gap. `hint` is a portfolio that may be good.
fn close_gap(
    formulation: &Formulation,
    proof: &mut Proof,
    choice: &mut Choice,
    hint: &[f64],
    limits: Limits,
) {
    let less_reserve = Limits {
        evaluations: limits.evaluations - limits.evaluations / u64::from(RESERVE),
        deadline: (limits.deadline)
            .map(|end| end - end.saturating_duration_since(Instant::now()) / RESERVE),
    };
    for (restarts, nodes) in ROUNDS {
        proof.improve(formulation, hint, restarts, less_reserve);
        if restarts == 0 {
            choice.try_chain(formulation, proof, hint, less_reserve);
            if proof.is_over(less_reserve) {
                break;
            }
        }
        // With no portfolio there is no gap to narrow, so nothing is kept back.
        let has_gap = proof.tree.incumbent.best.is_some();
        let round = if has_gap { less_reserve } else { limits };
        let round = round.at_most(nodes);
        let ending = proof.search(formulation, &[], round);
        proof.record(ending);
        if proof.is_over(round) {
            break;
        }
    }
    proof.raise_bound(formulation, limits);
}

fn conclude(
    formulation: &Formulation,
    proof: &mut Proof,
    root: &mut Root,
    limits: Limits,
) -> Found {
    let (stop, tree) = (proof.stop(limits), &mut proof.tree);
    let mut outcome = Outcome {
        stop,
        trace: std::mem::take(&mut tree.trace).finish(),
        ..Outcome::heuristic(None, tree.nodes)
    };
    let mut bound = proof.bound;
    match (&mut tree.incumbent.best, proof.error) {
        (_, Some(QpError::Unbounded)) => return Err(SolveError::Unbounded),
        (Some(best), _) => {
            if stop == Stop::Proved {
                // Past the root, nodes were closed at the cutoff, so no more than that is proved.
                bound = if tree.nodes == 1 {
                    best.value.min(bound)
                } else {
                    tree.incumbent.cutoff
                };
                if let Some(tie) = root.break_tie(best, limits) {
                    // The bound has the rounding of the first optimum, whose weights may be far larger.
                    bound = bound.max(formulation.floor()).min(best.value);
                    outcome.message = Some(tie);
                }
            }
            outcome.answer = Answer::Weights(best.weights.clone());
        }
        (None, _) if stop == Stop::Proved => {
            (outcome.answer, bound) = (Answer::Infeasible, f64::INFINITY)
        }
        (None, Some(error)) => return Err(SolveError::Failed(error.to_string())),
        (None, None) => {}
    }
    outcome.bound = Some(bound).filter(|bound| bound.is_finite());
    Ok(outcome)
}
