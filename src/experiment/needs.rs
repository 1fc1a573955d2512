//! What one method needs of a dataset: a benchmark, returns, enough periods and enough assets.

use crate::data::Dataset;
use crate::estimate::Estimator;
use crate::key::{Fault, Node};
use crate::model::{Constraints, Data, TargetReturn};
use crate::study::{Method, Score, Select};

const NAME_THE_INDEX: &str = "name its column with `benchmark` in [[datasets]]";

/// Returns the fewest periods that a fold trains on, given those of the shortest window.
pub fn check_folds(
    rule: Select,
    table: &Node,
    dataset: &Dataset,
    shortest: usize,
) -> Result<usize, Fault> {
    let fault = |cause: String, remedy: &str| Err(Fault::new(table.at("select"), cause, remedy));
    if dataset.moments.is_some() {
        fault(
            "`select` needs returns, and the dataset has moments only".into(),
            "remove it, or use a dataset of returns",
        )
    } else if rule.by == Score::TrackingMse && dataset.benchmark.is_none() {
        fault(
            "`tracking-mse` needs an index, and the dataset has none".into(),
            NAME_THE_INDEX,
        )
    } else if rule.folds > shortest {
        fault(
            format!(
                "{shortest} training periods cannot be cut into {} folds",
                rule.folds
            ),
            "lower `folds`, or lengthen `train`",
        )
    } else {
        Ok(shortest - shortest.div_ceil(rule.folds))
    }
}

pub fn check_method(
    method: &Method,
    table: &Node,
    dataset: &Dataset,
    shortest: usize,
) -> Result<(), Fault> {
    let (model, estimator, about) = (&method.model, method.estimator, method.model.kind().about());
    let fault = |key, cause: String, remedy: &str| Err(Fault::new(table.at(key), cause, remedy));
    let needs_index = match about.data {
        Data::Index => Some(("model", format!("the model `{}` holds", about.name))),
        Data::Active => Some(("model", format!("the model `{}` follows", about.name))),
        _ => (model.target.target_return == Some(TargetReturn::Benchmark))
            .then(|| ("target_return", "this target is the mean of".into())),
    };
    if let Some((key, what)) = needs_index.filter(|_| dataset.benchmark.is_none()) {
        return fault(
            key,
            format!("{what} an index, and the dataset has none"),
            NAME_THE_INDEX,
        );
    }
    let default = Estimator::default();
    let cross_validates = model.penalties_to_try().is_some();
    let needs_returns = [
        ("mean", estimator.mean != default.mean),
        ("covariance", estimator.covariance != default.covariance),
        ("mean", estimator.own_mean.is_some()),
        ("covariance", estimator.own_covariance.is_some()),
        ("estimate_on", estimator.estimate_on != default.estimate_on),
        ("half_life", estimator.half_life.is_some()),
        ("trade_penalty", cross_validates),
        ("model", about.data == Data::Scenarios),
    ];
    let needs_returns = needs_returns
        .into_iter()
        .find_map(|(key, needs)| needs.then_some(key));
    // Where assets come and go, each window says for itself whether it has too many.
    let assets = dataset
        .listings
        .iter()
        .filter(|listing| listing.is_unbroken())
        .count();
    let (needed, key) = estimator
        .min_periods(assets)
        .max((3 * usize::from(cross_validates), "trade_penalty"));
    match needs_returns {
        Some(key) if dataset.moments.is_some() => {
            let cause = format!("this `{key}` needs returns, and the dataset has moments only");
            let remedy = if key == "model" {
                "use a dataset of returns"
            } else {
                "remove the key, or use a dataset of returns"
            };
            return fault(key, cause, remedy);
        }
        _ if dataset.moments.is_none() && shortest < needed => {
            let why = if key == "mean" {
                format!(" for {assets} assets")
            } else {
                String::new()
            };
            let cause =
                format!("estimation needs {needed} periods to train on{why}, and has {shortest}");
            let key = if table.has(key) { key } else { "model" };
            return fault(
                key,
                cause,
                "lengthen `train` or the dataset, or estimate another way",
            );
        }
        _ => {}
    }
    (Constraints::new(model, &dataset.assets).check_feasible())
        .or_else(|refusal| fault(refusal.key, refusal.cause, &refusal.remedy))
}
