//! From what a file holds to a dataset: check, treat the gaps, compound, and turn into returns.

use nalgebra::DMatrix;

use super::access::Access;
use super::calendar::{Spacing, month_end};
use super::dataset::{Benchmark, Dataset, Moments};
use super::error::{DataError, quoted};
use super::panel::Panel;
use super::request::Request;
use super::roles::Roles;
use super::spec::{Frequency, RiskFree, Values};
use super::{checks, gaps, risk_free};

pub fn from_panel(
    mut panel: Panel,
    request: &mut Request,
    access: &Access,
) -> Result<Dataset, DataError> {
    let spec = request.spec;
    request.found(
        "values",
        match panel.values {
            Values::Returns => "returns",
            Values::Percent => "percent",
            Values::LogReturns => "log-returns",
            Values::Prices => "prices",
        },
    );
    panel.bill_index = risk_free::is_bill_index(&panel);
    gaps::drop_empty_rows(&mut panel, request)?;
    gaps::check_dates(&panel, request)?;
    let of_dates = panel
        .dates
        .as_ref()
        .and_then(|dates| panel.spacing.periods_per_year(dates));
    // The catalogue's figure is the more exact, unless another table of the file was chosen.
    let agrees = |listed: &f64| of_dates.is_none_or(|found| (0.9..1.1).contains(&(listed / found)));
    let listed = request.entry.map(|entry| entry.periods_per_year);
    let mut per_year = listed.filter(agrees).or(of_dates);
    if !spec.allow_unusual_values {
        checks::check_unit(&panel, of_dates.or(spec.periods_per_year), request)?;
    }
    if panel.values == Values::LogReturns {
        panel
            .series_mut()
            .flat_map(|s| &mut s.values)
            .for_each(|x| *x = libm::expm1(*x));
    }
    check_zero_prices(&panel)?;
    let look_ahead = gaps::apply_rule(&mut panel, request)?;
    risk_free::index_to_rates(&mut panel)?;
    if let Some(frequency) = spec.frequency {
        per_year = compound(&mut panel, frequency, per_year, request)?;
    }
    if let Some(benchmark) = &panel.benchmark {
        gaps::refuse_gap(&panel, benchmark, "benchmark")?;
    }
    to_returns(&mut panel)?;
    checks::warn_of_oddities(&panel, request);
    let rates = risk_free::series(&panel, per_year.or(spec.periods_per_year), request, access)?;
    if let (Some(stated), Some(found)) = (spec.periods_per_year, per_year)
        && !(0.6..1.6).contains(&(stated / found))
    {
        request.warn(format!(
            "`periods_per_year` is {stated}, but the dates suggest {found:.0}"
        ));
    }

    let (rows, columns) = (panel.rows(), panel.assets.len());
    let (mut names, mut returns) = (Vec::new(), Vec::with_capacity(rows * columns));
    for series in panel.assets {
        names.push(series.name);
        returns.extend(series.values);
    }
    let returns = DMatrix::from_vec(rows, columns, returns);
    Ok(Dataset {
        mean_risk_free: rates.iter().sum::<f64>() / rows as f64,
        risk_free: rates,
        benchmark: panel.benchmark.map(|index| Benchmark {
            name: index.name,
            returns: index.values,
        }),
        periods_per_year: spec.periods_per_year.or(per_year),
        look_ahead,
        ..Dataset::from_returns(&spec.name, names, panel.dates, returns)
    })
}

pub fn from_moments(all: &Moments, request: &mut Request) -> Result<Dataset, DataError> {
    let spec = request.spec;
    let mean_risk_free = match spec.risk_free {
        None => 0.0,
        Some(RiskFree::Rate(rate)) => rate,
        Some(RiskFree::Named(_)) => {
            let cause = "a file of moments has no dates to align a series with";
            return Err(DataError::setting(
                "risk_free",
                cause,
                "give a rate per period",
            ));
        }
    };
    let names: Vec<String> = (1..=all.mean.len())
        .map(|number| number.to_string())
        .collect();
    let chosen = Roles::of(&names, request)?.assets;
    let n = chosen.len();
    let moments = Moments {
        mean: chosen.iter().map(|&i| all.mean[i]).collect(),
        covariance: DMatrix::from_fn(n, n, |i, j| all.covariance[(chosen[i], chosen[j])]),
    };
    let names = chosen.iter().map(|&i| names[i].clone()).collect();
    Ok(Dataset {
        moments: Some(moments),
        mean_risk_free,
        periods_per_year: spec
            .periods_per_year
            .or(request.entry.map(|e| e.periods_per_year)),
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

/// Merges the rows of each calendar period, and returns how many of those a year has.
fn compound(
    panel: &mut Panel,
    frequency: Frequency,
    per_year: Option<f64>,
    request: &mut Request,
) -> Result<Option<f64>, DataError> {
    let refuse = |cause| Err(DataError::setting("frequency", cause, "remove `frequency`"));
    let Some(dates) = panel.dates.clone() else {
        return refuse("data with no dates cannot be compounded");
    };
    let coarser = frequency.spacing().periods_per_year(&dates);
    if coarser > per_year {
        return refuse("the data's periods are already longer than that");
    }
    let periods: Vec<i32> = dates
        .iter()
        .map(|&date| frequency.period_of(date))
        .collect();
    let base = usize::from(panel.has_prices());
    let keep: Vec<bool> = (0..dates.len())
        .map(|row| row < base || periods.get(row + 1) != Some(&periods[row]))
        .collect();
    let usual = per_year
        .zip(coarser)
        .map_or(1.0, |(fine, coarse)| fine / coarse);
    let groups: Vec<&[i32]> = periods[base.min(periods.len())..]
        .chunk_by(|a, b| a == b)
        .collect();
    for (end, group) in [("first", groups.first()), ("last", groups.last())] {
        if let Some(rows) = group
            .map(|group| group.len())
            .filter(|&rows| (rows as f64) < 0.75 * usual)
        {
            request.warn(format!(
                "the {end} compounded period is partial, with {rows} of about {usual:.0} returns"
            ));
        }
    }
    panel.compound(&keep);
    panel.spacing = frequency.spacing();
    if let (Spacing::Months(_), Some(dates)) = (panel.spacing, &mut panel.dates) {
        dates.iter_mut().for_each(|date| *date = month_end(*date));
    }
    request.found(
        "compounded",
        format!("{} rows into {}", keep.len(), panel.rows()),
    );
    Ok(coarser)
}

fn to_returns(panel: &mut Panel) -> Result<(), DataError> {
    if panel.rows() <= usize::from(panel.has_prices()) {
        let help = "prices need two dates; check `start`, `end` and `missing`";
        return Err(DataError::content("not one return is left", help));
    }
    if panel.has_prices() {
        for series in panel.risky_mut() {
            for row in (1..series.values.len()).rev() {
                series.values[row] = series.values[row] / series.values[row - 1] - 1.0;
            }
        }
        panel.values = Values::Returns;
        panel.retain(&(0..panel.rows()).map(|row| row > 0).collect::<Vec<_>>());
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
