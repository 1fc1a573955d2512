//! How a method is put to the data: backtests and frontiers, the ledger, costs and metrics.

mod cost;
mod job;
mod span;
mod windows;

pub use cost::{Charge, CostLevel, Side, Tier};
pub use job::{FrontierSpec, Initial, Job, Method, Protocol};
pub use span::{Span, SpanError, Unit};
pub use windows::{Between, Scheme, Step, Timetable, WindowError, Windows, timetables};
