//! From a file, or a folder of them, to a dataset that knows where it came from.

use sha2::{Digest, Sha256};

use super::calendar::{month_name, month_number};
use super::clean::prepare;
use super::clean::risk_free::Loader;
use super::dataset::{Dataset, Provenance, hexadecimal};
use super::error::{DataError, listed};
use super::input::Input;
use super::layout::Content;
use super::request::Request;
use super::sides;
use super::source::access::Access;
use super::source::catalogue::PublishedSet;
use super::spec::DatasetSpec;

/// Stands for the file of data that had none.
pub const IN_MEMORY: &str = "(in memory)";

/// The dataset in `input`, and the number of series that it holds.
pub fn dataset(
    input: Input,
    spec: &DatasetSpec,
    entry: Option<&'static PublishedSet>,
    access: &Access,
    load: Loader,
) -> Result<(Dataset, usize), DataError> {
    let (origin, stem) = (input.origin().to_owned(), input.stem().to_owned());
    let mut request = Request::new(spec, entry, &stem);
    let (mut hashes, table) = match &input {
        Input::File(file) => (file.hashes.clone(), None),
        Input::Files(_) => (Vec::new(), None),
        Input::Memory(table, _) => (Vec::new(), Some(*table)),
    };
    let read = || {
        // An edited file should be refused for its hash, and not for whatever the edit broke.
        if !hashes.is_empty() && (spec.sha256.is_none() || !spec.may_read_other_files()) {
            check_hash(&hashes, spec, entry)?;
        }
        let (content, sha256) = input.read(&mut request)?;
        hashes.push(sha256);
        match content {
            Content::Moments(names, moments) => {
                prepare::from_moments(&names, &moments, &mut request)
            }
            Content::Panel(panel) => {
                let sides = sides::read(&input, &panel, access, &mut request)?;
                // A large file need not stay in memory beside its returns.
                drop(input);
                prepare::from_panel(panel, sides, &mut request, load)
            }
        }
    };
    let mut dataset = read().map_err(|error| error.in_file(&origin))?;
    let sha256 = pin(&hashes, &mut request).map_err(|error| error.in_file(&origin))?;
    let columns = request.columns;
    if let Some(entry) = entry.filter(|entry| entry.columns != columns) {
        request.warn(format!(
            "{origin} holds {columns} series, where the published {} has {}",
            entry.name, entry.columns
        ));
    }
    if let Some(table) = table {
        table.add_departed(&mut dataset);
    }
    let vintage = request.vintage.map(month_number).map(month_name);
    dataset.provenance = Provenance {
        source: entry.map(|entry| entry.name.clone()),
        file: table.map_or(origin, |_| IN_MEMORY.to_owned()),
        file_sha256: hashes.pop().unwrap_or_default(),
        sha256,
        other_files: request.files,
        left_out: request.left_out,
        vintage: vintage.or_else(|| entry?.vintage.clone()),
        citation: entry.map(|entry| entry.origin.citation.clone()),
        reading: request.findings,
    };
    dataset.warnings = request.warnings;
    dataset.rehash();
    Ok((dataset, columns))
}

/// The one hash of all the files that were read, checked against the key `sha256`. `hashes` are
/// those of the data's wrappings and, last, of the data itself.
fn pin(hashes: &[String], request: &mut Request) -> Result<String, DataError> {
    let (spec, own) = (request.spec, &hashes[hashes.len() - 1]);
    if request.files.is_empty() || own.is_empty() {
        return check_hash(hashes, spec, request.entry).map(|()| own.clone());
    }
    request.files.sort_by(|a, b| a.key.cmp(&b.key));
    let lines = (request.files.iter()).map(|file| format!("{}  {}\n", file.sha256, file.key));
    let list = format!("{own}  path\n{}", String::from_iter(lines));
    let all = hexadecimal(&Sha256::digest(list));
    let others = listed(
        &Vec::from_iter(request.files.iter().map(|file| &file.name)),
        6,
    );
    match &spec.sha256 {
        Some(pinned) if hashes.contains(pinned) => request.warn(format!(
            "`sha256` pins the data, but not {others}; set it to {all} to pin every file"
        )),
        Some(pinned) if *pinned != all => {
            let cause = format!("with {others} its sha256 is {all}, not the pinned {pinned}");
            let help = "one of the files is another vintage or an edited copy; a manifest has the \
                        hash of each. Get the pinned one, or change `sha256`";
            return Err(DataError::setting("sha256", cause, help));
        }
        _ => {}
    }
    Ok(all)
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
