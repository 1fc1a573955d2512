//! Searches that prove nothing: the solver `local-search`, and its parts, which `exact` uses too.

mod descent;
mod dive;
mod local_search;
mod pool;
mod swaps;
mod warm_start;

pub use descent::Search;
pub use dive::dive_in_shortlist;
pub use local_search::{LOCAL_SEARCH, SHARPE_LOCAL_SEARCH};
pub use warm_start::WarmStart;
