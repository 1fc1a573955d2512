//! `local-search`: a dive to a first portfolio, then the descents of [`Search`]. It proves nothing.

use serde::Serialize;

use super::descent::Search;
use super::dive::{dive, dive_in_shortlist};
use super::warm_start::WarmStart;
use crate::key::{Shape, axis, keys};
use crate::model::{MaxSharpe, ModelKind, Problem};
use crate::solver::relaxation::{Budget, Formulation, HONOURS, MODELS, Relaxation};
use crate::solver::transform::{self, Found};
use crate::solver::tree::{Tree, ties::take_least_norm};
use crate::solver::{
    Allowance, Entry, LIMITS, Limits, OptionSpec, Outcome, Seed, SolveError, Solver, Stop, Trace,
    Traits,
};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// descents from a perturbed portfolio, after the first
        pub restarts: u64 => axis(Shape::Count(0, 100_000_000)),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self { restarts: 200 }
    }
}

pub const LOCAL_SEARCH: Entry = Entry {
    name: "local-search",
    summary: "add, drop and swap moves with restarts; for thousands of assets",
    models: MODELS,
    honours: HONOURS,
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        effort: 3_000,
        ..Traits::STOCHASTIC
    },
    refuse: |_, _| None,
    build: |setup| {
        Box::new(LocalSearch {
            restarts: setup.options.read::<Settings>().restarts,
            allowance: setup.allowance(),
            warm: WarmStart::default(),
        })
    },
};

pub const SHARPE_LOCAL_SEARCH: Entry = Entry {
    models: &[ModelKind::MaxSharpe, ModelKind::MaxDiversification],
    honours: MaxSharpe::CONSTRAINTS,
    ..LOCAL_SEARCH
};

struct LocalSearch {
    restarts: u64,
    allowance: Allowance,
    warm: WarmStart,
}

impl Solver for LocalSearch {
    fn solve(&mut self, problem: &Problem, seed: Seed) -> Result<Outcome, SolveError> {
        let (limits, trace) = (
            self.allowance.limits(),
            Trace::new(self.allowance.trace, false),
        );
        transform::solve(problem, limits, |formulation, limits| {
            self.search(formulation, limits, trace.clone(), seed)
        })
    }
}

impl LocalSearch {
    fn search(
        &mut self,
        formulation: &Formulation,
        limits: Limits,
        mut trace: Trace,
        seed: Seed,
    ) -> Found {
        let problem = formulation.problem;
        let start = self.warm.relaxed(problem);
        let mut shortlisted = None;
        if let Some(relaxed) = limits
            .in_time(|| formulation.relaxed_optimum(&start))
            .flatten()
        {
            self.warm.remember_relaxed(&relaxed.weights);
            if formulation.allows(&relaxed.weights) {
                trace.note(1, relaxed.value);
                let outcome = Outcome::heuristic(Some(relaxed.weights), 1);
                return Ok(Outcome {
                    trace: trace.finish(),
                    ..outcome
                });
            }
            let dive = dive_in_shortlist(formulation, &relaxed, limits.evaluations);
            shortlisted = dive.incumbent.best.is_some().then_some(dive);
        }
        let is_shortlisted = shortlisted.is_some();
        let (mut first, is_proved, message) = match shortlisted {
            Some(first) => (first, false, None),
            None => dive_among_all(formulation, &start, limits)?,
        };
        trace.note(
            first.nodes,
            first.incumbent.value().unwrap_or(f64::INFINITY),
        );
        first.trace = trace;
        let mut search = Search::new(formulation, first, limits);
        if !is_proved {
            search.run(self.warm.answer(problem), self.restarts, &mut seed.random());
            search.search_chains(self.restarts);
        }
        if search.is_unbounded {
            return Err(SolveError::Unbounded);
        }
        let (weights, tree) = (search.best.map(|best| best.weights), search.tree);
        self.warm.remember_answer(weights.as_deref());
        if !is_shortlisted {
            self.warm
                .remember_relaxed(weights.as_deref().unwrap_or_default());
        }
        let stop = limits.reached(tree.nodes).unwrap_or(Stop::Finished);
        Ok(Outcome {
            stop: if is_proved { Stop::Proved } else { stop },
            trace: tree.trace.finish(),
            message,
            ..Outcome::heuristic(weights, tree.nodes)
        })
    }
}

/// The tree after a dive; whether that has the optimum, or shows that there is none; and any
/// message about a tie.
fn dive_among_all(
    formulation: &Formulation,
    start: &[f64],
    limits: Limits,
) -> Result<(Tree, bool, Option<String>), SolveError> {
    let mut root = Relaxation::whole(formulation, Budget::Exact, start);
    let (mut tree, ending) = dive(&mut root, limits);
    if ending.is_unbounded() {
        return Err(SolveError::Unbounded);
    }
    let is_proved = ending.unexplored >= tree.incumbent.cutoff;
    let at_root = tree.incumbent.best.as_mut().filter(|_| tree.nodes == 1);
    let message = at_root.and_then(|best| take_least_norm(&root, best));
    Ok((tree, is_proved, message))
}
