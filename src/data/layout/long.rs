//! Long tables, such as CRSP's: a row for each asset and date.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDate;

use super::choice;
use super::columns::Columns;
use super::names::{letters, measure};
use crate::data::calendar::first_rows;
use crate::data::cell::number::is_number;
use crate::data::cell::values::{Reader, Tally};
use crate::data::clean::delisting::{self, Given};
use crate::data::decode::body::Cell;
use crate::data::decode::sheet;
use crate::data::error::{DataError, listed, quoted};
use crate::data::field::Observations;
use crate::data::panel::{Panel, Series};
use crate::data::request::{Purpose, Request};
use crate::data::roles::{Roles, position};
use crate::data::timeline::{Timeline, to_month_ends};
use crate::limits;

/// What each column that is read is for.
struct Uses<'a> {
    values: usize,
    delistings: Option<delisting::Column>,
    /// A benchmark or a rate, which every row of a date repeats.
    repeated: Vec<usize>,
    /// Each field's name and column.
    fields: Vec<(&'a String, usize)>,
}

/// One series while it is being filled.
struct Target<'a> {
    series: &'a mut Series,
    tally: Tally,
    /// The periods for which it has had a row.
    seen: Vec<bool>,
    delistings: Vec<Given>,
    /// One for each of [`Uses::fields`].
    fields: Vec<(Observations, Tally)>,
}

pub fn read(
    table: &Columns,
    asset_columns: &[usize],
    dates: &[NaiveDate],
    request: &mut Request,
) -> Result<Panel, DataError> {
    let (mut names, asset_of_row) = assets(table, asset_columns, dates)?;
    let (assets, uses) = (
        names.len(),
        Uses::of(table, asset_columns, &names, request)?,
    );
    names.extend(
        uses.repeated
            .iter()
            .map(|&column| table.name(column).to_owned()),
    );
    request.is_long = true;
    let roles = Roles::of(&names, request)?;
    let (timeline, period_of_row) = periods(table, dates, &asset_of_row, request)?;
    let mut panel = Panel::blank(&names, &roles, &timeline, request.values())?;
    let fields = uses.fields.iter().map(|&(_, column)| column);
    let numbers = Vec::from_iter([uses.values].into_iter().chain(fields));
    let reader = Reader::new(table.body, &numbers, request)?;
    let field_reader = reader.of_fields(request.spec);

    let mut counts = vec![0; names.len()];
    (asset_of_row.iter().flatten()).for_each(|&asset| counts[asset as usize] += 1);
    let mut targets = Vec::from_iter(names.iter().map(|_| None));
    for (at, series) in roles.columns().zip(panel.series_mut()) {
        targets[at] = Some(Target::new(
            series,
            roles.risk_free == Some(at),
            counts[at],
            &uses,
        ));
    }
    let (mut cells, mut repeats) = (Vec::new(), 0);
    for (at, &date) in dates.iter().enumerate() {
        table.header.split(table.body, at, &mut cells)?;
        let line = table.body.line(at);
        let Some(asset) = asset_of_row[at] else {
            refuse_nameless(table, asset_columns, cells[uses.values], line)?;
            continue;
        };
        let period = period_of_row[at].map(|period| period as usize);
        let row = Row {
            cells: &cells,
            line,
            date,
        };
        if let Some(target) = &mut targets[asset as usize] {
            // A field's earlier values count too, since the last of them still stands at `start`.
            target.add_fields(&row, &uses, &field_reader)?;
            if let Some(period) = period {
                repeats += usize::from(target.add(&row, period, &uses, &reader)?);
            }
        }
        for (target, &column) in targets[assets..].iter_mut().zip(&uses.repeated) {
            if let (Some(target), Some(period)) = (target, period) {
                target.add_repeated(&row, period, column, &reader)?;
            }
        }
    }
    if repeats > 0 {
        let finding = format!("{repeats} row(s) repeat another's value, and count once");
        request.found("repeats", finding);
    }
    for target in targets.into_iter().flatten() {
        target.close(table, &uses, &reader, request)?;
    }
    Ok(panel)
}

impl<'a> Uses<'a> {
    fn of(
        table: &Columns,
        asset_columns: &[usize],
        assets: &[String],
        request: &mut Request<'a>,
    ) -> Result<Self, DataError> {
        let (spec, header) = (request.spec, table.header);
        let repeated = table.called(
            spec.references()
                .filter(|name| position(assets, name).is_none()),
        );
        let mut fields = Vec::new();
        for (name, origin) in &spec.fields {
            if let Some(column) = origin.name() {
                fields.push((name, header.find("fields", column)?));
            }
        }
        let mut used = [asset_columns, &repeated].concat();
        let of_fields = Vec::from_iter(fields.iter().map(|&(_, column)| column));
        // A price or a return may be a field and the values too.
        let is_apart = |column: &&usize| measure(table.name(**column)).is_none();
        let taken = [
            &used[..],
            &Vec::from_iter(of_fields.iter().filter(is_apart).copied()),
        ]
        .concat();
        let values = choice::value_column(table, &taken, request)?;
        let (of_assets, of_values) = (header.describe_all(asset_columns), header.describe(values));
        request.found(
            "long table",
            format!("assets in {of_assets}, values in {of_values}"),
        );
        let spelt = Vec::from_iter(header.names.iter().map(|name| letters(name)));
        let delistings = (request.purpose == Purpose::Assets)
            .then(|| delisting::Column::find(&spelt, values, request))
            .flatten();
        if let Some(column) = &delistings {
            request.found("delisting returns", header.describe(column.index));
            used.push(column.index);
        }
        used.extend(of_fields.into_iter().chain([values]));
        choice::leave_out(table, &used, values, request);
        // The fields of one part of a table are read once all the parts are known.
        if request.is_part || request.purpose != Purpose::Assets {
            fields.clear();
        }
        Ok(Self {
            values,
            delistings,
            repeated,
            fields,
        })
    }
}

struct Row<'a> {
    cells: &'a [Cell<'a>],
    line: usize,
    date: NaiveDate,
}

impl<'a> Target<'a> {
    /// `rows` is the number of rows that name it.
    fn new(series: &'a mut Series, is_rate: bool, rows: usize, uses: &Uses) -> Self {
        let field = |_| (Observations::with_capacity(rows), Tally::default());
        Self {
            tally: Tally::of_rate(is_rate),
            seen: vec![false; series.values.len()],
            delistings: Vec::new(),
            fields: uses.fields.iter().map(field).collect(),
            series,
        }
    }

    /// True if the row only repeats an earlier one, as CRSP's do for each further dividend.
    fn add(
        &mut self,
        row: &Row,
        period: usize,
        uses: &Uses,
        reader: &Reader,
    ) -> Result<bool, DataError> {
        let Series { name, values, .. } = &mut *self.series;
        let value = reader.read(row.cells[uses.values], row.line, name, &mut self.tally)?;
        let simple =
            |column: usize| reader.delisting_return(&row.cells[column].text(), row.line, name);
        let last = match &uses.delistings {
            Some(column) => simple(column.index)?.map(|last| Given {
                row: period,
                last,
                raw: column.raw.and_then(|raw| simple(raw).ok()?),
            }),
            None => None,
        };
        if !std::mem::replace(&mut self.seen[period], true) {
            values[period] = value;
            self.delistings.extend(last);
            return Ok(false);
        }
        let earlier = self.delistings.iter().rfind(|given| given.row == period);
        let are_gaps = value.is_nan() && values[period].is_nan();
        match (value == values[period] || are_gaps) && last.as_ref() == earlier {
            true => Ok(true),
            false => Err(second_row(name, row.date, "value").at_line(row.line)),
        }
    }

    fn add_fields(&mut self, row: &Row, uses: &Uses, reader: &Reader) -> Result<(), DataError> {
        for ((all, tally), &(name, column)) in self.fields.iter_mut().zip(&uses.fields) {
            all.push(
                row.date,
                reader.read(row.cells[column], row.line, name, tally)?,
            );
        }
        Ok(())
    }

    fn add_repeated(
        &mut self,
        row: &Row,
        period: usize,
        column: usize,
        reader: &Reader,
    ) -> Result<(), DataError> {
        let Series { name, values, .. } = &mut *self.series;
        let value = reader.read(row.cells[column], row.line, name, &mut self.tally)?;
        if values[period].is_nan() {
            values[period] = value;
        } else if !value.is_nan() && value != values[period] {
            let cause = format!("{} differs between the rows of {}", quoted(name), row.date);
            let help =
                "a benchmark or a rate has one value a date; one for each asset goes in `fields`";
            return Err(DataError::content(cause, help).at_line(row.line));
        }
        Ok(())
    }

    fn close(
        self,
        table: &Columns,
        uses: &Uses,
        reader: &Reader,
        request: &mut Request,
    ) -> Result<(), DataError> {
        let series = self.series;
        series.impossible = reader.close(&series.name, self.tally)?;
        if let Some(column) = &uses.delistings {
            column.merge(series, self.delistings, request.values());
        }
        for ((mut all, tally), &(name, column)) in self.fields.into_iter().zip(&uses.fields) {
            let column = table.name(column);
            reader.close(column, tally)?;
            all.settle()
                .map_err(|date| second_row(&series.name, date, &quoted(column)))?;
            let field = request.fields.entry(name.clone()).or_default();
            field.insert(series.name.clone(), all);
        }
        Ok(())
    }
}

fn second_row(asset: &str, date: NaiveDate, what: &str) -> DataError {
    DataError::setting(
        "asset_column",
        format!(
            "{} has a second row for {date}, with another {what}",
            quoted(asset)
        ),
        "remove one, or set `asset_column` to the column or columns that tell the securities apart",
    )
}

fn refuse_nameless(
    table: &Columns,
    asset_columns: &[usize],
    value: Cell,
    line: usize,
) -> Result<(), DataError> {
    if !is_number(&value.text()) {
        return Ok(());
    }
    let columns = table.header.describe_all(asset_columns);
    let cause = format!("the row has a value, but nothing in {columns}");
    let help = "set `asset_column` to one that is always filled, such as CRSP's PERMNO";
    Err(DataError::setting("asset_column", cause, help).at_line(line))
}

/// The assets in their order of appearance, and the one that each row is about.
fn assets(
    table: &Columns,
    columns: &[usize],
    dates: &[NaiveDate],
) -> Result<(Vec<String>, Vec<Option<u32>>), DataError> {
    if columns.is_empty() {
        let mut seen = HashSet::new();
        let again = dates
            .iter()
            .position(|date| !seen.insert(date))
            .unwrap_or(0);
        let cause = format!("the date {} comes more than once, as do most", dates[again]);
        let help = format!(
            "for a long table set `asset_column` and `value_column` to two of {}; otherwise keep \
             one row for each date",
            listed(&table.header.names, 12)
        );
        return Err(DataError::setting("asset_column", cause, help).at_line(table.body.line(again)));
    }
    // No cell holds this glue, so different parts never make the same label. It ends as a space.
    let labels = table.body.distinct(columns, "\x1f");
    if labels.values.len() > limits::MAX_DATA_COLUMNS {
        return Err(DataError::over_limit("assets", limits::MAX_ASSETS));
    }
    let (mut names, mut asset_of_label) = (Vec::new(), Vec::new());
    for name in labels.values.iter().map(|(label, _)| sheet::name(label)) {
        asset_of_label.push((!name.is_empty()).then_some(names.len() as u32));
        names.extend((!name.is_empty()).then_some(name));
    }
    let asset_of_row = labels
        .codes
        .iter()
        .map(|&code| asset_of_label[code as usize]);
    Ok((names, asset_of_row.collect()))
}

/// The table's periods, and the one that each row is in if it lies between `start` and `end`.
fn periods(
    table: &Columns,
    dates: &[NaiveDate],
    asset_of_row: &[Option<u32>],
    request: &mut Request,
) -> Result<(Timeline, Vec<Option<u32>>), DataError> {
    let mut dates = dates.to_vec();
    if is_monthly(&dates, asset_of_row) {
        to_month_ends(&mut dates, request);
    }
    let (distinct, rows): (Vec<NaiveDate>, Vec<usize>) = first_rows(&dates).into_iter().unzip();
    let lines = Vec::from_iter(rows.iter().map(|&at| table.body.line(at)));
    let timeline = Timeline::of(Some(distinct.clone()), &lines, request)?;
    let first = distinct[0].to_epoch_days();
    let day = |date: &NaiveDate| (date.to_epoch_days() - first) as usize;
    let mut period_of_day = vec![None; day(&distinct[distinct.len() - 1]) + 1];
    for (&at, period) in timeline.rows.iter().zip(0..) {
        period_of_day[day(&distinct[at])] = Some(period);
    }
    Ok((
        timeline,
        dates.iter().map(|date| period_of_day[day(date)]).collect(),
    ))
}

/// Markets end their months on different days, which must not become periods of their own.
fn is_monthly(dates: &[NaiveDate], asset_of_row: &[Option<u32>]) -> bool {
    let mut latest = HashMap::new();
    let (mut steps, mut monthly, mut four_weekly) = (0, 0, true);
    for (&date, asset) in dates.iter().zip(asset_of_row) {
        let before = asset.and_then(|asset| latest.insert(asset, date));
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
