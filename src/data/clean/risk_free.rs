//! The risk-free return of each period: a constant, a column, or a series from the catalogue.

use chrono::NaiveDate;

use super::gaps;
use super::unit::median;
use crate::data::calendar::{Spacing, month_name, month_number};
use crate::data::catalogue;
use crate::data::dataset::Dataset;
use crate::data::error::{DataError, quoted};
use crate::data::panel::{Panel, Series, chain};
use crate::data::request::Request;
use crate::data::spec::{DatasetSpec, RiskFree};

/// Loads the catalogue's set that a rate comes from.
pub type Loader<'a> = &'a dyn Fn(&DatasetSpec) -> Result<Dataset, DataError>;

/// Above this a yearly rate was more likely given in the wrong unit. Bills peaked at 16% in 1981.
const HIGHEST_YEARLY_RATE: f64 = 0.2;

/// Among prices the column may be a bill index, or a rate already.
pub fn is_bill_index(panel: &Panel) -> bool {
    let has_levels = |series: &Series| series.values.iter().any(|x| x.abs() > 0.05);
    panel.has_prices() && panel.risk_free.as_ref().is_some_and(has_levels)
}

/// Turns a bill index, which never falls much, into rates. A gap costs those on both its sides.
pub fn index_to_rates(panel: &mut Panel) -> Result<(), DataError> {
    let (true, Some(series)) = (std::mem::take(&mut panel.bill_index), &mut panel.risk_free) else {
        return Ok(());
    };
    let mut before = f64::NAN;
    for value in &mut series.values {
        let level = *value;
        *value = level / before - 1.0;
        before = level;
        if level < 0.5 || *value < -0.005 || *value >= 0.25 {
            return Err(DataError::setting(
                "risk_free",
                format!(
                    "{} is neither a bill index nor a decimal rate per period",
                    quoted(&series.name)
                ),
                "among prices, give it as one of those two; a yearly yield must be converted first",
            ));
        }
    }
    Ok(())
}

/// One rate for each row of a finished panel. `since` is the date of the first price, if the
/// returns span dates that were dropped.
pub fn series(
    panel: &Panel,
    since: Option<NaiveDate>,
    periods_per_year: Option<f64>,
    request: &mut Request,
    load: Loader,
) -> Result<Vec<f64>, DataError> {
    let (rates, origin) = match (&panel.risk_free, &request.spec.risk_free) {
        (Some(column), _) => {
            gaps::refuse_gap(panel, column, "risk_free")?;
            (
                column.values.clone(),
                format!("column {}", quoted(&column.name)),
            )
        }
        (None, Some(RiskFree::Named(name))) => {
            let (rates, vintage) = from_catalogue(name, panel, since, periods_per_year, load)?;
            let vintage = vintage.map_or(String::new(), |vintage| format!(", vintage {vintage}"));
            (rates, format!("{name} from the catalogue{vintage}"))
        }
        (None, Some(RiskFree::Rate(rate))) => {
            (vec![*rate; panel.rows()], format!("{rate} a period"))
        }
        (None, None) => return Ok(vec![0.0; panel.rows()]),
    };
    request.found("risk-free", origin);
    let yearly = median(rates.clone()).unwrap_or(0.0) * periods_per_year.unwrap_or(1.0);
    if yearly > HIGHEST_YEARLY_RATE && !request.spec.allow_unusual_values {
        let cause = format!("the risk-free rate comes to {:.0}% a year", 100.0 * yearly);
        let help = "it must be the return of one period, not a yearly yield; if it is right, set \
                    allow_unusual_values = true";
        if panel.risk_free.is_some() {
            return Err(DataError::setting("risk_free", cause, help));
        }
        request.warn(format!("{cause}; {help}"));
    }
    Ok(rates)
}

/// The catalogue's rates are monthly. Longer periods compound them; shorter ones share them out.
fn from_catalogue(
    name: &str,
    panel: &Panel,
    since: Option<NaiveDate>,
    periods_per_year: Option<f64>,
    load: Loader,
) -> Result<(Vec<f64>, Option<String>), DataError> {
    let refuse = |cause: String, help: &str| DataError::setting("risk_free", cause, help);
    let entry = catalogue::entry(name)?;
    let Some(column) = &entry.risk_free else {
        return Err(refuse(
            format!("{name} holds no risk-free rate"),
            "use \"ff-rf\"",
        ));
    };
    let (Some(dates), Some(per_year)) = (&panel.dates, periods_per_year) else {
        let cause = format!("{name} cannot be aligned with data that has no dates");
        return Err(refuse(
            cause,
            "give a rate per period, or a column of the file",
        ));
    };
    let mut spec = DatasetSpec::named(name);
    spec.risk_free = (!entry.rate_only).then(|| RiskFree::Named(column.clone()));
    let source = load(&spec).map_err(|error| DataError {
        key: "risk_free",
        ..error
    })?;
    let months: Vec<i32> = source
        .dates
        .iter()
        .flatten()
        .map(|&date| month_number(date))
        .collect();
    let known = if entry.rate_only {
        source.returns.as_slice()
    } else {
        &source.risk_free
    };
    let rate_in = |month: i32| match months.binary_search(&month) {
        Ok(row) if source.periods_per_year == Some(12.0) && !known[row].is_nan() => Ok(known[row]),
        _ => Err(refuse(
            format!("{name} has no monthly rate for {}", month_name(month)),
            "move `start` or `end`, or get a newer file with `data fetch --force`",
        )),
    };
    let rate_at = |row: usize| {
        let month = month_number(dates[row]);
        let before = since.map(|since| row.checked_sub(1).map_or(since, |row| dates[row]));
        match panel.spacing {
            Spacing::Months(span) => (before.map_or(month - span, month_number) + 1..=month)
                .try_fold(0.0, |so_far, month| Ok(chain(so_far, rate_in(month)?))),
            _ => Ok(libm::expm1(libm::log1p(rate_in(month)?) * 12.0 / per_year)),
        }
    };
    let rates = (0..dates.len())
        .map(rate_at)
        .collect::<Result<_, DataError>>()?;
    Ok((rates, source.provenance.vintage.clone()))
}
