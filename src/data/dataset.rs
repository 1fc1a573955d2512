//! A dataset ready for use, whatever file it came from.

use chrono::NaiveDate;
use nalgebra::DMatrix;
use sha2::{Digest, Sha256};

use super::clean::history::{Closures, History};
use super::field::Field;
use super::listing::Listing;
use super::selection::Largest;

/// Simple returns in decimals, oldest first, or only their moments.
#[derive(Clone, Debug)]
pub struct Dataset {
    /// The label in results.
    pub name: String,
    /// The investable assets, all different.
    pub assets: Vec<String>,
    /// One for each period, rising. In monthly and slower data a date is its month's last day.
    pub dates: Option<Vec<NaiveDate>>,
    /// A row for each period and a column for each asset. NaN is a missing return; every other
    /// entry is finite and at least -1, and from prices spans any gap before it. There are no rows
    /// where only `moments` are known.
    pub returns: DMatrix<f64>,
    /// One for each asset.
    pub listings: Vec<Listing>,
    /// The dates that `universe` covers, as in "from 2000-01-03 to 2011-03-31".
    pub membership: Option<String>,
    /// Present only for data published as moments, which allows in-sample studies alone.
    pub moments: Option<Moments>,
    /// One for each period, never missing; zeros by default.
    pub risk_free: Vec<f64>,
    /// The rate that goes with `moments`, or else the mean of `risk_free`.
    pub mean_risk_free: f64,
    /// The index to measure against.
    pub benchmark: Option<Benchmark>,
    /// Sizes, signals and the like, in the order of their names.
    pub fields: Vec<Field>,
    /// If only the greatest by some field may be chosen at each step.
    pub largest: Option<Largest>,
    /// Each factor's return in each period, with NaN where it has none.
    pub risk_factors: Vec<Vec<f64>>,
    /// `None` for undated data that does not state it.
    pub periods_per_year: Option<f64>,
    /// SHA-256 of all the above but the name, in hexadecimal: the same however a file spells it.
    pub content_hash: String,
    /// Where the numbers came from.
    pub provenance: Provenance,
    /// What looks suspicious but was accepted. Show these to the user.
    pub warnings: Vec<String>,
    /// The rule for gaps and what it did, if it used later data.
    pub look_ahead: Option<String>,
}

/// Means and covariances per period, in decimals.
#[derive(Clone, Debug)]
pub struct Moments {
    /// One for each asset.
    pub mean: Vec<f64>,
    /// Symmetric and positive semidefinite.
    pub covariance: DMatrix<f64>,
}

/// An index that is never investable.
#[derive(Clone, Debug)]
pub struct Benchmark {
    /// Its column in the file.
    pub name: String,
    /// One for each period, never missing.
    pub returns: Vec<f64>,
}

/// The origin of a dataset.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    /// The catalogue entry, if it is one.
    pub source: Option<String>,
    /// The file that was read. It differs from machine to machine, so keep it out of tables.
    pub file: String,
    /// SHA-256 of the unpacked file.
    pub file_sha256: String,
    /// The files that were read beside it, in the order of their keys.
    pub other_files: Vec<FileRead>,
    /// The value for the key `sha256`, which covers all of these.
    pub sha256: String,
    /// The columns of numbers that nothing uses.
    pub left_out: Vec<String>,
    /// The release that the file names, such as `2024-12`.
    pub vintage: Option<String>,
    /// Whom to credit.
    pub citation: Option<String>,
    /// How the file was understood, as pairs of a topic and a finding.
    pub reading: Vec<(&'static str, String)>,
}

/// A file that was read beside the data.
#[derive(Clone, Debug)]
pub struct FileRead {
    /// The key that names it, such as `universe` or `fields.size`.
    pub key: String,
    /// Without its folder.
    pub name: String,
    /// Of the unpacked file; empty for a program's own table.
    pub sha256: String,
}

impl Dataset {
    /// The field that has this key under `fields`.
    pub fn field(&self, name: &str) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == name)
    }

    /// The number of periods; zero where only moments are known.
    pub fn periods(&self) -> usize {
        self.returns.nrows()
    }

    /// Call after any change to the numbers, names or dates.
    pub(crate) fn rehash(&mut self) {
        let mut bytes = Vec::new();
        let dates = self.dates.iter().flatten().map(NaiveDate::to_string);
        let benchmark = self.benchmark.iter().map(|index| index.name.clone());
        let texts: [Vec<String>; 3] = [self.assets.clone(), dates.collect(), benchmark.collect()];
        for list in &texts {
            bytes.extend((list.len() as u64).to_le_bytes());
            for text in list {
                bytes.extend((text.len() as u64).to_le_bytes());
                bytes.extend(text.as_bytes());
            }
        }
        let mut hasher = Sha256::new_with_prefix(&bytes);
        let moments = self.moments.as_ref();
        for series in [
            self.returns.as_slice(),
            moments.map_or(&[], |moments| &moments.mean),
            moments.map_or(&[], |moments| moments.covariance.as_slice()),
            &self.risk_free,
            self.benchmark.as_ref().map_or(&[], |index| &index.returns),
            &[self.mean_risk_free],
            self.periods_per_year.as_slice(),
        ]
        .into_iter()
        .chain(self.risk_factors.iter().map(Vec::as_slice))
        {
            hasher.update((series.len() as u64).to_le_bytes());
            for block in series.chunks(4096) {
                bytes.clear();
                for &x in block {
                    // NaN has many bit patterns, and zero has two.
                    let bits = if x.is_nan() {
                        u64::MAX
                    } else {
                        (x + 0.0).to_bits()
                    };
                    bytes.extend_from_slice(&bits.to_le_bytes());
                }
                hasher.update(&bytes);
            }
        }
        for (column, listing) in self.listings.iter().enumerate() {
            if *listing != Listing::default() {
                hasher.update((column as u64).to_le_bytes());
                hasher.update(listing.to_bytes());
            }
        }
        self.fields
            .iter()
            .for_each(|field| hasher.update(field.hash()));
        if let Some(Largest { field, count }) = &self.largest {
            hasher.update(format!("{count} largest by {field}"));
        }
        self.content_hash = hexadecimal(&hasher.finalize());
    }

    /// A dataset of these returns alone, with no risk-free rate, benchmark or file behind it.
    pub(crate) fn from_returns(
        name: &str,
        assets: Vec<String>,
        dates: Option<Vec<NaiveDate>>,
        returns: DMatrix<f64>,
    ) -> Self {
        let listing = |column| {
            let values = &returns.as_slice()[column * returns.nrows()..][..returns.nrows()];
            History::of(values, false, &[], &[], Closures::default()).finish(values, false)
        };
        let listings = (0..assets.len()).map(listing).collect();
        Self::listed(name, assets, dates, returns, listings)
    }

    pub(super) fn listed(
        name: &str,
        assets: Vec<String>,
        dates: Option<Vec<NaiveDate>>,
        returns: DMatrix<f64>,
        listings: Vec<Listing>,
    ) -> Self {
        Self {
            listings,
            name: name.to_owned(),
            assets,
            dates,
            risk_free: vec![0.0; returns.nrows()],
            returns,
            membership: None,
            moments: None,
            mean_risk_free: 0.0,
            benchmark: None,
            fields: Vec::new(),
            largest: None,
            risk_factors: Vec::new(),
            periods_per_year: None,
            content_hash: String::new(),
            provenance: Provenance::default(),
            warnings: Vec::new(),
            look_ahead: None,
        }
    }
}

pub fn hexadecimal(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
