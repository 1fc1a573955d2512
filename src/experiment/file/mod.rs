//! An experiment file as a whole: its text, its keys, its axes and its schema.

mod axis;
mod keys;
mod labels;
mod schema;
mod source;

pub use axis::{Grid, Variant};
pub use keys::{file_keys, method_keys};
pub use labels::Labels;
pub use schema::schema;
pub use source::{ExperimentError, Source};
