//! `compare`, on files from other tools.

use std::collections::HashMap;

use serde_json::Value;

use crate::sandbox::{Sandbox, repository};

/// Writes a reference pair as `returns.csv`, with a copy of y and a constant column.
fn pair(group: &str, name: &str, scale: f64) -> (Sandbox, Value) {
    let text = std::fs::read_to_string(repository("tests/fixtures/statistics.json")).unwrap();
    let case = serde_json::from_str::<Value>(&text).unwrap()[group][name].take();
    let column = |name: &str| {
        case[name]
            .as_array()
            .unwrap()
            .iter()
            .map(|r| r.as_f64().unwrap() * scale)
    };
    let row = |(x, y): (f64, f64)| format!("{x:.6},{y:.6},{y:.6},{}\n", 0.002 * scale);
    let rows: String = column("x").zip(column("y")).map(row).collect();
    let sandbox = Sandbox::new();
    sandbox.write("returns.csv", format!("x,y,copy,cash\n{rows}"));
    (sandbox, case)
}

/// The rows written, by method and test.
fn compare(sandbox: &Sandbox, flags: &str) -> HashMap<String, HashMap<String, String>> {
    let line = format!("compare returns.csv --baseline y --csv {flags}");
    sandbox
        .run(&line.split_whitespace().collect::<Vec<_>>())
        .exits(0)
        .prints("Against y");
    assert!(sandbox.path("results/returns/tests.parquet").exists());
    let mut table = csv::Reader::from_path(sandbox.path("results/returns/tests.csv")).unwrap();
    let rows = table
        .deserialize::<HashMap<String, String>>()
        .map(Result::unwrap);
    rows.map(|row| (format!("{} {}", row["method"], row["test"]), row))
        .collect()
}

#[track_caller]
fn assert_close(cell: &str, expected: &Value) {
    let ratio = cell.parse::<f64>().unwrap() / expected.as_f64().unwrap();
    assert!((ratio - 1.0).abs() < 1e-9, "{cell} is not {expected}");
}

#[test]
fn decimals_and_percent_both_give_the_reference_values_for_percent() {
    for (scale, values) in [(1.0, "returns"), (100.0, "percent")] {
        let (sandbox, case) = pair("pairs", "smooth_120", scale);
        let tests = "wilcoxon,ledoit-wolf,ledoit-wolf-hac,ledoit-wolf-prewhitened,ledoit-wolf-variance,jobson-korkie";
        let rows = compare(
            &sandbox,
            &format!("--values {values} --tests {tests} --resamples 499"),
        );
        let (sharpe, variance) = (&case["sharpe_times_100"], &case["variance_times_100"]);
        assert_close(&rows["x wilcoxon"]["p_value"], &case["signed_rank"]["p"]);
        assert_close(&rows["x ledoit-wolf"]["estimate"], &sharpe["difference"]);
        assert_close(
            &rows["x ledoit-wolf"]["standard_error"],
            &sharpe["prewhitened"]["se"],
        );
        assert_close(&rows["x ledoit-wolf-hac"]["p_value"], &sharpe["hac"]["p"]);
        assert_close(
            &rows["x ledoit-wolf-prewhitened"]["p_value"],
            &sharpe["prewhitened"]["p"],
        );
        assert_close(
            &rows["x ledoit-wolf-variance"]["standard_error"],
            &variance["prewhitened"]["se"],
        );
        assert_close(
            &rows["x jobson-korkie"]["p_value"],
            &case["jobson_korkie_memmel"]["p"],
        );
        assert_close(&rows["copy ledoit-wolf"]["p_value"], &1.into());
        assert_eq!(rows["cash ledoit-wolf"]["p_value"], "");
        assert!(rows["cash ledoit-wolf"]["note"].contains("constant"));
    }
}

#[test]
fn ranks_tie_where_the_numbers_in_a_percent_file_do() {
    let (sandbox, case) = pair("wilcoxon", "ties_zeros_80", 32.0);
    let rows = compare(&sandbox, "--values percent --tests wilcoxon");
    assert_close(
        &rows["x wilcoxon"]["statistic"],
        &case["signed_rank"]["statistic"],
    );
    assert_close(&rows["x wilcoxon"]["p_value"], &case["signed_rank"]["p"]);
}

#[test]
fn a_gap_removes_its_date_from_both_series() {
    let (sandbox, _) = pair("pairs", "iid_60", 1.0);
    sandbox.write(
        "returns.csv",
        sandbox.read("returns.csv") + "NA,0.01,0.01,0.002\n",
    );
    let rows = compare(&sandbox, "--tests wilcoxon");
    assert_eq!(
        [
            &rows["x wilcoxon"]["periods"],
            &rows["copy wilcoxon"]["periods"]
        ],
        ["60", "61"]
    );
}

#[test]
fn each_confidence_set_has_its_own_table() {
    let (sandbox, _) = pair("pairs", "iid_60", 1.0);
    let line = "compare returns.csv --baseline y --all-pairs --resamples 99 \
                --tests wilcoxon,model-confidence-set,model-confidence-set-max";
    let shown = sandbox.run(&line.split(' ').collect::<Vec<_>>()).exits(0);
    let shown = shown
        .prints("Against each baseline")
        .prints("(max statistic)");
    assert_eq!(shown.stdout.matches("The model confidence set").count(), 2);
}

#[test]
fn mistakes_are_refused_with_the_remedy() {
    let (sandbox, _) = pair("pairs", "iid_60", 1.0);
    for (flags, remedy) in [
        ("--baseline Copy", "did you mean \"copy\""),
        ("--baseline y --tests wilcox", "wilcoxon"),
        ("--baseline y --tests rank-sum", "use `wilcoxon`"),
        ("--baseline y --block 0", "or auto"),
        ("--baseline y --resamples 0", "1..=1000000"),
        ("--baseline y --assets y", "two or more columns"),
    ] {
        let line = format!("compare returns.csv {flags}");
        sandbox
            .run(&line.split(' ').collect::<Vec<_>>())
            .exits(2)
            .says(remedy);
    }
    assert!(!sandbox.path("results").exists());
}
