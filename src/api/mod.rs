//! The public interface. Its types are opaque, so that what is behind them may change.

mod dataset;
mod engine;
mod error;
mod estimator;
mod interrupt;
mod problem;
mod results;
mod solution;
mod table;

pub use dataset::Dataset;
pub use engine::Engine;
pub use error::Error;
pub use interrupt::Interrupt;
pub use problem::Problem;
pub use results::{Job, Results};
pub use solution::{Solution, Status};
pub use table::Table;
