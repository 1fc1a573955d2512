//! Compare sparse portfolio selection methods on identical data, splits and costs.

mod cli;
mod compare;
mod data;
mod estimate;
mod experiment;
mod limits;
mod model;
mod numeric;
mod report;
mod run;
mod solver;
mod stats;
mod store;
mod study;

/// Runs the `sparsefolio` command.
pub fn main() -> std::process::ExitCode {
    cli::main(&experiment::Solvers::default())
}
