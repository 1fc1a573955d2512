//! The real binary, end to end.

mod sandbox;
mod study;

mod backtest;
mod cache;
mod compare;
mod diff;
mod experiments;
#[cfg(unix)]
mod external;
mod frontier;
mod manual;
mod reports;
mod shards;
mod subsets;
mod data;
mod download;
mod usage;
