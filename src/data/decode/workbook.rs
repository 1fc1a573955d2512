//! Excel and OpenDocument workbooks, written out as text for the one table reader.

use std::fmt::Write;
use std::io::Cursor;

use calamine::{Data, Reader, SheetVisible, Sheets};

use super::sheet::{Sheet, TYPED, push_typed};
use crate::data::error::{DataError, listed, quoted};
use crate::data::request::Request;
use crate::data::roles::position;
use crate::limits;

/// How many rows of data a sheet has.
pub type RowCount = fn(&Sheet) -> usize;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// The sheet that the key `sheet` names, or else the only one with a table.
pub fn to_text(
    bytes: &[u8],
    rows_in: RowCount,
    request: &mut Request,
) -> Result<String, DataError> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(damaged)?;
    let names = book.sheet_names();
    let (name, text) = match &request.spec.sheet {
        Some(wanted) => {
            let by_position = || wanted.parse::<usize>().ok()?.checked_sub(1);
            let name = position(&names, wanted)
                .or_else(by_position)
                .and_then(|at| names.get(at));
            let name = name.ok_or_else(|| DataError::unknown("sheet", "sheet", wanted, &names))?;
            (name.clone(), sheet_text(&mut book, name)?)
        }
        None => only_table(&mut book, rows_in)?,
    };
    request.found("sheet", format!("{} of {}", quoted(&name), names.len()));
    Ok(text)
}

fn only_table(book: &mut Workbook, rows_in: RowCount) -> Result<(String, String), DataError> {
    let visible = book
        .sheets_metadata()
        .iter()
        .filter(|s| s.visible == SheetVisible::Visible);
    let names: Vec<String> = visible.map(|sheet| sheet.name.clone()).collect();
    let (mut best, mut with_tables) = (None, Vec::new());
    for name in names {
        let text = sheet_text(book, &name)?;
        let rows = rows_in(&Sheet::split(&text, TYPED, 1)?);
        // A sheet of notes may hold a date or a number or two.
        if rows >= 4 {
            with_tables.push(name.clone());
        }
        if best.as_ref().is_none_or(|(most, _)| rows > *most) {
            best = Some((rows, (name, text)));
        }
    }
    let choices = if with_tables.is_empty() {
        book.sheet_names()
    } else {
        with_tables.clone()
    };
    match best {
        Some((_, sheet)) if with_tables.len() <= 1 => Ok(sheet),
        _ => Err(DataError::setting(
            "sheet",
            format!("{} visible sheets hold a table", with_tables.len()),
            format!("set `sheet` to one of {}", listed(&choices, 12)),
        )),
    }
}

fn sheet_text(book: &mut Workbook, name: &str) -> Result<String, DataError> {
    let mut writer = Writer::default();
    if let Sheets::Xlsx(book) = book {
        // Cell by cell, so that one stray cell far from the table allocates nothing.
        let mut cells = match book.worksheet_cells_reader(name) {
            Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(String::new()),
            cells => cells.map_err(damaged)?,
        };
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            writer.put(cell.get_position(), &cell.get_value().clone().into())?;
        }
    } else {
        let range = book.worksheet_range(name).map_err(damaged)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            writer.put((top + row as u32, left + column as u32), value)?;
        }
    }
    Ok(writer.text + "\n")
}

#[derive(Default)]
struct Writer {
    text: String,
    /// The row and column that the text has reached.
    at: (u32, u32),
}

impl Writer {
    fn put(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), DataError> {
        if *value == Data::Empty {
            return Ok(());
        }
        if (row, column) < self.at
            || row as usize > limits::MAX_DATA_LINES
            || column as usize > limits::MAX_DATA_COLUMNS
        {
            return Err(damaged("its cells are out of order"));
        }
        if self.text.len() as u64 > limits::MAX_DATA_BYTES {
            return Err(DataError::too_large());
        }
        let from = if row > self.at.0 { 0 } else { self.at.1 };
        self.text.extend((self.at.0..row).map(|_| '\n'));
        self.text.extend((from..column).map(|_| char::from(TYPED)));
        self.at = (row, column);
        let written = match value {
            // Excel keeps 15 digits. What lies beyond is noise, as in 0.07290000000000001.
            Data::Float(x) => write!(self.text, "{}", format!("{x:.14e}").parse().unwrap_or(*x)),
            Data::DateTime(stamp) if (0.0..3e6).contains(&stamp.as_f64()) => {
                let (year, month, day, hour, minute, second, _) = stamp.to_ymd_hms_milli();
                let date = format!("{year:04}-{month:02}-{day:02}");
                let time = format!("{hour:02}:{minute:02}:{second:02}");
                match (stamp.as_f64() < 1.0, (hour, minute, second)) {
                    (true, _) => write!(self.text, "{time}"),
                    (false, (0, 0, 0)) => write!(self.text, "{date}"),
                    (false, _) => write!(self.text, "{date} {time}"),
                }
            }
            other => {
                push_typed(&mut self.text, &other.to_string());
                Ok(())
            }
        };
        written.map_err(damaged)
    }
}

fn damaged(cause: impl std::fmt::Display) -> DataError {
    DataError::content(
        format!("the workbook cannot be read: {cause}"),
        "it may be cut short or have a password; save it again as .xlsx or as CSV",
    )
}
