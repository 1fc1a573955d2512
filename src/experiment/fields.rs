//! Whether the fields that an experiment names exist, and hold what their use implies.

use super::design::Design;
use crate::data::{Dataset, Field, Largest};
use crate::key::{Fault, Node, Warnings, choose_from};
use crate::study::{Protocol, Universe};

/// A forecast that is typically above this many typical returns is in another unit.
const BEYOND_BELIEF: f64 = 5.0;

/// A spread of this many basis points takes the whole trade.
const WHOLE_TRADE: f64 = 1e4;

/// Spreads that are typically below this many basis points were more likely meant as decimals.
const LEAST_LIKELY_BPS: f64 = 0.05;

/// A field, and the key that names it.
struct Use<'a> {
    dataset: &'a Dataset,
    field: &'a Field,
    key: &'a Node,
}

/// `table` is the dataset's own in `file`.
pub fn check(
    file: &Node,
    design: &Design,
    (table, dataset): (&Node, &Dataset),
    protocols: &[Protocol],
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    let mut sizes = Vec::new();
    let mut forecasts = Vec::new();
    for stated in &design.methods {
        let method = &file.list("methods")[stated.index];
        for each in stated.method.candidates() {
            sizes.extend(each.model.field().zip(method.get("weight_field")));
            forecasts.extend(
                (each.estimator.mean_field.map(|name| name.0)).zip(method.get("mean_field")),
            );
        }
    }
    // A large grid names a few fields many times.
    for named in [&mut sizes, &mut forecasts] {
        named.sort_by_key(|&(name, _)| name);
        named.dedup_by_key(|&mut (name, _)| name);
    }
    for (name, key) in sizes {
        Use::of(dataset, name, key)?.refuse(|size| size < 0.0, "a size cannot be negative")?;
    }
    for (name, key) in forecasts {
        Use::of(dataset, name, key)?.check_forecast(warnings)?;
    }
    let schedules = file.section("costs").list("schedules").iter();
    for key in schedules.flat_map(|schedule| schedule.list("bps_field")) {
        Use::of(dataset, key.as_text().unwrap_or_default(), key)?.check_spread(warnings)?;
    }
    if let Some((largest, key)) = dataset.largest.as_ref().zip(table.get("largest")) {
        Use::of(dataset, &largest.field, key)?.check_largest(largest, protocols, warnings);
    }
    Ok(())
}

impl<'a> Use<'a> {
    fn of(dataset: &'a Dataset, name: &str, key: &'a Node) -> Result<Self, Fault> {
        let Some(field) = dataset.field(name) else {
            let known = Vec::from_iter(dataset.fields.iter().map(|field| field.name.as_str()));
            let remedy = match known[..] {
                [] => format!("add it to [[datasets]], as fields = {{ {name} = \"COLUMN\" }}"),
                _ => choose_from(name, &known),
            };
            return Err(key.fault(
                format!("dataset `{}` has no field `{name}`", dataset.name),
                remedy,
            ));
        };
        Ok(Self {
            dataset,
            field,
            key,
        })
    }

    /// Refuses the first value that `is_wrong`.
    fn refuse(&self, is_wrong: fn(f64) -> bool, why: &str) -> Result<(), Fault> {
        for (asset, name) in self.dataset.assets.iter().enumerate() {
            if let Some((date, value)) = self.field.values(asset).find(|each| is_wrong(each.1)) {
                let field = &self.field.name;
                let cause =
                    format!("the field `{field}` is {value} for {name:?} on {date}, and {why}");
                let remedy = "correct it, or list it in `missing_values` if it is a code";
                return Err(self.key.fault(cause, remedy));
            }
        }
        Ok(())
    }

    fn typical(&self) -> Option<f64> {
        let assets = 0..self.dataset.assets.len();
        median_size(
            assets
                .flat_map(|asset| self.field.values(asset))
                .map(|each| each.1),
        )
    }

    fn check_forecast(&self, warnings: &mut Warnings) -> Result<(), Fault> {
        let usual = median_size(self.dataset.returns.iter().copied());
        let Some((typical, usual)) = self.typical().zip(usual) else {
            return Ok(());
        };
        let cause = format!(
            "the forecasts in `{}` are typically {typical:.4} in size, and the returns only {usual:.4}",
            self.field.name
        );
        let remedy = "give them as decimals per period of the data, not in percent or per year; a field's own file may say values = \"percent\"";
        if typical > BEYOND_BELIEF * usual {
            return Err(self.key.fault(cause, remedy));
        }
        // A past return is a common forecast, so as much again is allowed.
        if typical > 2.0 * usual {
            warnings.add(self.key.place.clone(), cause, remedy);
        }
        Ok(())
    }

    fn check_spread(&self, warnings: &mut Warnings) -> Result<(), Fault> {
        let why = "a spread is from 0 to under 10,000 basis points";
        self.refuse(|bps| !(0.0..WHOLE_TRADE).contains(&bps), why)?;
        if let Some(typical) = self.typical().filter(|&bps| bps < LEAST_LIKELY_BPS) {
            let cause = format!("a typical spread of {typical} basis points is all but nothing");
            warnings.add(self.key.place.clone(), cause, "give 0.1% as 10");
        }
        Ok(())
    }

    fn check_largest(&self, largest: &Largest, protocols: &[Protocol], warnings: &mut Warnings) {
        let place = &self.key.place;
        if let Err(fault) = self.refuse(|size| size < 0.0, "so ranks low in `largest`") {
            let remedy = "if it is a size, correct it: CRSP marks a quoted price with a minus";
            warnings.add(place.clone(), fault.cause, remedy);
        }
        let universe = Universe {
            dataset: self.dataset,
            estimator: None,
            index_only: false,
            fields: vec![&largest.field],
        };
        for protocol in protocols {
            let steps = match protocol {
                Protocol::Backtest(_) => protocol.steps(),
                _ => 1,
            };
            let count = |step| {
                universe
                    .eligible(&protocol.window(step, self.dataset))
                    .len()
            };
            let short =
                Vec::from_iter((0..steps).map(count).filter(|&count| count < largest.count));
            if let Some(fewest) = short.iter().min() {
                let cause = format!(
                    "at {} of {steps} steps, `{}` has fewer than count = {} assets to choose from, and as few as {fewest}",
                    short.len(),
                    self.dataset.name,
                    largest.count
                );
                warnings.add(
                    place.clone(),
                    cause,
                    "all are then taken; lower `count`, or shorten `train`",
                );
            }
        }
    }
}

/// The median of the absolute values that are neither missing nor zero.
fn median_size(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sizes = Vec::from_iter(values.map(f64::abs).filter(|&size| size > 0.0));
    let middle = sizes.len().checked_sub(1)? / 2;
    Some(*sizes.select_nth_unstable_by(middle, f64::total_cmp).1)
}
