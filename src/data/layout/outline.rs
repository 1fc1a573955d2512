//! Finds the tables of a sheet among its titles and notes.
//!
//! Rows of data are told by their date, or in undated files by their numbers. Nothing that looks
//! like data is passed over in silence.

use std::ops::Range;

use crate::data::cell::date::{self, Style};
use crate::data::cell::number::{is_missing, is_number, whole};
use crate::data::decode::sheet::{BLANKS, Row, Sheet, spread};
use crate::data::error::{DataError, quoted};
use crate::data::request::Request;

/// The tables of a sheet, in order.
pub struct Outline<'a> {
    sheet: &'a Sheet<'a>,
    /// A column with an evident date in every row of data.
    pub anchor: Option<usize>,
    /// How many cells a typical row of data fills.
    width: usize,
    /// For each table, its runs of rows. Notes or a repeated header lie between the runs.
    tables: Vec<Vec<Range<usize>>>,
}

/// One table with the text around it.
pub struct Extent<'a> {
    /// The lines since the table before, the header among them.
    pub above: &'a [Row<'a>],
    /// Never empty.
    pub rows: Vec<Row<'a>>,
    /// Whether its last row is the file's.
    pub ends_file: bool,
    /// Whether it ends the file with no line end.
    pub unfinished: bool,
}

impl<'a> Outline<'a> {
    pub fn of(sheet: &'a Sheet<'a>, style: Option<Style>) -> Self {
        let fits = |cell: &str| style.is_some_and(|style| date::parse(cell, style).is_some());
        let sample: Vec<Row> = spread(&sheet.rows, 40).copied().collect();
        let numeric: Vec<Row> = sample
            .into_iter()
            .filter(|r| r.cells().any(is_number))
            .collect();
        let mut widths: Vec<usize> = numeric.iter().map(|row| row.filled().count()).collect();
        widths.sort_unstable();
        let width = widths.get(widths.len() / 2).copied().unwrap_or(1);
        let is_date = |cell: &str| date::is_evident(cell) || (fits(cell) && !is_number(cell));
        let anchor = date_columns(&numeric, &is_date).first().copied();
        let is_data = |row: Row| match anchor {
            Some(column) => date::is_possible(row.cell(column)) || fits(row.cell(column)),
            None => is_numeric(row, width),
        };
        let mut runs: Vec<Range<usize>> = Vec::new();
        for at in (0..sheet.rows.len()).filter(|&at| is_data(sheet.rows[at])) {
            match runs.last_mut() {
                Some(run) if run.end == at => run.end += 1,
                _ => runs.push(at..at + 1),
            }
        }
        let mut outline = Self {
            sheet,
            anchor,
            width,
            tables: Vec::new(),
        };
        let main = runs
            .iter()
            .max_by_key(|run| run.len())
            .cloned()
            .unwrap_or(0..0);
        for run in runs {
            // "Exported,2024-01-05" has a date and "Rows,36" a number, yet neither is a table.
            let rows = &sheet.rows[run.clone()];
            let narrow = |row: &Row| run.start < main.start && row.filled().count() < width;
            let is_note = |row: &Row| {
                !row.cells().any(is_number)
                    || (narrow(row) && anchor != Some(0) && !is_number(row.cell(0)))
                    || (row.filled().count() == 1 && width > 1)
            };
            if run == main || rows.len() > 5 || !rows.iter().all(is_note) {
                outline.add(run);
            }
        }
        outline
    }

    fn add(&mut self, run: Range<usize>) {
        match (self.continues(&run), self.tables.last_mut()) {
            (true, Some(table)) => table.push(run),
            _ => self.tables.push(vec![run]),
        }
    }

    /// A run continues the last table unless a new header comes between.
    fn continues(&self, run: &Range<usize>) -> bool {
        let rows = &self.sheet.rows;
        let (Some(column), Some(table)) = (self.anchor, self.tables.last()) else {
            return false;
        };
        let (first, end) = (table[0].start, table[table.len() - 1].end);
        let between = &rows[end..run.start];
        let width = self.width.min(rows[run.start].filled().count());
        let is_header = |row: &Row| {
            let names = row.filled().count();
            let enough = 2 * names > width || (names == 1 && row.cell(column).is_empty());
            enough && !row.text.starts_with('#') && !self.is_stray(*row)
        };
        let restarts = rows[first].cell(column) == rows[run.start].cell(column);
        let repeats = |row: &Row| first > 0 && row.text == rows[first - 1].text;
        !between.iter().any(is_header) || (between.iter().all(repeats) && !restarts)
    }

    pub fn len(&self) -> usize {
        self.tables.len()
    }

    /// The number of rows in the largest table.
    pub fn longest(&self) -> usize {
        let rows = |runs: &Vec<Range<usize>>| runs.iter().map(Range::len).sum();
        self.tables.iter().map(rows).max().unwrap_or(0)
    }

    /// The lines between a table and the one before it.
    pub fn above(&self, table: usize) -> &'a [Row<'a>] {
        let before = table
            .checked_sub(1)
            .and_then(|before| self.tables[before].last());
        let next = self.tables.get(table).map(|runs| runs[0].start);
        &self.sheet.rows[before.map_or(0, |run| run.end)..next.unwrap_or(self.sheet.rows.len())]
    }

    /// Takes one table, and accounts for the lines inside it and below it.
    pub fn take(&self, table: usize, request: &mut Request) -> Result<Extent<'a>, DataError> {
        let (all, runs) = (&self.sheet.rows, &self.tables[table]);
        let (mut start, mut end) = (runs[0].start, runs[runs.len() - 1].end);
        let above_from = start - self.above(table).len();
        let mut rows: Vec<Row> = runs
            .iter()
            .flat_map(|run| &all[run.clone()])
            .copied()
            .collect();
        self.check_inside(runs, request)?;
        if self.anchor.is_none() {
            while rows.len() > 1 && rows.last().is_some_and(|&row| is_summary(row)) {
                rows.pop();
                end -= 1;
            }
            let has_header = start > above_from && all[start - 1].width() + 1 >= rows[0].width();
            let stated = request.header.filter(|_| !has_header);
            if rows.len() > 1 && stated.unwrap_or_else(|| names_by_number(&rows, request)) {
                rows.remove(0);
                start += 1;
            }
        }
        let mut above = &all[above_from..start];
        let mut below = &all[end..runs[runs.len() - 1].end + self.above(table + 1).len()];
        // A page of quotes adds the live one at its newest end, with a time for a date.
        let is_live = |row: &Row| {
            self.anchor
                .is_some_and(|at| date::is_time_of_day(row.cell(at)))
        };
        let live = match (above.last(), below.first()) {
            (Some(row), _) if is_live(row) => above.split_off_last(),
            (_, Some(row)) if is_live(row) => below.split_off_first(),
            _ => None,
        };
        if let Some(Row { line, .. }) = live {
            request.warn(format!(
                "line {line} has a time and no date, like a live quote, and was left out"
            ));
        }
        self.check_below(below, table + 1 == self.len(), request)?;
        Ok(Extent {
            above,
            rows,
            ends_file: end == all.len(),
            unfinished: end == all.len() && !self.sheet.finished,
        })
    }

    /// Accounts for the lines between a table's runs of rows.
    fn check_inside(&self, runs: &[Range<usize>], request: &mut Request) -> Result<(), DataError> {
        let all = &self.sheet.rows;
        let header = all[..runs[0].start].last().map(|row| row.text);
        let mut skipped = Vec::new();
        for &row in runs
            .windows(2)
            .flat_map(|pair| &all[pair[0].end..pair[1].start])
        {
            self.refuse_stray(row)?;
            if !row.text.starts_with('#') && Some(row.text) != header {
                skipped.push(row);
            }
        }
        if let [first, more @ ..] = &skipped[..] {
            let (line, text) = (first.line, quoted(&first.prose()));
            let more = match more.len() {
                0 => String::new(),
                count => format!(" and {count} more"),
            };
            request.warn(format!(
                "line {line} ({text}){more} inside the table had no date and was skipped"
            ));
        }
        Ok(())
    }

    fn check_below(
        &self,
        below: &[Row],
        last: bool,
        request: &mut Request,
    ) -> Result<(), DataError> {
        let adjoins = |row: &Row| row.line == below[0].line && !row.after_blank;
        if let ([row], true, false) = (below, last, self.sheet.finished)
            && adjoins(row)
            && (opens_with_digit(row.text.trim_start_matches([' ', '"'])) || self.anchor > Some(0))
            && !is_summary(*row)
        {
            let evidence = format!("it ends with {}", quoted(row.text));
            return Err(DataError::cut_short(evidence).at_line(row.line));
        }
        for &row in below.iter().filter(|row| self.is_stray(**row)) {
            let (line, label) = (row.line, row.filled().next().unwrap_or(""));
            let worded = label.starts_with(char::is_alphabetic) && !is_missing(label);
            if is_summary(row) {
                request.found("skipped", format!("line {line}, {}", quoted(label)));
            } else if worded && !adjoins(&row) {
                let label = quoted(label);
                request.warn(format!(
                    "line {line} ({label}) has numbers but no date, and was skipped"
                ));
            } else {
                self.refuse_stray(row)?;
            }
        }
        Ok(())
    }

    /// Values outside the rows of data. Whole numbers alone may be a header of security codes.
    fn is_stray(&self, row: Row) -> bool {
        let filled = row.filled().filter(|cell| !is_missing(cell)).count();
        let numbers = row.filled().filter(|cell| is_number(cell)).count();
        let mostly = numbers > 0 && 2 * numbers >= filled;
        let tabular = row.separator != BLANKS && filled > 2 && 2 * filled > self.width;
        let dated = self
            .anchor
            .is_some_and(|column| opens_with_digit(row.cell(column)));
        match row.cells().any(is_fraction) {
            true => tabular || (mostly && self.anchor.is_some()),
            false => mostly && dated && filled > 1,
        }
    }

    /// Refuses a row of data that was not recognised as one.
    pub fn refuse_stray(&self, row: Row) -> Result<(), DataError> {
        let error = match self.anchor {
            _ if !self.is_stray(row) => return Ok(()),
            Some(column) => DataError::setting(
                "date_format",
                format!(
                    "the row has values, but {} is not a date",
                    quoted(row.cell(column))
                ),
                "correct or remove the row, or set `date_format` to the pattern of the dates",
            ),
            None => DataError::setting(
                "date_column",
                "the row has more text than numbers, and no column of dates was found",
                "correct or remove the row, or set `date_column` and `date_format`",
            ),
        };
        Err(error.at_line(row.line))
    }
}

/// The columns in which most of these rows have a date.
pub fn date_columns(rows: &[Row], is_date: &dyn Fn(&str) -> bool) -> Vec<usize> {
    let mut counts: Vec<usize> = Vec::new();
    for row in rows {
        // Dates stand at one end of a wide table, and long tables are narrow.
        let width = row.width();
        let ends = row
            .cells()
            .enumerate()
            .filter(|(at, _)| *at < 64 || at + 4 >= width);
        for (column, _) in ends.filter(|(_, cell)| is_date(cell)) {
            counts.resize(counts.len().max(column + 1), 0);
            counts[column] += 1;
        }
    }
    let enough = |count: usize| 2 * count > rows.len() || (count == 1 && rows.len() == 2);
    (0..counts.len())
        .filter(|&column| enough(counts[column]))
        .collect()
}

/// A row of an undated table that is typically `width` cells wide.
fn is_numeric(row: Row, width: usize) -> bool {
    let values = row
        .filled()
        .filter(|cell| is_missing(cell) || is_number(cell));
    let needed = width.div_ceil(2);
    let values = values.take(needed).count();
    let is_units = || row.cell(0).is_empty() && !row.cells().any(is_number) && width > 1;
    let sparse = || values + 1 >= row.filled().count() && row.cells().count() >= width;
    (values == needed || (values > 0 && (values == row.filled().count() || sparse())))
        && !is_units()
}

fn is_fraction(cell: &str) -> bool {
    whole(cell).is_none() && is_number(cell)
}

fn opens_with_digit(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_digit())
}

pub fn is_summary(row: Row) -> bool {
    const WORDS: &str = "total totals sum summe grand mean average avg median std stdev sd variance \
        volatility min max count";
    let label = row.filled().next().unwrap_or("");
    let word = label
        .split(|c: char| !c.is_alphanumeric())
        .next()
        .unwrap_or("");
    WORDS
        .split(' ')
        .any(|known| known.eq_ignore_ascii_case(word))
}

/// Whether the first row of an undated table is a header, though it has numbers.
fn names_by_number(rows: &[Row], request: &Request) -> bool {
    let (first, second) = (rows[0], rows[1]);
    let mut numbers: Vec<u64> = first.cells().filter_map(whole).collect();
    let counts = numbers.first() <= Some(&1) && numbers.windows(2).all(|n| n[0] + 1 == n[1]);
    let total = numbers.len();
    numbers.sort_unstable();
    numbers.dedup();
    let is_word = |cell| !is_number(cell) && !is_missing(cell);
    let word_over_number = first
        .cells()
        .zip(second.cells())
        .any(|(a, b)| is_word(a) && is_number(b));
    let codes = numbers.first() >= Some(&100) && !request.has_prices();
    first
        .cells()
        .all(|cell| !is_number(cell) || cell.bytes().all(|b| b.is_ascii_digit()))
        && numbers.len() == total
        && (word_over_number || (total > 0 && (counts || codes) && second.cells().any(is_fraction)))
}
