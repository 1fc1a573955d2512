//! Our own solvers for quadratic objectives and for risks over scenarios, under every constraint.
//!
//! Read [`formulation`] (the problem as a QP), [`relaxation`] (that QP at one node of a search
//! tree), [`perspective`] (what makes its bound strong) and [`tree`] (the search), in that order.
//! [`exact`] and [`local_search`] are the two solvers built from them.
//!
//! At a node an asset is *held*, *out*, or *open* (undecided). The node's *places* are `max_assets`
//! less the number held. The *cutoff* is the objective that a portfolio must beat to be of interest.

mod branch;
mod dive;
mod domain;
mod exact;
mod focus;
mod formulation;
mod last_places;
mod local_search;
mod multiplier;
mod node;
mod perspective;
mod pool;
mod relaxation;
mod remainder;
mod sharpe;
mod solvency;
mod subproblem;
mod swaps;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_at_scale;
#[cfg(test)]
mod tests_of_models;
mod ties;
mod tree;
mod warm_start;

pub use exact::{EXACT, Exact, NODE_LIMIT};
pub use formulation::Formulation;
pub use local_search::LOCAL_SEARCH;
pub use sharpe::{SHARPE_EXACT, SHARPE_LOCAL_SEARCH};
pub use subproblem::Subproblem;
pub use ties::NOT_UNIQUE;
