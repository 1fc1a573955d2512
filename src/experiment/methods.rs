//! `[[methods]]`: each variant's model, solver, options and estimator.

use std::path::Path;
use std::sync::Arc;

use serde_json::json;

use super::file::{Grid, Labels, Variant};
use super::{Solvers, command, groups, selection};
use crate::estimate::Estimator;
use crate::key::{Fault, Keys, Node, Place, Shape, Value, Warnings};
use crate::key::{choose_from, nearest};
use crate::model::{Model, ModelKind};
use crate::solver::{Allowance, EXTERNAL, Entry, OptionValue, Options, Setup};
use crate::study::Method;

/// What the rest of the file settles for every method.
pub struct Context<'a> {
    pub solvers: &'a Solvers,
    pub folder: &'a Path,
    pub repeats: usize,
    pub on_frontier: bool,
    pub has_costs: bool,
    pub trace: bool,
}

/// A variant, and which of the file's `[[methods]]` it came from.
pub struct Stated {
    pub method: Arc<Method>,
    pub index: usize,
}

pub fn read(
    grids: &[Grid],
    context: &Context,
    warnings: &mut Warnings,
) -> Result<Vec<Stated>, Fault> {
    let (mut names, mut labels) = (Labels::of("methods"), Labels::of("methods"));
    let mut methods: Vec<Stated> = Vec::new();
    let mut own_fingerprint = None;
    for (index, grid) in grids.iter().enumerate() {
        let table = grid.table;
        let implied = table
            .text("model")
            .or((!table.has("model")).then_some("custom"));
        let Some(name) = table.text("name").or(implied) else {
            return Err(table.fault("a method with several models needs `name`", "add one"));
        };
        let shared = command::read(table, context.folder)?;
        let mut any_stochastic = false;
        for variant in grid.variants() {
            let mut method = method(name, &variant, shared.clone(), context, warnings)?;
            if let Some(plugin) = context.solvers.plugin(method.solver.name) {
                Arc::make_mut(&mut method.setup).plugin = Some(plugin.clone());
            }
            if (method.setup.plugin.as_ref()).is_some_and(|plugin| plugin.is_compiled) {
                let hashed = own_fingerprint.get_or_insert_with(command::own_fingerprint);
                let setup = Arc::make_mut(&mut method.setup);
                setup.fingerprint = hashed.as_ref().cloned().map_err(|error| {
                    let cause = format!("cannot read this program to tell its version: {error}");
                    Fault::new(
                        table.at("solver"),
                        cause,
                        "make the program's file readable",
                    )
                })?;
            }
            // Most axes leave the setup as it was, and a large grid should hold it once.
            if let Some(last) = methods.last().filter(|last| last.index == index)
                && last.method.solver.name == method.solver.name
                && last.method.setup.options == method.setup.options
            {
                method.setup = last.method.setup.clone();
            }
            any_stochastic |= method.solver.traits.stochastic;
            labels.claim(&method.label, table.at("name"))?;
            let method = Arc::new(method);
            methods.push(Stated { method, index });
        }
        if table.has("select") {
            let variants = methods.drain(methods.len() - grid.size()..);
            let candidates = variants.map(|stated| Arc::unwrap_or_clone(stated.method));
            let method = Arc::new(selection::method(
                table,
                candidates.collect(),
                context.on_frontier,
                warnings,
            )?);
            labels.claim(&method.label, table.at("name"))?;
            methods.push(Stated { method, index });
        }
        names.claim(name, table.at("name"))?;
        if table.count("repeats") > Some(1) && !any_stochastic {
            let cause = format!("`{name}` is deterministic, so it runs once");
            warnings.add(table.at("repeats"), cause, "remove `repeats`");
        }
    }
    Ok(methods)
}

fn method(
    name: &str,
    variant: &Variant,
    mut setup: Setup,
    context: &Context,
    warnings: &mut Warnings,
) -> Result<Method, Fault> {
    let table = &groups::expanded(&variant.table, context.folder)?;
    let model = Model::read(kind(table)?, table, context.on_frontier, warnings)?;
    let mut solver = solver(table, model.kind(), context.solvers)?;
    setup.trace = context.trace;
    setup.options = options(table.section("options"), &solver, warnings)?;
    solver.traits.all_cardinalities &= setup.allowance() == Allowance::default();
    // A frontier adds a target of its own.
    let on_frontier = context.on_frontier.then(|| model.at_level(0.5));
    if let Some(refusal) = solver.refusal(on_frontier.as_ref().unwrap_or(&model), &setup.options) {
        return Err(Fault::new(
            place_of(table, refusal.key),
            refusal.cause,
            refusal.remedy,
        ));
    }
    if model.cost_aware() && context.has_costs && !solver.traits.honours_costs {
        return Err(Fault::new(
            place_of(table, "cost_aware"),
            format!(
                "`{}` cannot pay trading costs out of the budget",
                solver.name
            ),
            "set `cost_aware = false`; the ledger still charges the costs",
        ));
    }
    if table.has("mean") && table.has("mean_field") {
        let cause = "`mean` and `mean_field` cannot both be given";
        return Err(Fault::new(table.at("mean"), cause, "keep one of them"));
    }
    check_lasso(&model, table, context.has_costs, warnings)?;
    let estimator = Estimator::among(context.solvers.estimators(), table)?;

    let mut params = model.params(&setup.options.0);
    for (key, word) in estimator.params().as_object().into_iter().flatten() {
        params[key] = word.clone();
    }
    if !setup.command.is_empty() {
        params["command"] = json!(setup.command);
    }
    let repeats = table.count("repeats").unwrap_or(context.repeats);
    Ok(Method {
        label: variant.label(name),
        name: name.into(),
        repeats: if solver.traits.stochastic {
            repeats as u32
        } else {
            1
        },
        params: params.to_string(),
        axes: variant.axes.clone(),
        selection: None,
        model,
        solver,
        setup: Arc::new(setup),
        estimator,
    })
}

fn check_lasso(
    model: &Model,
    table: &Node,
    has_costs: bool,
    warnings: &mut Warnings,
) -> Result<(), Fault> {
    if model.lasso() > 0.0 && model.depends_on_holdings(has_costs) {
        let cause = "`lasso` cannot go with a model that reads its holdings";
        let remedy = "limit short sales with `max_leverage` instead; or set `cost_aware = false`, and remove `trade_penalty`, `min_trade` and `max_turnover`";
        return Err(Fault::new(table.at("lasso"), cause, remedy));
    }
    if model.lasso() > 0.0 && !model.allow_short {
        let cause = "without short sales the absolute weights sum to 1, so `lasso` moves none";
        warnings.add(
            table.at("lasso"),
            cause,
            "set `allow_short = true`, or remove it",
        );
    }
    Ok(())
}

fn kind(table: &Node) -> Result<ModelKind, Fault> {
    let is_named = |kind: &ModelKind| table.text("model") == Some(kind.name());
    let kind = ModelKind::ALL.into_iter().find(is_named);
    kind.or(table.has("command").then_some(ModelKind::Custom))
        .ok_or_else(|| {
            let names = ModelKind::ALL.map(ModelKind::name).join(", ");
            table.fault("a method needs `model`", format!("add one of {names}"))
        })
}

/// Where a parameter or an option is written, or else where its solver is chosen.
fn place_of(table: &Node, key: &str) -> Place {
    let node = table.get(key).or(table.section("options").get(key));
    node.or(table.get("solver")).unwrap_or(table).place.clone()
}

fn solver(table: &Node, model: ModelKind, solvers: &Solvers) -> Result<Entry, Fault> {
    let implied = table.has("command").then_some(EXTERNAL.name);
    let wanted = table.text("solver").or(implied);
    let is_wanted = |entry: &&Entry| wanted.is_none_or(|name| entry.name == name);
    let Some(&solver) = solvers.for_model(model).find(is_wanted) else {
        let (name, model_name) = (wanted.unwrap_or_default(), model.name());
        let fitting: Vec<&str> = solvers.for_model(model).map(|entry| entry.name).collect();
        let cause = format!("the solver `{name}` does not solve the model `{model_name}`");
        return Err(Fault::new(
            table.at("solver"),
            cause,
            choose_from("", &fitting),
        ));
    };
    match (solver.name == EXTERNAL.name, table.get("command")) {
        (true, None) => Err(Fault::new(
            place_of(table, "solver"),
            "the `external` solver needs `command`",
            "add the program to run, such as command = [\"python3\", \"mine.py\"]",
        )),
        (false, Some(command)) => Err(command.fault(
            format!(
                "`command` would have no effect on the solver `{}`",
                solver.name
            ),
            "remove `solver` to run the command, or remove `command`",
        )),
        _ => Ok(solver),
    }
}

/// With the defaults filled in, so that stating one changes no job.
fn options(table: &Node, solver: &Entry, warnings: &mut Warnings) -> Result<Options, Fault> {
    let (mut options, keys) = (Options::default(), solver.option_keys());
    for (key, default) in keys.clone() {
        options
            .0
            .extend(default.map(|value| (key.name.into(), value)));
    }
    let known: Vec<&str> = keys.iter().map(|(key, _)| key.name).collect();
    for field in table.fields() {
        let (name, node) = (&field.name, &field.node);
        let key = keys.iter().map(|(key, _)| key).find(|key| key.name == name);
        match key {
            Some(key) => key.check(node)?,
            None if solver.traits.any_option => {
                // A program may have had its own meaning for these names before they had ours.
                let limits = Allowance::keys();
                let limit = limits.iter().find(|key| key.name == name);
                if let Some(Err(fault)) = limit.map(|key| key.check(node)) {
                    let remedy = "as it stands, it is only passed on to the solver";
                    warnings.add(field.place.clone(), fault.cause, remedy);
                } else if let Some(own) = nearest(name, &known).filter(|_| limit.is_none()) {
                    let cause = format!("the option `{name}` is only passed on to the solver");
                    warnings.add(field.place.clone(), cause, format!("did you mean `{own}`?"));
                }
            }
            None => {
                let cause = format!("the solver `{}` has no option `{name}`", solver.name);
                let remedy = match known[..] {
                    [] => "it takes none; remove `options`".into(),
                    _ => choose_from(name, &known),
                };
                return Err(Fault::new(field.place.clone(), cause, remedy));
            }
        }
        let value = option_value(node, key.map(|key| &key.shape)).ok_or_else(|| {
            let cause = format!("the option `{name}` must be a number, a flag or text");
            node.fault(
                cause,
                "put anything larger in a file, and name it in `command`",
            )
        })?;
        options.0.insert(name.clone(), value);
    }
    Ok(options)
}

fn option_value(node: &Node, shape: Option<&Shape>) -> Option<OptionValue> {
    let number = node.as_number().map(OptionValue::Number);
    match (&node.value, shape) {
        (Value::Text(word), _) => Some(OptionValue::Word(word.clone())),
        (Value::Flag(flag), _) => Some(OptionValue::Flag(*flag)),
        (_, Some(Shape::Number(..))) => number,
        _ => node.as_count().map(OptionValue::Count).or(number),
    }
}
