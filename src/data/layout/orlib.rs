//! The two layouts of J. E. Beasley's OR-Library. Both are streams of numbers.
//!
//! `port`: N; N pairs of mean and standard deviation; then `i j correlation` for each pair.
//! `indtrack`: N and T; then T + 1 prices of the index, and of each stock in turn.

use std::str::SplitWhitespace;

use nalgebra::DMatrix;

use crate::data::cell::number;
use crate::data::dataset::Moments;
use crate::data::decode::text;
use crate::data::error::{DataError, quoted};
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::roles::Roles;
use crate::data::spec::{Format, Values};
use crate::data::timeline::Timeline;
use crate::limits;

/// The name of an `indtrack` file's first series.
const INDEX: &str = "index";

/// Tells the layouts from a plain table by the counts that stand alone at the top.
pub fn detect(text: &str) -> Format {
    let lines = text::lines(text).map(|line| line.split_whitespace().take(3).collect::<Vec<_>>());
    let opening: Vec<Vec<&str>> = lines.filter(|words| !words.is_empty()).take(3).collect();
    let count = |word: &str| word.parse::<u32>().is_ok_and(|n| n > 0);
    let numbers = |words: &[&str]| words.iter().all(|word| word.parse::<f64>().is_ok());
    let opening: Vec<&[&str]> = opening.iter().map(Vec::as_slice).collect();
    match opening[..] {
        [&[n], pair @ [mean, _], _] if count(n) && !count(mean) && numbers(pair) => Format::Port,
        [&[n, t], prices @ [_, _, _], _] | [&[n], &[t], prices @ [_, _, ..]]
            if count(n) && count(t) && numbers(prices) =>
        {
            Format::Indtrack
        }
        _ => Format::Table,
    }
}

struct Stream<'a> {
    text: &'a str,
    words: SplitWhitespace<'a>,
    last: &'a str,
    left: usize,
}

impl<'a> Stream<'a> {
    fn new(text: &'a str) -> Self {
        let words = text.split_whitespace();
        Self {
            text,
            left: words.clone().count(),
            words,
            last: &text[..0],
        }
    }

    fn refuse(&self, expected: &str) -> DataError {
        let offset = self.last.as_ptr().addr() - self.text.as_ptr().addr();
        DataError::setting(
            "format",
            format!("expected {expected}, but found {}", quoted(self.last)),
            "correct the file, or set `format` if it is not in this layout of OR-Library",
        )
        .at_line(text::line_at(self.text, offset))
    }

    fn next(&mut self, expected: &str, valid: impl Fn(f64) -> bool) -> Result<f64, DataError> {
        self.last = self.words.next().unwrap_or(&self.text[self.text.len()..]);
        self.left = self.left.saturating_sub(1);
        let number = number::parse(self.last, b'.', false).map(|number| number.value);
        number
            .filter(|&x| valid(x))
            .ok_or_else(|| self.refuse(expected))
    }

    fn count(&mut self, what: &str, most: usize) -> Result<usize, DataError> {
        let count = self.next(&format!("the number of {what}"), |x| {
            x >= 1.0 && x.fract() == 0.0
        })?;
        if count > most as f64 {
            return Err(DataError::over_limit(what, most));
        }
        Ok(count as usize)
    }

    /// Called before allocating, so that a false count costs nothing.
    fn require(&self, needed: usize) -> Result<(), DataError> {
        if self.left >= needed {
            return Ok(());
        }
        let cause = format!(
            "it has {} of the {needed} numbers that its counts call for",
            self.left
        );
        let line = text::line_at(self.text, self.text.trim_end().len());
        Err(DataError::cut_short(cause).at_line(line))
    }

    fn finish(mut self) -> Result<(), DataError> {
        match self.left {
            0 => Ok(()),
            _ => self.next("the end of the file", |_| false).map(drop),
        }
    }
}

pub fn read_port(text: &str) -> Result<Moments, DataError> {
    let mut stream = Stream::new(text);
    let n = stream.count("assets", limits::MAX_ASSETS)?;
    let pairs = n * (n + 1) / 2;
    stream.require(2 * n + 3 * pairs)?;
    let (mut mean, mut deviation) = (Vec::new(), Vec::new());
    for _ in 0..n {
        mean.push(stream.next("a mean return in decimals", |x| x.abs() < 1.0)?);
        deviation.push(stream.next("a standard deviation", |x| (0.0..1e3).contains(&x))?);
    }
    let mut correlation = DMatrix::from_element(n, n, f64::NAN);
    let is_asset = |x: f64| x.fract() == 0.0 && (1.0..=n as f64).contains(&x);
    for _ in 0..pairs {
        let i = stream.next("an asset's number", is_asset)? as usize - 1;
        let j = stream.next("an asset's number", is_asset)? as usize - 1;
        if !correlation[(i, j)].is_nan() {
            return Err(stream.refuse("a pair that has not come before"));
        }
        let value = stream.next("a correlation", |x| x.abs() <= 1.0 && (i != j || x == 1.0))?;
        (correlation[(i, j)], correlation[(j, i)]) = (value, value);
    }
    stream.finish()?;
    // Six decimals may leave an eigenvalue a little below zero, but no more than this.
    if (&correlation + DMatrix::identity(n, n) * 1e-5)
        .cholesky()
        .is_none()
    {
        return Err(DataError::content(
            "the correlations are not positive semidefinite",
            "no returns can have them; check the file against its source",
        ));
    }
    let covariance = DMatrix::from_fn(n, n, |i, j| {
        correlation[(i, j)] * (deviation[i] * deviation[j])
    });
    Ok(Moments { mean, covariance })
}

pub fn read_indtrack(text: &str, request: &mut Request) -> Result<Panel, DataError> {
    let mut stream = Stream::new(text);
    let stocks = stream.count("assets", limits::MAX_ASSETS)?;
    let length = stream.count("periods", limits::MAX_PERIODS)? + 1;
    stream.require((stocks + 1) * length)?;
    let prices = (0..(stocks + 1) * length).map(|_| stream.next("a price", |x| x > 0.0));
    let prices: Vec<f64> = prices.collect::<Result<_, _>>()?;
    if stream.left == length {
        request.warn(format!(
            "the file declares {stocks} stocks and holds one series more, which was left out"
        ));
    } else {
        stream.finish()?;
    }
    request.declare(Values::Prices);
    request.index = Some(INDEX);
    let numbers = (1..=stocks).map(|number| number.to_string());
    let names: Vec<String> = std::iter::once(INDEX.to_owned()).chain(numbers).collect();
    let roles = Roles::of(&names, request)?;
    let timeline = Timeline::of(None, &vec![0; length], request)?;
    let mut panel = Panel::blank(&names, &roles, &timeline, request.values())?;
    for (column, series) in roles.columns().zip(panel.series_mut()) {
        series.values = timeline
            .rows
            .iter()
            .map(|row| prices[column * length + row])
            .collect();
    }
    Ok(panel)
}
