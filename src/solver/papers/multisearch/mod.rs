//! Direct multisearch for the front of objective against cardinality (Brito and Vicente, 2012,
//! Algorithm A.1 with the settings of Appendix A.2).
//!
//! The last weight is one less the others, and the search starts with all wealth in it. It keeps a
//! list of nondominated points, each with its own step α, and takes them in turn. A poll tries
//! `x ± α·e_i` for every i, and points outside the bounds are never evaluated (the extreme
//! barrier). If the list changes the step is kept, and otherwise it is halved. It is a heuristic.

mod list;
mod point;
mod poll;
#[cfg(test)]
mod tests;

use crate::model::ConstraintKind::{AllowShort, MaxAssets, MaxWeight};
use crate::model::{Model, ModelKind, Problem, TradePenalty, ZERO_WEIGHT};
use crate::solver::interface::cannot_honour;
use crate::solver::subset::reject_constant_asset;
use crate::solver::{
    Entry, OptionSpec, Options, Outcome, Refusal, Seed, SolveError, Solver, Traits,
};
use list::List;
use point::Point;
use poll::Poller;

pub const DIRECT_MULTISEARCH: Entry = Entry {
    name: "direct-multisearch",
    summary: "the derivative-free search of Brito and Vicente (2012); one run serves every `max_assets`",
    models: &[ModelKind::ReturnPerVariance, ModelKind::MeanVariance],
    honours: &[MaxAssets, MaxWeight, AllowShort],
    options: &[EVALUATIONS, INITIAL_STEP, STEP_TOLERANCE, COUNT],
    traits: Traits {
        all_cardinalities: true,
        honours_costs: false,
        effort: 10_000,
        ..Traits::DETERMINISTIC
    },
    refuse,
    build: |setup| Box::new(Multisearch(setup.options.clone())),
};

const EVALUATIONS: OptionSpec = OptionSpec::count(
    "evaluations",
    2_000_000,
    1..=1_000_000_000_000,
    "no poll starts after this many evaluations",
);
const INITIAL_STEP: OptionSpec =
    OptionSpec::number("initial_step", 1.0, 1e-12..=1e3, "the first point's step");
const STEP_TOLERANCE: OptionSpec = OptionSpec::number(
    "step_tolerance",
    1e-7,
    1e-12..=1e3,
    "a point whose step is below this is polled no more",
);
const COUNT: OptionSpec = OptionSpec::choice(
    "count",
    &["all", "paper"],
    "`paper` leaves the last asset out of the cardinality during the search; results count it",
);

fn refuse(model: &Model, _: &Options) -> Option<Refusal> {
    if model
        .mean_variance()
        .is_some_and(|own| own.trade_penalty != TradePenalty::Fixed(0.0))
    {
        return Some(cannot_honour(DIRECT_MULTISEARCH.name, "trade_penalty"));
    }
    if model.mean_variance().is_some_and(|own| own.ridge > 0.0) {
        return Some(cannot_honour(DIRECT_MULTISEARCH.name, "ridge"));
    }
    let caps = model.max_weight.as_ref()?;
    let mut caps = caps.named.values().chain(&caps.default);
    caps.any(|&cap| cap < 1.0).then(|| Refusal {
        key: "max_weight",
        cause: "`direct-multisearch` starts from one asset, which a `max_weight` below 1 forbids"
            .into(),
        remedy: "raise `max_weight` to 1 or more, or use `exact` or `local-search`".into(),
    })
}

struct Multisearch(Options);

impl Multisearch {
    /// The final list, and the evaluations made.
    fn front(&self, problem: &Problem) -> Result<(List, u64), SolveError> {
        if let Some(Refusal { cause, remedy, .. }) =
            DIRECT_MULTISEARCH.refusal(problem.model, &self.0)
        {
            return Err(SolveError::Failed(format!("{cause}; {remedy}")));
        }
        let trading = &problem.trading;
        if problem.cost_aware && (trading.exit_cost != 0.0 || trading.has_rates()) {
            return Err(SolveError::Failed(
                "`direct-multisearch` cannot pay costs out of the budget; set `cost_aware = false`"
                    .into(),
            ));
        }
        if problem.model.kind() == ModelKind::ReturnPerVariance {
            reject_constant_asset(problem)?;
        }
        let step = |spec| self.0.number(spec).unwrap_or_default();
        let (tolerance, budget) = (step(&STEP_TOLERANCE), self.0.count(&EVALUATIONS));
        let mut poller = Poller::new(problem, !self.0.is(&COUNT, "paper"));
        let mut list = List::new(poller.origin(step(&INITIAL_STEP)), tolerance);
        let (mut centre, mut evaluations) = (Point::default(), 1);
        while evaluations < budget && list.next_centre(&mut centre) {
            evaluations += poller.poll(&centre, &mut list);
        }
        Ok((list, evaluations))
    }
}

impl Solver for Multisearch {
    fn solve(&mut self, problem: &Problem, _: Seed) -> Result<Outcome, SolveError> {
        let (list, evaluations) = self.front(problem)?;
        let limit = problem.constraints.max_assets;
        Ok(best_within(&list, limit, evaluations))
    }

    fn solve_each(
        &mut self,
        problem: &Problem,
        limits: &[usize],
        _: Seed,
    ) -> Result<Vec<Outcome>, SolveError> {
        let (list, evaluations) = self.front(problem)?;
        let best = |&limit: &usize| best_within(&list, limit, evaluations);
        Ok(limits.iter().map(best).collect())
    }
}

/// The best point with at most `limit` assets, counted as the referee counts them.
fn best_within(list: &List, limit: usize, evaluations: u64) -> Outcome {
    let held = |point: &Point| {
        let weights = point.weights.iter();
        weights.filter(|w| w.abs() >= ZERO_WEIGHT).count()
    };
    let best = list.points().rev().find(|point| held(point) <= limit);
    Outcome::heuristic(best.map(|point| point.weights.clone()), evaluations)
}
