//! Why a window has no moments.

use thiserror::Error;

#[derive(Clone, Debug, Error, PartialEq)]
pub enum EstimateError {
    #[error(
        "the `{covariance}` covariance needs {needed} training periods and has {found}; lengthen `train`"
    )]
    TooShort {
        covariance: String,
        needed: usize,
        found: usize,
    },
    #[error(
        "asset {asset} has a return of -100% or less, which has no logarithm; set `estimate_on = \"returns\"` or `exclude` it"
    )]
    TotalLoss { asset: String },
    #[error("asset {asset} has returns with no finite variance; check its data or `exclude` it")]
    NotFinite { asset: String },
    #[error(
        "asset {asset} is constant in this window, so it has no correlations; `exclude` it or set `covariance = \"ledoit-wolf\"`"
    )]
    Constant { asset: String },
    #[error(
        "some assets are constant, duplicated or collinear in this window, which `nonlinear` cannot shrink; `exclude` them or set `covariance = \"ledoit-wolf\"`"
    )]
    Collinear,
    #[error(
        "`bayes-stein` needs 3 more training periods than assets, and has {periods} for {assets}; lengthen `train`, use fewer assets or set `mean = \"sample\"`"
    )]
    TooWide { assets: usize, periods: usize },
    #[error(
        "some assets are constant, duplicated or collinear in this window, so `bayes-stein` has no minimum-variance portfolio to shrink to; `exclude` them or set `mean = \"sample\"`"
    )]
    Singular,
    #[error("the eigenvalues of this window did not converge; set `covariance = \"ledoit-wolf\"`")]
    NoSpectrum,
    #[error("the {key} `{name}` failed: {why}")]
    Own {
        key: &'static str,
        name: &'static str,
        why: String,
    },
}
