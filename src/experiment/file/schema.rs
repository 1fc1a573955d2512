//! The keys as a JSON Schema, for editors.

use serde_json::{Map, Value, json};

use super::keys::file_keys;
use crate::key::{Key, Shape};
use crate::limits::MAX_NAME_LENGTH;
use crate::model::ModelKind;
use crate::solver::Entry;

/// Draft 7, which the TOML language servers read.
pub fn schema(solvers: &[Entry]) -> Value {
    let mut schema = table(&file_keys(solvers));
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "sparsefolio experiment".into();
    let number = json!({ "type": "number" });
    schema["definitions"]["range"] = json!({
        "description": "evenly spaced values: an axis of the grid",
        "type": "object",
        "properties": {
            "from": number,
            "to": number,
            "step": { "type": "number", "exclusiveMinimum": 0 },
            "points": { "type": "integer", "minimum": 1 },
        },
        "required": ["from", "to"],
        "additionalProperties": false,
    });
    let by_model = ModelKind::ALL.map(|model| model_rule(model, solvers));
    let by_solver = solvers
        .iter()
        .filter_map(|solver| solver_rule(solver, solvers));
    let rules: Vec<Value> = by_model.into_iter().chain(by_solver).collect();
    schema["definitions"]["method"] = json!({ "allOf": rules });
    schema["properties"]["methods"]["items"] = json!({ "$ref": "#/definitions/method" });
    schema
}

/// A model takes only its own parameters and solvers.
fn model_rule(model: ModelKind, solvers: &[Entry]) -> Value {
    let all = ModelKind::ALL.into_iter().flat_map(ModelKind::parameters);
    let foreign = all.filter(|name| !model.parameters().contains(name));
    let mut properties: Map<_, _> = foreign.map(|name| (name.into(), false.into())).collect();
    let fitting = solvers.iter().filter(|entry| entry.models.contains(&model));
    let names = Shape::Choice(fitting.map(|entry| entry.name).collect());
    properties.insert("solver".into(), one_or_many(shape(&names)));
    json!({
        "if": { "properties": { "model": { "const": model.name() } }, "required": ["model"] },
        "then": { "properties": properties },
    })
}

/// A built-in solver takes only its own options. Users' own solvers take any.
fn solver_rule(solver: &Entry, solvers: &[Entry]) -> Option<Value> {
    if solver.traits.any_option {
        return None;
    }
    let models: Vec<&str> = solver.models.iter().map(|model| model.name()).collect();
    let is_default = solver.models.iter().all(|model| {
        let first = solvers.iter().find(|entry| entry.models.contains(model));
        first.is_some_and(|first| first.name == solver.name)
    });
    let (options, _): (Vec<Key>, Vec<_>) = solver.option_keys().into_iter().unzip();
    Some(json!({
        "if": {
            "properties": {
                "model": { "enum": models },
                "solver": { "const": solver.name },
                "command": false,
            },
            "required": if is_default { vec!["model"] } else { vec!["model", "solver"] },
        },
        "then": { "properties": { "options": one_or_many(table(&options)) } },
    }))
}

fn table(keys: &[Key]) -> Value {
    let properties = keys.iter().map(|key| (key.name.into(), property(key)));
    let required = keys.iter().filter(|key| key.is_required);
    json!({
        "type": "object",
        "properties": properties.collect::<Map<_, _>>(),
        "required": required.map(|key| key.name).collect::<Vec<_>>(),
        "additionalProperties": false,
    })
}

fn property(key: &Key) -> Value {
    let mut value = shape(&key.shape);
    if key.is_axis {
        if takes_numbers(&key.shape) {
            value = json!({ "anyOf": [value, { "$ref": "#/definitions/range" }] });
        }
        value = one_or_many(value);
    }
    value["description"] = key.help.into();
    value
}

fn takes_numbers(shape: &Shape) -> bool {
    match shape {
        Shape::Count(..) | Shape::Number(..) | Shape::Span(_) | Shape::Label => true,
        Shape::Either(shapes) => shapes.iter().any(takes_numbers),
        Shape::List(item) => takes_numbers(item),
        _ => false,
    }
}

fn one_or_many(item: Value) -> Value {
    json!({ "anyOf": [item, { "type": "array", "items": item }] })
}

fn shape(declared: &Shape) -> Value {
    match declared {
        Shape::Text => json!({ "type": "string" }),
        Shape::Name => json!({ "type": "string", "minLength": 1, "maxLength": MAX_NAME_LENGTH }),
        Shape::Label => json!({ "type": ["string", "number"] }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Count(min, max) => json!({ "type": "integer", "minimum": min, "maximum": max }),
        Shape::Number(min, max) => json!({ "type": "number", "minimum": min, "maximum": max }),
        Shape::Choice(words) => json!({ "enum": words }),
        Shape::Span(_) => json!({ "type": ["integer", "string"], "minimum": 0 }),
        Shape::ByAsset(min, max) => {
            json!({ "type": "object", "additionalProperties": shape(&Shape::Number(*min, *max)) })
        }
        Shape::ByName(item) => json!({ "type": "object", "additionalProperties": shape(item) }),
        Shape::List(item) => one_or_many(shape(item)),
        Shape::Table(keys) => table(keys),
        // Solvers differ on the values of one option, so only the names are offered here.
        Shape::Options(keys) => {
            let named = |key: &Key| (key.name.into(), json!({ "description": key.help }));
            json!({ "type": "object", "properties": keys.iter().map(named).collect::<Map<_, _>>() })
        }
        Shape::Either(shapes) => json!({ "anyOf": shapes.iter().map(shape).collect::<Vec<_>>() }),
    }
}
