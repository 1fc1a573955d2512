//! Finds a catalogue file: in the program, the user's folder or the cache, or else online.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::access::Access;
use super::catalogue::PublishedSet;
use super::download::download;
use super::unpack::Unpacked;
use crate::data::error::DataError;
use crate::data::input::Input;
use crate::data::interpret;
use crate::data::spec::DatasetSpec;
use crate::disk;

/// Where a catalogue file is.
#[derive(Clone, Debug, PartialEq)]
pub enum Location {
    Bundled,
    Folder(PathBuf),
    Cache(PathBuf),
}

/// Looks without downloading.
pub fn locate(entry: &PublishedSet, access: &Access) -> Option<Location> {
    let within = |folder: &Option<PathBuf>| search(folder.as_ref()?, entry, true);
    (entry.bundled().map(|_| Location::Bundled))
        .or_else(|| within(&access.folder).map(Location::Folder))
        .or_else(|| within(&access.cache).map(Location::Cache))
}

/// Of several spellings the plainest is taken, so that the choice never depends on the disk.
fn search(folder: &Path, entry: &PublishedSet, descend: bool) -> Option<PathBuf> {
    const ENDINGS: &[&str] = &[
        ".csv", ".txt", ".zip", ".csv.zip", ".txt.zip", ".csv.gz", ".txt.gz", ".gz", "",
    ];
    let stem = entry
        .file
        .rsplit_once('.')
        .map_or(&*entry.file, |(stem, _)| stem)
        .to_lowercase();
    let rank = |path: &Path| {
        let name = path.file_name()?.to_str()?.to_lowercase();
        let rest = name.strip_prefix(&stem)?;
        let rest = rest
            .strip_prefix("_csv")
            .or_else(|| rest.strip_prefix("_txt"))
            .unwrap_or(rest);
        ENDINGS.iter().position(|&ending| ending == rest)
    };
    let paths = fs::read_dir(folder).ok()?.flatten().map(|item| item.path());
    let mut matches: Vec<(usize, PathBuf)> = paths
        .filter_map(|path| Some((rank(&path)?, path)))
        .collect();
    matches.sort();
    // Unzipping by a double click makes a folder of the archive's name.
    matches
        .into_iter()
        .find_map(|(_, path)| match path.is_dir() {
            true => descend.then(|| search(&path, entry, false))?,
            false => Some(path),
        })
}

/// The file at a location.
pub fn open(
    entry: &PublishedSet,
    location: &Location,
    member: Option<&str>,
) -> Result<Unpacked, DataError> {
    match location {
        Location::Folder(path) | Location::Cache(path) => Unpacked::open(path, member),
        Location::Bundled => {
            let bytes = entry.bundled().unwrap_or_default();
            Unpacked::of(bytes.into(), format!("{} (bundled)", entry.file), member)
        }
    }
}

/// Reads the whole file as its entry describes it, to tell it from an error page or a fragment.
pub fn validate(entry: &'static PublishedSet, file: &Unpacked) -> Result<(), DataError> {
    let spec = DatasetSpec {
        allow_date_gaps: true,
        ..DatasetSpec::named(&entry.name)
    };
    let no_rate = |_: &DatasetSpec| Err(DataError::content("it needs another set", "report this"));
    let (_, columns) = interpret::dataset(
        Input::File(file.clone()),
        &spec,
        Some(entry),
        &Access::default(),
        &no_rate,
    )?;
    if columns == entry.columns {
        return Ok(());
    }
    let cause = format!(
        "it holds {columns} series, where {} has {}",
        entry.name, entry.columns
    );
    Err(DataError::setting("source", cause, "get the file again").in_file(&file.origin))
}

/// Downloads the file and, once it has been read without fault, keeps it in the cache.
/// The second result says whether it could be kept.
pub fn acquire(
    entry: &'static PublishedSet,
    access: &Access,
) -> Result<(Unpacked, io::Result<PathBuf>), DataError> {
    let url = match entry.url(access.mirror.as_deref()) {
        None => return Err(unobtainable(entry, access, "it has no download address")),
        Some(_) if access.offline => {
            return Err(unobtainable(entry, access, "--offline forbids a download"));
        }
        Some(url) => url,
    };
    let accept = |bytes: Vec<u8>| {
        let file = Unpacked::of(bytes.into(), url.clone(), None).map_err(|error| error.cause)?;
        validate(entry, &file).map_err(|error| error.cause)?;
        Ok(file)
    };
    let mut file = download(&url, access, &accept).map_err(|reason| {
        unobtainable(
            entry,
            access,
            &format!("downloading {url} failed: {reason}"),
        )
    })?;
    let kept = keep(&file.bytes, entry, access);
    if let Ok(path) = &kept {
        file.origin = path.display().to_string();
    }
    Ok((file, kept))
}

/// Unpacked, so that later runs need not inflate it; and whole or not at all.
fn keep(bytes: &[u8], entry: &PublishedSet, access: &Access) -> io::Result<PathBuf> {
    let folder = access
        .cache
        .as_ref()
        .ok_or_else(|| io::Error::other("there is no cache folder"))?;
    fs::create_dir_all(folder)?;
    // A plain temporary file is private, and a cache may be shared.
    let mut draft = tempfile::Builder::new().make_in(folder, |path| fs::File::create_new(path))?;
    draft.write_all(bytes)?;
    disk::sync(draft.as_file())?;
    let path = folder.join(&entry.file);
    draft.persist(&path)?;
    Ok(path)
}

fn unobtainable(entry: &PublishedSet, access: &Access, reason: &str) -> DataError {
    let state = match locate(entry, access) {
        Some(_) => "on this machine cannot be replaced:",
        None => "is not on this machine, and",
    };
    let stem = entry.file.trim_end_matches(".csv");
    let get = match (&entry.origin.instructions, entry.url(None)) {
        (Some(instructions), _) => instructions.replace("NAME", stem),
        (None, url) => format!("download {}", url.unwrap_or_default()),
    };
    let folder = match &access.folder {
        Some(folder) if folder.is_dir() => format!("{} (SPARSEFOLIO_DATA)", folder.display()),
        Some(folder) => format!(
            "{} (SPARSEFOLIO_DATA, which is not a folder now)",
            folder.display()
        ),
        None => "a folder that you name in SPARSEFOLIO_DATA".to_owned(),
    };
    let cache = access
        .cache
        .as_ref()
        .map(|cache| format!(" or in {}", cache.display()));
    DataError::setting(
        "source",
        format!("the data for {} {state} {reason}", entry.name),
        format!(
            "{get}. Put {}, zipped or not, in {folder}{}. The quickstart needs no download: it \
             uses the bundled ff30",
            entry.file,
            cache.unwrap_or_default()
        ),
    )
}

/// Makes sure that a sound copy is on this machine. With `force` the cache's copy is replaced.
pub fn fetch(
    entry: &'static PublishedSet,
    access: &Access,
    force: bool,
) -> Result<Location, DataError> {
    let sound = |location: &Location| validate(entry, &open(entry, location, None)?);
    match locate(entry, access) {
        Some(Location::Bundled) => return Ok(Location::Bundled),
        Some(location) if !force && (access.offline || matches!(location, Location::Folder(_))) => {
            return sound(&location).map(|()| location);
        }
        Some(location) if !force && sound(&location).is_ok() => return Ok(location),
        _ => {}
    }
    acquire(entry, access)?
        .1
        .map(Location::Cache)
        .map_err(|error| {
            let cause = format!("the download cannot be kept in the cache: {error}");
            DataError::setting(
                "source",
                cause,
                "set SPARSEFOLIO_CACHE to a folder with room to write",
            )
        })
}
