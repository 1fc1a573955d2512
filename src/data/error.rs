//! Why data was refused: where, what, and the key that settles it.

use std::fmt;

use crate::limits;

/// A dataset that cannot be used as it stands. It displays as `file:line: cause`.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{position}{cause}")]
pub struct DataError {
    /// The `[[datasets]]` key to point at. The entry need not have it.
    pub key: &'static str,
    /// Where in the data the fault lies.
    pub position: Position,
    /// What is wrong.
    pub cause: String,
    /// What to do about it. It is no part of the displayed text, so print it too.
    pub help: String,
}

/// A file and a line in it, as far as they are known.
#[derive(Clone, Debug, Default)]
pub struct Position {
    /// The path, with the member or sheet if there is one.
    pub file: Option<String>,
    /// From 1; a row in a workbook or a Parquet file.
    pub line: Option<usize>,
}

impl fmt::Display for Position {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(out, "{file}, line {line}: "),
            (Some(file), None) => write!(out, "{file}: "),
            (None, Some(line)) => write!(out, "line {line}: "),
            (None, None) => Ok(()),
        }
    }
}

impl DataError {
    /// A fault that `key` causes or can settle.
    pub(super) fn setting(
        key: &'static str,
        cause: impl Into<String>,
        help: impl Into<String>,
    ) -> Self {
        Self {
            key,
            position: Position::default(),
            cause: cause.into(),
            help: help.into(),
        }
    }

    /// A fault that only a change to the file can cure.
    pub(super) fn content(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Self::setting("path", cause, help)
    }

    /// A name that is not among those on offer, with the nearest as a suggestion.
    pub(crate) fn unknown<S: AsRef<str>>(
        key: &'static str,
        what: &str,
        name: &str,
        known: &[S],
    ) -> Self {
        let known: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
        let likeness = |other: &str| {
            strsim::jaro_winkler(&quoted(name).to_lowercase(), &quoted(other).to_lowercase())
        };
        let nearest = known.iter().rev().map(|&other| (likeness(other), other));
        let nearest = nearest.max_by(|a, b| a.0.total_cmp(&b.0));
        let suggestion = match nearest {
            Some((score, other)) if score > 0.87 => format!("did you mean {}? ", quoted(other)),
            _ => String::new(),
        };
        Self::setting(
            key,
            format!("there is no {what} called {}", quoted(name)),
            format!("{suggestion}choose from {}", listed(&known, 32)),
        )
    }

    pub(super) fn cut_short(evidence: String) -> Self {
        Self::content(
            format!("the file seems cut short: {evidence}"),
            "download or export it again; every row needs a cell for each column, if only NA",
        )
    }

    pub(super) fn over_limit(what: &str, limit: usize) -> Self {
        Self::content(
            format!("there are more {what} than the limit of {limit}"),
            "use a part of the data",
        )
    }

    pub(super) fn too_large() -> Self {
        Self::over_limit("bytes, once unpacked,", limits::MAX_DATA_BYTES as usize)
    }

    pub(super) fn at_line(mut self, line: usize) -> Self {
        self.position.line = Some(line).filter(|&line| line > 0);
        self
    }

    pub(super) fn of_key(self, key: &'static str) -> Self {
        Self { key, ..self }
    }

    /// Names the line only if the fault is the file's, and not a key's.
    pub(super) fn at_line_if_content(self, line: usize) -> Self {
        if self.key == "path" {
            self.at_line(line)
        } else {
            self
        }
    }

    /// Names the file, unless a more exact name is already there.
    pub(super) fn in_file(mut self, file: &str) -> Self {
        self.position.file.get_or_insert_with(|| file.to_owned());
        self
    }
}

/// Text from a file, made short and safe for a terminal.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 80;
    let shown = text.chars().take(LONGEST);
    let shown: String = shown
        .map(|c| if c.is_control() { '?' } else { c })
        .collect();
    let rest = text.chars().nth(LONGEST).map_or("", |_| "...");
    format!("\"{shown}{rest}\"")
}

/// The first `most` names, and how many more there are.
pub fn listed<S: AsRef<str>>(names: &[S], most: usize) -> String {
    let shown: Vec<String> = names
        .iter()
        .take(most)
        .map(|name| quoted(name.as_ref()))
        .collect();
    match names.len().saturating_sub(most) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
