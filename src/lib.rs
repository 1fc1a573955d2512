//! Compare sparse portfolio selection methods on identical data, splits and costs.

mod cli;
mod compare;
mod data;
mod estimate;
mod limits;
mod model;
mod numeric;
mod report;
mod run;
mod solver;
mod stats;
mod store;
mod study;

pub use cli::main;
