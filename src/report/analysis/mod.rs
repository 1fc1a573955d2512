//! Who leads, who differs and what was proved. Findings, tables and plots only show it.

pub mod break_even;
pub mod contest;
pub mod criterion;
pub mod incident;
pub mod metric;
pub mod order;
pub mod panel;
mod points;
pub mod pool;
pub mod proofs;
pub mod race;
pub mod ranking;
pub mod significance;
pub mod similarity;
pub mod standings;
pub mod subperiod;
pub mod sweep;
