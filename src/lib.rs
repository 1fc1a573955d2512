//! Compare sparse portfolio selection methods on identical data, splits and costs.
//!
//! An [`Engine`] loads data, solves one problem, runs an experiment and takes solvers of your
//! own. [`Results`] reads what a run wrote. Datasets and methods are described by the TOML keys
//! of an experiment file, so the library gets the same checks and messages as the command.
//!
//! ```
//! use sparsefolio::{Engine, Status};
//!
//! let engine = Engine::new();
//! let data = engine.dataset("name = 'ff30'")?;
//! let best = engine.solve(&data, "model = 'min-variance'\n max_assets = 3")?;
//! assert_eq!(best.status(), Status::Optimal);
//! # Ok::<(), sparsefolio::Error>(())
//! ```

// Tests compare with the system's mathematics on purpose.
#![cfg_attr(test, allow(clippy::disallowed_methods))]

mod api;
mod cli;
mod compare;
mod data;
mod disk;
mod estimate;
mod experiment;
mod key;
mod limits;
mod metric;
mod model;
mod numeric;
mod panic;
#[allow(clippy::disallowed_methods, reason = "a plot needs no last bit")]
mod report;
mod run;
mod solver;
mod stats;
mod stop;
mod store;
mod study;

pub use api::{Dataset, Engine, Error, Interrupt, Job, Problem, Results, Solution, Status, Table};
/// The version of polars whose `DataFrame` this library takes and gives.
pub use polars;

/// Compiles the manual's Rust example.
#[cfg(doctest)]
#[doc = include_str!("../docs/extending.md")]
struct Manual;
