//! The solvers of the five papers, each as its authors describe it.

mod basin_hopping;
mod genetic;
mod increasing_set;
mod memetic;
mod multisearch;

pub use basin_hopping::BASIN_HOPPING;
#[cfg(test)]
pub use basin_hopping::frank_wolfe::{Concave, FrankWolfe};
pub use genetic::{GENETIC, RANDOM};
pub use increasing_set::INCREASING_SET;
pub use memetic::MEMETIC;
pub use multisearch::DIRECT_MULTISEARCH;
