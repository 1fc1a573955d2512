//! `select`: one method in place of the variants that its lists make.

use std::sync::Arc;

use serde_json::{Value, json};

use crate::estimate::Estimator;
use crate::key::{Fault, Keys, Node, Warnings};
use crate::model::ModelKind;
use crate::solver::Traits;
use crate::study::{Method, Select, Selection};

pub fn method(
    table: &Node,
    mut candidates: Vec<Method>,
    on_frontier: bool,
    warnings: &mut Warnings,
) -> Result<Method, Fault> {
    let refuse = |cause: &str, remedy: &str| Err(Fault::new(table.at("select"), cause, remedy));
    let any = |test: fn(&Method) -> bool| candidates.iter().any(test);
    if candidates.len() < 2 {
        return refuse(
            "`select` has nothing to choose among",
            "give some key several values, such as max_assets = [5, 10], or remove `select`",
        );
    } else if on_frontier {
        return refuse(
            "`select` scores periods that are held out, and [frontier] has none",
            "use [[windows]], or remove `select`",
        );
    } else if any(|each| each.model.penalties_to_try().is_some()) {
        return refuse(
            "`select` and `cross_validate` cannot both be given",
            "list the penalties as `trade_penalty = [...]`, and `select` will choose",
        );
    } else if any(|each| {
        matches!(
            each.model.kind(),
            ModelKind::BuyAndHold | ModelKind::Benchmark
        )
    }) {
        return refuse(
            "`select` cannot choose `buy-and-hold` or `benchmark`, which pick no weights at each step",
            "make that a method of its own",
        );
    }
    let rule = Select::read(table.section("select"))?;
    let tracks = any(|each| each.model.kind() == ModelKind::IndexTracking);
    if tracks && !table.section("select").has("by") {
        let cause =
            "without `by`, `select` scores this tracker by its variance, not by how well it tracks";
        let remedy = "add by = \"tracking-mse\", or by = \"variance\" if that is meant";
        warnings.add(table.at("select"), cause, remedy);
    }
    let effort = candidates.iter().fold(0, |sum: u32, each| {
        sum.saturating_add(each.solver.traits.effort)
    });
    let mut method = candidates[0].clone();
    method.solver.traits = Traits {
        stochastic: any(|each| each.solver.traits.stochastic),
        reads_holdings: any(|each| each.solver.traits.reads_holdings),
        whole_job: any(|each| each.solver.traits.whole_job),
        all_cardinalities: false,
        effort: effort.saturating_mul(rule.folds as u32),
        ..method.solver.traits
    };
    for each in &mut candidates {
        let pairs = each
            .axes
            .iter()
            .map(|(key, value)| format!("{key}={value}"));
        each.label = Vec::from_iter(pairs).join(",");
    }
    Ok(Method {
        label: method.name.clone(),
        // Each candidate makes its own estimates, and one that cannot must not stop the others.
        estimator: Estimator::default(),
        repeats: candidates
            .iter()
            .map(|each| each.repeats)
            .max()
            .unwrap_or(1),
        params: params(&candidates, rule).to_string(),
        axes: Vec::new(),
        selection: Some(Arc::new(Selection { rule, candidates })),
        ..method
    })
}

/// The parameters that all candidates share, and `select` with the candidates' labels.
fn params(candidates: &[Method], rule: Select) -> Value {
    let all = Vec::from_iter(
        candidates
            .iter()
            .map(|each| each.params.parse().unwrap_or(Value::Null)),
    );
    let mut params = all[0].clone();
    if let Value::Object(shared) = &mut params {
        shared.retain(|key, value| all.iter().all(|other| other[key] == *value));
    }
    params["select"] = json!(rule);
    params["select"]["among"] = candidates.iter().map(|each| each.label.as_str()).collect();
    params
}
