//! The risk-free return of each period: a constant, a series of rates or of yields, or a bill index.

use chrono::NaiveDate;

use super::unit::median;
use super::{align, gaps};
use crate::data::calendar::{Spacing, month_name, month_number};
use crate::data::catalogue;
use crate::data::dataset::{Dataset, FileRead};
use crate::data::error::{DataError, quoted};
use crate::data::panel::{Panel, Series, chain};
use crate::data::request::Request;
use crate::data::side_file::{Origin, RiskFree};
use crate::data::spec::{DatasetSpec, RiskFreeUnit, Values};

/// Loads the catalogue's set that a rate comes from.
pub type Loader<'a> = &'a dyn Fn(&DatasetSpec) -> Result<Dataset, DataError>;

/// Above this a yearly rate was more likely given in the wrong unit. Bills peaked at 16% in 1981.
const HIGHEST_YEARLY_RATE: f64 = 0.2;
/// US bills have not paid this since 1990, but a yield of 0.6% read as a monthly rate comes to it.
const HIGH_YEARLY_RATE: f64 = 0.07;
/// A rate that never reaches this may be decimals that were read as percent.
const LOW_YEARLY_RATE: f64 = 0.002;
/// How the names of published yields begin, in FRED and elsewhere.
const YIELDS: &str = "dgs dtb tb3ms tb6ms tb4wk gs1 gs3 irx fedfunds dff sofr effr estr sonia \
    euribor libor yield";
const SET_UNIT: &str =
    "if it is a yearly yield, set risk_free_unit = \"yearly-percent\" or \"yearly\"";

/// A rate that is not on the panel's rows. Each is its own panel's only asset.
pub enum Rates {
    /// Yearly, in decimals, on the dates that the file gives.
    Yields(Panel),
    /// The return of each month.
    Monthly(Panel),
    /// Returns of other periods, or a bill index.
    Returns(Panel),
}

/// The panel's periods, as far as a rate depends on them.
pub struct Periods {
    /// The date of the first price, if the returns were made from prices.
    pub since: Option<NaiveDate>,
    /// Whether the returns span dates that were dropped.
    pub is_thinned: bool,
    /// As the dates show it.
    pub per_year: Option<f64>,
}

fn refusal(cause: impl Into<String>, help: impl Into<String>) -> DataError {
    DataError::setting("risk_free", cause, help)
}

/// Among prices the column may be a bill index, or a rate already.
pub fn is_bill_index(panel: &Panel) -> bool {
    let has_levels = |series: &Series| series.values.iter().any(|x| x.abs() > 0.05);
    panel.has_prices() && panel.risk_free.as_ref().is_some_and(has_levels)
}

/// Turns a bill index into rates. A gap costs those on both its sides.
pub fn index_to_rates(panel: &mut Panel, request: &mut Request) -> Result<(), DataError> {
    /// Yields in percent lie below this, and most indices above.
    const HIGHEST_YIELD: f64 = 30.0;
    let (true, Some(series)) = (std::mem::take(&mut panel.bill_index), &mut panel.risk_free) else {
        return Ok(());
    };
    let (name, levels) = (quoted(&series.name), Vec::from_iter(series.known()));
    let mut before = f64::NAN;
    for value in &mut series.values {
        *value = *value / std::mem::replace(&mut before, *value) - 1.0;
    }
    // An index never falls much and rises evenly. A policy rate stands still, and then jumps.
    let rates = Vec::from_iter(series.known());
    let may_be_yield =
        levels.iter().all(|&level| level < HIGHEST_YIELD) && !request.spec.allow_unusual_values;
    let usual = median(rates.clone()).unwrap_or(0.0);
    let jumps = |rate: f64| may_be_yield && rate > 0.02 && rate > 10.0 * usual;
    if levels.iter().any(|&level| level < 0.5)
        || rates
            .iter()
            .any(|&rate| !(-0.005..0.25).contains(&rate) || jumps(rate))
    {
        let cause = format!("{name} is neither a bill index nor a decimal rate per period");
        return Err(refusal(
            cause,
            format!("among prices, give it as one of those two; {SET_UNIT}"),
        ));
    }
    if may_be_yield && levels.first() != Some(&1.0) {
        request.warn(format!(
            "by its numbers alone, the `risk_free` column {name} was read as a bill index; {SET_UNIT}"
        ));
    }
    Ok(())
}

/// Refuses a file of rates that are too large, before they are compounded.
pub fn check_own_file(source: &Panel, spec: &DatasetSpec) -> Result<(), DataError> {
    let (series, dates) = (
        &source.assets[0],
        source.dates.as_deref().unwrap_or_default(),
    );
    if source.has_prices() {
        let falls = series
            .known()
            .zip(series.known().skip(1))
            .any(|(a, b)| b < 0.995 * a);
        let cause = format!("{} is no bill index, since it falls", quoted(&series.name));
        return if falls {
            Err(refusal(cause, SET_UNIT))
        } else {
            Ok(())
        };
    }
    let per_year = source.spacing.periods_per_year(dates).unwrap_or(1.0);
    too_high(series.known().collect(), per_year, spec).map_or(Ok(()), Err)
}

fn too_high(rates: Vec<f64>, per_year: f64, spec: &DatasetSpec) -> Option<DataError> {
    let yearly = median(rates)? * per_year;
    let advice = match spec.risk_free_unit {
        None => format!("it must be the return of one period, not a yearly yield; {SET_UNIT}"),
        Some(_) => "check `risk_free_unit`".to_owned(),
    };
    (yearly > HIGHEST_YEARLY_RATE && !spec.allow_unusual_values).then(|| {
        refusal(
            format!("the risk-free rate comes to {:.0}% a year", 100.0 * yearly),
            format!("{advice}; if it is right, set allow_unusual_values = true"),
        )
    })
}

/// The key `risk_free` as a number for each period, or zero without it.
pub fn constant(spec: &DatasetSpec, per_year: Option<f64>) -> Result<f64, DataError> {
    let rate = match (&spec.risk_free, spec.risk_free_unit) {
        (Some(RiskFree::Rate(rate)), None) => *rate,
        (Some(RiskFree::Rate(rate)), Some(RiskFreeUnit::Yearly)) => rate / known(per_year)?,
        (Some(RiskFree::Rate(rate)), Some(_)) => rate / 100.0 / known(per_year)?,
        (None, None) => 0.0,
        (None, Some(_)) => {
            let cause = "`risk_free_unit` has no `risk_free` to apply to";
            return Err(DataError::setting(
                "risk_free_unit",
                cause,
                "remove it, or name the rate",
            ));
        }
        (Some(RiskFree::Series(_)), _) => {
            return Err(refusal(
                "moments have no dates to align a series with",
                "give a rate per period",
            ));
        }
    };
    if rate.abs() >= 1.0 {
        let cause = format!(
            "`risk_free` must be a name, or a decimal rate per period such as 0.002, not {rate}"
        );
        return Err(refusal(cause, SET_UNIT));
    }
    Ok(rate)
}

fn known(per_year: Option<f64>) -> Result<f64, DataError> {
    let cause = "a yearly rate cannot be shared among periods of unknown length";
    per_year.ok_or_else(|| DataError::setting("risk_free_unit", cause, "set `periods_per_year`"))
}

/// One rate for each row of a finished panel.
pub fn series(
    panel: &Panel,
    apart: Option<Rates>,
    periods: &Periods,
    request: &mut Request,
    load: Loader,
) -> Result<Vec<f64>, DataError> {
    let spec = request.spec;
    let per_year = spec.periods_per_year.or(periods.per_year);
    // The name of the user's own series, whose unit is then in question.
    let (rates, origin, name) = match (&panel.risk_free, &apart, spec.rate_origin()) {
        (Some(column), ..) => {
            gaps::refuse_gap(panel, column, "risk_free")?;
            (
                column.values.clone(),
                format!("column {}", quoted(&column.name)),
                Some(&column.name),
            )
        }
        (_, Some(Rates::Yields(source)), _) => {
            let (name, per_year) = (&source.assets[0].name, known(per_year)?);
            let yields = at_openings(source, panel, periods.since, request)?;
            let rates = yields.iter().map(|yearly| yearly / per_year).collect();
            (rates, format!("the yield {}", quoted(name)), Some(name))
        }
        (_, Some(Rates::Monthly(source)), _) => {
            let Series { name, values, .. } = &source.assets[0];
            let dates = source.dates.as_deref().unwrap_or_default();
            let rates = by_month(&quoted(name), dates, values, panel, periods, spec)?;
            (rates, format!("column {}", quoted(name)), Some(name))
        }
        (.., Some(Origin::Named(name))) => {
            let (rates, origin) = from_catalogue(name, panel, periods, request, load)?;
            (rates, origin, None)
        }
        _ => {
            let rate = constant(spec, per_year)?;
            (vec![rate; panel.rows()], format!("{rate} a period"), None)
        }
    };
    if spec.risk_free.is_none() {
        return Ok(rates);
    }
    let mean = 100.0 * rates.iter().sum::<f64>() / rates.len() as f64;
    request.found(
        "risk-free",
        match per_year {
            Some(per_year) => format!("{origin}: {:.2}% a year on average", mean * per_year),
            None => format!("{origin}: {mean:.3}% a period on average"),
        },
    );
    match (too_high(rates.clone(), per_year.unwrap_or(1.0), spec), name) {
        (Some(error), Some(_)) => return Err(error),
        (Some(error), None) => request.warn(format!("{}; {}", error.cause, error.help)),
        (None, Some(name)) => warn_of_size(name, &rates, per_year.unwrap_or(12.0), request),
        (None, None) => {}
    }
    Ok(rates)
}

/// Warns of a rate that is possible, but more likely in another unit or no rate at all.
fn warn_of_size(name: &str, rates: &[f64], per_year: f64, request: &mut Request) {
    let spec = request.spec;
    if spec.allow_unusual_values || request.french || request.entry.is_some() {
        return;
    }
    let usual = median(rates.to_vec()).unwrap_or(0.0) * per_year;
    let [least, most] =
        [f64::min, f64::max].map(|pick| rates.iter().copied().fold(0.0, pick) * per_year);
    let plain = name
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "");
    let is_yield =
        YIELDS.split(' ').any(|known| plain.starts_with(known)) || plain.ends_with("yield");
    let is_percent = spec
        .risk_free_unit
        .map_or(request.values(), RiskFreeUnit::values)
        == Values::Percent;
    let doubt = if least < -HIGH_YEARLY_RATE {
        "it has losses that no bill has, so check that it is the right column"
    } else if spec.risk_free_unit.is_none()
        && (is_yield || usual > HIGH_YEARLY_RATE || most > HIGHEST_YEARLY_RATE)
    {
        SET_UNIT
    } else if is_percent && most > 0.0 && most < LOW_YEARLY_RATE {
        "it was read as percent, so check that it is not in decimals"
    } else {
        return;
    };
    request.warn(format!(
        "`risk_free` {} usually comes to {:.2}% a year; {doubt}",
        quoted(name),
        100.0 * usual
    ));
}

/// For each row, the last yield known when its period opens.
fn at_openings(
    source: &Panel,
    panel: &Panel,
    since: Option<NaiveDate>,
    request: &mut Request,
) -> Result<Vec<f64>, DataError> {
    let name = quoted(&source.assets[0].name);
    // The rows of one undated table are in the order of their lines.
    let days =
        |dates: &[NaiveDate]| Vec::from_iter(dates.iter().map(|d| i64::from(d.to_epoch_days())));
    let lines = |panel: &Panel, less: i64| {
        Vec::from_iter(panel.lines.iter().map(|&line| line as i64 - less))
    };
    let (times, openings, closes) = match (&source.dates, &panel.dates) {
        (Some(own), Some(dates)) => (
            days(own),
            days(&align::openings(dates, panel.spacing, since)),
            days(dates),
        ),
        (None, None) => (lines(source, 0), lines(panel, 1), lines(panel, 0)),
        _ => {
            let cause = format!("{name} cannot be matched with data that has no dates");
            return Err(refusal(cause, "make it a column of the data"));
        }
    };
    let all = times
        .into_iter()
        .zip(source.assets[0].values.iter().copied());
    let known = Vec::from_iter(all.filter(|(_, value)| !value.is_nan()));
    // A table begins with its first return, so no row holds the yield before that.
    let Some(&(_, first)) = known.first().filter(|(time, _)| *time <= closes[0]) else {
        let cause = format!("{name} has no yield on or before {}", panel.when(0));
        return Err(refusal(
            cause,
            "move `start`, or get a file that begins earlier",
        ));
    };
    let last_known =
        |opening: i64| known[..known.partition_point(|(time, _)| *time <= opening)].last();
    let oldest = match source.spacing {
        Spacing::Months(months) => 31 * i64::from(months + 1),
        Spacing::Daily | Spacing::Weekly => 31,
        // A file of a policy rate may have a row only for each change.
        Spacing::Other => i64::MAX,
    };
    let is_stale =
        |&opening: &i64| last_known(opening).is_some_and(|(time, _)| opening - time > oldest);
    if let Some(row) = openings.iter().position(is_stale) {
        request.warn(format!(
            "the `risk_free` yield {name} is out of date at {}, and its last value was used; fill \
             its gap, or move `end`",
            panel.when(row)
        ));
    }
    Ok(openings
        .iter()
        .map(|&opening| last_known(opening).map_or(first, |&(_, value)| value))
        .collect())
}

/// The rates, and their origin in words.
fn from_catalogue(
    name: &str,
    panel: &Panel,
    periods: &Periods,
    request: &mut Request,
    load: Loader,
) -> Result<(Vec<f64>, String), DataError> {
    let entry = catalogue::entry(name)?;
    let Some(column) = &entry.risk_free else {
        return Err(refusal(
            format!("{name} holds no risk-free rate"),
            "use \"ff-rf\"",
        ));
    };
    if panel.dates.is_none() {
        return Err(undated(name));
    }
    let mut spec = DatasetSpec::named(name);
    spec.risk_free = (!entry.rate_only).then(|| RiskFree::Series(Origin::Named(column.clone())));
    let source = load(&spec).map_err(|error| error.of_key("risk_free"))?;
    let known = if entry.rate_only {
        source.returns.as_slice()
    } else {
        &source.risk_free
    };
    let dates = source
        .dates
        .as_deref()
        .filter(|_| source.periods_per_year == Some(12.0));
    let rates = by_month(
        name,
        dates.unwrap_or_default(),
        known,
        panel,
        periods,
        request.spec,
    );
    let rates = rates.map_err(|error| DataError {
        help: format!("{} with `data fetch --force`", error.help),
        ..error
    })?;
    request.files.push(FileRead {
        key: "risk_free".to_owned(),
        name: name.to_owned(),
        sha256: source.provenance.sha256,
    });
    let vintage = source.provenance.vintage;
    let vintage = vintage.map_or(String::new(), |vintage| format!(", vintage {vintage}"));
    Ok((rates, format!("{name} from the catalogue{vintage}")))
}

fn undated(name: &str) -> DataError {
    let cause = format!("{name} cannot be aligned with data that has no dates");
    refusal(cause, "give a rate per period, or a column of the file")
}

/// From the rates of `months`. Longer periods compound them, and shorter ones share them out.
fn by_month(
    name: &str,
    months: &[NaiveDate],
    rates: &[f64],
    panel: &Panel,
    periods: &Periods,
    spec: &DatasetSpec,
) -> Result<Vec<f64>, DataError> {
    let (Some(dates), Some(per_year)) = (&panel.dates, periods.per_year.or(spec.periods_per_year))
    else {
        return Err(undated(name));
    };
    let rate_in = |month: i32| match months.binary_search_by_key(&month, |&d| month_number(d)) {
        Ok(row) if !rates[row].is_nan() => Ok(rates[row]),
        _ => Err(refusal(
            format!("{name} has no monthly rate for {}", month_name(month)),
            "move `start` or `end`, or get a newer file",
        )),
    };
    let openings = align::openings(
        dates,
        panel.spacing,
        periods.since.filter(|_| periods.is_thinned),
    );
    let rate = |(opens, &closes): (NaiveDate, &NaiveDate)| match panel.spacing {
        Spacing::Months(_) => (month_number(opens) + 1..=month_number(closes))
            .try_fold(0.0, |so_far, month| Ok(chain(so_far, rate_in(month)?))),
        _ => Ok(libm::expm1(
            libm::log1p(rate_in(month_number(closes))?) * 12.0 / per_year,
        )),
    };
    openings.into_iter().zip(dates).map(rate).collect()
}
