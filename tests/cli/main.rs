//! The real binary, end to end.

mod sandbox;
mod study;

mod backtest;
mod cache;
mod frontier;
mod shards;
mod subsets;
mod usage;
