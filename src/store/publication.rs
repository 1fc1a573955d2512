//! Replaces the files of a result folder, all of them or none.
//!
//! Under a lock, the new files are written to `.sparsefolio/staging`. Renaming that folder to
//! `ready` commits them. They are then moved into place; if that is cut short, readers take what
//! is left from `ready`, and the next writer finishes the move. Nothing is synced to the disk:
//! a kill or a full disk cannot undo a rename, and the cache can restore what a power cut loses.

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::StoreError;
use super::manifest::MANIFEST;
use super::ownership::{Inventory, PLOTS, check_subfolder, digest, stays_inside};
use super::table::TableKind;
use crate::disk;

const PRIVATE: &str = ".sparsefolio";
const LOCK: &str = ".sparsefolio/lock";
const STAGING: &str = ".sparsefolio/staging";
const READY: &str = ".sparsefolio/ready";
const INVENTORY: &str = "inventory.json";

/// New files for a folder. Dropping it before `commit` leaves the folder as it was.
pub struct Publication {
    folder: PathBuf,
    staged: Inventory,
    _lock: File,
}

impl Publication {
    /// Waits for any other reader or writer of the folder.
    pub fn begin(folder: &Path) -> Result<Self, StoreError> {
        check_names(folder, &[])?;
        let private = folder.join(PRIVATE);
        fs::create_dir_all(&private).map_err(StoreError::writing(&private))?;
        let path = folder.join(LOCK);
        if path.is_symlink() {
            return Err(StoreError::Foreign(path));
        }
        let lock = disk::lock(&path).map_err(StoreError::writing(&path))?;
        if folder.join(READY).exists() {
            let pending = Inventory::read(&folder.join(READY).join(INVENTORY));
            let waiting = pending.0.keys().map(String::as_str);
            let waiting = waiting.filter(|name| folder.join(READY).join(name).exists());
            check_names(folder, &waiting.collect::<Vec<_>>())?;
            install(folder, &pending)?;
        }
        let staging = folder.join(STAGING);
        (remove_tree(&staging).and_then(|()| fs::create_dir(&staging)))
            .map_err(StoreError::writing(&staging))?;
        Ok(Self {
            folder: folder.into(),
            staged: Inventory::default(),
            _lock: lock,
        })
    }

    pub(super) fn folder(&self) -> &Path {
        &self.folder
    }

    /// Stages a file, given its name in the folder and a function that writes it.
    pub fn add(
        &mut self,
        name: &str,
        write: &dyn Fn(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), StoreError> {
        let staging = self.folder.join(STAGING);
        let stage = || {
            if !stays_inside(name) {
                return Err(ErrorKind::InvalidFilename.into());
            }
            make_room(&staging, name)?;
            let path = staging.join(name);
            let mut file = BufWriter::with_capacity(1 << 16, File::create_new(&path)?);
            write(&mut file)?;
            file.flush()?;
            let can_go_stale = name.ends_with(".csv")
                || name.contains('/')
                || name == TableKind::Traces.file("parquet");
            can_go_stale.then(|| digest(&path)).transpose()
        };
        let digest = stage().map_err(StoreError::writing(&self.folder.join(name)))?;
        self.staged.0.insert(name.into(), digest);
        Ok(())
    }

    pub fn add_text(&mut self, name: &str, text: &str) -> Result<(), StoreError> {
        self.add(name, &|out| out.write_all(text.as_bytes()))
    }

    /// Puts the staged files in place. Our earlier files that are not among them are removed,
    /// unless `keep` holds for their names.
    pub fn commit(self, keep: fn(&str) -> bool) -> Result<(), StoreError> {
        let inventory = self.seal(keep)?;
        install(&self.folder, &inventory)
    }

    /// Everything up to and including the rename that commits.
    pub(super) fn seal(&self, keep: fn(&str) -> bool) -> Result<Inventory, StoreError> {
        let names: Vec<&str> = self.staged.0.keys().map(String::as_str).collect();
        check_names(&self.folder, &names)?;
        let mut inventory = published(&self.folder);
        inventory.0.retain(|name, _| keep(name));
        inventory.0.extend(self.staged.0.clone());
        let staging = self.folder.join(STAGING);
        (inventory.write(&staging.join(INVENTORY)))
            .and_then(|()| (names.iter()).try_for_each(|name| make_room(&self.folder, name)))
            .and_then(|()| fs::rename(&staging, self.folder.join(READY)))
            .map_err(StoreError::writing(&self.folder))?;
        Ok(inventory)
    }
}

impl Drop for Publication {
    fn drop(&mut self) {
        // What cannot be removed now is removed by the next writer.
        let _ = remove_tree(&self.folder.join(STAGING));
    }
}

/// Refuses if any of these names is taken by something that we did not write.
pub fn check_names(folder: &Path, names: &[&str]) -> Result<(), StoreError> {
    if folder.exists() && !folder.is_dir() {
        return Err(StoreError::Foreign(folder.into()));
    }
    for subfolder in [PRIVATE, READY, PLOTS] {
        check_subfolder(&folder.join(subfolder))?;
    }
    let published = published(folder);
    let pending = Inventory::read(&folder.join(READY).join(INVENTORY));
    names.iter().try_for_each(|name| {
        (published.check_replaceable(folder, name))
            .or_else(|_| pending.check_replaceable(folder, name))
    })
}

/// Keeps writers out for as long as the file lives. A folder that has no lock has no writer.
pub fn hold_for_reading(folder: &Path) -> Option<File> {
    let lock = File::open(folder.join(LOCK)).ok()?;
    lock.lock_shared().ok().map(|()| lock)
}

/// Where the latest committed version of a file is.
pub fn locate(folder: &Path, name: &str) -> PathBuf {
    let waiting = folder.join(READY).join(name);
    if waiting.exists() {
        waiting
    } else {
        folder.join(name)
    }
}

fn published(folder: &Path) -> Inventory {
    Inventory::read(&folder.join(PRIVATE).join(INVENTORY))
}

/// Moves what is in `ready` into place. It is safe to repeat from any point.
fn install(folder: &Path, inventory: &Inventory) -> Result<(), StoreError> {
    let ready = folder.join(READY);
    // The inventory moves last, so without one there is nothing left to do.
    if ready.join(INVENTORY).exists() {
        let others = inventory.0.keys().filter(|name| *name != MANIFEST);
        let names = others.map(String::as_str).chain([MANIFEST]);
        for name in names.filter(|name| ready.join(name).exists()) {
            let path = folder.join(name);
            (make_room(folder, name).and_then(|()| fs::rename(ready.join(name), &path)))
                .map_err(StoreError::writing(&path))?;
        }
        let earlier = published(folder);
        for name in earlier.0.keys() {
            if !inventory.0.contains_key(name) && earlier.matches(folder, name) {
                let path = folder.join(name);
                fs::remove_file(&path).map_err(StoreError::writing(&path))?;
            }
        }
        let path = folder.join(PRIVATE).join(INVENTORY);
        fs::rename(ready.join(INVENTORY), &path).map_err(StoreError::writing(&path))?;
    }
    remove_tree(&ready).map_err(StoreError::writing(&ready))
}

/// Creates the subfolder that `name` lies in, if it has one.
fn make_room(folder: &Path, name: &str) -> io::Result<()> {
    match name.split_once('/') {
        Some((subfolder, _)) => fs::create_dir_all(folder.join(subfolder)),
        None => Ok(()),
    }
}

fn remove_tree(path: &Path) -> io::Result<()> {
    match fs::remove_dir_all(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(()),
        other => other,
    }
}
