//! The published datasets that can be asked for by name.

use std::sync::{LazyLock, OnceLock};

use serde::Deserialize;

use crate::data::error::DataError;
use crate::data::spec::{Format, Values};

/// One dataset of `datasets/catalogue.toml`, which explains the fields.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PublishedSet {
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
    pub origin: Origin,
}

/// What a family of datasets shares.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Origin {
    pub source: String,
    pub terms: String,
    pub citation: String,
    pub folder: Option<String>,
    pub instructions: Option<String>,
}

/// One set and its family's origin, parsed when first needed: a short run would otherwise spend a
/// sixth of its time on the entries it does not use.
struct Listing {
    name: &'static str,
    origin: &'static str,
    set: &'static str,
    entry: OnceLock<PublishedSet>,
}

static LISTINGS: LazyLock<Vec<Listing>> = LazyLock::new(|| {
    let families = include_str!("../../../datasets/catalogue.toml").split("[[family]]");
    let listings = families.skip(1).flat_map(|family| {
        let mut parts = family.split("[[family.sets]]");
        let origin = parts
            .next()
            .unwrap_or("")
            .trim_start()
            .trim_start_matches("[family.origin]");
        parts.map(move |set| {
            let name = set.split('"').nth(1).unwrap_or("");
            Listing {
                name,
                origin,
                set,
                entry: OnceLock::new(),
            }
        })
    });
    listings.collect()
});

impl Listing {
    fn entry(&self) -> &PublishedSet {
        self.entry.get_or_init(|| {
            let text = format!("{}\n[origin]{}", self.set, self.origin);
            toml::from_str(&text).expect("the embedded catalogue is valid")
        })
    }
}

pub fn entries() -> Vec<&'static PublishedSet> {
    LISTINGS.iter().map(Listing::entry).collect()
}

/// The entry of this name, in any letter case.
pub fn entry(name: &str) -> Result<&'static PublishedSet, DataError> {
    let found = LISTINGS
        .iter()
        .find(|listing| listing.name.eq_ignore_ascii_case(name));
    found.map(Listing::entry).ok_or_else(|| {
        let names: Vec<&str> = LISTINGS.iter().map(|listing| listing.name).collect();
        let error = DataError::unknown("source", "catalogue entry", name, &names);
        DataError {
            help: format!("{}; or set `path` to a file of your own", error.help),
            ..error
        }
    })
}

impl PublishedSet {
    /// The file itself, for a set that is part of the program.
    pub fn bundled(&self) -> Option<&'static [u8]> {
        match self.name.as_str() {
            "ff30" => Some(include_bytes!("../../../datasets/ff30.csv")),
            "simulated" => Some(include_bytes!("../../../datasets/simulated.csv")),
            _ => None,
        }
    }

    /// Where to download it: from the mirror if there is one, or else from its publisher.
    pub fn url(&self, mirror: Option<&str>) -> Option<String> {
        let folder = mirror
            .or(self.origin.folder.as_deref())?
            .trim_end_matches('/');
        Some(format!("{folder}/{}", self.download.as_ref()?))
    }
}
