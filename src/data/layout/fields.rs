//! Quotes with several fields for each asset, as yfinance, quantmod and Bloomberg write them.

use std::collections::BTreeSet;

use super::header::Header;
use super::names::{field, is_close, rank_as_close};
use crate::data::error::{DataError, listed, quoted};
use crate::data::request::Request;
use crate::data::roles::position;
use crate::data::spec::Values;

const OTHERS: &str = "last open high low volume dividends stocksplits capitalgains repaired";

/// A field and a ticker for each column.
type Grid = Vec<(String, String)>;

fn is_field(name: &str) -> bool {
    let spelt = field(name);
    is_close(name) || OTHERS.split(' ').any(|known| known == spelt)
}

/// The columns of one field with their tickers, if the header has fields.
pub fn assets(
    header: &Header,
    columns: &[usize],
    request: &mut Request,
) -> Result<Option<Vec<(usize, String)>>, DataError> {
    let wanted = request.spec.value_column.as_deref();
    let names = || columns.iter().map(|&column| header.names[column].as_str());
    let grid = stacked(header, columns, wanted, request.stem)?.or_else(|| joined(names()));
    let Some(grid) = grid.or_else(|| suffixed(names(), request)) else {
        return Ok(None);
    };
    let fields: Vec<String> = grid.iter().map(|(field, _)| field.clone()).collect();
    let best = (0..fields.len())
        .filter_map(|at| Some((rank_as_close(&fields[at])?, at)))
        .min();
    let chosen = wanted.map_or(best.map(|(_, at)| at), |wanted| position(&fields, wanted));
    let chosen = chosen.ok_or_else(|| {
        let known = Vec::from_iter(distinct(&fields));
        DataError::unknown("value_column", "field", wanted.unwrap_or("Close"), &known)
    })?;
    let field = &fields[chosen];
    let tickers = grid.iter().filter(|pair| pair.0 == *field);
    if tickers.filter(|pair| pair.1 == request.stem).count() > 1 {
        let cause = format!(
            "{} repeats, but no line just above it tells the tickers apart",
            quoted(field)
        );
        let help = "put each ticker over its first column, with no empty row down to the dates";
        return Err(DataError::content(cause, help).at_line(header.line.unwrap_or(0)));
    }
    if is_field(field) {
        request.declare(Values::Prices);
    }
    request.found("field", quoted(field));
    let all = columns
        .iter()
        .zip(grid)
        .filter(|(_, pair)| &pair.0 == field);
    Ok(Some(all.map(|(&column, pair)| (column, pair.1)).collect()))
}

fn distinct(line: &[String]) -> BTreeSet<&String> {
    line.iter().collect()
}

fn are_fields(line: &[String]) -> bool {
    let has_last = || distinct(line).len() > 1 && line.iter().any(|name| field(name) == "last");
    (line.iter().any(|name| is_close(name)) || has_last())
        && 2 * line.iter().filter(|name| is_field(name)).count() > line.len()
}

/// A line of fields, and perhaps another of tickers.
fn stacked(
    header: &Header,
    columns: &[usize],
    wanted: Option<&str>,
    stem: &str,
) -> Result<Option<Grid>, DataError> {
    let lines = std::iter::once(&header.names).chain(&header.others);
    let lines = lines.map(|line| spread_merged(line, columns));
    let lines = Vec::from_iter(lines.filter(|line| line.iter().all(|name| !name.is_empty())));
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
    let has_close = |line: &&Vec<String>| line.iter().any(|name| rank_as_close(name).is_some());
    let fields = lines.iter().find(is_asked).filter(|line| repeats(line));
    let fields = fields
        .or_else(|| lines.iter().find(|line| are_fields(line)))
        .or_else(|| lines.iter().find(is_asked))
        .or_else(|| lines.iter().filter(has_close).find(|line| is_crossed(line)));
    if let Some(fields) = fields {
        let tickers = tickers(fields)
            .cloned()
            .unwrap_or_else(|| vec![stem.to_owned(); columns.len()]);
        return Ok(Some(fields.iter().cloned().zip(tickers).collect()));
    }
    match lines
        .first()
        .filter(|line| is_crossed(line) && wanted.is_none())
    {
        None => Ok(None),
        Some(line) => {
            let [one, other] = [Some(line), tickers(line)].map(|line| {
                listed(
                    &Vec::from_iter(distinct(line.map_or(&[], Vec::as_slice))),
                    8,
                )
            });
            let cause =
                format!("each of {other} has the columns {one}, and none is a closing price");
            let error = DataError::setting(
                "value_column",
                cause,
                "set `value_column` to the field to use",
            );
            Err(error.at_line(header.line.unwrap_or(0)))
        }
    }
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

fn joined<'a>(names: impl Iterator<Item = &'a str>) -> Option<Grid> {
    let grid: Grid = names.map(split_joined).collect::<Option<_>>()?;
    let fields = Vec::from_iter(grid.iter().map(|pair| pair.0.clone()));
    (are_fields(&fields) && distinct(&fields).len() > 1).then_some(grid)
}

/// `AAPL.Close`, `Close_AAPL` or `('Close', 'AAPL')` as a field and a ticker.
fn split_joined(name: &str) -> Option<(String, String)> {
    let trim = |part: &str| part.trim_matches(['(', ')', '\'', ' ']).to_owned();
    let cuts = || {
        name.match_indices(['.', '_', ' ', ','])
            .map(|(at, _)| (&name[..at], &name[at + 1..]))
    };
    let exact = |part: &str| is_field(part) && !part.contains(|c: char| c.is_ascii_digit());
    let (field, ticker) = cuts().rev().find(|cut| exact(cut.0)).or_else(|| {
        cuts()
            .find(|cut| exact(cut.1))
            .map(|(ticker, field)| (field, ticker))
    })?;
    Some((trim(field), trim(ticker)))
}

/// Datastream's `ALDER - MARKET VALUE` or `ALD(MV)`. Funds' share classes look the same, so only
/// `value_column` makes these fields.
fn suffixed<'a>(names: impl Iterator<Item = &'a str>, request: &mut Request) -> Option<Grid> {
    let split = |name: &str| {
        let (ticker, field) = name
            .rsplit_once(" - ")
            .or_else(|| name.strip_suffix(')')?.rsplit_once('('))?;
        Some((field.trim().to_owned(), ticker.trim().to_owned()))
    };
    let grid: Grid = names.map(split).collect::<Option<_>>()?;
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
