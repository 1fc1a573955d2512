//! Long tables, such as CRSP's: a row for each asset and date.

use std::collections::HashMap;

use chrono::NaiveDate;

use super::header::Header;
use super::labels::Labels;
use super::names::{CLOSES, letters};
use crate::data::cell::number::{is_missing, is_number};
use crate::data::cell::values::{Reader, Tally};
use crate::data::clean::delisting;
use crate::data::decode::sheet::{self, Row, spread};
use crate::data::error::{DataError, listed, quoted};
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::roles::Roles;
use crate::data::spec::Values;
use crate::data::timeline::{Timeline, to_month_ends};
use crate::limits;

const ASSETS: &[&str] = &[
    "ticker", "tic", "symbol", "asset", "permno", "gvkey", "cusip", "isin", "sedol", "ric", "id",
    "code", "name", "stock", "security", "variable",
];
const RETURNS: &[&str] = &["ret", "return", "returns", "mthret", "dlyret"];
const PRICES: &[&str] = &["price", "prc"];

/// Long if `asset_column` says so, or if most dates come more than once beside a column of names.
pub fn is_long(dates: Option<&[NaiveDate]>, labels: &Labels, request: &Request) -> bool {
    let mut distinct = dates.unwrap_or_default().to_vec();
    let rows = distinct.len();
    distinct.sort_unstable();
    distinct.dedup();
    request.spec.asset_column.is_some() || (labels.rest.len() > 1 && 3 * distinct.len() < 2 * rows)
}

pub fn read(
    rows: &[Row],
    header: &Header,
    columns: &[usize],
    dates: Option<Vec<NaiveDate>>,
    request: &mut Request,
) -> Result<Panel, DataError> {
    let mut dates = dates.ok_or_else(|| {
        DataError::setting(
            "date_column",
            "a long table needs dates",
            "set `date_column`",
        )
    })?;
    let asset_column = asset_column(rows, header, columns, &dates, request)?;
    let value_column = value_column(header, columns, asset_column, request)?;
    let (of_assets, of_values) = (header.describe(asset_column), header.describe(value_column));
    request.found(
        "long table",
        format!("assets in {of_assets}, values in {of_values}"),
    );
    let spelt = Vec::from_iter(header.names.iter().map(|name| letters(name)));
    let delisting_column = delisting::Column::find(&spelt, value_column, request);
    if let Some(column) = &delisting_column {
        request.found("delisting returns", header.describe(column.index));
    }

    let (names, asset_of_row) = assets(rows, header, asset_column, value_column)?;
    if is_monthly(&dates, &asset_of_row, names.len()) {
        to_month_ends(&mut dates, request);
    }
    let mut distinct: Vec<(NaiveDate, usize)> = dates
        .iter()
        .zip(rows)
        .map(|(&d, row)| (d, row.line))
        .collect();
    distinct.sort_unstable();
    distinct.dedup_by_key(|(date, _)| *date);
    let (distinct, lines): (Vec<NaiveDate>, Vec<usize>) = distinct.into_iter().unzip();

    request.is_long = true;
    let roles = Roles::of(&names, request)?;
    let timeline = Timeline::of(Some(distinct.clone()), &lines, request)?;
    let mut panel = Panel::blank(&names, &roles, &timeline, request.values())?;
    let reader = Reader::new(rows, &[value_column], request)?;
    let mut series: Vec<_> = names.iter().map(|_| None).collect();
    for (asset, one) in roles.columns().zip(panel.series_mut()) {
        let mut tally = Tally::default();
        tally.is_rate = roles.risk_free == Some(asset);
        series[asset] = Some((one, tally, vec![false; timeline.rows.len()], Vec::new()));
    }
    let mut repeats = 0;
    for ((row, date), asset) in rows.iter().zip(&dates).zip(asset_of_row) {
        let period = timeline
            .rows
            .binary_search(&distinct.partition_point(|other| other < date));
        let (Ok(period), Some((one, tally, seen, last_returns))) =
            (period, asset.and_then(|a| series[a].as_mut()))
        else {
            continue;
        };
        let value = reader.read(row.cell(value_column), row.line, &one.name, tally)?;
        let simple = |column| reader.delisting_return(row.cell(column), row.line, &one.name);
        let last = match &delisting_column {
            Some(column) => simple(column.index)?.map(|last| delisting::Given {
                row: period,
                last,
                raw: column.raw.and_then(|raw| simple(raw).ok()?),
            }),
            None => None,
        };
        if !std::mem::replace(&mut seen[period], true) {
            one.values[period] = value;
            last_returns.extend(last);
            continue;
        }
        // CRSP repeats a row for each further dividend.
        let earlier = last_returns
            .iter()
            .rfind(|given| given.row == period)
            .copied();
        if value.to_bits() != one.values[period].to_bits() || last != earlier {
            return Err(DataError::setting(
                "asset_column",
                format!(
                    "{} has a second row for {date}, with another value",
                    quoted(&one.name)
                ),
                "remove one, or set `asset_column` to a column that tells the securities apart",
            )
            .at_line(row.line));
        }
        repeats += 1;
    }
    if repeats > 0 {
        request.found(
            "repeats",
            format!("{repeats} row(s) repeat another's value, and count once"),
        );
    }
    for (one, tally, _, last_returns) in series.into_iter().flatten() {
        reader.close(one, tally)?;
        if let Some(column) = &delisting_column {
            column.merge(one, last_returns, request.values());
        }
    }
    Ok(panel)
}

fn asset_column(
    rows: &[Row],
    header: &Header,
    columns: &[usize],
    dates: &[NaiveDate],
    request: &Request,
) -> Result<usize, DataError> {
    if let Some(name) = &request.spec.asset_column {
        return header.find("asset_column", name);
    }
    let is_word = |cell| !is_number(cell) && !is_missing(cell);
    let is_named = |&column: &usize| ASSETS.contains(&letters(&header.names[column]).as_str());
    let is_worded = |&column: &usize| spread(rows, 40).all(|row| is_word(row.cell(column)));
    let mut candidates: Vec<usize> = columns.iter().copied().filter(is_named).collect();
    if candidates.is_empty() {
        candidates.extend(columns.iter().copied().filter(is_worded));
    }
    if let [only] = candidates[..] {
        return Ok(only);
    }
    let mut seen = HashMap::new();
    let again = (0..rows.len())
        .find(|&at| seen.insert(dates[at], ()).is_some())
        .unwrap_or(0);
    Err(DataError::setting(
        "asset_column",
        format!("the date {} comes more than once, as do most", dates[again]),
        format!(
            "for a long table set `asset_column` and `value_column` to two of {}; otherwise keep \
             one row for each date",
            listed(&header.names, 12)
        ),
    )
    .at_line(rows[again].line))
}

fn value_column(
    header: &Header,
    columns: &[usize],
    asset_column: usize,
    request: &mut Request,
) -> Result<usize, DataError> {
    let others: Vec<usize> = columns
        .iter()
        .copied()
        .filter(|&c| c != asset_column)
        .collect();
    // The best name that is there must be there once: `ret_1` and `ret_12` have the same letters.
    let called = |names: &[&str]| {
        let spelt: Vec<String> = others.iter().map(|&c| letters(&header.names[c])).collect();
        let best = (names.iter()).find_map(|name| spelt.iter().position(|s| s == name))?;
        (!spelt[best + 1..].contains(&spelt[best])).then_some(others[best])
    };
    let column = match (&request.spec.value_column, &others[..]) {
        (Some(name), _) => Some(header.find("value_column", name)?),
        (None, &[only]) => Some(only),
        (None, _) if request.has_prices() => called(&[CLOSES, PRICES].concat()),
        (None, _) => called(&[RETURNS, CLOSES].concat()),
    };
    let column = column
        .filter(|&column| column != asset_column)
        .ok_or_else(|| {
            DataError::setting(
                "value_column",
                "it is not clear which column of this long table holds the values",
                format!("set `value_column` to one of {}", listed(&header.names, 12)),
            )
        })?;
    if CLOSES.contains(&letters(&header.names[column]).as_str()) {
        request.declare(Values::Prices);
    }
    Ok(column)
}

/// The assets in their order of appearance, and the one that each row is about.
fn assets(
    rows: &[Row],
    header: &Header,
    asset_column: usize,
    value_column: usize,
) -> Result<(Vec<String>, Vec<Option<usize>>), DataError> {
    let (mut names, mut known, mut cells) = (Vec::new(), HashMap::new(), Vec::new());
    let mut asset_of_row = Vec::with_capacity(rows.len());
    for &row in rows {
        header.split(row, &mut cells)?;
        let cell = cells[asset_column];
        if cell.is_empty() && is_number(cells[value_column]) {
            return Err(DataError::setting(
                "asset_column",
                format!(
                    "the row has a value, but nothing in {}",
                    header.describe(asset_column)
                ),
                "set `asset_column` to one that is always filled, such as CRSP's PERMNO",
            )
            .at_line(row.line));
        }
        asset_of_row.push((!cell.is_empty()).then(|| {
            *known.entry(cell).or_insert_with(|| {
                names.push(sheet::name(cell));
                names.len() - 1
            })
        }));
        if names.len() > limits::MAX_DATA_COLUMNS {
            return Err(DataError::over_limit("assets", limits::MAX_ASSETS));
        }
    }
    Ok((names, asset_of_row))
}

/// Markets end their months on different days, which must not become periods of their own.
fn is_monthly(dates: &[NaiveDate], asset_of_row: &[Option<usize>], assets: usize) -> bool {
    let mut latest: Vec<Option<NaiveDate>> = vec![None; assets];
    let (mut steps, mut monthly, mut four_weekly) = (0, 0, true);
    for (&date, asset) in dates.iter().zip(asset_of_row) {
        let before = asset.and_then(|asset| latest[asset].replace(date));
        if let Some(before) = before.filter(|&before| before != date) {
            let days = (date - before).num_days().abs();
            if days < 20 {
                return false;
            }
            steps += 1;
            monthly += usize::from((27..=34).contains(&days));
            four_weekly &= days % 28 == 0;
        }
    }
    2 * monthly > steps && !four_weekly
}
