//! The keys of an experiment file, and the one path that a value takes through them.
//!
//! 1. [`keys!`] declares a struct whose fields are keys, each with its [`Shape`] and its help.
//! 2. TOML, or a command's flags, become a [`Node`]: values that know where they were written.
//! 3. [`check`] holds the node to the keys, before any list or range is expanded.
//! 4. [`Keys::read`] fills the struct from one expanded table, through serde.
//!
//! The schema, `sparsefolio methods` and the flags are made from the same declarations.

mod check;
mod declare;
mod fault;
mod node;
mod per_asset;
mod range;
mod read;
mod shape;
mod span;
mod suggest;

pub use check::check;
pub(crate) use declare::keys;
pub use declare::{Keys, axis, choice, choice_of, key, list, per_asset, required, table_of};
pub use fault::{Fault, Place, Refusal, Warnings};
pub use node::{Node, Value};
pub use per_asset::PerAsset;
pub use range::Range;
pub use read::one_or_many;
pub use shape::{Key, LARGE, POSITIVE, Shape};
pub use span::{SPAN, Span, Unit};
pub use suggest::{choose_from, nearest};
