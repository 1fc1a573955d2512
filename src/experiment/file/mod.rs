//! The language of experiment files: values with their places, keys, axes and messages.

mod axis;
mod fault;
mod keys;
mod labels;
mod node;
mod range;
mod schema;
mod shape;
mod source;
mod suggest;

pub use axis::{Grid, Variant};
pub use fault::{Fault, Place, Warnings};
pub use keys::{file_keys, method_keys, option_key};
pub use labels::Labels;
pub use node::{Node, Value};
pub use schema::schema;
pub use shape::{Key, check_file};
pub use source::{ExperimentError, Source};
pub use suggest::{choose_from, nearest};
