//! What the readers are asked for, and what they learn on the way.

use std::collections::BTreeMap;

use chrono::NaiveDate;

use super::dataset::FileRead;
use super::field::ByName;
use super::source::catalogue::PublishedSet;
use super::spec::{DatasetSpec, Values};

/// What a table is read for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Assets,
    Benchmark,
    /// A risk-free return for each period.
    Rate,
    Yield,
    Field,
}

impl Purpose {
    /// Whether its numbers and dates are taken as they are written, whatever they look like.
    pub fn is_raw(self) -> bool {
        matches!(self, Self::Yield | Self::Field)
    }
}

pub struct Request<'a> {
    pub purpose: Purpose,
    /// What the numbers are if neither the keys nor the file say.
    pub usual: Values,
    pub spec: &'a DatasetSpec,
    pub entry: Option<&'static PublishedSet>,
    /// The file's name with no extension, which names the asset of a single ticker's quotes.
    pub stem: &'a str,
    /// The key `header`, or what the format implies.
    pub header: Option<bool>,
    /// The column that the format sets aside as its index.
    pub index: Option<&'static str>,
    /// The month of the database that the file names.
    pub vintage: Option<NaiveDate>,
    /// Whether the file is laid out like Kenneth French's.
    pub french: bool,
    pub guessed_encoding: bool,
    /// Whether the table is one of several, to be joined on their dates.
    pub is_part: bool,
    /// Whether the table's series name themselves, as a long table's do, even if there is only one.
    pub is_long: bool,
    /// Whether the file has no rows of data, and hardly any others.
    pub is_empty: bool,
    /// The series of a part that nobody asked for.
    pub unread: Vec<String>,
    /// How many series the table holds, chosen or not.
    pub columns: usize,
    /// The columns of numbers that nothing uses.
    pub left_out: Vec<String>,
    /// The fields that were read along with the values.
    pub fields: BTreeMap<String, ByName>,
    /// The files that were read beside the data.
    pub files: Vec<FileRead>,
    pub findings: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
    declared: Option<Values>,
}

impl<'a> Request<'a> {
    pub fn new(spec: &'a DatasetSpec, entry: Option<&'static PublishedSet>, stem: &'a str) -> Self {
        Self {
            purpose: Purpose::Assets,
            usual: Values::Returns,
            spec,
            entry,
            stem,
            header: spec.header,
            index: None,
            vintage: None,
            french: false,
            guessed_encoding: false,
            is_part: false,
            is_long: false,
            is_empty: false,
            unread: Vec::new(),
            columns: 0,
            left_out: Vec::new(),
            fields: BTreeMap::new(),
            files: Vec::new(),
            findings: Vec::new(),
            warnings: Vec::new(),
            declared: entry.map(|entry| entry.values),
        }
    }

    /// For one of the tables that this request joins.
    pub fn part<'b>(&self, stem: &'b str) -> Request<'b>
    where
        'a: 'b,
    {
        Request {
            is_part: true,
            purpose: self.purpose,
            usual: self.usual,
            header: self.header,
            guessed_encoding: self.guessed_encoding,
            ..Request::new(self.spec, self.entry, stem)
        }
    }

    /// The key `values`, or else what the catalogue or the file says, or else returns.
    pub fn values(&self) -> Values {
        let declared = self.declared.filter(|_| !self.purpose.is_raw());
        self.spec.values.or(declared).unwrap_or(self.usual)
    }

    pub fn has_prices(&self) -> bool {
        self.values() == Values::Prices
    }

    /// Notes what the file itself says that its numbers are.
    pub fn declare(&mut self, values: Values) {
        self.declared.get_or_insert(values);
    }

    /// Notes a decision, for `data show`.
    pub fn found(&mut self, topic: &'static str, finding: impl Into<String>) {
        self.findings.push((topic, finding.into()));
    }

    pub fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }
}
