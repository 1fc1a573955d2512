//! Text as rows of cells. Cells are borrowed and split on demand, so that tables and dates that
//! nobody asked for cost next to nothing.

use std::ops::Range;

use super::text;
use crate::data::cell::{date, number};
use crate::data::error::DataError;
use crate::data::request::Request;
use crate::limits;

/// Between the cells of a workbook or a Parquet file once it is written out as text.
pub const TYPED: u8 = 0x1f;
/// In each cell of a Parquet column that cannot be decoded, which matters only if it is used.
pub const UNREADABLE: &str = "(unreadable)";
/// Stands for any run of blanks.
pub const BLANKS: u8 = b' ';

/// The lines of a file that are not blank.
pub struct Sheet<'a> {
    pub rows: Vec<Row<'a>>,
    pub separator: u8,
    /// Whether the last row has its line end, as it would not in a file cut short.
    pub finished: bool,
}

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub text: &'a str,
    pub line: usize,
    pub after_blank: bool,
    pub separator: u8,
}

impl<'a> Sheet<'a> {
    /// A text file, whose separator is stated or detected.
    pub fn of_text(text: &'a str, request: &mut Request) -> Result<Self, DataError> {
        let mut sheet = Self::split(text, b',', 1)?;
        let for_excel =
            sheet
                .rows
                .first()
                .and_then(|row| match row.text.trim_matches('"').as_bytes() {
                    &[b's', b'e', b'p', b'=', mark, ..] if mark.is_ascii() => Some(mark),
                    _ => None,
                });
        if for_excel.is_some() {
            sheet.rows.remove(0);
        }
        let stated = request.spec.separator.and_then(|c| u8::try_from(c).ok());
        let stated = stated.filter(u8::is_ascii).or(for_excel);
        sheet.separator = stated.unwrap_or_else(|| detect_separator(&sheet.rows));
        for row in &mut sheet.rows {
            row.separator = sheet.separator;
        }
        let name = match sheet.separator {
            b'\t' => "tab".to_owned(),
            BLANKS => "blanks".to_owned(),
            mark => format!("\"{}\"", char::from(mark)),
        };
        request.found("separator", name);
        Ok(sheet)
    }

    pub fn split(text: &'a str, separator: u8, first_line: usize) -> Result<Self, DataError> {
        let quoting = separator != TYPED && text.contains('"');
        let offset = |part: &str| part.as_ptr().addr() - text.as_ptr().addr();
        let (mut rows, mut after_blank, mut covered) = (Vec::new(), false, 0);
        for (mut part, line) in text::lines(text).zip(first_line..) {
            let start = offset(part);
            if start < covered {
                continue;
            }
            if part
                .chars()
                .all(|c| is_padding(c) || ",;|\"\x1f".contains(c))
            {
                after_blank = true;
                continue;
            }
            if quoting && ends_inside_quotes(part) {
                // A quoted cell may hold line breaks. One that never closes is left as it is.
                let ends = text::lines(&text[start..]).skip(1).take(8);
                let mut longer = ends.map(|next| &text[start..offset(next) + next.len()]);
                part = longer.find(|row| !ends_inside_quotes(row)).unwrap_or(part);
            }
            if rows.len() == limits::MAX_DATA_LINES {
                return Err(DataError::over_limit("lines", limits::MAX_DATA_LINES));
            }
            covered = start + part.len();
            rows.push(Row {
                text: part,
                line,
                after_blank,
                separator,
            });
            after_blank = false;
        }
        let finished = covered < text.len();
        Ok(Self {
            rows,
            separator,
            finished,
        })
    }
}

fn ends_inside_quotes(text: &str) -> bool {
    let (mut inside, mut may_open) = (false, true);
    for byte in text.bytes() {
        let toggles = byte == b'"' && (inside || may_open);
        inside ^= toggles;
        may_open = toggles || matches!(byte, b',' | b';' | b'\t' | b'|' | b' ');
    }
    inside
}

/// The separator that leaves the largest share of cells as numbers and dates.
fn detect_separator(rows: &[Row]) -> u8 {
    let mut best = (b',', 0.0);
    for separator in [b'\t', b';', b'|', b',', BLANKS] {
        let mut score = 0.0;
        for &row in spread(rows, 24) {
            let (mut all, mut filled, mut understood) = (0, 0, 0);
            for cell in (Row { separator, ..row }).cells().take(24) {
                all += 1;
                filled += usize::from(!number::is_missing(cell));
                understood += usize::from(number::is_number(cell) || date::is_evident(cell));
            }
            if all > 1 && filled > 0 {
                score += understood as f64 / filled as f64;
            }
        }
        // A title or a note must not outweigh the order of preference.
        if score > best.1 * 1.2 {
            best = (separator, score);
        }
    }
    best.0
}

/// About `count` items from all along a slice.
pub fn spread<T>(items: &[T], count: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by((items.len() / count).max(1))
}

fn is_padding(c: char) -> bool {
    c.is_whitespace() || c == '\u{feff}' || c == '\u{200b}'
}

impl<'a> Row<'a> {
    /// Trimmed and unquoted. One more than the limit is yielded at most.
    pub fn cells(self) -> impl Iterator<Item = &'a str> {
        let mut rest = Some(self.text);
        let cells = std::iter::from_fn(move || {
            let (cell, after) = next_cell(rest?, self.separator)?;
            rest = after;
            Some(cell.trim_matches(is_padding))
        });
        cells.take(limits::MAX_DATA_COLUMNS + 1)
    }

    /// Empty past the end of the row.
    pub fn cell(self, column: usize) -> &'a str {
        self.cells().nth(column).unwrap_or("")
    }

    pub fn filled(self) -> impl Iterator<Item = &'a str> {
        self.cells().filter(|cell| !cell.is_empty())
    }

    /// The number of cells up to the last that holds something.
    pub fn width(self) -> usize {
        let filled = self
            .cells()
            .enumerate()
            .filter(|(_, cell)| !cell.is_empty());
        filled.last().map_or(0, |(column, _)| column + 1)
    }

    /// The row cut into runs of columns, which must be in order.
    pub fn slices(self, runs: &[Range<usize>]) -> Vec<Self> {
        let (mut starts, mut rest) = (Vec::new(), Some(self.text));
        while let Some(text) = rest {
            starts.push(self.text.len() - text.len());
            rest = next_cell(text, self.separator).and_then(|(_, after)| after);
        }
        let slice = |run: &Range<usize>| {
            let end = starts.get(run.end).map_or(self.text.len(), |next| next - 1);
            let text = starts
                .get(run.start)
                .map_or("", |&start| &self.text[start..end]);
            Self { text, ..self }
        };
        runs.iter().map(slice).collect()
    }

    /// The row as a line of prose.
    pub fn prose(self) -> String {
        let glue = if self.separator == BLANKS { " " } else { ", " };
        self.filled().take(200).collect::<Vec<_>>().join(glue)
    }
}

#[inline]
fn next_cell(text: &str, separator: u8) -> Option<(&str, Option<&str>)> {
    let is_end = |b: u8| b == separator || (separator == BLANKS && b == b'\t');
    let is_blank = |b: u8| (b == b' ' || b == b'\t') && (separator == BLANKS || b != separator);
    let text = &text[text.bytes().take_while(|&b| is_blank(b)).count()..];
    if separator == BLANKS && text.is_empty() {
        return None;
    }
    let close = (separator != TYPED).then(|| closing_quote(text)).flatten();
    let from = close.or_else(|| reason(text)).unwrap_or(0);
    let end = text.as_bytes()[from..].iter().position(|&b| is_end(b));
    let (cell, after) = match end {
        Some(end) => (&text[..from + end], Some(&text[from + end + 1..])),
        None => (text, None),
    };
    match close {
        Some(close) if cell[close + 1..].trim().is_empty() => Some((&cell[1..close], after)),
        _ => Some((cell, after)),
    }
}

/// Where the words begin in Datastream's `$$ER: E100,NO DATA`, which is one cell even unquoted.
#[inline]
fn reason(text: &str) -> Option<usize> {
    let (code, words) = text.strip_prefix("$$ER:")?.split_once(',')?;
    let is_reason = words
        .bytes()
        .take(3)
        .filter(|&b| b.is_ascii_uppercase() || b == b' ')
        .count()
        == 3;
    (code.trim().bytes().all(|b| b.is_ascii_alphanumeric()) && is_reason)
        .then(|| text.len() - words.len())
}

fn closing_quote(text: &str) -> Option<usize> {
    let bytes = text.strip_prefix('"')?.as_bytes();
    let mut at = 0;
    loop {
        at += bytes[at..].iter().position(|&b| b == b'"')?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at + 1);
        }
        at += 2;
    }
}

/// A cell as a name: quotes undoubled, and any run of blanks or line breaks as one space.
pub fn name(cell: &str) -> String {
    let words = cell.split(|c: char| is_padding(c) || c.is_control());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    words.join(" ").replace("\"\"", "\"")
}

/// Appends one cell of a workbook or a Parquet file to its row of text.
pub fn push_typed(row: &mut String, cell: &str) {
    row.extend(cell.chars().map(|c| if c.is_control() { ' ' } else { c }));
}
