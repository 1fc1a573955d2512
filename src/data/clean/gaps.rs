//! Empty rows, skipped periods, and the rules of the key `missing`.

use chrono::NaiveDate;

use crate::data::calendar::{Spacing, month_name, month_number};
use crate::data::error::{DataError, listed, quoted};
use crate::data::panel::{Panel, Series};
use crate::data::request::Request;
use crate::data::roles::position;
use crate::data::spec::Missing;

/// A week of trading days.
pub const DEFAULT_MAX_GAP: usize = 5;

/// Removes the rows with no value at either end, holidays, and all but one price before `start`.
pub fn drop_empty_rows(panel: &mut Panel, request: &mut Request) -> Result<(), DataError> {
    let mut keep = vec![false; panel.rows()];
    for series in &panel.assets {
        keep.iter_mut()
            .zip(&series.values)
            .for_each(|(kept, x)| *kept |= !x.is_nan());
    }
    let base = keep[..panel.lead].iter().rposition(|&kept| kept);
    keep[..base.unwrap_or(0)].fill(false);
    let (Some(first), Some(last)) = (keep.iter().position(|&k| k), keep.iter().rposition(|&k| k))
    else {
        let help = "check `start`, `end`, `assets` and `missing_values`";
        return Err(DataError::content("every value is missing", help));
    };
    let inside: Vec<usize> = (first.max(panel.lead)..last)
        .filter(|&row| !keep[row])
        .collect();
    if panel.spacing != Spacing::Daily {
        inside.iter().for_each(|&row| keep[row] = true);
    }
    if let Some(&row) = inside.first() {
        let (count, when) = (inside.len(), panel.when(row));
        match (panel.spacing, request.spec.missing) {
            (Spacing::Daily, _) => request.found(
                "holidays",
                format!("{count} days with no value at all were left out, the first {when}"),
            ),
            // Such a row would empty the universe for a whole training window.
            (_, Missing::Keep) if panel.assets.len() > 1 => {
                return Err(DataError::setting(
                    "missing",
                    format!("every value for {when} is missing"),
                    "fill the row, or set missing = \"drop-dates\" or \"interpolate\"",
                )
                .at_line(panel.lines[row]));
            }
            _ => {}
        }
    }
    if let (Some(rate), false) = (&mut panel.risk_free, panel.bill_index) {
        // No interest is lost on a holiday for which none is quoted.
        let holidays = rate
            .values
            .iter_mut()
            .zip(&keep)
            .filter(|(x, kept)| x.is_nan() && !**kept);
        holidays.for_each(|(x, _)| *x = 0.0);
    }
    panel.retain(&keep);
    Ok(())
}

/// Refuses dates that skip a month, and warns of shorter breaks. `written` are the file's dates,
/// those of rows with no value among them.
pub fn check_dates(
    panel: &Panel,
    written: &[NaiveDate],
    request: &mut Request,
) -> Result<(), DataError> {
    let (Some(dates), false) = (&panel.dates, request.spec.allow_date_gaps) else {
        return Ok(());
    };
    let mut breaks = Vec::new();
    for (pair, &line) in dates.windows(2).zip(&panel.lines[1..]) {
        let (before, after) = (pair[0], pair[1]);
        let (days, month) = ((after - before).num_days(), month_number(before));
        // The rows of a suspension are there, but have no values.
        let is_suspension = || {
            let rows =
                written.partition_point(|&d| d < before)..written.partition_point(|&d| d <= after);
            (written[rows].windows(2)).all(|pair| (pair[1] - pair[0]).num_days() <= 28)
        };
        let cause = match panel.spacing {
            Spacing::Daily if days > 28 && is_suspension() => {
                request.warn(format!(
                    "no asset has a value between {before} and {after}, so that whole time counts as one day"
                ));
                continue;
            }
            Spacing::Months(step) if month_number(after) - month > step => {
                format!("{} is missing", month_name(month + step))
            }
            Spacing::Months(step) if month_number(after) - month < step => {
                "the spacing changes".to_owned()
            }
            Spacing::Daily | Spacing::Weekly if month_number(after) - month > 1 => {
                format!("{} is missing", month_name(month + 1))
            }
            Spacing::Daily | Spacing::Weekly if days > 28 => {
                format!("{} days are missing", days - 1)
            }
            Spacing::Daily if days > 7 => {
                breaks.push(pair);
                continue;
            }
            Spacing::Weekly if !(3..=11).contains(&days) => {
                breaks.push(pair);
                continue;
            }
            _ => continue,
        };
        return Err(DataError::setting(
            "allow_date_gaps",
            format!("{cause}: the dates go from {before} to {after}"),
            "restore the rows, move `start` or `end`, or set allow_date_gaps = true to take the \
             rows as consecutive periods",
        )
        .at_line(line));
    }
    if let [first, ..] = breaks[..] {
        let count = breaks.len();
        request.warn(format!(
            "the dates break step {count} time(s), first from {} to {}",
            first[0], first[1]
        ));
    }
    if panel.spacing == Spacing::Other && dates.len() > 2 && request.spec.periods_per_year.is_none()
    {
        request.warn(
            "the dates are not daily, weekly or monthly; check `periods_per_year`".to_owned(),
        );
    }
    Ok(())
}

/// Applies the rule. Returns its name and effect if it used later data.
pub fn apply_rule(panel: &mut Panel, request: &mut Request) -> Result<Option<String>, DataError> {
    let has_gap = |series: &Series| series.values.iter().any(|x| x.is_nan());
    let spec = request.spec;
    if spec.missing == Missing::Error {
        return panel
            .risky()
            .try_for_each(|series| refuse_gap(panel, series, "missing"))
            .map(|()| None);
    }
    drop_empty_assets(panel, request)?;
    let (rule, effect) = match spec.missing {
        Missing::DropAssets if !panel.assets.iter().any(has_gap) => return Ok(None),
        Missing::DropDates if !panel.risky().any(has_gap) => return Ok(None),
        Missing::Keep | Missing::Error => return Ok(None),
        Missing::DropAssets => {
            let gone: Vec<String> = panel
                .assets
                .extract_if(.., |s| has_gap(s))
                .map(|s| s.name)
                .collect();
            if panel.assets.is_empty() {
                let help = "choose another rule, or narrow `start` and `end`";
                return Err(DataError::setting("missing", "every asset has a gap", help));
            }
            (
                "drop-assets",
                format!("left out {}, for gaps at any date", listed(&gone, 8)),
            )
        }
        Missing::DropDates => {
            let mut keep = vec![true; panel.rows()];
            for series in panel.risky() {
                keep.iter_mut()
                    .zip(&series.values)
                    .for_each(|(kept, x)| *kept &= !x.is_nan());
            }
            warn_of_lost_returns(panel, &keep, request);
            panel.retain(&keep);
            let (gone, all) = (keep.len() - panel.rows(), keep.len());
            if 2 * gone > all {
                request.warn(format!(
                    "only {} of {all} dates have no gap; \"drop-assets\" may keep more",
                    all - gone
                ));
            }
            (
                "drop-dates",
                format!("left out {gone} of {all} dates, knowing that they have gaps"),
            )
        }
        Missing::Interpolate => {
            let longest = spec.max_gap.unwrap_or(DEFAULT_MAX_GAP);
            let filled: usize = panel
                .series_mut()
                .map(|series| interpolate(series, longest))
                .sum();
            if filled == 0 {
                return Ok(None);
            }
            (
                "interpolate",
                format!("filled {filled} value(s) from the next one known"),
            )
        }
    };
    Ok(Some(format!("{rule}, which {effect}")))
}

/// The next price spans a dropped date, but a return on it is gone.
fn warn_of_lost_returns(panel: &Panel, keep: &[bool], request: &mut Request) {
    let (Some(first), false) = (keep.iter().position(|&kept| kept), panel.has_prices()) else {
        return;
    };
    // Rows before the first and after the last that is kept only shorten the study.
    let last = keep.iter().rposition(|&kept| kept).unwrap_or(first);
    let dropped = Vec::from_iter((first..last).filter(|&row| !keep[row]));
    let (mut names, mut largest) = (Vec::new(), (0.0_f64, "", 0));
    for series in &panel.assets {
        let lost = dropped.iter().map(|&row| (series.values[row], row));
        let lost = lost.filter(|(r, _)| r.abs() > 0.0);
        if let Some((r, row)) = lost.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs())) {
            names.push(series.name.as_str());
            if r.abs() > largest.0.abs() {
                largest = (r, &series.name, row);
            }
        }
    }
    if let (false, (r, name, row)) = (names.is_empty(), largest) {
        request.warn(format!(
            "\"drop-dates\" leaves recorded returns of {} out of wealth, the largest {:+.1}% for {} \
             at {}; remove `missing` to keep them, or give prices, which span a dropped date",
            listed(&names, 8),
            100.0 * r,
            quoted(name),
            panel.when(row)
        ));
    }
}

pub fn refuse_gap(panel: &Panel, series: &Series, key: &'static str) -> Result<(), DataError> {
    let Some(row) = series.values.iter().position(|x| x.is_nan()) else {
        return Ok(());
    };
    Err(DataError::setting(
        key,
        format!(
            "the value of {} for {} is missing",
            quoted(&series.name),
            panel.when(row)
        ),
        "fill the gap, move `start` or `end`, or choose another rule for `missing`",
    )
    .at_line(panel.lines[row]))
}

fn drop_empty_assets(panel: &mut Panel, request: &mut Request) -> Result<(), DataError> {
    let is_empty = |series: &mut Series| series.values.iter().all(|x| x.is_nan());
    let gone: Vec<String> = panel
        .assets
        .extract_if(.., is_empty)
        .map(|s| s.name)
        .collect();
    let mut asked_for = request.spec.assets.iter().flatten();
    if let Some(name) = asked_for.find(|name| position(&gone, name).is_some()) {
        let cause = format!("{} has no value between `start` and `end`", quoted(name));
        return Err(DataError::setting(
            "assets",
            cause,
            "take it out of `assets`",
        ));
    }
    if !gone.is_empty() {
        request.warn(format!(
            "left out {}: no value at any date",
            listed(&gone, 8)
        ));
    }
    Ok(())
}

/// Draws a straight line across each gap of at most `longest` values, and counts those filled.
/// None leads on from a delisting.
fn interpolate(series: &mut Series, longest: usize) -> usize {
    let (values, delistings) = (&mut series.values, &series.delistings);
    let known: Vec<usize> = (0..values.len())
        .filter(|&row| !values[row].is_nan())
        .collect();
    let mut filled = 0;
    for pair in known
        .windows(2)
        .filter(|pair| pair[1] - pair[0] - 1 <= longest && !delistings.contains(&pair[0]))
    {
        let (from, to) = (pair[0], pair[1]);
        let slope = (values[to] - values[from]) / (to - from) as f64;
        for row in from + 1..to {
            values[row] = values[from] + slope * (row - from) as f64;
            filled += 1;
        }
    }
    filled
}
