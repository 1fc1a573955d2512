//! Means and covariances of a training window.

mod sample;

pub use sample::Sample;
