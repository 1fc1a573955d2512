//! Means and covariances of a training window.

mod bayes_stein;
mod centred;
mod error;
mod estimator;
mod factor;
mod forecast;
mod linear;
mod nonlinear;
mod own;
mod plain;
mod sample;
mod spectrum;
#[cfg(test)]
mod tests;

pub use error::EstimateError;
pub use estimator::Estimator;
#[cfg(test)]
pub use estimator::{Covariance, EstimateOn};
pub use own::OwnEstimator;
pub use sample::{Fields, Rows, Sample};
