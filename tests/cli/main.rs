//! The real binary, end to end.

mod sandbox;
mod study;

mod backtest;
mod cache;
mod cases;
mod certify;
mod compare;
mod cost_aware;
mod data;
mod diff;
mod download;
mod experiments;
#[cfg(unix)]
mod external;
mod field;
mod findings;
mod frontier;
mod increasing_set;
mod manual;
mod models;
#[cfg(target_os = "linux")]
mod network_disk;
mod optima;
mod plots;
#[cfg(target_os = "linux")]
mod proxy;
#[cfg(unix)]
mod referee;
mod release;
mod reports;
mod select;
mod shards;
mod sparsest;
mod stocks;
mod subsets;
mod tables;
mod ties;
mod usage;
mod verdicts;
