//! Chooses among a file's tables, and reads what Kenneth French's files say about themselves.

use chrono::NaiveDate;

use super::outline::Outline;
use crate::data::calendar::month_end;
use crate::data::decode::sheet::{BLANKS, Row};
use crate::data::error::{DataError, listed, quoted};
use crate::data::request::Request;
use crate::data::spec::Values;

#[derive(Clone, Copy, PartialEq)]
enum Weighting {
    Value,
    Equal,
}

struct Title {
    text: String,
    /// Lower-case words with one space between.
    words: String,
    weighting: Option<Weighting>,
    annual: bool,
}

/// The position of the table that the key `table` asks for.
pub fn choose(outline: &Outline, request: &mut Request) -> Result<usize, DataError> {
    let titles: Vec<Title> = (0..outline.len())
        .map(|at| Title::of(outline.above(at)))
        .collect();
    let preamble: Vec<String> = outline
        .above(0)
        .iter()
        .take(40)
        .map(|row| row.prose())
        .collect();
    let preamble = preamble.join(" ");
    request.vintage = vintage(&preamble);
    request.french = preamble.contains("CRSP database")
        || preamble.contains("-99.99 or -999")
        || titles
            .iter()
            .any(|title| title.text.contains("Weighted Returns -- "));
    let chosen = find(&titles, request.spec.table.as_deref()).map_err(|error| {
        match (&request.spec.table, outline.above(1).first()) {
            (None, Some(between)) => error.at_line(between.line),
            _ => error,
        }
    })?;
    let title = &titles[chosen];
    if request.french {
        let returns = chosen == 0 || ["return", "factor"].iter().any(|w| title.words.contains(w));
        if !returns && request.spec.values.is_none() && !request.purpose.is_raw() {
            return Err(DataError::setting(
                "table",
                format!("the table {} does not hold returns", quoted(&title.text)),
                "choose a table of returns, or set `values` to say what its numbers are",
            ));
        }
        request.declare(Values::Percent);
    }
    if titles.len() > 1 {
        let choice = format!(
            "{} of {}: {}",
            chosen + 1,
            titles.len(),
            quoted(&title.text)
        );
        request.found("table", choice);
        request.found("all tables", catalogue(&titles));
    }
    Ok(chosen)
}

fn find(titles: &[Title], wanted: Option<&str>) -> Result<usize, DataError> {
    let weighted = |weighting| {
        let matching = || (0..titles.len()).filter(|&at| titles[at].weighting == Some(weighting));
        let alone = titles.len() == 1;
        matching().find(|&at| !titles[at].annual || alone)
    };
    // French's first table is the value-weighted one even where its title has been cut off.
    let first_by_custom = || {
        let telling = |title: &Title| title.annual || title.weighting == Some(Weighting::Equal);
        (titles[0].weighting.is_none() && titles.get(1).is_none_or(telling)).then_some(0)
    };
    let only = |matches: &dyn Fn(&Title) -> bool| {
        let mut matching = (0..titles.len()).filter(|&at| matches(&titles[at]));
        matching.next().filter(|_| matching.next().is_none())
    };
    let found = match wanted.map(words).as_deref() {
        None if titles.len() == 1 => Some(0),
        None | Some("value weighted") => weighted(Weighting::Value).or_else(first_by_custom),
        Some("equal weighted") => weighted(Weighting::Equal),
        Some(wanted) => match wanted.parse::<usize>() {
            Ok(position) if (1..=titles.len()).contains(&position) => Some(position - 1),
            _ => only(&|title| title.words == wanted)
                .or_else(|| only(&|title| title.words.contains(wanted))),
        },
    };
    found.ok_or_else(|| {
        let cause = match wanted {
            Some(wanted) => format!("{} does not name one of the file's tables", quoted(wanted)),
            None => format!("the file holds {} tables", titles.len()),
        };
        let help = format!(
            "set `table` to a position or a title: {}",
            catalogue(titles)
        );
        DataError::setting("table", cause, help)
    })
}

fn catalogue(titles: &[Title]) -> String {
    let numbered = titles
        .iter()
        .zip(1..)
        .map(|(title, at)| format!("{at}: {}", title.text));
    listed(&numbered.collect::<Vec<_>>(), 12)
}

impl Title {
    /// The paragraph above the header.
    fn of(above: &[Row]) -> Self {
        let is_header = |row: &Row| {
            let padded = row.separator != BLANKS && row.cell(0).is_empty();
            (row.filled().count() > 1 || padded) && !row.text.contains(" -- ")
        };
        let above = match above {
            [rest @ .., last] if is_header(last) => rest,
            all => all,
        };
        let from = above.iter().rposition(|row| row.after_blank).unwrap_or(0);
        let lines: Vec<String> = above[from..]
            .iter()
            .take(20)
            .map(|row| row.prose())
            .collect();
        let last = lines.last().map_or(String::new(), |line| words(line));
        let value = last.contains("value weight");
        let equal = last.contains("equal weight") || last.contains("equally weight");
        let weighting = match (value, equal) {
            _ if last.contains("average of") || last.contains("value and") => None,
            (true, false) => Some(Weighting::Value),
            (false, true) => Some(Weighting::Equal),
            _ => None,
        };
        let text = if lines.is_empty() {
            "untitled".to_owned()
        } else {
            lines.join(" ")
        };
        let annual = last.split(' ').any(|word| word == "annual");
        Self {
            words: words(&text),
            text,
            weighting,
            annual,
        }
    }
}

fn words(text: &str) -> String {
    let text = text.to_lowercase();
    let words = text.split(|c: char| !c.is_alphanumeric());
    words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ")
}

/// The month in "using the 202412 CRSP database".
fn vintage(preamble: &str) -> Option<NaiveDate> {
    let before = &preamble[..preamble.find(" database")?];
    let mut words = before.split(' ').rev().take(2);
    let month: u32 = words.find(|word| word.len() == 6)?.parse().ok()?;
    NaiveDate::from_ymd_opt((month / 100) as i32, month % 100, 1).map(month_end)
}
