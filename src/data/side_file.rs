//! The keys that name a further file: a rate's, a benchmark's or a field's.

use std::fmt;
use std::path::PathBuf;

use serde::de::value::MapAccessDeserializer;
use serde::de::{Error, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::spec::{DatasetSpec, PricesAt, Values, separator};
use crate::key::Shape::{Flag, Label, Text};
use crate::key::{choice, choice_of, key, keys, list, required};

keys! {
    /// A file beside the data. After `column`, each key means what it does for a dataset.
    #[derive(Clone, Debug, Default, PartialEq, Serialize)]
    pub struct SideFile {
        /// a file, a folder or a pattern, relative to the experiment file
        pub path: PathBuf => required(key(Text)),
        /// the column to take, if there are several
        pub column: Option<String> => key(Label),
        /// what the numbers are
        pub values: Option<Values> => key(choice_of::<Values>()),
        /// a title, or a position from 1
        pub table: Option<String> => key(Label),
        /// the file to take from a zip archive
        pub member: Option<String> => key(Text),
        /// a workbook's sheet
        pub sheet: Option<String> => key(Label),
        /// the column of dates
        pub date_column: Option<String> => key(Label),
        /// the columns that name the asset in a long table
        pub asset_column: Vec<String> => key(list(Label)),
        /// how the dates are spelt
        pub date_format: Option<String> => key(Text),
        /// when a monthly price dated on the first of its month was quoted
        pub prices_at: Option<PricesAt> => key(choice_of::<PricesAt>()),
        /// the zone whose calendar dates the timestamps
        pub time_zone: Option<String> => key(Text),
        /// the text encoding
        pub encoding: Option<String> => key(Text),
        /// the character between cells, or tab or space
        #[serde(deserialize_with = "separator")]
        pub separator: Option<char> => key(Text),
        /// the decimal mark
        pub decimal: Option<char> => key(choice(&[".", ","])),
        /// whether the first row names the columns
        pub header: Option<bool> => key(Flag),
        /// further spellings of a missing value
        pub missing_values: Vec<String> => key(list(Label)),
    }
}

impl SideFile {
    /// The keys with which to read it as a dataset.
    pub(super) fn to_spec(&self) -> DatasetSpec {
        let file = self.clone();
        DatasetSpec {
            path: Some(file.path),
            value_column: file.column,
            values: file.values,
            table: file.table,
            member: file.member,
            sheet: file.sheet,
            date_column: file.date_column,
            asset_column: file.asset_column,
            date_format: file.date_format,
            prices_at: file.prices_at,
            time_zone: file.time_zone,
            encoding: file.encoding,
            separator: file.separator,
            decimal: file.decimal,
            header: file.header,
            missing_values: file.missing_values,
            ..DatasetSpec::default()
        }
    }
}

/// Where a benchmark, a rate or a field is.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Origin {
    /// A column of the data. For a rate, it may also be a catalogue entry.
    Named(String),
    /// A file of its own.
    File(Box<SideFile>),
}

impl Origin {
    pub(super) fn name(&self) -> Option<&String> {
        match self {
            Self::Named(name) => Some(name),
            Self::File(_) => None,
        }
    }
}

/// The return that Sharpe ratios subtract.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
pub enum RiskFree {
    /// The same in every period.
    Rate(f64),
    /// One for each date.
    Series(Origin),
}

/// A number, a name or a table. An untagged enum would not point at a fault inside the table.
struct AnyOfThree;

impl<'de> Visitor<'de> for AnyOfThree {
    type Value = RiskFree;

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a name, or a table such as { path = \"FILE\" }")
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<RiskFree, E> {
        Ok(RiskFree::Rate(number as f64))
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<RiskFree, E> {
        Ok(RiskFree::Rate(number))
    }

    fn visit_str<E: Error>(self, name: &str) -> Result<RiskFree, E> {
        Ok(RiskFree::Series(Origin::Named(name.to_owned())))
    }

    fn visit_map<A: MapAccess<'de>>(self, table: A) -> Result<RiskFree, A::Error> {
        let file = SideFile::deserialize(MapAccessDeserializer::new(table))?;
        Ok(RiskFree::Series(Origin::File(file.into())))
    }
}

impl<'de> Deserialize<'de> for RiskFree {
    fn deserialize<D: Deserializer<'de>>(value: D) -> Result<Self, D::Error> {
        value.deserialize_any(AnyOfThree)
    }
}

impl<'de> Deserialize<'de> for Origin {
    fn deserialize<D: Deserializer<'de>>(value: D) -> Result<Self, D::Error> {
        // Asked for text, an experiment file spells a number, as for the asset called 1.
        Ok(match value.deserialize_string(AnyOfThree)? {
            RiskFree::Rate(number) => Self::Named(number.to_string()),
            RiskFree::Series(origin) => origin,
        })
    }
}
