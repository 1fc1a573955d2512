//! Which files in a result folder are ours to replace or remove.
//!
//! A file proves it by a mark in its content, so that a committed `tables.md` is still ours in a
//! fresh clone. CSV has no room for a mark, and a marked file under a name that we no longer
//! write may be the user's copy: those must match the inventory of what we wrote.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::path::Path;

use sha2::{Digest, Sha256};

use super::manifest::{self, MANIFEST};
use super::{StoreError, parquet};
use crate::data::hexadecimal;

/// Goes in a comment at the top of every text file that we write.
pub const MARK: &str = "Written by sparsefolio, which replaces this file on the next run.";

/// The only folder inside a result folder that is published to.
pub const PLOTS: &str = "plots";

/// How far from its start, or from its end for Parquet, a file has its mark.
const MARK_WITHIN: u64 = 512;

/// The files last published, each with its SHA-256 if it can become stale.
#[derive(Clone, Default)]
pub struct Inventory(pub BTreeMap<String, Option<String>>);

impl Inventory {
    /// A missing or damaged inventory is empty, and so claims nothing.
    pub fn read(path: &Path) -> Self {
        let bytes = fs::read(path).unwrap_or_default();
        let mut files: BTreeMap<String, _> = serde_json::from_slice(&bytes).unwrap_or_default();
        files.retain(|name, _| stays_inside(name));
        Self(files)
    }

    pub fn write(&self, path: &Path) -> io::Result<()> {
        fs::write(path, serde_json::to_vec(&self.0)?)
    }

    /// Whether the file still has exactly the content that we gave it.
    pub fn matches(&self, folder: &Path, name: &str) -> bool {
        let path = folder.join(name);
        let Some(Some(recorded)) = self.0.get(name) else {
            return false;
        };
        path.symlink_metadata().is_ok_and(|entry| entry.is_file())
            && digest(&path).is_ok_and(|digest| digest == *recorded)
    }

    /// Refuses unless nothing has this name, or a file of ours does.
    pub fn check_replaceable(&self, folder: &Path, name: &str) -> Result<(), StoreError> {
        let path = folder.join(name);
        let entry = match path.symlink_metadata() {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(()),
            other => other.map_err(StoreError::reading(&path))?,
        };
        let listed = self.0.contains_key(name);
        let ours = entry.is_file()
            && ((listed && entry.len() == 0)
                || is_marked(&path, name, listed)?
                || self.matches(folder, name));
        ours.then_some(()).ok_or(StoreError::Foreign(path))
    }
}

/// Refuses a file, or a link that leads elsewhere, where we need a folder.
pub fn check_subfolder(path: &Path) -> Result<(), StoreError> {
    match path.symlink_metadata() {
        Ok(entry) if !entry.is_dir() => Err(StoreError::Foreign(path.into())),
        _ => Ok(()),
    }
}

/// Whether `name` is a plain file name, in the folder itself or among its plots.
pub fn stays_inside(name: &str) -> bool {
    let file = match name.split_once('/') {
        Some((PLOTS, file)) => file,
        _ => name,
    };
    let plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
    !file.is_empty() && !file.starts_with('.') && file.chars().all(plain)
}

pub fn digest(path: &Path) -> io::Result<String> {
    let (mut file, mut hasher) = (File::open(path)?, Sha256::new());
    let mut block = vec![0; 1 << 16];
    while let length @ 1.. = file.read(&mut block)? {
        hasher.update(&block[..length]);
    }
    Ok(hexadecimal(&hasher.finalize()))
}

fn is_marked(path: &Path, name: &str, listed: bool) -> Result<bool, StoreError> {
    if name == MANIFEST {
        return manifest::is_ours(path);
    }
    let (head, tail) = ends(path).map_err(StoreError::reading(path))?;
    let has = |bytes: &[u8], mark: &str| bytes.windows(mark.len()).any(|w| w == mark.as_bytes());
    Ok(if name.ends_with(".parquet") {
        let cut_short = head.starts_with(b"PAR1") && !tail.ends_with(b"PAR1");
        has(&tail, parquet::CREATED_BY) || (listed && cut_short)
    } else {
        has(&head, MARK)
    })
}

fn ends(path: &Path) -> io::Result<(Vec<u8>, Vec<u8>)> {
    let mut file = File::open(path)?;
    let length = file.metadata()?.len().min(MARK_WITHIN);
    let (mut head, mut tail) = (vec![0; length as usize], vec![0; length as usize]);
    file.read_exact(&mut head)?;
    file.seek(SeekFrom::End(-(length as i64)))?;
    file.read_exact(&mut tail)?;
    Ok((head, tail))
}
