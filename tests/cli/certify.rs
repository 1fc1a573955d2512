//! `certify` and `trace`.

use crate::sandbox::Sandbox;
use crate::study::{DATASET, Row, assert_close, method, numbers, random_returns};

const WINDOWS: &str = "[[windows]]\ntrain = 20\nhold = 3\n";
/// Too small a budget to find the optimum every time.
const WEAK: &str = "solver = 'memetic'\noptions = { evaluation_limit = 3 }\n";

fn market() -> (Sandbox, Vec<Vec<f64>>) {
    let (sandbox, returns) = (Sandbox::new(), random_returns(32, 9, 5));
    sandbox.returns(&returns);
    (sandbox, returns)
}

fn pair() -> String {
    let weak = method("weak", "min-variance", &format!("{WEAK}max_assets = 2"));
    format!("{DATASET}{WINDOWS}{weak}")
}

/// The least variance of any two assets, from the closed form for each pair.
fn best_pair(rows: &[Vec<f64>]) -> f64 {
    let count = rows.len() as f64;
    let mean = |i: usize| rows.iter().map(|row| row[i]).sum::<f64>() / count;
    let covariance = |i: usize, j: usize| {
        let products = rows.iter().map(|r| (r[i] - mean(i)) * (r[j] - mean(j)));
        products.sum::<f64>() / (count - 1.0)
    };
    let least = |(i, j): (usize, usize)| {
        let (a, b, c) = (covariance(i, i), covariance(j, j), covariance(i, j));
        let w = ((b - c) / (a + b - 2.0 * c)).clamp(0.0, 1.0);
        w * w * a + (1.0 - w) * (1.0 - w) * b + 2.0 * w * (1.0 - w) * c
    };
    let pairs = (0..rows[0].len()).flat_map(|i| (0..i).map(move |j| (i, j)));
    pairs.map(least).fold(f64::INFINITY, f64::min)
}

#[test]
fn a_lone_heuristic_gets_the_optimum_of_enumeration_and_is_not_computed_again() {
    let (sandbox, returns) = market();
    sandbox.study(&pair()).exits(0);
    let (before, weights) = (sandbox.table("solves"), sandbox.table("weights"));
    assert!(before.iter().all(|row| row.text("gap_to_best").is_empty()));

    let certified = sandbox.study(&format!("certify = true\n{}", pair()));
    certified.exits(0).prints("0 computed, 1 cached");
    let after = sandbox.table("solves");
    let column = |name| numbers(&after, "weak", name);
    let optima = Vec::from_iter((0..4).map(|step| best_pair(&returns[3 * step..][..20])));
    assert_close(&column("best_known"), &optima, 1e-12);
    assert_close(&column("best_bound"), &optima, 1e-9);
    let gap = |(found, best): (&f64, &f64)| 1.0 - best / found;
    let gaps = Vec::from_iter(column("objective").iter().zip(&optima).map(gap));
    assert_close(&column("gap_to_best"), &gaps, 1e-9);
    let reached = gaps.iter().filter(|&&gap| gap <= 1e-6).count();
    let rate = sandbox.table("summary")[0].number("success_rate");
    assert!(reached < 4 && rate == reached as f64 / 4.0);
    assert_eq!(column("seconds"), numbers(&before, "weak", "seconds"));
    assert_eq!(sandbox.table("weights"), weights);
}

#[test]
fn each_step_is_certified_from_the_heuristics_own_holdings_and_choice() {
    let (sandbox, returns) = market();
    let keys = "return_weight = 0.05\ncost_horizon = 1\nhalf_life = [4, 30]\nmax_assets = 3\n";
    let weak = method("m", "mean-variance", &format!("{WEAK}{keys}select = {{}}"));
    let (costs, windows) = ("[costs]\nbps = 30\n", "[[windows]]\ntrain = 29\n");
    (sandbox.study(&format!("certify = true\n{DATASET}{windows}{costs}{weak}"))).exits(0);
    let (solves, weights) = (sandbox.table("solves"), sandbox.table("weights"));
    for (step, solve) in solves.iter().enumerate().skip(1) {
        let grown = |row: &Row| {
            let (name, last) = (row.text("asset"), &returns[28 + step]);
            let asset = usize::from(name.as_bytes()[0] - b'A');
            (name.to_owned(), row.number("weight") * (1.0 + last[asset]))
        };
        let is_last = |row: &&Row| row.number("step") == (step - 1) as f64;
        let held = Vec::from_iter(weights.iter().filter(is_last).map(grown));
        let wealth: f64 = held.iter().map(|held| held.1).sum();
        let share = |(name, value): &(String, f64)| format!("{name} = {}", value / wealth);
        let initial = Vec::from_iter(held.iter().map(share)).join(", ");
        let keys = keys.replace("half_life = [4, 30]", solve.text("selected"));
        let (alone, exact) = (Sandbox::new(), method("m", "mean-variance", &keys));
        let study = format!("initial = {{ {initial} }}\n{DATASET}{costs}{exact}");
        alone.returns(&returns[step..][..29]).study(&study).exits(0);
        let optimum = alone.table("solves")[0].number("objective");
        assert_close(&[solve.number("best_known")], &[optimum], 1e-10);
    }
    assert_eq!(solves.len(), 3);
}

#[test]
fn shards_certify_their_jobs_and_pruning_keeps_the_certificates() {
    let (sandbox, _) = market();
    let other = method("other", "return-per-variance", "max_assets = 2");
    let study = format!("repeats = 2\n{}{other}", pair());
    sandbox.study(&study).exits(0);
    sandbox.write("study.toml", format!("certify = true\n{study}"));
    let on = |command, flags: &[&str]| {
        sandbox.run(&[&[command, "study.toml", "--out", "out"], flags].concat())
    };
    assert!(on("merge", &[]).stderr.contains("for `certify`"));
    on("submit", &["--shards=2", "--dry-run"]).prints("--array=0-1");
    for shard in ["0/2", "1/2"] {
        on("run", &["--shard", shard]).exits(0).prints("0 computed");
    }
    on("prune", &[]).exits(0);
    on("merge", &["--csv"]).exits(0);
    sandbox.rerun("whole", &["--threads", "1"]).exits(0);
    assert_eq!(sandbox.untimed("out"), sandbox.untimed("whole"));
}

#[test]
fn a_budget_that_runs_out_leaves_a_bound() {
    let (sandbox, returns) = market();
    (sandbox.study(&format!("certify = {{ node_limit = 1 }}\n{}", pair()))).exits(0);
    let mut open = 0;
    for (step, solve) in sandbox.table("solves").iter().enumerate() {
        let optimum = best_pair(&returns[3 * step..][..20]);
        let (known, bound) = (solve.number("best_known"), solve.number("best_bound"));
        assert!(bound <= optimum + 1e-12 && optimum <= known + 1e-12);
        open += usize::from(bound < 0.999 * known);
    }
    assert!(open > 0);
}

#[test]
fn what_cannot_be_certified_is_named_and_fails_nothing() {
    let (sandbox, _) = market();
    let rule = method("1/N", "equal-weight", "");
    let alone = sandbox.study(&format!("certify = true\n{DATASET}{rule}"));
    alone.exits(0).says("no method's model has an objective");
    let beside = sandbox.study(&format!("certify = true\n{}{rule}", pair()));
    beside.exits(0).says("methods with no objective: 1/N");
    let own = "[[methods]]\nname = 'mine'\ncommand = ['sh']\n";
    sandbox.write("own.toml", format!("certify = true\n{DATASET}{own}"));
    let planned = sandbox.run(&["plan", "own.toml"]).exits(0);
    planned.says("cannot give `mine` an optimum");
    for bad in [
        "3",
        "{ node_limit = 0 }",
        "{ nodes = 5 }",
        "{ node_limit = [1, 2] }",
    ] {
        sandbox
            .study(&format!("certify = {bad}\n{}", pair()))
            .exits(2);
    }
}

#[test]
fn a_trace_improves_up_to_the_objective_and_changes_no_weight() {
    let (sandbox, _) = market();
    let study = pair().replace("limit = 3", "limit = 40");
    sandbox.study(&study).exits(0);
    let weights = sandbox.table("weights");
    assert!(!sandbox.path("out/traces.parquet").exists());
    sandbox.study(&format!("trace = true\n{study}")).exits(0);
    assert_eq!(sandbox.table("weights"), weights);
    let traces = sandbox.table("traces");
    let steps = Vec::from_iter(traces.chunk_by(|a, b| a.text("step") == b.text("step")));
    assert!(steps.len() == 4 && traces.len() > 4);
    for (trace, solve) in steps.into_iter().zip(sandbox.table("solves")) {
        let column = |name| numbers(trace, "weak", name);
        assert!(column("objective").is_sorted_by(|a, b| a > b));
        assert!(column("evaluations").is_sorted() && column("seconds").is_sorted());
        assert_eq!(column("objective").pop(), Some(solve.number("objective")));
        assert!(column("evaluations").pop() <= Some(40.0));
        assert_eq!(trace[0].text("self_reported"), "false");
    }
    sandbox.run(&["report", "out", "--csv"]).exits(0);
    assert_eq!(sandbox.table("traces"), traces);
}
