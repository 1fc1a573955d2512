//! What a `[[datasets]]` entry says.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use super::side_file::{Origin, RiskFree, SideFile};
use crate::key::Shape::{ByName, Count, Either, Flag, Label, Name, Number, Text};
use crate::key::{SPAN, Span, axis, choice, choice_of, key, keys, list, table_of};

keys! {
    /// One dataset. Experiment files, the schema, the flags of `data show` and the library all read
    /// this declaration. From `format` to `header`, a key that is absent is detected.
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct DatasetSpec {
        /// the dataset's label in results
        pub name: String => axis(Name),
        /// a catalogue entry; defaults to `name`
        pub source: Option<String> => axis(Text),
        /// a file, a folder or a pattern such as prices/*.csv, relative to the experiment file
        pub path: Option<PathBuf> => axis(Text),
        /// what the numbers are; default returns, in decimals
        pub values: Option<Values> => axis(choice_of::<Values>()),
        /// value-weighted, equal-weighted, a title, or a position from 1
        pub table: Option<String> => axis(Label),
        /// the first return: a year, month or day, or a period from 1 in undated data
        pub start: Option<String> => axis(Label),
        /// the last return, in the form of `start`
        pub end: Option<String> => axis(Label),
        /// the columns to invest in; default all
        pub assets: Option<Vec<String>> => key(list(Label)),
        /// columns to leave out
        pub exclude: Vec<String> => key(list(Label)),
        /// a column, a catalogue entry, a file as { path, column }, or a decimal rate per period; default 0
        pub risk_free: Option<RiskFree> => axis(Either(vec![Number(f64::MIN, f64::MAX), Text, table_of::<SideFile>()])),
        /// the unit of `risk_free`, if it is a yearly yield
        pub risk_free_unit: Option<RiskFreeUnit> => axis(choice_of::<RiskFreeUnit>()),
        /// an index, never investable: a column, or a file as { path, column }
        pub benchmark: Option<Origin> => axis(Either(vec![Label, table_of::<SideFile>()])),
        /// numbers by date and asset, each a column or a file: { size = "mktcap", signal = { path = "FILE" } }
        pub fields: BTreeMap<String, Origin> => key(ByName(Either(vec![Label, table_of::<SideFile>()]).into())),
        /// what to do about gaps; default keep, a changing universe
        pub missing: Missing => axis(choice_of::<Missing>()),
        /// the most days in a row that are a closed market, or periods that interpolation fills; default 5
        pub max_gap: Option<usize> => axis(Count(1, u64::MAX)),
        /// the longest gap after which an asset is still the same listing; default "10 months"
        pub max_halt: Option<Span> => axis(SPAN),
        /// the periods for which a price is good; later repeats of it are gaps
        pub stale_after: Option<usize> => axis(Count(1, u64::MAX)),
        /// what a holding earns after its asset's last value, if the file does not say; default 0
        pub delisting_return: Option<f64> => axis(Number(-1.0, 1.0)),
        /// a file of index membership: each asset's start and end, or each date's members
        pub universe: Option<PathBuf> => axis(Text),
        /// further spellings of a missing value
        pub missing_values: Vec<String> => key(list(Label)),
        /// compound the returns to these periods
        pub frequency: Option<Frequency> => axis(choice_of::<Frequency>()),
        /// for annual figures; inferred from the dates
        #[serde(deserialize_with = "positive")]
        pub periods_per_year: Option<f64> => axis(Number(0.0, 1e9)),
        /// the hash that `data show` prints, to pin every file that is read
        #[serde(deserialize_with = "hash")]
        pub sha256: Option<String> => axis(Text),
        /// rows and columns, or one of OR-Library's layouts
        pub format: Option<Format> => axis(choice_of::<Format>()),
        /// the file to take from a zip archive, or a pattern for several
        pub member: Option<String> => axis(Text),
        /// a workbook's sheet, by name or position from 1
        pub sheet: Option<String> => axis(Label),
        /// the column of dates, or none
        pub date_column: Option<String> => axis(Label),
        /// the column that names the asset in a long table, or several that do so together
        pub asset_column: Vec<String> => axis(list(Label)),
        /// the column of values in a long table, or the field under a two-row header
        pub value_column: Option<String> => axis(Label),
        /// day-first, month-first, year-first, a pattern such as %d/%m/%Y, or day numbers: excel,
        /// stata, sas, r, matlab
        pub date_format: Option<String> => axis(Text),
        /// when a monthly price dated on the first of its month was quoted; default month-end
        pub prices_at: Option<PricesAt> => axis(choice_of::<PricesAt>()),
        /// the zone whose calendar dates the timestamps, such as Europe/Berlin
        pub time_zone: Option<String> => axis(Text),
        /// the text encoding, such as windows-1250 or shift_jis
        pub encoding: Option<String> => axis(Text),
        /// the character between cells, or tab or space
        #[serde(deserialize_with = "separator")]
        pub separator: Option<char> => axis(Text),
        /// the decimal mark
        pub decimal: Option<char> => axis(choice(&[".", ","])),
        /// whether the first row names the columns
        pub header: Option<bool> => axis(Flag),
        /// accept dates that skip a period
        pub allow_date_gaps: bool => axis(Flag),
        /// accept values that do not look like what `values` says
        pub allow_unusual_values: bool => axis(Flag),
    }
}

fn positive<'de, D: Deserializer<'de>>(value: D) -> Result<Option<f64>, D::Error> {
    match f64::deserialize(value)? {
        number if number > 0.0 => Ok(Some(number)),
        _ => Err(Error::custom("a positive number")),
    }
}

fn hash<'de, D: Deserializer<'de>>(value: D) -> Result<Option<String>, D::Error> {
    let hash = String::deserialize(value)?.to_ascii_lowercase();
    match hash.len() == 64 && hash.bytes().all(|b| b.is_ascii_hexdigit()) {
        true => Ok(Some(hash)),
        false => Err(Error::custom("64 hexadecimal digits")),
    }
}

/// A space stands for any run of blanks.
pub(super) fn separator<'de, D: Deserializer<'de>>(value: D) -> Result<Option<char>, D::Error> {
    Ok(Some(match String::deserialize(value)?.as_bytes() {
        b"tab" | b"\\t" | b"\t" => '\t',
        b"space" | b"whitespace" | b" " => ' ',
        &[mark] if mark.is_ascii_punctuation() && !b"\"+-.".contains(&mark) => mark.into(),
        _ => return Err(Error::custom("one punctuation mark, \"tab\" or \"space\"")),
    }))
}

impl DatasetSpec {
    /// The catalogue entry of this name, with every default.
    pub fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..Self::default()
        }
    }

    /// The same keys with each path but those that `keeps` put below `folder`.
    pub fn below(&self, folder: &Path, keeps: impl Fn(&Path) -> bool) -> Self {
        let mut spec = self.clone();
        let rate = match &mut spec.risk_free {
            Some(RiskFree::Series(origin)) => Some(origin),
            _ => None,
        };
        let origins = spec
            .fields
            .values_mut()
            .chain(&mut spec.benchmark)
            .chain(rate);
        let files = origins.filter_map(|origin| match origin {
            Origin::File(file) => Some(&mut file.path),
            Origin::Named(_) => None,
        });
        for path in files
            .chain(&mut spec.universe)
            .filter(|path| !keeps(path))
            .chain(&mut spec.path)
        {
            *path = folder.join(&*path);
        }
        spec
    }

    pub(super) fn rate_origin(&self) -> Option<&Origin> {
        match &self.risk_free {
            Some(RiskFree::Series(origin)) => Some(origin),
            _ => None,
        }
    }

    /// The name that `risk_free` gives, of a column or of a catalogue entry.
    pub(super) fn rate_name(&self) -> Option<&String> {
        self.rate_origin()?.name()
    }

    pub(super) fn benchmark_name(&self) -> Option<&String> {
        self.benchmark.as_ref()?.name()
    }

    /// The names in `benchmark` and `risk_free`: series that are read, but are no assets.
    pub(super) fn references(&self) -> impl Iterator<Item = &String> {
        self.benchmark_name().into_iter().chain(self.rate_name())
    }

    /// The columns of the data that `fields` names.
    pub(super) fn field_columns(&self) -> impl Iterator<Item = &String> {
        self.fields.values().filter_map(Origin::name)
    }

    /// The names in `assets`, `exclude` and `benchmark`.
    pub(super) fn named_series(&self) -> impl Iterator<Item = &String> {
        let chosen = self.assets.iter().flatten().chain(&self.exclude);
        chosen.chain(self.benchmark_name())
    }

    /// Whether some key names a further file, or a rate that may be the catalogue's.
    pub(super) fn may_read_other_files(&self) -> bool {
        let mut origins = self.fields.values().chain(&self.benchmark);
        self.universe.is_some()
            || self.rate_origin().is_some()
            || origins.any(|origin| origin.name().is_none())
    }

    /// Whether the keys may have a use for the series of this name.
    pub(super) fn may_use(&self, name: &str) -> bool {
        let lower = name.to_lowercase();
        let is_it = |other: &String| other.trim().to_lowercase() == lower;
        self.references().any(is_it)
            || (self
                .assets
                .as_ref()
                .is_none_or(|assets| assets.iter().any(is_it))
                && !self.exclude.iter().any(|other| other.trim() == name))
    }
}

/// What the numbers in a file are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Values {
    /// Simple returns in decimals.
    Returns,
    /// Simple returns in percent.
    Percent,
    /// Logarithmic returns in decimals.
    LogReturns,
    /// One plus the simple return.
    GrossReturns,
    /// Prices or index levels.
    Prices,
}

/// When a monthly price that is dated on the first of its month was quoted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PricesAt {
    /// At the end of that month, as in Yahoo's monthly bars.
    MonthEnd,
    /// On that day, as in Datastream, so that it closes the month before.
    Date,
}

/// The unit of a risk-free rate that is a yield.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum RiskFreeUnit {
    /// 0.04 is 4% a year.
    Yearly,
    /// 4 is 4% a year.
    YearlyPercent,
}

impl RiskFreeUnit {
    /// How to read its numbers as decimals.
    pub(super) fn values(self) -> Values {
        match self {
            Self::Yearly => Values::Returns,
            Self::YearlyPercent => Values::Percent,
        }
    }
}

/// The rule for gaps in the data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Missing {
    /// Gaps stay, and the universe changes from window to window.
    #[default]
    Keep,
    /// Dates on which any asset has a gap are removed.
    DropDates,
    /// Assets with any gap are removed.
    DropAssets,
    /// Short gaps are filled from the values on both sides.
    Interpolate,
    /// A gap is refused.
    Error,
}

/// A calendar period to compound to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Frequency {
    /// Monday to Sunday.
    Weekly,
    /// Calendar months.
    Monthly,
    /// Calendar quarters.
    Quarterly,
    /// Calendar years.
    Yearly,
}

/// How a file is laid out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Format {
    /// Rows and columns: text, a workbook or Parquet.
    Table,
    /// OR-Library's means, deviations and correlations.
    Port,
    /// OR-Library's prices of an index and its stocks.
    Indtrack,
}
