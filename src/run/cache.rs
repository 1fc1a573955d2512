//! One file for each finished job, named by its key: a mark, a checksum, then the record.
//!
//! An entry is written under a temporary name and renamed, so it is whole or absent, and many
//! processes can share the folder with no lock. One that fails its checksum is computed again.

use std::collections::HashSet;
use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::key::Key;
use super::{RunError, interrupt};
use crate::store::Record;

const MARK: &[u8] = b"sparsefolio job\n";
const ENTRY: &str = ".job";
const PARTIAL: &str = ".partial";

/// No writer takes this long over one entry, so an older temporary file was abandoned.
const ABANDONED: Duration = Duration::from_secs(600);

/// A finished job.
#[derive(Debug, Serialize, Deserialize)]
pub struct Entry {
    pub record: Record,
    /// It failed for a reason that its key may not cover, such as a missing Python module. `merge`
    /// reports it as it is, and `run` tries it again.
    pub retry: bool,
}

pub enum Lookup {
    Found(Box<Entry>),
    Absent,
    Damaged,
}

/// What a pruning removed and left.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pruned {
    pub removed: usize,
    pub bytes: u64,
    pub kept: usize,
}

/// The `cache` folder of a result folder.
pub struct Cache {
    folder: PathBuf,
    /// Whether entries are synced before they are named. A shard's must reach the file server. A
    /// local run skips the wait, as the checksum catches whatever a power cut spoils.
    pub durable: bool,
}

impl Cache {
    pub fn at(out: &Path) -> Self {
        Self {
            folder: out.join("cache"),
            durable: false,
        }
    }

    pub fn exists(&self) -> bool {
        self.folder.is_dir()
    }

    pub fn create(&self) -> Result<(), RunError> {
        fs::create_dir_all(&self.folder)
            .map_err(|error| RunError::Folder(self.folder.clone(), error))
    }

    fn path(&self, key: Key) -> PathBuf {
        self.folder.join(format!("{key}{ENTRY}"))
    }

    pub fn get(&self, key: Key) -> Lookup {
        let bytes = match fs::read(self.path(key)) {
            Ok(bytes) => bytes,
            Err(error) if error.kind() == ErrorKind::NotFound => return Lookup::Absent,
            Err(_) => return Lookup::Damaged,
        };
        let entry = (bytes.strip_prefix(MARK))
            .and_then(|rest| rest.split_first_chunk())
            .filter(|&(&checksum, body)| Key(checksum) == Key::of(&[&key.0, body]))
            .and_then(|(_, body)| postcard::from_bytes(body).ok());
        entry.map_or(Lookup::Damaged, |entry| Lookup::Found(Box::new(entry)))
    }

    pub fn put(&self, key: Key, entry: &Entry) -> Result<(), RunError> {
        let path = self.path(key);
        let written = self.write(&path, key, entry);
        written.map_err(|error| RunError::Cache(path, error))
    }

    fn write(&self, path: &Path, key: Key, entry: &Entry) -> io::Result<()> {
        let body = postcard::to_stdvec(entry).map_err(io::Error::other)?;
        let bytes = [MARK, &Key::of(&[&key.0, &body]).0, &body].concat();
        let _writing = interrupt::writing();
        let mut file = tempfile::Builder::new()
            .prefix(&format!("{key}."))
            .suffix(PARTIAL)
            // Unlike the default, this honours the umask, so that a group can share a cache.
            .make_in(&self.folder, |path| fs::File::create_new(path))?;
        file.as_file_mut().write_all(&bytes)?;
        if self.durable {
            file.as_file().sync_data()?;
        }
        match file.persist(path) {
            // NFS may report a failure for a rename that took place.
            Err(failure) if fs::read(path).ok() != Some(bytes) => Err(failure.error),
            _ => Ok(()),
        }
    }

    /// Removes every entry but those of `keep`, and abandoned temporary files. Nothing else in the
    /// folder is touched.
    pub fn prune(&self, keep: &[Key], dry_run: bool) -> Result<Pruned, RunError> {
        let keep: HashSet<String> = keep.iter().map(Key::to_string).collect();
        let mut pruned = Pruned::default();
        let files = match fs::read_dir(&self.folder) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(pruned),
            files => files.map_err(|error| RunError::Folder(self.folder.clone(), error))?,
        };
        for file in files.flatten() {
            let name = file.file_name();
            let is_key = |key: &str| key.bytes().all(|byte| byte.is_ascii_hexdigit());
            let parts = name.to_str().and_then(|name| name.split_at_checked(64));
            let (Some((key, rest)), Ok(about)) = (parts, file.metadata()) else {
                continue;
            };
            if !is_key(key) || !about.is_file() {
                continue;
            }
            let age = about.modified().ok().and_then(|time| time.elapsed().ok());
            if rest == ENTRY && keep.contains(key) {
                pruned.kept += 1;
            } else if rest == ENTRY || (rest.ends_with(PARTIAL) && age > Some(ABANDONED)) {
                if !dry_run {
                    remove(&file.path())?;
                }
                pruned.removed += 1;
                pruned.bytes += about.len();
            }
        }
        Ok(pruned)
    }
}

fn remove(path: &Path) -> Result<(), RunError> {
    match fs::remove_file(path) {
        Err(error) if error.kind() != ErrorKind::NotFound => {
            Err(RunError::Cache(path.into(), error))
        }
        _ => Ok(()),
    }
}
