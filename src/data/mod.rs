//! From a catalogue name or a user's file to one panel of returns.
//!
//! A file is found and unwrapped (`source`), split into cells (`decode`), read as dates and numbers
//! (`cell`) in the arrangement that it has (`layout`), and then checked and turned into returns
//! (`clean`). Whatever can be read in two ways is refused, with the key to set.

mod calendar;
mod cell;
mod clean;
mod dataset;
mod decode;
mod error;
mod field;
mod input;
mod interpret;
mod layout;
mod listing;
mod panel;
mod request;
mod roles;
mod selection;
mod side_file;
mod sides;
mod source;
mod spec;
#[cfg(test)]
mod tests;
mod timeline;

pub use cell::date::parse_bound;
pub use dataset::{Dataset, hexadecimal};
pub use decode::parquet_file;
pub use error::{DataError, listed};
pub use field::Field;
pub use interpret::IN_MEMORY;
pub use layout::InMemory;
pub use listing::{Listing, State};
pub use selection::Largest;
pub use source::access::{Access, Download};
pub use source::catalogue;
pub use source::files::name_of;
pub use source::locate::{Location, fetch, locate};
pub use spec::{DatasetSpec, Values};

use input::Input;
use source::catalogue::PublishedSet;
use source::unpack::Unpacked;

/// Finds, reads and checks a dataset.
pub fn load(spec: &DatasetSpec, access: &Access) -> Result<Dataset, DataError> {
    let load_rate = &|rate: &_| load(rate, access);
    let read = |input| Ok(interpret::dataset(input, spec, None, access, load_rate)?.0);
    match (&spec.path, &spec.source) {
        (Some(_), Some(_)) => Err(DataError::setting(
            "source",
            "a dataset has either a `source` or a `path`, not both",
            "remove one",
        )),
        (Some(path), None) => read(Input::open(path, spec.member.as_deref())?),
        (None, source) => {
            let name = source.as_ref().unwrap_or(&spec.name);
            if let Some(table) = access.tables.get(name) {
                return read(Input::Memory(table, &spec.name));
            }
            let entry = catalogue::entry(name);
            // There is no `path` to point at, and perhaps no `source`.
            let key = if source.is_some() { "source" } else { "name" };
            entry
                .and_then(|entry| load_entry(entry, spec, access))
                .map_err(|error| match error.key {
                    "path" | "source" => DataError { key, ..error },
                    _ => error,
                })
        }
    }
}

fn load_entry(
    entry: &'static PublishedSet,
    spec: &DatasetSpec,
    access: &Access,
) -> Result<Dataset, DataError> {
    let read = |file: Unpacked| {
        interpret::dataset(Input::File(file), spec, Some(entry), access, &|rate| {
            load(rate, access)
        })
    };
    if let Some(location) = locate(entry, access) {
        let file = source::locate::open(entry, &location, spec.member.as_deref());
        let loaded = file.and_then(read);
        // A damaged copy in the cache is ours to replace. One in the user's folder is not.
        let replace = loaded.is_err()
            && matches!(location, Location::Cache(_))
            && !access.offline
            && entry.download.is_some()
            && source::locate::open(entry, &location, None)
                .and_then(|file| source::locate::validate(entry, &file))
                .is_err();
        if !replace {
            return Ok(loaded?.0);
        }
    }
    let (file, kept) = source::locate::acquire(entry, access)?;
    let (mut dataset, _) = read(file)?;
    if let Err(error) = kept {
        dataset.warnings.push(format!(
            "the download could not be kept in the cache: {error}"
        ));
    }
    Ok(dataset)
}
