//! One ticker's quotes, told by their shape where their names say nothing.
//!
//! A high and a low enclose the open and the close. So do the dearest and the cheapest of four
//! assets, but there the others keep their position in between, while quotes jump about in it. The
//! close is the one that the next row's open follows.

use chrono::NaiveDate;

use super::columns::Columns;
use super::names::measure;
use crate::data::cell::number;
use crate::data::decode::body::Body;
use crate::data::error::{listed, quoted};

/// No vendor has more fields than this.
const WIDEST: usize = 24;
/// The latest rows are the cleanest, and this many are enough.
const SAMPLE: usize = 120;
/// In fewer rows, assets may take the shape of quotes by chance.
const CONVINCING: usize = 20;
/// A position drawn afresh between the low and the high moves by a third of the range on average.
/// Two thirds of that is still far more than an asset moves between two others.
const LEAST_JUMP: f64 = 0.22;
/// A day's range is two or three times its move from close to close. This allows for calm days.
const WIDEST_RANGE: f64 = 15.0;

/// A column's numbers in some rows, oldest first, with NaN for zero and for anything else.
type Prices = Vec<f64>;

/// Columns with the shape of quotes.
pub struct Quotes {
    /// In words, for messages.
    pub shape: String,
    /// The column of the close, or of the adjusted close if there seems to be one.
    pub close: Option<usize>,
}

pub fn find(table: &Columns, columns: &[usize], dates: Option<&[NaiveDate]>) -> Option<Quotes> {
    if !(3..=WIDEST).contains(&columns.len()) {
        return None;
    }
    let (body, rows) = (table.body, table.body.len());
    let names = Vec::from_iter(columns.iter().map(|&column| table.header.label(column)));
    let count = rows.min(SAMPLE);
    let mut latest = match dates.is_some_and(|dates| dates.first() > dates.last()) {
        true => prices(body, (0..count).rev(), columns),
        false => prices(body, rows - count..rows, columns),
    };
    // A column of returns has losses, and is no price even in the rows that have none.
    for column in &mut latest {
        if 10 * column.iter().filter(|&&x| x < 0.0).count() > count {
            column.fill(f64::NAN);
        }
    }
    let bar = Bar::find(&latest, &names)?;
    let inner = listed(&Vec::from_iter(bar.inner.iter().map(|&at| &names[at])), 4);
    let (high, low) = (quoted(&names[bar.high]), quoted(&names[bar.low]));
    let history = prices(body, body.spread(SAMPLE), columns);
    // Adjusting for dividends and splits lowers earlier prices.
    let adjusts = |twin: usize, close: usize| {
        let ratios = || known(&history[twin], &history[close]).map(|(a, b)| a / b);
        moves_with(&latest[twin], &latest[close])
            && ratios().all(|ratio| (1e-4..1.001).contains(&ratio))
            && ratios().any(|ratio| ratio < 0.995)
    };
    let best = |close| {
        (0..columns.len())
            .rfind(|&twin| adjusts(twin, close))
            .unwrap_or(close)
    };
    Some(Quotes {
        shape: format!("{high} and {low} enclose {inner}"),
        close: bar.close.map(|close| columns[best(close)]),
    })
}

/// Under the decimal mark that reads more cells.
fn prices(body: Body, rows: impl Iterator<Item = usize>, columns: &[usize]) -> Vec<Prices> {
    let rows = Vec::from_iter(rows);
    let under = |mark: u8| {
        let price = |at: usize, column: usize| {
            let number = number::parse(&body.text(at, column), mark, false);
            let number = number.filter(|n| n.value != 0.0 && !n.percent_sign);
            number.map_or(f64::NAN, |n| n.value)
        };
        let prices = |&column: &usize| rows.iter().map(|&at| price(at, column)).collect();
        Vec::<Prices>::from_iter(columns.iter().map(prices))
    };
    let read = |prices: &[Prices]| prices.iter().flatten().filter(|x| !x.is_nan()).count();
    let (with_point, with_comma) = (under(b'.'), under(b','));
    if read(&with_comma) > read(&with_point) {
        with_comma
    } else {
        with_point
    }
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
        let positions = |at: usize| {
            let each = prices[at].iter().zip(top.iter().zip(bottom));
            Vec::from_iter(
                each.map(|(x, (h, l))| (x - l) / (h - l))
                    .filter(|p| !p.is_nan()),
            )
        };
        let is_inner = |&at: &usize| {
            let positions = positions(at);
            let outside = positions
                .iter()
                .filter(|p| !(0.0..=1.0).contains(*p))
                .count();
            at != high && at != low && positions.len() >= 3 && outside <= slack && is_beside(at)
        };
        let inner = Vec::from_iter((0..prices.len()).filter(is_inner));
        let jumps = |&at: &usize| {
            let positions = positions(at);
            let steps = positions.windows(2).map(|p| (p[1] - p[0]).abs().min(1.0));
            steps.sum::<f64>() > LEAST_JUMP * (positions.len() - 1) as f64
        };
        let moves = |at: usize| {
            known(&prices[at][1..], &prices[at])
                .map(|(a, b)| (a - b).abs())
                .sum::<f64>()
        };
        let range: f64 = known(top, bottom).map(|(h, l)| h - l).sum();
        let is_tight = inner.iter().any(|&at| range < WIDEST_RANGE * moves(at));
        let named = inner
            .iter()
            .copied()
            .find(|&at| measure(&names[at]).is_some());
        let close = named.or_else(|| followed(&inner, prices));
        let jumping = inner.iter().filter(|at| jumps(at)).count();
        let needed = if rows < 3 * CONVINCING { 2 } else { 1 };
        let is_bar = jumping >= needed
            || (is_tight && (named.is_some() || (close.is_some() && jumping > 0)));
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
