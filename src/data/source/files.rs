//! The files that a `path` stands for, if it is a folder, a pattern or a zip of several.

use std::fs::File;
use std::io::Cursor;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use glob::{MatchOptions, Pattern};
use walkdir::WalkDir;
use zip::ZipArchive;

use super::unpack::{self, Unpacked, is_data, is_hidden, is_workbook, member_names};
use crate::data::error::{DataError, quoted};
use crate::limits;

const MATCHING: MatchOptions = MatchOptions {
    case_sensitive: false,
    require_literal_separator: true,
    require_literal_leading_dot: false,
};

pub struct Files {
    /// For messages: the path as it was given.
    pub origin: String,
    /// Below the folder or inside the zip, with `/` between their parts, and in order.
    pub names: Vec<String>,
    /// Documents and the like, which are not read.
    pub skipped: Vec<String>,
    store: Store,
}

enum Store {
    Folder(PathBuf),
    Zip(ZipArchive<Cursor<Arc<[u8]>>>),
}

fn is_pattern(text: &str) -> bool {
    text.contains(['*', '?', '['])
}

/// The name of a dataset that gives none: that of its file or folder.
pub fn name_of(path: &Path) -> Option<String> {
    let is_plain = |path: &&Path| !path.to_string_lossy().contains(['*', '?']);
    Some(
        path.ancestors()
            .find(is_plain)?
            .file_stem()?
            .to_str()?
            .into(),
    )
}

impl Files {
    /// None for one file.
    pub fn at(path: &Path, member: Option<&str>) -> Result<Option<Self>, DataError> {
        let origin = path.display().to_string();
        let found = match path.is_dir() || (!path.exists() && is_pattern(&origin)) {
            true if member.is_some() => Err(DataError::setting(
                "member",
                "`member` applies only to a zip",
                "remove it; `path` may be a pattern",
            )),
            true => on_disk(path).map(Some),
            false => in_zip(path, member),
        };
        let Some((names, store)) = found.map_err(|error| error.in_file(&origin))? else {
            return Ok(None);
        };
        let shown = names
            .into_iter()
            .filter(|name| !name.split('/').any(is_hidden) && !name.ends_with('/'));
        let (mut names, skipped): (Vec<_>, Vec<_>) = shown.partition(|name| is_data(name));
        // The order of the assets must not depend on the disk, nor part 10 come before part 2.
        names.sort_by_cached_key(|name| (with_padded_numbers(name), name.clone()));
        let error = match names.len() {
            0 => DataError::content(
                "there is no data file here",
                "check the path; in an experiment it is relative to the experiment file",
            ),
            count if count > limits::MAX_DATA_COLUMNS => {
                DataError::over_limit("files", limits::MAX_DATA_COLUMNS)
            }
            _ => {
                return Ok(Some(Self {
                    origin,
                    names,
                    skipped,
                    store,
                }));
            }
        };
        Err(error.in_file(&origin))
    }

    pub fn open(&self, name: &str) -> Result<Unpacked, DataError> {
        match &self.store {
            Store::Folder(folder) => Unpacked::open(&folder.join(name), None),
            Store::Zip(archive) => {
                let origin = format!("{} ({})", self.origin, name.escape_debug());
                let bytes = unpack::read_member(&mut archive.clone(), name);
                Unpacked::of(
                    bytes.map_err(|error| error.in_file(&origin))?.into(),
                    origin,
                    None,
                )
            }
        }
    }
}

fn pattern(key: &'static str, text: &str) -> Result<Pattern, DataError> {
    Pattern::new(text).map_err(|error| {
        let cause = format!("{} is no pattern: {}", quoted(text), error.msg);
        DataError::setting(
            key,
            cause,
            "use * for any part of a name, and ** for any folders",
        )
    })
}

fn slashed(path: &Path) -> String {
    let parts = path.components().map(Component::as_os_str);
    Vec::from_iter(parts.map(|part| part.to_string_lossy())).join("/")
}

fn on_disk(path: &Path) -> Result<(Vec<String>, Store), DataError> {
    // Only what follows the last real folder is a pattern, so a folder's name may hold brackets.
    let folder = path
        .ancestors()
        .find(|folder| folder.is_dir())
        .unwrap_or(Path::new(""));
    let rest = slashed(path.strip_prefix(folder).unwrap_or(path));
    let rest = if rest.is_empty() { "**/*" } else { &rest };
    let depth = if rest.contains("**") {
        usize::MAX
    } else {
        rest.split('/').count()
    };
    let (wanted, mut names) = (pattern("path", rest)?, Vec::new());
    let folder = if folder == Path::new("") {
        Path::new(".")
    } else {
        folder
    };
    let walk = WalkDir::new(folder)
        .follow_links(true)
        .min_depth(1)
        .max_depth(depth);
    let name_of = |path: &Path| slashed(path.strip_prefix(folder).unwrap_or(path));
    for entry in walk
        .into_iter()
        .filter_entry(|entry| !is_hidden(&entry.file_name().to_string_lossy()))
    {
        match entry {
            Ok(entry) if entry.file_type().is_file() => names.push(name_of(entry.path())),
            Ok(_) => {}
            Err(error)
                if error.depth() == depth
                    && error
                        .path()
                        .is_some_and(|p| !wanted.matches_with(&name_of(p), MATCHING)) => {}
            Err(error) => {
                return Err(DataError::content(
                    format!("cannot list the files: {error}"),
                    "mend or remove what it names",
                ));
            }
        }
    }
    names.retain(|name| wanted.matches_with(name, MATCHING));
    Ok((names, Store::Folder(folder.to_owned())))
}

/// Any fault of the archive is left for the reader of one file to report.
fn in_zip(path: &Path, member: Option<&str>) -> Result<Option<(Vec<String>, Store)>, DataError> {
    // A pipe can be read only once.
    let archive = path
        .is_file()
        .then(|| File::open(path).ok())
        .flatten()
        .filter(unpack::is_zip);
    let names = archive.and_then(|file| member_names(&ZipArchive::new(file).ok()?).ok());
    let Some(mut names) = names.filter(|names| !is_workbook(names)) else {
        return Ok(None);
    };
    match member {
        None if names.iter().filter(|name| is_data(name)).count() > 1 => {}
        Some(text) if is_pattern(text) && !names.iter().any(|name| name.ends_with(text)) => {
            let wanted = pattern("member", text)?;
            let matches = |name: &str| wanted.matches_with(name, MATCHING);
            names.retain(|name| matches(name) || matches(unpack::base_name(name)));
        }
        _ => return Ok(None),
    }
    let bytes: Arc<[u8]> = unpack::read_file(path)?.into();
    let archive = ZipArchive::new(Cursor::new(bytes)).map_err(unpack::damaged)?;
    Ok(Some((names, Store::Zip(archive))))
}

fn with_padded_numbers(name: &str) -> Vec<u8> {
    let runs = name
        .as_bytes()
        .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let padded = runs.flat_map(|run| {
        let zeros = if run[0].is_ascii_digit() {
            20_usize.saturating_sub(run.len())
        } else {
            0
        };
        std::iter::repeat_n(b'0', zeros).chain(run.iter().copied())
    });
    padded.collect()
}
