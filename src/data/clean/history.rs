//! Follows one series through its gaps, from the file's own rows to a [`Listing`].

use std::ops::Range;

use crate::data::listing::{Listing, Reopening, State};

/// Which gaps are a closed market.
#[derive(Clone, Copy, Debug, Default)]
pub struct Closures {
    /// The longest, in rows; zero unless the data is daily.
    pub longest: usize,
    /// Whether a gap's length is known when it begins, as it is to a rule that looks ahead.
    /// Otherwise even a long gap begins as a closed market.
    pub foreseen: bool,
}

/// An asset's state in each row, while rows are still being merged or removed.
#[derive(Default)]
pub struct History {
    /// Empty if it always has a price.
    states: Vec<State>,
    /// Each with the first row of its gap.
    reopenings: Vec<(usize, Reopening)>,
    relistings: Vec<usize>,
    /// Whether the data merely begins while its market is closed.
    pub begins_closed: bool,
}

impl History {
    /// `values` are prices or simple returns. Those in the rows `delistings` are known to be final,
    /// and those in `relistings` are the first of a new listing.
    pub fn of(
        values: &[f64],
        are_prices: bool,
        delistings: &[usize],
        relistings: &[usize],
        closures: Closures,
    ) -> Self {
        let worthless = if are_prices { 0.0 } else { -1.0 };
        if delistings.is_empty() && !values.iter().any(|&x| x.is_nan() || x == worthless) {
            return Self::default();
        }
        let mut history = Self {
            states: vec![State::Missing; values.len()],
            relistings: relistings.to_vec(),
            ..Self::default()
        };
        let known: Vec<usize> = (0..values.len()).filter(|&r| !values[r].is_nan()).collect();
        history.begins_closed = known.first().is_some_and(|&row| row <= closures.longest);
        let mut dead = false;
        for (at, &row) in known.iter().enumerate() {
            let (value, next) = (values[row], known.get(at + 1).copied());
            // Vendors pad a lost asset with zeros. Only a move shows that it trades again.
            dead = value == worthless || (dead && value == 0.0) || delistings.contains(&row);
            let gap = row + 1..next.unwrap_or(values.len());
            if dead {
                history.states[row..gap.end].fill(State::Dead);
                continue;
            }
            let halted = gap.len() > closures.longest;
            let closed = match halted {
                true if closures.foreseen => 0,
                _ => gap.len().min(closures.longest),
            };
            history.states[row] = State::Priced;
            history.states[gap.start..][..closed].fill(State::Closed);
            if let Some(row) = next.filter(|next| !gap.is_empty() && !relistings.contains(next)) {
                let moved = match are_prices {
                    true => values[row] / value - 1.0,
                    false => values[row],
                };
                (history.reopenings).push((gap.start, Reopening { row, moved, halted }));
            }
        }
        history
    }

    /// Merges each row that is not kept into the next that is.
    pub fn compound(&mut self, keep: &[bool]) {
        if self.states.is_empty() {
            return;
        }
        let ends: Vec<usize> = (0..keep.len()).filter(|&row| keep[row]).collect();
        let period = |row: usize| ends.partition_point(|&end| end < row);
        self.states = ends.iter().map(|&row| self.states[row]).collect();
        (self.relistings.iter_mut()).for_each(|row| *row = period(*row));
        self.reopenings.retain_mut(|(start, end)| {
            (*start, end.row) = (period(*start), period(end.row));
            // A period ends on the asset's last price, so a sale on a holiday was made at that.
            end.moved = if end.halted { end.moved } else { 0.0 };
            *start < end.row
        });
    }

    /// A new listing's first price has none before it, so of `returns` from prices it has none.
    pub fn forget_first_prices(&self, returns: &mut [f64]) {
        (self.relistings.iter()).for_each(|&row| returns[row - 1] = f64::NAN);
    }

    /// `returns` are the finished ones, which from prices lack the first row.
    pub fn finish(self, returns: &[f64], from_prices: bool) -> Listing {
        let mut listing = Listing::default();
        let base = usize::from(from_prices);
        let Some(states) = self.states.get(base..).filter(|states| !states.is_empty()) else {
            return listing;
        };
        let shifted = |(_, end): (usize, Reopening)| Reopening {
            row: end.row - base,
            ..end
        };
        listing.reopenings = self.reopenings.into_iter().map(shifted).collect();
        listing.relistings = self.relistings.iter().map(|row| row - base).collect();
        let leading = returns.iter().take_while(|r| r.is_nan()).count();
        let mut before = State::Priced;
        for (row, &state) in states.iter().enumerate() {
            if std::mem::replace(&mut before, state) != state {
                listing.changes.push((row, state));
            }
            let is_unknown = if row < leading {
                !self.begins_closed
            } else if returns[row].is_nan() {
                state != State::Closed
            } else {
                let follows_gap = from_prices && row > 0 && returns[row - 1].is_nan();
                follows_gap && listing.reopening(row).is_some_and(|end| end.halted)
            };
            if is_unknown {
                extend(&mut listing.unknown, row);
            }
        }
        listing
    }
}

/// Adds a row that follows all of `ranges`.
fn extend(ranges: &mut Vec<Range<usize>>, row: usize) {
    match ranges.last_mut() {
        Some(last) if last.end == row => last.end += 1,
        _ => ranges.push(row..row + 1),
    }
}
