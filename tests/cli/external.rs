//! Other programs as solvers. These tests need `python3`.

use std::fs;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::sandbox::{Sandbox, repository};
use crate::study::{DATASET, Row, assert_close, method, numbers, random_returns};

const WINDOWS: &str = "[[windows]]\ntrain = 12\nhold = 4\n";
const PRELUDE: &str = "import json, os, signal, subprocess, sys, time\n";

/// Four assets over three windows.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.returns(&random_returns(24, 4, 5));
    sandbox
}

/// Writes a script, and returns the method that runs it.
fn script(sandbox: &Sandbox, name: &str, code: &str, keys: &str) -> String {
    sandbox.write(&format!("{name}.py"), format!("{PRELUDE}{code}\n"));
    method(
        name,
        "min-variance",
        &format!("command = ['python3', '{name}.py']\n{keys}"),
    )
}

fn answering(reply: &str) -> String {
    format!("for line in sys.stdin: print(json.dumps({reply}))")
}

fn solves(sandbox: &Sandbox, name: &str) -> Vec<Row> {
    let mut rows = sandbox.table("solves");
    rows.retain(|row| row.text("method") == name);
    rows
}

/// Runs each case of a name, a script and a reason beside 1/N: all its solves fail, and no other.
fn assert_fail_alone(sandbox: &Sandbox, cases: &[(&str, String, &str)], keys: &str) {
    let mut text = format!("{DATASET}{WINDOWS}{}", method("1/N", "equal-weight", ""));
    for (name, code, _) in cases {
        text += &script(sandbox, name, code, keys);
    }
    sandbox.study(&text).exits(1);
    for (name, _, reason) in cases {
        let rows = solves(sandbox, name);
        let last = rows.last().unwrap();
        assert!(
            rows.len() == 3 && last.text("status") == "failed",
            "{rows:?}"
        );
        assert!(last.text("message").contains(reason), "{last:?}");
        assert!(last.text("message").len() < 3000);
    }
    assert!(
        solves(sandbox, "1/N")
            .iter()
            .all(|row| row.text("status") == "feasible")
    );
}

#[test]
fn the_request_carries_the_whole_problem() {
    let (sandbox, returns) = (sandbox(), random_returns(24, 4, 5));
    let code = "log = open('requests.jsonl', 'x')
for line in sys.stdin:
    log.write(line)
    print(json.dumps({'weights': [0.5, 0.5, 0, 0], 'evaluations': 7}))";
    sandbox.write("in/echo.py", format!("{PRELUDE}{code}"));
    let keys = "command = ['python3', 'echo.py']\nmax_assets = 2\nreturn_weight = 0.5
        max_weight = { A = 0.6 }\ngroups = [{ assets = ['D', 'B'], max = 0.7 }]\noptions.depth = 3";
    let data = DATASET.replace("returns.csv", "../returns.csv");
    let text = format!(
        "{data}{WINDOWS}[costs]\nbps = 3\n{}",
        method("m", "mean-variance", keys)
    );
    sandbox.write("in/study.toml", text);
    sandbox
        .run(&["run", "in/study.toml", "--csv", "--out", "out"])
        .exits(0);

    // One child took all three, in the experiment's folder, and had time to close its log.
    let log = sandbox.read("in/requests.jsonl");
    let requests: Vec<Value> = log.lines().map(|line| line.parse().unwrap()).collect();
    let [first, second, _] = &requests[..] else {
        panic!("{log}")
    };
    let column = |i: usize| returns[4..16].iter().map(move |row| row[i]);
    let mean = |i| column(i).sum::<f64>() / 12.0;
    let products = column(0)
        .zip(column(1))
        .map(|(a, b)| (a - mean(0)) * (b - mean(1)));
    let number = |value: &Value| value.as_f64().unwrap();
    assert_close(
        &[&second["mean"][2], &second["covariance"][0][1]].map(number),
        &[mean(2), products.sum::<f64>() / 11.0],
        1e-15,
    );
    assert_eq!(second["returns"], json!(returns[4..16]));
    assert_eq!(second["assets"], json!(["A", "B", "C", "D"]));
    assert_eq!(
        (&second["date"], &second["cost_bps"]),
        (&json!("2001-04-30"), &json!(3.0))
    );
    assert_eq!(first["holdings"], json!([0.0, 0.0, 0.0, 0.0]));
    let grown = |i: usize| {
        returns[12..16]
            .iter()
            .map(|row| 1.0 + row[i])
            .product::<f64>()
    };
    assert_close(
        &[number(&second["holdings"][0])],
        &[grown(0) / (grown(0) + grown(1))],
        1e-12,
    );
    assert!(first["seed"] != second["seed"] && number(&first["seed"]) < 2_f64.powi(31));
    assert_eq!(first["params"]["max_assets"], 2);
    assert_eq!(first["params"]["options"]["depth"], 3);
    assert_eq!(first["objective"]["return_weight"], 0.5);
    assert_eq!(
        first["constraints"]["max_weight"],
        json!([0.6, null, null, null])
    );
    assert_eq!(
        first["constraints"]["groups"],
        json!([{ "members": [1, 3], "min": null, "max": 0.7 }])
    );

    // From cash, a cost-aware portfolio is scaled by 1 / (1 + rate).
    let row = &solves(&sandbox, "m")[0];
    let scaled = (number(&first["mean"][0]) + number(&first["mean"][1])) / 2.0 / 1.0003;
    assert_close(
        &[row.number("expected_return"), row.number("evaluations")],
        &[scaled, 7.0],
        1e-14,
    );
}

#[test]
fn the_referee_refuses_bad_answers_with_the_reason() {
    let weights = |list: &str| answering(&format!("{{'weights': {list}}}"));
    let cases = [
        ("short", weights("[1]"), "1 weights were given for 4"),
        ("nan", weights("[float('nan'), 1, 0, 0]"), "A is NaN"),
        ("sum", weights("[0.6, 0.6, 0, 0]"), "sum to 1.2"),
        ("many", weights("[0.5, 0.25, 0.25, 0]"), "max_assets = 2"),
        ("error", answering("{'error': 'no licence'}"), "no licence"),
    ];
    assert_fail_alone(&sandbox(), &cases, "max_assets = 2");
}

#[test]
fn a_child_that_crashes_or_floods_fails_only_its_job() {
    let good = "print(json.dumps({'weights': [1, 0, 0, 0]}))";
    let cases = [
        (
            "raises",
            "sys.stderr.write('x' * 99999); 1 / 0".into(),
            "ZeroDivisionError",
        ),
        (
            "killed",
            "os.kill(os.getpid(), signal.SIGKILL)".into(),
            "signal: 9",
        ),
        ("once", format!("input(); {good}"), "answer every line"),
        (
            "chatty",
            "input(); print('thinking')".into(),
            "log to standard error",
        ),
        (
            "out",
            "while True: sys.stdout.write('x' * 99999)".into(),
            "flooded standard output",
        ),
        (
            "err",
            "while True: sys.stderr.write('x' * 99999)".into(),
            "flooded standard error",
        ),
        (
            "twice",
            "for _ in sys.stdin: sys.stdout.write(2 * '{\"weights\": [1, 0, 0, 0]}\\n')".into(),
            "more than one line",
        ),
    ];
    assert_fail_alone(&sandbox(), &cases, "");
}

#[test]
fn editing_the_script_reruns_its_jobs_alone() {
    let sandbox = sandbox();
    let mut text = format!("{DATASET}{WINDOWS}{}", method("1/N", "equal-weight", ""));
    text += &script(
        &sandbox,
        "m",
        &answering("json.load(open('answer.json'))"),
        "depends_on = ['answer.json']",
    );
    let run = |weights: &str| {
        sandbox.write("answer.json", format!("{{\"weights\": {weights}}}"));
        sandbox.study(&text).exits(0);
        let manifest: Value = sandbox.read("out/manifest.json").parse().unwrap();
        manifest["jobs"]["computed"].clone()
    };
    assert_eq!(
        [
            run("[1, 0, 0, 0]"),
            run("[1, 0, 0, 0]"),
            run("[0, 1, 0, 0]")
        ],
        [2, 0, 1]
    );
    sandbox.write("m.py", sandbox.read("m.py") + "# edited\n");
    assert_eq!(run("[0, 1, 0, 0]"), 1);
}

#[cfg(target_os = "linux")]
mod leftovers {
    use rustix::process::{Pid, Signal, kill_process};

    use super::*;

    /// Starts a grandchild that shares its pipes, and notes both process numbers.
    const FAMILY: &str = "signal.signal(signal.SIGTERM, signal.SIG_IGN)
child = subprocess.Popen(['sleep', '600'])
open('new', 'w').write(f'{os.getpid()} {child.pid}'); os.rename('new', 'pids')\n";

    fn eventually(what: &str, is_so: impl Fn() -> bool) {
        let started = Instant::now();
        while !is_so() {
            assert!(started.elapsed() < Duration::from_secs(60), "never: {what}");
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    fn assert_family_ends(sandbox: &Sandbox) {
        for pid in sandbox.read("pids").split(' ') {
            let state = || fs::read_to_string(format!("/proc/{pid}/stat"));
            eventually("the process ends", || {
                !state().is_ok_and(|state| !state.contains(") Z "))
            });
        }
    }

    #[test]
    fn nothing_outlives_its_job() {
        let answers = answering("{'weights': [1, 0, 0, 0]}") + "\ntime.sleep(600)";
        for (code, exit) in [("sys.exit(3)", 1), (answers.as_str(), 0)] {
            let sandbox = sandbox();
            let mine = script(&sandbox, "m", &format!("{FAMILY}{code}"), "");
            sandbox.study(&format!("{DATASET}{mine}")).exits(exit);
            assert_family_ends(&sandbox);
        }
    }

    #[test]
    fn a_child_that_never_reads_times_out() {
        let sandbox = Sandbox::new();
        let code = format!("{FAMILY}print('stuck', file=sys.stderr); time.sleep(600)");
        // This request is larger than a pipe holds.
        let mine = script(&sandbox, "m", &code, "options.timeout = 4");
        sandbox
            .study(&format!("[[datasets]]\nname = 'ff30'\n{mine}"))
            .exits(1);
        let message = solves(&sandbox, "m")[0].text("message").to_owned();
        assert!(
            message.contains("raise `timeout`") && message.ends_with("stuck"),
            "{message}"
        );
        assert_family_ends(&sandbox);
    }

    #[test]
    fn nothing_outlives_an_interrupted_or_killed_run() {
        for signal in [Signal::INT, Signal::KILL] {
            let sandbox = sandbox();
            let mine = script(&sandbox, "m", &format!("{FAMILY}time.sleep(600)"), "");
            sandbox.write("study.toml", format!("{DATASET}{mine}"));
            let mut run = sandbox.command(&["run", "study.toml"]).spawn().unwrap();
            eventually("the child starts", || sandbox.path("pids").exists());
            kill_process(Pid::from_child(&run), signal).unwrap();
            assert!(!run.wait().unwrap().success());
            assert_family_ends(&sandbox);
        }
    }
}

/// The `command` line for a script that ships.
fn shipped(interpreter: &str, name: &str) -> String {
    let path = repository("scripts/solvers").join(name);
    format!("command = {}\n", json!([interpreter, path]))
}

fn check_inverse_variance(interpreter: &str, name: &str) {
    let sandbox = Sandbox::new();
    // The variances stand as 16 : 1 : 4, so the calmer two are held 4 : 1.
    sandbox.returns(&[[0.04, 0.01, 0.02], [-0.04, -0.01, -0.02]].repeat(6));
    let keys = shipped(interpreter, name) + "max_assets = 2";
    let text = format!(
        "{DATASET}[[windows]]\ntrain = 6\nhold = 3\n{}",
        method("m", "min-variance", &keys)
    );
    sandbox.study(&text).exits(0);
    assert_close(
        &numbers(&sandbox.table("weights"), "m", "weight"),
        &[0.8, 0.2, 0.8, 0.2],
        1e-12,
    );
}

#[test]
fn the_python_template_weights_by_inverse_variance() {
    check_inverse_variance("python3", "inverse_variance.py");
}

#[test]
#[ignore = "needs Rscript and jsonlite"]
fn the_r_template_weights_by_inverse_variance() {
    check_inverse_variance("Rscript", "inverse_variance.R");
}

#[test]
#[ignore = "needs SPARSEFOLIO_PYTHON, an interpreter with skfolio and pyscipopt"]
fn skfolio_agrees_with_the_exact_solver() {
    let python = std::env::var("SPARSEFOLIO_PYTHON").expect("SPARSEFOLIO_PYTHON is not set");
    let python = match python.contains('/') {
        true => std::path::absolute(python).unwrap().display().to_string(),
        false => python,
    };
    let adapter = shipped(&python, "skfolio_adapter.py");
    let cases = [
        ("min-variance", ""),
        ("min-variance", "max_assets = 3\nmin_weight = 0.1"),
        (
            "min-variance",
            "allow_short = true\ntarget_level = 0.5\ncovariance = 'ledoit-wolf'",
        ),
        (
            "mean-variance",
            "return_weight = 0.1\nmax_weight = 0.3\ngroups = [{ assets = ['Utils'], min = 0.1 }]",
        ),
    ];
    let mut text =
        "[[datasets]]\nname = 'ff30'\nstart = '2000-01'\n[[windows]]\ntrain = 60\nhold = 48\n"
            .to_owned();
    for (index, (model, keys)) in cases.iter().enumerate() {
        text += &method(&format!("ours {index}"), model, keys);
        text += &method(
            &format!("theirs {index}"),
            model,
            &format!("{adapter}{keys}"),
        );
    }
    text += &method(
        "HRP",
        "custom",
        &format!("{adapter}options.optimizer = 'HierarchicalRiskParity'"),
    );
    let sandbox = Sandbox::new();
    sandbox.study(&text).exits(0);
    let (solves, returns) = (sandbox.table("solves"), sandbox.table("returns"));
    for index in 0..cases.len() {
        let (ours, theirs) = (format!("ours {index}"), format!("theirs {index}"));
        // Variances are near 1e-3, so this is the gap within which a portfolio is optimal.
        assert_close(
            &numbers(&solves, &theirs, "objective"),
            &numbers(&solves, &ours, "objective"),
            1e-9,
        );
        assert_close(
            &numbers(&returns, &theirs, "net"),
            &numbers(&returns, &ours, "net"),
            1e-4,
        );
    }
}

#[test]
fn a_traceback_is_printed_whole_and_once() {
    let sandbox = sandbox();
    let variants = script(&sandbox, "m", "1 / 0", "max_assets = [2, 3]");
    let ended = sandbox.study(&format!("{DATASET}{variants}")).exits(1);
    assert_eq!(
        ended.stderr.matches("\n  | Traceback").count(),
        1,
        "{ended:?}"
    );
    assert_eq!(ended.stderr.matches("ZeroDivisionError").count(), 2);
    assert!(sandbox.read("out/tables.md").contains("ZeroDivisionError"));
}

#[test]
fn a_program_is_told_its_limits_and_held_to_them() {
    let code = "for line in sys.stdin:
    asked = json.loads(line)
    assert asked['time_limit'] == 2.5
    print(json.dumps({'weights': [1, 0, 0, 0], 'evaluations': asked['evaluation_limit'] + 1}))";
    let reason = "reported 41 evaluations, above evaluation_limit = 40";
    let keys = "options = { evaluation_limit = 40, time_limit = 2.5 }";
    assert_fail_alone(&sandbox(), &[("greedy", code.into(), reason)], keys);
}

#[test]
fn a_faulty_trace_is_left_out_and_fails_nothing() {
    let sandbox = sandbox();
    let cases = [
        ("sound", "[[1, 0.1, 9], [2.0, 0.2, 8], [3, 0.2, 8]]", ""),
        (
            "rising",
            "[[1, 0.1, 8], [2, 0.2, 9]]",
            "row 2 is worse than the one before",
        ),
        ("backward", "[[2, 0.1, 9], [1, 0.2, 8]]", "row 2 goes back"),
        ("boastful", "[[1, 0.1, -1]]", "but the weights score"),
        ("short", "[[1, 0.1]]", "row 1 is [1,0.1]"),
        ("word", "'yes'", "must be a list"),
    ];
    let mut text = format!("trace = true\n{DATASET}{WINDOWS}");
    for (name, trace, _) in cases {
        let reply = format!("{{'weights': [1, 0, 0, 0], 'trace': {trace}}}");
        text += &script(&sandbox, name, &answering(&reply), "");
    }
    sandbox.study(&text).exits(0);
    for (name, _, reason) in cases {
        let solve = &solves(&sandbox, name)[0];
        let message = solve.text("message");
        assert_eq!(solve.text("status"), "feasible");
        assert!(
            message.contains(reason) && message.is_empty() == reason.is_empty(),
            "{solve:?}"
        );
    }
}
