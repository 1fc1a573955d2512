//! The published datasets that can be asked for by name.

use std::sync::LazyLock;

use serde::Deserialize;

use super::error::DataError;
use super::spec::{Format, Values};

/// One dataset of `datasets/catalogue.toml`, which explains the fields.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Entry {
    pub name: String,
    pub description: String,
    pub file: String,
    pub download: Option<String>,
    pub format: Format,
    pub values: Values,
    pub columns: usize,
    pub periods_per_year: f64,
    pub risk_free: Option<String>,
    #[serde(default)]
    pub rate_only: bool,
    pub vintage: Option<String>,
    pub sha256: Option<String>,
    /// Copied from the family that the entry is listed under.
    #[serde(skip)]
    pub origin: Origin,
}

/// What a family of datasets shares.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Origin {
    pub source: String,
    pub terms: String,
    pub citation: String,
    pub folder: Option<String>,
    pub instructions: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Family {
    origin: Origin,
    sets: Vec<Entry>,
}

#[derive(Deserialize)]
struct Catalogue {
    family: Vec<Family>,
}

static ENTRIES: LazyLock<Vec<Entry>> = LazyLock::new(|| {
    let catalogue: Catalogue = toml::from_str(include_str!("../../datasets/catalogue.toml"))
        .expect("the embedded catalogue is valid");
    let entries = catalogue
        .family
        .into_iter()
        .flat_map(|Family { origin, sets }| {
            sets.into_iter().map(move |entry| Entry {
                origin: origin.clone(),
                ..entry
            })
        });
    entries.collect()
});

pub fn entries() -> &'static [Entry] {
    &ENTRIES
}

/// The entry of this name, in any letter case.
pub fn entry(name: &str) -> Result<&'static Entry, DataError> {
    let found = entries()
        .iter()
        .find(|entry| entry.name.eq_ignore_ascii_case(name));
    found.ok_or_else(|| {
        let names: Vec<&str> = entries().iter().map(|entry| entry.name.as_str()).collect();
        let error = DataError::unknown("source", "catalogue entry", name, &names);
        DataError {
            help: format!("{}; or set `path` to a file of your own", error.help),
            ..error
        }
    })
}

impl Entry {
    /// The file itself, for the one set that is part of the program.
    pub fn bundled(&self) -> Option<&'static [u8]> {
        (self.name == "ff30").then_some(include_bytes!("../../datasets/ff30.csv"))
    }

    /// Where to download it: from the mirror if there is one, or else from its publisher.
    pub fn url(&self, mirror: Option<&str>) -> Option<String> {
        let folder = mirror
            .or(self.origin.folder.as_deref())?
            .trim_end_matches('/');
        Some(format!("{folder}/{}", self.download.as_ref()?))
    }
}
