//! When one asset had a price and was in the index: what its returns alone do not say.

use std::ops::Range;

use serde::Serialize;

/// An asset at the end of a period, judged from that period and earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum State {
    Priced,
    /// Its market is shut for a weekend or a holiday, so its last price still stands.
    Closed,
    /// Halted, not yet listed, or gone without a word.
    Missing,
    /// Worthless, or delisted with a last return.
    Dead,
}

/// The end of a gap.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Reopening {
    pub row: usize,
    /// The return from the last price before the gap to the first one after it.
    pub moved: f64,
    /// Whether the gap was more than a closed market.
    pub halted: bool,
}

/// The default is an asset with no gap, and no index to belong to. Every list rises by row.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Listing {
    /// Each row on which the state changes, from `Priced` at first.
    pub(super) changes: Vec<(usize, State)>,
    pub(super) reopenings: Vec<Reopening>,
    /// The rows whose return is unknown, or covers more than its own period.
    pub(super) unknown: Vec<Range<usize>>,
    /// The rows on whose dates it is in the index, if the dataset has a `universe`.
    pub(super) member: Option<Vec<Range<usize>>>,
    /// The rows in which a new listing takes over the column. Few have any, so only those that do
    /// have them in their hash.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub(super) relistings: Vec<usize>,
}

impl Listing {
    pub const UNBROKEN: Self = Self {
        changes: Vec::new(),
        reopenings: Vec::new(),
        unknown: Vec::new(),
        member: None,
        relistings: Vec::new(),
    };

    /// An asset that never has a price.
    pub fn gone() -> Self {
        Self {
            changes: vec![(0, State::Missing)],
            ..Self::UNBROKEN
        }
    }

    /// Whether a new listing begins in one of `rows`. No earlier position has a claim on it.
    pub fn is_relisted(&self, rows: Range<usize>) -> bool {
        self.relistings.iter().any(|row| rows.contains(row))
    }

    pub fn state(&self, row: usize) -> State {
        let earlier = self.changes.partition_point(|&(from, _)| from <= row);
        self.changes[..earlier]
            .last()
            .map_or(State::Priced, |&(_, state)| state)
    }

    /// Whether it has a price to be bought at, at the end of `row`.
    pub fn is_quoted(&self, row: usize) -> bool {
        matches!(self.state(row), State::Priced | State::Closed)
    }

    pub fn is_member(&self, row: usize) -> bool {
        let covers = |rows: &Vec<Range<usize>>| rows.iter().any(|rows| rows.contains(&row));
        self.member.as_ref().is_none_or(covers)
    }

    /// Whether each of `rows` has a return to estimate from. A closed market's is zero.
    pub fn is_known(&self, rows: &Range<usize>) -> bool {
        let over = self.unknown.partition_point(|gap| gap.end <= rows.start);
        (self.unknown.get(over)).is_none_or(|gap| gap.start >= rows.end)
    }

    pub fn reopening(&self, row: usize) -> Option<Reopening> {
        let at = self.reopenings.binary_search_by_key(&row, |end| end.row);
        Some(self.reopenings[at.ok()?])
    }

    /// Whether some gap ends in `row` or later.
    pub fn reopens_from(&self, row: usize) -> bool {
        self.reopenings.last().is_some_and(|end| end.row >= row)
    }

    /// Whether it has a price in every row, and never leaves the index.
    pub fn is_unbroken(&self) -> bool {
        *self == Self::UNBROKEN
    }

    /// For the dataset's hash.
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(self).unwrap_or_default()
    }
}
