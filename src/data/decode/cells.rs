//! From the bytes of a text file, a workbook or a Parquet file to its cells.

use std::borrow::Cow;
use std::cell::OnceCell;

use super::foreign;
use super::frame::Frame;
use super::parquet::{self, Partition};
use super::sheet::{Sheet, TYPED};
use super::text;
use super::workbook::{self, RowCount};
use crate::data::error::DataError;
use crate::data::request::Request;
use crate::data::spec::DatasetSpec;
use crate::panic::catch_quietly;

/// The signature of the container that old Excel files use.
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub enum Cells<'a> {
    Text(Cow<'a, str>),
    Workbook(String),
    /// With its spelling, once a reader of text has asked for it.
    Parquet(Frame, OnceCell<String>),
}

impl<'a> Cells<'a> {
    /// `rows_in` tells a workbook's table from its sheets of notes.
    pub fn of(
        bytes: &'a [u8],
        rows_in: RowCount,
        request: &mut Request,
    ) -> Result<Self, DataError> {
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(COMPOUND_FILE) {
            request.found("format", "workbook");
            refuse_unused(request.spec, "a workbook", &["format encoding separator"])?;
            decoded(|| workbook::to_text(bytes, rows_in, request)).map(Self::Workbook)
        } else if bytes.starts_with(b"PAR1") {
            Self::of_partitions(
                &[Partition {
                    bytes,
                    origin: None,
                    keys: Vec::new(),
                }],
                request,
            )
        } else {
            foreign::refuse(bytes)?;
            refuse_unused(request.spec, "a text file", &["sheet"])?;
            text::decode(bytes, request).map(Self::Text)
        }
    }

    pub fn of_partitions(parts: &[Partition], request: &mut Request) -> Result<Self, DataError> {
        request.found("format", "Parquet");
        let spec = request.spec;
        refuse_unused(spec, "a Parquet file", &["format encoding separator sheet"])?;
        request.header = request.header.or(Some(true));
        let frame = decoded(|| parquet::to_frame(parts, spec.time_zone.is_some()))?;
        Ok(Self::Parquet(frame, OnceCell::new()))
    }

    pub fn sheet(&self, request: &mut Request) -> Result<Sheet<'_>, DataError> {
        match self {
            Self::Text(text) => Sheet::of_text(text, request),
            Self::Workbook(text) => Sheet::split(text, TYPED, 1),
            Self::Parquet(frame, spelling) => {
                let text = frame.spell(0..frame.rows)?;
                // Its names are on no line.
                Sheet::split(spelling.get_or_init(|| text), TYPED, 0)
            }
        }
    }
}

/// A key that would be ignored is a misunderstanding. `keys` are lists with spaces between.
pub fn refuse_unused(
    spec: &DatasetSpec,
    kind: &str,
    keys: &[&'static str],
) -> Result<(), DataError> {
    let given = serde_json::to_value(spec).unwrap_or_default();
    let is_default = |key: &str| match &given[key] {
        serde_json::Value::Array(items) => items.is_empty(),
        serde_json::Value::Object(entries) => entries.is_empty(),
        value => {
            matches!(
                (key, value.as_str()),
                ("format", Some("table"))
                    | ("values", Some("returns"))
                    | ("table", Some("value-weighted"))
            ) || value.is_null()
        }
    };
    let mut keys = keys.iter().flat_map(|list| list.split(' '));
    match keys.find(|key| !is_default(key)) {
        None => Ok(()),
        Some(key) => Err(DataError::setting(
            key,
            format!("`{key}` does not apply to {kind}"),
            "remove it",
        )),
    }
}

fn decoded<T>(decode: impl FnOnce() -> Result<T, DataError>) -> Result<T, DataError> {
    catch_quietly(decode).unwrap_or_else(|_| {
        Err(DataError::content(
            "the file is damaged, or has a type of column that cannot be read",
            "save it again with plain numbers, text and dates",
        ))
    })
}
