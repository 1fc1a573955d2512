//! Whole files through `load`.

mod advice;
mod cases;
mod columns;
mod folders;
mod forms;
mod parquet;
mod properties;
mod published;
mod quotes;
mod refusals;
mod rules;
mod sides;

use super::input::Input;
use super::source::unpack::Unpacked;
use super::{Access, DataError, Dataset, DatasetSpec};
use crate::key::{Keys, Node};

/// A spec from the keys of a `[[datasets]]` entry, written as inline TOML.
fn spec(name: &str, keys: &str) -> DatasetSpec {
    let file = Node::parse(&format!("keys = {{ {keys} }}")).unwrap();
    let spec = DatasetSpec::read(file.section("keys")).unwrap();
    DatasetSpec {
        name: name.into(),
        ..spec
    }
}

fn offline() -> Access {
    Access {
        offline: true,
        ..Access::default()
    }
}

fn try_read(bytes: impl Into<Vec<u8>>, keys: &str) -> Result<Dataset, DataError> {
    let spec = spec("test", keys);
    let file = Unpacked::of(
        bytes.into().into(),
        "test.csv".to_owned(),
        spec.member.as_deref(),
    )?;
    Ok(
        super::interpret::dataset(Input::File(file), &spec, None, &offline(), &|rate| {
            super::load(rate, &offline())
        })?
        .0,
    )
}

#[track_caller]
fn read(text: &str, keys: &str) -> Dataset {
    try_read(text, keys).unwrap_or_else(|error| panic!("{error}\n{text}"))
}

fn column(dataset: &Dataset, asset: usize) -> Vec<f64> {
    dataset.returns.column(asset).iter().copied().collect()
}

fn dates(dataset: &Dataset) -> Vec<String> {
    dataset
        .dates
        .iter()
        .flatten()
        .map(ToString::to_string)
        .collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let close = |(a, b): (&f64, &f64)| (a - b).abs() < 1e-14 || (a.is_nan() && b.is_nan());
    let same = found.len() == expected.len() && found.iter().zip(expected).all(close);
    assert!(same, "{found:?} is not {expected:?}");
}

#[track_caller]
fn assert_warns(dataset: &Dataset, text: &str) {
    let warnings = &dataset.warnings;
    assert!(
        warnings.iter().any(|w| w.contains(text)),
        "no {text:?} in {warnings:?}"
    );
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = Vec::new();
    let mut encoder = flate2::read::GzEncoder::new(bytes, flate2::Compression::fast());
    std::io::copy(&mut encoder, &mut packed).unwrap();
    packed
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive
            .start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        std::io::Write::write_all(&mut archive, bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}
