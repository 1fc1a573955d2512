//! The `sparsest` model: the fewest assets that meet a return target and a variance cap, long only.

mod cap;
mod exact;
#[cfg(test)]
mod tests;

pub use cap::resolve_cap;
pub use exact::EXACT;

use std::sync::Arc;

use crate::model::{Problem, Quadratic};
use crate::solver::papers::BASIN_HOPPING;
use crate::solver::restricted::{CAP_MARGIN, cap_of, least_variance, meets};

/// Minimum variance with at most `assets` assets, under the same target and cap.
fn with_limit<'a>(problem: &Problem<'a>, assets: usize) -> Problem<'a> {
    Problem {
        objective: Some(Arc::new(Quadratic::VARIANCE)),
        ..problem.with_max_assets(assets)
    }
}
