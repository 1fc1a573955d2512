//! A table for a terminal.

use unicode_width::UnicodeWidthStr;

use crate::report::document::{Cell, Mark, TextTable};
use crate::report::text::{one_line, wrap_at};

/// Notes are wrapped at this many columns.
const WIDTH: usize = 100;

/// With `styled`, the best figures are bold and the second underlined, by ANSI codes.
pub fn render(table: &TextTable, styled: bool) -> String {
    let headings: Vec<_> = table.headings.iter().map(|h| Cell::text(&h.text)).collect();
    let rows: Vec<_> = [&headings].into_iter().chain(&table.rows).collect();
    let mut lines = vec![String::new(); rows.len()];
    let mut rule = 0;
    for (place, heading) in table.headings.iter().enumerate() {
        let cells = rows.iter().map(|row| &row[place]);
        let texts: Vec<_> = cells.clone().map(|cell| one_line(&cell.text)).collect();
        let width = texts.iter().map(|text| text.width()).max().unwrap_or(0);
        let signs = cells.clone().map(|c| c.signs.width()).max().unwrap_or(0);
        // Signs take up one of the two spaces between columns.
        let after = (signs + 1).max(2);
        for ((line, cell), text) in lines.iter_mut().zip(cells).zip(texts) {
            let padding = " ".repeat(width - text.width());
            let text = match cell.mark {
                Mark::Best if styled => format!("\x1b[1m{text}\x1b[0m"),
                Mark::Second if styled => format!("\x1b[4m{text}\x1b[0m"),
                _ => text,
            };
            *line += &match heading.numeric {
                true => format!("{padding}{text}{:after$}", cell.signs),
                false => format!("{text}{padding}{:after$}", cell.signs),
            };
        }
        rule += width
            + if place + 1 < headings.len() {
                after
            } else {
                signs
            };
    }
    lines.insert(1, "-".repeat(rule));
    let mut out = wrap(&table.title, "");
    lines
        .iter()
        .for_each(|line| out.extend([line.trim_end(), "\n"]));
    out.extend(table.notes.iter().map(|note| wrap(note, "  ")));
    out
}

/// Breaks text into lines, of which all but the first start with `indent`.
pub fn wrap(text: &str, indent: &str) -> String {
    wrap_at(text, WIDTH, indent)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_line_up_under_stars_styles_and_wide_names() {
        let number = |text: &str, signs: &str, mark| Cell {
            signs: signs.into(),
            mark,
            ..Cell::number(Some(text.into()))
        };
        let rows = vec![
            vec![Cell::text("日経"), number("0.25", "**", Mark::Best)],
            vec![Cell::text("a\x1b[0m"), number("-0.10", "", Mark::Second)],
        ];
        let table = TextTable::from_rows("T", &["M", "x"], rows);
        let plain = "T\nM          x\n--------------\n日経    0.25**\na\u{fffd}[0m  -0.10\n";
        assert_eq!(render(&table, false), plain);
        assert!(render(&table, true).contains(" \x1b[1m0.25\x1b[0m**"));
    }
}
