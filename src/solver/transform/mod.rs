//! Problems restated for the tree.

pub mod sharpe;
pub mod solvency;
pub mod sparsest;

pub use sharpe::{SHARPE_EXACT, SHARPE_LOCAL_SEARCH};
