//! Axes, labels, defaults, and what each key becomes.

use std::collections::BTreeSet;

use serde_json::Value;

use super::*;
use crate::key::Shape;
use crate::model::{Model, ModelKind, PerAsset};
use crate::study::{Job, Side};

/// One label of each job, without repetition.
fn labels(text: &str, label: fn(&Job) -> &str) -> Vec<String> {
    let mut labels: Vec<String> = accepted(text)
        .jobs
        .iter()
        .map(|job| label(job).into())
        .collect();
    labels.dedup();
    labels
}

fn methods(text: &str) -> Vec<String> {
    labels(text, |job| &job.method.label)
}

#[test]
fn axes_join_the_name_sorted_by_key() {
    let keys = "return_weight = [0.02, 1.0]\nmax_assets = [10, 5]\ncovariance = ['sample']";
    assert_eq!(
        methods(&method("mean-variance", keys)),
        [(10, 0.02), (10, 1.0), (5, 0.02), (5, 1.0)]
            .map(|(k, a)| format!("m[covariance=sample,max_assets={k},return_weight={a}]"))
    );
    let keys =
        "command = ['sh', '-c', 'true']\noptions = { width = { from = 1, to = 2 }, seed = 4 }";
    assert_eq!(
        methods(&method("custom", keys)),
        ["m[width=1]", "m[width=2]"]
    );
    let keys = "command = ['sh']\noptions = [{ from = 1, to = 3 }]";
    assert_eq!(
        methods(&method("custom", keys)),
        ["m[options={from=1,to=3}]"]
    );
}

#[test]
fn ranges_have_clean_values_and_exact_ends() {
    for (range, values) in [
        ("{ from = 0.1, to = 0.4, step = 0.1 }", "0.1 0.2 0.3 0.4"),
        ("{ from = -0.3, to = 0.35, step = 0.3 }", "-0.3 0 0.3"),
        (
            "{ from = 0, to = 1, points = 4 }",
            "0 0.333333333333 0.666666666667 1",
        ),
        (
            "{ from = 1e-5, to = 3e-5, points = 3 }",
            "0.00001 0.00002 0.00003",
        ),
        ("{ from = 2, to = 2 }", "2"),
        ("[0.5, { from = 1, to = 3 }]", "0.5 1 2 3"),
    ] {
        let experiment = accepted(&method("min-variance", &format!("target_return = {range}")));
        let found: Vec<&str> = experiment
            .jobs
            .iter()
            .map(|job| job.method.axes[0].1.as_str())
            .collect();
        assert_eq!(found.join(" "), values);
        for (job, value) in experiment.jobs.iter().zip(found) {
            let params: Value = job.method.params.parse().unwrap();
            assert_eq!(params["target_return"].as_f64(), value.parse().ok());
        }
    }
}

#[test]
fn datasets_windows_and_costs_have_axes_too() {
    let text = "[[datasets]]\nname = 'ff30'\nstart = [1990-01-01, '2000-01']";
    assert_eq!(
        labels(text, |job| &job.dataset.name),
        ["ff30[start=1990-01-01]", "ff30[start=2000-01]"]
    );
    let text =
        "[[windows]]\ntrain = [36, '5 years']\n[[windows]]\nname = 'w'\ntrain = 9\nhold = [3]";
    assert_eq!(
        labels(text, |job| job.protocol.label()),
        ["rolling-36-1", "rolling-60m-1", "w[hold=3]"]
    );
    let text = "[costs]\nbps = [{ from = 0, to = 5, step = 2.5 }, { default = 1, Utils = 2 }]
        [[costs.schedules]]\nname = 'flat'\nfixed = 5\ncapital = [1e4, 1e6]";
    assert_eq!(
        labels(text, |job| &job.cost.label),
        [
            "0bps",
            "2.5bps",
            "5bps",
            "by-asset",
            "flat[capital=10000]",
            "flat[capital=1000000]"
        ]
    );
}

#[test]
fn only_stochastic_solvers_are_repeated() {
    let own = "[[methods]]\nname = 'own'\nmodel = 'random'\nmax_assets = 2\nrepeats = 2";
    let text = format!(
        "repeats = 3\n{RULE}{}{own}",
        method("random", "max_assets = 2")
    );
    let repeats: Vec<u32> = accepted(&text).jobs.iter().map(|job| job.repeat).collect();
    assert_eq!(repeats, [0, 0, 1, 2, 0, 1]);
}

#[test]
fn a_schedule_becomes_its_charges() {
    let text = "[costs]\ncapital = 500\n[[costs.schedules]]\nname = 's'\nbuy_bps = 7\nminimum = 2
        taxes = [{ tiers = [{ up_to = 10 }, { fixed = -1, bps = 3 }] }]";
    let jobs = accepted(text).jobs;
    let [job] = &jobs[..] else {
        panic!("{} jobs", jobs.len())
    };
    let of = |side| {
        &job.cost
            .charges
            .iter()
            .find(|charge| charge.side == side)
            .unwrap()
            .tiers
    };
    assert_eq!(job.cost.capital, 500.0);
    assert_eq!(of(Side::Buy)[0].bps, PerAsset::uniform(7.0));
    assert_eq!(of(Side::Sell)[0].bps, PerAsset::default());
    assert_eq!(of(Side::Sell)[0].minimum, PerAsset::uniform(2.0));
    assert_eq!(of(Side::Both)[0].up_to, Some(10.0));
    assert_eq!(of(Side::Both)[1].fixed, PerAsset::uniform(-1.0));
}

#[test]
fn order_spelling_and_stated_defaults_change_no_job() {
    let describe = |keys| {
        let job = accepted(&method("min-variance", keys)).jobs.remove(0);
        format!("{:?}", job.method)
    };
    assert_eq!(
        describe("max_weight = { default = 1, Utils = 0.5 }\nmax_assets = 5
            groups = [{ assets = ['Utils', 'Manuf'], max = 0.5 }, { assets = ['Hlth'], min = 0.1 }]"),
        describe("groups = [{ min = 1e-1, assets = ['Hlth'] }, { assets = ['Manuf', 'Utils'], max = 0.5 }]
            max_assets = 5.0\nsolver = 'exact'\nallow_short = false\nmax_weight = { Utils = 0.5, default = 1.0 }")
    );
}

/// A value of this shape that is not its key's default.
fn unusual(shape: &Shape) -> String {
    match shape {
        Shape::Count(..) => "3".into(),
        Shape::Choice(words) => format!("'{}'", words[words.len() - 1]),
        Shape::Label | Shape::Text => "'Utils'".into(),
        Shape::List(item) => format!("[{}]", unusual(item)),
        Shape::Either(shapes) => unusual(&shapes[0]),
        Shape::Table(keys) => {
            // A group's `path` stands in for its `assets`, and is not recorded as such.
            let fields = (keys.iter().filter(|key| key.name != "path"))
                .map(|key| format!("{} = {}", key.name, unusual(&key.shape)));
            format!("{{ {} }}", Vec::from_iter(fields).join(", "))
        }
        Shape::Flag => "true".into(),
        _ => "0.25".into(),
    }
}

/// Keeps the declared keys, the reader and `params` in step.
#[test]
fn every_parameter_of_every_model_is_read_and_recorded() {
    let keys = ModelKind::all_keys();
    let given = |name: &str| unusual(&keys.iter().find(|key| key.name == name).unwrap().shape);
    let mut taken = BTreeSet::new();
    for kind in ModelKind::ALL {
        for name in kind.parameters() {
            let needs = match name {
                "target_rule" => "target_level = 0\n",
                "cap_level" => "cap_assets = 2\n",
                "target_margin" => "target_return = 'equal-weight'\n",
                _ => "",
            };
            let cap = kind == ModelKind::Sparsest && name.starts_with("target");
            let cap = if cap { "max_variance = 1\n" } else { "" };
            let is_on = Model::new(kind).params(&())[name] == true;
            let line = format!(
                "{name} = {}",
                match name {
                    "max_leverage" => "1.25".into(),
                    _ if is_on => "false".into(),
                    _ => given(name),
                }
            );
            let text = method(
                kind.name(),
                &format!("command = ['sh']\n{needs}{cap}{line}"),
            );
            let text = match name {
                "weight_field" => format!(
                    "[[datasets]]\nname = 'simulated'\nfields = {{ Utils = 'mktcap' }}\n{text}"
                ),
                _ => format!("{DATA}benchmark = 'S5V3'\n{text}"),
            };
            let params: Value = accepted(&text).jobs[0].method.params.parse().unwrap();
            assert_eq!(
                params[name],
                toml::from_str::<Value>(&line).unwrap()[name],
                "{text}"
            );
            taken.insert(name);
        }
    }
    let declared = method_keys(&[]).into_iter().map(|key| key.name);
    let others: Vec<&str> = declared.filter(|name| !taken.contains(name)).collect();
    assert_eq!(
        others.join(" "),
        "name model solver options command depends_on repeats select mean mean_field covariance estimate_on factors half_life"
    );
}

#[test]
fn each_model_defaults_to_its_documented_solver() {
    let solvers = Solvers::default();
    let manual = include_str!("../../../docs/experiments.md");
    let (_, table) = manual
        .split_once("| `model` | Parameters | Solvers |")
        .unwrap();
    for model in ModelKind::ALL {
        let mut rows = table.lines().map(|row| Vec::from_iter(row.split('|')));
        let row =
            rows.find(|row| row.len() == 5 && row[1].contains(&format!("`{}`", model.name())));
        let row = row.unwrap_or_else(|| panic!("docs/experiments.md has no row for {model:?}"));
        let documented = row[3].split('`').nth(1).unwrap_or("rule");
        assert_eq!(solvers.for_model(model).next().unwrap().name, documented);
    }
}

#[test]
fn the_manual_lists_every_key() {
    fn check(keys: &[Key], manual: &str) {
        for key in keys.iter().filter(|key| key.name != "datasets") {
            let name = key.name;
            let spellings = [
                format!("`{name}`"),
                format!("[{name}]"),
                format!(".{name}]"),
            ];
            assert!(
                spellings.iter().any(|word| manual.contains(word)),
                "docs/experiments.md lacks `{name}`"
            );
            if name != "options" {
                check(Key::under(keys, name), manual);
            }
        }
    }
    check(
        &file_keys(&[]),
        include_str!("../../../docs/experiments.md"),
    );
}
