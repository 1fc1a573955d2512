//! Writes a table as CSV that is safe to open in a spreadsheet.

use std::fmt::Write as _;
use std::io::{self, Write};

use super::table::Rows;
use super::value::Value;

pub fn write(rows: Rows, out: &mut dyn Write) -> io::Result<()> {
    let names: Vec<_> = rows.table.schema().iter().map(|c| c.0).collect();
    writeln!(out, "{}", names.join(","))?;
    rows.for_each_batch(&mut |batch| {
        // For each column: its runs, the current one's text, and how many rows that has left.
        let mut cursors: Vec<_> = (batch.columns.iter())
            .map(|column| (column.runs.iter(), String::new(), 0))
            .collect();
        let mut line = String::new();
        for _ in 0..batch.rows {
            line.clear();
            for (runs, text, left) in &mut cursors {
                if *left == 0
                    && let Some(&(value, count)) = runs.next()
                {
                    spell(value, text);
                    *left = count;
                }
                *left -= 1;
                line.push_str(text);
                line.push(',');
            }
            line.pop();
            line.push('\n');
            out.write_all(line.as_bytes())?;
        }
        Ok(())
    })
}

/// A null is empty. Text that a spreadsheet would run as a formula gets a leading apostrophe.
fn spell(value: Value, field: &mut String) {
    field.clear();
    match value {
        Value::Null => {}
        Value::Text(text) => {
            // Spreadsheets in some locales also split on semicolons and tabs.
            let quoted = text.contains([',', ';', '\t', '"', '\n', '\r']);
            let formula = text.starts_with(['\t', '\r'])
                || text.trim_start().starts_with(['=', '+', '-', '@']);
            field.extend(quoted.then_some('"'));
            field.extend(formula.then_some('\''));
            field.push_str(&text.replace('"', "\"\""));
            field.extend(quoted.then_some('"'));
        }
        _ => {
            let _ = write!(field, "{value}");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_disarmed_and_numbers_are_not() {
        let cases = [
            (Value::Text("=1+1"), "'=1+1"),
            (Value::Text(" @SUM(A1)"), "' @SUM(A1)"),
            (Value::Text("-x,\"y\""), "\"'-x,\"\"y\"\"\""),
            (Value::Text("a;=1"), "\"a;=1\""),
            (Value::Text("1/N"), "1/N"),
            (Value::Float(-0.25), "-0.25"),
            (Value::Float(2.0), "2.0"),
            (Value::Null, ""),
        ];
        for (value, expected) in cases {
            let mut field = String::new();
            spell(value, &mut field);
            assert_eq!(field, expected);
        }
    }
}
