//! Linear algebra, and linear and quadratic programming, for changing sets of assets.

mod cycling;
mod error;
mod lp;
/// Symmetric matrices, dense or as a diagonal plus factors, and their factorisations.
mod matrix {
    pub mod diagonal;
    pub mod factors;
    pub mod inverse;
    pub mod ldl;
    pub mod product;
    pub mod symmetric;
    pub mod system;
}
mod projection;
mod qp;
/// The frontier of a subset of the assets, in closed form.
mod subset {
    pub mod elimination;
    pub mod factor;
    pub mod frontier;
    pub mod tableau;
}
mod vector;

pub use error::QpError;
pub use lp::Scenarios;
pub use matrix::diagonal::{is_separable, separable_diagonal};
pub use matrix::factors::Factors;
pub use matrix::inverse::Inverse;
pub use matrix::ldl::Ldl;
pub use matrix::product::{Panels, gram};
pub use matrix::symmetric::Symmetric;
pub use matrix::system::System;
pub use projection::Polyhedron;
pub use qp::{
    Basis, Envelope, Kernel, Kink, Origin, Program, Solution, Term, prices, solve_in_blocks,
};
pub use subset::elimination::{Elimination, PairScreen};
pub use subset::factor::{Precision, SubsetFactor, constant_variance, whole_frontier};
pub use subset::frontier::Frontier;
pub use subset::tableau::Tableau;
pub(crate) use vector::vectorised;
pub use vector::{axpy, combine, combine_slices, dot, scatter};
