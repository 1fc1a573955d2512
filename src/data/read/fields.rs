//! Quotes with several fields for each asset, as yfinance and quantmod write them.

use super::header::Header;
use super::labels::letters;
use crate::data::error::{DataError, quoted};
use crate::data::request::Request;
use crate::data::roles::position;
use crate::data::spec::Values;

/// The fields that are a closing price, best first.
pub const CLOSES: &[&str] = &[
    "adjclose",
    "adjustedclose",
    "adjusted",
    "close",
    "closelast",
];
const OTHERS: &[&str] = &[
    "open",
    "high",
    "low",
    "volume",
    "dividends",
    "stocksplits",
    "capitalgains",
    "repaired",
];

fn is_field(name: &str) -> bool {
    let name = letters(name);
    CLOSES.contains(&name.as_str()) || OTHERS.contains(&name.as_str())
}

/// The columns that hold assets, with their names: all of them, or those of one field.
pub fn assets(
    header: &Header,
    columns: &[usize],
    request: &mut Request,
) -> Result<Vec<(usize, String)>, DataError> {
    let wanted = request.spec.value_column.as_deref();
    let Some(pairs) = fields_and_tickers(header, columns, wanted, request.stem) else {
        return match wanted {
            Some(name) => {
                let column = header.find("value_column", name)?;
                Ok(vec![(column, header.names[column].clone())])
            }
            None => Ok(columns
                .iter()
                .map(|&c| (c, header.names[c].clone()))
                .collect()),
        };
    };
    let fields: Vec<String> = pairs.iter().map(|(field, _)| field.clone()).collect();
    let best = CLOSES
        .iter()
        .find_map(|close| fields.iter().position(|f| letters(f) == *close));
    let chosen = wanted
        .map_or(best, |wanted| position(&fields, wanted))
        .ok_or_else(|| {
            let mut known = fields.clone();
            known.sort_unstable();
            known.dedup();
            DataError::unknown("value_column", "field", wanted.unwrap_or("Close"), &known)
        })?;
    let field = &fields[chosen];
    if is_field(field) {
        request.declare(Values::Prices);
    }
    request.found("field", quoted(field));
    let all = columns.iter().zip(pairs);
    Ok(all
        .filter(|(_, pair)| &pair.0 == field)
        .map(|(&c, pair)| (c, pair.1))
        .collect())
}

/// A field and a ticker for each column, if the header is of that kind.
fn fields_and_tickers(
    header: &Header,
    columns: &[usize],
    wanted: Option<&str>,
    stem: &str,
) -> Option<Vec<(String, String)>> {
    let lines = std::iter::once(&header.names).chain(&header.others);
    let lines: Vec<Vec<String>> = lines.map(|line| spread_merged(line, columns)).collect();
    let lines: Vec<&Vec<String>> = lines
        .iter()
        .filter(|l| l.iter().all(|n| !n.is_empty()))
        .collect();
    let names_fields = |line: &[String]| {
        let closes = line
            .iter()
            .any(|name| CLOSES.contains(&letters(name).as_str()));
        closes && 2 * line.iter().filter(|name| is_field(name)).count() > line.len()
    };
    let asked_for = |line: &[String]| {
        lines.len() > 1 && wanted.is_some_and(|wanted| position(line, wanted).is_some())
    };
    let Some(at) = lines
        .iter()
        .position(|line| names_fields(line) || asked_for(line))
    else {
        let joined = columns
            .iter()
            .map(|&column| split_joined(&header.names[column]));
        return joined.collect::<Option<Vec<_>>>().filter(|pairs| {
            names_fields(&pairs.iter().map(|pair| pair.0.clone()).collect::<Vec<_>>())
                && pairs.iter().any(|pair| pair.0 != pairs[0].0)
        });
    };
    let tickers = (0..lines.len())
        .find(|&other| other != at)
        .map(|other| lines[other].clone());
    let tickers = tickers.unwrap_or_else(|| vec![stem.to_owned(); columns.len()]);
    Some(lines[at].iter().cloned().zip(tickers).collect())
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
