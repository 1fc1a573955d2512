//! `diff`, and the script that checks committed tables.

use std::process::Command;

use crate::reports::stored;
use crate::sandbox::{Finished, Sandbox, repository};

const EXPERIMENT: &str = r#"
[[datasets]]
name = "mine"
path = "returns.csv"

[[windows]]
train = 4
hold = 1

[[methods]]
name = "1/N"
model = "equal-weight"
"#;

const HOLD: &str = "[[methods]]\nname = 'Hold'\nmodel = 'buy-and-hold'\n";

/// Twelve months of two assets, the very last return as given.
fn returns(last: f64) -> String {
    let month = |m: i32| {
        let b = if m == 12 {
            last
        } else {
            0.01 * f64::from(m % 3)
        };
        format!("2020-{m:02},{},{b}\n", 0.01 * f64::from(m % 5 - 1))
    };
    "date,A,B\n".to_owned() + &(1..=12).map(month).collect::<String>()
}

fn run(sandbox: &Sandbox, out: &str, experiment: &str, last: f64) {
    sandbox
        .write("e.toml", experiment)
        .write("returns.csv", returns(last));
    sandbox.run(&["run", "e.toml", "--out", out]).exits(0);
}

#[test]
fn stored_results_of_version_1_equal_themselves() {
    let same = stored("old").run(&["diff", "old", "old", "--tolerance", "0"]);
    same.exits(0).prints("The 10 jobs in both: no difference");
}

#[test]
fn revised_data_is_named_and_the_tolerance_decides() {
    let sandbox = Sandbox::new();
    run(&sandbox, "a", EXPERIMENT, 0.02);
    run(&sandbox, "again", EXPERIMENT, 0.02);
    run(&sandbox, "b", EXPERIMENT, 0.02001);
    sandbox
        .run(&["diff", "a", "again", "--tolerance", "0"])
        .exits(0)
        .prints("data: same");
    let found = sandbox
        .run(&["diff", "a", "b"])
        .exits(1)
        .prints("data: differs: mine");
    let found = found.prints("experiment: same").prints("program: same");
    let line = found
        .stdout
        .lines()
        .find(|line| line.starts_with("returns.net"));
    assert_eq!(line.unwrap().split_whitespace().nth(1), Some("1"));
    sandbox
        .run(&["diff", "a", "b", "--tolerance", "0.01"])
        .exits(0);
    sandbox.run(&["diff", "a", "b", "--tolerance=-1"]).exits(2);
}

#[test]
fn an_added_method_and_another_program_are_named() {
    let sandbox = Sandbox::new();
    run(&sandbox, "a", EXPERIMENT, 0.02);
    run(&sandbox, "b", &format!("{EXPERIMENT}{HOLD}"), 0.02);
    let manifest = sandbox.read("b/manifest.json");
    sandbox.write(
        "b/manifest.json",
        manifest.replace(r#""build": ""#, r#""build": "x"#),
    );
    let found = sandbox
        .run(&["diff", "a", "b"])
        .exits(1)
        .prints("Only in B, 1 job");
    found
        .prints("data: same")
        .prints("experiment: differs")
        .prints("program: differs");
}

#[test]
fn the_script_tells_a_new_vintage_from_a_changed_program() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "experiments/paper/small.toml",
        format!("{EXPERIMENT}{HOLD}"),
    );
    sandbox.write("experiments/paper/returns.csv", returns(0.02));
    let script = |args: &[&str]| {
        let mut python = Command::new("python3");
        python
            .arg(repository("scripts/regenerate-tables"))
            .args(args);
        python.args([
            "--offline",
            "--root",
            ".",
            "--binary",
            env!("CARGO_BIN_EXE_sparsefolio"),
        ]);
        Finished::of(python.current_dir(sandbox.path("")))
    };
    script(&["--check"]).exits(2).says("nothing to regenerate");
    script(&["--all"]).exits(0).prints("written");
    script(&["--check"]).exits(0).prints("same");
    script(&["absent"]).exits(2).says("absent.toml");

    let (table, assets) = ("results/small/tables.md", "| 2.0 |");
    let committed = sandbox.read(table);
    assert!(committed.contains(assets));
    sandbox.write(table, committed.replace(assets, "| 2.1 |"));
    script(&["--check"]).exits(0);
    sandbox.write(table, committed.replace(assets, "| 2.2 |"));
    sandbox.write("subset.txt", "# quick ones\nsmall\n");
    script(&["--check", "--list", "subset.txt"])
        .exits(1)
        .prints("CHANGED PROGRAM");
    script(&["--check", "--tolerance", "0.1"]).exits(0);

    sandbox.write(table, &committed);
    sandbox.write("experiments/paper/returns.csv", returns(0.09));
    script(&["--check"])
        .exits(3)
        .prints("NEW DATA VINTAGE: mine");
    script(&["--check", "--allow-new-vintage"]).exits(0);
    assert_eq!(sandbox.read(table), committed);
    script(&[]).exits(0);
    script(&["--check"]).exits(0);

    sandbox.write("experiments/paper/returns.csv", "");
    script(&["--check"]).exits(2).prints("NOT RUN");
}
