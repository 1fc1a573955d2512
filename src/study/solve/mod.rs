//! From training windows to decisions.

mod chain;
mod lasso;
mod select;
mod solving;
mod training;
mod unconstrained;

pub use chain::{Chain, Decision, Decisions};
pub use solving::attempt;
pub use training::Training;
