//! From decisions to the rows of the results.

mod frontier;
mod gaps;
mod measures;
mod metrics;
mod record;
mod remarks;

pub use gaps::measure_gaps;
pub use metrics::of_returns;
pub use record::record;
