//! Reads several files as one panel: a file for each ticker, or the parts of one table.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};

use percent_encoding::percent_decode_str;
use rayon::prelude::*;

use super::join::{self, Part};
use super::{Content, Partition};
use crate::data::error::{DataError, listed, quoted};
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::roles::position;
use crate::data::source::files::Files;
use crate::data::source::unpack::{Unpacked, stem};
use crate::limits;

/// The panel, and a line for each file that was read: its hash and its name.
pub fn read(files: &Files, request: &mut Request) -> Result<(Panel, String), DataError> {
    request.found("files", files.names.len().to_string());
    if !files.skipped.is_empty() {
        request.found("skipped", listed(&files.skipped, 6));
    }
    let is_partitioned = files.names.iter().all(|name| is_partition(name))
        && files.open(&files.names[0])?.bytes.starts_with(b"PAR1");
    match is_partitioned {
        true => partitioned(files, request),
        false => joined(files, request),
    }
}

fn listing(file: &Unpacked, name: &str) -> String {
    format!("{}  {name}\n", file.sha256())
}

/// The columns that a path gives, as in `year=2020/ticker=AAPL/part-0.parquet`.
fn keys(name: &str) -> Vec<(String, String)> {
    let folders = name
        .rsplit_once('/')
        .map_or("", |(folders, _)| folders)
        .split('/');
    let decoded = |text| {
        percent_decode_str(text)
            .decode_utf8_lossy()
            .replace("__HIVE_DEFAULT_PARTITION__", "")
    };
    let pairs = folders.filter_map(|folder| folder.split_once('='));
    pairs
        .map(|(key, value)| (decoded(key), decoded(value)))
        .collect()
}

/// Whether Spark, Dask, Arrow or DuckDB would give this name to a part of a table.
fn is_partition(name: &str) -> bool {
    let stem = stem(name);
    let numbered = |opening| {
        stem.strip_prefix(opening)
            .is_some_and(|rest: &str| rest.starts_with(|c: char| c.is_ascii_digit()))
    };
    !keys(name).is_empty()
        || ["part-", "part.", "part_", "data_"]
            .into_iter()
            .any(numbered)
        || stem.bytes().take_while(u8::is_ascii_hexdigit).count() == 32
}

fn partitioned(files: &Files, request: &mut Request) -> Result<(Panel, String), DataError> {
    let (mut opened, mut size) = (Vec::new(), 0);
    for name in &files.names {
        let file = files.open(name)?;
        size += file.bytes.len() as u64;
        if size > limits::MAX_DATA_BYTES {
            return Err(DataError::too_large());
        }
        opened.push((file, name));
    }
    let parts = opened.iter().map(|(file, name)| Partition {
        bytes: &file.bytes,
        origin: Some(&file.origin),
        keys: keys(name),
    });
    let panel = super::read_partitions(&Vec::from_iter(parts), request)?;
    Ok((
        panel,
        opened
            .iter()
            .map(|(file, name)| listing(file, name))
            .collect(),
    ))
}

/// A file's stem, or its folder's name where all the stems are the same.
fn asset_names(names: &[String]) -> Vec<String> {
    let stems = Vec::from_iter(names.iter().map(|name| stem(name)));
    let folder = |name: &String| {
        let folder = name.rsplit('/').nth(1)?;
        Some(
            keys(&format!("{folder}/"))
                .pop()
                .map_or(folder.to_owned(), |(_, value)| value),
        )
    };
    let folders: Option<Vec<String>> = names.iter().map(folder).collect();
    let are_same = stems.len() > 1 && stems.iter().all(|stem| *stem == stems[0]);
    folders.filter(|_| are_same).unwrap_or(stems)
}

/// The file whose series would have this name.
pub fn file_of<'a>(files: &'a Files, name: &str) -> Option<&'a String> {
    files.names.get(position(&asset_names(&files.names), name)?)
}

fn joined(files: &Files, request: &mut Request) -> Result<(Panel, String), DataError> {
    let (spec, assets) = (request.spec, asset_names(&files.names));
    // Where the keys name files, the others need not be opened.
    let are_files = spec
        .assets
        .iter()
        .flatten()
        .chain(spec.benchmark_name())
        .all(|name| position(&assets, name).is_some());
    // A file of yields is read apart, on dates of its own.
    let yields = spec
        .risk_free_unit
        .and(spec.rate_name())
        .and_then(|name| position(&assets, name));
    let is_wanted = |asset: &str| match are_files {
        _ if yields.is_some_and(|at| assets[at] == asset) => false,
        true => spec.may_use(asset),
        false => !spec.exclude.iter().any(|name| name == asset),
    };
    let (wanted, unread): (Vec<_>, Vec<_>) = files
        .names
        .iter()
        .zip(&assets)
        .partition(|(_, asset)| is_wanted(asset));
    let cells = AtomicUsize::new(0);
    let read = |&(name, asset): &(&String, &String)| {
        if cells.load(Ordering::Relaxed) > limits::MAX_DATA_CELLS {
            return Err(DataError::over_limit("values", limits::MAX_DATA_CELLS));
        }
        let file = files.open(name)?;
        let part = read_part(&file, name, asset, request.part(asset))?;
        cells.fetch_add(part.as_ref().map_or(0, Part::cells), Ordering::Relaxed);
        Ok((part, listing(&file, name)))
    };
    let results: Vec<Result<_, DataError>> = wanted.par_iter().map(read).collect();
    let (mut parts, mut empty, mut list) = (Vec::new(), Vec::new(), String::new());
    for (result, (_, asset)) in results.into_iter().zip(&wanted) {
        let (part, line) = result?;
        list += &line;
        match part {
            Some(part) => parts.push(part),
            None => empty.push(*asset),
        }
    }
    if let (Some(asset), true) = (empty.first(), are_files && spec.assets.is_some()) {
        let cause = format!("the file of {} has no rows", quoted(asset));
        return Err(DataError::setting(
            "assets",
            cause,
            "take it out of `assets`",
        ));
    }
    if !empty.is_empty() {
        request.warn(format!(
            "left out {}: the file has no rows",
            listed(&empty, 8)
        ));
    }
    refuse_unrelated(&parts)?;
    request.unread = unread.into_iter().map(|(_, asset)| asset.clone()).collect();
    Ok((join::on_dates(parts, request)?, list))
}

/// None for an empty file, which a download of many tickers leaves for each that failed.
fn read_part(
    file: &Unpacked,
    name: &str,
    asset: &str,
    mut request: Request,
) -> Result<Option<Part>, DataError> {
    let panel = match super::read(&file.bytes, &mut request) {
        Ok(Content::Panel(panel)) => panel,
        Err(_) if request.is_empty => return Ok(None),
        Ok(Content::Moments(..)) => {
            let error = DataError::content(
                "a file of moments cannot be joined with others",
                "name it alone in `path`",
            );
            return Err(error.in_file(&file.origin));
        }
        Err(mut error) => {
            if !error.help.contains("`exclude` the file") {
                error.help += &format!("; exclude = [{}] leaves this file out", quoted(asset));
            }
            return Err(error.in_file(&file.origin));
        }
    };
    let mut part = Part::new(panel, request, name.to_owned());
    part.name_lone_series(asset);
    for error in part
        .series
        .iter_mut()
        .flat_map(|series| &mut series.impossible)
    {
        error.position.file = Some(file.origin.clone());
    }
    Ok(Some(part))
}

/// A table of several series that goes on in no other file may be anything: factors, or volumes.
fn refuse_unrelated(parts: &[Part]) -> Result<(), DataError> {
    let mut counts = HashMap::<&String, usize>::new();
    for name in parts.iter().flat_map(Part::names) {
        *counts.entry(name).or_default() += 1;
    }
    let is_apart = |part: &&Part| {
        !part.is_long && part.names().count() > 1 && part.names().all(|name| counts[name] == 1)
    };
    match parts.iter().find(is_apart).filter(|_| parts.len() > 1) {
        None => Ok(()),
        Some(part) => Err(DataError::setting(
            "member",
            format!(
                "{} holds several series that no other file has: {}",
                quoted(&part.origin),
                listed(&Vec::from_iter(part.names()), 4)
            ),
            format!(
                "to read it alone, name it in `path`, or in a zip set member = {}; to leave it out, set exclude = [{}]",
                quoted(&part.origin),
                quoted(&stem(&part.origin))
            ),
        )),
    }
}
