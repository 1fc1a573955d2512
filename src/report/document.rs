//! Tables as plain text and marks, before any format escapes them.

use serde::Serialize;

use crate::limits::{REPORT_COLUMNS, REPORT_ROWS};
use crate::metric::Style;

/// Stands for a value that is not defined.
pub const BLANK: &str = "–";

#[derive(Default, Serialize)]
pub struct Document {
    pub title: String,
    pub description: Option<String>,
    /// Those of the first panels. Each later one has its own in its section.
    pub findings: Vec<Findings>,
    /// Says where the later ones are.
    pub further: Option<String>,
    pub sections: Vec<Section>,
}

/// What one dataset and window showed.
#[derive(Serialize)]
pub struct Findings {
    pub title: String,
    pub sentences: Vec<String>,
    pub warnings: Vec<String>,
}

#[derive(Default, Serialize)]
pub struct Section {
    pub title: String,
    pub findings: Option<Findings>,
    pub tables: Vec<TextTable>,
    /// The place of the panel that it reports on, if it is about one.
    pub panel: Option<usize>,
    /// Which pool of subsets it reports on, if any.
    pub pool: Option<usize>,
    pub is_across_datasets: bool,
}

#[derive(Serialize)]
pub struct TextTable {
    pub title: String,
    pub headings: Vec<Heading>,
    pub rows: Vec<Vec<Cell>>,
    pub notes: Vec<String>,
}

#[derive(Serialize)]
pub struct Heading {
    pub text: String,
    pub numeric: bool,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Mark {
    #[default]
    Plain,
    Best,
    Second,
}

#[derive(Clone, Default, Serialize)]
pub struct Cell {
    pub text: String,
    pub numeric: bool,
    pub mark: Mark,
    /// Stars and daggers, which the notes explain.
    pub signs: String,
}

/// A heading and the cells under it.
pub type Column = (String, Vec<Cell>);

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            ..Self::default()
        }
    }

    pub fn number(text: Option<String>) -> Self {
        Self {
            numeric: true,
            ..Self::text(text.unwrap_or_else(|| BLANK.into()))
        }
    }

    pub fn count(count: usize) -> Self {
        Self::number(Some(count.to_string()))
    }
}

impl Style {
    pub fn cell(self, value: Option<f64>) -> Cell {
        Cell::number(value.map(|value| self.print(value)))
    }
}

impl TextTable {
    /// A table past the limits keeps its first rows and columns, and says so.
    pub fn from_rows(
        title: impl Into<String>,
        headings: &[&str],
        mut rows: Vec<Vec<Cell>>,
    ) -> Self {
        let mut notes = Vec::new();
        for (size, limit, what) in [
            (rows.len(), REPORT_ROWS, "rows"),
            (headings.len(), REPORT_COLUMNS, "columns"),
        ] {
            if size > limit {
                notes.push(cut_note(limit, size, what));
            }
        }
        rows.truncate(REPORT_ROWS);
        rows.iter_mut().for_each(|row| row.truncate(REPORT_COLUMNS));
        let heading = |(place, text): (usize, &&str)| Heading {
            text: text.to_string(),
            numeric: rows.iter().any(|row| row[place].numeric),
        };
        let headings = headings.iter().take(REPORT_COLUMNS).enumerate();
        Self {
            title: title.into(),
            headings: headings.map(heading).collect(),
            rows,
            notes,
        }
    }

    pub fn from_columns(title: impl Into<String>, columns: Vec<Column>) -> Self {
        let (headings, columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let mut rows = vec![Vec::new(); columns.first().map_or(0, Vec::len)];
        for column in columns {
            (rows.iter_mut().zip(column)).for_each(|(row, cell)| row.push(cell));
        }
        let headings: Vec<_> = headings.iter().map(String::as_str).collect();
        Self::from_rows(title, &headings, rows)
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn cells(&self) -> impl Iterator<Item = &Cell> {
        self.rows.iter().flatten()
    }
}

pub fn cut_note(shown: usize, all: usize, what: &str) -> String {
    format!("Only the first {shown} of {all} {what} are shown; the Parquet files hold all.")
}
