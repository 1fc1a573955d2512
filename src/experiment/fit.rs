//! Whether what an experiment asks for fits its data.

use std::collections::HashSet;
use std::sync::LazyLock;

use super::design::Design;
use super::needs::{check_folds, check_method};
use super::{factors, fields, groups};
use crate::data::Dataset;
use crate::key::{Fault, Key, Node, Place, Warnings, choose_from};
use crate::model::{Constraints, CostHorizon, ModelKind};
use crate::study::{Initial, Method, Protocol, Tariff, column_names};

/// The keys whose tables are by asset name, outside `options`.
static BY_ASSET: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let of_models = ModelKind::all_keys().into_iter().filter(Key::is_by_asset);
    let others = [
        "initial",
        "bps",
        "buy_bps",
        "sell_bps",
        "fixed",
        "minimum",
        "borrow_bps",
    ];
    of_models.map(|key| key.name).chain(others).collect()
});

pub struct Fit<'a> {
    file: &'a Node,
    design: &'a Design,
    warnings: &'a mut Warnings,
}

impl<'a> Fit<'a> {
    pub fn new(file: &'a Node, design: &'a Design, warnings: &'a mut Warnings) -> Self {
        Self {
            file,
            design,
            warnings,
        }
    }

    /// Every asset that the file names must be in some dataset, unless those are only a selection.
    pub fn check_asset_names(
        &mut self,
        datasets: &[&Dataset],
        is_selection: bool,
    ) -> Result<(), Fault> {
        for section in ["initial", "costs", "methods"] {
            let mut named = Vec::new();
            collect_names(section, self.file.section(section), &mut named);
            if named.is_empty() {
                continue;
            }
            // Buying the index costs money too, but no other weight can refer to it.
            let names = |data: &&Dataset| match section {
                "costs" => column_names(data),
                _ => data.assets.clone(),
            };
            let columns: Vec<Vec<String>> = datasets.iter().map(names).collect();
            let sets: Vec<HashSet<&String>> = columns.iter().map(HashSet::from_iter).collect();
            for (name, place) in named {
                let lacks = |set: &HashSet<&String>| !set.contains(&name);
                if !is_selection && sets.iter().all(lacks) {
                    let cause = format!("there is no asset called `{name}` in the data");
                    let known: Vec<&str> = columns.iter().flatten().map(String::as_str).collect();
                    return Err(Fault::new(place, cause, choose_from(&name, &known)));
                }
                if let Some(index) = sets.iter().position(lacks) {
                    let dataset = &datasets[index].name;
                    let cause = format!("dataset `{dataset}` has no asset `{name}`");
                    self.warnings
                        .add(place, cause, "there the entry has no effect");
                }
            }
        }
        Ok(())
    }

    /// `table` is the dataset's own in the file.
    pub fn check(
        &mut self,
        table: &Node,
        dataset: &Dataset,
        protocols: &[Protocol],
    ) -> Result<(), Fault> {
        factors::check(table, dataset, protocols, self.warnings)?;
        fields::check(
            self.file,
            self.design,
            (table, dataset),
            protocols,
            self.warnings,
        )?;
        self.check_initial(dataset)?;
        self.check_rates(dataset);
        let shortest = protocols.iter().map(|protocol| match protocol {
            Protocol::Backtest(timetable) => {
                timetable.steps.iter().map(|step| step.train.len()).min()
            }
            _ => Some(dataset.periods()),
        });
        let shortest = shortest.flatten().min().unwrap_or_default();
        self.check_borrowing(dataset)?;
        let methods = self.design.methods.iter();
        for (stated, method) in methods.flat_map(|stated| {
            stated
                .method
                .candidates()
                .iter()
                .map(move |each| (stated, each))
        }) {
            let table = &self.file.list("methods")[stated.index];
            groups::check(&method.model, table, dataset, self.warnings)?;
            let rule = stated
                .method
                .selection
                .as_ref()
                .map(|selection| selection.rule);
            let shortest = rule.map_or(Ok(shortest), |rule| {
                check_folds(rule, table, dataset, shortest)
            });
            let checked =
                shortest.and_then(|shortest| check_method(method, table, dataset, shortest));
            checked.map_err(|mut fault| {
                fault.cause += &format!(" (`{}` on `{}`)", stated.method.label, dataset.name);
                fault
            })?;
            if method.model.cost_aware() {
                self.check_costs(method, table, dataset, protocols)?;
            }
            let assets = dataset.assets.len();
            if method.model.max_assets > Some(assets) {
                let cause = format!("dataset `{}` has only {assets} assets", dataset.name);
                let remedy = "a larger `max_assets` is no limit there";
                self.warnings.add(table.at("max_assets"), cause, remedy);
            }
        }
        Ok(())
    }

    /// Warns where a model that pays its own costs may never trade, or find no portfolio.
    fn check_costs(
        &mut self,
        method: &Method,
        table: &Node,
        dataset: &Dataset,
        protocols: &[Protocol],
    ) -> Result<(), Fault> {
        let holds = protocols.iter().filter_map(|protocol| match protocol {
            Protocol::Backtest(timetable) => Some(timetable.steps[0].hold.len()),
            _ => None,
        });
        let hold = holds.max();
        if hold.is_none()
            && method
                .model
                .mean_variance()
                .is_some_and(|own| own.cost_horizon == CostHorizon::Hold)
        {
            let cause = "`cost_horizon = \"hold\"` has no meaning without [[windows]]";
            return Err(Fault::new(
                table.at("cost_horizon"),
                cause,
                "give it a number of periods",
            ));
        }
        let limits = Constraints::new(&method.model, &dataset.assets);
        for cost in self.design.costs.iter().filter(|cost| !cost.is_free()) {
            if let Some(hold) = hold.filter(|&hold| hold > 1 && !table.has("cost_horizon")) {
                let cause = format!(
                    "`{}` holds for {hold} periods but sets a trade's whole cost against one period's return, so it may hardly trade",
                    method.name
                );
                let remedy = "set `cost_horizon = \"hold\"` to spread the cost, or `cost_horizon = 1` to keep this";
                self.warnings.add(table.at("model"), cause, remedy);
            }
            let (tariff, position) = (
                Tariff::new(cost, &dataset.assets),
                1.0 / limits.max_assets as f64,
            );
            let rates = (0..dataset.assets.len()).flat_map(|asset| {
                [position, -position].map(|trade| tariff.average_rate(asset, trade, cost.capital))
            });
            if let Err(tight) = limits.check_floors_with_costs(rates.fold(0.0, f64::max)) {
                self.warnings
                    .add(table.at(tight.key), tight.cause, tight.remedy);
            }
        }
        Ok(())
    }

    fn check_borrowing(&self, dataset: &Dataset) -> Result<(), Fault> {
        let mut schedules = self.file.section("costs").list("schedules").iter();
        match schedules.find_map(|schedule| schedule.get("borrow_bps")) {
            Some(rate) if dataset.periods_per_year.is_none() => {
                let cause = format!(
                    "`borrow_bps` is a yearly rate, and dataset `{}` has no dates",
                    dataset.name
                );
                Err(rate.fault(cause, "add `periods_per_year` to its [[datasets]]"))
            }
            _ => Ok(()),
        }
    }

    fn check_initial(&self, dataset: &Dataset) -> Result<(), Fault> {
        let Initial::Weights(weights) = &*self.design.initial else {
            return Ok(());
        };
        let sum: f64 = weights.resolve(&dataset.assets, 0.0).iter().sum();
        if (-1e-8..=1.0 + 1e-8).contains(&sum) {
            return Ok(());
        }
        let cause = format!(
            "on dataset `{}`, the `initial` weights sum to {sum}",
            dataset.name
        );
        let remedy = "give shares of wealth that sum to between 0 and 1; the rest is cash";
        Err(Fault::new(self.file.at("initial"), cause, remedy))
    }

    fn check_rates(&mut self, dataset: &Dataset) {
        for node in self.file.section("costs").list("bps") {
            let rates = node.as_per_asset();
            let free = dataset
                .assets
                .iter()
                .find(|&asset| !rates.named.contains_key(asset));
            if let Some(asset) = free.filter(|_| rates.default.is_none() && !node.has("from")) {
                let cause =
                    format!("assets that `bps` does not name, such as `{asset}`, trade free");
                self.warnings
                    .add(node.place.clone(), cause, "add a `default`");
            }
        }
    }
}

/// The asset names in the value of `key`, and in the tables under it.
fn collect_names(key: &str, node: &Node, named: &mut Vec<(String, Place)>) {
    for item in node.items() {
        if key == "assets" {
            named.push((item.to_string(), item.place.clone()));
        } else if BY_ASSET.contains(&key) {
            let is_range = item.has("from") && key != "initial";
            let assets = item
                .fields()
                .iter()
                .filter(|field| field.name != "default" && !is_range);
            named.extend(assets.map(|field| (field.name.clone(), field.place.clone())));
        } else if key != "options" {
            for field in item.fields() {
                collect_names(&field.name, &field.node, named);
            }
        }
    }
}
