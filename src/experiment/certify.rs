//! `certify`: its budget, and the methods that it cannot serve.

use std::sync::Arc;

use super::design::Design;
use super::methods::Stated;
use crate::key::{Fault, Key, Keys, Node, Shape, Warnings};
use crate::model::Goal;
use crate::solver::{NodeLimit, OptionValue, Options};
use crate::study::{Method, certifier};

pub fn shape() -> Shape {
    let single = |key| Key {
        is_axis: false,
        ..key
    };
    let budget = NodeLimit::keys().into_iter().map(single).collect();
    Shape::Either(vec![Shape::Flag, Shape::Table(budget)])
}

/// The options that it gives `exact`, unless it is off.
pub fn read(file: &Node) -> Result<Option<Arc<Options>>, Fault> {
    if !file.has("certify") || file.flag("certify") == Some(false) {
        return Ok(None);
    }
    let budget = match file.flag("certify") {
        Some(_) => NodeLimit::default(),
        None => NodeLimit::read(file.section("certify"))?,
    };
    let nodes = budget.node_limit.get();
    let options = Options::default().with("node_limit", OptionValue::Count(nodes));
    Ok(Some(Arc::new(options)))
}

/// A rule such as 1/N, which nobody expects an optimum for.
fn is_rule(method: &Method) -> bool {
    let is_own = method.setup.plugin.is_some() || !method.setup.command.is_empty();
    !is_own && !method.any_model(|model| model.kind().about().goal != Goal::None)
}

/// Warns of each other method that it cannot serve.
pub fn check(file: &Node, design: &Design, warnings: &mut Warnings) {
    if design.certify.is_none() {
        return;
    }
    if design.methods.iter().all(|each| is_rule(&each.method)) {
        let cause = "`certify` has no effect, as no method's model has an objective";
        warnings.add(file.at("certify"), cause, "remove it");
    }
    for Stated { method, index } in design.methods.iter().filter(|each| !is_rule(&each.method)) {
        let mut candidates = method.candidates().iter();
        if let Some(why) = candidates.find_map(|each| certifier(&each.model).err()) {
            let cause = format!("`certify` cannot give `{}` an optimum: {why}", method.name);
            let remedy = "to get its gap, name the `model` that it optimises";
            warnings.add(file.list("methods")[*index].at("model"), cause, remedy);
        }
    }
}

/// Names the rules that it passes over.
pub fn note(design: &Design) -> Option<String> {
    design.certify.as_ref()?;
    let rules = design.methods.iter().filter(|each| is_rule(&each.method));
    let mut names = Vec::from_iter(rules.map(|each| each.method.name.as_str()));
    names.dedup();
    let names = names.join(", ");
    (!names.is_empty()).then(|| format!("`certify` passes over methods with no objective: {names}"))
}
