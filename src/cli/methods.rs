//! `methods`: the models, solvers and options, from the declarations that validation uses.

use serde_json::json;

use super::{Ending, Exit, Stop, output};
use crate::experiment::{Solvers, method_keys};
use crate::key::{Key, choose_from};
use crate::model::ModelKind;
use crate::solver::Entry;

/// List the models with their parameters, and the solvers with their options
#[derive(clap::Args)]
#[command(after_help = "Examples:
  sparsefolio methods
  sparsefolio methods min-variance    one model and its solvers
  sparsefolio methods memetic         one solver and its models")]
pub struct Args {
    /// A model or a solver [default: all]
    name: Option<String>,
}

pub fn execute(args: Args, solvers: &Solvers) -> Ending {
    let is_wanted = |model: ModelKind, solver: &Entry| {
        let names = [model.name(), solver.name];
        args.name
            .as_deref()
            .is_none_or(|name| names.contains(&name))
    };
    let mut models = ModelKind::ALL.to_vec();
    models.retain(|&model| {
        solvers
            .for_model(model)
            .any(|solver| is_wanted(model, solver))
    });
    if let Some(name) = args.name.as_deref().filter(|_| models.is_empty()) {
        let mut known = ModelKind::ALL.map(ModelKind::name).to_vec();
        known.extend(solvers.entries().iter().map(|solver| solver.name));
        known.sort_unstable();
        known.dedup();
        let remedy = choose_from(name, &known);
        return Err(Stop::refused(format!(
            "there is no model or solver called `{name}`\nhelp: {remedy}"
        )));
    }

    let mut text = String::from("Models (the first solver is the default)\n");
    for &model in &models {
        text += &describe_model(model, solvers);
    }
    text += "\nKeys of [[methods]]\n\n";
    text += &describe_keys(&method_keys(solvers.entries()), &models);
    text += "\nSolvers and their `options`\n";
    for solver in solvers.entries() {
        if solver.models.iter().any(|&model| is_wanted(model, solver)) {
            text += &describe_solver(solver);
        }
    }
    output::print(text)?;
    Ok(Exit::Done)
}

fn describe_model(model: ModelKind, solvers: &Solvers) -> String {
    let names: Vec<&str> = solvers.for_model(model).map(|solver| solver.name).collect();
    let mut rows = vec![vec!["solvers".into(), names.join(", ")]];
    for (line, some) in model.parameters().chunks(6).enumerate() {
        let title = if line == 0 { "parameters" } else { "" };
        rows.push(vec![title.into(), some.join(", ")]);
    }
    let details = output::columns(&rows, "    ");
    format!("\n  {}: {}\n{details}", model.name(), model.about().summary)
}

/// The keys that every method takes, and the parameters of `models`.
fn describe_keys(keys: &[Key], models: &[ModelKind]) -> String {
    let of = |models: &[ModelKind], key: &Key| {
        models
            .iter()
            .any(|model| model.parameters().contains(&key.name))
    };
    let shown = keys
        .iter()
        .filter(|key| of(models, key) || !of(&ModelKind::ALL, key));
    let row = |key: &Key| {
        let words = key
            .choices()
            .filter(|_| !["model", "solver"].contains(&key.name));
        let words = words.map_or(String::new(), |words| format!(" [{}]", words.join(" | ")));
        vec![key.name.into(), format!("{}{words}", key.help)]
    };
    output::columns(&shown.map(row).collect::<Vec<_>>(), "  ")
}

fn describe_solver(solver: &Entry) -> String {
    let models: Vec<&str> = solver.models.iter().map(|model| model.name()).collect();
    let models = if models.len() == ModelKind::ALL.len() {
        "any model".into()
    } else {
        models.join(", ")
    };
    let mut rows = Vec::new();
    for (key, default) in solver.option_keys() {
        let default = default.map_or("off".into(), |value| json!(value).to_string());
        rows.push(vec![key.name.into(), key.help.into()]);
        rows.push(vec![
            String::new(),
            format!("{}; default {default}", key.takes()),
        ]);
    }
    let chance = if solver.traits.stochastic {
        "; uses `seed` and `repeats`"
    } else {
        ""
    };
    let options = output::columns(&rows, "    ");
    format!(
        "\n  {} (for {models}{chance})\n    {}\n{options}",
        solver.name, solver.summary
    )
}
