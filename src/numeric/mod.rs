//! Dense linear algebra and quadratic programming for small, changing sets of assets.

mod diagonal;
mod elimination;
mod frontier;
mod inverse;
mod qp;
mod subset_factor;
mod vector;

pub use diagonal::separable_diagonal;
pub use elimination::Elimination;
pub use frontier::Frontier;
pub use inverse::Inverse;
pub use qp::{Basis, Envelope, Kernel, Kink, Program, QpError, Term};
pub use subset_factor::{Precision, SubsetFactor, constant_variance};
pub(crate) use vector::vectorised;
pub use vector::{axpy, combine, dot};

#[macro_export]
macro_rules! tune {
    ($n:literal, $d:expr) => {{
        static V: std::sync::OnceLock<f64> = std::sync::OnceLock::new();
        *V.get_or_init(|| std::env::var($n).map_or($d, |v| v.parse().unwrap()))
    }};
}
