//! From what a file holds to a dataset: check, treat the gaps, compound, and turn into returns.

use std::collections::BTreeMap;

use nalgebra::DMatrix;

use super::history::{Closures, History};
use super::risk_free::{Loader, Periods, Rates};
use super::{
    align, closed, fields, frequency, gaps, membership, oddities, relisting, risk_free, stale, unit,
};
use crate::data::calendar::Spacing;
use crate::data::dataset::{Benchmark, Dataset, Moments};
use crate::data::error::{DataError, quoted};
use crate::data::field::ByName;
use crate::data::layout::members::Membership;
use crate::data::panel::Panel;
use crate::data::request::Request;
use crate::data::roles::Roles;
use crate::data::spec::Values;

/// What was read beside the assets' values, and is not yet on their rows.
#[derive(Default)]
pub struct Sides {
    /// The index is this panel's only asset.
    pub benchmark: Option<Panel>,
    pub rates: Option<Rates>,
    pub fields: BTreeMap<String, ByName>,
    pub members: Option<Membership>,
}

pub fn from_panel(
    mut panel: Panel,
    mut sides: Sides,
    request: &mut Request,
    load: Loader,
) -> Result<Dataset, DataError> {
    let spec = request.spec;
    let closures = check(&mut panel, request)?;
    let (from_prices, all_rows) = (panel.has_prices(), panel.rows());
    if let Some(index) = sides.benchmark {
        panel.benchmark = Some(align::onto(&panel, index, from_prices, "benchmark")?);
    }
    if let Some(Rates::Returns(rates)) = sides.rates.take_if(|r| matches!(r, Rates::Returns(_))) {
        panel.risk_free = Some(align::onto(&panel, rates, false, "risk_free")?);
    }
    stale::treat(&mut panel, request);

    let of_dates = periods_per_year(&panel, false);
    let look_ahead = gaps::apply_rule(&mut panel, request)?;
    let lost_dates = panel.rows() < all_rows;
    let is_thinned = from_prices && lost_dates;
    // The catalogue's figure is the more exact, unless another table of the file was chosen.
    let agrees = |listed: &f64| of_dates.is_none_or(|found| (0.9..1.1).contains(&(listed / found)));
    let listed = request.entry.map(|entry| entry.periods_per_year);
    let listed = listed.filter(agrees);
    let mut per_year = match periods_per_year(&panel, is_thinned) {
        left if lost_dates => left.or(listed),
        _ => listed.or(of_dates),
    };
    closed::fill_index_and_rate(&mut panel, closures, request);
    risk_free::index_to_rates(&mut panel, request)?;
    let mut histories = relisting::histories(&mut panel, closures, per_year, request)?;
    if let Some(frequency) = spec.frequency {
        frequency::compound(&mut panel, &mut histories, frequency, per_year, request)?;
        let periods = panel
            .dates
            .iter()
            .flatten()
            .map(|&d| frequency.period_of(d));
        let skips = !periods.is_sorted_by(|before, after| after - before <= 1);
        per_year = periods_per_year(&panel, is_thinned && skips);
    }
    if let Some(benchmark) = &panel.benchmark {
        gaps::refuse_gap(&panel, benchmark, "benchmark")?;
    }
    let periods = Periods {
        since: panel
            .dates
            .iter()
            .flatten()
            .next()
            .copied()
            .filter(|_| from_prices),
        is_thinned,
        per_year,
    };
    to_returns(&mut panel, &histories)?;
    oddities::warn(&panel, request);
    let rates = risk_free::series(&panel, sides.rates, &periods, request, load)?;
    if let (Some(stated), Some(found)) = (spec.periods_per_year, per_year)
        && !(0.6..1.6).contains(&(stated / found))
    {
        request.warn(format!(
            "`periods_per_year` is {stated}, but the dates suggest {found:.0}"
        ));
    }
    let spacing = panel.spacing;
    let mut dataset = Dataset {
        mean_risk_free: rates.iter().sum::<f64>() / rates.len() as f64,
        risk_free: rates,
        periods_per_year: spec.periods_per_year.or(per_year),
        look_ahead,
        ..assemble(&spec.name, panel, histories, from_prices)
    };
    if let Some(members) = sides.members {
        membership::apply(&mut dataset, members, spacing, request)?;
    }
    fields::attach(&mut dataset, sides.fields, request)?;
    Ok(dataset)
}

/// Removes the empty rows, and refuses dates and numbers that are not what they should be.
fn check(panel: &mut Panel, request: &mut Request) -> Result<Closures, DataError> {
    let spec = request.spec;
    let values = serde_json::to_value(panel.values).unwrap_or_default();
    request.found("values", values.as_str().unwrap_or_default());
    panel.bill_index = risk_free::is_bill_index(panel);
    let closures = closed::closures(panel, spec)?;
    closed::carry_into_start(panel, closures);
    let written = panel.dates.clone().unwrap_or_default();
    gaps::drop_empty_rows(panel, request)?;
    gaps::check_dates(panel, &written, request)?;
    let per_year = periods_per_year(panel, false).or(spec.periods_per_year);
    unit::check(panel, per_year, request)?;
    if spec.prices_at.is_some()
        && !(panel.has_prices() && matches!(panel.spacing, Spacing::Months(_)))
    {
        let cause = "`prices_at` applies only to monthly or slower prices";
        return Err(DataError::setting("prices_at", cause, "remove it"));
    }
    panel.undo_logarithms();
    check_zero_prices(panel)?;
    Ok(closures)
}

/// The returns of a finished panel as one matrix.
fn assemble(name: &str, panel: Panel, histories: Vec<History>, from_prices: bool) -> Dataset {
    let (rows, columns) = (panel.rows(), panel.assets.len());
    let (mut names, mut returns) = (Vec::new(), Vec::with_capacity(rows * columns));
    let mut listings = Vec::with_capacity(columns);
    for (series, history) in panel.assets.into_iter().zip(histories) {
        listings.push(history.finish(&series.values, from_prices));
        names.push(series.name);
        returns.extend(series.values);
    }
    let returns = DMatrix::from_vec(rows, columns, returns);
    Dataset {
        benchmark: panel.benchmark.map(|index| Benchmark {
            name: index.name,
            returns: index.values,
        }),
        ..Dataset::listed(name, names, panel.dates, returns, listings)
    }
}

/// A panel is thinned if its returns span dates that were dropped.
fn periods_per_year(panel: &Panel, is_thinned: bool) -> Option<f64> {
    let dates = panel.dates.as_ref()?;
    match is_thinned {
        true => Spacing::periods_per_year_left(dates),
        false => panel.spacing.periods_per_year(dates),
    }
}

pub fn from_moments(
    names: &[String],
    all: &Moments,
    request: &mut Request,
) -> Result<Dataset, DataError> {
    let spec = request.spec;
    let per_year = (spec.periods_per_year).or(request.entry.map(|entry| entry.periods_per_year));
    let mean_risk_free = risk_free::constant(spec, per_year)?;
    let chosen = Roles::of(names, request)?.assets;
    let n = chosen.len();
    let moments = Moments {
        mean: chosen.iter().map(|&i| all.mean[i]).collect(),
        covariance: DMatrix::from_fn(n, n, |i, j| all.covariance[(chosen[i], chosen[j])]),
    };
    let names = chosen.iter().map(|&i| names[i].clone()).collect();
    Ok(Dataset {
        moments: Some(moments),
        mean_risk_free,
        periods_per_year: per_year,
        ..Dataset::from_returns(&spec.name, names, None, DMatrix::zeros(0, n))
    })
}

/// A last price of zero is a total loss. One that recovers stood for a missing price.
fn check_zero_prices(panel: &Panel) -> Result<(), DataError> {
    for series in panel.risky().filter(|_| panel.has_prices()) {
        let zero = series.values.iter().position(|&price| price == 0.0);
        if let Some(row) = zero.filter(|&row| series.values[row..].iter().any(|&p| p > 0.0)) {
            return Err(DataError::setting(
                "missing_values",
                format!(
                    "the price of {} is zero at {}, but not later",
                    quoted(&series.name),
                    panel.when(row)
                ),
                "if zero stands for no price, set missing_values = [\"0\"]",
            )
            .at_line(panel.lines[row]));
        }
    }
    Ok(())
}

fn to_returns(panel: &mut Panel, histories: &[History]) -> Result<(), DataError> {
    if panel.rows() <= usize::from(panel.has_prices()) {
        let help = "prices need two dates; check `start`, `end` and `missing`";
        return Err(DataError::content("not one return is left", help));
    }
    if panel.has_prices() {
        for series in panel.risky_mut() {
            // The last price stands through a gap, so the next return holds the whole move.
            let mut before = f64::NAN;
            for price in series.values.iter_mut().filter(|price| !price.is_nan()) {
                *price = *price / std::mem::replace(&mut before, *price) - 1.0;
            }
        }
        panel.values = Values::Returns;
        panel.retain(&(0..panel.rows()).map(|row| row > 0).collect::<Vec<_>>());
        for (series, history) in panel.assets.iter_mut().zip(histories) {
            history.forget_first_prices(&mut series.values);
        }
    }
    // Squares of anything larger would overflow further on.
    const LARGEST: f64 = 1e12;
    for series in panel.risky().chain(&panel.risk_free) {
        if let Some(row) = series.values.iter().position(|&x| x > LARGEST) {
            let cause = format!(
                "the return of {} at {} is beyond belief",
                quoted(&series.name),
                panel.when(row)
            );
            let help = "correct the value, or list it in `missing_values`";
            return Err(DataError::content(cause, help).at_line(panel.lines[row]));
        }
    }
    Ok(())
}
