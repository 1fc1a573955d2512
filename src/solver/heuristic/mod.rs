//! Searches that prove nothing.

pub mod dive;
pub mod local_search;
pub mod pool;
pub mod swaps;
pub mod warm_start;

pub use local_search::LOCAL_SEARCH;
