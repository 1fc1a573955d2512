//! How a method is put to the data: backtests and frontiers, the ledger, costs and metrics.
//!
//! A [`Job`] needs a [`Search`], which other jobs may share. Its [`Chain`]s turn [`Training`]
//! windows into [`Decisions`], and [`record`] charges one job's costs on them.

mod chain;
mod cost;
mod coverage;
mod frontier;
mod gaps;
mod job;
mod lasso;
mod ledger;
mod metrics;
mod record;
mod search;
mod select;
mod solving;
mod span;
mod unconstrained;
mod universe;
mod windows;

pub use chain::{Chain, Decisions};
pub use cost::{Charge, CostLevel, Side, Tariff, Tier};
pub use coverage::left_out;
pub use gaps::measure_gaps;
pub use job::{FrontierSpec, Initial, Job, Method, Protocol};
pub use record::record;
pub use search::Search;
pub use select::{Score, Select, Selection};
pub use solving::attempt;
pub use span::{Span, Unit};
pub use universe::{Training, Universe, Window, column_names};
pub use windows::{Between, Timetable, Windows, timetables};
