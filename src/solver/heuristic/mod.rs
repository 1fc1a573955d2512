//! Searches that prove nothing: `local-search`, whose parts `exact` uses too, and three textbook methods.

mod annealing;
mod descent;
mod dive;
mod local_search;
mod pool;
mod rebalance;
mod subsets;
mod swaps;
mod tabu;
mod thresholding;
mod warm_start;

pub use annealing::ANNEALING;
pub use descent::Search;
pub use dive::dive_in_shortlist;
pub use local_search::{LOCAL_SEARCH, SHARPE_LOCAL_SEARCH};
pub use tabu::TABU;
pub use thresholding::THRESHOLDING;
pub use warm_start::WarmStart;
