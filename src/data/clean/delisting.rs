//! What a holder gets when an asset leaves the market: CRSP's `dlret`, or `delisting_return`.
//!
//! Leaving it out flatters every strategy that holds failing firms (Shumway, 1997). It counts once,
//! so a column of returns that holds it already does not get it again.

use super::history::Closures;
use crate::data::error::{DataError, quoted};
use crate::data::panel::{Series, chain};
use crate::data::request::Request;
use crate::data::spec::{DatasetSpec, Missing, Values};

/// CRSP's returns before a delisting, and the plain words for them.
const RAW: &[&str] = &["ret", "retx", "return", "returns"];

/// The returns of CRSP's CIZ layout, which hold its `delret`.
const CIZ: &[&str] = &["mthret", "dlyret", "mthretx", "dlyretx"];

/// Parts of the name of a return that was adjusted for delistings.
const ADJUSTED: &[&str] = &["adj", "dl", "delist"];

/// A long table's column of delisting returns, and how it goes with the values.
pub struct Column {
    pub index: usize,
    /// The column of returns before a delisting, where only they can tell what the values hold.
    pub raw: Option<usize>,
    /// Whether the values hold the delisting returns already.
    is_included: bool,
}

/// One row's delisting return, which is a simple one.
#[derive(Clone, Copy, PartialEq)]
pub struct Given {
    pub row: usize,
    pub last: f64,
    /// That row's entry in [`Column::raw`].
    pub raw: Option<f64>,
}

impl Column {
    /// `names` are the letters of each column's name, and `values` is the column that is read.
    pub fn find(names: &[String], values: usize, request: &mut Request) -> Option<Self> {
        let name = names[values].as_str();
        let called = |wanted: &[&str]| {
            let find = |wanted: &&str| names.iter().position(|name| name == wanted);
            wanted.iter().find_map(find)
        };
        let without_dividends = called(&["dlretx"]).filter(|_| name == "retx");
        let index = without_dividends.or(called(&["dlret", "delistingreturn", "delret"]));
        let index = index.filter(|&index| index != values)?;
        let is_adjusted = ADJUSTED.iter().any(|part| name.contains(part));
        let is_included = !request.has_prices()
            && (names[index] == "delret" || CIZ.contains(&name) || is_adjusted);
        let is_unclear = !(request.has_prices() || is_included || RAW.contains(&name));
        let raw = called(RAW).filter(|_| is_unclear);
        if is_unclear && raw.is_none() {
            request.warn(format!(
                "the delisting returns in {} are compounded with the values; if those hold them \
                 already, name their column `ret_adj`, and if not, `ret`",
                quoted(&names[index])
            ));
        }
        Some(Self {
            index,
            raw,
            is_included,
        })
    }

    /// Ends a listing at each delisting return, and adds that to the value in its row.
    pub fn merge(&self, series: &mut Series, given: Vec<Given>, values: Values) {
        for Given { row, last, raw } in events(given, &series.values) {
            let value = series.values[row];
            let or_zero = if value.is_nan() { 0.0 } else { value };
            let simple = match values {
                Values::LogReturns => libm::expm1(value),
                _ => value,
            };
            let is_included = match (self.raw, raw) {
                (Some(_), Some(raw)) => (simple - chain(raw, last)).abs() < (simple - raw).abs(),
                (Some(_), None) => (simple - last).abs() < simple.abs(),
                (None, _) => self.is_included,
            };
            series.values[row] = match values {
                Values::Prices => {
                    let price = series.values[..=row].iter().rfind(|x| !x.is_nan());
                    price.map_or(f64::NAN, |price| price * (1.0 + last))
                }
                _ if is_included && !value.is_nan() => value,
                Values::LogReturns => or_zero + libm::log1p(last),
                _ => chain(or_zero, last),
            };
            if !series.values[row].is_nan() {
                series.delistings.push(row);
            }
        }
    }
}

/// One entry for each delisting, in the order of the rows.
fn events(mut given: Vec<Given>, values: &[f64]) -> Vec<Given> {
    given.sort_by_key(|each| each.row);
    // Some exports write a zero in every row that has no delisting.
    let zeros = given.iter().filter(|each| each.last == 0.0).count();
    if zeros > 1 || given.windows(2).any(|pair| pair[1].row == pair[0].row + 1) {
        given.retain(|each| each.last != 0.0);
    }
    // A join on the asset alone repeats its delisting return in all of its rows.
    let is_next = |a: &Given, b: &Given| values[a.row + 1..b.row].iter().all(|x| x.is_nan());
    let runs = given.chunk_by(|a, b| a.last == b.last && is_next(a, b));
    runs.filter_map(|run| run.last().copied()).collect()
}

/// The key `delisting_return`, unless it changes nothing.
pub fn assumed(spec: &DatasetSpec) -> Result<Option<f64>, DataError> {
    let assumed = spec.delisting_return.filter(|&r| r != 0.0);
    if assumed.is_some() && !matches!(spec.missing, Missing::Keep | Missing::Interpolate) {
        return Err(DataError::setting(
            "delisting_return",
            "this rule for `missing` leaves no asset that ends early for `delisting_return`",
            "remove one of the two keys",
        ));
    }
    Ok(assumed)
}

/// Books `assumed` in the row after the last value of each listing that just stops, and counts them.
/// Each of `relistings` is the first row of the next listing.
pub fn assume(
    series: &mut Series,
    assumed: f64,
    relistings: &[usize],
    has_prices: bool,
    closures: Closures,
) -> usize {
    let (values, given) = (&mut series.values, series.delistings.len());
    let worthless = if has_prices { 0.0 } else { -1.0 };
    for &end in relistings.iter().chain(&[values.len()]) {
        let Some(last) = values[..end].iter().rposition(|x| !x.is_nan()) else {
            continue;
        };
        let is_settled = values[last] == worthless || series.delistings.contains(&last);
        // The data may simply end on a day when this market is closed.
        if end - 1 - last > closures.longest && !is_settled {
            values[last + 1] = match has_prices {
                true => values[last] * (1.0 + assumed),
                false => assumed,
            };
            series.delistings.push(last + 1);
        }
    }
    series.delistings.sort_unstable();
    series.delistings.len() - given
}
