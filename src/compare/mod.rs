//! Significance tests over stored return series.

mod spec;

pub use spec::{Adjust, Block, CompareSpec, Test};
