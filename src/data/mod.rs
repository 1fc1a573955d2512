//! From a catalogue name or a user's file to one panel of returns.

mod access;
mod dataset;
mod error;
mod keys;
mod spec;

pub use access::{Access, Download};
pub use dataset::{Benchmark, Dataset, Moments, Provenance, hexadecimal};
pub use error::{DataError, Place};
pub use keys::{KEYS, Key, KeyKind};
pub use spec::{DatasetSpec, Format, Frequency, Missing, RiskFree, Values};

/// Finds, reads and checks a dataset.
pub fn load(spec: &DatasetSpec, _access: &Access) -> Result<Dataset, DataError> {
    Err(DataError::content(
        format!("no reader for {}", spec.name),
        "the readers follow",
    ))
}
