//! Where one listing ends and another takes over its name: after a delisting return, or after a gap
//! longer than `max_halt`. Tickers are used again, and the new firm's returns are not the old one's.

use chrono::NaiveDate;

use super::delisting;
use super::history::{Closures, History};
use crate::data::error::{DataError, listed};
use crate::data::panel::{Panel, Series};
use crate::data::request::Request;
use crate::data::spec::{DatasetSpec, Missing};
use crate::key::{Span, Unit};

/// The default of `max_halt`.
const MAX_HALT: Span = Span::Calendar(10, Unit::Month);

/// The most assets that a warning names.
const NAMED: usize = 20;

/// Follows each asset through its listings, and books `delisting_return` on those that just stop.
pub fn histories(
    panel: &mut Panel,
    closures: Closures,
    per_year: Option<f64>,
    request: &mut Request,
) -> Result<Vec<History>, DataError> {
    let (spec, has_prices) = (request.spec, panel.has_prices());
    let dates = panel.dates.as_deref();
    let halts = Halts::new(spec, dates, closures, spec.periods_per_year.or(per_year))?;
    let assumed = delisting::assumed(spec)?;
    let periods = (spec.frequency.zip(dates))
        .map(|(frequency, dates)| Vec::from_iter(dates.iter().map(|&d| frequency.period_of(d))));
    let (mut histories, mut halted, mut reused) = (Vec::new(), Vec::new(), Vec::new());
    let mut stopped = 0;
    for series in &mut panel.assets {
        remove_padding(series);
        let mut starts = halts.relistings(series);
        let follows_delisting = |&start: &usize| {
            last_before(series, start).is_some_and(|row| series.delistings.contains(&row))
        };
        if starts.iter().any(follows_delisting) {
            reused.push(series.name.clone());
        }
        if !starts.iter().all(follows_delisting) {
            halted.push(series.name.clone());
        }
        if let Some(assumed) = assumed {
            stopped += delisting::assume(series, assumed, &starts, has_prices, closures);
        }
        if let Some(periods) = &periods {
            starts = at_whole_periods(series, &starts, periods, has_prices);
        }
        // From here on, the history follows them through any change of rows.
        let ends = std::mem::take(&mut series.delistings);
        histories.push(History::of(
            &series.values,
            has_prices,
            &ends,
            &starts,
            closures,
        ));
    }
    if let Some(assumed) = assumed {
        let finding = format!("{stopped} asset(s) end early and earn {assumed}");
        request.found("delisting return", finding);
    }
    if !halted.is_empty() {
        request.warn(format!(
            "a gap longer than `max_halt` starts a new listing of {}, which pays nothing on an \
             earlier position; raise `max_halt` if it is the same security",
            listed(&halted, NAMED)
        ));
    }
    if !reused.is_empty() {
        request.warn(format!(
            "values after a delisting return start a new listing of {}, which pays nothing on an \
             earlier position; a permanent identifier in `asset_column` tells firms apart",
            listed(&reused, NAMED)
        ));
    }
    Ok(histories)
}

/// Which gaps end a listing.
struct Halts<'a> {
    longest: Span,
    dates: Option<&'a [NaiveDate]>,
    /// A closed market is no halt, however short `max_halt` is.
    closed: usize,
}

impl<'a> Halts<'a> {
    fn new(
        spec: &DatasetSpec,
        dates: Option<&'a [NaiveDate]>,
        closures: Closures,
        per_year: Option<f64>,
    ) -> Result<Self, DataError> {
        let refuse = |cause, remedy| Err(DataError::setting("max_halt", cause, remedy));
        if spec.max_halt.is_some() && !matches!(spec.missing, Missing::Keep | Missing::Interpolate)
        {
            let cause = "this rule for `missing` leaves no gap for `max_halt`";
            return refuse(cause, "remove one of the two keys");
        }
        let longest = match (spec.max_halt.unwrap_or(MAX_HALT), dates, per_year) {
            (Span::Calendar(count, unit), None, Some(per_year)) => {
                let units_in_year = match unit {
                    Unit::Day => 365.0,
                    Unit::Week => 52.0,
                    Unit::Month => 12.0,
                };
                Span::Periods((count as f64 * per_year / units_in_year) as usize)
            }
            (Span::Calendar(..), None, None) if spec.max_halt.is_some() => {
                let cause = "`max_halt` is a calendar span, and this data has no dates";
                return refuse(cause, "give a number of periods, or set `periods_per_year`");
            }
            (longest, ..) => longest,
        };
        Ok(Self {
            longest,
            dates,
            closed: closures.longest,
        })
    }

    /// Whether the gap between the values in these two rows is longer than `max_halt`.
    fn is_long(&self, before: usize, after: usize) -> bool {
        let missing = after - before - 1;
        missing > self.closed
            && match (self.longest, self.dates) {
                (Span::Periods(most), _) => missing > most,
                (Span::Calendar(count, unit), Some(dates)) => {
                    unit.back(dates[after - 1], count) > Some(dates[before])
                }
                (Span::Calendar(..), None) => false,
            }
    }

    /// The first row of each listing but the first.
    fn relistings(&self, series: &Series) -> Vec<usize> {
        let known = (0..series.values.len()).filter(|&row| !series.values[row].is_nan());
        let is_new = |&(before, row): &(usize, usize)| {
            series.delistings.contains(&before) || self.is_long(before, row)
        };
        let pairs = known.clone().zip(known.skip(1));
        pairs.filter(is_new).map(|(_, row)| row).collect()
    }
}

fn last_before(series: &Series, row: usize) -> Option<usize> {
    series.values[..row].iter().rposition(|x| !x.is_nan())
}

/// Vendors pad a delisted asset with zeros, which are no new listing.
fn remove_padding(series: &mut Series) {
    for &end in &series.delistings {
        for row in end + 1..series.values.len() {
            if series.values[row].abs() > 0.0 || series.delistings.contains(&row) {
                break;
            }
            series.values[row] = f64::NAN;
        }
    }
}

/// For `frequency`: removes a new listing's values from a period that is not wholly its own, as for
/// a first listing. Returns the rows in which the listings then start.
fn at_whole_periods(
    series: &mut Series,
    starts: &[usize],
    periods: &[i32],
    has_prices: bool,
) -> Vec<usize> {
    let mut moved = Vec::new();
    for &start in starts {
        // A period needs only its last price, but all of its returns.
        let before = match has_prices {
            true => last_before(series, start),
            false => Some(start - 1),
        };
        if before.is_some_and(|row| periods[row] == periods[start]) {
            let end = periods.partition_point(|&period| period <= periods[start]);
            series.values[start..end].fill(f64::NAN);
        }
        moved.extend((start..periods.len()).find(|&row| !series.values[row].is_nan()));
    }
    moved
}
