//! One ticker's quotes, told by their shape, whatever the columns are called.
//!
//! A high and a low enclose the open and the close. So do the dearest and the cheapest of four
//! assets, but there the others keep their place in between, while quotes jump about in it. The
//! close is the one that the next row's open follows.

use chrono::NaiveDate;

use super::header::Header;
use super::names::{field, rank_as_close};
use crate::data::cell::number;
use crate::data::decode::sheet::{Row, spread};
use crate::data::error::{DataError, listed, quoted};
use crate::data::request::Request;
use crate::data::spec::Values;

/// No vendor has more fields than this.
const WIDEST: usize = 24;
/// The latest rows are the cleanest, and this many are enough.
const SAMPLE: usize = 120;
/// In fewer rows, assets may take the shape of quotes by chance.
const CONVINCING: usize = 20;

/// A column's numbers in some rows, oldest first, with NaN for zero and for anything else.
type Prices = Vec<f64>;

/// The column of closing prices, if these columns are one ticker's quotes.
pub fn close(
    rows: &[Row],
    header: &Header,
    columns: &[usize],
    dates: Option<&[NaiveDate]>,
    request: &mut Request,
) -> Result<Option<usize>, DataError> {
    let spec = request.spec;
    let name = |&column: &usize| match header.names[column].as_str() {
        "" => format!("column {}", column + 1),
        name => name.to_owned(),
    };
    let names = Vec::from_iter(columns.iter().map(name));
    // Whoever names a column as an asset knows that it is one.
    let is_named = !request.is_part && spec.named_series().next().is_some();
    if is_named
        || !(3..=WIDEST).contains(&columns.len())
        || spec.values.is_some_and(|v| v != Values::Prices)
    {
        return Ok(None);
    }
    let is_reversed = dates.is_some_and(|dates| dates.first() > dates.last());
    let count = rows.len().min(SAMPLE);
    let mut latest = match is_reversed {
        true => prices(rows[..count].iter().rev(), columns),
        false => prices(rows[rows.len() - count..].iter(), columns),
    };
    // A column of returns has losses, and is no price even in the rows that have none.
    for column in &mut latest {
        if 10 * column.iter().filter(|&&x| x < 0.0).count() > count {
            column.fill(f64::NAN);
        }
    }
    let Some(bar) = Bar::find(&latest, &names) else {
        return Ok(None);
    };
    let shape = format!(
        "{} and {} enclose {}",
        quoted(&names[bar.high]),
        quoted(&names[bar.low]),
        listed(&Vec::from_iter(bar.inner.iter().map(|&at| &names[at])), 4)
    );
    let Some(close) = bar.close else {
        return Err(DataError::setting(
            "value_column",
            format!("{shape}, like one ticker's quotes, but it is not clear which is the close"),
            "set `value_column` to the closing price; if each column is an asset, list them in `assets`",
        ));
    };
    let history = prices(spread(rows, SAMPLE), columns);
    let twins =
        (0..names.len()).filter(|&at| at != close && moves_with(&latest[at], &latest[close]));
    let mut chosen = close;
    for twin in twins {
        // Adjusting for dividends and splits lowers earlier prices.
        let ratios = || known(&history[twin], &history[close]).map(|(a, b)| a / b);
        let is_lower = ratios().all(|r| (1e-4..1.001).contains(&r)) && ratios().any(|r| r < 0.995);
        // A column that is called a close is the adjusted one only if its name is the better.
        let is_adjusted = match [twin, close].map(|at| rank_as_close(&names[at])) {
            [Some(rank), other] => other.is_none_or(|other| rank < other),
            [None, _] => is_lower,
        };
        if is_adjusted {
            chosen = twin;
        } else if !bar.inner.contains(&twin) {
            let (twin, close) = (quoted(&names[twin]), quoted(&names[close]));
            request.warn(format!(
                "{twin} moves with {close}; if it is the adjusted close, set `value_column` to it"
            ));
        }
    }
    let taken = quoted(&names[chosen]);
    if count < CONVINCING && rank_as_close(&names[chosen]).is_none() {
        request.warn(format!(
            "{shape}, so the file was read as one ticker's quotes, with the close in {taken}; if each column is an asset, list them in `assets`"
        ));
    }
    request.declare(Values::Prices);
    request.found("field", format!("{taken}, as {shape}"));
    Ok(Some(columns[chosen]))
}

/// Under the decimal mark that reads more cells.
fn prices<'a>(rows: impl Iterator<Item = &'a Row<'a>>, columns: &[usize]) -> Vec<Prices> {
    let rows = Vec::from_iter(rows.map(|row| Vec::from_iter(row.cells())));
    let under = |mark: u8| {
        let read = |cell: &&str| {
            number::parse(cell, mark, false).filter(|n| n.value != 0.0 && !n.percent_sign)
        };
        let price = |cells: &Vec<&str>, column: usize| {
            cells
                .get(column)
                .and_then(read)
                .map_or(f64::NAN, |n| n.value)
        };
        Vec::from_iter(
            columns
                .iter()
                .map(|&c| Vec::from_iter(rows.iter().map(|cells| price(cells, c)))),
        )
    };
    let read = |prices: &Vec<Prices>| prices.iter().flatten().filter(|x| !x.is_nan()).count();
    let has_comma = rows.iter().flatten().any(|cell| cell.contains(','));
    let (with_point, with_comma) = (under(b'.'), has_comma.then(|| under(b',')));
    with_comma
        .filter(|other| read(other) > read(&with_point))
        .unwrap_or(with_point)
}

fn known<'a>(a: &'a [f64], b: &'a [f64]) -> impl Iterator<Item = (f64, f64)> + 'a {
    let pairs = a.iter().copied().zip(b.iter().copied());
    pairs.filter(|(a, b)| !a.is_nan() && !b.is_nan())
}

/// Whether the ratio of two columns hardly changes, beside the moves of either.
fn moves_with(a: &[f64], b: &[f64]) -> bool {
    let pairs = Vec::from_iter(known(a, b));
    let steps = pairs
        .windows(2)
        .map(|pair| (pair[1].0 / pair[0].0, pair[1].1 / pair[0].1));
    let (mut moves, mut together) = (0, 0);
    for (a, b) in steps.filter(|&(_, b)| b != 1.0) {
        moves += 1;
        together += usize::from((a - b).abs() < 0.05 * (b - 1.0).abs());
    }
    moves > 1 && 3 * together >= 2 * moves
}

/// Positions among the columns.
struct Bar {
    high: usize,
    low: usize,
    inner: Vec<usize>,
    close: Option<usize>,
}

impl Bar {
    /// Of several, such as a day's range and a year's, the narrowest with the most to show for it.
    fn find(prices: &[Prices], names: &[String]) -> Option<Self> {
        let all = 0..prices.len();
        let pairs = all
            .clone()
            .flat_map(|high| all.clone().map(move |low| (high, low)));
        let bars = pairs.filter_map(|(high, low)| Self::between(high, low, prices, names));
        let width = |bar: &Self| {
            known(&prices[bar.high], &prices[bar.low])
                .map(|(h, l)| h / l)
                .sum::<f64>()
        };
        let merit = |bar: &Self| (bar.inner.len() > 1, bar.close.is_some());
        bars.max_by(|a, b| merit(a).cmp(&merit(b)).then(width(b).total_cmp(&width(a))))
    }

    fn between(high: usize, low: usize, prices: &[Prices], names: &[String]) -> Option<Self> {
        let (top, bottom) = (&prices[high], &prices[low]);
        let rows = known(top, bottom).count();
        // Vendors' old rows have errors.
        let slack = if rows < CONVINCING { 0 } else { rows / 10 };
        let is_ordered = known(top, bottom)
            .filter(|(h, l)| h < l)
            .nth(slack)
            .is_none();
        // One ticker's fields have their gaps together, and assets do not.
        let is_beside = |at: usize| {
            let differing = (prices[at].iter().zip(top)).filter(|(x, h)| x.is_nan() != h.is_nan());
            differing.count() <= slack
        };
        if rows < 3 || high == low || !is_ordered || !is_beside(low) {
            return None;
        }
        // Where each price lies from the low, 0, to the high, 1.
        let places = |at: usize| {
            let each = prices[at].iter().zip(top.iter().zip(bottom));
            Vec::from_iter(
                each.map(|(x, (h, l))| (x - l) / (h - l))
                    .filter(|p| !p.is_nan()),
            )
        };
        let is_inner = |&at: &usize| {
            let places = places(at);
            let outside = places.iter().filter(|p| !(0.0..=1.0).contains(*p)).count();
            at != high && at != low && places.len() >= 3 && outside <= slack && is_beside(at)
        };
        let inner = Vec::from_iter((0..prices.len()).filter(is_inner));
        let jumps = |&at: &usize| {
            let places = places(at);
            let steps = places.windows(2).map(|p| (p[1] - p[0]).abs().min(1.0));
            steps.sum::<f64>() > 0.22 * (places.len() - 1) as f64
        };
        let moves = |at: usize| {
            known(&prices[at][1..], &prices[at])
                .map(|(a, b)| (a - b).abs())
                .sum::<f64>()
        };
        let range: f64 = known(top, bottom).map(|(h, l)| h - l).sum();
        let is_tight = inner.iter().any(|&at| range < 15.0 * moves(at));
        let named = inner
            .iter()
            .filter_map(|&at| Some((rank_as_close(&names[at])?, at)))
            .min();
        let beside_open = || match inner[..] {
            [a, b] if field(&names[a]) == "open" => Some(b),
            [a, b] if field(&names[b]) == "open" => Some(a),
            _ => None,
        };
        let close = named
            .map(|(_, at)| at)
            .or_else(beside_open)
            .or_else(|| followed(&inner, prices));
        let needed = if rows < 3 * CONVINCING { 2 } else { 1 };
        let is_bar =
            (close.is_some() && is_tight) || inner.iter().filter(|at| jumps(at)).count() >= needed;
        is_bar.then_some(Self {
            high,
            low,
            inner,
            close,
        })
    }
}

/// The column that another one's next row follows far more closely than the other way round.
fn followed(inner: &[usize], prices: &[Prices]) -> Option<usize> {
    let gaps = |later: usize, earlier: usize| {
        known(&prices[later][1..], &prices[earlier]).map(|(a, b)| libm::log(a / b).abs())
    };
    let pairs = inner
        .iter()
        .flat_map(|&open| inner.iter().map(move |&close| (open, close)));
    let ratios = pairs.filter_map(|(open, close)| {
        let ratio = gaps(open, close).sum::<f64>() / gaps(close, open).sum::<f64>();
        // For unrelated columns its logarithm is about 0, give or take 1 / sqrt(rows).
        let chance = libm::exp(-2.4 / (gaps(open, close).count() as f64).sqrt());
        (ratio < chance.min(0.7)).then_some((ratio, close))
    });
    ratios
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, close)| close)
}
