//! The sentences that open a report, against the stored numbers.

use crate::sandbox::Sandbox;
use crate::study::{DATASET, Row, method, numbers, random_returns};

const MONTHLY: &str = "[[windows]]\ntrain = 24\nhold = 1\n";
const ALL_WELL: &str = "No solve failed, and the data drew no warning.";

/// The findings in `tables.md`, which `report.html` must have too, before any table or plot.
fn findings(sandbox: &Sandbox) -> Vec<String> {
    let (markdown, page) = (
        sandbox.read("out/tables.md"),
        sandbox.read("out/report.html"),
    );
    let opening = markdown.split("\n## ").nth(1).unwrap();
    assert!(opening.starts_with("Findings"));
    let lines = opening.lines().filter_map(|line| line.strip_prefix("- "));
    let lines =
        Vec::from_iter(lines.map(|line| line.replace("**Warning.** ", "").replace('\\', "")));
    let top = ["<table", "<svg"].iter().filter_map(|tag| page.find(tag));
    let top = page[..top.min().unwrap()].replace("&#39;", "'");
    let top = top.replace("&#x27;", "'").replace("&#x2f;", "/");
    for line in &lines {
        assert!(top.replace("&quot;", "\"").contains(line), "{line}\n{top}");
    }
    lines
}

#[track_caller]
fn assert_says(sandbox: &Sandbox, sentence: &str) {
    let all = findings(sandbox);
    assert!(all.iter().any(|s| s == sentence), "{sentence}\n{all:#?}");
}

/// The adjusted p-value and the estimate of a method's test of Sharpe ratios, at each cost level.
fn tested(sandbox: &Sandbox, method: &str) -> Vec<(f64, f64)> {
    let mut rows = sandbox.table("tests");
    rows.retain(|row| row.text("test") == "ledoit-wolf" && row.text("method") == method);
    let pair = |row: &Row| (row.number("p_adjusted"), row.number("estimate"));
    rows.iter().map(pair).collect()
}

/// A and B have little risk and a high mean, and which of them has less changes from month to month.
fn market() -> Vec<Vec<f64>> {
    let mut rows = random_returns(240, 6, 1);
    for row in &mut rows {
        (row[0], row[1]) = (0.2 * row[0] + 0.012, 0.2 * row[1] + 0.012);
    }
    rows
}

#[test]
fn a_lead_is_significant_up_to_the_cost_at_which_the_tests_say_so() {
    let study = [
        DATASET,
        "[[windows]]\ntrain = 4\nhold = 1\n[costs]\nbps = [400, 0, 10, 1]\n",
        &method("Naive", "equal-weight", ""),
        &method("Calm", "min-variance", "max_assets = 1"),
        &method("Twin", "equal-weight", ""),
    ];
    let sandbox = Sandbox::new();
    sandbox.returns(&market()).study(&study.concat()).exits(0);
    let calm = tested(&sandbox, "Calm");
    let verdicts = calm
        .iter()
        .map(|&(p, lead)| (p <= 0.05, p <= 0.1, lead > 0.0));
    let [worse, better, weakly] = [(true, true, false), (true, true, true), (false, true, true)];
    assert_eq!(Vec::from_iter(verdicts), [worse, better, weakly, better]);
    let sharpe = |name| numbers(&sandbox.table("summary"), name, "sharpe");
    let (own, naive) = (sharpe("Calm"), sharpe("Naive"));
    let (lead, lag) = (own[2] - naive[2], naive[0] - own[0]);
    let break_even = 10.0 + 390.0 * lead / (lead + lag);
    assert_eq!(
        findings(&sandbox),
        [
            &format!(
                "At 0bps, the highest Sharpe ratio per period is {:.3}, for Calm, against {:.3} for Naive. \
                 The lead passes to Naive and Twin at 400bps.",
                own[1], naive[1]
            ),
            &format!(
                "Significantly or not, the Sharpe ratio is higher than that of Naive for Calm up to about {break_even:.0} bps."
            ),
            "At the 5% level, the Sharpe ratio is significantly higher than that of Naive for Calm up to 1bps. \
             It is significantly lower for Calm at 400bps.",
            "Every portfolio is a proved optimum for Calm.",
            ALL_WELL,
        ]
    );
}

#[test]
fn a_study_with_nothing_significant_says_so_and_claims_no_more() {
    let study = [
        DATASET,
        MONTHLY,
        "[costs]\nbps = [0, 10]\n",
        &method("Naive", "equal-weight", ""),
        &method("Least", "min-variance", ""),
        &method("Held", "buy-and-hold", ""),
    ];
    let (sandbox, rows) = (Sandbox::new(), random_returns(72, 5, 2));
    sandbox.returns(&rows).study(&study.concat()).exits(0);
    let all = [tested(&sandbox, "Least"), tested(&sandbox, "Held")].concat();
    assert!(all.len() == 4 && all.iter().all(|(p, _)| *p > 0.1));
    assert_says(
        &sandbox,
        "No method's Sharpe ratio differs significantly from that of Naive at any cost level, even at the 10% level.",
    );
    assert!(!findings(&sandbox).concat().contains("is significantly"));
    assert!(!sandbox.read("out/report.html").contains("each column"));
}

#[test]
fn a_heuristic_is_counted_against_the_proved_optima() {
    let sparse = |name, keys| method(name, "min-variance", &format!("max_assets = 4\n{keys}"));
    let study = [
        DATASET,
        MONTHLY,
        &sparse("Proof", ""),
        &sparse(
            "Hasty",
            "solver = 'local-search'\noptions = { restarts = 0 }",
        ),
        &method(
            "Cut",
            "min-variance",
            "max_assets = 5\noptions = { node_limit = 4 }",
        ),
        &method(
            "Alone",
            "min-variance",
            "max_assets = 3\nsolver = 'memetic'",
        ),
    ];
    let (sandbox, rows) = (Sandbox::new(), random_returns(54, 20, 3));
    sandbox.returns(&rows).study(&study.concat()).exits(0);
    let solves = sandbox.table("solves");
    let column = |name, column| numbers(&solves, name, column).into_iter();
    let excess = (column("Hasty", "objective").zip(column("Proof", "objective")))
        .map(|(own, best)| 1.0 - best / own);
    let reached = excess.clone().filter(|&excess| excess <= 1e-6).count();
    assert!(0 < reached && reached < 30, "{reached}");
    let is_open = |row: &&Row| row.text("method") == "Cut" && row.text("status") == "feasible";
    let open = Vec::from_iter(solves.iter().filter(is_open));
    let gaps = open.iter().map(|row| row.number("gap_to_bound"));
    for sentence in [
        &format!(
            "Every portfolio is a proved optimum for Proof. The optimum was proved for Cut at {} of 30 steps \
             ({} stayed open, at most {:.4}% from the bound).",
            30 - open.len(),
            open.len(),
            100.0 * gaps.fold(0.0, f64::max)
        ),
        &format!(
            "Where the optimum is proved, it was reached by Hasty at {reached} of 30 steps (at worst {:.4}% off). \
             No proved optimum of the same problem stands beside Alone.",
            100.0 * excess.fold(0.0, f64::max)
        ),
    ] {
        assert_says(&sandbox, sentence);
    }
}

#[test]
fn a_tracking_study_is_led_by_the_closest_tracker_and_not_by_the_index() {
    let mut rows = random_returns(60, 6, 4);
    for row in &mut rows {
        row[5] = 0.6 * row[0] + 0.3 * row[1] + 0.1 * row[2];
    }
    let study = [
        DATASET,
        "benchmark = 'F'\n",
        MONTHLY,
        &method("Naive", "equal-weight", ""),
        &method("Index", "benchmark", ""),
        &method("Two", "index-tracking", "max_assets = 2"),
    ];
    let sandbox = Sandbox::new();
    sandbox.returns(&rows).study(&study.concat()).exits(0);
    let error = |name| 100.0 * numbers(&sandbox.table("summary"), name, "tracking_error")[0];
    let (two, naive) = (error("Two"), error("Naive"));
    assert_eq!(
        findings(&sandbox)[..3],
        [
            &format!(
                "At 0bps, the lowest tracking error per period is {two:.3}%, for Two, against {naive:.3}% for Naive."
            ),
            "Significantly or not, the tracking error is lower than that of Naive for Two at 0bps.",
            "At the 5% level, the tracking error is significantly lower than that of Naive for Two at 0bps."
        ]
    );
}

#[test]
fn a_frontier_is_led_by_the_least_loss() {
    let sparse = method("K", "min-variance", "max_assets = [2, 3]");
    let (sandbox, rows) = (Sandbox::new(), random_returns(60, 8, 5));
    let study = format!("{DATASET}[frontier]\npoints = 9\n{sparse}");
    sandbox.returns(&rows).study(&study).exits(0);
    let summary = sandbox.table("summary");
    let [two, three] = [0, 1].map(|row| summary[row].number("average_loss_all"));
    assert_says(
        &sandbox,
        &format!(
            "At 0bps, the lowest average loss against the unconstrained frontier is {three:.5}%, \
             for K[max_assets=3], against {two:.5}% for K[max_assets=2]."
        ),
    );
}

#[test]
fn failed_solves_and_doubtful_data_are_warned_of_and_win_nothing() {
    let mut rows = market();
    // A never moves in the first window, so no correlation can be estimated there.
    rows[..24].iter_mut().for_each(|row| row[0] = 0.01);
    rows.iter_mut().for_each(|row| row[5] = row[4]);
    let study = [
        DATASET,
        MONTHLY,
        &method("Naive", "equal-weight", ""),
        &method(
            "Fails",
            "min-variance",
            "covariance = 'constant-correlation'",
        ),
    ];
    let sandbox = Sandbox::new();
    sandbox.returns(&rows).study(&study.concat()).exits(1);
    let sharpe = |name| numbers(&sandbox.table("summary"), name, "sharpe")[0];
    assert!(sharpe("Fails") > sharpe("Naive"));
    let all = findings(&sandbox).join("\n");
    assert!(all.contains("Fails (1 of 216 solves failed"), "{all}");
    assert!(
        all.contains("for Fails at 0bps (a job is marked †)."),
        "{all}"
    );
    assert!(!all.contains("higher") && !all.contains(ALL_WELL), "{all}");
    let manifest: serde_json::Value =
        serde_json::from_str(&sandbox.read("out/manifest.json")).unwrap();
    let warning = manifest["datasets"][0]["warnings"][0].as_str().unwrap();
    assert!(all.contains(warning), "{warning}\n{all}");
}
