//! From a file, or a folder of them, to a dataset that knows where it came from.

use sha2::{Digest, Sha256};

use super::calendar;
use super::clean::prepare;
use super::clean::risk_free::Loader;
use super::dataset::{Dataset, Provenance, hexadecimal};
use super::error::DataError;
use super::layout::folder;
use super::layout::{self, InMemory};
use super::request::Request;
use super::source::catalogue::PublishedSet;
use super::source::files::Files;
use super::source::unpack::Unpacked;
use super::spec::DatasetSpec;

/// Stands for the file of data that had none.
pub const IN_MEMORY: &str = "(in memory)";

/// The dataset in a file, and the number of series that the file holds.
pub fn file(
    file: &Unpacked,
    spec: &DatasetSpec,
    entry: Option<&'static PublishedSet>,
    load: Loader,
) -> Result<(Dataset, usize), DataError> {
    let mut request = Request::new(spec, entry, &file.stem);
    let dataset = check_hash(&file.hashes, spec, entry).and_then(|()| {
        let content = layout::read(&file.bytes, &mut request)?;
        prepare::from_content(content, &mut request, load)
    });
    let dataset = dataset.map_err(|error| error.in_file(&file.origin))?;
    let columns = request.columns;
    if let Some(entry) = entry.filter(|entry| entry.columns != columns) {
        request.warn(format!(
            "{} holds {columns} series, where the published {} has {}",
            file.origin, entry.name, entry.columns
        ));
    }
    Ok((
        credited(dataset, &file.origin, file.sha256(), request),
        columns,
    ))
}

/// The dataset in several files. Its hash is that of a list of each file's hash and name.
pub fn files(files: &Files, spec: &DatasetSpec, load: Loader) -> Result<Dataset, DataError> {
    let mut request = Request::new(spec, None, "");
    let read = folder::read(files, &mut request).and_then(|(panel, list)| {
        let hash = [hexadecimal(&Sha256::digest(list))];
        check_hash(&hash, spec, None)?;
        Ok((prepare::from_panel(panel, &mut request, load)?, hash))
    });
    let (dataset, [hash]) = read.map_err(|error| error.in_file(&files.origin))?;
    Ok(credited(dataset, &files.origin, &hash, request))
}

/// The dataset in a program's own table.
pub fn table(table: &InMemory, spec: &DatasetSpec, load: Loader) -> Result<Dataset, DataError> {
    let mut request = Request::new(spec, None, &spec.name);
    let content = table.read(&mut request);
    let dataset = content.and_then(|content| prepare::from_content(content, &mut request, load));
    let mut dataset = dataset.map_err(|error| error.in_file(&spec.name))?;
    table.add_departed(&mut dataset);
    Ok(credited(dataset, IN_MEMORY, "", request))
}

fn credited(mut dataset: Dataset, origin: &str, sha256: &str, request: Request) -> Dataset {
    let entry = request.entry;
    let vintage = request
        .vintage
        .map(calendar::month_number)
        .map(calendar::month_name);
    dataset.provenance = Provenance {
        source: entry.map(|entry| entry.name.clone()),
        file: origin.to_owned(),
        sha256: sha256.to_owned(),
        vintage: vintage.or_else(|| entry?.vintage.clone()),
        citation: entry.map(|entry| entry.origin.citation.clone()),
        reading: request.findings,
    };
    dataset.warnings = request.warnings;
    dataset.rehash();
    dataset
}

fn check_hash(
    hashes: &[String],
    spec: &DatasetSpec,
    entry: Option<&PublishedSet>,
) -> Result<(), DataError> {
    let (key, pinned, help) = match (&spec.sha256, entry.and_then(|entry| entry.sha256.as_ref())) {
        (Some(pinned), _) => (
            "sha256",
            pinned,
            "this is another vintage or an edited copy; get the pinned one, or change `sha256`",
        ),
        (None, Some(pinned)) => (
            "source",
            pinned,
            "get the published file again, or use `path` for an edited copy",
        ),
        (None, None) => return Ok(()),
    };
    if hashes.iter().any(|hash| hash.eq_ignore_ascii_case(pinned)) {
        return Ok(());
    }
    let cause = format!(
        "the file's sha256 is {}, not the pinned {pinned}",
        hashes[hashes.len() - 1]
    );
    Err(DataError::setting(key, cause, help))
}
