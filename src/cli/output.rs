//! Results go to standard output and all else to standard error. Unlike `println!`, nothing here
//! panics when the reader has gone.

use std::env;
use std::fmt::Display;
use std::io::{self, ErrorKind, IsTerminal, Write};

use super::Stop;

/// Writes a result, ending in one newline. A closed pipe is the reader's choice, and no error.
pub fn print(result: impl Display) -> Result<(), Stop> {
    write_out(&printable(&result.to_string()))
}

/// Writes a table, which cleans its own text and is told whether it may use bold and underline.
pub fn print_styled(table: impl FnOnce(bool) -> String) -> Result<(), Stop> {
    let plain = env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty())
        || env::var_os("TERM").is_none_or(|term| term == "dumb");
    write_out(&table(!plain && io::stdout().is_terminal()))
}

fn write_out(text: &str) -> Result<(), Stop> {
    let mut out = io::stdout().lock();
    match writeln!(out, "{}", text.trim_end_matches('\n')).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Stop::failed(format!(
            "cannot write to standard output: {error}"
        ))),
        _ => Ok(()),
    }
}

/// Writes a line of progress or advice.
pub fn note(message: impl Display) {
    // With standard error gone there is nowhere left to complain.
    let _ = writeln!(io::stderr().lock(), "{}", printable(&message.to_string()));
}

pub fn warn(message: impl Display) {
    note(format_args!("warning: {message}"));
}

/// Rows as lines of left-aligned cells.
pub fn columns(rows: &[Vec<String>], indent: &str) -> String {
    let mut widths = vec![0; rows.first().map_or(0, Vec::len)];
    for row in rows {
        for (width, cell) in widths.iter_mut().zip(row) {
            // One very long cell should not widen every row.
            *width = cell.chars().count().min(80).max(*width);
        }
    }
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "));
        format!("{indent}{}\n", cells.collect::<String>().trim_end())
    };
    rows.iter().map(line).collect()
}

/// Names and messages come from files and other programs, and must not drive the terminal.
fn printable(text: &str) -> String {
    let is_command = |c: char| c.is_control() && c != '\n' && c != '\t';
    text.replace("\r\n", "\n").replace(is_command, "\u{fffd}")
}
