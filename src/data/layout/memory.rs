//! Numbers that a program holds already. They meet the same keys and checks as a file's.

use std::borrow::Cow;

use nalgebra::DMatrix;
use polars::prelude::DataFrame;

use super::{Content, refuse_keys_of_series};
use crate::data::cell::dates;
use crate::data::cell::values::{Reader, Tally};
use crate::data::dataset::{Dataset, Moments};
use crate::data::decode::body::{Body, Cell};
use crate::data::decode::cells::refuse_unused;
use crate::data::decode::parquet;
use crate::data::error::{DataError, quoted};
use crate::data::listing::Listing;
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::roles::Roles;
use crate::data::timeline::Timeline;
use crate::numeric::Ldl;

/// How far rounding may take a correlation from its mirror image, or an eigenvalue below zero.
const ROUNDING: f64 = 1e-9;

const OF_FILES: &str = "table sha256 format member sheet date_column asset_column \
    value_column encoding separator decimal header";

#[derive(Clone, Debug, Default)]
pub struct InMemory {
    /// The content of a file, in place of all that follows.
    pub file: Option<Vec<u8>>,
    /// A `DataFrame`, in place of all that follows.
    pub frame: Option<DataFrame>,
    pub names: Vec<String>,
    /// A column for each name. With `mean`, they are those of a covariance.
    pub values: Vec<f64>,
    /// One for each row.
    pub dates: Option<Vec<String>>,
    pub mean: Option<Vec<f64>>,
    /// If the columns are a selection from a larger universe: the holdings that are not among them.
    pub departed: Option<Vec<String>>,
}

impl InMemory {
    pub fn read(&self, request: &mut Request) -> Result<Content, DataError> {
        if let Some(content) = &self.file {
            refuse_unused(request.spec, "data in memory", &["sha256", "member"])?;
            return super::read(content, request);
        }
        if let Some(frame) = &self.frame {
            let of_text = "sha256 member format encoding separator sheet";
            refuse_unused(request.spec, "a DataFrame", &[of_text])?;
            request.header = request.header.or(Some(true));
            let frame = parquet::of_data_frame(frame, request.spec.time_zone.is_some());
            return super::read_frame(&frame, request).map(Content::Panel);
        }
        refuse_unused(request.spec, "data in memory", &[OF_FILES])?;
        if self.dates.is_none() {
            refuse_unused(request.spec, "data with no dates", &["time_zone"])?;
        }
        if self.values.is_empty() {
            let help = "give at least one asset and one row";
            return Err(DataError::content("there are no numbers", help));
        }
        if self.names.iter().any(String::is_empty) {
            return Err(DataError::content("an asset has no name", "name it"));
        }
        match &self.mean {
            Some(mean) => {
                refuse_keys_of_series(request.spec, "a mean and a covariance")?;
                let moments = self.moments(mean)?;
                Ok(Content::Moments(self.names.clone(), moments))
            }
            None => self.panel(request).map(Content::Panel),
        }
    }

    /// Whether it may have any layout that a file may, and not only a column for each asset.
    pub fn is_laid_out(&self) -> bool {
        self.file.is_some() || self.frame.is_some()
    }

    pub fn is_selection(&self) -> bool {
        self.departed.is_some()
    }

    /// Adds the holdings that `dataset` lacks, as assets that have left its index: they must be sold.
    pub fn add_departed(&self, dataset: &mut Dataset) {
        for name in self.departed.iter().flatten() {
            if !dataset.assets.contains(name) {
                dataset.assets.push(name.clone());
                dataset.listings.push(Listing {
                    member: Some(Vec::new()),
                    ..Listing::default()
                });
            }
        }
        if dataset.assets.len() > dataset.returns.ncols() {
            (dataset.returns).resize_horizontally_mut(dataset.assets.len(), 0.0);
        }
    }

    fn panel(&self, request: &mut Request) -> Result<Panel, DataError> {
        let rows = self.values.len() / self.names.len();
        let lines = Vec::from_iter(1..=rows);
        let dates = self.dates.as_ref().map(|dates| {
            let cells = dates.iter().map(|text| Cow::Borrowed(text.trim()));
            dates::of_cells(&Vec::from_iter(cells.zip(1..)), request)
        });
        let roles = Roles::of(&self.names, request)?;
        let timeline = Timeline::of(dates.transpose()?, &lines, request)?;
        let mut panel = Panel::blank(&self.names, &roles, &timeline, request.values())?;
        let reader = Reader::new(Body::Text(&[]), &[], request)?;
        for (series, column) in panel.series_mut().zip(roles.columns()) {
            let mut tally = Tally::of_rate(roles.risk_free == Some(column));
            for (value, &row) in series.values.iter_mut().zip(&timeline.rows) {
                let number = self.values[column * rows + row];
                *value = reader.read(Cell::Number(number), row + 1, &series.name, &mut tally)?;
            }
            series.impossible = reader.close(&series.name, tally)?;
        }
        Ok(panel)
    }

    fn moments(&self, mean: &[f64]) -> Result<Moments, DataError> {
        let n = mean.len();
        let (name, entry) = (
            |i: usize| quoted(&self.names[i]),
            |i: usize, j: usize| self.values[j * n + i],
        );
        let refuse = |cause: String, help| Err(DataError::content(cause, help));
        let is_sane = |x: f64| x.abs() <= 1e24;
        for (i, &own) in mean.iter().enumerate() {
            if !is_sane(own) || !(0..n).all(|j| is_sane(entry(i, j))) {
                let cause = format!(
                    "the mean or a covariance of {} is no usable number",
                    name(i)
                );
                return refuse(
                    cause,
                    "leave that asset out, or give the returns with their gaps",
                );
            }
            if entry(i, i) < 0.0 {
                let cause = format!("the variance of {} is negative", name(i));
                return refuse(cause, "correct it");
            }
        }
        let deviation = Vec::from_iter((0..n).map(|i| entry(i, i).sqrt()));
        // An asset with no variance may still carry the rounding of the others.
        let least =
            (ROUNDING.sqrt() * deviation.iter().fold(0.0, |a: f64, &b| a.max(b))).max(1e-100);
        let scale = Vec::from_iter(deviation.iter().map(|d| d.max(least)));
        let covariance = DMatrix::from_fn(n, n, |i, j| entry(i, j).midpoint(entry(j, i)));
        let mut correlation = Vec::with_capacity(n * n);
        for (j, i) in (0..n).flat_map(|j| (0..n).map(move |i| (j, i))) {
            if (entry(i, j) - entry(j, i)).abs() > ROUNDING * scale[i] * scale[j] {
                let (a, b, one, other) = (name(j), name(i), entry(j, i), entry(i, j));
                let cause = format!(
                    "the covariance is not symmetric: it has both {one} and {other} for {a} and {b}"
                );
                return refuse(cause, "check that its rows and columns are in one order");
            }
            let margin = if i == j { ROUNDING } else { 0.0 };
            correlation.push(covariance[(i, j)] / (scale[i] * scale[j]) + margin);
        }
        if Ldl::new(correlation, n, 0, 0.0).is_none() {
            return refuse(
                "the covariance is not positive semidefinite, so some portfolio has a negative variance".into(),
                "estimate it from rows with no gaps and keep every digit, or shrink it; or give the returns",
            );
        }
        let mean = mean.to_vec();
        Ok(Moments { mean, covariance })
    }
}
