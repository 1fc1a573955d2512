//! Why a test cannot be made.

use thiserror::Error;

#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum StatsError {
    #[error("too short: the test needs {needed} or more observations and has {found}")]
    TooShort { needed: usize, found: usize },
    #[error("the series have different lengths, {0} and {1}")]
    Unpaired(usize, usize),
    #[error("a value is not finite")]
    NotFinite,
    #[error("zero variance: a series is constant")]
    Constant,
    #[error("exact linear relation between the series, so there is no test")]
    ExactRelation,
    #[error("the standard error is not a positive number")]
    NoStandardError,
    #[error("{periods} periods do not hold two blocks of {block}; lower `block`")]
    Block { block: usize, periods: usize },
    #[error("two series differ by a constant, so the difference has no variance")]
    ConstantDifference,
}

/// Refuses a series that is shorter than `needed` or not finite.
pub fn check_series(x: &[f64], needed: usize) -> Result<(), StatsError> {
    let found = x.len();
    if found < needed {
        return Err(StatsError::TooShort { needed, found });
    }
    if x.iter().any(|x| !x.is_finite()) {
        return Err(StatsError::NotFinite);
    }
    Ok(())
}

pub fn check_paired(x: &[f64], y: &[f64], needed: usize) -> Result<(), StatsError> {
    if x.len() != y.len() {
        return Err(StatsError::Unpaired(x.len(), y.len()));
    }
    check_series(x, needed).and(check_series(y, needed))
}

pub fn check_block(block: usize, periods: usize) -> Result<(), StatsError> {
    if block == 0 || periods / block < 2 {
        return Err(StatsError::Block { block, periods });
    }
    Ok(())
}
