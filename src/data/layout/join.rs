//! Joins tables on their dates: the files of a folder, or the blocks of a sheet.

use std::collections::{HashMap, HashSet};

use chrono::NaiveDate;

use crate::data::calendar::{Spacing, first_rows};
use crate::data::error::{DataError, listed, quoted};
use crate::data::panel::{Panel, Series};
use crate::data::request::Request;
use crate::data::roles::Roles;
use crate::data::spec::Values;
use crate::data::timeline::{Timeline, to_month_ends};

/// One table, with what was learnt in reading it.
pub struct Part {
    /// For messages.
    pub origin: String,
    pub series: Vec<Series>,
    /// Whether its series name themselves even if there is only one.
    pub is_long: bool,
    /// Rising, and as the table gives them.
    dates: Vec<NaiveDate>,
    spacing: Spacing,
    /// None for a table of rates alone, which may stand beside prices.
    values: Option<Values>,
    unread: Vec<String>,
    left_out: Vec<String>,
    findings: Vec<(&'static str, String)>,
    warnings: Vec<String>,
}

impl Part {
    pub fn new(panel: Panel, request: Request, origin: String) -> Self {
        Self {
            origin,
            values: (!panel.assets.is_empty()).then_some(panel.values),
            series: panel.assets.into_iter().chain(panel.risk_free).collect(),
            is_long: request.is_long,
            dates: panel.dates.unwrap_or_default(),
            spacing: panel.spacing,
            unread: request.unread,
            left_out: request.left_out,
            findings: request.findings,
            warnings: request.warnings,
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.series
            .iter()
            .map(|series| &series.name)
            .chain(&self.unread)
    }

    pub fn cells(&self) -> usize {
        self.dates.len() * self.series.len()
    }

    /// False if it has several series, or names its own.
    pub fn name_lone_series(&mut self, name: &str) -> bool {
        let is_lone = self.series.len() == 1 && self.unread.is_empty() && !self.is_long;
        if is_lone {
            name.clone_into(&mut self.series[0].name);
        }
        is_lone
    }
}

/// Series of one name become one. Where they overlap they must agree.
pub fn on_dates(mut parts: Vec<Part>, request: &mut Request) -> Result<Panel, DataError> {
    if let Some(values) = common_values(&parts)? {
        request.declare(values);
    }
    // Each asset's field may have dates of its own.
    let is_raw = request.purpose.is_raw();
    let spacing = if is_raw {
        None
    } else {
        common_spacing(&parts)?
    };
    let mut notes = request.part("");
    notes.declare(request.values());
    for part in parts
        .iter_mut()
        .filter(|_| matches!(spacing, Some(Spacing::Months(_))))
    {
        to_month_ends(&mut part.dates, &mut notes);
        part.warnings.append(&mut notes.warnings);
    }
    pass_on_notes(&parts, request);

    let (mut names, mut columns) = (Vec::new(), HashMap::new());
    let unread = std::mem::take(&mut request.unread);
    for name in parts.iter().flat_map(Part::names).chain(&unread) {
        columns.entry(name.clone()).or_insert_with(|| {
            names.push(name.clone());
            names.len() - 1
        });
    }
    let roles = Roles::of(&names, request)?;
    let dates = all_dates(&parts)?;
    if spacing == Some(Spacing::Weekly) && Spacing::of(&dates) != Spacing::Weekly {
        let cause = "the tables are weekly, but their weeks end on different days";
        return Err(DataError::content(
            cause,
            "date them alike, or use daily data with frequency = \"weekly\"",
        ));
    }
    let timeline = Timeline::of(Some(dates.clone()), &vec![0; dates.len()], request)?;
    let mut panel = Panel::blank(&names, &roles, &timeline, request.values())?;
    let mut targets: Vec<Option<&mut Series>> = names.iter().map(|_| None).collect();
    for (column, series) in roles.columns().zip(panel.series_mut()) {
        targets[column] = Some(series);
    }
    let day = |date: NaiveDate| (date - dates[0]).num_days() as usize;
    let mut row_of_day = vec![None; day(dates[dates.len() - 1]) + 1];
    for (row, &at) in timeline.rows.iter().enumerate() {
        row_of_day[day(dates[at])] = Some(row);
    }
    for part in parts {
        let rows = Vec::from_iter(part.dates.iter().map(|&date| row_of_day[day(date)]));
        for series in part.series {
            if let Some(target) = &mut targets[columns[&series.name]] {
                add(series, &rows, target)
                    .map_err(|at| conflict(&part.origin, &target.name, part.dates[at]))?;
            }
        }
    }
    Ok(panel)
}

/// The error is the position of a value that differs from one already there.
fn add(series: Series, rows: &[Option<usize>], target: &mut Series) -> Result<(), usize> {
    for (at, (&value, row)) in series.values.iter().zip(rows).enumerate() {
        if let Some(row) = row.filter(|_| !value.is_nan()) {
            let before = std::mem::replace(&mut target.values[row], value);
            if !before.is_nan() && before != value {
                return Err(at);
            }
        }
    }
    (target.delistings).extend(series.delistings.iter().filter_map(|&at| rows[at]));
    target.delistings.sort_unstable();
    target.impossible = target.impossible.take().or(series.impossible);
    Ok(())
}

fn conflict(origin: &str, name: &str, date: NaiveDate) -> DataError {
    DataError::setting(
        "value_column",
        format!(
            "{} gives {} a second, different value for {date}",
            quoted(origin),
            quoted(name)
        ),
        "if each file is one asset with several fields, set `value_column` to one of them; if not, \
         choose the files with a pattern in `path`, or in a zip with `member`, and keep one row for each period",
    )
}

fn all_dates(parts: &[Part]) -> Result<Vec<NaiveDate>, DataError> {
    let all = Vec::from_iter(parts.iter().flat_map(|part| &part.dates).copied());
    if all.is_empty() {
        let cause = "no date lies between `start` and `end`";
        let help = "choose a `start` and an `end` within the data";
        return Err(DataError::setting("start", cause, help));
    }
    Ok(first_rows(&all).into_iter().map(|(date, _)| date).collect())
}

fn common_values(parts: &[Part]) -> Result<Option<Values>, DataError> {
    let mut risky = parts.iter().filter(|part| part.values.is_some());
    let Some(first) = risky.next() else {
        return Ok(None);
    };
    match risky.find(|other| other.values != first.values) {
        None => Ok(first.values),
        Some(other) => Err(DataError::setting(
            "values",
            format!(
                "{} and {} do not say the same of what their numbers are",
                quoted(&first.origin),
                quoted(&other.origin)
            ),
            "set `values` if they are of one kind; if not, `exclude` one of them",
        )),
    }
}

/// That of most parts. Months among days would be booked on the wrong day.
fn common_spacing(parts: &[Part]) -> Result<Option<Spacing>, DataError> {
    let mut counts: Vec<(Spacing, usize)> = Vec::new();
    for part in parts.iter().filter(|part| part.spacing != Spacing::Other) {
        match counts
            .iter_mut()
            .find(|(spacing, _)| *spacing == part.spacing)
        {
            Some((_, count)) => *count += part.dates.len(),
            None => counts.push((part.spacing, part.dates.len())),
        }
    }
    let usual = counts
        .iter()
        .max_by_key(|(_, count)| *count)
        .map(|(spacing, _)| *spacing);
    // A stock that seldom trades has no calendar of its own, and one with few dates shows none.
    let differs =
        |part: &&Part| Some(part.spacing) != usual && part.dates.len() >= 6 && keeps_pace(part);
    match Vec::from_iter(parts.iter().filter(differs).map(|part| &part.origin))[..] {
        [] => Ok(usual),
        ref odd => Err(DataError::setting(
            "exclude",
            format!(
                "the dates of {} are spaced otherwise than the rest",
                listed(odd, 6)
            ),
            "give all the same frequency, or `exclude` these by their names with no extension",
        )),
    }
}

fn keeps_pace(part: &Part) -> bool {
    let even = part
        .dates
        .windows(2)
        .filter(|pair| Spacing::of(pair) == part.spacing);
    part.spacing != Spacing::Other && 10 * even.count() >= 9 * (part.dates.len() - 1)
}

/// How the first part was read, and each warning once, with the parts that it is about.
fn pass_on_notes(parts: &[Part], request: &mut Request) {
    const MOST: usize = 10;
    if let Some(first) = parts.first() {
        request.found("first table", quoted(&first.origin));
        request.findings.extend(first.findings.iter().cloned());
    }
    let mut seen = HashSet::new();
    let left_out = parts.iter().flat_map(|part| &part.left_out);
    request
        .left_out
        .extend(left_out.filter(|name| seen.insert(*name)).cloned());
    let (mut warnings, mut origins) = (Vec::new(), HashMap::<_, Vec<_>>::new());
    for part in parts {
        for warning in &part.warnings {
            let about = origins.entry(warning).or_default();
            warnings.extend(about.is_empty().then_some(warning));
            about.push(&part.origin);
        }
    }
    for warning in warnings.iter().take(MOST) {
        request.warn(format!("{}: {warning}", listed(&origins[warning], 3)));
    }
    if warnings.len() > MOST {
        let mut rest = Vec::from_iter(warnings[MOST..].iter().flat_map(|w| &origins[w]));
        rest.dedup();
        request.warn(format!(
            "there are more warnings for {}; `data show` on one file prints its own",
            listed(&rest, 8)
        ));
    }
}
