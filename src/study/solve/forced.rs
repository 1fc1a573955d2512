//! `max_turnover` at a step that must sell assets that are gone, or invest the cash from them.
//!
//! Under the stated limit such a step may have no portfolio. Its cash would then stay, and so every
//! later step would have none either. So the limit rises to what the forced trades need. If other
//! constraints need trades too, it rises as little further as will do, by the stated limit at most.

use super::solving::{Solving, exact_for};
use crate::estimate::Sample;
use crate::model::{Model, Trading, ZERO_WEIGHT};
use crate::solver::{OptionValue, Options, Seed, Setup, Status};

/// Only a portfolio is sought, and no proof that it is the best.
const NODES: u64 = 200;

/// Halvings of the stated limit, in the search for the least one that has a portfolio.
const BISECTIONS: usize = 12;

/// The limit of this step, if it is above the stated one. `forced` is the turnover of the forced
/// trades. `exact` decides it, so that every solver of a model meets the same problem.
pub fn raised_limit(model: &Model, sample: &Sample, trading: &Trading, forced: f64) -> Option<f64> {
    let stated = model.max_turnover.filter(|_| forced > 0.0)?;
    let needed = stated.max(forced);
    let limit = least_feasible(model, sample, trading, needed, stated + forced).unwrap_or(needed);
    (limit > stated + ZERO_WEIGHT).then_some(limit)
}

/// Where `low` is proved too little and `high` is enough, about the least limit that will do.
fn least_feasible(
    model: &Model,
    sample: &Sample,
    trading: &Trading,
    mut low: f64,
    mut high: f64,
) -> Option<f64> {
    let setup = Setup {
        options: Options::default().with("node_limit", OptionValue::Count(NODES)),
        ..Setup::default()
    };
    let mut exact = Solving::new(exact_for(model.kind())?, &setup);
    let mut verdict = |limit: f64| {
        let mut model = model.clone();
        model.max_turnover = Some(limit);
        exact
            .solve(&model, sample, trading.clone(), Seed(0))
            .verdict
    };
    if verdict(low).status != Status::Infeasible || verdict(high).score.is_none() {
        return None;
    }
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        match verdict(middle).score {
            Some(_) => high = middle,
            None => low = middle,
        }
    }
    Some(high)
}

/// What a step says of a limit that was raised.
pub fn remark(model: &Model, limit: f64) -> String {
    let stated = model.max_turnover.unwrap_or_default();
    format!(
        "selling the assets that are gone and investing the cash raised the limit on turnover to {limit:.4}, above max_turnover = {stated}"
    )
}
