//! How a model is optimised. A solver is one file or folder, and one line in [`BUILT_IN`].

mod bound;
mod chain;
#[cfg(test)]
mod contract;
mod exact;
mod external;
mod fingerprint;
mod heuristic;
mod interface;
mod limits;
mod options;
mod papers;
mod plugin;
mod relaxation;
mod restricted;
mod risk;
mod rules;
mod seed;
mod subset;
#[cfg(test)]
mod template;
#[cfg(test)]
pub mod testing;
mod trace;
mod transform;
mod tree;
mod verdict;

pub use crate::key::Refusal;
pub use external::{EXTERNAL, request, terms};
pub use interface::{Answer, Entry, Outcome, Setup, SolveError, Solver, Traits};
pub use limits::{Allowance, LIMITS, Limits, Meter, NodeLimit, Stop};
pub use options::{CountLimit, OptionSpec, OptionValue, Options};
pub use plugin::Plugin;
pub use seed::{Random, Seed};
pub use trace::{Improvement, Trace};
pub use tree::ties::NOT_UNIQUE;
pub use verdict::{FALSE_PROOF, OPTIMALITY_GAP, Status, Verdict, judge};

use crate::estimate::Sample;
use crate::model::{Model, Problem, Trading};

/// Every solver that ships. A model's default is the first that fits it.
pub const BUILT_IN: &[Entry] = &[
    rules::RULE,
    rules::RANDOM,
    exact::EXACT,
    heuristic::LOCAL_SEARCH,
    exact::SHARPE_EXACT,
    heuristic::SHARPE_LOCAL_SEARCH,
    papers::MEMETIC,
    heuristic::ANNEALING,
    heuristic::TABU,
    heuristic::THRESHOLDING,
    subset::LOCAL_SEARCH,
    subset::EXACT,
    papers::GENETIC,
    papers::RANDOM,
    papers::DIRECT_MULTISEARCH,
    papers::INCREASING_SET,
    exact::SPARSEST_EXACT,
    papers::BASIN_HOPPING,
];

/// Poses `model` on one training window, with whatever must be solved for on the way.
pub fn pose<'a>(
    model: &'a Model,
    sample: &'a Sample,
    trading: Trading,
) -> Result<Problem<'a>, SolveError> {
    let mut problem = Problem::new(model, sample, trading)?;
    if let Some(why) = problem.why_impossible() {
        return Err(SolveError::Infeasible(why));
    }
    problem.constraints.max_variance =
        transform::sparsest::resolve_cap(&problem, model.max_variance, exact::prove)?;
    Ok(problem)
}
