//! From training windows to decisions.

mod certify;
mod chain;
mod conditioning;
mod decision;
mod fold;
mod forced;
mod lasso;
mod select;
mod solving;
mod training;
mod unconstrained;

pub use certify::{Question, certifier};
pub use chain::Chain;
pub use decision::{Decision, Decisions, Remark};
pub use solving::attempt;
pub use training::Training;
