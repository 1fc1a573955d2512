//! Chooses the columns that hold the values and name the assets. Four rules apply, in this order:
//!
//! 1. A key that the user gave wins.
//! 2. A column's name wins over the shape of its numbers.
//! 3. Where the shape alone chose a column, a warning says so and names the key.
//! 4. Every column of numbers that is left out is named: by a warning too, unless it is a known
//!    field of quotes.

use chrono::NaiveDate;

use super::columns::{Columns, Filling};
use super::grid::{self, Grid};
use super::names::{self, Measure, is_close, is_field, is_other_field, measure};
use super::quotes;
use crate::data::cell::date::is_time_of_day;
use crate::data::cell::number::{is_missing, is_number};
use crate::data::error::{DataError, listed, quoted};
use crate::data::request::{Purpose, Request};
use crate::data::roles::position;
use crate::data::spec::Values;

/// CRSP's daily file has about this many fields. A wider table is one of assets, some of which may
/// well have tickers such as LOW and OPEN.
const MOST_FIELDS: usize = 64;

/// The columns of a wide table that may hold series, each with the series' name.
pub fn series(
    table: &Columns,
    dates: Option<&[NaiveDate]>,
    request: &mut Request,
) -> Result<Vec<(usize, String)>, DataError> {
    let spec = request.spec;
    if let Some(grid) = grid::find(table.header, &table.rest, request)? {
        return of_grid(table, &grid, request);
    }
    let named = |column: &usize| (*column, table.name(*column).to_owned());
    let references = table.called(spec.references());
    let fields = table.called(spec.field_columns());
    let taken = [&references[..], &fields, &table.called(&spec.exclude)].concat();
    let open = table.numbers_but(&taken);
    // In a folder the key names files.
    let are_assets = !request.is_part && !table.called(spec.assets.iter().flatten()).is_empty();
    let asset = match &spec.value_column {
        Some(name) => {
            let column = table.header.find("value_column", name)?;
            let all = Vec::from_iter(table.rest.iter().map(|&column| table.name(column)));
            let are_quotes = names::are_plain_quotes(&all);
            if are_quotes && is_field(table.name(column)) {
                request.declare(Values::Prices);
            }
            // A file's lone series takes the file's name when it is joined with others.
            match are_quotes || (request.is_part && !references.is_empty()) {
                true => Some((column, request.stem.to_owned())),
                false => Some(named(&column)),
            }
        }
        None if are_assets => None,
        None => of_one_ticker(table, &open, dates, request)?
            .map(|column| (column, request.stem.to_owned())),
    };
    let Some((column, name)) = asset else {
        return Ok(all_but(table, &fields, request));
    };
    declare(table.name(column), request);
    let used = [&references[..], &fields, &[column]].concat();
    leave_out(table, &used, column, request);
    let references = references.iter().filter(|&&other| other != column);
    Ok([(column, name)]
        .into_iter()
        .chain(references.map(named))
        .collect())
}

/// Each column under its own name. The keys may name them as another line of the header does.
fn all_but(table: &Columns, fields: &[usize], request: &Request) -> Vec<(usize, String)> {
    let header = table.header;
    let serves = |line: &&Vec<String>| {
        let mut wanted = request.spec.named_series();
        wanted.all(|name| position(line, name).is_some())
    };
    let mut lines = std::iter::once(&header.names).chain(&header.others);
    let line = lines.find(serves).unwrap_or(&header.names);
    let columns = table.rest.iter().filter(|column| !fields.contains(column));
    let named = |&column: &usize| (column, line.get(column).cloned().unwrap_or_default());
    columns.map(named).collect()
}

/// The column of values, if the `open` columns are the fields of one ticker.
fn of_one_ticker(
    table: &Columns,
    open: &[usize],
    dates: Option<&[NaiveDate]>,
    request: &mut Request,
) -> Result<Option<usize>, DataError> {
    if open.len() > MOST_FIELDS {
        return Ok(None);
    }
    let names = Vec::from_iter(open.iter().map(|&column| table.name(column)));
    let is_measured = names
        .iter()
        .any(|name| measure(name).is_some_and(|(m, _)| m.is_level()));
    let may_be_prices = request.spec.values.is_none_or(|v| v == Values::Prices);
    let are_named = are_one_tickers(&names, may_be_prices);
    let may_guess = !are_named && may_be_prices && !request.purpose.is_raw();
    let bar = may_guess
        .then(|| quotes::find(table, open, dates))
        .flatten();
    if are_named || (is_measured && bar.is_some()) {
        let best = by_name(&names, false, request)?.ok_or_else(|| unclear(&names))?;
        request.found("field", format!("{}, by its name", quoted(names[best])));
        return Ok(Some(open[best]));
    }
    let Some(bar) = bar else {
        let is_telling = |name: &&&str| is_close(name) || name.starts_with("PX_");
        if let Some(name) = names.iter().find(is_telling).filter(|_| names.len() > 1) {
            request.warn(format!(
                "each of {} became an asset, though {} is a field of quotes; if they are all of \
                 one asset, set `value_column` to one of them",
                listed(&names, 6),
                quoted(name)
            ));
        }
        return Ok(None);
    };
    const REMEDY: &str = "if each column is an asset, list them in `assets`";
    let Some(close) = bar.close else {
        return Err(DataError::setting(
            "value_column",
            format!(
                "{}, like one ticker's quotes, but it is not clear which is the close",
                bar.shape
            ),
            format!("set `value_column` to the closing price; {REMEDY}"),
        ));
    };
    let taken = table.header.describe(close);
    request.warn(format!(
        "{}, so by their shape alone the columns were read as one ticker's quotes, with the close \
         in {taken}; set `value_column` to confirm it, or {REMEDY}",
        bar.shape
    ));
    request.declare(Values::Prices);
    request.found("field", format!("{taken}, as {}", bar.shape));
    Ok(Some(close))
}

/// Whether the names are those of one ticker's fields. Some of them also name stocks (LOW, OPEN) or
/// sorted portfolios (Low, High, Price), so it takes several, or a word for the close.
fn are_one_tickers(names: &[&str], may_be_prices: bool) -> bool {
    let count = |test: &dyn Fn(&str) -> bool| names.iter().filter(|name| test(name)).count();
    let has = |field: &str| count(&|name| names::field(name) == field) > 0;
    let others = count(&|name| is_other_field(name) || names::rank_as_identifier(name).is_some());
    let is_most = 2 * (count(&|name| measure(name).is_some()) + others) > names.len();
    let is_crsp =
        names.len() > 1 && count(&|name| names::field(name).ends_with("prc") && is_field(name)) > 0;
    if count(&is_close) > 0 || is_crsp {
        return is_most || others > 0;
    }
    let has_price = count(&|name| measure(name).is_some_and(|(m, _)| m.is_level())) > 0;
    may_be_prices && has_price && ((is_most && others > 0) || (has("high") && has("low")))
}

/// The position of the best measure among `names`, if there is one.
fn by_name(names: &[&str], is_long: bool, request: &Request) -> Result<Option<usize>, DataError> {
    let rank = |(at, name): (usize, &&str)| {
        let (measure, rank) = measure(name)?;
        let misfits = !measure.fits(request.spec.values);
        // Beside quotes a `return` is somebody's own sum. In a long table it is the point.
        let order = match measure {
            Measure::Return if is_long => (Measure::TotalReturn, usize::MAX),
            _ => (measure, rank),
        };
        // `ret` beats `ret_12`, which has the same letters.
        let is_numbered = name.ends_with(|c: char| c.is_ascii_digit());
        Some(((misfits, order, is_numbered), at))
    };
    let mut ranked = Vec::from_iter(names.iter().enumerate().filter_map(rank));
    ranked.sort_unstable();
    match ranked[..] {
        [] => Ok(None),
        // No name says which column is a size or a signal.
        _ if request.purpose == Purpose::Field && names.len() > 1 => Err(unclear(names)),
        [(best, _), (next, _), ..] if best == next => Err(unclear(names)),
        [(_, at), ..] => Ok(Some(at)),
    }
}

fn unclear(names: &[&str]) -> DataError {
    DataError::setting(
        "value_column",
        "it is not clear which column holds the values",
        format!("set `value_column` to one of {}", listed(names, 12)),
    )
}

/// For each ticker, the column of the field that the key names, or else of its best one.
fn of_grid(
    table: &Columns,
    grid: &Grid,
    request: &mut Request,
) -> Result<Vec<(usize, String)>, DataError> {
    let (spec, fields) = (request.spec, grid.fields());
    let names = Vec::from_iter(fields.iter().map(String::as_str));
    let best = match &spec.value_column {
        Some(wanted) => position(&fields, wanted)
            .ok_or_else(|| DataError::unknown("value_column", "field", wanted, &fields))?,
        None => by_name(&names, false, request)?.ok_or_else(|| unclear(&names))?,
    };
    let best = names[best];
    if is_other_field(best) {
        request.declare(Values::Prices);
    }
    declare(best, request);
    request.found("field", quoted(best));
    // An index may have a close and no adjusted one.
    let stand_in = |field: &str| {
        let (found, best) = (measure(field)?, measure(best)?);
        (spec.value_column.is_none() && found.0.is_level() == best.0.is_level()).then_some(found)
    };
    let (mut chosen, mut lacking) = (Vec::new(), Vec::new());
    for (ticker, columns) in grid.tickers() {
        let before = chosen.len();
        let exact = columns.iter().filter(|(field, _)| *field == best);
        chosen.extend(exact.map(|&(_, column)| (column, ticker.to_owned())));
        if chosen.len() == before {
            let ranked = columns
                .iter()
                .filter_map(|&(f, column)| Some((stand_in(f)?, column)));
            chosen.extend(ranked.min().map(|(_, column)| (column, ticker.to_owned())));
            lacking.extend(spec.may_use(ticker).then_some(ticker));
        }
    }
    if !lacking.is_empty() {
        let effect = match spec.value_column {
            Some(_) => "they were left out",
            None => "each has its next best field, or else was left out",
        };
        let (best, lacking) = (quoted(best), listed(&lacking, 8));
        request.warn(format!("there is no {best} for {lacking}, so {effect}"));
    }
    chosen.sort_unstable();
    let has_numbers = |field: &str| {
        grid.columns_of(field)
            .any(|c| table.filling(c) == Filling::Numbers)
    };
    let is_used = |field: &str| {
        field == best
            || spec
                .field_columns()
                .any(|name| name.eq_ignore_ascii_case(field))
    };
    let unused = names
        .iter()
        .filter(|field| !is_used(field) && has_numbers(field));
    report(&Vec::from_iter(unused.copied()), best, request);
    Ok(chosen)
}

/// The columns that name the asset in each row of a long table; none if that is not clear.
pub fn asset_columns(table: &Columns, request: &Request) -> Result<Vec<usize>, DataError> {
    let stated = request.spec.asset_column.iter();
    let stated = stated.map(|name| table.header.find("asset_column", name));
    if !request.spec.asset_column.is_empty() {
        return stated.collect();
    }
    let rank = |&column: &usize| Some((names::rank_as_identifier(table.name(column))?, column));
    let is_filled = |&(_, column): &(usize, usize)| table.filling(column) != Filling::Nothing;
    if let Some((_, column)) = table.rest.iter().filter_map(rank).filter(is_filled).min() {
        return Ok(vec![column]);
    }
    let is_word = |cell: &str| !is_number(cell) && !is_missing(cell) && !is_time_of_day(cell);
    let is_worded = |column: &usize| table.body.sample(*column).all(|cell| is_word(&cell));
    let worded = Vec::from_iter(table.rest.iter().copied().filter(is_worded));
    Ok(if worded.len() == 1 {
        worded
    } else {
        Vec::new()
    })
}

/// The column of values in a long table, where the columns in `taken` have another use.
pub fn value_column(
    table: &Columns,
    taken: &[usize],
    request: &mut Request,
) -> Result<usize, DataError> {
    let is_open = |column: &usize| !taken.contains(column);
    let others = Vec::from_iter(table.rest.iter().copied().filter(is_open));
    let mut open = table.numbers_but(taken);
    open.retain(|&column| names::rank_as_identifier(table.name(column)).is_none());
    let names = Vec::from_iter(open.iter().map(|&column| table.name(column)));
    let column = match (&request.spec.value_column, &others[..], &open[..]) {
        (Some(name), ..) => Some(table.header.find("value_column", name)?),
        (None, &[only], _) | (None, _, &[only]) => Some(only),
        (None, ..) => by_name(&names, true, request)?.map(|at| open[at]),
    };
    let column =
        column.ok_or_else(|| unclear(&Vec::from_iter(others.iter().map(|&c| table.name(c)))))?;
    declare(table.name(column), request);
    Ok(column)
}

/// A column that is named as a price holds prices, unless `values` says otherwise.
fn declare(name: &str, request: &mut Request) {
    if measure(name).is_some_and(|(measure, _)| measure.is_level()) {
        request.declare(Values::Prices);
    }
}

/// Names the columns of numbers that are not `used`, beside the `chosen` column of values.
pub fn leave_out(table: &Columns, used: &[usize], chosen: usize, request: &mut Request) {
    let name = |column: usize| table.header.label(column);
    let unused = Vec::from_iter(table.numbers_but(used).into_iter().map(name));
    let unused = Vec::from_iter(unused.iter().map(String::as_str));
    report(&unused, &name(chosen), request);
}

fn report(unused: &[&str], chosen: &str, request: &mut Request) {
    let spec = request.spec;
    request
        .left_out
        .extend(unused.iter().map(|&name| name.to_owned()));
    // Only `values` can have ruled out a better measure.
    let is_better = |name: &str| {
        let measures = measure(name).zip(measure(chosen));
        let is_return = |measure| measure == Measure::Return;
        spec.value_column.is_none()
            && measures.is_some_and(|((other, _), (own, _))| other < own && !is_return(own))
    };
    let is_doubtful = |name: &&str| {
        let is_known = is_field(name) || names::rank_as_identifier(name).is_some();
        (!is_known || is_better(name)) && position(&spec.exclude, name).is_none()
    };
    let doubtful = Vec::from_iter(unused.iter().copied().filter(is_doubtful));
    if !doubtful.is_empty() && request.purpose == Purpose::Assets {
        request.warn(format!(
            "the values were taken from {}, and the numbers of {} were left out; set \
             `value_column` to use another, or name them in `fields` or `exclude`",
            quoted(chosen),
            listed(&doubtful, MOST_FIELDS)
        ));
    }
}
