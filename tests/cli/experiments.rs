//! `plan`, `init`, `methods` and `schema`, and how a refusal looks.

use std::fs;

use crate::sandbox::{Sandbox, repository};
use crate::study::{DATASET, method, random_returns};

const FF30: &str = "[[datasets]]\nname = \"ff30\"\n";

#[test]
fn a_refusal_quotes_the_line_and_starts_nothing() {
    let sandbox = Sandbox::new();
    let text = format!("{FF30}{}", method("m", "min-variance", "max_asets = 5"));
    let finished = sandbox.study(&text).exits(2);
    let expected = "\
error: unknown key `max_asets` in `methods`
 --> study.toml:6:1
  |
6 | max_asets = 5
  | ^^^^^^^^^
help: did you mean `max_assets`?
";
    assert_eq!((&*finished.stdout, &*finished.stderr), ("", expected));
    assert!(!sandbox.path("out").exists());
    sandbox
        .run(&["plan", "absent.toml"])
        .exits(2)
        .says("cannot read absent.toml");
    sandbox.write("latin.toml", b"seed = 1\n# caf\xe9\n");
    sandbox
        .run(&["plan", "latin.toml"])
        .exits(2)
        .says("latin.toml:2")
        .says("UTF-8");
}

#[test]
fn plan_says_what_is_cached_however_the_file_is_saved() {
    let sandbox = Sandbox::new();
    let (first, second) = (
        method("1/N", "equal-weight", ""),
        method("hold", "buy-and-hold", ""),
    );
    let plan = |bytes: Vec<u8>| {
        sandbox.write("study.toml", bytes);
        sandbox
            .run(&["plan", "study.toml", "--out", "out"])
            .exits(0)
    };
    let text = format!("{FF30}start = \"2000-01-01\"\n{first}");
    plan(text.clone().into()).prints("1 job: 0 cached, 1 to run");
    assert!(!sandbox.path("out").exists());
    sandbox.study(&text).exits(0);

    let windows =
        format!("\u{feff}{second}{first}{FF30}start = 2000-01-01\n").replace('\n', "\r\n");
    let wide = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [windows.into(), wide] {
        let listed = plan(bytes).prints("2 jobs: 1 cached, 1 to run").stdout;
        let cached = listed
            .lines()
            .find(|line| line.ends_with("cached"))
            .unwrap();
        assert!(cached.contains("1/N"), "{listed}");
    }
}

#[test]
fn paths_are_relative_to_the_experiment() {
    let sandbox = Sandbox::new();
    sandbox.returns(&random_returns(20, 3, 1));
    let text = DATASET.replace("returns.csv", "../returns.csv") + &method("m", "equal-weight", "");
    sandbox.write("folder/study.toml", text);
    sandbox.run(&["plan", "folder/study.toml"]).exits(0);
}

#[test]
fn moments_alone_allow_nothing_that_needs_returns() {
    let sandbox = Sandbox::new();
    sandbox.write("port.txt", "2\n0.01 0.1\n0.02 0.2\n1 1 1\n1 2 0.5\n2 2 1\n");
    let data = "[[datasets]]\nname = \"p\"\npath = \"port.txt\"\nformat = \"port\"\n";
    let study = |keys| sandbox.study(&format!("{data}{}", method("m", "mean-variance", keys)));
    for keys in [
        "[[windows]]\ntrain = 5",
        "covariance = \"ledoit-wolf\"",
        "estimate_on = \"log-returns\"",
        "trade_penalty = { cross_validate = [0, 1] }",
    ] {
        study(keys).exits(2).says("moments only");
    }
    study("groups = [{ assets = [2], min = 0.5 }]").exits(0);
}

#[test]
fn the_starter_runs_offline_and_is_never_overwritten() {
    let sandbox = Sandbox::new();
    sandbox.run(&["init"]).exits(0).prints("experiment.toml");
    sandbox
        .run(&["run", "experiment.toml", "--offline"])
        .exits(0)
        .prints("1/N");
    sandbox.write("experiment.toml", "mine");
    sandbox.run(&["init"]).exits(2).says("already exists");
    assert_eq!(sandbox.read("experiment.toml"), "mine");
    sandbox.run(&["init", "new/other.toml"]).exits(0);
    assert!(
        sandbox
            .read("new/other.toml")
            .starts_with("# A first experiment")
    );
}

#[test]
fn init_writes_out_shipped_experiments() {
    let sandbox = Sandbox::new();
    sandbox
        .run(&["init", "--list"])
        .exits(0)
        .prints("quickstart");
    sandbox
        .run(&["init", "quickstrat"])
        .exits(2)
        .says("did you mean `quickstart`");
    sandbox.run(&["init", "quickstart"]).exits(0);
    let shipped = fs::read_to_string(repository("experiments/quickstart.toml")).unwrap();
    assert_eq!(sandbox.read("quickstart.toml"), shipped);
}

#[test]
fn methods_and_schema_describe_the_solvers() {
    let sandbox = Sandbox::new();
    let all = sandbox.run(&["methods"]).exits(0);
    all.prints("return-per-variance")
        .prints("variance_slack")
        .prints("timeout");
    let one = sandbox
        .run(&["methods", "random"])
        .exits(0)
        .prints("max_assets");
    assert!(!one.stdout.contains("variance_slack"));
    sandbox
        .run(&["methods", "exakt"])
        .exits(2)
        .says("did you mean `exact`");

    let schema: serde_json::Value = sandbox.run(&["schema"]).exits(0).stdout.parse().unwrap();
    assert_eq!(
        schema["required"],
        serde_json::json!(["datasets", "methods"])
    );
    assert_eq!(
        schema["properties"]["compare"]["additionalProperties"],
        false
    );
    let method = &schema["properties"]["methods"]["anyOf"][0]["properties"];
    assert!(method["options"].to_string().contains("timeout"));
}
