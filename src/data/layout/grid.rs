//! Quotes with several fields for each asset, as yfinance, quantmod and Bloomberg write them.

use std::collections::{BTreeMap, BTreeSet};

use super::header::Header;
use super::names::{field, is_close, is_field, measure};
use crate::data::error::{DataError, listed, quoted};
use crate::data::request::Request;
use crate::data::roles::position;

/// A field and a ticker for each column.
type Pairs = Vec<(String, String)>;

/// Columns, each with its field and its ticker.
pub struct Grid(Vec<(usize, (String, String))>);

impl Grid {
    /// Each once, in the file's order.
    pub fn fields(&self) -> Vec<String> {
        let mut seen = BTreeSet::new();
        let fields = self.0.iter().map(|(_, (field, _))| field);
        fields
            .filter(|field| seen.insert(*field))
            .cloned()
            .collect()
    }

    pub fn columns_of(&self, wanted: &str) -> impl Iterator<Item = usize> {
        let columns = self.0.iter().filter(move |(_, (field, _))| field == wanted);
        columns.map(|(column, _)| *column)
    }

    /// Each ticker's fields, with their columns.
    pub fn tickers(&self) -> BTreeMap<&str, Vec<(&str, usize)>> {
        let mut tickers = BTreeMap::<_, Vec<_>>::new();
        for (column, (field, ticker)) in &self.0 {
            tickers
                .entry(&**ticker)
                .or_default()
                .push((&**field, *column));
        }
        tickers
    }
}

/// None unless the header names both fields and tickers.
pub fn find(
    header: &Header,
    columns: &[usize],
    request: &mut Request,
) -> Result<Option<Grid>, DataError> {
    let names = Vec::from_iter(columns.iter().map(|&column| header.names[column].as_str()));
    let pairs = stacked(header, columns, request.spec.value_column.as_deref())?;
    let pairs = pairs
        .or_else(|| joined(&names))
        .or_else(|| suffixed(&names, request));
    Ok(pairs.map(|pairs| Grid(columns.iter().copied().zip(pairs).collect())))
}

fn distinct(line: &[String]) -> BTreeSet<&String> {
    line.iter().collect()
}

fn are_fields(line: &[String]) -> bool {
    let has_last = || distinct(line).len() > 1 && line.iter().any(|name| field(name) == "last");
    (line.iter().any(|name| is_close(name)) || has_last())
        && 2 * line.iter().filter(|name| is_field(name)).count() > line.len()
}

/// A line of fields and another of tickers.
fn stacked(
    header: &Header,
    columns: &[usize],
    wanted: Option<&str>,
) -> Result<Option<Pairs>, DataError> {
    let lines = std::iter::once(&header.names).chain(&header.others);
    let lines = lines.map(|line| spread_merged(line, columns));
    let is_name = |name: &String| name.contains(char::is_alphanumeric);
    let is_whole =
        |line: &Vec<String>| !line.iter().any(String::is_empty) && line.iter().any(is_name);
    let lines = Vec::from_iter(lines.filter(is_whole));
    // The tickers are on the line that, with the fields, tells every column from the others.
    let tickers = |fields: &Vec<String>| {
        let tells = |line: &&Vec<String>| {
            !std::ptr::eq(*line, fields)
                && BTreeSet::from_iter(fields.iter().zip(*line)).len() == columns.len()
        };
        lines
            .iter()
            .filter(tells)
            .min_by_key(|line| distinct(line).len())
    };
    let repeats = |line: &[String]| (2..columns.len()).contains(&distinct(line).len());
    let is_crossed =
        |line: &Vec<String>| repeats(line) && tickers(line).is_some_and(|other| repeats(other));
    let is_asked = |line: &&Vec<String>| {
        let holds = wanted.is_some_and(|wanted| position(line, wanted).is_some());
        holds && tickers(line).is_some()
    };
    let has_close = |line: &&Vec<String>| line.iter().any(|name| measure(name).is_some());
    let fields = lines.iter().find(is_asked).filter(|line| repeats(line));
    let fields = fields
        .or_else(|| lines.iter().find(|line| are_fields(line)))
        .or_else(|| lines.iter().find(is_asked))
        .or_else(|| lines.iter().filter(has_close).find(|line| is_crossed(line)));
    let refuse = |error: DataError| Err(error.at_line(header.line.unwrap_or(0)));
    if let Some(fields) = fields {
        if let Some(tickers) = tickers(fields) {
            return Ok(Some(fields.iter().cloned().zip(tickers.clone()).collect()));
        }
        let mut seen = BTreeSet::new();
        let names = columns.iter().map(|&column| &header.names[column]);
        let Some(again) = names
            .filter(|name| measure(name).is_some())
            .find(|name| !seen.insert(*name))
        else {
            return Ok(None);
        };
        let again = quoted(again);
        let cause = format!("{again} repeats, but no line just above it tells the tickers apart");
        let help = "put each ticker over its first column, with no empty row down to the dates";
        return refuse(DataError::content(cause, help));
    }
    let Some(line) = lines
        .first()
        .filter(|line| is_crossed(line) && wanted.is_none())
    else {
        return Ok(None);
    };
    let list = |line: &[String]| listed(&Vec::from_iter(distinct(line)), 8);
    let (one, other) = (list(line), list(tickers(line).unwrap_or(line)));
    let cause = format!("each of {other} has the columns {one}, and none is a closing price");
    let help = "set `value_column` to the field to use";
    refuse(DataError::setting("value_column", cause, help))
}

/// A merged cell's name stands in its first column only.
fn spread_merged(line: &[String], columns: &[usize]) -> Vec<String> {
    let mut last = "";
    let mut name_of = |column: usize| {
        last = line
            .get(column)
            .filter(|name| !name.is_empty())
            .map_or(last, String::as_str);
        last.to_owned()
    };
    columns.iter().map(|&column| name_of(column)).collect()
}

/// `AAPL.Close`, `Close_AAPL` or `('Close', 'AAPL')`. All have the field at the same end.
fn joined(names: &[&str]) -> Option<Pairs> {
    let with_field = |comes_first: bool| {
        let pairs = names.iter().map(|name| split_joined(name, comes_first));
        let pairs: Pairs = pairs.collect::<Option<_>>()?;
        let (fields, tickers): (Vec<String>, Vec<String>) = pairs.iter().cloned().unzip();
        let tickers = distinct(&tickers).len();
        // `PX_LAST` and `PX_OPEN` are fields as they stand, and not those of a ticker PX.
        let are_whole = tickers == 1 && names.iter().all(|name| is_field(name));
        let is_grid = are_fields(&fields) && distinct(&fields).len() > 1 && tickers < names.len();
        (is_grid && !are_whole).then_some(pairs)
    };
    with_field(true).or_else(|| with_field(false))
}

/// The longest field at one end of the name, and the ticker.
fn split_joined(name: &str, field_comes_first: bool) -> Option<(String, String)> {
    let trim = |part: &str| part.trim_matches(['(', ')', '\'', ' ']).to_owned();
    let marks = name.match_indices(['.', '_', ' ', ',']);
    let cuts = marks.map(|(at, _)| (&name[..at], &name[at + 1..]));
    let is_exact = |(field, _): &(&str, &str)| {
        is_field(field) && !field.contains(|c: char| c.is_ascii_digit())
    };
    let (field, ticker) = match field_comes_first {
        true => cuts.rev().find(is_exact)?,
        false => cuts.map(|(ticker, field)| (field, ticker)).find(is_exact)?,
    };
    Some((trim(field), trim(ticker)))
}

/// Datastream's `ALDER - MARKET VALUE` or `ALD(MV)`. Funds' share classes look the same, so only
/// `value_column` makes these fields.
fn suffixed(names: &[&str], request: &mut Request) -> Option<Pairs> {
    let split = |name: &&str| {
        let (ticker, field) = name
            .rsplit_once(" - ")
            .or_else(|| name.strip_suffix(')')?.rsplit_once('('))?;
        Some((field.trim().to_owned(), ticker.trim().to_owned()))
    };
    let grid: Pairs = names.iter().map(split).collect::<Option<_>>()?;
    let (fields, tickers): (Vec<String>, Vec<String>) = grid.iter().cloned().unzip();
    if let Some(wanted) = &request.spec.value_column {
        return position(&fields, wanted).map(|_| grid);
    }
    if 3 * distinct(&tickers).len() <= 2 * grid.len() && request.spec.assets.is_none() {
        let fields = listed(&Vec::from_iter(distinct(&fields)), 6);
        request.warn(format!("each of {fields} became an asset for every firm; if they are fields, set `value_column` to one"));
    }
    None
}
