//! Why a linear or a quadratic programme has no solution.

use thiserror::Error;

#[derive(Clone, Copy, Debug, Error, PartialEq, Eq)]
pub enum QpError {
    #[error("no point meets the constraints")]
    Infeasible,
    #[error("the objective has no least value")]
    Unbounded,
    #[error(
        "the quadratic programme is too ill-conditioned to solve; use a shrinkage `covariance`"
    )]
    Stalled,
}
