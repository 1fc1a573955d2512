//! From a sheet of cells to a panel.

use chrono::NaiveDate;

use super::columns::{Columns, Filling};
use super::header::Header;
use super::labels::Labels;
use super::outline::{Extent, Outline};
use super::{choice, intraday, long, titles};
use crate::data::calendar::first_rows;
use crate::data::cell::date::is_time_of_day;
use crate::data::cell::dates;
use crate::data::cell::values::{Reader, Tally};
use crate::data::decode::body::Body;
use crate::data::decode::frame::Frame;
use crate::data::decode::sheet::{Row, Sheet};
use crate::data::error::{DataError, listed, quoted};
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::roles::{Roles, position};
use crate::data::spec::Values;
use crate::data::timeline::Timeline;

/// With a `frame`, the sheet is only a sample of its rows.
pub fn read(
    sheet: &Sheet,
    frame: Option<&Frame>,
    request: &mut Request,
) -> Result<Panel, DataError> {
    let outline = Outline::of(sheet, dates::stated(request.spec.date_format.as_deref())?);
    if outline.len() == 0 {
        let has_digit = |row: &Row| row.text.contains(|c: char| c.is_ascii_digit());
        request.is_empty = sheet.rows.len() <= 3 && !sheet.rows.iter().any(has_digit);
        return Err(no_table(sheet));
    }
    let extent = outline.take(titles::choose(&outline, request)?, request)?;
    let header = Header::of(&outline, &extent, request)?;
    let body = frame.map_or(Body::Text(&extent.rows), Body::Typed);
    let last = body.len() - 1;
    for at in [0, last] {
        header.split(body, at, &mut Vec::new())?;
    }
    check_last_cell(&extent, request)?;
    request.found(
        "rows",
        format!("lines {} to {}", body.line(0), body.line(last)),
    );
    let labels = Labels::of(&header, &extent.rows, body, request)?;
    let table = Columns::new(body, &header, labels.rest);
    let is_stated_long = !request.spec.asset_column.is_empty();
    if labels.date.is_empty() {
        let (key, cause, help) = if is_stated_long {
            (
                "date_column",
                "a long table needs dates",
                "set `date_column`",
            )
        } else if body.sample(0).all(|cell| is_time_of_day(&cell)) {
            (
                "path",
                "the data is intraday: its rows have times",
                "give one row a day",
            )
        } else {
            return read_wide(&table, None, request);
        };
        return Err(DataError::setting(key, cause, help));
    }
    let dates = dates::read(body, &labels.date, request)?;
    check_vintage(&extent, &dates, request)?;
    // In a long table most dates come more than once.
    if is_stated_long || 3 * first_rows(&dates).len() < 2 * dates.len() {
        let asset_columns = choice::asset_columns(&table, request)?;
        intraday::refuse(&table, &labels.date, &dates, &asset_columns)?;
        if is_stated_long || table.rest.len() > 1 {
            return long::read(&table, &asset_columns, &dates, request);
        }
    }
    read_wide(&table, Some(dates), request)
}

fn no_table(sheet: &Sheet) -> DataError {
    match sheet.rows.first() {
        None => DataError::content("the file is empty", "export or download it again"),
        Some(row) => DataError::setting(
            "separator",
            format!(
                "there are no rows of numbers; the file begins {}",
                quoted(&row.prose())
            ),
            "if it does hold a table, set `separator`, `encoding` or `date_format`",
        ),
    }
}

fn read_wide(
    table: &Columns,
    dates: Option<Vec<NaiveDate>>,
    request: &mut Request,
) -> Result<Panel, DataError> {
    let Columns { body, header, .. } = *table;
    let mut series = choice::series(table, dates.as_deref(), request)?;
    drop_text_columns(&mut series, table, request)?;
    let (columns, mut names): (Vec<usize>, Vec<String>) = series.into_iter().unzip();
    if header.line.is_none() {
        names = (1..=names.len()).map(|number| number.to_string()).collect();
    } else if !names.is_empty() && names.iter().all(|name| name.ends_with("(%)")) {
        request.declare(Values::Percent);
    }
    let header_line = header.line.unwrap_or(body.line(0));
    let roles =
        Roles::of(&names, request).map_err(|error| error.at_line_if_content(header_line))?;
    let lines = Vec::from_iter((0..body.len()).map(|at| body.line(at)));
    let timeline = Timeline::of(dates, &lines, request)?;
    let mut panel = Panel::blank(&names, &roles, &timeline, request.values())?;
    let sources: Vec<usize> = roles.columns().map(|at| columns[at]).collect();
    let reader = Reader::new(body, &sources, request)?;
    let tallies = roles
        .columns()
        .map(|at| Tally::of_rate(roles.risk_free == Some(at)));
    let (mut tallies, mut cells) = (Vec::from_iter(tallies), Vec::new());
    for (period, &at) in timeline.rows.iter().enumerate() {
        header.split(body, at, &mut cells)?;
        for ((series, tally), &column) in panel.series_mut().zip(&mut tallies).zip(&sources) {
            series.values[period] = reader.read(cells[column], lines[at], &series.name, tally)?;
        }
    }
    for (series, tally) in panel.series_mut().zip(tallies) {
        series.impossible = reader.close(&series.name, tally)?;
    }
    Ok(panel)
}

/// Leaves out remarks and spacers: columns with no number anywhere.
fn drop_text_columns(
    assets: &mut Vec<(usize, String)>,
    table: &Columns,
    request: &mut Request,
) -> Result<(), DataError> {
    let (spec, header) = (request.spec, table.header);
    let stated: Vec<String> = spec.named_series().cloned().collect();
    let is_dropped = |(column, name): &mut (usize, String)| match table.filling(*column) {
        Filling::Numbers => false,
        Filling::Words => position(&stated, name).is_none(),
        Filling::Nothing => name.is_empty() && header.line.is_some(),
    };
    let dropped = assets.extract_if(.., is_dropped);
    let text = Vec::from_iter(dropped.filter(|(c, _)| table.filling(*c) == Filling::Words));
    if let ([(first, _), more @ ..], None) = (&text[..], &spec.assets) {
        let what = match more {
            [] => header.describe(*first),
            _ => listed(&Vec::from_iter(text.iter().map(|(_, name)| name)), 6),
        };
        let example = quoted(&table.body.text(0, *first));
        request.warn(format!(
            "left out {what}: text such as {example}, and no numbers"
        ));
    }
    let nameless = assets.iter().find(|(_, name)| name.is_empty());
    match (nameless, header.line, &spec.assets) {
        (Some((column, _)), Some(line), None) => Err(DataError::setting(
            "assets",
            format!("column {} has numbers but no name", column + 1),
            "name it in the file, or list the others in `assets`; if the names stand a column too \
             far left, put one over the dates",
        )
        .at_line(line)),
        _ => Ok(()),
    }
}

/// A file cut inside its last number still has whole rows. The number's length gives it away.
fn check_last_cell(table: &Extent, request: &mut Request) -> Result<(), DataError> {
    let (true, [before @ .., last]) = (table.unfinished, &table.rows[..]) else {
        return Ok(());
    };
    let column = last.cells().count().saturating_sub(1);
    let decimals = |row: &Row| {
        let cell = row.cell(column);
        cell.rfind(['.', ',']).map_or(0, |mark| cell.len() - mark)
    };
    let recent = &before[before.len().saturating_sub(50)..];
    let Some(usual) = recent
        .first()
        .map(decimals)
        .filter(|&usual| usual > decimals(last))
    else {
        return Ok(());
    };
    let cell = last.cell(column);
    let cause = format!(
        "it ends with {}, shorter than the numbers above it",
        quoted(cell)
    );
    if cell.is_empty() {
        request.warn(format!(
            "line {} ends the file with an empty cell and no line end; was it cut short?",
            last.line
        ));
    } else if recent.len() >= 10
        && recent.iter().all(|row| decimals(row) == usual)
        && !cell.ends_with(|c: char| c.is_alphabetic() || c == '!')
    {
        return Err(DataError::cut_short(cause).at_line(last.line));
    }
    Ok(())
}

/// French's files run to the month of their database, and end with a copyright line.
fn check_vintage(
    table: &Extent,
    dates: &[NaiveDate],
    request: &mut Request,
) -> Result<(), DataError> {
    let (Some(vintage), Some(&latest)) = (request.vintage, dates.iter().max()) else {
        return Ok(());
    };
    if !table.ends_file || (vintage - latest).num_days() < 366 {
        return Ok(());
    }
    let cause = format!("it stops at {latest}, though its database runs to {vintage}");
    if request.entry.is_some() {
        return Err(DataError::cut_short(cause).at_line(table.rows[table.rows.len() - 1].line));
    }
    request.warn(format!("the file may have been cut short: {cause}"));
    Ok(())
}
