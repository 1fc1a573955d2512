//! The file of the key `universe`: who was in an index, and from when to when.
//!
//! It has either a row for each stay, with a start and an end, or snapshots: the members on a
//! date, who remain so until the next.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use chrono::NaiveDate;

use super::names::{is_date_name, letters, rank_as_identifier, rank_in};
use crate::data::calendar::Interval;
use crate::data::cell::date::{self, ORDERS, Style};
use crate::data::cell::dates;
use crate::data::cell::number::{self, is_missing};
use crate::data::decode::cells::Cells;
use crate::data::decode::sheet::{self, Row, Sheet};
use crate::data::error::{DataError, quoted};
use crate::data::request::Request;
use crate::data::spec::DatasetSpec;

const STARTS: &str = "start startdate startdt from fromdate datefrom validfrom begin begindate \
    begdate begdt mbrstartdt dateadded added addeddate adddate entry entrydate indate datein \
    joined since firstdate effectivefrom von";
const ENDS: &str = "end enddate enddt ending thru thrudate to todate dateto validto until mbrenddt \
    dateremoved removed removeddate removaldate exit exitdate outdate dateout left lastdate \
    effectiveto bis";
const LISTS: &str = "tickers symbols members constituents components assets stocks";
/// What a log of changes says in each row.
const CHANGES: &str = "add added addition remove removed removal delete deleted deletion join \
    joiner leave leaver";
const LAYOUTS: &str = "give a row for each stay, with the columns asset, start and end, or a row \
    for each date, with all of its members";

/// One stay of one asset in the index.
#[derive(PartialEq)]
pub struct Stay {
    pub asset: String,
    pub days: Interval,
}

pub struct Membership {
    pub stays: Vec<Stay>,
    /// Whether a stay ends because a later snapshot lacks the asset, and not on a date of its own.
    pub are_snapshots: bool,
}

/// The rows of data, split into cells, under their header.
struct Roster<'a> {
    /// Empty if there is no header.
    names: Vec<String>,
    rows: Vec<(usize, Vec<&'a str>)>,
    /// The data's assets, in lower case.
    assets: &'a HashSet<String>,
}

/// `assets` are the data's, in lower case. They tell which of several identifiers to match on.
pub fn read(
    bytes: &[u8],
    assets: &HashSet<String>,
    request: &mut Request,
) -> Result<Membership, DataError> {
    let plain = DatasetSpec::default();
    let own = &mut Request::new(&plain, None, "");
    let dated_rows = |sheet: &Sheet| sheet.rows.iter().filter(|&&row| has_date(row)).count();
    let cells = Cells::of(bytes, dated_rows, own)?;
    let sheet = cells.sheet(own)?;
    let roster = Roster::of(&sheet.rows, assets, request)?;
    let format = request.spec.date_format.as_deref();
    let dated = Vec::from_iter((0..roster.width()).filter(|&column| roster.is_dated(column)));
    let named_date = roster.names.iter().position(|name| is_date_name(name));
    // A log of changes has columns called `added` and `removed` too, but they hold assets.
    let named = |names| {
        roster
            .called(names)
            .filter(|&column| roster.matches(column) == 0)
    };
    let (start, end) = match (named(STARTS), named(ENDS), named_date, &dated[..]) {
        (Some(start), end, ..) => (start, end.or(dated.iter().copied().find(|&c| c > start))),
        (None, Some(end), Some(start), _) => (start, Some(end)),
        (None, Some(end), None, &[start, ..]) if start != end => (start, Some(end)),
        (None, None, None, &[start, end]) => (start, Some(end)),
        (None, None, Some(column), _) | (None, None, None, &[column])
            if !roster.lacks_ends(column) =>
        {
            let lists = roster.lists(column)?;
            return Ok(Membership {
                stays: settled(|style| roster.snapshots(column, &lists, style), format)?,
                are_snapshots: true,
            });
        }
        (None, None, None, &[start]) => (start, Some(start + 1)),
        _ => {
            return Err(DataError::content(
                "it is not clear which columns hold its dates",
                LAYOUTS,
            ));
        }
    };
    if end.is_none() {
        request.warn(
            "`universe` has no column `end`, so no member ever leaves, and the study may favour \
             survivors"
                .to_owned(),
        );
    }
    let others = (0..roster.width()).filter(|&column| column != start && Some(column) != end);
    let asset = roster
        .best_of(others)
        .ok_or_else(|| DataError::content("no column names the assets", LAYOUTS))?;
    let stays = |style: Style| {
        let stay = |(line, cells): &(usize, Vec<&str>)| {
            let [asset, start, end] = [Some(asset), Some(start), end].map(|at| cell(cells, at));
            stay(asset, start, end, style).map_err(|error| error.at_line(*line))
        };
        roster.rows.iter().map(stay).collect()
    };
    Ok(Membership {
        stays: settled(stays, format)?,
        are_snapshots: false,
    })
}

fn cell<'a>(cells: &[&'a str], column: Option<usize>) -> &'a str {
    column
        .and_then(|column| cells.get(column))
        .copied()
        .unwrap_or("")
}

fn has_date(row: Row) -> bool {
    row.cells().any(date::is_evident)
}

/// The stays under the one order of day and month that fits. The dataset's `date_format` settles
/// only dates that can be read in two ways, or in none.
fn settled(
    with: impl Fn(Style) -> Result<Vec<Stay>, DataError>,
    date_format: Option<&str>,
) -> Result<Vec<Stay>, DataError> {
    let (readings, errors): (Vec<_>, Vec<_>) =
        ORDERS.map(&with).into_iter().partition(Result::is_ok);
    let mut readings = Vec::from_iter(readings.into_iter().flatten());
    readings.dedup();
    if readings.len() == 1 {
        return Ok(readings.swap_remove(0));
    }
    if let Some(style) = dates::stated(date_format)? {
        return with(style);
    }
    // The order that read furthest is the likeliest to be meant.
    let errors = errors.into_iter().filter_map(Result::err);
    let furthest = errors.max_by_key(|error| error.position.line.unwrap_or(usize::MAX));
    Err(furthest.filter(|_| readings.is_empty()).unwrap_or_else(|| {
        let cause = "its dates could be day-first or month-first";
        DataError::content(cause, "write them as 2001-05-31")
    }))
}

fn days(what: &str, cell: &str, style: Style) -> Result<Interval, DataError> {
    date::parse(cell, style).ok_or_else(|| {
        let cause = format!("{what} is {}, which is not a date", quoted(cell));
        DataError::content(cause, "write it as 2001-05-31")
    })
}

/// Databases mark a stay that goes on with the year 9999.
fn is_open(cell: &str) -> bool {
    is_missing(cell)
        || cell.contains("9999")
        || rank_in("present current now today", &letters(cell)).is_some()
}

fn stay(asset: &str, start: &str, end: &str, style: Style) -> Result<Stay, DataError> {
    let first = match is_missing(start) {
        true => NaiveDate::MIN,
        false => days("`start`", start, style)?.first,
    };
    let last = match is_open(end) {
        true => NaiveDate::MAX,
        false => days("`end`", end, style)?.last,
    };
    let asset = sheet::name(asset);
    if asset.is_empty() {
        return Err(DataError::content("the row names no asset", "fill it in"));
    }
    if last < first {
        let cause = format!("{} ends on {last}, before it starts", quoted(&asset));
        return Err(DataError::content(cause, "correct one of the two dates"));
    }
    let days = Interval { first, last };
    Ok(Stay { asset, days })
}

/// The names in a cell such as `A,B`, `A; B` or `['A', 'B']`.
fn items(list: &str) -> impl Iterator<Item = &str> {
    let items = list.split([',', ';', '|']);
    let items = items.map(|item| item.trim_matches(['[', ']', '{', '}', '\'', '"', ' ']));
    items.filter(|item| !item.is_empty())
}

/// Whether a cell of a table of ones and zeros, or of weights, marks a member.
fn is_set(cell: &str) -> bool {
    match number::parse(cell, b'.', false).or(number::parse(cell, b',', false)) {
        Some(number) => number.value > 0.0,
        None => rank_in("true yes y x", &letters(cell)).is_some(),
    }
}

impl<'a> Roster<'a> {
    fn of(
        rows: &[Row<'a>],
        assets: &'a HashSet<String>,
        request: &mut Request,
    ) -> Result<Self, DataError> {
        /// No header is further down than this.
        const TITLES: usize = 20;
        let is_asset = |cell: &str| assets.contains(&cell.to_lowercase());
        let known_names = |row: Row| {
            let is_listed = |name: &str| {
                [STARTS, ENDS, LISTS]
                    .iter()
                    .any(|list| rank_in(list, &letters(name)).is_some())
            };
            let is_known = |name: &&str| {
                is_listed(name) || is_date_name(name) || rank_as_identifier(name).is_some()
            };
            row.filled().filter(is_known).count()
        };
        let may_head = |&at: &usize| rows[at].filled().count() > 1 && !has_date(rows[at]);
        let named = (0..rows.len().min(TITLES))
            .filter(may_head)
            .find(|&at| known_names(rows[at]) > 1);
        let is_data = |row: &Row| {
            (has_date(*row) && row.filled().count() > 1)
                || (row.filled().count() == 1 && row.filled().all(is_asset))
        };
        let first = named
            .map(|at| at + 1)
            .or_else(|| rows.iter().position(is_data));
        let Some(first) = first.filter(|&first| first < rows.len()) else {
            return Err(DataError::content("it lists no members", LAYOUTS));
        };
        let header = named
            .or_else(|| first.checked_sub(1).filter(may_head))
            .map(|at| rows[at]);
        let is_note = |row: &Row| {
            let is_prose = |cell: &str| {
                cell.contains([' ', ':', '`']) && !is_asset(cell) && !date::is_possible(cell)
            };
            row.text.starts_with('#')
                || header.is_some_and(|header| header.text == row.text)
                || (row.filled().count() == 1 && row.filled().all(is_prose))
        };
        let (notes, data): (Vec<Row>, Vec<Row>) =
            rows[first..].iter().partition(|row| is_note(row));
        for Row { line, .. } in notes.iter().take(3) {
            request.found("skipped", format!("line {line} of `universe`, a note"));
        }
        Ok(Self {
            names: header
                .iter()
                .flat_map(|row| row.cells())
                .map(sheet::name)
                .collect(),
            rows: data
                .iter()
                .map(|row| (row.line, row.cells().collect()))
                .collect(),
            assets,
        })
    }

    fn width(&self) -> usize {
        self.rows
            .iter()
            .map(|(_, cells)| cells.len())
            .max()
            .unwrap_or(0)
    }

    fn name(&self, column: usize) -> &str {
        self.names.get(column).map_or("", String::as_str)
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &'a str> {
        self.rows
            .iter()
            .map(move |(_, cells)| cell(cells, Some(column)))
    }

    /// The column with the best of these names.
    fn called(&self, names: &str) -> Option<usize> {
        let rank = |column| Some((rank_in(names, &letters(self.name(column)))?, column));
        Some((0..self.names.len()).filter_map(rank).min()?.1)
    }

    fn is_asset(&self, name: &str) -> bool {
        self.assets.contains(&name.to_lowercase())
    }

    /// The members in one cell. Blanks part them only if some part is then an asset.
    fn members_in(&self, list: &'a str) -> impl Iterator<Item = &'a str> {
        items(list).flat_map(|item| {
            let words = item.split(' ').map(|word| word.trim_matches(['\'', '"']));
            match self.is_asset(item) || !words.clone().any(|word| self.is_asset(word)) {
                true => vec![item],
                false => words.filter(|word| !word.is_empty()).collect(),
            }
        })
    }

    /// How many of a column's cells name some asset of the data.
    fn matches(&self, column: usize) -> usize {
        let names_one = |cell: &&'a str| {
            self.is_asset(cell) || self.members_in(cell).any(|name| self.is_asset(name))
        };
        self.column(column).filter(names_one).count()
    }

    fn is_dated(&self, column: usize) -> bool {
        let closed = || self.column(column).filter(|cell| !is_open(cell));
        2 * closed().filter(|cell| date::is_evident(cell)).count() > closed().count()
            && self.matches(column) == 0
    }

    /// Whether the dates in `column` come between a name and an end that is open in every row.
    fn lacks_ends(&self, column: usize) -> bool {
        self.names.is_empty()
            && column > 0
            && self.width() == column + 2
            && self.column(column + 1).all(is_open)
    }

    /// The column that names the assets: `asset`, or the one that matches the data best.
    fn best_of(&self, columns: impl Iterator<Item = usize>) -> Option<usize> {
        columns.min_by_key(|&column| {
            let rank = rank_as_identifier(self.name(column));
            let misses = self.rows.len() - self.matches(column);
            (rank != Some(0), misses, rank.unwrap_or(usize::MAX))
        })
    }

    /// The members that each row lists beside the date in `dated`.
    fn lists(&self, dated: usize) -> Result<Vec<Vec<&str>>, DataError> {
        let others = || (0..self.width()).filter(|&column| column != dated);
        let says_change = |column| {
            self.column(column)
                .all(|cell| rank_in(CHANGES, &letters(cell)).is_some())
        };
        if self.called(CHANGES).is_some() || others().any(says_change) {
            let cause = "it lists changes, which do not say who the first members were";
            return Err(DataError::content(cause, LAYOUTS));
        }
        let rows = self.rows.iter().map(|(_, cells)| cells);
        if others().any(|column| self.is_asset(self.name(column)))
            && others().all(|column| self.matches(column) == 0)
        {
            let marked = |cells: &Vec<&str>| {
                let set = others().filter(|&column| is_set(cell(cells, Some(column))));
                set.map(|column| self.name(column)).collect()
            };
            return Ok(rows.map(marked).collect());
        }
        let is_named = |&column: &usize| {
            rank_as_identifier(self.name(column))
                .or(rank_in(LISTS, &letters(self.name(column))))
                .is_some()
        };
        // A list without quotes runs on past the header.
        let columns = match self.best_of(others().filter(is_named)) {
            Some(column) => {
                Vec::from_iter([column].into_iter().chain(self.names.len()..self.width()))
            }
            None => others()
                .filter(|&column| self.names.is_empty() || self.matches(column) > 0)
                .collect(),
        };
        let is_flag =
            |cell: &str| rank_in("0 1 0.0 1.0 true false yes no", &cell.to_lowercase()).is_some();
        let flag = others().find(|&column| {
            !columns.contains(&column)
                && self.column(column).all(is_flag)
                && self.column(column).any(is_set)
                && !self.name(column).is_empty()
        });
        let members = |cells: &Vec<&'a str>| match flag.is_none_or(|_| is_set(cell(cells, flag))) {
            true => columns
                .iter()
                .flat_map(|&column| self.members_in(cell(cells, Some(column))))
                .collect(),
            false => Vec::new(),
        };
        Ok(rows.map(members).collect())
    }

    /// A stay for each run of snapshots that an asset is in. The last snapshot stands for ever.
    fn snapshots(
        &self,
        dated: usize,
        lists: &[Vec<&str>],
        style: Style,
    ) -> Result<Vec<Stay>, DataError> {
        let mut by_date = BTreeMap::<NaiveDate, BTreeSet<&str>>::new();
        for ((line, cells), list) in self.rows.iter().zip(lists) {
            let days = days("the date", cell(cells, Some(dated)), style);
            let date = days.map_err(|error| error.at_line(*line))?.last;
            by_date.entry(date).or_default().extend(list);
        }
        let (mut stays, mut since, mut any_stays) = (Vec::new(), BTreeMap::<&str, _>::new(), false);
        let stay = |(asset, first), last| Stay {
            asset: sheet::name(asset),
            days: Interval { first, last },
        };
        for (&date, members) in &by_date {
            let gone = since.extract_if(.., |asset, _| !members.contains(asset));
            stays.extend(gone.map(|member| stay(member, date.pred_opt().unwrap_or(date))));
            any_stays |= !since.is_empty();
            for &member in members {
                since.entry(member).or_insert(date);
            }
        }
        if by_date.len() > 1 && !any_stays {
            let cause =
                "no asset is listed on two dates in a row, so these are no lists of all members";
            return Err(DataError::content(cause, LAYOUTS));
        }
        stays.extend(since.into_iter().map(|member| stay(member, NaiveDate::MAX)));
        Ok(stays)
    }
}
