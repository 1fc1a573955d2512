//! Finished jobs by their keys. Files are independent: a damaged one costs only its own jobs.

mod file;
mod prune;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{fs, io, mem};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use prune::Pruned;

use super::RunError;
use super::digest::Digest;
use crate::store::{Record, Solve};
use file::{File, Kind};

/// A job quicker than this may wait for a pack to fill.
const QUICK_SECONDS: f64 = 0.01;

/// A pack is written once it has this many bytes, or its jobs took this long in all.
const PACK_BYTES: usize = 128 << 10;
const PACK_SECONDS: f64 = 0.5;

/// A finished job.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finished {
    pub record: Record,
    /// It rests on something that its key may not cover, such as a missing Python module or a
    /// function's code. `merge` reports it as it is, and `run` computes it again.
    pub retry: bool,
}

/// What the cache holds of some keys.
pub struct Found {
    /// One for each key.
    pub entries: Vec<Option<Finished>>,
    damaged: Vec<File>,
}

impl Found {
    /// Removes the files that failed their checksum, and counts them.
    pub fn discard_damaged(&self) -> Result<usize, RunError> {
        self.damaged.iter().try_for_each(File::remove)?;
        Ok(self.damaged.len())
    }
}

/// The `cache` folder of a result folder.
pub struct Cache {
    folder: PathBuf,
    /// Whether files are synced before they are named. A shard's must reach the file server. A
    /// local run skips the wait, as the checksum catches whatever a power cut spoils.
    pub durable: bool,
    /// The pack being filled, and the seconds that its jobs took.
    pack: Mutex<(Vec<u8>, f64)>,
}

impl Cache {
    pub fn at(out: &Path) -> Self {
        Self {
            folder: out.join("cache"),
            durable: false,
            pack: Mutex::default(),
        }
    }

    pub fn create(&self) -> Result<(), RunError> {
        fs::create_dir_all(&self.folder).map_err(|error| self.unusable(error))
    }

    fn unusable(&self, error: io::Error) -> RunError {
        RunError::Folder(self.folder.clone(), error)
    }

    pub fn find(&self, keys: &[Digest]) -> Found {
        // Two jobs of a grid may differ in their labels alone. The first stands for both.
        let mut places = HashMap::new();
        for (place, &key) in keys.iter().enumerate() {
            places.entry(key).or_insert(place);
        }
        let mut files = file::list(&self.folder).unwrap_or_default();
        files.retain(|file| match file.kind {
            Kind::Single => places.contains_key(&file.key),
            kind => kind == Kind::Pack,
        });
        let read = |file: &File| {
            let mut entries: Vec<(usize, Finished)> = Vec::new();
            file.read(&mut |key, body| {
                let decode = |&place| Some((place, postcard::from_bytes(body).ok()?));
                entries.extend(places.get(&key).and_then(decode));
            })?;
            Some(entries)
        };
        let contents: Vec<_> = files.par_iter().map(read).collect();
        let (mut entries, mut damaged) = (vec![None; keys.len()], Vec::new());
        for (file, content) in files.into_iter().zip(contents) {
            damaged.extend(content.is_none().then_some(file));
            for (place, entry) in content.into_iter().flatten() {
                if !entry.retry || entries[place].is_none() {
                    entries[place] = Some(entry);
                }
            }
        }
        for (place, key) in keys.iter().enumerate() {
            if places[key] != place {
                entries[place] = entries[places[key]].clone();
            }
        }
        Found { entries, damaged }
    }

    /// With `may_pack`, a job that took less time than a file of its own would is held back until
    /// its pack is full, or until [`Self::flush`].
    pub fn put(&self, key: Digest, entry: &Finished, may_pack: bool) -> Result<(), RunError> {
        let body = self.encode(entry)?;
        let seconds = entry.record.summary.seconds;
        if !may_pack || entry.retry || seconds >= QUICK_SECONDS || body.len() >= PACK_BYTES {
            let mut content = Vec::new();
            file::push(&mut content, key, &body);
            return file::write(&self.folder, Some(key), &content, self.durable);
        }
        self.add_to_pack(key, &body, seconds)
    }

    /// It is kept as a job of one solve, and always in a pack, as there may be very many.
    pub fn put_certificate(&self, key: Digest, certificate: &Solve) -> Result<(), RunError> {
        let record = Record {
            solves: vec![certificate.clone()],
            ..Record::default()
        };
        let retry = false;
        let body = self.encode(&Finished { record, retry })?;
        self.add_to_pack(key, &body, certificate.seconds)
    }

    fn encode(&self, entry: &Finished) -> Result<Vec<u8>, RunError> {
        postcard::to_stdvec(entry).map_err(|error| self.unusable(io::Error::other(error)))
    }

    fn add_to_pack(&self, key: Digest, body: &[u8], seconds: f64) -> Result<(), RunError> {
        let mut pack = self.pack.lock().unwrap_or_else(PoisonError::into_inner);
        file::push(&mut pack.0, key, body);
        pack.1 += seconds;
        let is_full = pack.0.len() >= PACK_BYTES || pack.1 >= PACK_SECONDS;
        drop(pack);
        if is_full { self.flush() } else { Ok(()) }
    }

    pub fn flush(&self) -> Result<(), RunError> {
        let (pack, _) = mem::take(&mut *self.pack.lock().unwrap_or_else(PoisonError::into_inner));
        if pack.is_empty() {
            return Ok(());
        }
        file::write(&self.folder, None, &pack, self.durable)
    }
}
