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

use serde::{Deserialize, Serialize};

use crate::key::Shape::{Count, Number};
use crate::key::{axis, choice_of, keys};
use crate::model::ConstraintKind::{AllowShort, MaxAssets, MaxWeight};
use crate::model::{Model, ModelKind, Problem, TradePenalty, ZERO_WEIGHT};
use crate::solver::interface::cannot_honour;
use crate::solver::subset::reject_constant_asset;
use crate::solver::{
    Allowance, Entry, LIMITS, Meter, OptionSpec, Options, Outcome, Refusal, Seed, SolveError,
    Solver, Traits,
};
use list::List;
use point::Point;
use poll::Poller;

pub const DIRECT_MULTISEARCH: Entry = Entry {
    name: "direct-multisearch",
    summary: "the derivative-free search of Brito and Vicente (2012); one run serves every `max_assets`",
    models: &[ModelKind::ReturnPerVariance, ModelKind::MeanVariance],
    honours: &[MaxAssets, MaxWeight, AllowShort],
    options: &[OptionSpec::of::<Settings>(), LIMITS],
    traits: Traits {
        all_cardinalities: true,
        honours_costs: false,
        effort: 10_000,
        ..Traits::DETERMINISTIC
    },
    refuse,
    build: |setup| Box::new(Multisearch(setup.options.read(), setup.allowance())),
};

keys! {
    #[derive(Clone, Copy, Debug, Serialize)]
    struct Settings {
        /// no poll starts after this many evaluations
        pub evaluations: u64 => axis(Count(1, 1_000_000_000_000)),
        /// the first point's step
        pub initial_step: f64 => axis(Number(1e-12, 1e3)),
        /// a point whose step is below this is polled no more
        pub step_tolerance: f64 => axis(Number(1e-12, 1e3)),
        /// `paper` leaves the last asset out of the cardinality during the search; results count it
        pub count: Counted => axis(choice_of::<Counted>()),
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            evaluations: 2_000_000,
            initial_step: 1.0,
            step_tolerance: 1e-7,
            count: Counted::All,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Counted {
    All,
    Paper,
}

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
    if model.lasso() > 0.0 {
        return Some(cannot_honour(DIRECT_MULTISEARCH.name, "lasso"));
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

struct Multisearch(Settings, Allowance);

impl Multisearch {
    /// The final list, and the evaluations made.
    fn front(&self, problem: &Problem) -> Result<(List, Meter), SolveError> {
        if let Some(Refusal { cause, remedy, .. }) =
            DIRECT_MULTISEARCH.refusal(problem.model, &Options::default())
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
        let (settings, mut meter) = (self.0, self.1.start(problem));
        let mut poller = Poller::new(problem, settings.count == Counted::All);
        let mut list = List::new(
            poller.origin(settings.initial_step),
            settings.step_tolerance,
        );
        let (mut centre, largest_poll) = (Point::default(), 2 * (problem.size() as u64 - 1));
        let sign = if problem.model.kind().maximises() {
            -1.0
        } else {
            1.0
        };
        meter.spent = 1;
        loop {
            if meter.trace.is_on()
                && let Some(best) = best_within(&list, problem.constraints.max_assets)
            {
                meter.note(sign * best.value);
            }
            let has_poll = meter.spent < settings.evaluations && list.next_centre(&mut centre);
            if !(has_poll && meter.allows(largest_poll)) {
                return Ok((list, meter));
            }
            meter.spent += poller.poll(&centre, &mut list);
        }
    }
}

impl Solver for Multisearch {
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
        let (list, meter) = self.front(problem)?;
        let best = |&limit: &usize| best_within(&list, limit).map(|point| point.weights.clone());
        Ok(limits
            .iter()
            .map(|limit| meter.outcome(best(limit)))
            .collect())
    }
}

/// The best point with at most `limit` assets, counted as the referee counts them.
fn best_within(list: &List, limit: usize) -> Option<&Point> {
    let held = |point: &Point| {
        let weights = point.weights.iter();
        weights.filter(|w| w.abs() >= ZERO_WEIGHT).count()
    };
    list.points().rev().find(|point| held(point) <= limit)
}
