//! Dense linear algebra and quadratic programming for small, changing sets of assets.

mod vector;

pub use vector::{axpy, dot};
