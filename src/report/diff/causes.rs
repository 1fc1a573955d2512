//! Whether two runs differ in their data, their experiment or their program.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::report::analysis::panel::short_hash;
use crate::report::text::shorten;
use crate::store::{DatasetInfo, Manifest};

/// How many differences of one kind are spelt out.
const NAMED: usize = 5;

pub fn describe(a: &Manifest, b: &Manifest) -> [String; 3] {
    let mut settings = Vec::new();
    changed_settings("", &a.experiment, &b.experiment, &mut settings);
    let [old, new] =
        [a, b].map(|m| format!("{} (build {:.12})", m.program.version, m.program.build));
    let program = (a.program != b.program).then(|| format!("{old} -> {new}"));
    [
        verdict("data", &changed_data(a, b)),
        verdict("experiment", &settings),
        verdict("program", program.as_slice()),
    ]
}

fn verdict(subject: &str, changes: &[String]) -> String {
    match changes.len() {
        0 => format!("{subject}: same"),
        1..=NAMED => format!("{subject}: differs: {}", changes.join("; ")),
        all => format!(
            "{subject}: differs: {}; and {} more",
            changes[..NAMED].join("; "),
            all - NAMED
        ),
    }
}

fn changed_data(a: &Manifest, b: &Manifest) -> Vec<String> {
    let release = |data: &DatasetInfo| match &data.vintage {
        Some(vintage) => format!("{} (vintage {vintage})", short_hash(data)),
        None => short_hash(data),
    };
    let mut changes = Vec::new();
    for old in &a.datasets {
        match b.datasets.iter().find(|new| new.name == old.name) {
            Some(new) if new.hash == old.hash => {}
            Some(new) => changes.push(format!("{} {} -> {}", old.name, release(old), release(new))),
            None => changes.push(format!("{} only in A", old.name)),
        }
    }
    let added = (b.datasets.iter()).filter(|new| a.datasets.iter().all(|old| old.name != new.name));
    changes.extend(added.map(|new| format!("{} only in B", new.name)));
    changes
}

/// Walks two JSON values together. The items of a list are matched by name if they have names,
/// so that a reordered experiment is the same one.
fn changed_settings(path: &str, a: &Value, b: &Value, changes: &mut Vec<String>) {
    if a == b {
        return;
    }
    let (Some(old), Some(new)) = (members(a), members(b)) else {
        let [a, b] = [a, b].map(|value| shorten(&value.to_string(), 40));
        return changes.push(format!("{path} {a} -> {b}"));
    };
    let within = |key: &str| [path, key].join(".").trim_start_matches('.').to_owned();
    for (key, value) in &old {
        match new.get(key) {
            Some(other) => changed_settings(&within(key), value, other, changes),
            None => changes.push(format!("{} only in A", within(key))),
        }
    }
    let added = new.keys().filter(|key| !old.contains_key(*key));
    changes.extend(added.map(|key| format!("{} only in B", within(key))));
}

fn members(value: &Value) -> Option<BTreeMap<&str, &Value>> {
    match value {
        Value::Object(map) => Some(map.iter().map(|(key, item)| (key.as_str(), item)).collect()),
        Value::Array(items) => {
            let named = items.iter().map(|item| {
                let name = item["label"].as_str().or(item["name"].as_str())?;
                Some((name, item))
            });
            let map: BTreeMap<_, _> = named.collect::<Option<_>>()?;
            (map.len() == items.len()).then_some(map)
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn settings_are_named_by_path_and_order_does_not_count() {
        let a = json!({"seed": 1, "methods": [{"name": "x", "k": 5}, {"name": "y"}]});
        let b =
            json!({"seed": 1, "methods": [{"name": "z"}, {"name": "y"}, {"name": "x", "k": 6}]});
        let mut changes = Vec::new();
        changed_settings("", &a, &b, &mut changes);
        assert_eq!(changes, ["methods.x.k 5 -> 6", "methods.z only in B"]);
    }
}
