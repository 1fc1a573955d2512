//! One search over subsets for `similarity` and `return-per-variance`.
//!
//! Both objectives depend on a subset only through its frontier `(a, b, c)`, and neither falls when
//! an asset is added. So the best subset has exactly `max_assets` members, a neighbour is evaluated
//! in O(1), and a superset gives a bound.

mod candidate;
mod capped;
mod criterion;
mod dive;
mod exact;
#[cfg(test)]
pub(super) mod examples;
mod local_search;
mod one_subset;
#[cfg(test)]
mod tests;

pub use exact::EXACT;
pub use local_search::LOCAL_SEARCH;

pub(super) use capped::reject_constant_asset;
pub(super) use one_subset::OneSubset;
