//! Linear algebra and quadratic programming for changing sets of assets.

mod diagonal;
mod elimination;
mod factors;
mod frontier;
mod inverse;
mod ldl;
mod product;
mod projection;
mod qp;
mod subset_factor;
mod symmetric;
mod system;
mod tableau;
mod vector;

pub use diagonal::{is_separable, separable_diagonal};
pub use elimination::Elimination;
pub use factors::Factors;
pub use frontier::Frontier;
pub use inverse::Inverse;
pub use ldl::Ldl;
pub use product::{Panels, gram};
pub use projection::Polyhedron;
pub use qp::{
    Basis, Envelope, Kernel, Kink, Program, QpError, Scenarios, Solution, Term, prices,
    solve_in_blocks,
};
pub use subset_factor::{Precision, SubsetFactor, constant_variance, whole_frontier};
pub use symmetric::Symmetric;
pub use system::System;
pub use tableau::Tableau;
pub(crate) use vector::vectorised;
pub use vector::{axpy, combine, combine_slices, dot, scatter};
