//! The names of a table's columns, from the lines above it.

use std::collections::BTreeSet;

use super::names::{is_date_name, is_label_name};
use super::outline::{Extent, Outline};
use crate::data::cell::date;
use crate::data::cell::number::{is_missing, is_number, whole};
use crate::data::decode::body::{Body, Cell};
use crate::data::decode::sheet::{self, BLANKS, Row, TYPED, spread};
use crate::data::error::{DataError, quoted};
use crate::data::request::Request;
use crate::data::roles::position;
use crate::data::spec::Values;
use crate::limits;

/// No header is further than this from its table.
const DEPTH: usize = 6;
/// Datastream's name for each series that it could not deliver.
const FAILED: &str = "#ERROR";

pub struct Header {
    /// One for each column; empty where it has none.
    pub names: Vec<String>,
    /// The line of `names`, if the table has a header.
    pub line: Option<usize>,
    /// The other lines near it, such as a row of fields over a row of tickers.
    pub others: Vec<Vec<String>>,
}

impl Header {
    pub fn of(outline: &Outline, table: &Extent, request: &mut Request) -> Result<Self, DataError> {
        let sample: Vec<Row> = spread(&table.rows, 40).copied().collect();
        let shape = Shape::of(&sample, &table.rows)?;
        let mut lines = shape.lines_above(table, &sample);
        let rank = |(row, names): &(Row, Vec<String>)| {
            let labels_dates = names.iter().any(|name| is_date_name(name));
            let lost_its_date = outline.refuse_stray(*row).is_err() && !labels_dates;
            let usable = shape.is_covered_by(names) && !lost_its_date && !is_units(names);
            let named = names.iter().filter(|name| !name.is_empty()).count();
            let complete = (named..=named + 1).contains(&shape.filled.saturating_sub(shape.first));
            let distinct = are_distinct(names);
            usable.then_some((complete && distinct, labels_dates, distinct))
        };
        // Of equals the last is taken, which is the one nearest to the table.
        let chosen = (0..lines.len())
            .rev()
            .filter(|&at| rank(&lines[at]).is_some());
        let chosen = chosen.max_by_key(|&at| rank(&lines[at]));
        for (row, names) in &lines[..chosen.unwrap_or(lines.len().min(1))] {
            outline.refuse_stray(*row)?;
            if is_units(names) && names.iter().skip(1).all(|unit| unit.contains('%')) {
                request.declare(Values::Percent);
            }
        }
        let Some(chosen) = chosen.filter(|_| request.header != Some(false)) else {
            return Self::absent(&shape, table, request);
        };
        let (row, mut names) = lines.remove(chosen);
        let stated = if row.separator == TYPED {
            usize::MAX
        } else {
            names.len()
        };
        while names.last().is_some_and(String::is_empty) {
            names.pop();
        }
        // R writes no name over its row labels, and so one cell fewer. With as many cells as the
        // rows have, it may as well be the last name that is missing.
        let is_short =
            stated < shape.cells && names.first().is_some_and(|name| !is_label_name(name));
        if (is_short || names.len() == 1) && shape.lacks_first_name(&names, &sample) {
            if names.len() > 1 && row.separator != BLANKS && !row.text.starts_with('"') {
                request.warn(format!(
                    "the header has a name too few, so {} was given to the second column; if it is \
                     the last column that has none, name it",
                    quoted(&names[0])
                ));
            }
            names.insert(0, String::new());
        }
        names.resize(names.len().max(shape.filled.min(stated)), String::new());
        clear_failed(&mut names, &lines, request);
        // A Parquet file's names are on no line.
        if row.line > 0 {
            request.found("header", format!("line {}", row.line));
        }
        let others = lines.into_iter().map(|(_, names)| names).collect();
        Ok(Self {
            names,
            line: Some(row.line),
            others,
        })
    }

    fn absent(shape: &Shape, table: &Extent, request: &mut Request) -> Result<Self, DataError> {
        let close = table.above.last().filter(|row| {
            let few_words = row.separator == BLANKS && 2 * row.width() < shape.filled;
            let prose = few_words || row.text.starts_with('#');
            !table.rows[0].after_blank && !prose && row.filled().count() > 1
        });
        match (request.header, close) {
            (Some(false), _) | (None, None) => {
                request.found("header", "none, so the assets are numbered from 1");
                let names = vec![String::new(); shape.cells.max(shape.filled)];
                Ok(Self {
                    names,
                    line: None,
                    others: Vec::new(),
                })
            }
            _ => Err(DataError::setting(
                "header",
                format!("no header here names the table's {} columns", shape.filled),
                "name every column, or set header = false to number the assets from 1",
            )
            .at_line(close.unwrap_or(&table.rows[0]).line)),
        }
    }

    /// The column of this name on any line of the header, or at this position from 1.
    pub fn find(&self, key: &'static str, name: &str) -> Result<usize, DataError> {
        let counted = || name.parse::<usize>().ok()?.checked_sub(1);
        let mut lines = std::iter::once(&self.names).chain(&self.others);
        (lines.find_map(|line| position(line, name)).or_else(counted))
            .filter(|&at| at < self.names.len())
            .ok_or_else(|| DataError::unknown(key, "column", name, &self.names))
    }

    /// Splits a row into exactly the header's columns, or refuses it.
    #[inline]
    pub fn split<'a>(
        &self,
        body: Body<'a>,
        at: usize,
        cells: &mut Vec<Cell<'a>>,
    ) -> Result<(), DataError> {
        body.cells(at, usize::MAX, cells);
        let (found, wanted) = (cells.len(), self.names.len());
        if found < wanted && body.separator() != TYPED {
            let cause = format!("the row has {found} of {wanted} cells");
            return Err(DataError::cut_short(cause).at_line(body.line(at)));
        }
        if let Some(last) = (wanted..found).rfind(|&column| !cells[column].text().is_empty()) {
            let cause = format!(
                "the row has {} cells, but the table has {wanted} columns",
                last + 1
            );
            let help = "name every column in the header, put quotes round numbers that hold the \
                        separator, or set `separator`";
            return Err(DataError::setting("separator", cause, help).at_line(body.line(at)));
        }
        cells.resize(wanted, Cell::Text(""));
        Ok(())
    }

    /// The column's name, or else its position.
    pub fn label(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => self.describe(column),
            name => name.to_owned(),
        }
    }

    pub fn describe_all(&self, columns: &[usize]) -> String {
        Vec::from_iter(columns.iter().map(|&column| self.describe(column))).join(", ")
    }

    /// For messages: the column's name, or else its position.
    pub fn describe(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => format!("column {}", column + 1),
            name => format!("column {}", quoted(name)),
        }
    }
}

/// How wide the rows of data are.
struct Shape {
    /// The usual number of cells.
    cells: usize,
    /// The cells up to the last that is ever filled, among the usual number.
    filled: usize,
    /// The first column that is ever filled.
    first: usize,
}

impl Shape {
    fn of(sample: &[Row], rows: &[Row]) -> Result<Self, DataError> {
        let mut counts: Vec<usize> = sample.iter().map(|row| row.cells().count()).collect();
        counts.sort_unstable();
        let cells = match rows[0].separator {
            TYPED => rows.iter().map(|row| row.width()).max().unwrap_or(0),
            _ => counts[counts.len() / 2],
        };
        if cells > limits::MAX_DATA_COLUMNS {
            return Err(DataError::over_limit("columns", limits::MAX_DATA_COLUMNS));
        }
        let mut filled = 0;
        for row in sample.iter().chain(rows) {
            filled = filled.max(row.width().min(cells));
            if filled == cells {
                break;
            }
        }
        let firsts = sample
            .iter()
            .filter_map(|row| row.cells().position(|c| !c.is_empty()));
        Ok(Self {
            cells,
            filled,
            first: firsts.min().unwrap_or(0),
        })
    }

    /// The lines that may be the header, nearest first, each with the names that it would give.
    fn lines_above<'a>(&self, table: &Extent<'a>, sample: &[Row]) -> Vec<(Row<'a>, Vec<String>)> {
        let mut lines: Vec<(Row, Vec<String>)> = Vec::new();
        for &row in table.above.iter().rev().take(DEPTH) {
            let mut names = self.names_in(row, sample, lines.is_empty());
            let apart = table.rows[0].after_blank || !lines.is_empty();
            // Any sentence splits at blanks, and may have just as many words as there are columns.
            let is_sentence = row.separator == BLANKS
                && lines.iter().any(|(below, names)| {
                    below.after_blank || (names.is_empty() && below.width() > 1)
                });
            if is_sentence || (apart && row.width() == 1 && self.filled > 1) {
                names.clear();
            }
            lines.push((row, names));
            if row.after_blank && lines.iter().any(|(_, names)| self.is_covered_by(names)) {
                break;
            }
        }
        lines
    }

    fn names_in(&self, row: Row, sample: &[Row], nearest: bool) -> Vec<String> {
        // numpy writes its header as a comment.
        let text = row
            .text
            .strip_prefix("# ")
            .unwrap_or(row.text)
            .replace('\u{a0}', " ");
        let row = Row { text: &text, ..row };
        let names: Vec<String> = row.cells().map(sheet::name).collect();
        let fits = names.len() == self.cells || names.len() + 1 == self.cells;
        match row.separator {
            BLANKS if !fits && nearest => aligned(row, sample[0]).unwrap_or_default(),
            BLANKS if !fits => Vec::new(),
            _ => names,
        }
    }

    /// Whether a line names most of the columns after the first.
    fn is_covered_by(&self, names: &[String]) -> bool {
        let named = names.iter().filter(|name| !name.is_empty()).count();
        let alone = named == 1 && names.iter().any(|name| is_date_name(name));
        !alone && named > 0 && 2 * named >= self.filled.saturating_sub(self.first)
    }

    fn lacks_first_name(&self, names: &[String], sample: &[Row]) -> bool {
        let mostly = |test: &dyn Fn(Row) -> bool| {
            2 * sample.iter().filter(|&&row| test(row)).count() > sample.len()
        };
        let is_label = |cell: &str| !is_number(cell) || whole(cell).is_some();
        names.len() + 1 == self.filled
            && !names[0].is_empty()
            && (!is_date_name(&names[0]) || mostly(&|row| date::is_evident(row.cell(1))))
            && mostly(&|row| !row.cell(0).is_empty() && is_label(row.cell(0)))
            && (self.cells == self.filled || mostly(&|row| row.width() == self.filled))
    }
}

/// In fixed-width text, names that hold spaces are told apart by the column they stand over.
fn aligned(header: Row, data: Row) -> Option<Vec<String>> {
    let start = |row: Row, cell: &str| {
        let offset = cell.as_ptr().addr() - row.text.as_ptr().addr();
        row.text[..offset].chars().count()
    };
    if header.text.len().max(data.text.len()) > 20_000 {
        return None;
    }
    let ends: Vec<usize> = data
        .cells()
        .map(|c| start(data, c) + c.chars().count())
        .collect();
    let mut names = vec![String::new(); ends.len()];
    for word in header.cells() {
        let middle = start(header, word) + word.chars().count() / 2;
        let name = names.get_mut(ends.partition_point(|&end| end <= middle))?;
        *name = sheet::name(&format!("{name} {word}"));
    }
    names
        .iter()
        .skip(1)
        .all(|name| !name.is_empty())
        .then_some(names)
}

/// Takes the names from the series that a vendor could not deliver, and warns of them.
fn clear_failed(names: &mut [String], others: &[(Row, Vec<String>)], request: &mut Request) {
    let count = |line: &[String]| line.iter().filter(|name| *name == FAILED).count();
    let counts = others.iter().map(|(_, line)| count(line));
    let failed = counts.fold(count(names), usize::max);
    (names.iter_mut().filter(|name| *name == FAILED)).for_each(String::clear);
    if failed > 0 {
        request.warn(format!(
            "{failed} column(s) are called {FAILED}: the vendor sent no series for them"
        ));
    }
}

fn are_distinct(names: &[String]) -> bool {
    let mut seen = BTreeSet::new();
    names
        .iter()
        .filter(|name| !name.is_empty() && *name != FAILED)
        .all(|name| seen.insert(name))
}

/// A row of dashes or of signs such as `%`.
fn is_units(names: &[String]) -> bool {
    let is_unit = |name: &String| {
        !name.contains(char::is_alphanumeric)
            || name.eq_ignore_ascii_case("in %")
            || is_missing(name)
    };
    names.len() > 1 && names.iter().skip(1).all(is_unit) && names[1..].iter().any(|n| !n.is_empty())
}
