//! `manifest.json`: what was run, on which data, by which program.

use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::StoreError;

pub const MANIFEST: &str = "manifest.json";

/// The layout of a result folder that this program writes, and the newest it reads.
pub const FORMAT_VERSION: u32 = 1;

/// The record of one run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Manifest {
    /// The layout of the folder.
    pub format_version: u32,
    /// The experiment file's stem, which titles the reports.
    pub name: String,
    /// The experiment's `description`.
    pub description: Option<String>,
    /// How the jobs were come by.
    pub jobs: JobCounts,
    /// In the order of the experiment.
    pub datasets: Vec<DatasetInfo>,
    /// The variants with a wall-clock limit, whose results may differ from run to run.
    pub wall_clock_limits: Vec<String>,
    /// What a reader of the tables should know, such as a cost that a model only approximates.
    pub notes: Vec<String>,
    /// The experiment with every default filled in.
    pub experiment: serde_json::Value,
    /// The program that ran it.
    pub program: Program,
    /// Where it ran.
    pub machine: Machine,
}

/// How many jobs there are, and where their results came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct JobCounts {
    /// All jobs of the grid.
    pub total: usize,
    /// Computed by this run.
    pub computed: usize,
    /// Read from the cache.
    pub cached: usize,
    /// Those that failed, or have a failed solve.
    pub failed: usize,
}

/// The data that a run used.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct DatasetInfo {
    /// The value of the `dataset` key in the tables.
    pub name: String,
    /// The catalogue entry, or the path as the experiment spells it.
    pub source: String,
    /// A hash of the numbers that the jobs saw, in hexadecimal.
    pub hash: String,
    /// The SHA-256 of the file they were read from.
    pub file_sha256: Option<String>,
    /// The files read beside it, by the key that names each: its name and its SHA-256.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub other_files: BTreeMap<String, BTreeMap<String, String>>,
    /// The value for the key `sha256`, if there are other files for it to cover.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sha256: Option<String>,
    /// The columns of numbers that nothing used.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<String>,
    /// The publisher's own name for this release of the data.
    pub vintage: Option<String>,
    /// Whom to credit.
    pub citation: Option<String>,
    /// Investable assets.
    pub assets: usize,
    /// None for a set of moments alone.
    pub periods: Option<usize>,
    /// The first date.
    pub start: Option<String>,
    /// The last date.
    pub end: Option<String>,
    /// What annualises the metrics.
    pub periods_per_year: Option<f64>,
    /// The `missing` rule, if it uses later data to decide on earlier periods.
    pub look_ahead: Option<String>,
    /// What the reader found suspicious.
    pub warnings: Vec<String>,
}

/// A version of this program.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Program {
    /// Always `sparsefolio`.
    pub name: String,
    /// The crate's version.
    pub version: String,
    /// What tells two builds of one version apart.
    pub build: String,
}

/// The computer that a run used.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Machine {
    /// Like `linux`.
    pub os: String,
    /// Like `x86_64`.
    pub arch: String,
    /// Worker threads.
    pub threads: usize,
}

impl Manifest {
    /// A manifest of the current format, program and machine, with the rest left to fill in.
    pub(crate) fn new(name: &str, build: &str, threads: usize) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            name: name.into(),
            program: Program {
                name: env!("CARGO_PKG_NAME").into(),
                version: env!("CARGO_PKG_VERSION").into(),
                build: build.into(),
            },
            machine: Machine {
                os: std::env::consts::OS.into(),
                arch: std::env::consts::ARCH.into(),
                threads,
            },
            ..Self::default()
        }
    }
}

/// What every format version has in common.
#[derive(Deserialize)]
struct Stamp {
    format_version: NonZeroU64,
    #[serde(default)]
    program: serde_json::Value,
}

/// The version is checked before the rest, whose shape a newer format may have changed.
pub fn read(path: &Path) -> Result<Manifest, StoreError> {
    let bytes = std::fs::read(path).map_err(StoreError::reading(path))?;
    stamp(path, &bytes)?;
    serde_json::from_slice(&bytes).map_err(damaged(path))
}

/// Refuses all but a manifest of a known format, and returns the name of the program that wrote it.
pub fn check(path: &Path) -> Result<serde_json::Value, StoreError> {
    let bytes = std::fs::read(path).map_err(StoreError::reading(path))?;
    Ok(stamp(path, &bytes)?.program["name"].clone())
}

/// Whether this program wrote the file. A newer format is an error.
pub fn is_ours(path: &Path) -> Result<bool, StoreError> {
    match check(path) {
        Err(StoreError::Damaged(..)) => Ok(false),
        program => Ok(program? == env!("CARGO_PKG_NAME")),
    }
}

fn stamp(path: &Path, bytes: &[u8]) -> Result<Stamp, StoreError> {
    let stamp: Stamp = serde_json::from_slice(bytes).map_err(damaged(path))?;
    match stamp.format_version.get() {
        found if found > FORMAT_VERSION.into() => Err(StoreError::Newer(path.into(), found)),
        _ => Ok(stamp),
    }
}

fn damaged(path: &Path) -> impl FnOnce(serde_json::Error) -> StoreError {
    move |error| StoreError::Damaged(path.into(), error.to_string())
}
