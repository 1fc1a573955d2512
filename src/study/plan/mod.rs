//! What is to be run: jobs, their windows and costs, and what each step may choose from.

mod cost;
mod coverage;
mod job;
mod search;
mod selection;
mod universe;
mod windows;

pub use cost::{Charge, CostLevel, Side, Tier};
pub use coverage::left_out;
pub use job::{FrontierSpec, Initial, Job, Method, Protocol};
pub use search::{POINTS_IN_CHAIN, Search};
pub use selection::{Score, Select, Selection};
pub use universe::{Universe, Window, column_names};
pub use windows::{Between, Step, Timetable, Windows, timetables};
