//! What a holder gets when an asset leaves the market: CRSP's `dlret`, or `delisting_return`.
//!
//! Leaving it out flatters every strategy that holds failing firms (Shumway, 1997).

use super::history::Closures;
use crate::data::error::DataError;
use crate::data::panel::{Panel, Series, chain};
use crate::data::request::Request;
use crate::data::spec::{Missing, Values};

/// Adds a file's delisting returns, which are simple ones, to the values in the same rows.
pub fn merge(series: &mut Series, mut given: Vec<(usize, f64)>, values: Values) {
    given.sort_by_key(|&(row, _)| row);
    // Some exports write a zero in every row that has no delisting.
    if given.len() > 1 {
        given.retain(|&(_, last)| last != 0.0);
    }
    for (row, last) in given {
        let value = series.values[row];
        let or_zero = if value.is_nan() { 0.0 } else { value };
        series.values[row] = match values {
            Values::Prices => {
                let price = series.values[..=row].iter().rfind(|x| !x.is_nan());
                price.map_or(f64::NAN, |price| price * (1.0 + last))
            }
            Values::LogReturns => or_zero + libm::log1p(last),
            _ => chain(or_zero, last),
        };
        series.delisted = series.values[row + 1..].iter().all(|x| x.is_nan());
    }
}

/// Books `delisting_return` in the row after the last value of each asset that just stops.
pub fn assume(
    panel: &mut Panel,
    closures: Closures,
    request: &mut Request,
) -> Result<(), DataError> {
    let Some(assumed) = request.spec.delisting_return.filter(|&r| r != 0.0) else {
        return Ok(());
    };
    if !matches!(request.spec.missing, Missing::Keep | Missing::Interpolate) {
        return Err(DataError::setting(
            "delisting_return",
            "this rule for `missing` leaves no asset that ends early for `delisting_return`",
            "remove one of the two keys",
        ));
    }
    let (has_prices, mut count) = (panel.has_prices(), 0);
    let worthless = if has_prices { 0.0 } else { -1.0 };
    for series in panel.assets.iter_mut().filter(|series| !series.delisted) {
        let values = &mut series.values;
        let Some(last) = values.iter().rposition(|x| !x.is_nan()) else {
            continue;
        };
        // The data may simply end on a day when this market is closed.
        if values.len() - 1 - last > closures.longest && values[last] != worthless {
            values[last + 1] = match has_prices {
                true => values[last] * (1.0 + assumed),
                false => assumed,
            };
            series.delisted = true;
            count += 1;
        }
    }
    let finding = format!("{count} asset(s) end early and earn {assumed}");
    request.found("delisting return", finding);
    Ok(())
}
