//! Where catalogue files may come from.

use std::collections::HashMap;
use std::env;
use std::path::PathBuf;
use std::sync::Arc;

use crate::data::InMemory;

/// The places to look for a catalogue file, in order. The default looks nowhere but online.
#[derive(Clone, Default)]
pub struct Access {
    /// A program's own data, by name. It comes before the catalogue.
    pub tables: HashMap<String, Arc<InMemory>>,
    /// A folder that is only read.
    pub folder: Option<PathBuf>,
    /// Where downloads are kept.
    pub cache: Option<PathBuf>,
    /// An address that stands in for every publisher's folder.
    pub mirror: Option<String>,
    /// Forbids downloads.
    pub offline: bool,
    /// Told how each download is going.
    pub progress: Option<Listener>,
}

type Listener = Arc<dyn Fn(Download<'_>) + Send + Sync>;

/// A step of a download.
#[derive(Clone, Copy, Debug)]
pub enum Download<'a> {
    /// An attempt begins.
    Started {
        /// The address asked for.
        url: &'a str,
    },
    /// More bytes have come.
    Received {
        /// In this attempt so far.
        bytes: u64,
        /// If the server stated it.
        total: Option<u64>,
    },
    /// The attempt is over.
    Ended {
        /// Why, if it failed.
        failure: Option<&'a str>,
    },
}

impl Access {
    /// Follows `SPARSEFOLIO_DATA`, `SPARSEFOLIO_CACHE` and `SPARSEFOLIO_MIRROR`.
    pub fn from_environment(offline: bool) -> Self {
        let variable = |name| env::var_os(name).filter(|value| !value.is_empty());
        let user_cache = || Some(dirs::cache_dir()?.join("sparsefolio"));
        Self {
            folder: variable("SPARSEFOLIO_DATA").map(PathBuf::from),
            cache: variable("SPARSEFOLIO_CACHE")
                .map(PathBuf::from)
                .or_else(user_cache),
            mirror: variable("SPARSEFOLIO_MIRROR").map(|url| url.to_string_lossy().into_owned()),
            offline,
            ..Self::default()
        }
    }
}
