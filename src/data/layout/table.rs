//! From a sheet of cells to a panel.

use chrono::NaiveDate;

use super::header::Header;
use super::labels::Labels;
use super::outline::{Extent, Outline};
use super::{fields, long, quotes, titles};
use crate::data::cell::dates;
use crate::data::cell::number::is_number;
use crate::data::cell::values::{Reader, Tally};
use crate::data::decode::sheet::{Row, Sheet, UNREADABLE};
use crate::data::error::{DataError, listed, quoted};
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::roles::{Roles, position};
use crate::data::spec::Values;
use crate::data::timeline::Timeline;

pub fn read(sheet: &Sheet, request: &mut Request) -> Result<Panel, DataError> {
    let outline = Outline::of(sheet, dates::stated(request.spec.date_format.as_deref())?);
    if outline.len() == 0 {
        request.is_empty = sheet.rows.len() <= 3
            && !sheet
                .rows
                .iter()
                .any(|row| row.text.contains(|c: char| c.is_ascii_digit()));
        return Err(no_table(sheet));
    }
    let table = outline.take(titles::choose(&outline, request)?, request)?;
    let header = Header::of(&outline, &table, request)?;
    let (first, last) = (table.rows[0], table.rows[table.rows.len() - 1]);
    for row in [first, last] {
        header.split(row, &mut Vec::new())?;
    }
    check_last_cell(&table, request)?;
    request.found("rows", format!("lines {} to {}", first.line, last.line));
    let labels = Labels::of(&header, &table.rows, request)?;
    let dated = !labels.date.is_empty();
    let dates = dated
        .then(|| dates::read(&table.rows, &labels.date, request))
        .transpose()?;
    if let Some(dates) = &dates {
        check_vintage(&table, dates, request)?;
    }
    if long::is_long(dates.as_deref(), &labels, request) {
        long::read(&table.rows, &header, &labels.rest, dates, request)
    } else {
        read_wide(&table.rows, &header, &labels.rest, dates, request)
    }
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
    rows: &[Row],
    header: &Header,
    columns: &[usize],
    dates: Option<Vec<NaiveDate>>,
    request: &mut Request,
) -> Result<Panel, DataError> {
    let mut assets = choose_columns(rows, header, columns, dates.as_deref(), request)?;
    drop_text_columns(&mut assets, rows, header, request)?;
    let (columns, mut names): (Vec<usize>, Vec<String>) = assets.into_iter().unzip();
    if header.line.is_none() {
        names = (1..=names.len()).map(|number| number.to_string()).collect();
    } else if !names.is_empty() && names.iter().all(|name| name.ends_with("(%)")) {
        request.declare(Values::Percent);
    }
    let header_line = header.line.unwrap_or(rows[0].line);
    let roles =
        Roles::of(&names, request).map_err(|error| error.at_line_if_content(header_line))?;
    let lines: Vec<usize> = rows.iter().map(|row| row.line).collect();
    let timeline = Timeline::of(dates, &lines, request)?;
    let mut panel = Panel::blank(&names, &roles, &timeline, request.values())?;
    let sources: Vec<usize> = roles.columns().map(|at| columns[at]).collect();
    let reader = Reader::new(rows, &sources, request)?;
    let mut tallies = vec![Tally::default(); sources.len()];
    if let (Some(tally), Some(_)) = (tallies.last_mut(), roles.risk_free) {
        tally.is_rate = true;
    }
    let mut cells = Vec::new();
    for (period, &at) in timeline.rows.iter().enumerate() {
        header.split(rows[at], &mut cells)?;
        for ((series, tally), &column) in panel.series_mut().zip(&mut tallies).zip(&sources) {
            series.values[period] = reader.read(cells[column], lines[at], &series.name, tally)?;
        }
    }
    for (series, tally) in panel.series_mut().zip(tallies) {
        reader.close(series, tally)?;
    }
    Ok(panel)
}

/// The columns that may hold assets, with their names: all of them, or those of one field.
fn choose_columns(
    rows: &[Row],
    header: &Header,
    columns: &[usize],
    dates: Option<&[NaiveDate]>,
    request: &mut Request,
) -> Result<Vec<(usize, String)>, DataError> {
    let spec = request.spec;
    if let Some(assets) = fields::assets(header, columns, request)? {
        return Ok(assets);
    }
    if let Some(name) = &spec.value_column {
        let column = header.find("value_column", name)?;
        return Ok(vec![(column, header.names[column].clone())]);
    }
    if let Some(close) = quotes::close(rows, header, columns, dates, request)? {
        return Ok(vec![(close, request.stem.to_owned())]);
    }
    // The keys may name the assets as another line of the header does.
    let serves = |line: &&Vec<String>| {
        spec.named_series()
            .all(|name| position(line, name).is_some())
    };
    let line = std::iter::once(&header.names)
        .chain(&header.others)
        .find(serves)
        .unwrap_or(&header.names);
    Ok(columns
        .iter()
        .map(|&c| (c, line.get(c).cloned().unwrap_or_default()))
        .collect())
}

/// Leaves out remarks and spacers: columns with no number anywhere.
fn drop_text_columns(
    assets: &mut Vec<(usize, String)>,
    rows: &[Row],
    header: &Header,
    request: &mut Request,
) -> Result<(), DataError> {
    let (mut unproved, mut worded) = (assets.clone(), vec![false; header.names.len()]);
    let mut cells = Vec::new();
    for row in rows {
        cells.clear();
        cells.extend(
            row.cells()
                .take(unproved.last().map_or(0, |(column, _)| column + 1)),
        );
        unproved.retain(|&(column, _)| {
            let cell = cells.get(column).copied().unwrap_or("");
            worded[column] |= !crate::data::cell::number::is_missing(cell);
            !is_number(cell) && cell != UNREADABLE
        });
        if unproved.is_empty() {
            break;
        }
    }
    let spec = request.spec;
    let stated: Vec<String> = spec.named_series().cloned().collect();
    unproved.retain(|(column, name)| {
        let spacer = name.is_empty() && header.line.is_some();
        (worded[*column] || spacer) && position(&stated, name).is_none()
    });
    let text: Vec<&(usize, String)> = unproved.iter().filter(|(c, _)| worded[*c]).collect();
    if let ([(first, _), ..], None) = (&text[..], &spec.assets) {
        let names: Vec<&str> = text.iter().map(|(_, name)| name.as_str()).collect();
        let what = if names.len() == 1 {
            header.describe(*first)
        } else {
            listed(&names, 6)
        };
        let example = quoted(rows[0].cell(*first));
        request.warn(format!(
            "left out {what}: text such as {example}, and no numbers"
        ));
    }
    assets.retain(|(column, _)| {
        unproved
            .binary_search_by_key(column, |pair| pair.0)
            .is_err()
    });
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
    let places = |row: &Row| {
        let cell = row.cell(column);
        cell.rfind(['.', ',']).map_or(0, |mark| cell.len() - mark)
    };
    let recent = &before[before.len().saturating_sub(50)..];
    let Some(usual) = recent
        .first()
        .map(places)
        .filter(|&usual| usual > places(last))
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
        && recent.iter().all(|row| places(row) == usual)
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
