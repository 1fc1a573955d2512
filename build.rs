//! Gives the crate a hash of its sources, and the list of the experiments that ship with it.

use std::fmt::Write as _;
use std::hash::{DefaultHasher, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rustc-env=SPARSEFOLIO_BUILD={}", source_hash()?);
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    fs::write(out.join("shipped.rs"), shipped_list()?)
}

/// Part of every cache key, so that a changed program never reuses an old result.
fn source_hash() -> io::Result<String> {
    let mut hasher = DefaultHasher::new();
    for name in files(&["src", "datasets", "Cargo.lock"])? {
        // A checkout may change the line endings, which changes nothing in the program.
        let mut bytes = fs::read(&name)?;
        bytes.retain(|&byte| byte != b'\r');
        for part in [name.as_bytes(), &bytes] {
            hasher.write(&(part.len() as u64).to_le_bytes());
            hasher.write(part);
        }
    }
    Ok(format!("{:016x}", hasher.finish()))
}

/// A Rust slice of each shipped experiment's path and text.
fn shipped_list() -> io::Result<String> {
    let mut list = String::from("&[\n");
    for name in files(&["experiments"])? {
        if name.ends_with(".toml") {
            let text = fs::read_to_string(&name)?;
            let _ = writeln!(list, "({name:?}, {text:?}),");
        }
    }
    Ok(list + "]")
}

/// The files at or under `roots`, sorted, without those that editors and desktops hide there.
fn files(roots: &[&str]) -> io::Result<Vec<String>> {
    let mut pending: Vec<String> = roots.iter().map(|&root| root.into()).collect();
    pending.retain(|root| Path::new(root).exists());
    for root in &pending {
        println!("cargo::rerun-if-changed={root}");
    }
    let mut found = Vec::new();
    while let Some(path) = pending.pop() {
        if !Path::new(&path).is_dir() {
            found.push(path);
            continue;
        }
        for entry in fs::read_dir(&path)? {
            let name = entry?.file_name().to_string_lossy().into_owned();
            if !name.starts_with(['.', '#']) && !name.ends_with('~') {
                pending.push(format!("{path}/{name}"));
            }
        }
    }
    found.sort();
    Ok(found)
}
